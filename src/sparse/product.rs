//! `C + factor L M R`, the form of every Galerkin product and Schur approximation.
//!
//! A row of `L M` is multiplied by `R` at once, so that `L M` is never stored.

use std::sync::Arc;

use super::accumulator::Outline;
use super::kernels::Terms;
use super::{ABSENT, Buffer, Context, Matrix, Pattern, PatternPiece, Real, RowAccumulator, Shape};
use crate::error::Result;

/// The most terms that a row may have if they are to be written out before they are summed.
const MOST_TERMS: usize = 1 << 21;

pub struct Product<'a, T: Real> {
    left: &'a Matrix<T>,
    middle: &'a Matrix,
    right: &'a Matrix<T>,
    factor: f64,
    addend: Option<&'a Matrix>,
}

impl<'a, T: Real> Product<'a, T> {
    pub fn of(left: &'a Matrix<T>, middle: &'a Matrix, right: &'a Matrix<T>) -> Self {
        Self { left, middle, right, factor: 1.0, addend: None }
    }

    /// `minuend - L M R`, where `None` is zero.
    pub fn subtracted_from(self, minuend: Option<&'a Matrix>) -> Self {
        Self { factor: -1.0, addend: minuend, ..self }
    }

    pub fn compute(&self, ctx: &Context) -> Result<Matrix> {
        if let Some(addend) = self.addend {
            let mut result = Matrix::zeros(ctx, &self.pattern_with(ctx, addend)?, addend.shape())?;
            return self.recompute(ctx, &mut result).map(|()| result);
        }
        let outline = Outline {
            rows: self.left.rows(),
            columns: self.right.pattern().column_count(),
            shape: Shape { height: self.left.shape().height, width: self.right.shape().width },
            work: 4 * (self.left.values().len() + self.middle.values().len()),
        };
        if self.is_by_terms() {
            return Matrix::from_scalar_rows(
                ctx,
                outline,
                self.middle.values().len() / 2,
                || self.terms(ctx),
                |terms, row, piece| {
                    let (columns, values) = self.expand(ctx, terms, row)?.sorted();
                    piece.push_row(columns.iter().copied().zip(values.iter().copied()))
                },
            );
        }
        Matrix::from_rows(ctx, outline, || self.partial_row(ctx), |partial, row, sums| self.row(partial, row, sums))
    }

    /// Recomputes a result of `compute` for new values on the same patterns.
    pub fn recompute(&self, ctx: &Context, result: &mut Matrix) -> Result<()> {
        // Eliminating a few wells leaves nearly all rows as they are.
        let copy_untouched = |row: usize, values: &mut [f64]| {
            let addend = self.addend.filter(|_| self.left.pattern().row(row).is_empty());
            addend.map(|addend| values.copy_from_slice(addend.row_values(row))).is_some()
        };
        self.refill(ctx, copy_untouched, result)
    }

    /// Recomputes only the rows that depend on a row of the middle factor that has `changed`.
    pub fn recompute_near(&self, ctx: &Context, changed: &[bool], result: &mut Matrix) -> Result<()> {
        let is_far = |row: usize, _: &mut [f64]| !self.left.pattern().row(row).iter().any(|&at| changed[at as usize]);
        self.refill(ctx, is_far, result)
    }

    /// As [`Matrix::refill`].
    fn refill(
        &self,
        ctx: &Context,
        settle: impl Fn(usize, &mut [f64]) -> bool + Sync,
        result: &mut Matrix,
    ) -> Result<()> {
        if !self.is_by_terms() {
            return result.refill(
                ctx,
                settle,
                || self.partial_row(ctx),
                |partial, row, sums| self.row(partial, row, sums),
            );
        }
        result.try_fill_rows(
            ctx,
            || self.terms(ctx),
            |terms, row, columns, values| {
                if !settle(row, values) {
                    self.expand(ctx, terms, row)?.write(columns, values);
                }
                Ok(())
            },
        )
    }

    fn is_by_terms(&self) -> bool {
        let longest = [self.left.pattern(), self.middle.pattern(), self.right.pattern()].map(Pattern::longest_row);
        [self.left.shape(), self.middle.shape(), self.right.shape()] == [Shape::SCALAR; 3]
            && self.addend.is_none()
            && longest.into_iter().fold(1, usize::saturating_mul) <= MOST_TERMS
    }

    fn terms(&self, ctx: &Context) -> Result<[Terms; 2]> {
        Ok([Terms::new(ctx, self.middle.scalar_columns())?, Terms::new(ctx, self.right.scalar_columns())?])
    }

    #[inline]
    fn expand<'t>(&self, ctx: &Context, [partial, whole]: &'t mut [Terms; 2], row: usize) -> Result<&'t mut Terms> {
        partial.expand(ctx.isa(), 1.0, (self.left.pattern().row(row), self.left.row_values(row)), self.middle)?;
        whole.expand(ctx.isa(), self.factor, partial.summed(), self.right).map(|()| whole)
    }

    /// The addend's own pattern if the product fits into it, as that of cells' couplings often does.
    fn pattern_with(&self, ctx: &Context, addend: &Matrix) -> Result<Arc<Pattern>> {
        let (own, factors) = (addend.pattern(), [self.left.pattern(), self.middle.pattern(), self.right.pattern()]);
        let pieces = ctx.map(ctx.ranges(own.rows(), own.entries() + 8 * factors[0].entries()), |rows| {
            let mut piece = PatternPiece::new(ctx, rows.len(), own.offsets()[rows.end] - own.offsets()[rows.start])?;
            let (mut last_seen, mut columns) = (Buffer::filled(ctx, own.column_count(), ABSENT)?, Vec::new());
            for row in rows {
                columns.clear();
                columns.extend(own.row(row));
                columns.iter().for_each(|&column: &u32| last_seen[column as usize] = row as u32);
                for &inner in factors[0].row(row).iter().flat_map(|&outer| factors[1].row(outer as usize)) {
                    let is_new =
                        |column: &&u32| std::mem::replace(&mut last_seen[**column as usize], row as u32) != row as u32;
                    columns.extend(factors[2].row(inner as usize).iter().filter(is_new));
                }
                columns.sort_unstable();
                piece.push_row(&columns)?;
            }
            Ok(piece)
        })?;
        let grown = pieces.iter().map(|piece| piece.columns.len()).sum::<usize>() > own.entries();
        if grown { Pattern::join(ctx, &pieces, own.column_count()) } else { Ok(addend.shared_pattern()) }
    }

    fn partial_row(&self, ctx: &Context) -> Result<RowAccumulator> {
        let shape = Shape { height: self.left.shape().height, width: self.middle.shape().width };
        RowAccumulator::new(ctx, self.middle.pattern().column_count(), shape)
    }

    fn row(&self, partial: &mut RowAccumulator, row: usize, sums: &mut RowAccumulator) -> Result<()> {
        if let Some(addend) = self.addend {
            sums.add_row(1.0, addend, row)?;
        }
        partial.add_product(1.0, (self.left, row), self.middle)?;
        sums.drain_product(self.factor, partial, self.right)
    }
}

impl Matrix {
    /// Some `rows` of `self right`, both scalar.
    pub fn rows_times<T: Real>(&self, ctx: &Context, rows: &[u32], right: &Matrix<T>) -> Result<Matrix> {
        let (columns, expected) = (right.scalar_columns(), self.values().len());
        let outline = Outline { rows: rows.len(), columns, shape: Shape::SCALAR, work: 2 * expected };
        Matrix::from_scalar_rows(
            ctx,
            outline,
            expected,
            || Terms::new(ctx, columns),
            |terms, at, piece| {
                let row = rows[at] as usize;
                terms.expand(ctx.isa(), 1.0, (self.pattern().row(row), self.row_values(row)), right)?;
                let (columns, values) = terms.sorted();
                piece.push_row(columns.iter().copied().zip(values.iter().copied()))
            },
        )
    }

    /// `self + factor other`
    pub fn plus(&self, ctx: &Context, factor: f64, other: &Matrix) -> Result<Matrix> {
        let (rows, columns) = (self.rows(), self.pattern().column_count());
        let outline = Outline { rows, columns, shape: self.shape(), work: 2 * self.values().len() };
        Matrix::from_rows(
            ctx,
            outline,
            || Ok(()),
            |(), row, sums| sums.add_row(1.0, self, row).and_then(|()| sums.add_row(factor, other, row)),
        )
    }
}
