//! Acceleration of a host's own sequential iteration, by reverse communication.

mod fields;
mod run;
mod settings;

use fields::{ByField, Fields};
use run::{Outcome, Run};
use settings::Settings;

use super::StopReason;
use crate::error::{Error, ErrorKind, Result};
use crate::sparse::{Buffer, Context, FloatGuard, vector};

/// Processes agree on the fields without talking about them, because every sum has room for all.
const MAX_FIELDS: usize = 64;

type HostSum = Box<dyn FnMut(&mut [f64]) -> std::result::Result<(), String> + Send>;
type Sum<'a> = dyn FnMut(&mut [f64]) -> Result<()> + 'a;

/// Finds the fixed point of a host's sweep `x ← g(x)`, such as a flow solve followed by a mechanics solve, by Anderson
/// acceleration or Jacobian-free Newton-Krylov. The host keeps its loop, and the accelerator chooses each next `x`.
///
/// A sweep must depend on `x` alone: it may not commit any history until the run is over.
///
/// ```
/// use porolith::Accelerator;
///
/// let mut accelerator = Accelerator::new();
/// let mut x = [0.0];
/// accelerator.start(&x)?;
/// while accelerator.is_running() {
///     x[0] = 8.0 - 3.0 * x[0]; // by itself, this diverges
///     accelerator.step(&mut x)?;
/// }
/// assert!(accelerator.converged() && (x[0] - 2.0).abs() < 1e-6);
/// # Ok::<(), porolith::Error>(())
/// ```
pub struct Accelerator {
    ctx: Context,
    settings: Settings,
    labels: Buffer<u8>,
    weights: ByField,
    sum: Option<HostSum>,
    run: Option<Run>,
    /// Of the run under way, or of the last one unless an error ended it.
    outcome: Option<Outcome>,
    reason: Option<StopReason>,
}

impl Default for Accelerator {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Accelerator {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Accelerator").field("summary", &self.summary()).finish_non_exhaustive()
    }
}

fn field_of(label: i32) -> Result<u8> {
    let field = u8::try_from(label).ok().filter(|&field| usize::from(field) < MAX_FIELDS);
    field.ok_or_else(|| Error::bad_data(format!("label {label}: an accelerator's run from 0 to {}", MAX_FIELDS - 1)))
}

fn global_sum(host: &mut Option<HostSum>) -> impl FnMut(&mut [f64]) -> Result<()> {
    move |values| {
        let summed = host.as_mut().map_or(Ok(()), |sum| sum(values));
        summed.map_err(|why| Error::numerical(format!("the host's sum failed: {why}")))
    }
}

impl Accelerator {
    /// An accelerator with default options, for one field.
    pub fn new() -> Self {
        Self {
            ctx: Context::serial(),
            settings: Settings::default(),
            labels: Buffer::default(),
            weights: [0.0; MAX_FIELDS],
            sum: None,
            run: None,
            outcome: None,
            reason: None,
        }
    }

    /// Sets `key=value` pairs, written as for a solver, or none if one is wrong. The keys are the accelerator's own:
    /// `method`, `tolerance`, `max_evaluations`, `depth`, `damping`, `noise`, `forcing`, `max_step`, `divergence` and
    /// `patience`. Options, labels and weights count from the next [`Self::start`].
    pub fn set_options(&mut self, text: &str) -> Result<()> {
        self.settings.set_text(text)
    }

    /// The field of each entry of `x`, from 0 to 63. Each field is measured against its own size, so that its units do
    /// not matter. An empty slice makes one field with label 0.
    pub fn set_labels(&mut self, labels: &[i32]) -> Result<()> {
        let mut fields = Buffer::with_capacity(&self.ctx, labels.len())?;
        labels.iter().try_for_each(|&label| fields.push(field_of(label)?))?;
        self.labels = fields;
        Ok(())
    }

    /// Measures a field against `1 / weight` instead of its own size. A weight of 0 takes that back.
    pub fn set_weight(&mut self, label: i32, weight: f64) -> Result<()> {
        let _guard = FloatGuard::new();
        if !(weight.is_finite() && weight >= 0.0) {
            return Err(Error::bad_data(format!("the weight of label {label} is {weight}; it must be 0 or positive")));
        }
        self.weights[usize::from(field_of(label)?)] = weight;
        Ok(())
    }

    /// For a vector that is spread over processes: `sum` replaces each value by its sum over all of them, the same
    /// on each. They all then call [`Self::start`], and [`Self::step`] or [`Self::reject`], together.
    pub fn set_sum(&mut self, sum: impl FnMut(&mut [f64]) -> std::result::Result<(), String> + Send + 'static) {
        self.sum = Some(Box::new(sum));
    }

    /// Makes the vector this process's alone again.
    pub fn clear_sum(&mut self) {
        self.sum = None;
    }

    /// Begins a run from the guess `x`, and forgets any earlier one. The host's first sweep starts from `x`.
    pub fn start(&mut self, x: &[f64]) -> Result<()> {
        let _guard = FloatGuard::new();
        self.abandon();
        let run = match vector::first_not_finite(&self.ctx, x) {
            Some(row) => Err(Error::bad_data(format!("x is {} at entry {row}, counted from 0", x[row]))),
            None => Fields::new(&self.ctx, x.len(), &self.labels, self.weights)
                .and_then(|fields| Run::new(&self.ctx, &self.settings, fields, x)),
        };
        // A process that went on alone would wait for the others for ever.
        let (mut sum, mut faults) = (global_sum(&mut self.sum), [f64::from(run.is_err())]);
        sum(&mut faults)?;
        let mut run = run?;
        if faults[0] != 0.0 {
            return Err(Error::new(ErrorKind::BadData, "another process could not start; its message says why"));
        }
        run.count_rows(&mut sum)?;
        (self.outcome, self.run) = (Some(run.outcome), Some(run));
        Ok(())
    }

    /// Takes the result of a sweep in `x`, and replaces it by the point from which to sweep next. A result that is not
    /// finite counts as a [rejected](Self::reject) sweep.
    ///
    /// When the run converges, `x` stays as it is, so the host's state is that of its last sweep. When it ends
    /// otherwise, which is not an error, `x` is the best iterate. An error ends the run and leaves `x` alone.
    pub fn step(&mut self, x: &mut [f64]) -> Result<()> {
        self.advance(x, false)
    }

    /// In place of [`Self::step`] after a sweep that failed. `x` gets a point nearer to the last good one.
    pub fn reject(&mut self, x: &mut [f64]) -> Result<()> {
        self.advance(x, true)
    }

    fn advance(&mut self, x: &mut [f64], has_failed: bool) -> Result<()> {
        let _guard = FloatGuard::new();
        let mut run = self.run.take().ok_or_else(|| Error::misuse("no run is under way: call start first"))?;
        self.outcome = None;
        if x.len() != run.rows() {
            return Err(Error::misuse(format!("x has {} entries, but the run began with {}", x.len(), run.rows())));
        }
        self.reason = run.advance(&self.ctx, &mut global_sum(&mut self.sum), x, has_failed)?;
        self.outcome = Some(run.outcome);
        self.run = self.reason.is_none().then_some(run);
        Ok(())
    }

    pub(crate) fn abandon(&mut self) {
        (self.run, self.outcome, self.reason) = (None, None, None);
    }

    /// Whether the accelerator is waiting for a sweep.
    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    /// Why the last run ended; `None` while it is under way, and after an error.
    pub fn reason(&self) -> Option<StopReason> {
        self.reason
    }

    /// Whether the last run found the fixed point.
    pub fn converged(&self) -> bool {
        self.reason.is_some_and(StopReason::converged)
    }

    /// The sweeps of this run, rejected ones included.
    pub fn evaluations(&self) -> usize {
        self.outcome.map_or(0, |outcome| outcome.evaluations)
    }

    /// The change that a sweep makes to the latest iterate, or after a failed run to the best one: the root mean
    /// square of each field relative to its size, added in squares. NaN before there is an iterate.
    pub fn residual(&self) -> f64 {
        self.outcome.map_or(f64::NAN, |outcome| outcome.residual)
    }

    /// One line on how the run stands.
    pub fn summary(&self) -> String {
        let Some(Outcome { method, evaluations, residual, worst_label }) = self.outcome else {
            return "no run is under way".into();
        };
        let what = match self.reason {
            None => "is running",
            Some(StopReason::MaxIterations) => "reached max_evaluations",
            Some(StopReason::NotFinite) => "found no point at which the sweep succeeds",
            Some(reason) => reason.phrase(),
        };
        let plural = if evaluations == 1 { "" } else { "s" };
        let text = format!("{method} {what} after {evaluations} evaluation{plural}, residual {residual:.1e}");
        match worst_label.filter(|_| !self.converged()) {
            Some(label) => format!("{text}, most of it in label {label}"),
            None => text,
        }
    }
}
