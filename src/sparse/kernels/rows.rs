//! The one loop behind products, residuals and triangular solves:
//! `out_i = D_i (base_i + factor Σ_j A_ij x_j)`, where `D` and `base` are optional.
//!
//! It moves `4 + h w size_of::<T>()` bytes for each block: 40 for a 3 x 3 block in `f32`, against 108 in scalar CSR.

use std::ops::Range;
use std::ptr;

use super::lanes::{Isa, Kernel, Lanes, Real};
use super::platform::prefetch_ahead;
use super::scalar_rows::ScalarRows;
use super::short_rows::ShortRows;
use crate::sparse::{Context, MAX_BLOCK, Matrix, Shape, Update};

/// The operands. Vectors are raw pointers because a triangular solve reads what it has just written.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, T: Real> {
    pub matrix: &'a Matrix<T>,
    pub x: *const f64,
    pub factor: f64,
    /// Null for zero.
    pub base: *const f64,
    pub out: *mut f64,
    /// The vector's row for each stored row, or null if they are the same.
    pub order: *const u32,
    /// A dense block for each row of the vector, or null.
    pub diagonal: *const f64,
    /// A second vector to which each result is added, or null.
    pub total: *mut f64,
}

// SAFETY: `compute` makes its callers answer for races.
unsafe impl<T: Real> Sync for Rows<'_, T> {}

impl<'a, T: Real> Rows<'a, T> {
    pub fn new(matrix: &'a Matrix<T>, x: *const f64, factor: f64, base: *const f64, out: *mut f64) -> Self {
        Self { matrix, x, factor, base, out, order: ptr::null(), diagonal: ptr::null(), total: ptr::null_mut() }
    }

    /// Computes the stored rows `range`, in rising order.
    ///
    /// # Safety
    /// The vectors have the matrix's sizes, `order` is a permutation, `diagonal` is padded like a matrix, and no
    /// other thread writes what these rows read or touches what they write.
    pub unsafe fn compute(self, isa: Isa, range: Range<usize>) {
        macro_rules! by_shape {
            ($(($h:literal, $w:literal))*) => {
                match self.matrix.shape() {
                    // SAFETY: the caller's promise, and the shape matches.
                    $(Shape { height: $h, width: $w } => unsafe { isa.run::<$h, _>(Fixed::<T, $h, $w>(self, range)) },)*
                    // SAFETY: the caller's promise.
                    _ => unsafe { self.compute_any_shape(range) },
                }
            };
        }
        let is_sweep = ptr::eq(self.x, self.out);
        if self.matrix.shape() == Shape::SCALAR && !is_sweep && self.diagonal.is_null() && self.total.is_null() {
            // SAFETY: the caller's promise, and the shape matches.
            return unsafe { isa.run::<1, _>(ScalarRows(self, range)) };
        }
        if !self.order.is_null() && !self.base.is_null() && self.factor == -1.0 {
            let Shape { height, width } = self.matrix.shape();
            // SAFETY: the caller's promise, and the shapes match.
            unsafe {
                match (height, width, self.diagonal.is_null()) {
                    (1, 1, true) => return isa.run::<1, _>(ShortRows::<T, 1, false>(self, range)),
                    (1, 1, false) => return isa.run::<1, _>(ShortRows::<T, 1, true>(self, range)),
                    (2, 2, true) => return isa.run::<1, _>(ShortRows::<T, 2, false>(self, range)),
                    (2, 2, false) => return isa.run::<1, _>(ShortRows::<T, 2, true>(self, range)),
                    _ => {}
                }
            }
        }
        by_shape! {
            (2, 2) (3, 3) (4, 4) (5, 5) (6, 6) (8, 8) (3, 6) (6, 3) (2, 3) (3, 2)
            (2, 1) (3, 1) (4, 1) (1, 2) (1, 3) (1, 4)
        }
    }

    /// # Safety
    /// That of [`Self::compute`].
    unsafe fn compute_any_shape(self, range: Range<usize>) {
        let Shape { height, width } = self.matrix.shape();
        let mut sums = [0.0; MAX_BLOCK];
        for stored in range {
            let sums = &mut sums[..height];
            sums.fill(0.0);
            for (column, block) in self.matrix.blocks(stored) {
                for (c, values) in block.chunks_exact(height).enumerate() {
                    // SAFETY: a pattern's columns are in range.
                    let x = unsafe { *self.x.add(column * width + c) };
                    sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += value.into() * x);
                }
            }
            // SAFETY: the row is in range of every vector.
            unsafe {
                let first = self.vector_row(stored) * height;
                for (r, sum) in sums.iter_mut().enumerate() {
                    *sum = self.factor * *sum + if self.base.is_null() { 0.0 } else { *self.base.add(first + r) };
                }
                for r in 0..height {
                    let solved = || (0..height).map(|c| *self.diagonal.add((first + c) * height + r) * sums[c]).sum();
                    self.put(first + r, if self.diagonal.is_null() { sums[r] } else { solved() });
                }
            }
        }
    }

    #[inline(always)]
    pub unsafe fn vector_row(&self, stored: usize) -> usize {
        // SAFETY: `order` has an entry for each row.
        if self.order.is_null() { stored } else { unsafe { *self.order.add(stored) as usize } }
    }

    #[inline(always)]
    unsafe fn put(&self, index: usize, value: f64) {
        // SAFETY: the index belongs to a row of this thread.
        unsafe {
            *self.out.add(index) = value;
            if !self.total.is_null() {
                *self.total.add(index) += value;
            }
        }
    }
}

struct Fixed<'a, T: Real, const H: usize, const W: usize>(Rows<'a, T>, Range<usize>);

impl<T: Real, const H: usize, const W: usize> Kernel for Fixed<'_, T, H, W> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self(rows, range) = self;
        // A whole 2 x 2 block fits one register.
        let is_packed = H == 2 && W == 2 && V::COUNT == 4;
        let block_bytes = H * W * size_of::<T>();
        let offsets = &rows.matrix.pattern().offsets()[range.start..=range.end];
        let columns = rows.matrix.pattern().all_columns().as_ptr();
        let values = rows.matrix.padded_values().as_ptr();
        // SAFETY: a pattern's offsets and columns are in range, and wide loads end in the padding at worst.
        unsafe {
            for (stored, ends) in range.zip(offsets.windows(2)) {
                // One sum for each column of a block hides the latency of the additions.
                let mut sums = [V::splat(0.0); W];
                prefetch_ahead(columns.wrapping_add(ends[0]));
                if block_bytes <= 32 {
                    // Rows of small blocks hold about seven.
                    let row = values.wrapping_add(ends[0] * H * W);
                    (0..(7 * block_bytes).div_ceil(64))
                        .for_each(|line| prefetch_ahead(row.wrapping_byte_add(64 * line)));
                }
                for entry in ends[0]..ends[1] {
                    let x = rows.x.add(*columns.add(entry) as usize * W);
                    let block = values.add(entry * H * W);
                    if (33..=64).contains(&block_bytes) {
                        prefetch_ahead(block);
                    }
                    if is_packed {
                        let [a, b] = *x.cast::<[f64; 2]>();
                        sums[0] = sums[0].add_product(V::load(block), V::load([a, a, b, b].as_ptr()));
                        continue;
                    }
                    for (c, sum) in sums.iter_mut().enumerate() {
                        *sum = sum.add_product(V::load(block.add(c * H)), V::splat(*x.add(c)));
                    }
                }
                let mut sum = sums[0];
                for other in sums[1..].iter().filter(|_| !is_packed) {
                    sum = sum.add(*other);
                }
                let first = rows.vector_row(stored) * H;
                let mut result = sum.to_array();
                if is_packed {
                    (result[0], result[1]) = (result[0] + result[2], result[1] + result[3]);
                }
                for (r, value) in result[..H].iter_mut().enumerate() {
                    *value = rows.factor * *value + if rows.base.is_null() { 0.0 } else { *rows.base.add(first + r) };
                }
                if !rows.diagonal.is_null() {
                    let mut solved = V::splat(0.0);
                    for (c, value) in result[..H].iter().enumerate() {
                        solved = solved.add_product(V::load(rows.diagonal.add((first + c) * H)), V::splat(*value));
                    }
                    result = solved.to_array();
                }
                for (r, value) in result[..H].iter().enumerate() {
                    rows.put(first + r, *value);
                }
            }
        }
    }
}

impl<T: Real> Matrix<T> {
    /// Writes `factor A x` to `y`, on top of what `update` names.
    pub fn multiply_with(&self, ctx: &Context, factor: f64, x: &[f64], update: Update<'_>, y: &mut [f64]) {
        self.multiply_in_order(ctx, None, (factor, x), update, y);
    }

    /// The `order` gives the row of `y` for each stored row, and must be a permutation.
    pub(super) fn multiply_in_order(
        &self,
        ctx: &Context,
        order: Option<&[u32]>,
        (factor, x): (f64, &[f64]),
        update: Update<'_>,
        y: &mut [f64],
    ) {
        assert_eq!((y.len(), x.len()), (self.scalar_rows(), self.scalar_columns()));
        let out = y.as_mut_ptr();
        let base = match update {
            Update::Replace => ptr::null(),
            Update::Add => out.cast_const(),
            Update::AddTo(base) => {
                assert_eq!(base.len(), self.scalar_rows());
                base.as_ptr()
            }
        };
        let order = order.map_or(ptr::null(), <[u32]>::as_ptr);
        let rows = Rows { order, ..Rows::new(self, x.as_ptr(), factor, base, out) };
        let shares = ctx.shares(self.values().len() + self.scalar_rows());
        // SAFETY: sizes were checked, `x` is only read, and the shares write disjoint rows.
        ctx.run(shares, &|share| unsafe { rows.compute(ctx.isa(), self.pattern().share(share, shares)) });
    }
}
