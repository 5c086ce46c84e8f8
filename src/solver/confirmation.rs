//! Measures the error of an `x` that has passed the stopping test, where `M⁻¹ r` may have missed it: solves `A e = r`,
//! with `r` free of rounding errors, and adds `e` to `x`. A second round measures what the first has left.

use std::ops::Range;

use super::StopReason;
use super::balance::{error_estimates, total};
use super::iteration::{Iteration, Vectors};
use crate::error::Result;
use crate::krylov::{Krylov, Problem, Run};
use crate::sparse::{Buffer, vector};

const ROUNDS: usize = 2;

/// At rounding level, an estimated error in this range is measured. Above it the field is zero but for rounding.
const DOUBTFUL: Range<f64> = 3e-6..0.1;

/// The reduction of such a residual that shows the size of `e`.
const ROUGHLY: f64 = 1e-2;

impl Iteration<'_> {
    /// By whole solves, which find even the errors to which the preconditioner is blind.
    pub fn confirm(&mut self, krylov: &mut dyn Krylov, passed: StopReason) -> Result<StopReason> {
        let (ctx, sizes, estimates) = (self.operators.ctx, self.sizes.clone(), self.errors.clone());
        let (mut error, mut residual) = (self.spare_vector()?, self.spare_vector()?);
        for _ in 0..ROUNDS {
            self.operators.precise_residual(&self.vectors.b, &self.vectors.x, &mut residual);
            vector::fill(ctx, &mut error, 0.0);
            let mut exchange = |vectors: &mut Vectors| {
                std::mem::swap(&mut vectors.b, &mut residual);
                std::mem::swap(&mut vectors.x, &mut error);
            };
            exchange(self.vectors);
            let ending = self.run(krylov, true)?;
            exchange(self.vectors);
            let Vectors { b, x, r, .. } = &mut *self.vectors;
            let errors = error_estimates(ctx, &self.system.layout, x, &error);
            if ending.converged() {
                vector::add(ctx, x, 1.0, &error);
            }
            self.operators.residual(b, x, r);
            self.balance(sizes.clone())?;
            if !ending.converged() {
                // A solve that has failed shows only how large the error is at least.
                let larger = errors.iter().zip(estimates.iter().flatten()).map(|(new, old)| new.max(*old));
                self.errors = Some(larger.collect());
                return Ok(ending);
            }
            if total(self.errors.insert(errors)) <= self.operators.allowed_error(0.0) {
                return Ok(passed);
            }
        }
        Ok(self.judge_rounding_level(self.residual_norm()))
    }

    /// For a solve that has ended at rounding level, where `r` is noise.
    pub fn confirm_rounding_level(&mut self, krylov: &mut dyn Krylov) -> Result<StopReason> {
        let estimates = self.errors.clone().unwrap_or_default();
        let doubtful = Vec::from_iter((0..estimates.len()).filter(|&field| DOUBTFUL.contains(&estimates[field])));
        let has_sound_field = estimates.iter().any(|error| (f64::MIN_POSITIVE..DOUBTFUL.start).contains(error));
        if doubtful.is_empty() {
            return Ok(StopReason::RoundingLevel);
        }
        if !has_sound_field || self.operators.slowness(self.residual_norm()) > 1.0 {
            return self.confirm(krylov, StopReason::RoundingLevel);
        }
        for _ in 0..ROUNDS {
            if self.refine(krylov)?.is_none_or(|errors| doubtful.iter().all(|&field| errors[field] < DOUBTFUL.start)) {
                break;
            }
        }
        Ok(StopReason::RoundingLevel)
    }

    /// A short run for `e`, which suffices where `M⁻¹ A` is well conditioned. Returns its size in each field, unless the
    /// run was cut short.
    fn refine(&mut self, krylov: &mut dyn Krylov) -> Result<Option<&[f64]>> {
        if self.operators.tally.iterations >= self.operators.watch.max_iterations {
            return Ok(None);
        }
        let (ctx, mut error) = (self.operators.ctx, self.spare_vector()?);
        let Vectors { b, x, r, z, weights, .. } = &mut *self.vectors;
        self.operators.precise_residual(b, x, r);
        self.operators.precondition(r, z);
        let residual = vector::weighted_dot(ctx, weights, r, r).sqrt();
        self.operators.watch.milestone = (residual, self.operators.tally.iterations);
        krylov.run(&mut self.operators, Run { ctx, weights, target: ROUGHLY * residual, x: &mut error, r, z })?;
        let is_measured = self.operators.watch.verdict.take().is_none() && vector::norm(ctx, &error).is_finite();
        if is_measured {
            self.errors = Some(error_estimates(ctx, &self.system.layout, x, &error));
            vector::add(ctx, x, 1.0, &error);
        }
        self.operators.residual(b, x, r);
        ctx.check().map(|()| self.errors.as_deref().filter(|_| is_measured))
    }

    fn spare_vector(&self) -> Result<Buffer<f64>> {
        let ctx = self.operators.ctx;
        ctx.ranks().agree(Buffer::zeros(ctx, self.vectors.x.len()))
    }
}
