//! `Σ_j |a_ij|` for each kind of unknown of a large flow, kept from one Newton step to the next. The weights of the rows
//! then need a pass over only those rows of the matrix that have changed.

use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{Buffer, Context, Matrix, prefetch_ahead};
use crate::system::{Canonical, Kind};

/// A smaller matrix is in cache, and cheap to read.
const MANY_ENTRIES: usize = 1 << 20;

#[derive(Default)]
pub struct Magnitudes {
    /// The sum of the blocks' magnitudes in each row of cells.
    sums: Buffer<f64>,
    version: u64,
}

impl Magnitudes {
    /// Writes `|A| s`, where `s` has one of the `sizes` for each field. False unless the system is all cells, each with
    /// the same fields.
    pub fn multiply(&mut self, ctx: &Context, system: &Canonical, sizes: &[f64], product: &mut [f64]) -> Result<bool> {
        let ([cells], fields, matrix) = (system.parts(), &system.layout.field_of, system.grid().diagonal(0)) else {
            return Ok(false);
        };
        let size = cells.size();
        let is_large = cells.kind == Kind::Cell && size > 1 && matrix.values().len() >= MANY_ENTRIES;
        if !is_large || ctx.ranks().are_several() || fields[size..] != fields[..fields.len() - size] {
            return Ok(false);
        }
        self.follow(ctx, matrix)?;
        let sizes: Vec<_> = fields[..size].iter().map(|&field| sizes[field as usize]).collect();
        with_size!(size, size => ctx.for_groups(product, size, self.sums.len(), |cell, product| {
            let sums = &self.sums[cell * size * size..][..size * size];
            (0..size).for_each(|r| product[r] = (0..size).map(|c| sums[c * size + r] * sizes[c]).sum());
        }));
        Ok(true)
    }

    /// Makes the next product exact.
    pub fn forget(&mut self) {
        self.version = 0;
    }

    fn follow(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        if self.version == matrix.version() {
            return Ok(());
        }
        let (area, edits) = (matrix.shape().area(), matrix.edits_since(std::mem::take(&mut self.version)));
        self.sums.fit(ctx, matrix.rows() * area)?;
        ctx.for_groups(&mut self.sums, area, matrix.values().len(), |cell, sums| {
            if edits.is_none_or(|edits| edits[cell]) {
                with_size!(area, area => {
                    let sums = &mut sums[..area];
                    sums.fill(0.0);
                    for block in matrix.row_values(cell).chunks_exact(area) {
                        prefetch_ahead(block.as_ptr());
                        sums.iter_mut().zip(block).for_each(|(sum, value)| *sum += value.abs());
                    }
                }; 4 9);
            }
        });
        self.version = matrix.version();
        Ok(())
    }
}
