//! Bi-CGStab (van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of
//! nonsymmetric linear systems"). An exit at the half step counts as an iteration.

use super::{Krylov, Outcome, Problem, Run, verdict};
use crate::error::Result;
use crate::sparse::{Buffer, vector};

#[derive(Default)]
pub struct BiCgStab {
    shadow: Buffer<f64>,
    p: Buffer<f64>,
    v: Buffer<f64>,
    t: Buffer<f64>,
}

impl Krylov for BiCgStab {
    fn run(&mut self, problem: &mut dyn Problem, mut run: Run<'_>) -> Result<Outcome> {
        let (ctx, weights, Self { shadow, p, v, t }) = (run.ctx, run.weights, self);
        run.fit([&mut *shadow, p, v, t])?;
        let dot = |a: &[f64], b: &[f64]| vector::weighted_dot(ctx, weights, a, b);
        vector::copy(ctx, run.r, shadow);
        vector::copy(ctx, run.r, p);
        let mut rho = dot(shadow, run.r);
        loop {
            problem.multiply(run.z, v);
            let alpha = rho / dot(shadow, v);
            if !alpha.is_normal() {
                return Ok(Outcome::Breakdown);
            }
            run.advance_along_z(alpha, v);
            let halfway = run.residual_norm();
            if halfway <= run.target * problem.strictness() {
                problem.proceed(halfway);
                return Ok(Outcome::Target);
            }

            problem.precondition(run.r, run.z);
            problem.multiply(run.z, t);
            let omega = dot(t, run.r) / dot(t, t);
            if !omega.is_normal() {
                problem.proceed(halfway);
                return Ok(Outcome::Breakdown);
            }
            run.advance_along_z(omega, t);
            if let Some(outcome) = verdict(problem, run.residual_norm(), run.target) {
                return Ok(outcome);
            }

            let previous = std::mem::replace(&mut rho, dot(shadow, run.r));
            let beta = rho / previous * (alpha / omega);
            vector::update2(ctx, p, run.r, v, |p, r, v| r + beta * (p - omega * v));
            problem.precondition(p, run.z);
        }
    }
}
