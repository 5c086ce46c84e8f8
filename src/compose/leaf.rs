//! An inner solver as a preconditioner of one part, or of several merged into a scalar matrix.

use super::derived::{Derived, Drift};
use super::{Preconditioner, Setup};
use crate::error::Result;
use crate::inner::{BlockSolver, Renewal};
use crate::sparse::{Context, Matrix};
use crate::system::{Grid, Kind, Part};

pub struct Leaf {
    /// The prefix of its options.
    name: &'static str,
    solver: BlockSolver,
    merged: Derived,
    drift: Drift,
}

impl Leaf {
    pub fn new(name: &'static str, solver: BlockSolver) -> Self {
        Self { name, solver, merged: Derived::default(), drift: Drift::default() }
    }

    /// For a matrix with a block row for each node of `part`.
    pub fn update_on(&mut self, setup: &Setup<'_>, part: &Part, matrix: &Matrix) -> Result<()> {
        let near_null = setup.hints.near_null(part.kind).filter(|_| matrix.shape().height == part.size());
        let lazy = setup.renewal == Renewal::Follow;
        if part.kind == Kind::Mechanics && !self.drift.exceeded(setup.ctx, matrix, lazy)? && lazy {
            return Ok(());
        }
        self.solver.update(setup.ctx, matrix, near_null, setup.renewal).map_err(|mut error| {
            let row = error.take_row().map(|row| row * part.size() / matrix.shape().height);
            part.locate(row.into_iter().fold(error, crate::Error::at_row))
        })
    }
}

impl Preconditioner for Leaf {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        if let [part] = system.parts {
            return self.update_on(setup, part, system.diagonal(0));
        }
        let merged = self.merged.update(&system.blocks().collect::<Vec<_>>(), |_| system.merged(setup.ctx))?;
        self.solver.update(setup.ctx, merged, None, setup.renewal).map_err(|error| system.parts[0].locate(error))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.solver.apply(ctx, r, z);
    }

    fn describe(&self) -> String {
        format!("{}: {}", self.name, self.solver.describe())
    }
}
