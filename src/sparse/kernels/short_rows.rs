//! Sweeps through triangles of 1 x 1 and 2 x 2 blocks.
//!
//! Their rows are so short that a sweep waits for the row before, not for memory. So the last block of a row, which
//! multiplies the newest unknown, is kept out of the sum: `x_i = D_i (b_i - Σ_{j≠last} A_ij x_j) - (D_i A_i,last) x_last`.

use std::ops::Range;

use super::lanes::{Kernel, Lanes, Real};
use super::platform::{prefetch, prefetch_ahead};
use super::rows::Rows;

const ROWS_AHEAD: usize = 64;

/// [`Rows`] with an order and a factor of -1.
pub(super) struct ShortRows<'a, T: Real, const B: usize>(pub Rows<'a, T>, pub Range<usize>);

/// `block x`, for a block stored column by column.
#[inline(always)]
fn times<T: Real, const B: usize>(block: &[[T; B]; B], x: [f64; B]) -> [f64; B] {
    std::array::from_fn(|r| (1..B).fold(block[0][r].into() * x[0], |sum, c| sum + block[c][r].into() * x[c]))
}

#[inline(always)]
fn less<const B: usize>(a: [f64; B], b: [f64; B]) -> [f64; B] {
    std::array::from_fn(|r| a[r] - b[r])
}

impl<T: Real, const B: usize> Kernel for ShortRows<'_, T, B> {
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
                prefetch_ahead(columns.wrapping_add(ends[0]));
                prefetch_ahead(blocks.wrapping_add(ends[0]));
                if B > 1 {
                    // The vectors of a sweep run backward half of the time.
                    let ahead = *rows.order.add((stored + ROWS_AHEAD).min(final_row)) as usize;
                    prefetch(if base.is_null() { x } else { base }.wrapping_add(ahead));
                    if diagonal.is_null() {
                        prefetch(x.wrapping_add(ahead))
                    } else {
                        prefetch(diagonal.wrapping_add(ahead))
                    }
                }
                let row = *rows.order.add(stored) as usize;
                let unknown = |entry: usize| *x.add(*columns.add(entry) as usize);
                let mut sum = if base.is_null() { [0.0; B] } else { *base.add(row) };
                let last = ends[1].saturating_sub(1).max(ends[0]);
                let mut entry = ends[0];
                while entry + 1 < last {
                    let [first, second] = [entry, entry + 1].map(|entry| times(&*blocks.add(entry), unknown(entry)));
                    sum = less(sum, std::array::from_fn(|r| first[r] + second[r]));
                    entry += 2;
                }
                if entry < last {
                    sum = less(sum, times(&*blocks.add(entry), unknown(entry)));
                }
                let divided = |vector| if diagonal.is_null() { vector } else { times(&*diagonal.add(row), vector) };
                sum = divided(sum);
                if last < ends[1] {
                    let block = (*blocks.add(last)).map(|column| divided(column.map(Into::into)));
                    sum = less(sum, times(&block, unknown(last)));
                }
                *rows.out.cast::<[f64; B]>().add(row) = sum;
                if !rows.total.is_null() {
                    (0..B).for_each(|r| *rows.total.add(row * B + r) += sum[r]);
                }
            }
        }
    }
}
