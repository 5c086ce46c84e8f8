//! A copy of a scalar matrix in which neighbouring rows of one length follow each other, so that the processor
//! foresees where each row ends.

use std::ops::Range;

use super::lanes::Real;
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, Update, take_front};

/// Rows change places within windows of so many, which keeps the vectors in cache.
const WINDOW: usize = 255;

/// Longer rows count as one kind.
const LONGEST: usize = 63;

pub struct Arranged<T: Real> {
    pub(super) matrix: Matrix<T>,
    /// The original's row for each stored row: a permutation.
    pub(super) order: Buffer<u32>,
}

impl<T: Real> Arranged<T> {
    pub fn copy_of(ctx: &Context, matrix: &Matrix<T>) -> Result<Self> {
        let order = Buffer::collect(ctx, 0..matrix.rows() as u32)?;
        let mut copy = Self::zeros(ctx, matrix, order, ctx.ranges(matrix.rows(), matrix.values().len()))?;
        copy.matrix.fill_rows(ctx, |stored, _, values| {
            values.iter_mut().zip(matrix.row_values(copy.order[stored] as usize)).for_each(|(to, from)| *to = *from);
        });
        Ok(copy)
    }

    /// Starts from a permutation, whose rows stay in their `sections`. These are consecutive, and cover it.
    pub(super) fn zeros<S: Real>(
        ctx: &Context,
        matrix: &Matrix<S>,
        mut order: Buffer<u32>,
        sections: impl Iterator<Item = Range<usize>>,
    ) -> Result<Self> {
        assert!(matrix.shape() == Shape::SCALAR && order.len() == matrix.rows());
        let mut rest = &mut order[..];
        let mut sections: Vec<_> = sections.map(|section| take_front(&mut rest, section.len())).collect();
        ctx.for_each(&mut sections, |_, rows| {
            // Memory streams best forward.
            if rows.first() > rows.last() {
                rows.reverse();
            }
            rows.chunks_mut(WINDOW).for_each(|window| sort_by_length(matrix.pattern(), window));
        });
        Ok(Self { matrix: Matrix::zeros(ctx, &matrix.pattern().with_rows(ctx, &order)?, Shape::SCALAR)?, order })
    }

    /// As [`Matrix::multiply_with`].
    pub fn multiply_with(&self, ctx: &Context, factor: f64, x: &[f64], update: Update<'_>, y: &mut [f64]) {
        self.matrix.multiply_in_order(ctx, Some(&self.order), (factor, x), update, y);
    }
}

/// Even rows go before odd ones, so that in a sweep through a grid no row waits for the one before it.
fn sort_by_length(pattern: &Pattern, window: &mut [u32]) {
    let (mut kinds, mut starts) = ([(0, 0); WINDOW], [0_u8; 2 * LONGEST + 3]);
    for (kind, &row) in kinds.iter_mut().zip(&*window) {
        *kind = (2 * pattern.range(row as usize).len().min(LONGEST) + row as usize % 2, row);
        starts[kind.0 + 1] += 1;
    }
    (1..starts.len()).for_each(|kind| starts[kind] += starts[kind - 1]);
    for &(kind, row) in &kinds[..window.len()] {
        window[usize::from(starts[kind])] = row;
        starts[kind] += 1;
    }
}
