//! Solvers for one block. Any of them fits any block of any method.

mod amg;
mod block_solver;
mod chebyshev;
mod direct;
mod distributed;
mod fsai;
mod gauss_seidel;
mod host;
mod ic;
mod ilu;
mod patch;
mod setting;
mod settings;
mod symmetrize;
#[cfg(test)]
mod tests;

pub use amg::NearNull;
pub use block_solver::{BlockSolver, Character, Renewal};
pub use distributed::Distributed;
pub use fsai::fsai_factors;
pub use host::{Host, HostBlock, HostSolver};
pub use patch::{Growth, Patch, halves};
pub use setting::{Keyed, Named, Setting, Word};
#[cfg(test)]
pub use settings::AmgSettings;
pub use settings::{Coarsening, Components, Cycle, FsaiSettings, InnerKind, InnerSettings, SmootherKind};

use crate::error::Result;
use crate::sparse::{Context, Matrix, Precision, vector};

/// An approximate inverse. Its constructor analyses the pattern and computes the first values.
pub trait Inner: Send {
    /// Takes new values on the same pattern, and keeps every decision that it can.
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()>;

    /// [`Self::refresh`], which may pass over what has hardly changed. The edits are those of [`Matrix::edits_since`].
    fn follow(&mut self, ctx: &Context, matrix: &Matrix, _edits: Option<&[bool]>) -> Result<()> {
        self.refresh(ctx, matrix)
    }

    /// [`Self::refresh`] on a pattern that has grown. False if nothing is worth keeping.
    fn widen(&mut self, _ctx: &Context, _matrix: &Matrix) -> Result<bool> {
        Ok(false)
    }

    /// `z = M⁻¹ r`. Linear, and free of allocation.
    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]);

    /// `z = M⁻¹ z`, with a `spare` vector for those that need one.
    fn apply_in_place(&mut self, ctx: &Context, z: &mut [f64], spare: &mut [f64]) {
        vector::copy(ctx, z, spare);
        self.apply(ctx, spare, z);
    }

    /// If it gives up accuracy for speed, the precision that it can afford on this matrix.
    fn rough_precision(&self) -> Option<Precision> {
        None
    }

    /// One line, and for multigrid a table of levels under it.
    fn describe(&self) -> String;
}

/// An inner solver that can also smooth on a multigrid level. The two steps are adjoint for a symmetric matrix.
pub trait Smoother: Inner {
    /// Takes the new values of at least these rows.
    fn refresh_rows(&mut self, ctx: &Context, matrix: &Matrix, _rows: &[bool]) -> Result<()> {
        self.refresh(ctx, matrix)
    }

    /// Smooths from `x = 0`, and leaves `r = b - A x`.
    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]);

    /// Improves `x`.
    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], work: &mut [f64]);

    /// `r = b - A x`
    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]);
}
