//! The stationary iteration `x += M⁻¹ (b - A x)`. With the fixed-stress preconditioner it is the sequential split.

use super::{Krylov, Outcome, Problem, Run, verdict};
use crate::error::Result;
use crate::sparse::Buffer;

#[derive(Default)]
pub struct Richardson {
    image: Buffer<f64>,
}

impl Krylov for Richardson {
    fn run(&mut self, problem: &mut dyn Problem, mut run: Run<'_>) -> Result<Outcome> {
        self.image.fit(run.ctx, run.x.len())?;
        loop {
            problem.multiply(run.z, &mut self.image);
            run.advance_along_z(1.0, &self.image);
            if let Some(outcome) = verdict(problem, run.residual_norm(), run.target) {
                return Ok(outcome);
            }
            problem.precondition(run.r, run.z);
        }
    }
}
