//! The host's multigrid across ranks, on the owned rows of a block.

use crate::error::{Error, Result};
use crate::inner::{BlockSolver, Character, Cycle};
use crate::sparse::{Buffer, Context, Hierarchy, Matrix, MultigridSettings, OwnedRows, Spread, vector};

#[derive(Default)]
pub struct AcrossRanks {
    hierarchy: Option<Box<dyn Hierarchy>>,
    /// Row factors that make the diagonal positive.
    weights: Buffer<f64>,
    weighted: Buffer<f64>,
}

impl AcrossRanks {
    pub fn build(&mut self, ctx: &Context, solver: &BlockSolver, spread: &Spread, matrix: &Matrix) -> Result<()> {
        self.hierarchy = None;
        let (size, own) = (matrix.shape().height, &solver.settings);
        let diagonal = &matrix.diagonal(ctx)?[..spread.owned * size];
        if let Some(row) = diagonal.iter().position(|value| !value.is_normal()) {
            return Err(Error::numerical("the diagonal entry is zero").at_row(row));
        }
        self.weights = Buffer::collect(ctx, diagonal.iter().map(|value| value.signum()))?;
        self.weighted.fit(ctx, diagonal.len())?;

        let is_elasticity = solver.character == Character::Elasticity;
        let entries = |row: usize| {
            let is_kept =
                move |&(column, value): &(usize, f64)| value != 0.0 && (!is_elasticity || column % size == row % size);
            matrix.scalar_entries(row).filter(is_kept)
        };
        let mut offsets = Buffer::<i64>::zeros(ctx, diagonal.len() + 1)?;
        (0..diagonal.len()).for_each(|row| offsets[row + 1] = offsets[row] + entries(row).count() as i64);
        let count = offsets[diagonal.len()] as usize;
        let (mut columns, mut values) = (Buffer::with_capacity(ctx, count)?, Buffer::with_capacity(ctx, count)?);
        for (row, weight) in self.weights.iter().enumerate() {
            for (column, value) in entries(row) {
                columns.push((spread.global(column / size) * size + column % size) as i64)?;
                values.push(weight * value)?;
            }
        }

        let rows = OwnedRows { first: spread.first() * size, offsets: &offsets, columns: &columns, values: &values };
        let settings = MultigridSettings {
            components: size,
            is_elasticity,
            is_symmetric: own.symmetric,
            threshold: own.amg.threshold,
            aggressive: own.amg.aggressive,
            sweeps: own.amg.sweeps.unwrap_or(1),
            is_w_cycle: own.amg.cycle == Some(Cycle::W),
        };
        let multigrid = ctx.ranks().multigrid.as_ref().expect("this way was chosen because there is one");
        ctx.ranks().checkpoint()?;
        let failed = |error: Error| error.within("the set-up of multigrid across ranks failed");
        self.hierarchy = Some(multigrid.setup(&rows, &settings).map_err(failed)?);
        Ok(())
    }

    pub fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        vector::update2(ctx, &mut self.weighted, r, &self.weights, |_, r, weight| weight * r);
        if let Err(why) = self.hierarchy.as_mut().expect("set-up comes before use").apply(&self.weighted, z) {
            ctx.fail(Error::numerical(format!("multigrid across ranks failed: {why}")));
            z.fill(f64::NAN);
        }
    }
}
