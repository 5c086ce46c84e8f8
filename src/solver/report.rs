//! What a solve tells its caller.

use std::fmt;

use crate::system::Role;

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The stopping test holds.
    Converged,
    /// The residual is as small as double precision allows. This counts as converged.
    RoundingLevel,
    /// The option `max_iterations` was reached.
    MaxIterations,
    /// The residual has stopped falling.
    Stagnated,
    /// The residual has grown by many orders of magnitude.
    Diverged,
    /// The Krylov method cannot go on, as when CG meets an indefinite matrix.
    Breakdown,
    /// An overflow, or a NaN from the preconditioner.
    NotFinite,
    /// The matrix is singular and the right-hand side is not in its range, as when fluid is pumped into a sealed,
    /// incompressible reservoir.
    Inconsistent,
    /// The host's monitor asked to stop.
    Monitor,
}

impl StopReason {
    /// The name in snake case, such as `rounding_level`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::RoundingLevel => "rounding_level",
            Self::MaxIterations => "max_iterations",
            Self::Stagnated => "stagnated",
            Self::Diverged => "diverged",
            Self::Breakdown => "breakdown",
            Self::NotFinite => "not_finite",
            Self::Inconsistent => "inconsistent",
            Self::Monitor => "monitor",
        }
    }

    /// Whether the solution can be used.
    pub fn converged(self) -> bool {
        matches!(self, Self::Converged | Self::RoundingLevel)
    }

    /// What the iteration did, for a summary.
    pub(super) fn phrase(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::RoundingLevel => "converged to rounding level",
            Self::MaxIterations => "reached max_iterations",
            Self::Stagnated => "stagnated",
            Self::Diverged => "diverged",
            Self::Breakdown => "broke down",
            Self::NotFinite => "met a value that is not finite",
            Self::Inconsistent => "found the matrix singular and the right-hand side inconsistent with it",
            Self::Monitor => "was stopped by the monitor",
        }
    }
}

/// What the set-up before a solve did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reuse {
    /// It left the preconditioner as it was.
    Keep,
    /// It computed new values on the old hierarchies.
    Refresh,
    /// It built every block that had changed anew.
    Rebuild,
}

impl Reuse {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        ["keep", "refresh", "rebuild"][self as usize]
    }
}

/// The outcome for the rows of one label.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FieldReport {
    /// The host's label.
    pub label: i32,
    /// Its role.
    pub role: Role,
    /// How many rows have it.
    pub rows: usize,
    /// Their share of [`Report::residual`]; the squares add up.
    pub residual: f64,
    /// Their share of [`Report::plain_residual`].
    pub plain_residual: f64,
    /// The size of the preconditioned residual relative to that of the field. NaN with `stop=plain`.
    pub error_estimate: f64,
}

/// The outcome of a solve. Residuals are recomputed from the solution, and relative to the right-hand side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Why it ended.
    pub reason: StopReason,
    /// The method in use, never `auto`; `recipe` for one's own.
    pub method: String,
    /// The Krylov method.
    pub krylov: String,
    /// Iterations of the Krylov method.
    pub iterations: usize,
    /// Applications of the preconditioner, those for the stopping test included.
    pub applications: usize,
    /// The residual with its rows balanced.
    pub residual: f64,
    /// The residual in the 2-norm, with the host's residual weights if it set any.
    pub plain_residual: f64,
    /// All work on input and set-up since the previous solve.
    pub setup_seconds: f64,
    /// The rest of this solve.
    pub solve_seconds: f64,
    /// The most memory that the solver has held at once, its copy of the matrix included.
    pub peak_bytes: usize,
    /// The threads in use.
    pub threads: usize,
    /// What the set-up did.
    pub reuse: Reuse,
    /// One for each label that has rows, by rising label.
    pub fields: Vec<FieldReport>,
    /// The preconditioner as built, in several lines.
    pub recipe: String,
    /// The same in one line, as the option `recipe` takes it.
    pub resolved_recipe: String,
    /// Repairs, recoveries, and the field that stalls.
    pub notes: Vec<String>,
}

/// What a monitor hears after each iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Counted from 1.
    pub iteration: usize,
    /// Relative, in the norm of the stopping test.
    pub residual: f64,
    /// The option `tolerance`.
    pub tolerance: f64,
}

impl Report {
    /// Whether the solution can be used.
    pub fn converged(&self) -> bool {
        self.reason.converged()
    }

    /// One line on why the solve ended.
    pub fn summary(&self) -> String {
        let what = self.reason.phrase();
        let Self { krylov, method, iterations, residual, .. } = self;
        let plural = if *iterations == 1 { "" } else { "s" };
        let text =
            format!("{krylov} with {method} {what} after {iterations} iteration{plural}, residual {residual:.1e}");
        let worst = self.fields.iter().max_by(|a, b| a.residual.total_cmp(&b.residual));
        match worst.filter(|_| !self.converged() && self.fields.len() > 1) {
            Some(field) => format!("{text}, most of it in label {} ({})", field.label, field.role),
            None => text,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}\n", self.summary())?;
        writeln!(out, "label  role                    rows  residual     plain  error estimate")?;
        for FieldReport { label, role, rows, residual, plain_residual, error_estimate } in &self.fields {
            let estimate = if error_estimate.is_nan() { "-".into() } else { format!("{error_estimate:.1e}") };
            writeln!(out, "{label:>5}  {role:<17} {rows:>10} {residual:>9.1e} {plain_residual:>9.1e} {estimate:>15}")?;
        }
        write!(
            out,
            "\nset-up {:.3} s ({}), solve {:.3} s, ",
            self.setup_seconds,
            self.reuse.name(),
            self.solve_seconds
        )?;
        let (applications, threads, megabytes) = (self.applications, self.threads, self.peak_bytes as f64 / 1e6);
        write!(out, "applications {applications}, threads {threads}, peak memory {megabytes:.1} MB")?;
        write!(out, "\nrecipe={}", self.resolved_recipe)?;
        self.notes.iter().try_for_each(|note| write!(out, "\nnote: {note}"))
    }
}
