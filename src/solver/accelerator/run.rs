//! One run toward a fixed point: the stopping test, the watch for divergence, and the way back from a failed sweep.
//!
//! Every decision rests on global sums, so all processes take the same one.

use super::fields::{ByField, Fields};
use super::settings::Settings;
use super::{MAX_FIELDS, Sum};
use crate::error::Result;
use crate::krylov::{Acceleration, Anderson, Iterate, NewtonKrylov, Request, Scales, Space};
use crate::solver::StopReason;
use crate::sparse::{Buffer, Context, vector};

/// A slow iteration changes little in a sweep while it is still far off. So the residual, times `|Δx| / |Δf|` of the
/// last step, must be within this factor of the tolerance too.
const ERROR_ALLOWANCE: f64 = 10.0;

/// A residual this small a share of the iterate is rounding error.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Sweeps that may fail in a row, each at half the distance of the one before.
const MAX_FAILURES: usize = 20;

/// Progress is a residual below this share of the one that last counted as progress.
const PROGRESS: f64 = 0.99;

/// Without progress, a residual this many times the best has diverged rather than stagnated.
const GROWTH: f64 = 10.0;

pub struct Run {
    settings: Settings,
    method: Box<dyn Acceleration>,
    fields: Fields,
    /// Where the host is evaluating the map: `latest.x + multiple step`. Its `f` is filled in when the host is back.
    point: Iterate,
    latest: Iterate,
    step: Buffer<f64>,
    multiple: f64,
    is_probe: bool,
    iterates: usize,
    failures: usize,
    /// The iterate with the least residual. Residuals are kept by field, to be compared under later weights.
    best: (Buffer<f64>, ByField),
    /// Under the weights of its own time: those of an iterate that has blown up would make it look tiny.
    best_residual: f64,
    /// The number and the residual of the iterate that last counted as progress.
    milestone: (usize, ByField),
    pub outcome: Outcome,
}

/// What is left of a run after its vectors are gone.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub method: &'static str,
    pub evaluations: usize,
    pub residual: f64,
    pub worst_label: Option<usize>,
}

impl Run {
    /// Allocates all that the run will need, so that no process runs out of memory alone later on.
    pub fn new(ctx: &Context, settings: &Settings, fields: Fields, x: &[f64]) -> Result<Self> {
        let (rows, depth) = (x.len(), settings.number("depth") as usize);
        let (damping, noise) = (settings.optional("damping"), settings.number("noise"));
        let (name, method): (_, Box<dyn Acceleration>) = match settings.word("method") {
            "plain" => ("plain", Box::new(Anderson::new(ctx, rows, 0, damping.or(Some(1.0)), noise)?)),
            "anderson" => ("anderson", Box::new(Anderson::new(ctx, rows, depth, damping, noise)?)),
            _ => ("newton-krylov", Box::new(NewtonKrylov::new(ctx, rows, depth, settings.optional("forcing"), noise)?)),
        };
        let start = || Buffer::copy_of(ctx, x);
        Ok(Self {
            settings: settings.clone(),
            method,
            fields,
            point: Iterate { x: start()?, f: Buffer::zeros(ctx, rows)? },
            latest: Iterate { x: start()?, f: Buffer::zeros(ctx, rows)? },
            step: Buffer::zeros(ctx, rows)?,
            multiple: 1.0,
            is_probe: false,
            iterates: 0,
            failures: 0,
            best: (start()?, [0.0; MAX_FIELDS]),
            best_residual: f64::NAN,
            milestone: (0, [0.0; MAX_FIELDS]),
            outcome: Outcome { method: name, evaluations: 0, residual: f64::NAN, worst_label: None },
        })
    }

    pub fn count_rows(&mut self, sum: &mut Sum<'_>) -> Result<()> {
        self.fields.count(sum)
    }

    pub fn rows(&self) -> usize {
        self.step.len()
    }

    /// Takes `g(point)` in `x`, unless the sweep has failed, and leaves there the next point or the result.
    pub fn advance(
        &mut self,
        ctx: &Context,
        sum: &mut Sum<'_>,
        x: &mut [f64],
        has_failed: bool,
    ) -> Result<Option<StopReason>> {
        self.outcome.evaluations += 1;
        vector::update2(ctx, &mut self.point.f, x, &self.point.x, |_, g, x| g - x);
        let mut faults = [f64::from(has_failed || vector::first_not_finite(ctx, &self.point.f).is_some())];
        sum(&mut faults)?;
        let reason = if faults[0] == 0.0 { self.take_sweep(ctx, sum, x)? } else { self.retreat() };
        let is_spent = self.outcome.evaluations as f64 >= self.settings.number("max_evaluations");
        let reason = reason.or(is_spent.then_some(StopReason::MaxIterations));
        match reason {
            None => {
                let multiple = self.multiple;
                vector::update2(ctx, &mut self.point.x, &self.latest.x, &self.step, |_, x, step| x + multiple * step);
                vector::copy(ctx, &self.point.x, x);
            }
            Some(reason) if reason.converged() => {}
            Some(_) => {
                vector::copy(ctx, &self.best.0, x);
                self.outcome.residual = self.best_residual;
            }
        }
        Ok(reason)
    }

    /// A probe may have crossed a bound that the iterate touches, so it tries the other side too.
    fn retreat(&mut self) -> Option<StopReason> {
        self.failures += 1;
        self.multiple *= if self.is_probe { -0.5 } else { 0.5 };
        (self.iterates == 0 || self.failures > MAX_FAILURES).then_some(StopReason::NotFinite)
    }

    fn take_sweep(&mut self, ctx: &Context, sum: &mut Sum<'_>, g: &[f64]) -> Result<Option<StopReason>> {
        self.failures = 0;
        let mut space = Space { ctx, weights: &self.fields.row_weights, sum };
        match self.method.hear(&mut space, &self.latest, &self.point.f, self.multiple, &mut self.step)? {
            Some(request) => self.follow(ctx, sum, request),
            None => self.take_iterate(ctx, sum, g),
        }
    }

    fn take_iterate(&mut self, ctx: &Context, sum: &mut Sum<'_>, g: &[f64]) -> Result<Option<StopReason>> {
        let (Iterate { x, f }, old) = (&self.point, &self.latest);
        let values = |row: usize| [x[row].abs().max(g[row].abs()), f[row], x[row] - old.x[row], f[row] - old.f[row]];
        let [sizes, residuals, moves, changes] = self.fields.measure(sum, values)?;
        let is_reweighed = self.fields.follow(&sizes);
        let [size, residual, moved, changed] = [sizes, residuals, moves, changes].map(|own| self.fields.norm(&own));
        std::mem::swap(&mut self.point, &mut self.latest);
        self.iterates += 1;
        (self.outcome.residual, self.outcome.worst_label) = (residual, self.fields.largest(&residuals));

        let (tolerance, is_first) = (self.settings.number("tolerance"), self.iterates == 1);
        let secant = if is_first { 1.0 } else { moved / changed };
        let goal = tolerance * (ERROR_ALLOWANCE / secant).min(1.0);
        if residual == 0.0 || residual <= goal && !is_first {
            return Ok(Some(StopReason::Converged));
        } else if residuals.iter().zip(sizes).all(|(residual, size)| *residual <= ROUNDING * size) {
            return Ok(Some(StopReason::RoundingLevel));
        } else if let Some(reason) = self.watch(ctx, &residuals) {
            return Ok(Some(reason));
        }

        let mut space = Space { ctx, weights: &self.fields.row_weights, sum };
        if is_reweighed {
            self.method.reweigh(&mut space)?;
        }
        let request = if is_first && self.fields.has_unknown_size() {
            // A field without a source of its own shows its size after a second sweep.
            let damping = self.settings.optional("damping").unwrap_or(1.0);
            vector::update(ctx, &mut self.step, &self.latest.f, |_, f| damping * f);
            Request::Trial
        } else {
            let (previous, scales) = ((!is_first).then_some(&self.point), Scales { size: size.max(1.0), goal, secant });
            self.method.leave(&mut space, previous, &self.latest, scales, &mut self.step)?
        };
        self.follow(ctx, sum, request)
    }

    fn watch(&mut self, ctx: &Context, residuals: &ByField) -> Option<StopReason> {
        let [now, best, milestone] = [residuals, &self.best.1, &self.milestone.1].map(|own| self.fields.norm(own));
        if self.iterates == 1 || now < best {
            vector::copy(ctx, &self.latest.x, &mut self.best.0);
            (self.best.1, self.best_residual) = (*residuals, now);
        }
        if self.iterates == 1 || now < PROGRESS * milestone {
            self.milestone = (self.iterates, *residuals);
            return None;
        }
        let is_idle = (self.iterates - self.milestone.0) as f64 >= self.settings.number("patience");
        if now > best * self.settings.number("divergence") || is_idle && now > GROWTH * best {
            return Some(StopReason::Diverged);
        }
        is_idle.then_some(StopReason::Stagnated)
    }

    fn follow(&mut self, ctx: &Context, sum: &mut Sum<'_>, request: Request) -> Result<Option<StopReason>> {
        self.is_probe = request == Request::Probe;
        match request {
            Request::GiveUp => return Ok(Some(StopReason::Stagnated)),
            Request::Shorten(factor) => self.multiple *= factor,
            Request::Trial | Request::Probe => {
                let length = Space { ctx, weights: &self.fields.row_weights, sum }.norm(&self.step)?;
                if !length.is_finite() {
                    return Ok(Some(StopReason::NotFinite));
                }
                self.multiple = self.settings.optional("max_step").map_or(1.0, |most| (most / length).min(1.0));
            }
        }
        Ok(None)
    }
}
