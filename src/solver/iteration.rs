//! One attempt at a solve: runs of the Krylov method, each followed by the stopping test on the true residual.

use super::balance::{error_estimates, field_norms, field_norms_of, shared_norms, total, typical_sizes, weigh_rows};
use super::operators::{Operators, Steered};
use super::options::Stop;
use super::{FieldReport, StopReason};
use crate::error::Result;
use crate::krylov::{Krylov, Outcome, Problem, Run};
use crate::sparse::{Buffer, Context, vector};
use crate::system::{Canonical, Kind, Role};

/// A prediction from estimated sizes is trusted down to this share of the tolerance.
const STEERING: f64 = 1e-2;

/// A residual within this many unit roundoffs of `|A| |x| + |b|` is rounding error.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The preconditioner rounds too. A residual that will fall no further may be so many times as large.
const STALLED_ROUNDING: f64 = 100.0;

/// A larger relative residual is no solution even at rounding level: `x` has blown up along a null vector.
const WORST_ROUNDING: f64 = 1e-6;

/// Rounding level excuses a field whose estimated error exceeds this only if another shows that the solve has worked.
const UNRESOLVED: f64 = 3e-5;

/// Above these relative residuals, a pressure may have grown along a null vector: if it is unresolved, and in any case.
const SOUND_ROUNDING: [f64; 2] = [1e-12, 1e-9];

/// The rows are weighed anew once a field has outgrown its estimated size by this factor.
const OUTGROWN: f64 = 30.0;

/// In canonical order.
#[derive(Default)]
pub struct Vectors {
    pub b: Buffer<f64>,
    pub x: Buffer<f64>,
    pub r: Buffer<f64>,
    pub z: Buffer<f64>,
    /// Scaled so that the weighted `b` has length 1.
    pub weights: Buffer<f64>,
    /// The iterate before the current run.
    previous: Buffer<f64>,
}

impl Vectors {
    pub fn fit(&mut self, ctx: &Context, rows: usize) -> Result<()> {
        let Self { b, x, r, z, weights, previous } = self;
        [b, x, r, z, weights, previous].into_iter().try_for_each(|vector| vector.fit(ctx, rows))
    }
}

pub struct Iteration<'a> {
    pub system: &'a Canonical,
    pub operators: Operators<'a>,
    pub vectors: &'a mut Vectors,
    pub stop: Stop,
    /// For the plain norm, in the host's order.
    pub host_weights: Option<&'a [f64]>,
    /// Of each field, as the weights assume; empty until the rows have been balanced.
    pub sizes: Vec<f64>,
    /// Of each field, if they have been estimated for the present `x`.
    pub errors: Option<Vec<f64>>,
    /// By how many powers of ten the residual has fallen.
    pub digits: f64,
    /// No larger residual can be rounding error.
    pub noise: f64,
}

impl Iteration<'_> {
    /// Improves `x`, which stays finite and gets no worse. Leaves its residual in `r`.
    pub fn run(&mut self, krylov: &mut dyn Krylov, from_zero: bool) -> Result<StopReason> {
        let (ctx, tolerance) = (self.operators.ctx, self.operators.watch.tolerance);
        let Vectors { b, x, r, .. } = &mut *self.vectors;
        let length = vector::norm(ctx, b);
        if length == 0.0 {
            [x, r].into_iter().for_each(|vector| vector::fill(ctx, vector, 0.0));
            self.errors = (self.stop == Stop::Balanced).then(|| vec![0.0; self.system.layout.fields.len()]);
            return Ok(StopReason::Converged);
        }
        if from_zero {
            vector::copy(ctx, b, r)
        } else {
            self.operators.residual(b, x, r)
        }
        if self.stop == Stop::Plain {
            self.weigh_plainly(length);
        } else if !self.estimate_sizes()? {
            return ctx.check().map(|()| StopReason::NotFinite);
        }
        let mut ending = (self.operators.tally.iterations >= self.operators.watch.max_iterations)
            .then_some(StopReason::MaxIterations);
        let (mut residual, mut has_run) = (self.residual_norm(), false);
        self.operators.watch.milestone = (residual, self.operators.tally.iterations);
        loop {
            ctx.check()?;
            let Some(target) = self.target(residual, tolerance) else {
                return Ok(StopReason::Converged);
            };
            let slack = if ending == Some(StopReason::Stagnated) { STALLED_ROUNDING } else { 1.0 };
            if (has_run || !from_zero) && self.is_rounding_error(residual, slack) {
                return Ok(self.judge_rounding_level(residual));
            }
            if let Some(reason) = ending {
                let is_stuck = !matches!(reason, StopReason::Monitor | StopReason::MaxIterations);
                return Ok(if is_stuck && self.is_inconsistent() { StopReason::Inconsistent } else { reason });
            }
            let Vectors { x, r, z, weights, previous, .. } = &mut *self.vectors;
            if self.stop == Stop::Plain {
                self.operators.precondition(r, z);
            }
            vector::copy(ctx, x, previous);
            // No recurrence gets further than this in one run.
            let target = target.max(f64::EPSILON * residual);
            let sizes = if self.stop == Stop::Balanced && !has_run { &self.sizes[..] } else { &[] };
            let norms =
                self.system.layout.fields.iter().zip(sizes).map(|(field, size)| size * (field.total as f64).sqrt());
            let mut steered = Steered {
                operators: &mut self.operators,
                weights,
                norms: &shared_norms(&self.system.layout, &norms.collect::<Vec<_>>()),
                target,
                strictest: STEERING,
                strictness: 1.0,
                residual,
            };
            let outcome = krylov.run(&mut steered, Run { ctx, weights, target, x, r, z })?;
            let (before, after) = (residual, self.measure_run(residual));
            self.digits += (before / after.max(f64::EPSILON * before)).log10().max(0.0);
            ending = self.operators.watch.verdict.take().or(match outcome {
                _ if !after.is_finite() => Some(StopReason::NotFinite),
                Outcome::Breakdown if after > 0.5 * before => Some(StopReason::Breakdown),
                Outcome::Target if after > 0.9 * before && after > 1.1 * target => Some(StopReason::Stagnated),
                _ if after >= before => Some(StopReason::Stagnated),
                _ => None,
            });
            if self.stop == Stop::Balanced {
                let Vectors { r, z, .. } = &mut *self.vectors;
                self.operators.precondition(r, z);
                self.rebalance()?;
            }
            let is_measured = self.stop == Stop::Plain && after <= before;
            (residual, has_run) = (if is_measured { after } else { self.residual_norm() }, true);
        }
    }

    pub fn residual_norm(&self) -> f64 {
        let Vectors { r, weights, .. } = &*self.vectors;
        vector::weighted_dot(self.operators.ctx, weights, r, r).sqrt()
    }

    /// Returns the true residual after a run, and undoes the run unless that is below the one `before`.
    fn measure_run(&mut self, before: f64) -> f64 {
        let Vectors { b, x, r, .. } = &mut *self.vectors;
        self.operators.residual(b, x, r);
        let after = self.residual_norm();
        if after.is_nan() || after > before {
            let Vectors { b, x, r, previous, .. } = &mut *self.vectors;
            std::mem::swap(x, previous);
            self.operators.residual(b, x, r);
        }
        after
    }

    /// The residual to aim for next, or `None` if the stopping test holds.
    fn target(&mut self, residual: f64, tolerance: f64) -> Option<f64> {
        let mut wanted = tolerance;
        if self.stop == Stop::Balanced {
            let errors = error_estimates(self.operators.ctx, &self.system.layout, &self.vectors.x, &self.vectors.z);
            let excess = total(&errors) / self.operators.allowed_error(residual);
            self.errors = Some(errors);
            if residual <= tolerance && (excess.is_nan() || excess > 1.0) {
                wanted = (0.5 * residual / excess).max(0.0);
            }
        }
        (residual.is_nan() || residual > wanted).then_some(wanted)
    }

    /// `length` is that of `b`.
    fn weigh_plainly(&mut self, length: f64) {
        let (ctx, weights) = (self.operators.ctx, &mut self.vectors.weights);
        if !ctx.ranks().are_several() && self.host_weights.is_none() {
            return vector::fill(ctx, weights, 1.0 / length);
        }
        vector::fill(ctx, weights, 1.0);
        let rows = self.system.layout.canonical_row.iter().zip(self.host_weights.unwrap_or_default());
        rows.for_each(|(&row, weight)| weights[row as usize] = *weight);
        self.normalize_weights();
    }

    /// Returns the length that the weighted `b` had.
    fn normalize_weights(&mut self) -> f64 {
        let (ctx, Vectors { b, weights, .. }) = (self.operators.ctx, &mut *self.vectors);
        let length = total(&field_norms_of(ctx, &self.system.layout, [weights, b], |weight, b| weight * b));
        vector::scale(ctx, weights, 1.0 / length);
        length
    }

    pub fn balance(&mut self, sizes: Vec<f64>) -> Result<()> {
        let Vectors { weights, previous, .. } = &mut *self.vectors;
        weigh_rows(self.operators.ctx, self.system, &sizes, previous, weights)?;
        self.sizes = sizes;
        // Each weighted row of `|A| |x|` is about 1, or at worst as much larger as a field may outgrow its size.
        let rows: usize = self.system.layout.fields.iter().map(|field| field.total).sum();
        self.noise = 3.0 * OUTGROWN * ROUNDING * (1.0 + (rows as f64).sqrt() / self.normalize_weights());
        Ok(())
    }

    /// Balances the rows for the sizes that `x + M⁻¹ r` shows, and leaves `z = M⁻¹ r`. False if that is not finite.
    fn estimate_sizes(&mut self) -> Result<bool> {
        let (ctx, layout) = (self.operators.ctx, &self.system.layout);
        let Vectors { x, r, z, weights: next_r, previous: next_z, .. } = &mut *self.vectors;
        self.operators.precondition(r, z);
        let mut sizes = typical_sizes(layout, field_norms_of(ctx, layout, [x, z], |x, z| x + z));
        let (is_unreached, has_contacts) = (sizes.contains(&0.0), layout.part(Kind::Traction).is_some());
        if is_unreached || has_contacts {
            self.operators.residual(r, z, next_r);
        }
        // The rows of contacts see no pressure, so a rock with a faint load of its own would give them huge weights.
        let is_faint = layout.part(Kind::Mechanics).filter(|_| has_contacts).is_some_and(|rock| {
            vector::norm(ctx, &next_r[rock.span()]) > OUTGROWN * vector::norm(ctx, &r[rock.span()])
        });
        if is_unreached || is_faint {
            // A triangular preconditioner needs a second step to reach a field that has no source of its own.
            self.operators.precondition(next_r, next_z);
            let later = typical_sizes(layout, field_norms(ctx, layout, next_z));
            let missed = sizes.iter_mut().zip(later).filter(|(size, _)| is_faint || **size == 0.0);
            missed.for_each(|(size, later)| *size = size.max(later));
        }
        let is_finite = sizes.iter().all(|size| size.is_finite());
        if is_finite {
            self.balance(sizes)?;
        }
        Ok(is_finite)
    }

    fn sizes_of_x(&self) -> Vec<f64> {
        let layout = &self.system.layout;
        typical_sizes(layout, field_norms(self.operators.ctx, layout, &self.vectors.x))
    }

    /// Sizes only grow: the rows of a field that turns out to be zero would otherwise get unbounded weights.
    fn rebalance(&mut self) -> Result<()> {
        let found = self.sizes_of_x();
        if found.iter().zip(&self.sizes).any(|(found, assumed)| *found > OUTGROWN * assumed) {
            self.balance(found.iter().zip(&self.sizes).map(|(found, assumed)| found.max(*assumed)).collect())?;
            self.operators.watch.milestone = (self.residual_norm(), self.operators.tally.iterations);
        }
        Ok(())
    }

    fn is_rounding_error(&mut self, residual: f64, slack: f64) -> bool {
        let (ctx, Vectors { b, x, weights, previous: sums, .. }) = (self.operators.ctx, &mut *self.vectors);
        residual <= WORST_ROUNDING.min(slack * self.noise) && {
            vector::update(ctx, sums, b, |_, b| b.abs());
            self.system.add_magnitudes(ctx, x, sums);
            residual <= slack * ROUNDING * vector::weighted_dot(ctx, weights, sums, sums).sqrt()
        }
    }

    /// An inconsistent system reaches rounding level too, once `x` has grown far enough along a null vector. Its
    /// residual is then well above that of a sound solve.
    pub fn judge_rounding_level(&mut self, residual: f64) -> StopReason {
        let fields = self.system.layout.fields.iter().zip(self.errors.iter().flatten());
        let estimated = fields.filter(|(_, error)| **error != 0.0);
        let (unresolved, resolved): (Vec<_>, Vec<_>) = estimated.partition(|(_, error)| **error > UNRESOLVED);
        let is_hopeless = resolved.is_empty() && !unresolved.is_empty();
        let is_settled = unresolved.iter().all(|(field, _)| field.role != Role::Pressure);
        if (is_hopeless || residual > SOUND_ROUNDING[usize::from(is_settled)]) && self.is_inconsistent() {
            StopReason::Inconsistent
        } else if is_hopeless {
            StopReason::Stagnated
        } else {
            StopReason::RoundingLevel
        }
    }

    /// After a failure: whether a uniform pressure is a null vector, which is what then stands in the way.
    fn is_inconsistent(&mut self) -> bool {
        let (ctx, layout) = (self.operators.ctx, &self.system.layout);
        let Vectors { z: sums, previous: uniform, .. } = &mut *self.vectors;
        let is_pressure = |row: usize| {
            let role = layout.fields[layout.field_of[row] as usize].role;
            let is_padding = layout.host_row[row] as usize >= layout.host_rows();
            matches!(role, Role::Pressure | Role::FacePressure | Role::FracturePressure) && !is_padding
        };
        let has_pressure = layout.part(Kind::Cell).is_some_and(|cells| cells.roles[0] == Role::Pressure);
        let Ok(mut product) = ctx.ranks().agree(Buffer::zeros(ctx, sums.len())) else { return false };
        uniform.iter_mut().enumerate().for_each(|(row, value)| *value = f64::from(is_pressure(row)));
        vector::fill(ctx, sums, 0.0);
        self.system.add_magnitudes(ctx, uniform, sums);
        self.operators.multiply_by_matrix(uniform, &mut product);
        let is_singular = product.iter().zip(sums.iter()).all(|(product, sum)| product.abs() <= 1e-12 * sum);
        has_pressure && ctx.ranks().all(is_singular).unwrap_or(false)
    }

    /// The residuals in both norms, after [`Self::run`].
    pub fn field_reports(&mut self) -> Result<Vec<FieldReport>> {
        let (ctx, layout) = (self.operators.ctx, &self.system.layout);
        if self.sizes.is_empty() {
            self.balance(self.sizes_of_x())?;
        }
        let Vectors { b, r, weights, previous: host_weights, .. } = &mut *self.vectors;
        self.host_weights.iter().for_each(|given| layout.gather(ctx, given, host_weights));
        let plain = |vector: &[f64]| match self.host_weights {
            Some(_) => field_norms_of(ctx, layout, [vector, host_weights], |value, weight| value * weight),
            None => field_norms(ctx, layout, vector),
        };
        let (reference, plain) = (total(&plain(b)), plain(r));
        let balanced = field_norms_of(ctx, layout, [r, weights], |r, weight| if r == 0.0 { 0.0 } else { weight * r });
        let report = |(index, field): (usize, &crate::system::Field)| FieldReport {
            label: field.label,
            role: field.role,
            rows: field.total,
            residual: balanced[index],
            plain_residual: if plain[index] == 0.0 { 0.0 } else { plain[index] / reference },
            error_estimate: self.errors.as_ref().map_or(f64::NAN, |errors| errors[index]),
        };
        Ok(layout.fields.iter().enumerate().map(report).collect())
    }
}
