//! The safe API: a [`Solver`] takes a matrix and what its unknowns are, and solves.

mod accelerator;
mod balance;
mod confirmation;
mod engine;
mod input;
mod iteration;
mod operators;
mod options;
mod ranks;
mod replay;
mod report;
mod solve;
mod spectrum;
mod split;
#[cfg(all(test, feature = "gallery"))]
mod testing;
#[cfg(all(test, feature = "gallery"))]
mod tests;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

pub use accelerator::Accelerator;
use engine::Engine;
use iteration::Vectors;
use operators::{HostOperator, Monitor};
use options::{Config, KrylovKind, Options};
pub use options::{OptionInfo, options};
use ranks::Refusals;
pub use report::{FieldReport, Progress, Report, Reuse, StopReason};

use crate::error::{Error, Result};
use crate::inner::{Host, HostSolver, Named};
use crate::krylov::Krylov;
use crate::methods::Block;
use crate::sparse::{Context, FloatGuard};
use crate::system::System;

/// Options from here win over the host's, so that a compiled program can be retuned.
const ENVIRONMENT: &str = "POROLITH_OPTIONS";

/// A Krylov method, with the kind, restart length, kept directions and ordering that it was made for.
type KeptKrylov = ((KrylovKind, Option<usize>, usize, u64), Box<dyn Krylov>);

/// A linear system with its preconditioner.
///
/// Arrays are copied, the describing calls may come in any order, and a call that fails leaves the solver usable.
/// Solvers share nothing, so each may run on its own thread.
///
/// ```
/// use porolith::{Csr, Role, Solver};
///
/// let mut solver = Solver::new();
/// solver.set_role(0, Role::Pressure)?;
/// solver.set_matrix(Csr::new(&[0, 2, 4], &[0, 1, 0, 1], &[2.0, -1.0, -1.0, 2.0]))?;
/// let mut x = [0.0; 2];
/// let report = solver.solve(&[0.0, 3.0], &mut x)?;
/// assert!(report.converged() && (x[1] - 2.0).abs() < 1e-7);
/// # Ok::<(), porolith::Error>(())
/// ```
pub struct Solver {
    system: System,
    options: Options,
    /// Read once, when options are first needed.
    environment: Option<Options>,
    /// The options in effect; `None` after a change.
    config: Option<Config>,
    hosts: [Option<Host>; Block::ALL.len()],
    operator: Option<HostOperator>,
    monitor: Option<Monitor>,
    engine: Option<Engine>,
    krylov: Option<KeptKrylov>,
    vectors: Vectors,
    /// Nothing has changed since the last set-up.
    is_ready: bool,
    /// Of the set-ups since the last solve.
    reuse: Reuse,
    setup_seconds: f64,
    refusals: Refusals,
    /// Last, so that the communicator outlives what was built with it.
    ctx: Context,
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Solver").field("rows", &self.rows()).field("method", &self.method()).finish_non_exhaustive()
    }
}

fn read_environment() -> Result<Options> {
    let mut options = Options::default();
    let text = std::env::var_os(ENVIRONMENT).unwrap_or_default();
    options.set_text(&text.to_string_lossy()).map_err(|error| error.within(ENVIRONMENT))?;
    Ok(options)
}

impl Solver {
    /// A solver with default options and no matrix.
    pub fn new() -> Self {
        Self {
            ctx: Context::serial(),
            system: System::default(),
            options: Options::default(),
            environment: None,
            config: None,
            hosts: Default::default(),
            operator: None,
            monitor: None,
            engine: None,
            krylov: None,
            vectors: Vectors::default(),
            is_ready: false,
            reuse: Reuse::Keep,
            setup_seconds: 0.0,
            refusals: Refusals::new(),
        }
    }

    /// Sets one of the [`options`].
    pub fn set_option(&mut self, key: &str, value: &str) -> Result<()> {
        self.reconfigure().options.set(key, value)
    }

    /// Sets `key=value` pairs parted by blanks or lines, with comments after `#`. After an error none has been set.
    pub fn set_options(&mut self, text: &str) -> Result<()> {
        self.reconfigure().options.set_text(text)
    }

    /// [`Self::set_options`] from a file.
    pub fn read_options(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let text = crate::io::read_text(path.as_ref())?;
        self.set_options(&text).map_err(|error| error.within(path.as_ref().display()))
    }

    /// The value in effect, which the environment variable `POROLITH_OPTIONS` may have overruled.
    pub fn option(&self, key: &str) -> Result<String> {
        self.options_in_effect()?.get(key).map(String::from)
    }

    /// Has the host's `solver` treat a block: `mechanics`, `flux`, `pressure`, `flow` or `traction`.
    pub fn set_block_solver(&mut self, block: &str, solver: impl HostSolver + 'static) -> Result<()> {
        self.reconfigure().hosts[block_index(block)?] = Some(Host::new(solver));
        Ok(())
    }

    /// Gives a block back to the inner solver that the options name.
    pub fn clear_block_solver(&mut self, block: &str) -> Result<()> {
        if self.reconfigure().hosts[block_index(block)?].take().is_some() {
            self.engine = None;
        }
        Ok(())
    }

    /// Has solves compute `y = A x` by `product(x, y)`. The matrix then serves only the preconditioner and the
    /// balancing of rows.
    pub fn set_operator(
        &mut self,
        product: impl FnMut(&[f64], &mut [f64]) -> std::result::Result<(), String> + Send + 'static,
    ) {
        self.operator = Some(HostOperator { product: Box::new(product), vectors: Default::default() });
    }

    /// Has solves multiply by the matrix again.
    pub fn clear_operator(&mut self) {
        self.operator = None;
    }

    /// Calls `monitor` on the caller's thread after every iteration. It stops the solve by returning `Break`.
    pub fn set_monitor(&mut self, monitor: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static) {
        self.monitor = Some(Box::new(monitor));
    }

    /// Removes the monitor.
    pub fn clear_monitor(&mut self) {
        self.monitor = None;
    }

    /// The length of the vectors; 0 before a matrix is set.
    pub fn rows(&self) -> usize {
        self.system.rows()
    }

    /// The method in use, after a set-up.
    pub fn method(&self) -> Option<&'static str> {
        self.engine.as_ref().map(|engine| engine.method.name())
    }

    /// The preconditioner as built, in several lines, after a set-up.
    pub fn recipe(&self) -> Option<String> {
        self.engine.as_ref().map(Engine::recipe)
    }

    /// The preconditioner in one line, after a set-up. Given to the option `recipe`, it builds the same one.
    pub fn resolved_recipe(&self) -> Option<String> {
        self.engine.as_ref().map(|engine| engine.resolved.to_string())
    }

    /// Drops all that a panic may have left half built.
    pub(crate) fn recover_from_panic(&mut self) {
        (self.engine, self.krylov, self.is_ready) = (None, None, false);
        self.ctx.take_failure();
    }

    fn reconfigure(&mut self) -> &mut Self {
        (self.config, self.is_ready) = (None, false);
        self
    }

    fn options_in_effect(&self) -> Result<Options> {
        Ok(self.options.under(&self.environment.clone().map_or_else(read_environment, Ok)?))
    }

    /// The options in effect, with the threads started.
    fn configure(&mut self) -> Result<Config> {
        if self.environment.is_none() {
            self.environment = Some(read_environment()?);
        }
        let config = match self.config.take() {
            Some(config) => config,
            None => self.options_in_effect()?.config(&self.hosts, self.ctx.ranks().sharing),
        };
        self.ctx.configure(config.threads, config.isa);
        Ok(self.config.insert(config).clone())
    }

    /// Runs `work` with floating-point traps masked, and counts its time as set-up.
    fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (_guard, start) = (FloatGuard::new(), Instant::now());
        let outcome = work(self);
        self.setup_seconds += start.elapsed().as_secs_f64();
        outcome
    }
}

fn block_index(name: &str) -> Result<usize> {
    Block::ALL.iter().position(|block| block.word().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
        Error::misuse(format!("unknown block '{name}'; the blocks are {}", Block::ALL.map(Block::word).join(", ")))
    })
}
