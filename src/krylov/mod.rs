//! Krylov methods. They know only operators and inner products.
//!
//! A method makes one run from a given residual toward a target. Deciding whether the answer is good enough,
//! and starting another run if not, is the caller's job. All precondition from the right, or symmetrically, so
//! the residual that they track is the true one up to rounding.
//!
//! Anderson and Newton-Krylov accelerate a nonlinear map instead; see [`Acceleration`].

mod anderson;
mod arnoldi;
mod bicgstab;
mod cg;
mod fixed_point;
mod gmres;
mod lanczos;
mod minres;
mod newton;
mod richardson;
mod space;
#[cfg(test)]
mod tests;

pub use anderson::Anderson;
pub use arnoldi::{Eigenvalues, estimate_eigenvalues};
pub use bicgstab::BiCgStab;
pub use cg::Cg;
pub use fixed_point::{Acceleration, Iterate, Request, Scales};
pub use gmres::{Gmres, GmresLimits};
pub use lanczos::{estimate_radius, estimate_spectrum};
pub use minres::Minres;
pub use newton::NewtonKrylov;
pub use richardson::Richardson;
pub use space::Space;

use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};

pub trait Problem {
    /// `y = A x`
    fn multiply(&mut self, x: &[f64], y: &mut [f64]);
    /// `z = M⁻¹ r`
    fn precondition(&mut self, r: &[f64], z: &mut [f64]);
    /// Hears the residual norm after each iteration, and says whether to go on.
    fn proceed(&mut self, residual: f64) -> bool;
    /// A factor of at most 1 on the run's target, which may change as the run goes on.
    fn strictness(&self) -> f64 {
        1.0
    }
}

pub struct Run<'a> {
    pub ctx: &'a Context,
    /// Residuals are measured as `|diag(weights) r|`.
    pub weights: &'a [f64],
    pub target: f64,
    pub x: &'a mut [f64],
    /// `b - A x` on entry; work space afterwards.
    pub r: &'a mut [f64],
    /// `M⁻¹ r` on entry; work space afterwards.
    pub z: &'a mut [f64],
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Target,
    /// The method has no more room, and wants a fresh start.
    Restart,
    /// `proceed` said no.
    Stopped,
    /// A division by zero, or an overflow, lay ahead.
    Breakdown,
}

pub trait Krylov: Send {
    fn run(&mut self, problem: &mut dyn Problem, run: Run<'_>) -> Result<Outcome>;
}

impl Run<'_> {
    /// Makes work vectors, on all ranks or on none.
    fn fit<'v>(&self, vectors: impl IntoIterator<Item = &'v mut Buffer<f64>>) -> Result<()> {
        self.ctx.ranks().agree(vectors.into_iter().try_for_each(|vector| vector.fit(self.ctx, self.x.len())))
    }

    fn residual_norm(&self) -> f64 {
        vector::weighted_dot(self.ctx, self.weights, self.r, self.r).sqrt()
    }

    /// `x += step direction`, given `image = A direction`.
    fn advance(&mut self, step: f64, direction: &[f64], image: &[f64]) {
        vector::add(self.ctx, self.x, step, direction);
        vector::add(self.ctx, self.r, -step, image);
    }

    /// [`Self::advance`] along `z`.
    fn advance_along_z(&mut self, step: f64, image: &[f64]) {
        vector::add(self.ctx, self.x, step, self.z);
        vector::add(self.ctx, self.r, -step, image);
    }
}

/// Reports an iteration, and tells whether it ends the run.
fn verdict(problem: &mut dyn Problem, residual: f64, target: f64) -> Option<Outcome> {
    let proceed = problem.proceed(residual);
    match residual {
        _ if !residual.is_finite() => Some(Outcome::Breakdown),
        _ if residual <= target * problem.strictness() => Some(Outcome::Target),
        _ => (!proceed).then_some(Outcome::Stopped),
    }
}
