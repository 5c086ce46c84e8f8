//! The elimination of short rows whose earlier neighbours change nothing but their diagonal, as in a two-point stencil.
//! Where their blocks come from is looked up once, so a new factorization is little more than a copy.

use std::ops::Range;

use super::elimination::Factors;
use super::lanes::{Lanes, Real};
use super::platform::{equal_lanes, prefetch};
use super::split::Split;
use crate::error::Result;
use crate::sparse::{Buffer, Context, Pattern, dense, take_front};

const LONGEST: usize = 8;
const BITS: usize = 3;
const ROWS_AHEAD: usize = 16;

/// In the sources of a row of another kind.
const OTHER: u32 = u32::MAX;

pub(super) struct Stencils {
    /// For each position, the places in the matrix's row of the upper blocks, the diagonal and the lower blocks, from
    /// the lowest bits up.
    sources: Buffer<u32>,
    /// For each entry of the lower triangle, the entry of the upper one that mirrors it.
    mirrors: Buffer<u32>,
}

impl Stencils {
    /// `None` unless most rows of `pattern` are of this kind.
    pub fn find(ctx: &Context, pattern: &Pattern, split: &Split) -> Result<Option<Self>> {
        let (n, lower) = (pattern.rows(), &*split.lower);
        let samples = (0..n).step_by((n / 100) | 1);
        let fitting = samples.clone().filter(|&at| sources(pattern, split, at, &mut [0; LONGEST]).is_some()).count();
        if 2 * fitting <= samples.count() || u32::try_from(split.upper.entries()).is_err() {
            return Ok(None);
        }
        let mut own = Self { sources: Buffer::zeros(ctx, n)?, mirrors: Buffer::zeros(ctx, lower.entries())? };
        let mut rest = (&mut *own.sources, &mut *own.mirrors);
        let cut = |positions: Range<usize>| {
            let entries = lower.offsets()[positions.end] - lower.offsets()[positions.start];
            (take_front(&mut rest.0, positions.len()), take_front(&mut rest.1, entries), positions)
        };
        ctx.map(ctx.ranges(n, 4 * pattern.entries()).map(cut), |(found, mut mirrors, positions)| {
            for (found, at) in found.iter_mut().zip(positions) {
                let mirrors = take_front(&mut mirrors, lower.range(at).len());
                *found = sources(pattern, split, at, mirrors).unwrap_or(OTHER);
            }
            Ok(())
        })?;
        Ok(Some(own))
    }
}

#[inline(always)]
fn sources(pattern: &Pattern, split: &Split, at: usize, mirrors: &mut [u32]) -> Option<u32> {
    let (row, last, position) = (split.schedule().order()[at], pattern.rows() - 1, split.schedule().position());
    let (entries, earlier, later) = (pattern.range(row as usize), split.lower.row(at), split.upper.row(last - at));
    if entries.len() > LONGEST || entries.len() != earlier.len() + 1 + later.len() {
        return None;
    }
    let columns: &[u32; LONGEST] = pattern.all_columns()[entries.start..].first_chunk()?;
    let matches = |column: u32| equal_lanes(columns, column) & ((1 << entries.len()) - 1);
    let (mut packed, mut found) = (0, 0);
    let mut prepend =
        |column: u32| (packed, found) = (packed << BITS | matches(column).trailing_zeros(), found | matches(column));
    earlier.iter().rev().for_each(|&column| prepend(column));
    prepend(row);
    later.iter().rev().for_each(|&column| prepend(column));
    let mut is_plain = found + 1 == 1 << entries.len();
    for (mirror, &k) in mirrors.iter_mut().zip(earlier) {
        let (stored, mut met) = (last - position[k as usize] as usize, 0);
        for (entry, &column) in split.upper.range(stored).zip(split.upper.row(stored)) {
            (*mirror, met) = (if column == row { entry as u32 } else { *mirror }, met | matches(column));
        }
        is_plain &= met == matches(row);
    }
    is_plain.then_some(packed)
}

/// A square block, column by column.
pub(super) trait Block: Copy {
    const AREA: usize;
    /// # Safety
    /// For all methods: those of [`Lanes`].
    unsafe fn read<T: Real>(from: *const T) -> Self;
    unsafe fn write<T: Real>(self, to: *mut T);
    unsafe fn times(self, right: Self) -> Self;
    unsafe fn less(self, other: Self) -> Self;
}

impl<const B: usize> Block for [[f64; B]; B] {
    const AREA: usize = B * B;

    #[inline(always)]
    unsafe fn read<T: Real>(from: *const T) -> Self {
        // SAFETY: the trait's contract.
        std::array::from_fn(|c| std::array::from_fn(|r| unsafe { *from.add(c * B + r) }.into()))
    }

    #[inline(always)]
    unsafe fn write<T: Real>(self, to: *mut T) {
        // SAFETY: the trait's contract.
        (0..).zip(self.as_flattened()).for_each(|(at, &value)| unsafe { *to.add(at) = T::from_f64(value) });
    }

    #[inline(always)]
    unsafe fn times(self, right: Self) -> Self {
        let entry = |r: usize, c: usize| (1..B).fold(self[0][r] * right[c][0], |sum, k| sum + self[k][r] * right[c][k]);
        std::array::from_fn(|c| std::array::from_fn(|r| entry(r, c)))
    }

    #[inline(always)]
    unsafe fn less(self, other: Self) -> Self {
        std::array::from_fn(|c| std::array::from_fn(|r| self[c][r] - other[c][r]))
    }
}

/// A 2 x 2 block in a register of four lanes.
#[derive(Clone, Copy)]
pub(super) struct Packed<V>(V);

#[allow(unsafe_op_in_unsafe_fn)]
impl<V: Lanes> Block for Packed<V> {
    const AREA: usize = 4;

    #[inline(always)]
    unsafe fn read<T: Real>(from: *const T) -> Self {
        Self(V::load(from))
    }

    #[inline(always)]
    unsafe fn write<T: Real>(self, to: *mut T) {
        let [a, b, c, d, ..] = self.0.to_array();
        to.cast::<[T; 4]>().write([T::from_f64(a), T::from_f64(b), T::from_f64(c), T::from_f64(d)]);
    }

    #[inline(always)]
    unsafe fn times(self, right: Self) -> Self {
        let ([a, b, c, d, ..], [p, q, r, s, ..]) = (self.0.to_array(), right.0.to_array());
        let first = V::load([a, b, a, b].as_ptr()).multiply(V::load([p, p, r, r].as_ptr()));
        Self(first.add_product(V::load([c, d, c, d].as_ptr()), V::load([q, q, s, s].as_ptr())))
    }

    #[inline(always)]
    unsafe fn less(self, other: Self) -> Self {
        Self(self.0.add_product(other.0, V::splat(-1.0)))
    }
}

impl Stencils {
    /// Factors rows from the first of `positions` on, and returns the position of the first that it must leave to the
    /// general elimination.
    ///
    /// # Safety
    /// These are the stencils of the factors' patterns, whose blocks are a `K` of size `B`. No other thread touches
    /// these rows, and their earlier neighbours in other tasks are finished.
    #[inline(always)]
    pub(super) unsafe fn eliminate<T: Real, K: Block, const B: usize>(
        &self,
        factors: &Factors<'_, T>,
        positions: Range<usize>,
    ) -> usize {
        let (order, last, area) = (factors.order.as_ptr(), factors.order.len() - 1, K::AREA);
        let (offsets, values) = (factors.matrix.pattern().offsets().as_ptr(), factors.matrix.padded_values().as_ptr());
        let (lower, upper, inverses) = (factors.lower.get(), factors.upper.get(), factors.inverse.get());
        let (earlier, mirrors) = (factors.lower_pattern.all_columns().as_ptr(), self.mirrors.as_ptr());
        let [lower_ends, upper_ends] = [factors.lower_pattern, factors.upper_pattern].map(|own| own.offsets().as_ptr());
        for (at, &sources) in positions.clone().zip(&self.sources[positions.clone()]) {
            if !factors.is_wanted(factors.order[at] as usize) {
                continue;
            } else if sources == OTHER {
                return at;
            }
            // SAFETY: sources lie inside their rows, and the patterns' offsets and columns are in range.
            unsafe {
                let ahead = *order.add((at + ROWS_AHEAD).min(last)) as usize;
                let far = values.add(*offsets.add(ahead) * area);
                (0..(7 * area).div_ceil(8)).for_each(|line| prefetch(far.wrapping_add(8 * line)));
                prefetch(inverses.add(ahead * area));

                let row = *order.add(at) as usize;
                let (blocks, mut sources) = (values.add(*offsets.add(row) * area), sources as usize);
                let mut next = || {
                    let block = blocks.add(sources % (1 << BITS) * area);
                    sources >>= BITS;
                    block
                };
                prefetch(upper.add(*upper_ends.add(last - at) * area).wrapping_byte_sub(1024));
                for entry in *upper_ends.add(last - at)..*upper_ends.add(last - at + 1) {
                    K::read(next()).write(upper.add(entry * area));
                }
                let diagonal = next();
                let mut pivot = K::read(diagonal);
                for entry in *lower_ends.add(at)..*lower_ends.add(at + 1) {
                    let multiplier = K::read(next()).times(K::read(inverses.add(*earlier.add(entry) as usize * area)));
                    multiplier.write(lower.add(entry * area));
                    pivot = pivot.less(multiplier.times(K::read(upper.add(*mirrors.add(entry) as usize * area))));
                }
                let mut block = [[0.0; B]; B];
                pivot.write(block.as_flattened_mut().as_mut_ptr());
                if !dense::invert_plainly(B, block.as_flattened_mut())
                    || !factors.accept(row, B, block.as_flattened(), |c| *diagonal.add(c * B + c))
                {
                    return at;
                }
            }
        }
        positions.end
    }
}
