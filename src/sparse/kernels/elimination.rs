//! Incomplete block LU on a given pattern, row by row, on the threads of a schedule.
//!
//! For each earlier neighbour k of row i: `L_ik = W_ik D_k⁻¹`, then `W_ij -= L_ik U_kj` wherever (i, j) is kept.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};

use super::lanes::{Kernel, Lanes, Real};
use super::platform::prefetch;
use super::stencil_rows::{Packed, Stencils};
use super::team::Shared;
use super::triangles::Triangles;
use super::{PADDING, padded_height};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, dense};

/// How to fill the triangles from a matrix.
#[derive(Clone, Copy)]
pub struct Elimination<'a> {
    /// False only splits the matrix, for Gauss-Seidel.
    pub eliminate: bool,
    /// The diagonal is multiplied by `1 + shift` first.
    pub shift: f64,
    /// A pivot that changes its sign or all but vanishes counts as a breakdown.
    pub definite: bool,
    /// The rows to take from the matrix; all if `None`. The others keep their values, unless the elimination of these
    /// changes them noticeably.
    pub only: Option<&'a [bool]>,
}

/// A pivot this much smaller than the diagonal that it came from holds mostly rounding errors.
const SMALLEST_PIVOT: f64 = 1e-11;

/// Later rows follow a pivot whose inverse has changed by this share.
const NOTICEABLE: f64 = 0.01;

/// Why a row is computed anew.
const EDITED: u8 = 1;
const AFFECTED: u8 = 2;

const ROWS_AHEAD: usize = 12;

impl<T: Real> Triangles<T> {
    /// Returns the first block row whose pivot broke down, if any; the triangles are then unusable.
    pub fn compute(&mut self, ctx: &Context, matrix: &Matrix, how: Elimination<'_>) -> Result<Option<usize>> {
        let (n, size) = (matrix.rows(), self.lower.shape().height);
        assert!(matrix.shape() == self.lower.shape() && n == self.lower.rows() && n == matrix.pattern().column_count());
        let is_plain = how.eliminate && how.shift == 0.0 && size <= 3;
        if is_plain && !self.stencils.as_ref().is_some_and(|(pattern, _)| pattern.same_as(matrix.pattern())) {
            self.stencils = Some((matrix.shared_pattern(), Stencils::find(ctx, matrix.pattern(), &self.split)?));
        }
        let longest = self.lower.pattern().longest_row() + 1 + self.upper.pattern().longest_row();
        let phases = self.split.schedule().phases();
        let mut workers = Vec::new();
        for _ in 0..phases.iter().map(Vec::len).max().unwrap_or(0) {
            let row = Buffer::zeros(ctx, longest * size * padded_height(size) + PADDING)?;
            workers.push(Worker { slot_of: Buffer::zeros(ctx, n)?, row, broken: None });
        }
        let (lower_pattern, upper_pattern) = (self.lower.shared_pattern(), self.upper.shared_pattern());
        let mut marks =
            how.only.map(|rows| Buffer::collect(ctx, rows.iter().map(|&row| u8::from(row) * EDITED))).transpose()?;
        assert!(marks.as_ref().is_none_or(|marks| marks.len() == n));
        let factors = Factors {
            marks: marks.as_mut().map(|marks| Shared(marks.as_mut_ptr())),
            matrix,
            how,
            order: self.split.schedule().order(),
            position: self.split.schedule().position(),
            lower_pattern: &lower_pattern,
            upper_pattern: &upper_pattern,
            lower: Shared(self.lower.values_mut(ctx).as_mut_ptr()),
            upper: Shared(self.upper.values_mut(ctx).as_mut_ptr()),
            inverse: Shared(self.inverse_diagonal.as_mut_ptr()),
            stencils: self.stencils.as_ref().filter(|_| is_plain).and_then(|(_, stencils)| stencils.as_ref()),
        };
        for tasks in phases {
            ctx.for_each(&mut workers[..tasks.len()], |task, worker| {
                let (factors, positions) = (&factors, tasks[task].clone());
                macro_rules! by_size {
                    ($($b:literal)*) => {
                        // SAFETY: a task writes its own rows, and reads those and the rows of finished phases.
                        unsafe {
                            match size {
                                $($b => ctx.isa().run::<$b, _>(Task::<T, $b> { factors, worker, positions }),)*
                                _ => ctx.isa().run::<1, _>(Task::<T, 0> { factors, worker, positions }),
                            }
                        }
                    };
                }
                by_size!(1 2 3 4 5 6 8);
            });
            if let Some(row) = workers.iter().find_map(|worker| worker.broken) {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}

struct Worker {
    /// Counted from 1, so that untouched pages say "none".
    slot_of: Buffer<u32>,
    /// The row being eliminated: lower blocks, the diagonal, upper blocks.
    row: Buffer<f64>,
    broken: Option<usize>,
}

pub(super) struct Factors<'a, T> {
    pub matrix: &'a Matrix,
    pub how: Elimination<'a>,
    pub order: &'a [u32],
    pub position: &'a [u32],
    pub lower_pattern: &'a Pattern,
    pub upper_pattern: &'a Pattern,
    pub lower: Shared<T>,
    pub upper: Shared<T>,
    pub inverse: Shared<f64>,
    stencils: Option<&'a Stencils>,
    /// Why each row is wanted, or zero; `None` if all are.
    marks: Option<Shared<u8>>,
}

impl<T> Factors<'_, T> {
    /// Every second task runs backward through the matrix, where the processor's prefetcher does not follow short rows.
    #[inline(always)]
    fn prefetch_row(&self, at: usize, area: usize) {
        let (row, pattern) = (self.order[at] as usize, self.matrix.pattern());
        let entries = pattern.range(row);
        prefetch(pattern.all_columns().as_ptr().wrapping_add(entries.start));
        prefetch(self.inverse.get().wrapping_add(row * area));
        let values = self.matrix.padded_values().as_ptr();
        (entries.start * area..entries.end * area).step_by(8).for_each(|at| prefetch(values.wrapping_add(at)));
    }

    #[inline(always)]
    fn mark(&self, row: usize) -> Option<&AtomicU8> {
        assert!(row < self.order.len());
        // SAFETY: there is a mark for each row, and all threads reach them through here.
        self.marks.as_ref().map(|marks| unsafe { AtomicU8::from_ptr(marks.get().add(row)) })
    }

    #[inline(always)]
    pub fn is_wanted(&self, row: usize) -> bool {
        self.mark(row).is_none_or(|mark| mark.load(Ordering::Relaxed) != 0)
    }

    /// Marks the later neighbours of a row that was edited, or whose pivot's inverse has moved.
    fn pass_on(&self, row: usize, old: &[f64], new: &[f64]) {
        let has_moved = || old.iter().zip(new).any(|(old, new)| (new - old).abs() > NOTICEABLE * new.abs());
        if self.mark(row).is_some_and(|mark| mark.load(Ordering::Relaxed) == EDITED) || has_moved() {
            let later = self.upper_pattern.row(self.order.len() - 1 - self.position[row] as usize);
            later
                .iter()
                .filter_map(|&other| self.mark(other as usize))
                .filter(|mark| mark.load(Ordering::Relaxed) == 0)
                .for_each(|mark| mark.store(AFFECTED, Ordering::Relaxed));
        }
    }

    /// Stores the `inverse` of a row's pivot, and tells whether it is sound. `original(c)` is the matrix's diagonal.
    ///
    /// # Safety
    /// No other thread touches the row.
    #[inline(always)]
    pub unsafe fn accept(&self, row: usize, size: usize, inverse: &[f64], original: impl Fn(usize) -> f64) -> bool {
        // SAFETY: there is a block for each row.
        let stored = unsafe { std::slice::from_raw_parts_mut(self.inverse.get().add(row * size * size), size * size) };
        if self.marks.is_some() && self.how.eliminate {
            self.pass_on(row, stored, inverse);
        }
        stored.copy_from_slice(inverse);
        let sound = |c: usize| (0.0..1.0 / SMALLEST_PIVOT).contains(&(inverse[c * size + c] * original(c)));
        !self.how.definite || (0..size).all(sound)
    }
}

/// `B` is the block size, or 0 for any other size on single lanes.
struct Task<'a, T, const B: usize> {
    factors: &'a Factors<'a, T>,
    worker: &'a mut Worker,
    positions: Range<usize>,
}

/// `target += left right`, where `left` and `target` have columns `stride` apart.
#[inline(always)]
unsafe fn add_block_product<V: Lanes, R: Real>(
    (size, stride): (usize, usize),
    target: *mut f64,
    left: *const f64,
    right: *const R,
) {
    // SAFETY: the caller passes whole blocks.
    unsafe {
        if stride == 2 && V::COUNT == 4 {
            let ([a, b, c, d], right) = (*left.cast::<[f64; 4]>(), (*right.cast::<[R; 4]>()).map(Into::into));
            let sum = V::load(target)
                .add_product(V::load([a, b, a, b].as_ptr()), V::load([0, 0, 2, 2].map(|at| right[at]).as_ptr()));
            return sum
                .add_product(V::load([c, d, c, d].as_ptr()), V::load([1, 1, 3, 3].map(|at| right[at]).as_ptr()))
                .store(target);
        }
        for first in (0..size).step_by(V::COUNT) {
            for c in 0..size {
                let mut sum = V::load(target.add(c * stride + first));
                for d in 0..size {
                    let factor = V::splat((*right.add(c * size + d)).into());
                    sum = sum.add_product(V::load(left.add(d * stride + first)), factor);
                }
                sum.store(target.add(c * stride + first));
            }
        }
    }
}

impl<T: Real, const B: usize> Kernel for Task<'_, T, B> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self { factors, worker, positions } = self;
        let size = if B == 0 { factors.matrix.shape().height } else { B };
        // A whole 2 x 2 block fits one register.
        let (stride, area) = (if B == 2 { 2 } else { padded_height(size) }, size * size);
        let (layout, padded) = ((size, stride), size * stride);
        let last = factors.order.len().saturating_sub(1);
        // On the stack, small blocks stay in registers.
        let (mut small, mut large) = ([0.0; 32], vec![0.0; padded + PADDING + area + size]);
        let scratch = if B == 1 || B == 2 { &mut small[..] } else { &mut large[..] };
        let (multiplier, rest) = scratch.split_at_mut(padded + PADDING);
        let (pivot, original) = rest.split_at_mut(area);
        let (multiplier, pivot, original) = (&mut multiplier[..padded], &mut pivot[..area], &mut original[..size]);
        let slot_of = &mut *worker.slot_of;
        let mut positions = positions;
        loop {
            if let Some(stencils) = factors.stencils {
                // SAFETY: see `compute` on races.
                positions.start = unsafe {
                    match B {
                        2 => stencils.eliminate::<T, Packed<V>, B>(factors, positions.clone()),
                        1 | 3 => stencils.eliminate::<T, [[f64; B]; B], B>(factors, positions.clone()),
                        _ => positions.start,
                    }
                };
            }
            let Some(at) = positions.next() else { return };
            let row = factors.order[at] as usize;
            if !factors.is_wanted(row) {
                continue;
            }
            if B <= 3 {
                factors.prefetch_row((at + ROWS_AHEAD).min(last), area);
            }
            let (earlier, later) = (factors.lower_pattern.row(at), factors.upper_pattern.row(last - at));
            let diagonal = earlier.len();
            (1..).zip(earlier).for_each(|(slot, &column)| slot_of[column as usize] = slot);
            slot_of[row] = diagonal as u32 + 1;
            (diagonal as u32 + 2..).zip(later).for_each(|(slot, &column)| slot_of[column as usize] = slot);
            let work = worker.row[..(diagonal + 1 + later.len()) * padded].as_mut_ptr();
            // SAFETY: slots lie inside the work row, factor rows inside their padded arrays; see `compute` on races.
            unsafe {
                work.write_bytes(0, (diagonal + 1 + later.len()) * padded);
                let source = factors.matrix.padded_values().as_ptr();
                for (entry, &column) in factors.matrix.pattern().range(row).zip(factors.matrix.pattern().row(row)) {
                    if let Some(slot) = slot_of[column as usize].checked_sub(1) {
                        for c in 0..if B == 2 { 1 } else { size } {
                            for first in (0..size).step_by(V::COUNT) {
                                V::load(source.add(entry * area + c * size + first))
                                    .store(work.add(slot as usize * padded + c * stride + first));
                            }
                        }
                    }
                }
                for (c, original) in original.iter_mut().enumerate() {
                    let entry = work.add(diagonal * padded + c * stride + c);
                    *original = *entry;
                    *entry *= 1.0 + factors.how.shift;
                }

                let lower = factors.lower.get().add(factors.lower_pattern.range(at).start * area);
                for (slot, &k) in earlier.iter().enumerate() {
                    let block = work.add(slot * padded);
                    if !factors.how.eliminate {
                        store_block(layout, block, lower.add(slot * area));
                        continue;
                    }
                    (0..padded).step_by(V::COUNT).for_each(|at| V::splat(0.0).store(multiplier.as_mut_ptr().add(at)));
                    let inverse = factors.inverse.get().add(k as usize * area);
                    add_block_product::<V, f64>(layout, multiplier.as_mut_ptr(), block, inverse);
                    store_block(layout, multiplier.as_ptr(), lower.add(slot * area));
                    multiplier.iter_mut().for_each(|value| *value = -*value);
                    let stored = last - factors.position[k as usize] as usize;
                    for (entry, &j) in factors.upper_pattern.range(stored).zip(factors.upper_pattern.row(stored)) {
                        if let Some(slot) = slot_of.get_unchecked(j as usize).checked_sub(1) {
                            let (target, upper) =
                                (work.add(slot as usize * padded), factors.upper.get().add(entry * area));
                            add_block_product::<V, T>(layout, target, multiplier.as_ptr(), upper);
                        }
                    }
                }

                let upper = factors.upper.get().add(factors.upper_pattern.range(last - at).start * area);
                for slot in 0..later.len() {
                    store_block(layout, work.add((diagonal + 1 + slot) * padded), upper.add(slot * area));
                }
                store_block(layout, work.add(diagonal * padded), pivot.as_mut_ptr());
                if !dense::invert(size, pivot) || !factors.accept(row, size, pivot, |c| original[c]) {
                    worker.broken = Some(row);
                    return;
                }
            }
            earlier.iter().chain(later).for_each(|&column| slot_of[column as usize] = 0);
            slot_of[row] = 0;
        }
    }
}

/// Copies a block from its padded form to its stored form.
#[inline(always)]
unsafe fn store_block<T: Real>((size, stride): (usize, usize), from: *const f64, to: *mut T) {
    for c in 0..size {
        for r in 0..size {
            // SAFETY: the caller passes whole blocks.
            unsafe { *to.add(c * size + r) = T::from_f64(*from.add(c * stride + r)) };
        }
    }
}
