//! Sweeps through triangles of 1 x 1 and 2 x 2 blocks.
//!
//! Their rows are so short that a sweep waits for the row before, not for memory. So the last block of a row, which
//! multiplies the newest unknown, is kept out of the sum: `x_i = D_i (b_i - Σ_{j≠last} A_ij x_j) - (D_i A_i,last) x_last`.

use std::ops::Range;

use super::lanes::{Kernel, Lanes, Real};
use super::platform::{prefetch, prefetch_ahead};
use super::rows::Rows;

const ROWS_AHEAD: usize = 64;

/// [`Rows`] with an order, a base and a factor of -1. `DIVIDES` tells whether it has a diagonal.
pub(super) struct ShortRows<'a, T: Real, const B: usize, const DIVIDES: bool>(pub Rows<'a, T>, pub Range<usize>);

/// `sum + factor block x`, for a block stored column by column.
///
/// # Safety
/// The processor has `V`, which has one lane.
#[inline(always)]
unsafe fn add<V: Lanes, T: Real, const B: usize>(
    mut sum: [f64; B],
    factor: f64,
    block: &[[T; B]; B],
    x: &[f64; B],
) -> [f64; B] {
    for (column, x) in block.iter().zip(x) {
        for (sum, value) in sum.iter_mut().zip(column) {
            // SAFETY: the caller's promise.
            *sum = unsafe { V::splat(*sum).add_product(V::load(value), V::splat(factor * x)).to_array()[0] };
        }
    }
    sum
}

impl<T: Real, const B: usize, const DIVIDES: bool> Kernel for ShortRows<'_, T, B, DIVIDES> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self(rows, range) = self;
        let (offsets, final_row) =
            (&rows.matrix.pattern().offsets()[range.start..=range.end], range.end.saturating_sub(1));
        let columns = rows.matrix.pattern().all_columns().as_ptr();
        let blocks = rows.matrix.padded_values().as_ptr().cast::<[[T; B]; B]>();
        let (x, base, diagonal) =
            (rows.x.cast::<[f64; B]>(), rows.base.cast::<[f64; B]>(), rows.diagonal.cast::<[[f64; B]; B]>());
        // SAFETY: a pattern's offsets and columns are in range, and `order` has an entry for each row.
        unsafe {
            for (stored, ends) in range.zip(offsets.windows(2)) {
                let (start, end) = (ends[0], ends[1]);
                prefetch_ahead(columns.wrapping_add(start));
                prefetch_ahead(blocks.wrapping_add(start));
                if B > 1 {
                    // The vectors of a sweep run backward half of the time.
                    let ahead = *rows.order.add((stored + ROWS_AHEAD).min(final_row)) as usize;
                    prefetch(base.wrapping_add(ahead));
                    prefetch(if DIVIDES { diagonal.wrapping_add(ahead).cast() } else { x.wrapping_add(ahead) });
                }
                let row = *rows.order.add(stored) as usize;
                let (mut sum, mut entry) = (*base.add(row), start);
                macro_rules! take {
                    () => {
                        sum = add::<V, T, B>(sum, -1.0, &*blocks.add(entry), &*x.add(*columns.add(entry) as usize));
                        entry += 1;
                    };
                }
                while entry + 2 < end {
                    take!();
                    take!();
                }
                if entry + 1 < end {
                    take!();
                }
                if DIVIDES {
                    sum = add::<V, f64, B>([-0.0; B], 1.0, &*diagonal.add(row), &sum);
                }
                if entry < end {
                    let mut block = [[0.0; B]; B];
                    for (column, stored) in block.iter_mut().zip(&*blocks.add(entry)) {
                        *column = std::array::from_fn(|r| stored[r].into());
                        if DIVIDES {
                            *column = add::<V, f64, B>([-0.0; B], 1.0, &*diagonal.add(row), column);
                        }
                    }
                    sum = add::<V, f64, B>(sum, -1.0, &block, &*x.add(*columns.add(entry) as usize));
                }
                *rows.out.cast::<[f64; B]>().add(row) = sum;
                if !rows.total.is_null() {
                    (0..B).for_each(|r| *rows.total.add(row * B + r) += sum[r]);
                }
            }
        }
    }
}
