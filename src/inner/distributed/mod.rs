//! Solvers for a block whose rows are spread over ranks. Each reads the owned rows of its right-hand side, and gives
//! the ghosts of its result their owners' values.

mod gathered;
mod multigrid;
mod rows;
mod schwarz;
mod smoothing;

use std::sync::Arc;

use gathered::Gathered;
use multigrid::AcrossRanks;
use schwarz::Schwarz;

use super::{BlockSolver, InnerKind, Renewal};
use crate::error::Result;
use crate::sparse::{Context, Matrix, Spread};

enum Way {
    Multigrid(Box<AcrossRanks>),
    Gathered(Box<Gathered>),
    Schwarz(Schwarz),
}

/// Carries a [`BlockSolver`] across ranks. All calls are collective.
pub struct Distributed {
    spread: Arc<Spread>,
    way: Way,
    /// The versions of the matrix at the last rebuild and at the last update.
    built_for: u64,
    version: u64,
}

impl Distributed {
    pub fn new(ctx: &Context, solver: &BlockSolver, spread: &Arc<Spread>, size: usize) -> Result<Self> {
        if solver.host.is_some() {
            ctx.ranks().require_single("a block solver of the host's")?;
        }
        let way = match solver.settings.kind_for(solver.character, spread.total() * size) {
            InnerKind::Direct => Way::Gathered(Box::new(Gathered::new(ctx, spread, size)?)),
            InnerKind::Amg if ctx.ranks().multigrid.is_some() => Way::Multigrid(Box::default()),
            // Overlap would make the operator unsymmetric, and does nothing for a diagonal one.
            kind => Way::Schwarz(Schwarz::new(kind != InnerKind::Jacobi && !solver.settings.symmetric)),
        };
        Ok(Self { spread: Arc::clone(spread), way, built_for: 0, version: 0 })
    }

    pub fn update(&mut self, ctx: &Context, solver: &mut BlockSolver, matrix: &Matrix, renewal: Renewal) -> Result<()> {
        let seen = if renewal == Renewal::Rebuild { self.built_for } else { self.version };
        if ctx.ranks().all(seen == matrix.version())? {
            return Ok(());
        }
        match &mut self.way {
            Way::Multigrid(multigrid) => multigrid.build(ctx, solver, &self.spread, matrix)?,
            Way::Gathered(gathered) => gathered.update(ctx, solver, &self.spread, matrix, renewal)?,
            Way::Schwarz(schwarz) => schwarz.update(ctx, solver, &self.spread, matrix, renewal)?,
        }
        self.version = matrix.version();
        if renewal == Renewal::Rebuild || matches!(self.way, Way::Multigrid(_)) {
            self.built_for = self.version;
        }
        Ok(())
    }

    pub fn apply(&mut self, ctx: &Context, solver: &mut BlockSolver, r: &[f64], z: &mut [f64]) {
        let owned = r.len() / self.spread.nodes() * self.spread.owned;
        z[owned..].fill(0.0);
        match &mut self.way {
            Way::Multigrid(multigrid) => multigrid.apply(ctx, &self.spread, r, z),
            Way::Gathered(gathered) => gathered.apply(ctx, solver, r, z),
            Way::Schwarz(schwarz) => schwarz.apply(ctx, solver, &self.spread, r, z),
        }
        self.spread.refresh(ctx, z);
    }

    pub fn describe(&self, solver: &BlockSolver) -> String {
        match &self.way {
            Way::Multigrid(multigrid) => multigrid.describe(),
            Way::Gathered(_) => "direct, gathered on rank 0".into(),
            Way::Schwarz(schwarz) => format!("{}, {}", schwarz.describe(), solver.describe()),
        }
    }
}
