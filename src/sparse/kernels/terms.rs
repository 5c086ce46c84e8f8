//! A row of a product of scalar matrices, as a list of terms that are first written out and then summed by column.
//!
//! Neither step asks whether a column has come before. With the short rows of scalar multigrid, the processor would
//! often guess that wrong.

use super::lanes::{Isa, Kernel, Lanes, Real};
use super::platform::prefetch;
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Shape};

/// The most terms that are copied at once, and so the room after the last.
const WIDEST: usize = 8;

/// In bytes.
const AHEAD: usize = 128;

pub struct Terms {
    columns: Buffer<u32>,
    values: Buffer<f64>,
    count: usize,
    /// One for each column, and zero between calls.
    sums: Buffer<f64>,
}

impl Terms {
    pub fn new(ctx: &Context, column_count: usize) -> Result<Self> {
        let (columns, values) = (Buffer::with_capacity(ctx, 0)?, Buffer::with_capacity(ctx, 0)?);
        Ok(Self { columns, values, count: 0, sums: Buffer::zeros(ctx, column_count)? })
    }

    /// Becomes the terms of `factor Σ_k weights_k right(rows_k, :)`.
    #[inline]
    pub fn expand<L: Real, R: Real>(
        &mut self,
        isa: Isa,
        factor: f64,
        (rows, weights): (&[u32], &[L]),
        right: &Matrix<R>,
    ) -> Result<()> {
        assert!(right.shape() == Shape::SCALAR && right.scalar_columns() <= self.sums.len());
        let room = rows.len() * right.pattern().longest_row() + WIDEST;
        if room > self.values.len() {
            self.columns.resize(2 * room)?;
            self.values.resize(2 * room)?;
        }
        // SAFETY: there is room for the longest rows.
        unsafe {
            if right.pattern().longest_row() <= 4 {
                isa.run::<4, _>(Expand::<L, R, 4> { terms: self, factor, rows, weights, right });
            } else {
                isa.run::<4, _>(Expand::<L, R, WIDEST> { terms: self, factor, rows, weights, right });
            }
        }
        Ok(())
    }

    /// Moves the terms into the sums, and lists the columns. One whose sum passes through zero is listed again.
    #[inline]
    fn gather(&mut self) -> usize {
        let (columns, values, sums) = (self.columns.as_mut_ptr(), &self.values[..self.count], self.sums.as_mut_ptr());
        let mut listed = 0;
        for (at, value) in values.iter().enumerate() {
            // SAFETY: `expand` wrote `count` columns of a matrix that the sums span, and `listed <= at`.
            unsafe {
                let column = *columns.add(at);
                let old = *sums.add(column as usize);
                (*sums.add(column as usize), *columns.add(listed)) = (old + value, column);
                listed += usize::from(old.to_bits() == 0);
            }
        }
        self.count = 0;
        listed
    }

    #[inline]
    fn take_sums(&mut self, listed: usize) -> (&[u32], &[f64]) {
        let (columns, values, sums) = (&self.columns[..listed], &mut self.values[..listed], &mut *self.sums);
        values.iter_mut().zip(columns).for_each(|(value, &column)| *value = std::mem::take(&mut sums[column as usize]));
        (columns, values)
    }

    /// The sums in any order. A column may come again, with zero.
    #[inline]
    pub fn summed(&mut self) -> (&[u32], &[f64]) {
        let listed = self.gather();
        self.take_sums(listed)
    }

    /// The sums by rising column.
    #[inline]
    pub fn sorted(&mut self) -> (&[u32], &[f64]) {
        let listed = self.gather();
        let (columns, mut distinct, mut last) = (&mut self.columns[..listed], 0, ABSENT);
        columns.sort_unstable();
        for at in 0..listed {
            let column = columns[at];
            columns[distinct] = column;
            (distinct, last) = (distinct + usize::from(column != last), column);
        }
        self.take_sums(distinct)
    }

    /// Writes the sums of these columns, and drops the others.
    #[inline]
    pub fn write(&mut self, columns: &[u32], values: &mut [f64]) {
        let listed = self.gather();
        values.iter_mut().zip(columns).for_each(|(value, &column)| *value = self.sums[column as usize]);
        self.take_sums(listed);
    }
}

/// Copies `N` terms at a time, and counts only those of the row.
struct Expand<'a, L, R: Real, const N: usize> {
    terms: &'a mut Terms,
    factor: f64,
    rows: &'a [u32],
    weights: &'a [L],
    right: &'a Matrix<R>,
}

impl<L: Real, R: Real, const N: usize> Kernel for Expand<'_, L, R, N> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self { terms, factor, rows, weights, right } = self;
        let (offsets, columns) = (right.pattern().offsets(), right.pattern().all_columns());
        let (values, mut count) = (right.padded_values().as_ptr(), 0);
        let (to_columns, to_values, sums) =
            (terms.columns.as_mut_ptr(), terms.values.as_mut_ptr(), terms.sums.as_ptr());
        for (&row, &weight) in rows.iter().zip(weights) {
            let ends = &offsets[row as usize..][..2];
            let (mut entry, mut to, end) = (ends[0], count, ends[1]);
            count += end - entry;
            // The next rows of the product read on from here, in more streams than the processor follows by itself.
            prefetch(ends.as_ptr().wrapping_byte_add(AHEAD));
            prefetch(columns.as_ptr().wrapping_add(entry).wrapping_byte_add(N * AHEAD / 2));
            prefetch(values.wrapping_add(entry).wrapping_byte_add(N * AHEAD / 2));
            prefetch(sums.wrapping_add(row as usize).wrapping_byte_add(AHEAD));
            // SAFETY: the terms have room for a last group that overshoots, and so have a matrix's values.
            unsafe {
                let weight = V::splat(factor * weight.into());
                loop {
                    if entry + N <= columns.len() {
                        to_columns.add(to).copy_from_nonoverlapping(columns.as_ptr().add(entry), N);
                    } else {
                        copy_last(&columns[entry..end], to_columns.add(to));
                    }
                    for lane in (0..N).step_by(V::COUNT) {
                        V::load(values.add(entry + lane)).multiply(weight).store(to_values.add(to + lane));
                    }
                    (entry, to) = (entry + N, to + N);
                    if entry >= end {
                        break;
                    }
                }
            }
        }
        terms.count = count;
    }
}

/// # Safety
/// There is room at `to`.
#[cold]
unsafe fn copy_last(columns: &[u32], to: *mut u32) {
    // SAFETY: the caller's promise.
    unsafe { to.copy_from_nonoverlapping(columns.as_ptr(), columns.len()) };
}
