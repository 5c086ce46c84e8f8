//! `C + factor L M R`, the form of every Galerkin product and Schur approximation.
//!
//! A row of `L M` is multiplied by `R` at once, so that `L M` is never stored.

use super::accumulator::Outline;
use super::{Context, Matrix, Real, RowAccumulator, Shape};
use crate::error::Result;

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
        let outline = Outline {
            rows: self.left.rows(),
            columns: self.right.pattern().column_count(),
            shape: Shape { height: self.left.shape().height, width: self.right.shape().width },
            work: 4 * (self.left.values().len() + self.middle.values().len()),
        };
        Matrix::from_rows(ctx, outline, || self.partial_row(ctx), |partial, row, sums| self.row(partial, row, sums))
    }

    /// Recomputes a result of `compute` for new values on the same patterns.
    pub fn recompute(&self, ctx: &Context, result: &mut Matrix) -> Result<()> {
        result.refill(ctx, || self.partial_row(ctx), |partial, row, sums| self.row(partial, row, sums))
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

    /// `self right`
    pub fn times(&self, ctx: &Context, right: &Matrix) -> Result<Matrix> {
        let shape = Shape { height: self.shape().height, width: right.shape().width };
        let work = 2 * (self.values().len() + right.values().len());
        let outline = Outline { rows: self.rows(), columns: right.pattern().column_count(), shape, work };
        Matrix::from_rows(ctx, outline, || Ok(()), |(), row, sums| sums.add_product(1.0, (self, row), right))
    }
}
