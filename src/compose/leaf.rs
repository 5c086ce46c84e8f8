//! An inner solver as a preconditioner of one part, or of several merged into a scalar matrix.

use std::sync::Arc;

use super::derived::Drift;
use super::merged::Merged;
use super::{Preconditioner, Setup};
use crate::error::Result;
use crate::inner::{BlockSolver, Distributed, NearNull, Renewal};
use crate::sparse::{Context, Matrix, Precision, Spread, vector};
use crate::system::{Grid, Kind, Part, Role};

pub struct Leaf {
    /// The prefix of its options.
    name: &'static str,
    solver: BlockSolver,
    across_ranks: Option<Distributed>,
    merged: Merged,
    drift: Drift,
    /// The hints' near-null vectors, and those that the solver has for them.
    near_null: Option<[Arc<NearNull>; 2]>,
}

impl Leaf {
    pub fn new(name: &'static str, solver: BlockSolver) -> Self {
        Self { name, solver, across_ranks: None, merged: Merged::default(), drift: Drift::default(), near_null: None }
    }

    /// For a matrix with a block row for each node of `part`.
    pub fn update_on(&mut self, setup: &Setup<'_>, part: &Part, matrix: &Matrix) -> Result<()> {
        let (is_rock, lazy) = (part.kind == Kind::Mechanics, setup.renewal == Renewal::Follow);
        let is_faulted = is_rock && part.faults.any();
        let has_moved = if is_faulted { Drift::exceeded_anywhere } else { Drift::exceeded };
        if is_rock && !has_moved(&mut self.drift, setup.ctx, matrix, lazy)? && lazy {
            return Ok(());
        }
        // Multigrid would follow only the rows whose diagonal has moved, and so miss a contact that has let go.
        let setup = &Setup { renewal: if is_faulted && lazy { Renewal::Refresh } else { setup.renewal }, ..*setup };
        self.follow_near_null(setup, part)?;
        let near_null = self.near_null.as_ref().map(|[_, own]| own).filter(|_| matrix.shape().height == part.size());
        let is_guide = |own: &&Matrix| {
            let is_alike = part.labels.origin.is_none() && own.rows() == matrix.rows() && own.shape() == matrix.shape();
            is_rock && is_alike && own.version() != matrix.version()
        };
        let guide = setup.stiffness.filter(is_guide);
        let outcome = match &part.spread {
            None => self.solver.update_along(setup.ctx, matrix, guide, near_null, setup.renewal),
            Some(spread) => update_across_ranks(&mut self.across_ranks, &mut self.solver, setup, spread, matrix),
        };
        outcome.map_err(|mut error| {
            let row = error.take_row().map(|row| row * part.size() / matrix.shape().height);
            part.locate(row.into_iter().fold(error, crate::Error::at_row))
        })
    }

    /// As [`BlockSolver::apply_in_place`].
    pub fn apply_in_place(&mut self, ctx: &Context, z: &mut [f64], spare: &mut [f64]) {
        if self.across_ranks.is_none() {
            return self.solver.apply_in_place(ctx, z, spare);
        }
        vector::copy(ctx, z, spare);
        self.apply(ctx, spare, z);
    }

    /// As [`BlockSolver::rough_precision`]; never across ranks, which would have to agree on it.
    pub fn rough_precision(&self) -> Option<Precision> {
        self.solver.rough_precision().filter(|_| self.across_ranks.is_none())
    }

    /// Cuts the vectors down to a piece of a part. Equal ones stay, since new ones would cost the solver its hierarchy.
    fn follow_near_null(&mut self, setup: &Setup<'_>, part: &Part) -> Result<()> {
        let (origin, size, old) = (part.labels.origin.as_deref(), part.size(), self.near_null.take());
        let Some(given) = setup.hints.near_null(part.kind).filter(|_| origin != Some(&[])) else { return Ok(()) };
        let row = |row: usize| given.row(origin.map_or(row, |nodes| nodes[row / size] as usize * size + row % size));
        let own = match old {
            Some([old, own]) if Arc::ptr_eq(&old, given) || (0..part.rows()).all(|at| own.row(at) == row(at)) => own,
            _ if origin.is_none() => Arc::clone(given),
            _ => {
                let own = NearNull::from_fn(setup.ctx, part.rows(), given.count(), |at, vector| row(at)[vector])?;
                Arc::new(own.except(setup.ctx, |row| part.labels.of(row).1 == Role::Jump)?)
            }
        };
        self.near_null = Some([Arc::clone(given), own]);
        Ok(())
    }
}

impl Preconditioner for Leaf {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        if let [part] = system.parts {
            return self.update_on(setup, part, system.diagonal(0));
        }
        let outcome = match self.merged.update(setup.ctx, system)? {
            (matrix, None) => self.solver.update(setup.ctx, matrix, None, setup.renewal),
            (matrix, Some(spread)) => {
                update_across_ranks(&mut self.across_ranks, &mut self.solver, setup, spread, matrix)
            }
        };
        outcome.map_err(|error| system.parts[0].locate(self.merged.trace(error)))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        match &mut self.across_ranks {
            None => self.solver.apply(ctx, r, z),
            Some(own) => self.merged.in_its_order(ctx, r, z, |r, z| own.apply(ctx, &mut self.solver, r, z)),
        }
    }

    fn describe(&self) -> String {
        let across_ranks = self.across_ranks.as_ref().map(|own| own.describe(&self.solver));
        format!("{}: {}", self.name, across_ranks.unwrap_or_else(|| self.solver.describe()))
    }
}

fn update_across_ranks(
    kept: &mut Option<Distributed>,
    solver: &mut BlockSolver,
    setup: &Setup<'_>,
    spread: &Arc<Spread>,
    matrix: &Matrix,
) -> Result<()> {
    let own = match kept {
        Some(own) => own,
        None => kept.insert(Distributed::new(setup.ctx, solver, spread, matrix.shape().height)?),
    };
    own.update(setup.ctx, solver, matrix, setup.renewal)
}
