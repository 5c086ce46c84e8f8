//! The matrix and the preconditioner as a Krylov method sees them, and the watch kept over its progress.

use std::ops::ControlFlow;

use super::balance::{field_norms, total};
use super::{Progress, StopReason};
use crate::compose::Preconditioner;
use crate::error::Error;
use crate::krylov::Problem;
use crate::sparse::{Buffer, Context, Reduction, vector};
use crate::system::{Canonical, Grid};

pub type Monitor = Box<dyn FnMut(&Progress) -> ControlFlow<()> + Send>;
pub type HostProduct = Box<dyn FnMut(&[f64], &mut [f64]) -> Result<(), String> + Send>;

/// A residual this many times the best so far will not come back.
const DIVERGED: f64 = 1e10;

/// A field's estimated error may be this many times the tolerance, in a solve that gains a digit in `BRISK_PACE`
/// iterations.
const ERROR_ALLOWANCE: f64 = 100.0;
const BRISK_PACE: f64 = 5.0;

/// Errors are predicted once the residual is within this factor of its target, and aimed at this share of what is
/// allowed.
const WITHIN_REACH: f64 = 300.0;
const MARGIN: f64 = 0.7;

/// The host's own product, and vectors in its order.
pub struct HostOperator {
    pub product: HostProduct,
    pub vectors: [Buffer<f64>; 2],
}

/// The counts of one solve, over all its attempts.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub iterations: usize,
    pub applications: usize,
}

/// Decides when an attempt is not worth going on with.
pub struct Watch {
    pub tolerance: f64,
    pub max_iterations: usize,
    /// An attempt that has not halved its residual in this many iterations has stagnated.
    pub patience: usize,
    /// So has one that is still running at this iteration, because something better is to hand.
    pub deadline: usize,
    /// The residual at the last halving, and its iteration.
    pub milestone: (f64, usize),
    pub verdict: Option<StopReason>,
}

impl Watch {
    fn judge(&mut self, iteration: usize, residual: f64) -> Option<StopReason> {
        if residual <= 0.5 * self.milestone.0 {
            self.milestone = (residual, iteration);
        }
        match () {
            () if residual > DIVERGED * self.milestone.0 => Some(StopReason::Diverged),
            () if iteration >= self.max_iterations => Some(StopReason::MaxIterations),
            () if iteration >= self.deadline.min(self.milestone.1 + self.patience) => Some(StopReason::Stagnated),
            () => None,
        }
    }
}

pub struct Operators<'a> {
    pub ctx: &'a Context,
    pub system: &'a Canonical,
    pub matrix: Grid<'a>,
    pub host: Option<&'a mut HostOperator>,
    pub preconditioner: &'a mut dyn Preconditioner,
    pub monitor: Option<&'a mut Monitor>,
    /// Whether any rank has one.
    pub is_monitored: bool,
    pub tally: &'a mut Tally,
    pub watch: Watch,
}

impl Operators<'_> {
    /// `y = A x` with the matrix, even if the host has an operator.
    pub fn multiply_by_matrix(&self, x: &[f64], y: &mut [f64]) {
        self.system.map(self.ctx, x, y, |x, y| self.matrix.multiply(self.ctx, x, y));
    }

    /// What the estimated errors may add up to, at this residual. `M⁻¹ r` falls short of the error by up to the
    /// condition number of `M⁻¹ A`, which grows as the square of the iterations for each digit.
    pub fn allowed_error(&self, residual: f64) -> f64 {
        ERROR_ALLOWANCE * self.watch.tolerance / self.slowness(residual).max(1.0).powi(2)
    }

    /// The iterations for each digit so far, over those of a brisk solve.
    pub fn slowness(&self, residual: f64) -> f64 {
        self.tally.iterations as f64 / (-residual.log10()).max(1.0) / BRISK_PACE
    }

    /// `r = b - A x`
    pub fn residual(&mut self, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.multiply(x, r);
        vector::update(self.ctx, r, b, |product, b| b - product);
    }

    /// The same, where rounding would hide the error of `x`. A host's operator is as precise as it is.
    pub fn precise_residual(&mut self, b: &[f64], x: &[f64], r: &mut [f64]) {
        if self.ctx.ranks().any(self.host.is_some()).unwrap_or(true) {
            return self.residual(b, x, r);
        }
        self.system.map(self.ctx, x, r, |x, y| self.matrix.multiply_precisely(x, y));
        vector::update(self.ctx, r, b, |product, b| b - product);
    }
}

impl Problem for Operators<'_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        let Some(HostOperator { product, vectors: [from, to] }) = self.host else {
            return self.multiply_by_matrix(x, y);
        };
        self.system.layout.scatter(self.ctx, x, from);
        if !self.ctx.has_failed()
            && let Err(why) = product(from, to)
        {
            self.ctx.fail(Error::numerical(format!("the host's operator failed: {why}")));
            to.fill(f64::NAN);
        }
        self.system.layout.gather(self.ctx, to, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.tally.applications += 1;
        self.system.map(self.ctx, r, z, |r, z| self.preconditioner.apply(self.ctx, r, z));
    }

    fn proceed(&mut self, residual: f64) -> bool {
        if self.ctx.has_failed() {
            return false;
        }
        self.tally.iterations += 1;
        let progress = Progress { iteration: self.tally.iterations, residual, tolerance: self.watch.tolerance };
        let mut stopped = [self.monitor.as_mut().is_some_and(|monitor| monitor(&progress).is_break()).into()];
        if self.is_monitored {
            self.ctx.ranks().reduce(&mut stopped, Reduction::Max);
        }
        self.watch.verdict =
            if stopped != [0.0] { Some(StopReason::Monitor) } else { self.watch.judge(progress.iteration, residual) };
        self.watch.verdict.is_none()
    }
}

/// Steers a run to the residual at which the errors will pass too, which saves a restart. The vectors that the method
/// preconditions resemble its residual, so their growth under `M⁻¹` predicts the ratio of the two.
pub struct Steered<'a, 'b> {
    pub operators: &'a mut Operators<'b>,
    pub weights: &'a [f64],
    /// The expected norm of each field; empty for no steering.
    pub norms: &'a [f64],
    pub target: f64,
    /// The strictness never falls below this.
    pub strictest: f64,
    pub strictness: f64,
    pub residual: f64,
}

impl Problem for Steered<'_, '_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.operators.multiply(x, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.operators.precondition(r, z);
        let target = self.target * self.strictness;
        if !self.norms.is_empty() && self.residual > target && self.residual < WITHIN_REACH * target {
            let (ctx, layout) = (self.operators.ctx, &self.operators.system.layout);
            let errors = field_norms(ctx, layout, z).into_iter().zip(self.norms);
            let error =
                total(&errors.filter(|(_, norm)| **norm > 0.0).map(|(error, norm)| error / norm).collect::<Vec<_>>());
            let allowed = self.operators.allowed_error(self.residual);
            let wanted = MARGIN * allowed * vector::weighted_dot(ctx, self.weights, r, r).sqrt() / error;
            self.strictness = (wanted / self.target).min(1.0).max(self.strictest);
        }
    }

    fn proceed(&mut self, residual: f64) -> bool {
        self.residual = residual;
        self.operators.proceed(residual)
    }

    fn strictness(&self) -> f64 {
        self.strictness
    }
}
