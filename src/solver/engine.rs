//! A preconditioner through a simulation: when new values keep it, refresh it or rebuild it.

use super::Reuse;
use super::options::{Config, Policy};
use crate::compose::{Preconditioner, Setup};
use crate::error::Result;
use crate::inner::Renewal;
use crate::methods::{Caution, Choice, Method, Settings, choose};
use crate::sparse::{Context, Isa, Precision};
use crate::system::Canonical;

/// What a rebuild costs beyond a refresh, in applications. Counting instead of timing keeps runs reproducible.
const REBUILD_COST: f64 = 20.0;

pub struct Engine {
    pub preconditioner: Box<dyn Preconditioner>,
    pub method: Method,
    reason: &'static str,
    pub caution: Caution,
    precision: Precision,
    /// What it was made for; if any of it changes, nothing is kept.
    purpose: (Settings, u64, usize, Isa),
    /// The versions of the system at the last rebuild and at the last refresh.
    built_for: u64,
    version: u64,
    /// Applications for each digit gained, in the best solve since the last rebuild.
    pace: Option<f64>,
    /// The applications since then that this pace would have saved.
    wasted: f64,
    /// By a host's own Krylov method, since the last set-up.
    pub applied: usize,
}

impl Engine {
    pub fn new(ctx: &Context, system: &Canonical, config: &Config, caution: Caution) -> Result<Self> {
        let Choice { method, reason, settings } = choose(ctx, &system.grid(), &config.preconditioner, caution)?;
        let mut engine = Self {
            preconditioner: method.build(&system.layout.parts, &settings)?,
            method,
            reason,
            caution,
            precision: settings.precision.unwrap_or(Precision::Single),
            purpose: (config.preconditioner.clone(), system.ordering, ctx.threads(), ctx.isa()),
            built_for: 0,
            version: 0,
            pace: None,
            wasted: 0.0,
            applied: 0,
        };
        engine.renew(ctx, system, Renewal::Rebuild).map(|()| engine)
    }

    pub fn serves(&self, ctx: &Context, system: &Canonical, config: &Config) -> bool {
        let (settings, ordering, threads, isa) = &self.purpose;
        *settings == config.preconditioner && (*ordering, *threads, *isa) == (system.ordering, ctx.threads(), ctx.isa())
    }

    pub fn recipe(&self) -> String {
        format!("{}, because {}\n{}", self.method.name(), self.reason, self.preconditioner.describe())
    }

    /// Whether `auto` would still choose this method, as it may not after a new time step.
    pub fn is_still_chosen(&self, ctx: &Context, system: &Canonical, policy: Policy) -> Result<bool> {
        if policy == Policy::Keep || system.version() == self.version {
            return Ok(true);
        }
        Ok(choose(ctx, &system.grid(), &self.purpose.0, self.caution)?.method == self.method)
    }

    /// Follows the system's values as `policy` says.
    pub fn follow(&mut self, ctx: &Context, system: &Canonical, policy: Policy) -> Result<Reuse> {
        if policy == Policy::Keep
            || system.version() == self.version && policy != Policy::Rebuild
            || !self.is_stale(system)
        {
            return Ok(Reuse::Keep);
        }
        if self.applied > 0 {
            let applied = std::mem::take(&mut self.applied);
            self.record(applied, 1.0);
        }
        if policy == Policy::Rebuild || policy == Policy::Auto && self.wasted > REBUILD_COST {
            self.renew(ctx, system, Renewal::Rebuild).map(|()| Reuse::Rebuild)
        } else {
            let renewal = if policy == Policy::Auto { Renewal::Follow } else { Renewal::Refresh };
            self.renew(ctx, system, renewal).map(|()| Reuse::Refresh)
        }
    }

    pub fn renew(&mut self, ctx: &Context, system: &Canonical, renewal: Renewal) -> Result<()> {
        let setup = Setup { ctx, hints: &system.hints, renewal, precision: self.precision };
        self.preconditioner.update(&setup, &system.grid())?;
        self.version = system.version();
        if renewal == Renewal::Rebuild {
            (self.built_for, self.pace, self.wasted) = (self.version, None, 0.0);
        }
        ctx.check()
    }

    /// Whether a rebuild would change anything.
    pub fn is_stale(&self, system: &Canonical) -> bool {
        self.built_for != system.version()
    }

    /// Takes note of a solve that gained so many digits.
    pub fn record(&mut self, applications: usize, digits: f64) {
        if digits >= 1.0 {
            let pace = self.pace.unwrap_or(f64::INFINITY).min(applications as f64 / digits);
            // Counts scatter, so the first tenth is not held against the preconditioner.
            self.wasted += (applications as f64 - 1.1 * pace * digits).max(0.0);
            self.pace = Some(pace);
        }
    }

    /// The applications that gaining so many digits should take.
    pub fn expected(&self, digits: f64) -> Option<f64> {
        self.pace.map(|pace| pace * digits)
    }
}
