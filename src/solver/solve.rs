//! Set-up, solve and apply, with the recoveries of `method=auto`.

use std::time::Instant;

use super::balance::total;
use super::engine::{Engine, Remains, Start};
use super::iteration::Iteration;
use super::operators::{Operators, Tally, Watch};
use super::options::{Config, KrylovKind, Policy, Save, Stop};
use super::{FieldReport, Report, Reuse, Solver, StopReason};
use crate::error::{Error, ErrorKind, Result};
use crate::inner::Renewal;
use crate::krylov::{BiCgStab, Cg, Gmres, GmresLimits, Krylov, Minres, Richardson};
use crate::methods::{Caution, Method};
use crate::sparse::{FloatGuard, vector};

/// With `restart=auto`, the most iterations in a GMRES cycle, and the vectors that it may hold whatever the memory.
const LONGEST_CYCLE: usize = 200;
const SHORTEST_CYCLE: usize = 20;

/// Beyond that the basis grows until the solver holds this many bytes for each entry of the matrix, just under three
/// times its CSR arrays, or `SMALL_BYTES` for the basis alone.
const BYTES_PER_ENTRY: usize = 34;
const SMALL_BYTES: usize = 48 << 20;

/// Solves expected to be this short keep their preconditioned vectors, which saves one application.
const SHORT_SOLVE: usize = 16;

/// Iterations without halving the residual: while something sturdier is to hand, and otherwise.
const PATIENCE: [usize; 2] = [60, 250];

impl Solver {
    /// Builds the preconditioner, or brings it up to date as the option `reuse` says. Optional: [`Self::solve`] and
    /// [`Self::apply`] call it when anything has changed.
    pub fn setup(&mut self) -> Result<()> {
        self.timed(|solver| solver.prepare().map(drop))
    }

    /// Solves from a zero guess. Failing to converge is not an error: see [`Report::converged`]. `x` then holds the
    /// best iterate, and after an error it is unchanged.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Report> {
        self.solve_and_save(b, x, true)
    }

    /// [`Self::solve`] from the guess in `x`. The tolerance stays relative to `b`.
    pub fn solve_from_guess(&mut self, b: &[f64], x: &mut [f64]) -> Result<Report> {
        self.solve_and_save(b, x, false)
    }

    /// `z = M⁻¹ r`, for the host's own Krylov method. It is a fixed linear operator until the next set-up, and
    /// allocates nothing.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        let _guard = FloatGuard::new();
        if !self.ctx.ranks().all(self.is_ready)? {
            self.setup()?;
        }
        self.agreed(self.check_vector("r", r, true).and_then(|()| self.check_vector("z", z, false)))?;
        let (ctx, system, vectors) = (&self.ctx, self.system.canonical(), &mut self.vectors);
        let engine = self.engine.as_mut().expect("the solver is ready");
        system.layout.gather(ctx, r, &mut vectors.r);
        system.map(ctx, &vectors.r, &mut vectors.z, |r, z| engine.preconditioner.apply(ctx, r, z));
        engine.applied += 1;
        let overflow = vector::first_not_finite(ctx, &vectors.z).map(|row| {
            let name = self.system.name_row(system.host_row(row).unwrap_or(0));
            Error::numerical(format!("{name}: the preconditioner overflowed"))
        });
        ctx.ranks().agree(ctx.take_failure().or(overflow).map_or(Ok(()), Err))?;
        system.layout.scatter(ctx, &vectors.z, z);
        Ok(())
    }

    /// Names the row of an error, and brings all ranks to one outcome.
    pub(super) fn agreed<T>(&self, outcome: Result<T>) -> Result<T> {
        self.ctx.ranks().agree(outcome.map_err(|error| self.system.name_row_of(error)))
    }

    pub(super) fn check_vector(&self, name: &str, values: &[f64], is_read: bool) -> Result<()> {
        let (given, rows) = (values.len(), self.system.canonical().layout.host_rows());
        if given != rows {
            return Err(Error::misuse(format!("{name} has {given} entries, but the matrix has {rows} rows")));
        }
        match is_read.then(|| vector::first_not_finite(&self.ctx, values)).flatten() {
            Some(row) => Err(Error::bad_data(format!("{}: {name} is {}", self.system.name_row(row), values[row]))),
            None => Ok(()),
        }
    }

    fn prepare(&mut self) -> Result<Config> {
        let config = self.configure();
        let config = self.agreed(config)?;
        self.is_ready = self.ctx.ranks().all(self.is_ready)?;
        if !self.is_ready {
            let prepared = self.prepare_system();
            self.agreed(prepared)?;
            self.prepare_engine(&config)?;
            self.is_ready = true;
        }
        Ok(config)
    }

    fn prepare_system(&mut self) -> Result<()> {
        self.share_refusals()?;
        let options = self.options_in_effect()?;
        self.ctx.ranks().require_same("the options", || options.common_text())?;
        self.system.prepare(&self.ctx)?;
        self.vectors.fit(&self.ctx, self.system.canonical().layout.rows())
    }

    fn prepare_engine(&mut self, config: &Config) -> Result<()> {
        let (ctx, system, old) = (&self.ctx, self.system.canonical(), self.engine.take());
        let mut kept = match self.agreed(Engine::reconsider(old, ctx, system, config))? {
            Remains::Only(start) => return self.build(config, Caution::None, *start),
            Remains::Whole(kept) => kept,
        };
        match self.agreed(kept.follow(ctx, system, config.reuse)) {
            Ok(reuse) => (self.engine, self.reuse) = (Some(*kept), most_work(self.reuse, reuse)),
            Err(error) if error.kind() != ErrorKind::Numerical => return Err(error),
            Err(_) => {
                let start = Start::afresh(kept.findings);
                drop(kept);
                self.build(config, Caution::None, start)?;
            }
        }
        Ok(())
    }

    /// Builds a new preconditioner. `auto` goes on to sturdier ones, and if all fail reports the first failure.
    fn build(&mut self, config: &Config, mut caution: Caution, mut start: Start) -> Result<()> {
        self.engine = None;
        let mut first: Option<Error> = None;
        loop {
            let (system, afresh) = (self.system.canonical(), Start::afresh(start.findings()));
            match self.agreed(Engine::new(&self.ctx, system, config, caution, std::mem::replace(&mut start, afresh))) {
                Ok(engine) => {
                    let reuse = if engine.is_stale(system) { Reuse::Refresh } else { Reuse::Rebuild };
                    self.reuse = most_work(self.reuse, reuse);
                    if let Some(error) = first {
                        self.ctx.note(format!(
                            "the set-up failed ({error}); went on with a sturdier {}",
                            engine.method.name()
                        ));
                    }
                    self.engine = Some(engine);
                    return Ok(());
                }
                Err(error) => {
                    let next = caution.next().filter(|_| error.kind() == ErrorKind::Numerical && may_recover(config));
                    let error = first.take().unwrap_or(error);
                    (caution, first) = (next.ok_or_else(|| error.clone())?, Some(error));
                }
            }
        }
    }

    fn solve_and_save(&mut self, b: &[f64], x: &mut [f64], from_zero: bool) -> Result<Report> {
        let _guard = FloatGuard::new();
        let outcome = self.solve_canonical(b, x, from_zero);
        let mut outcome = self.agreed(outcome);
        let failed =
            outcome.as_ref().map_or_else(|error| error.kind() == ErrorKind::Numerical, |report| !report.converged());
        if let Some(config) = self.config.as_ref().filter(|_| outcome.is_ok() || failed)
            && (config.save == Save::Always || config.save == Save::Failed && failed)
        {
            let note = self.save(&config.save_folder.clone(), b, (!from_zero).then_some(x));
            outcome.iter_mut().for_each(|report| report.notes.push(note.clone()));
        }
        if outcome.is_ok() {
            self.system.canonical().layout.scatter(&self.ctx, &self.vectors.x, x);
        }
        outcome
    }

    fn solve_canonical(&mut self, b: &[f64], x: &[f64], from_zero: bool) -> Result<Report> {
        let config = self.timed(Self::prepare)?;
        let (start, setup_before) = (Instant::now(), self.setup_seconds);
        self.check_vector("b", b, true)?;
        self.check_vector("x", x, !from_zero)?;
        let (ctx, layout) = (&self.ctx, &self.system.canonical().layout);
        layout.gather(ctx, b, &mut self.vectors.b);
        if from_zero {
            vector::fill(ctx, &mut self.vectors.x, 0.0)
        } else {
            layout.gather(ctx, x, &mut self.vectors.x)
        }

        let mut tally = Tally::default();
        let (reason, fields, method, [recipe, resolved_recipe]) = loop {
            let from_zero = from_zero && tally.applications == 0;
            let (reason, fields) = self.attempt(&config, &mut tally, from_zero)?;
            let engine = self.engine.as_ref().expect("the solver is ready");
            let (method, recipe) = (engine.method, [engine.recipe(), engine.resolved.to_string()]);
            if !self.timed(|solver| solver.recover(&config, reason, tally.iterations))? {
                break (reason, fields, method, recipe);
            }
        };
        let sum = |norm: fn(&FieldReport) -> f64| total(&fields.iter().map(norm).collect::<Vec<_>>());
        Ok(Report {
            reason,
            method: method.name().into(),
            krylov: config.krylov.name().into(),
            iterations: tally.iterations,
            applications: tally.applications,
            residual: sum(|field| field.residual),
            plain_residual: sum(|field| field.plain_residual),
            solve_seconds: start.elapsed().as_secs_f64() - (self.setup_seconds - setup_before),
            setup_seconds: std::mem::take(&mut self.setup_seconds),
            peak_bytes: self.ctx.peak_bytes(),
            threads: self.ctx.threads(),
            reuse: std::mem::replace(&mut self.reuse, Reuse::Keep),
            fields,
            recipe,
            resolved_recipe,
            notes: self.ctx.take_notes(),
        })
    }

    fn attempt(
        &mut self,
        config: &Config,
        tally: &mut Tally,
        from_zero: bool,
    ) -> Result<(StopReason, Vec<FieldReport>)> {
        let digits = -config.tolerance.max(f64::EPSILON).log10();
        self.fit_krylov(config, digits)?;
        let (ctx, system) = (&self.ctx, self.system.canonical());
        let engine = self.engine.as_mut().expect("the solver is ready");
        let may_rebuild = config.reuse == Policy::Auto && engine.is_stale(system);
        let has_fallback = may_rebuild || may_recover(config) && engine.caution.next().is_some();
        let allowed = engine.expected(digits).filter(|_| may_rebuild).map(|expected| (3.0 * expected) as usize + 20);
        let watch = Watch {
            tolerance: config.tolerance,
            max_iterations: config.max_iterations,
            patience: PATIENCE[usize::from(!has_fallback)],
            deadline: allowed.map_or(usize::MAX, |allowed| tally.iterations + allowed),
            milestone: (1.0, tally.iterations),
            verdict: None,
        };
        if let Some(host) = &mut self.operator {
            host.vectors.iter_mut().try_for_each(|vector| vector.fit(ctx, system.layout.host_rows()))?;
        }
        let weights = &self.system.description.residual_weights;
        let host_weights = weights.checked("the residual weights", system.layout.host_rows(), "rows")?;
        let (is_monitored, matrix, before) =
            (ctx.ranks().any(self.monitor.is_some())?, system.grid(), tally.applications);
        let (host, monitor, preconditioner) =
            (self.operator.as_mut(), self.monitor.as_mut(), &mut *engine.preconditioner);
        let mut iteration = Iteration {
            system,
            operators: Operators { ctx, system, matrix, host, preconditioner, monitor, is_monitored, tally, watch },
            vectors: &mut self.vectors,
            stop: config.stop,
            host_weights,
            sizes: Vec::new(),
            errors: None,
            digits: 0.0,
            noise: f64::INFINITY,
        };
        let krylov = &mut self.krylov.as_mut().expect("it has just been made").1;
        let mut reason = ctx.spanning_ranks(|| iteration.run(&mut **krylov, from_zero))?;
        // The last resort has no coarse space, and so does not see the errors for which the other methods failed.
        let is_last_resort = engine.caution == Caution::Algebraic && engine.method == Method::Ilu;
        if reason.converged() && config.stop == Stop::Balanced && !iteration.sizes.is_empty() {
            reason = ctx.spanning_ranks(|| match reason {
                _ if is_last_resort => iteration.confirm(&mut **krylov, reason),
                StopReason::RoundingLevel => iteration.confirm_rounding_level(&mut **krylov),
                _ => Ok(reason),
            })?;
        }
        let (gained, fields) = (iteration.digits, ctx.spanning_ranks(|| iteration.field_reports())?);
        engine.record(tally.applications - before, gained);
        Ok((reason, fields))
    }

    /// Keeps the Krylov method's vectors from one solve to the next, unless it must change.
    fn fit_krylov(&mut self, config: &Config, digits: f64) -> Result<()> {
        let (system, engine) = (self.system.canonical(), self.engine.as_ref().expect("the solver is ready"));
        // All ranks must restart together, so the one with the most rows sets the limits.
        let rows = self.ctx.ranks().max(system.layout.rows() as f64)? as usize;
        let vector_bytes = size_of::<f64>() * rows;
        let restart = config.restart.unwrap_or(LONGEST_CYCLE);
        let is_short = engine.expected(digits).map_or(engine.is_quick(system), |count| count <= SHORT_SOLVE as f64);
        let kept_directions = match config.krylov {
            KrylovKind::Fgmres => restart,
            _ if restart * vector_bytes <= SMALL_BYTES => restart,
            _ => SHORT_SOLVE * usize::from(is_short),
        };
        let key = (config.krylov, config.restart, kept_directions, system.ordering);
        if self.krylov.as_ref().is_some_and(|(own, _)| *own == key) {
            return Ok(());
        }
        self.krylov = None;
        let spare = (BYTES_PER_ENTRY * system.entries).saturating_sub(self.ctx.held_bytes() + 2 * vector_bytes);
        let automatic = spare.max(SMALL_BYTES).max(SHORTEST_CYCLE * vector_bytes);
        let automatic = self.ctx.ranks().max(if rows == system.layout.rows() { automatic as f64 } else { 0.0 })?;
        let bytes_per_row = if config.restart.is_some() { usize::MAX } else { (automatic as usize).div_ceil(rows) };
        let allow_single = config.preconditioner.precision != Some(crate::sparse::Precision::Double);
        let method: Box<dyn Krylov> = match config.krylov {
            KrylovKind::Gmres | KrylovKind::Fgmres => {
                Box::new(Gmres::new(GmresLimits { restart, bytes_per_row, kept_directions, allow_single }))
            }
            KrylovKind::BiCgStab => Box::new(BiCgStab::default()),
            KrylovKind::Cg => Box::new(Cg::default()),
            KrylovKind::Minres => Box::new(Minres::default()),
            KrylovKind::Richardson => Box::new(Richardson::default()),
        };
        self.krylov = Some((key, method));
        Ok(())
    }

    /// After an attempt that ended for `reason`: gets a better preconditioner if that is allowed and might help.
    fn recover(&mut self, config: &Config, reason: StopReason, iterations: usize) -> Result<bool> {
        use StopReason::{Breakdown, Diverged, NotFinite, Stagnated};
        if !matches!(reason, Stagnated | Diverged | Breakdown | NotFinite) {
            return Ok(false);
        }
        let (system, mut engine) = (self.system.canonical(), self.engine.take().expect("the solver is ready"));
        let what = format!("{} ended as {} after {iterations} iterations", engine.method.name(), reason.name());
        self.is_ready = false;
        if config.reuse == Policy::Auto
            && engine.is_stale(system)
            && self.agreed(engine.renew(&self.ctx, system, Renewal::Rebuild)).is_ok()
        {
            self.ctx.note(format!("{what}; rebuilt it for the present values"));
            (self.engine, self.reuse, self.is_ready) = (Some(engine), Reuse::Rebuild, true);
            return Ok(true);
        }
        let (caution, method, start) = (engine.caution, engine.method, Start::afresh(engine.findings));
        drop(engine);
        // Where nothing helps, the next system starts afresh and at full speed.
        let Some(caution) = caution.next().filter(|_| may_recover(config) && method != Method::Direct) else {
            return Ok(false);
        };
        match self.build(config, caution, start) {
            Err(error) if error.kind() == ErrorKind::Numerical || error.kind() == ErrorKind::OutOfMemory => {
                self.ctx.note(format!("{what}, and nothing sturdier could be set up: {error}"));
                return Ok(false);
            }
            built => built?,
        }
        self.ctx.note(format!("{what}; went on with a sturdier {}", self.method().unwrap_or_default()));
        self.is_ready = true;
        Ok(true)
    }
}

/// A host that supplies a solver wants to hear of its failure.
fn may_recover(config: &Config) -> bool {
    config.preconditioner.method.is_none() && config.preconditioner.hosts.iter().all(Option::is_none)
}

fn most_work(a: Reuse, b: Reuse) -> Reuse {
    if a as usize > b as usize { a } else { b }
}
