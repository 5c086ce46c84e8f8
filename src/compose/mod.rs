//! The few ways to combine solvers, and the Schur approximations. Every method is a tree of these.

mod augmented;
mod closure_pivots;
mod commutator;
mod contact_decoupling;
mod couplings;
mod decoupled;
mod derived;
mod factorization;
mod fixed_stress;
mod heat;
mod hot_spots;
mod inverse;
mod lasting;
mod leaf;
mod merged;
mod penalty;
mod precise;
mod regrouped;
mod responses;
mod restriction;
mod scaled;
mod schur;
mod sequence;
mod stages;
mod supports;
mod transformation;
mod weights;

pub use augmented::{Augmented, Bordered, Treatment};
pub use closure_pivots::ClosurePivots;
pub use commutator::Commutator;
pub use contact_decoupling::ContactDecoupling;
pub use couplings::Couplings;
pub use decoupled::{Decoupled, Decoupling};
pub use derived::Derived;
pub use factorization::{Factorization, Form};
pub use fixed_stress::{FixedStress, StressSource};
pub use inverse::{Inverse, InverseKind, connected, members};
pub use lasting::Lasting;
pub use leaf::Leaf;
pub use penalty::Penalty;
pub use precise::Precise;
pub use regrouped::Regrouping;
pub use responses::sampled_terms;
pub use scaled::{Scaled, Scaling};
pub use schur::{FsaiSchur, NoSchur, Schur, SparseSchur};
pub use sequence::Sequence;
pub use stages::{Restricted, Stages};
pub use supports::check_supports;
pub use transformation::Transformed;
pub use weights::Weighting;

use crate::error::Result;
use crate::inner::Renewal;
use crate::sparse::{Context, Matrix, Precision};
use crate::system::{Grid, Hints};

/// What every part of a preconditioner is told when it is brought up to date.
pub struct Setup<'a> {
    pub ctx: &'a Context,
    pub hints: &'a Hints,
    pub renewal: Renewal,
    /// Of the blocks that couple two parts.
    pub precision: Precision,
    /// Of a rock with contacts, before those add their springs to it.
    pub stiffness: Option<&'a Matrix>,
}

pub trait Preconditioner: Send {
    /// Does the least work that makes it fit `system`: analysis for a new pattern, values for new values, and nothing
    /// for an unchanged block. After an error it must be dropped.
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()>;

    /// `z = M⁻¹ r`. Linear, and free of allocation. On several ranks both calls are collective; the ghosts of `r` may
    /// be inexact, and those of `z` get their owners' values.
    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]);

    /// A line about itself, and those of its members indented under it.
    fn describe(&self) -> String;
}

pub fn outline(title: &str, members: impl IntoIterator<Item = String>) -> String {
    members.into_iter().fold(title.into(), |text, member| text + "\n  " + &member.replace('\n', "\n  "))
}
