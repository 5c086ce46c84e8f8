//! The owned rows of a block, in the form that a multigrid across ranks takes.

use std::ops::Range;

use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, OwnedRows, Spread};

/// A row that sums to less than this share of its magnitudes sums to zero, up to rounding.
const ROW_SUM: f64 = 1e-14;

pub struct ScalarRows {
    first: usize,
    offsets: Buffer<i64>,
    columns: Buffer<i64>,
    values: Buffer<f64>,
}

impl ScalarRows {
    /// Each row times its weight, without zeros, and if `is_separate` without the couplings between components.
    pub fn new(ctx: &Context, spread: &Spread, matrix: &Matrix, weights: &[f64], is_separate: bool) -> Result<Self> {
        let size = matrix.shape().height;
        let count = matrix.pattern().offsets()[spread.owned] * size * if is_separate { 1 } else { size };
        let mut offsets = Buffer::zeros(ctx, weights.len() + 1)?;
        let (mut columns, mut values, mut next) = (Buffer::zeros(ctx, count)?, Buffer::zeros(ctx, count)?, 0);
        for (row, weight) in weights.iter().enumerate() {
            let r = row % size;
            for (node, block) in matrix.blocks(row / size) {
                for c in if is_separate { r..r + 1 } else { 0..size } {
                    let value = weight * block[c * size + r];
                    (columns[next], values[next]) = ((spread.global(node) * size + c) as i64, value);
                    next += usize::from(value != 0.0);
                }
            }
            offsets[row + 1] = next as i64;
        }
        Ok(Self { first: spread.first() * size, offsets, columns, values })
    }

    pub fn view(&self) -> OwnedRows<'_> {
        OwnedRows { first: self.first, offsets: &self.offsets, columns: &self.columns, values: &self.values }
    }

    /// Collective. Where a constant is a null vector, as in a sealed reservoir without storage, the coarsest solve would
    /// divide by a rounding error. So one unknown of each such component is held, by doubling its diagonal entry.
    pub fn hold_if_floating(&mut self, ctx: &Context, components: usize) -> Result<()> {
        let ranks = ctx.ranks();
        for component in 0..components {
            let rows = (component..self.offsets.len() - 1).step_by(components);
            let coupled = rows.filter(|&row| self.entries(row).len() > 1);
            if !ranks.all(coupled.clone().all(|row| self.sums_to_zero(row, components)))? {
                continue;
            }
            let largest =
                coupled.filter_map(|row| self.diagonal(row)).max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
            let own = largest.map_or(0.0, |at| self.values[at]);
            let claim = if ranks.max(own)? == own { (ranks.own() + 1) as f64 } else { 0.0 };
            if ranks.max(claim)? == claim
                && let Some(at) = largest
            {
                self.values[at] *= 2.0;
            }
        }
        Ok(())
    }

    fn entries(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    fn diagonal(&self, row: usize) -> Option<usize> {
        self.entries(row).find(|&at| self.columns[at] as usize == self.first + row)
    }

    /// Over the columns of its own component.
    fn sums_to_zero(&self, row: usize, components: usize) -> bool {
        let own = self.entries(row).filter(|&at| self.columns[at] as usize % components == row % components);
        let values = own.map(|at| self.values[at]);
        values.clone().sum::<f64>().abs() <= ROW_SUM * values.map(f64::abs).sum::<f64>()
    }
}
