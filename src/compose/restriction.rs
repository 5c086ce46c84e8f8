//! The matrices of a stage that works on one unknown of each cell: `W`, which sums a cell's equations into one, `A E`,
//! where `E` picks the unknown, and `W A E`.

use std::ops::Range;

use super::weights::Rule;
use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{
    Buffer, Context, Matrix, Precision, Real, Shape, Stored, Update, prefetch_ahead, take_front, with_stored,
};
use crate::system::Part;

/// A cell may keep its weights and its row of `W A E` while the diagonal of that has changed by less than this share,
/// and while the weights leave less than this share of the other unknowns.
const MOVED: f64 = 0.2;
const UNCANCELLED: f64 = 0.5;

pub struct Restriction {
    pub unknown: usize,
    weights: Buffer<f64>,
    columns: Stored<Matrix<f32>, Matrix<f64>>,
    pub matrix: Matrix,
    /// That of `matrix`.
    diagonal: Buffer<f64>,
    /// The version of `A`.
    source: u64,
    /// Whether some rows may be those of an earlier one.
    pub lags: bool,
}

/// The rows that one thread writes.
struct Share<'a, T> {
    cells: Range<usize>,
    weights: &'a mut [f64],
    columns: &'a mut [T],
    restricted: &'a mut [f64],
    diagonal: &'a mut [f64],
    edits: &'a mut [bool],
}

/// What all threads read.
struct Source<'a> {
    matrix: &'a Matrix,
    unknown: usize,
    owned: usize,
    rule: &'a Rule<'a>,
    is_lazy: bool,
    only: Option<&'a [bool]>,
}

impl Restriction {
    /// Without values.
    pub fn new(ctx: &Context, matrix: &Matrix, unknown: usize, precision: Precision) -> Result<Self> {
        Ok(Self {
            unknown,
            weights: Buffer::zeros(ctx, matrix.scalar_rows())?,
            columns: empty_columns(ctx, matrix, precision)?,
            matrix: Matrix::zeros(ctx, &matrix.shared_pattern(), Shape::SCALAR)?,
            diagonal: Buffer::zeros(ctx, matrix.rows())?,
            source: 0,
            lags: false,
        })
    }

    /// Takes `A E` anew if it is in another precision.
    pub fn store_columns(&mut self, ctx: &Context, matrix: &Matrix, precision: Precision) -> Result<()> {
        if self.columns.precision() != precision {
            let (size, first) = (matrix.shape().height, self.unknown * matrix.shape().height);
            self.columns = empty_columns(ctx, matrix, precision)?;
            with_stored!(&mut self.columns, columns => {
                ctx.for_groups(columns.values_mut(ctx), size, matrix.values().len(), |entry, column| {
                    let given = &matrix.values()[entry * size * size + first..];
                    column.iter_mut().zip(given).for_each(|(to, &from)| *to = Real::from_f64(from));
                });
            });
        }
        Ok(())
    }

    /// One pass over `A`. If it `is_lazy`, cells that have changed little get only their row of `A E`, and those that
    /// the matrix does not count as edited get nothing.
    pub fn fill(&mut self, ctx: &Context, cells: &Part, matrix: &Matrix, rule: &Rule<'_>, is_lazy: bool) -> Result<()> {
        let (size, offsets) = (matrix.shape().height, matrix.pattern().offsets());
        let only = matrix.edits_since(std::mem::replace(&mut self.source, matrix.version())).filter(|_| is_lazy);
        let source = Source { matrix, unknown: self.unknown, owned: cells.owned(), rule, is_lazy, only };
        let before = self.matrix.version();
        let mut edits = Buffer::zeros(ctx, matrix.rows())?;
        let mut rest = (&mut *self.weights, self.matrix.values_mut(ctx), &mut *self.diagonal, &mut *edits);
        with_stored!(&mut self.columns, columns => {
            let mut columns = columns.values_mut(ctx);
            let share = |cells: Range<usize>| {
                let entries = offsets[cells.end] - offsets[cells.start];
                Share {
                    weights: take_front(&mut rest.0, size * cells.len()),
                    columns: take_front(&mut columns, size * entries),
                    restricted: take_front(&mut rest.1, entries),
                    diagonal: take_front(&mut rest.2, cells.len()),
                    edits: take_front(&mut rest.3, cells.len()),
                    cells,
                }
            };
            let shares = ctx.ranges(matrix.rows(), 2 * matrix.values().len()).map(share);
            ctx.map(shares, |share| with_size!(size, size => source.fill(size, share)))
        })?;
        self.matrix.note_edits(before, edits);
        self.lags = is_lazy;
        Ok(())
    }

    /// `restricted = W r`
    pub fn restrict(&self, ctx: &Context, r: &[f64], restricted: &mut [f64]) {
        let size = r.len() / restricted.len();
        ctx.for_ranges(restricted, |cells, sums| {
            let rows = cells.start * size..cells.end * size;
            with_size!(size, size => {
                let pairs = self.weights[rows.clone()].chunks_exact(size).zip(r[rows].chunks_exact(size));
                sums.iter_mut().zip(pairs).for_each(|(sum, (weights, r))| *sum = dot(weights, r));
            });
        });
    }

    /// Writes `-A E z` to `residual`, on top of what `update` names.
    pub fn subtract(&self, ctx: &Context, z: &[f64], update: Update<'_>, residual: &mut [f64]) {
        with_stored!(&self.columns, columns => columns.multiply_with(ctx, -1.0, z, update, residual));
    }

    /// `whole += E z`
    pub fn add_back(&self, ctx: &Context, z: &[f64], whole: &mut [f64]) {
        ctx.for_groups(whole, whole.len() / z.len(), whole.len(), |cell, whole| whole[self.unknown] += z[cell]);
    }
}

fn empty_columns(ctx: &Context, matrix: &Matrix, precision: Precision) -> Result<Stored<Matrix<f32>, Matrix<f64>>> {
    let (pattern, shape) = (matrix.shared_pattern(), Shape { height: matrix.shape().height, width: 1 });
    Ok(match precision {
        Precision::Single => Stored::Single(Matrix::zeros(ctx, &pattern, shape)?),
        Precision::Double => Stored::Double(Matrix::zeros(ctx, &pattern, shape)?),
    })
}

#[inline(always)]
fn dot(weights: &[f64], entries: &[f64]) -> f64 {
    (1..weights.len()).fold(weights[0] * entries[0], |sum, at| sum + weights[at] * entries[at])
}

impl Source<'_> {
    #[inline(always)]
    fn fill<T: Real>(&self, size: usize, share: Share<'_, T>) -> Result<()> {
        let Share { cells, weights, columns, restricted, diagonal, edits } = share;
        let first = self.matrix.pattern().offsets()[cells.start];
        let (mut work, own) = (vec![0.0; size * size], self.unknown * size..(self.unknown + 1) * size);
        for (index, cell) in cells.enumerate().filter(|&(_, cell)| self.only.is_none_or(|wanted| wanted[cell])) {
            let (weights, diagonal) = (&mut weights[index * size..][..size], &mut diagonal[index]);
            let entries = self.matrix.pattern().range(cell);
            let blocks =
                self.matrix.values()[entries.start * size * size..entries.end * size * size].chunks_exact(size * size);
            for (column, block) in columns[(entries.start - first) * size..].chunks_exact_mut(size).zip(blocks.clone())
            {
                prefetch_ahead(block.as_ptr());
                (0..size).for_each(|r| column[r] = T::from_f64(block[own.clone()][r]));
            }
            let (row, at) = (&mut restricted[entries.start - first..], self.matrix.pattern().find(cell, cell));
            let block = at.map(|at| &self.matrix.values()[at * size * size..][..size * size]);
            if self.is_lazy && block.is_some_and(|block| self.still_serve(size, weights, *diagonal, block)) {
                continue;
            }
            if self.rule.weights(size, cell, &mut work, weights).is_none() && cell < self.owned {
                return Err(self.matrix.singular_diagonal(cell));
            }
            row.iter_mut().zip(blocks).for_each(|(value, block)| *value = dot(weights, &block[own.clone()]));
            (*diagonal, edits[index]) = (at.map_or(0.0, |at| row[at - entries.start]), true);
        }
        Ok(())
    }

    #[inline(always)]
    fn still_serve(&self, size: usize, weights: &[f64], diagonal: f64, block: &[f64]) -> bool {
        block.chunks_exact(size).enumerate().all(|(unknown, column)| {
            let sum = dot(weights, column);
            if unknown == self.unknown {
                (sum - diagonal).abs() < MOVED * diagonal.abs()
            } else {
                sum.abs() < UNCANCELLED * (0..size).map(|r| (weights[r] * column[r]).abs()).sum::<f64>()
            }
        })
    }
}
