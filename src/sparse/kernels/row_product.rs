//! One row of a product of sparse matrices: `sums += factor Σ_j left_j right(j, :)`.

use super::lanes::{Isa, Kernel, Lanes, Real};
use crate::sparse::accumulator::{ABSENT, Slots};
use crate::sparse::{Matrix, Shape};

/// The distance between the columns of a block in an accumulator: a whole register, so that sums never overlap.
pub const fn padded_height(height: usize) -> usize {
    match height {
        1 => 1,
        2..=4 => 4,
        5..=8 => 8,
        _ => height,
    }
}

/// A block row whose blocks have columns `stride` apart.
#[derive(Clone, Copy)]
pub struct LeftRow<'a, T> {
    pub columns: &'a [u32],
    pub values: &'a [T],
    pub shape: Shape,
    pub stride: usize,
}

impl<L: Real> LeftRow<'_, L> {
    /// Adds `factor self right` to `slots`, which must have room for every block that can appear.
    pub fn multiply_into<R: Real>(self, isa: Isa, factor: f64, right: &Matrix<R>, slots: &mut Slots) {
        let (Shape { height, width: depth }, width) = (self.shape, right.shape().width);
        assert!(depth == right.shape().height && slots.shape() == Shape { height, width });
        assert!(slots.slot_of.len() >= right.pattern().column_count() && self.stride >= height);
        let last_load = (self.columns.len() * depth).saturating_sub(1) * self.stride + padded_height(height);
        assert!(self.columns.is_empty() || last_load <= self.values.len());
        macro_rules! by_shape {
            ($(($h:literal, $d:literal, $w:literal))*) => {
                match (height, depth, width) {
                    // SAFETY: the shapes match and the lengths were checked above.
                    $(($h, $d, $w) => unsafe {
                        isa.run::<$h, _>(Fixed::<L, R, $h, $d, $w> { left: self, factor, right, slots })
                    },)*
                    _ => self.multiply_any_shape(factor, right, slots),
                }
            };
        }
        by_shape! {
            (1, 1, 1) (2, 2, 2) (3, 3, 3) (6, 6, 6) (3, 3, 6) (6, 3, 3) (6, 3, 6) (2, 2, 3) (3, 2, 2) (3, 2, 3)
            (3, 1, 1) (3, 1, 3) (1, 3, 3) (1, 3, 1)
        }
    }

    fn multiply_any_shape<R: Real>(self, factor: f64, right: &Matrix<R>, slots: &mut Slots) {
        let Shape { height, width: depth } = self.shape;
        for (entry, &middle) in self.columns.iter().enumerate() {
            for (column, block) in right.blocks(middle as usize) {
                let sums = slots.block_mut(column).chunks_exact_mut(padded_height(height));
                for (sums, block_column) in sums.zip(block.chunks_exact(depth)) {
                    for (d, &value) in block_column.iter().enumerate() {
                        let left = &self.values[(entry * depth + d) * self.stride..][..height];
                        let weight = factor * value.into();
                        sums.iter_mut().zip(left).for_each(|(sum, &left)| *sum += left.into() * weight);
                    }
                }
            }
        }
    }
}

struct Fixed<'a, L, R: Real, const H: usize, const D: usize, const W: usize> {
    left: LeftRow<'a, L>,
    factor: f64,
    right: &'a Matrix<R>,
    slots: &'a mut Slots,
}

impl<L: Real, R: Real, const H: usize, const D: usize, const W: usize> Kernel for Fixed<'_, L, R, H, D, W> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self { left, factor, right, slots } = self;
        let (offsets, right_columns) = (right.pattern().offsets(), right.pattern().all_columns().as_ptr());
        let right_values = right.padded_values().as_ptr();
        let capacity = slots.columns.len().min(slots.sums.len() / (W * V::COUNT));
        let (slot_of, columns, sums) =
            (slots.slot_of.as_mut_ptr(), slots.columns.as_mut_ptr(), slots.sums.as_mut_ptr());
        let mut used = slots.used;
        for (entry, &middle) in left.columns.iter().enumerate() {
            let entries = offsets[middle as usize]..offsets[middle as usize + 1];
            // SAFETY: `multiply_into` checked the left row and `slot_of`; a slot is below `used`, which the
            // assertion keeps below the capacity.
            unsafe {
                let mut left_block = [V::splat(0.0); D];
                for (d, lanes) in left_block.iter_mut().enumerate() {
                    let values = V::load(left.values.as_ptr().add((entry * D + d) * left.stride));
                    *lanes = lanes.add_product(values, V::splat(factor));
                }
                for right_entry in entries {
                    let column = *right_columns.add(right_entry);
                    let slot = &mut *slot_of.add(column as usize);
                    if *slot == ABSENT {
                        assert!(used < capacity);
                        *slot = used as u32;
                        *columns.add(used) = column;
                        used += 1;
                    }
                    let target = sums.add(*slot as usize * W * V::COUNT);
                    let block = right_values.add(right_entry * D * W);
                    for c in 0..W {
                        let mut sum = V::load(target.add(c * V::COUNT));
                        for (d, lanes) in left_block.iter().enumerate() {
                            sum = sum.add_product(*lanes, V::splat((*block.add(c * D + d)).into()));
                        }
                        sum.store(target.add(c * V::COUNT));
                    }
                }
            }
        }
        slots.used = used;
    }
}
