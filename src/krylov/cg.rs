//! Conjugate gradients, for a symmetric definite matrix and preconditioner of either sign.

use super::{Krylov, Outcome, Problem, Run, verdict};
use crate::error::Result;
use crate::sparse::{Buffer, vector};

#[derive(Default)]
pub struct Cg {
    direction: Buffer<f64>,
    image: Buffer<f64>,
}

impl Krylov for Cg {
    fn run(&mut self, problem: &mut dyn Problem, mut run: Run<'_>) -> Result<Outcome> {
        let (ctx, Self { direction, image }) = (run.ctx, self);
        run.fit([&mut *direction, image])?;
        vector::copy(ctx, run.z, direction);
        let mut rho = vector::dot(ctx, run.r, run.z);
        loop {
            problem.multiply(direction, image);
            let alpha = rho / vector::dot(ctx, direction, image);
            if !(alpha.is_finite() && alpha > 0.0) {
                return Ok(Outcome::Breakdown);
            }
            run.advance(alpha, direction, image);
            if let Some(outcome) = verdict(problem, run.residual_norm(), run.target) {
                return Ok(outcome);
            }
            problem.precondition(run.r, run.z);
            let previous = std::mem::replace(&mut rho, vector::dot(ctx, run.r, run.z));
            let beta = rho / previous;
            vector::update(ctx, direction, run.z, |p, z| z + beta * p);
        }
    }
}
