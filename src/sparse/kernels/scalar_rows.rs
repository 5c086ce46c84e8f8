//! Rows of scalar matrices. They are so short that a plain loop would spend more on counting than on its terms.

use std::ops::Range;

use super::lanes::{Kernel, Lanes, Real};
use super::platform::prefetch_ahead;
use super::rows::Rows;
use crate::sparse::Matrix;

/// The arrays of a scalar matrix.
#[derive(Clone, Copy)]
pub(super) struct Entries<T> {
    offsets: *const usize,
    columns: *const u32,
    values: *const T,
}

impl<T: Real> Entries<T> {
    #[inline(always)]
    pub fn of(matrix: &Matrix<T>) -> Self {
        let (offsets, columns) = (matrix.pattern().offsets().as_ptr(), matrix.pattern().all_columns().as_ptr());
        Self { offsets, columns, values: matrix.padded_values().as_ptr() }
    }

    /// `Σ_j a_ij x_j`
    ///
    /// # Safety
    /// `V` has one lane, `row` is one of the matrix, and `x` has the matrix's width.
    #[inline(always)]
    pub unsafe fn row_dot<V: Lanes>(self, row: usize, x: *const f64) -> f64 {
        // SAFETY: a pattern's columns are in range, and only the row's own entries are read.
        unsafe {
            let [start, end] = *self.offsets.add(row).cast();
            let (mut columns, mut values) = (self.columns.add(start), self.values.add(start));
            let (mut sums, count) = ([V::splat(0.0); 2], end - start);
            prefetch_ahead(columns);
            prefetch_ahead(values);
            macro_rules! take {
                ($count:literal) => {{
                    for at in 0..$count {
                        let unknown = V::load(x.add(*columns.add(at) as usize));
                        sums[at % 2] = sums[at % 2].add_product(V::load(values.add(at)), unknown);
                    }
                    (columns, values) = (columns.add($count), values.add($count));
                }};
            }
            for _ in 0..count / 4 {
                take!(4);
            }
            if count & 2 != 0 {
                take!(2);
            }
            if count & 1 != 0 {
                take!(1);
            }
            let _ = (columns, values);
            sums[0].add(sums[1]).to_array()[0]
        }
    }
}

/// [`Rows`] of a scalar matrix, with neither a diagonal nor a total.
pub(super) struct ScalarRows<'a, T: Real>(pub Rows<'a, T>, pub Range<usize>);

impl<T: Real> Kernel for ScalarRows<'_, T> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self(rows, range) = self;
        let entries = Entries::of(rows.matrix);
        for stored in range {
            // SAFETY: the vectors have the matrix's sizes.
            unsafe {
                let (row, product) = (rows.vector_row(stored), rows.factor * entries.row_dot::<V>(stored, rows.x));
                *rows.out.add(row) = if rows.base.is_null() { product } else { product + *rows.base.add(row) };
            }
        }
    }
}
