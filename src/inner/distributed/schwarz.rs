//! A solver on each rank, with one layer of overlap (Cai and Sarkis, "A restricted additive Schwarz preconditioner for
//! general sparse linear systems"), or without.

use std::sync::Arc;

use crate::error::{ErrorKind, Result};
use crate::inner::{BlockSolver, Renewal};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Spread, vector};

pub struct Schwarz {
    overlaps: bool,
    /// The scalar rows that the rank's solver has.
    rows: usize,
    /// That of the last matrix, and of its corner.
    patterns: Option<[Arc<Pattern>; 2]>,
    r: Buffer<f64>,
}

impl Schwarz {
    pub fn new(overlaps: bool) -> Self {
        Self { overlaps, rows: 0, patterns: None, r: Buffer::default() }
    }

    pub fn update(
        &mut self,
        ctx: &Context,
        solver: &mut BlockSolver,
        spread: &Spread,
        matrix: &Matrix,
        renewal: Renewal,
    ) -> Result<()> {
        self.r.fit(ctx, if self.overlaps { matrix.scalar_rows() } else { 0 })?;
        let nodes = if self.overlaps && spread.owned > 0 { spread.near } else { spread.owned };
        match self.update_corner(ctx, solver, matrix, nodes, renewal) {
            // The fault may lie in a ghost's row, which has been cut short.
            Err(error) if error.kind() == ErrorKind::Numerical && nodes > spread.owned => {
                self.update_corner(ctx, solver, matrix, spread.owned, renewal)
            }
            outcome => outcome,
        }
    }

    /// Gives the solver the first `nodes` rows and columns.
    fn update_corner(
        &mut self,
        ctx: &Context,
        solver: &mut BlockSolver,
        matrix: &Matrix,
        nodes: usize,
        renewal: Renewal,
    ) -> Result<()> {
        self.rows = nodes * matrix.shape().height;
        if nodes == 0 {
            return Ok(());
        } else if nodes == matrix.rows() {
            return solver.update(ctx, matrix, None, renewal);
        }
        let whole = matrix.pattern();
        let pattern = match self.patterns.take() {
            Some([old, corner]) if old.same_as(whole) && corner.rows() == nodes => corner,
            _ => Pattern::from_lists(ctx, nodes, nodes, whole.offsets()[nodes], |row, list| {
                list.extend(whole.row(row).iter().filter(|&&column| (column as usize) < nodes));
            })?,
        };
        let mut corner = Matrix::zeros(ctx, &pattern, matrix.shape())?;
        corner.fill_rows(ctx, |row, _, values| values.copy_from_slice(&matrix.row_values(row)[..values.len()]));
        self.patterns = Some([matrix.shared_pattern(), pattern]);
        solver.update(ctx, &corner, None, renewal)
    }

    pub fn apply(&mut self, ctx: &Context, solver: &mut BlockSolver, spread: &Spread, r: &[f64], z: &mut [f64]) {
        if self.overlaps {
            vector::copy(ctx, r, &mut self.r);
            spread.refresh(ctx, &mut self.r);
        }
        if self.rows > 0 {
            solver.apply(ctx, &(if self.overlaps { &self.r } else { r })[..self.rows], &mut z[..self.rows]);
        }
    }

    pub fn describe(&self) -> &'static str {
        if self.overlaps { "on each rank with overlap" } else { "on each rank" }
    }
}
