//! Building a matrix row by row, from blocks and products that arrive in any order.

use super::kernels::{LeftRow, PADDING, padded_height};
use super::pattern::{PatternPiece, concatenate};
use super::{Buffer, Context, Isa, Matrix, Pattern, Real, Shape};
use crate::error::Result;

pub const ABSENT: u32 = u32::MAX;

/// The blocks of one row. Column `columns[s]` has slot `s`, for `s < used`; the sums of unused slots are zero.
pub struct Slots {
    pub(super) slot_of: Buffer<u32>,
    pub(super) columns: Buffer<u32>,
    pub(super) sums: Buffer<f64>,
    pub(super) used: usize,
    shape: Shape,
}

impl Slots {
    pub(super) fn shape(&self) -> Shape {
        self.shape
    }

    #[inline]
    fn padded_area(&self) -> usize {
        padded_height(self.shape.height) * self.shape.width
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result<()> {
        let needed = (self.used + more).min(self.slot_of.len());
        if needed > self.columns.len() {
            self.columns.resize(2 * needed)?;
            self.sums.resize(2 * needed * self.padded_area())?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn block_mut(&mut self, column: usize) -> &mut [f64] {
        if self.slot_of[column] == ABSENT {
            self.columns[self.used] = column as u32;
            self.slot_of[column] = self.used as u32;
            self.used += 1;
        }
        let area = self.padded_area();
        &mut self.sums[self.slot_of[column] as usize * area..][..area]
    }
}

/// A sparse block row under construction.
pub struct RowAccumulator {
    slots: Slots,
    isa: Isa,
}

impl RowAccumulator {
    pub fn new(ctx: &Context, column_count: usize, shape: Shape) -> Result<Self> {
        let (columns, sums) = (Buffer::with_capacity(ctx, 0)?, Buffer::with_capacity(ctx, 0)?);
        let slots = Slots { slot_of: Buffer::filled(ctx, column_count, ABSENT)?, columns, sums, used: 0, shape };
        Ok(Self { slots, isa: ctx.isa() })
    }

    /// Adds `value` at (r, c) inside the block of `column`.
    #[inline]
    pub fn add_entry(&mut self, column: usize, (r, c): (usize, usize), value: f64) -> Result<()> {
        self.slots.reserve(1)?;
        let stride = padded_height(self.slots.shape.height);
        self.slots.block_mut(column)[c * stride + r] += value;
        Ok(())
    }

    /// Adds `factor matrix(row, :)`.
    pub fn add_row<T: Real>(&mut self, factor: f64, matrix: &Matrix<T>, row: usize) -> Result<()> {
        let height = self.slots.shape.height;
        self.slots.reserve(matrix.pattern().row(row).len())?;
        for (column, block) in matrix.blocks(row) {
            let sums = self.slots.block_mut(column).chunks_exact_mut(padded_height(height));
            for (sums, values) in sums.zip(block.chunks_exact(height)) {
                sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += factor * value.into());
            }
        }
        Ok(())
    }

    /// Adds `factor left(row, :) right`.
    #[inline]
    pub fn add_product<L: Real, R: Real>(
        &mut self,
        factor: f64,
        (left, row): (&Matrix<L>, usize),
        right: &Matrix<R>,
    ) -> Result<()> {
        self.add_left_row(factor, left.left_row(row), right)
    }

    /// Adds `factor left right`, and empties `left`.
    #[inline]
    pub fn drain_product<R: Real>(&mut self, factor: f64, left: &mut Self, right: &Matrix<R>) -> Result<()> {
        let Slots { columns, sums, used, shape, .. } = &left.slots;
        let row =
            LeftRow { columns: &columns[..*used], values: sums, shape: *shape, stride: padded_height(shape.height) };
        self.add_left_row(factor, row, right)?;
        left.clear();
        Ok(())
    }

    #[inline]
    fn add_left_row<L: Real, R: Real>(&mut self, factor: f64, left: LeftRow<'_, L>, right: &Matrix<R>) -> Result<()> {
        self.slots.reserve(left.columns.len() * right.pattern().longest_row())?;
        left.multiply_into(self.isa, factor, right, &mut self.slots);
        Ok(())
    }

    #[inline]
    fn clear(&mut self) {
        let area = self.slots.padded_area();
        let Slots { slot_of, columns, sums, used, .. } = &mut self.slots;
        columns[..*used].iter().for_each(|&column| slot_of[column as usize] = ABSENT);
        sums[..*used * area].fill(0.0);
        *used = 0;
    }

    /// Writes the blocks of `columns`; those that received nothing become zero.
    #[inline]
    fn write<T: Real>(&self, columns: &[u32], values: &mut [T]) {
        #[inline(always)]
        fn write<T: Real>(height: usize, slots: &Slots, columns: &[u32], values: &mut [T]) {
            let (stride, width) = (padded_height(height), slots.shape.width);
            for (at, &column) in columns.iter().enumerate() {
                let block = &mut values[at * height * width..][..height * width];
                match slots.slot_of[column as usize] {
                    ABSENT => block.fill(T::zeroed()),
                    slot => {
                        let sums = slots.sums[slot as usize * stride * width..].chunks_exact(stride);
                        for (block, sums) in block.chunks_exact_mut(height).zip(sums) {
                            block.iter_mut().zip(sums).for_each(|(value, &sum)| *value = T::from_f64(sum));
                        }
                    }
                }
            }
        }
        // Constant heights let the compiler unroll the common shapes.
        match self.slots.shape.height {
            1 => write(1, &self.slots, columns, values),
            3 => write(3, &self.slots, columns, values),
            6 => write(6, &self.slots, columns, values),
            height => write(height, &self.slots, columns, values),
        }
    }
}

/// The size of a matrix to be built, and a guess of the values that building it will read.
#[derive(Clone, Copy)]
pub struct Outline {
    pub rows: usize,
    pub columns: usize,
    pub shape: Shape,
    pub work: usize,
}

/// The rows of a scalar matrix that one thread has built.
pub struct ScalarPiece<T> {
    pattern: PatternPiece,
    values: Buffer<T>,
}

impl<T: Real> ScalarPiece<T> {
    /// The columns must be distinct, and rise if the matrix is to be searched.
    #[inline]
    pub fn push_row(&mut self, entries: impl ExactSizeIterator<Item = (u32, f64)> + Clone) -> Result<()> {
        self.pattern.columns.append(entries.clone().map(|(column, _)| column))?;
        self.values.append(entries.map(|(_, value)| T::from_f64(value)))?;
        self.pattern.ends.push(self.values.len())
    }
}

impl<T: Real> Matrix<T> {
    /// Builds pattern and values in one parallel pass; `build(state, row, sums)` adds to an empty row.
    pub fn from_rows<S>(
        ctx: &Context,
        outline: Outline,
        state: impl Fn() -> Result<S> + Sync,
        build: impl Fn(&mut S, usize, &mut RowAccumulator) -> Result<()> + Sync,
    ) -> Result<Self> {
        let area = outline.shape.area();
        let pieces = ctx.map(ctx.ranges(outline.rows, outline.work), |rows| {
            let mut sums = RowAccumulator::new(ctx, outline.columns, outline.shape)?;
            let mut piece = PatternPiece::new(ctx, rows.len(), rows.len())?;
            let (mut values, mut state) = (Buffer::<T>::with_capacity(ctx, rows.len() * area)?, state()?);
            for row in rows {
                build(&mut state, row, &mut sums)?;
                let start = piece.columns.len();
                piece.push_row(&sums.slots.columns[..sums.slots.used])?;
                piece.columns[start..].sort_unstable();
                values.resize(piece.columns.len() * area)?;
                sums.write(&piece.columns[start..], &mut values[start * area..]);
                sums.clear();
            }
            Ok((piece, values))
        })?;
        Self::joined(ctx, outline, pieces)
    }

    /// Builds a scalar matrix in one parallel pass; `build(state, row, piece)` pushes that row.
    pub fn from_scalar_rows<S>(
        ctx: &Context,
        outline: Outline,
        expected_entries: usize,
        state: impl Fn() -> Result<S> + Sync,
        build: impl Fn(&mut S, usize, &mut ScalarPiece<T>) -> Result<()> + Sync,
    ) -> Result<Self> {
        let pieces = ctx.map(ctx.ranges(outline.rows, outline.work), |mut rows| {
            let expected = expected_entries.div_ceil(ctx.shares(outline.work));
            let pattern = PatternPiece::new(ctx, rows.len(), expected)?;
            let (mut piece, mut state) =
                (ScalarPiece { pattern, values: Buffer::with_capacity(ctx, expected)? }, state()?);
            rows.try_for_each(|row| build(&mut state, row, &mut piece)).map(|()| (piece.pattern, piece.values))
        })?;
        Self::joined(ctx, outline, pieces)
    }

    fn joined(ctx: &Context, outline: Outline, pieces: Vec<(PatternPiece, Buffer<T>)>) -> Result<Self> {
        let (patterns, values): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
        let pattern = Pattern::join(ctx, &patterns, outline.columns)?;
        drop(patterns);
        let values = concatenate(ctx, values.iter().map(|values| &values[..]).collect(), PADDING)?;
        Ok(Self::from_padded(ctx, pattern, outline.shape, values))
    }

    /// [`Self::from_rows`] on the pattern that is there; what falls outside it is dropped. A row is left as it is once
    /// `settle(row, values)` returns true.
    pub fn refill<S>(
        &mut self,
        ctx: &Context,
        settle: impl Fn(usize, &mut [T]) -> bool + Sync,
        state: impl Fn() -> Result<S> + Sync,
        build: impl Fn(&mut S, usize, &mut RowAccumulator) -> Result<()> + Sync,
    ) -> Result<()> {
        let (column_count, shape) = (self.pattern().column_count(), self.shape());
        let state = || Ok((state()?, RowAccumulator::new(ctx, column_count, shape)?));
        self.try_fill_rows(ctx, state, |(state, sums), row, columns, values| {
            if settle(row, values) {
                return Ok(());
            }
            build(state, row, sums)?;
            sums.write(columns, values);
            sums.clear();
            Ok(())
        })
    }
}
