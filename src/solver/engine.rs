//! A preconditioner through a simulation: when new values keep it, refresh it or rebuild it.

use super::Reuse;
use super::options::{Config, Policy};
use crate::compose::{Preconditioner, Setup, check_supports};
use crate::error::Result;
use crate::inner::Renewal;
use crate::methods::{Caution, Choice, Findings, Method, Recipe, Rock, Settings, assemble, choose, survey};
use crate::sparse::{Context, Isa, Precision};
use crate::system::{Canonical, Kind};

/// What a rebuild costs beyond a refresh, in applications. Counting instead of timing keeps runs reproducible.
const REBUILD_COST: f64 = 20.0;

pub struct Engine {
    pub preconditioner: Box<dyn Preconditioner>,
    pub method: Method,
    reason: &'static str,
    pub resolved: Recipe,
    pub findings: Findings,
    rock: Option<Rock>,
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

/// What a new engine starts from.
pub struct Start {
    findings: Findings,
    /// The solver of a faulted rock, how to bring it up to date, and the pace and the waste since its last rebuild.
    rock: Option<(Rock, Renewal, Option<f64>, f64)>,
}

impl Start {
    pub fn afresh(findings: Findings) -> Self {
        Self { findings, rock: None }
    }

    pub fn findings(&self) -> Findings {
        self.findings
    }
}

/// What is left of an engine for a changed system.
pub enum Remains {
    Whole(Box<Engine>),
    Only(Box<Start>),
}

impl Engine {
    pub fn new(ctx: &Context, system: &Canonical, config: &Config, caution: Caution, start: Start) -> Result<Self> {
        let (parts, Start { findings, rock }) = (system.parts(), start);
        let Choice { method, reason, settings } = choose(parts, findings, &config.preconditioner, caution);
        let (rock, history) = rock.map(|(rock, renewal, pace, wasted)| (rock, (renewal, pace, wasted))).unzip();
        let (assembled, is_inherited) = assemble(ctx, method, parts, &settings, rock)?;
        let (renewal, pace, wasted) = history.filter(|_| is_inherited).unwrap_or((Renewal::Rebuild, None, 0.0));
        let mut engine = Self {
            preconditioner: assembled.preconditioner,
            method,
            reason,
            resolved: assembled.resolved,
            findings,
            rock: assembled.rock,
            caution,
            precision: settings.precision.unwrap_or(Precision::Single),
            purpose: (config.preconditioner.clone(), system.ordering, ctx.threads(), ctx.isa()),
            built_for: 0,
            version: 0,
            pace,
            wasted,
            applied: 0,
        };
        engine.renew(ctx, system, renewal).map(|()| engine)
    }

    /// Keeps an `old` engine if it still serves and `auto` would still choose it, as it may not after a new time step.
    /// Failing that, the solver of a faulted rock outlives a change of the other unknowns or of the method.
    pub fn reconsider(old: Option<Self>, ctx: &Context, system: &Canonical, config: &Config) -> Result<Remains> {
        let (settings, policy) = (&config.preconditioner, config.reuse);
        let serves = |Self { purpose: (own, _, threads, isa), .. }: &Self| {
            own == settings && (*threads, *isa) == (ctx.threads(), ctx.isa())
        };
        let old = if ctx.ranks().all(old.as_ref().is_some_and(serves))? { old } else { None };
        let is_ordered_alike = old.as_ref().is_some_and(|old| old.purpose.1 == system.ordering);
        let findings = match &old {
            Some(old) if is_ordered_alike && (policy == Policy::Keep || system.version() == old.version) => {
                old.findings
            }
            _ => survey(ctx, &system.grid(), settings)?,
        };
        let Some(old) = old else { return Ok(Remains::Only(Box::new(Start::afresh(findings)))) };
        if is_ordered_alike && choose(system.parts(), findings, settings, old.caution).method == old.method {
            return Ok(Remains::Whole(Box::new(Self { findings, ..old })));
        }
        let renewal = old.renewal(policy);
        let rock = old.rock.filter(|_| renewal != Renewal::Rebuild).map(|rock| (rock, renewal, old.pace, old.wasted));
        Ok(Remains::Only(Box::new(Start { findings, rock })))
    }

    fn renewal(&self, policy: Policy) -> Renewal {
        match policy {
            Policy::Auto if self.wasted > REBUILD_COST => Renewal::Rebuild,
            Policy::Auto | Policy::Keep => Renewal::Follow,
            Policy::Refresh => Renewal::Refresh,
            Policy::Rebuild => Renewal::Rebuild,
        }
    }

    /// Whether its solves should be short, before any has been seen.
    pub fn is_quick(&self, system: &Canonical) -> bool {
        Method::Cpr.fits(system.parts()) && self.resolved.uses(Method::Cpr)
    }

    pub fn recipe(&self) -> String {
        format!("{}, because {}\n{}", self.method.name(), self.reason, self.preconditioner.describe())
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
        let renewal = self.renewal(policy);
        self.renew(ctx, system, renewal)
            .map(|()| if renewal == Renewal::Rebuild { Reuse::Rebuild } else { Reuse::Refresh })
    }

    pub fn renew(&mut self, ctx: &Context, system: &Canonical, renewal: Renewal) -> Result<()> {
        let grid = system.grid();
        // A rank cannot see what holds a body that reaches beyond its ghosts.
        if system.parts()[0].faults.any() && !ctx.ranks().are_several() {
            check_supports(ctx, &grid, &system.hints, self.method == Method::Fault)?;
        }
        let rock = grid.index_of(Kind::Mechanics).filter(|_| grid.parts[0].faults.tractions);
        let stiffness = rock.map(|rock| grid.diagonal(rock));
        let setup = Setup { ctx, hints: &system.hints, renewal, precision: self.precision, stiffness };
        self.preconditioner.update(&setup, &grid)?;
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
