//! Compressed sparse rows of dense blocks. A scalar matrix is the case of 1 x 1 blocks.

use std::ops::Range;
use std::sync::Arc;

use super::kernels::{LeftRow, PADDING, prefetch_ahead};
use super::pattern::take_front;
use super::{Buffer, Context, Pattern, Real, dense};
use crate::error::{Error, Result};

/// The most unknowns in one cell or node.
pub const MAX_BLOCK: usize = 128;

/// The size of each block. Blocks are stored column by column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub height: usize,
    pub width: usize,
}

impl Shape {
    pub const SCALAR: Self = Self::square(1);

    pub const fn square(size: usize) -> Self {
        Self { height: size, width: size }
    }

    #[inline]
    pub fn area(self) -> usize {
        self.height * self.width
    }
}

/// What a product is added to.
#[derive(Clone, Copy)]
pub enum Update<'a> {
    /// Nothing.
    Replace,
    /// The output's old value.
    Add,
    /// Another vector.
    AddTo(&'a [f64]),
}

pub struct Matrix<T: Real = f64> {
    pattern: Arc<Pattern>,
    shape: Shape,
    values: Buffer<T>,
    version: u64,
    /// Two versions, and the rows in which they differ noticeably.
    edits: Option<([u64; 2], Buffer<bool>)>,
}

impl<T: Real> Matrix<T> {
    pub fn zeros(ctx: &Context, pattern: &Arc<Pattern>, shape: Shape) -> Result<Self> {
        let length = pattern.entries().saturating_mul(shape.area()).saturating_add(PADDING);
        Ok(Self::from_padded(ctx, Arc::clone(pattern), shape, Buffer::zeros(ctx, length)?))
    }

    pub(super) fn from_padded(ctx: &Context, pattern: Arc<Pattern>, shape: Shape, values: Buffer<T>) -> Self {
        assert!((1..=MAX_BLOCK).contains(&shape.height) && (1..=MAX_BLOCK).contains(&shape.width));
        assert_eq!(values.len(), pattern.entries() * shape.area() + PADDING);
        Self { pattern, shape, values, version: ctx.next_version(), edits: None }
    }

    /// A block-diagonal matrix whose blocks `fill(row, block)` writes over zeros.
    pub fn block_diagonal(
        ctx: &Context,
        rows: usize,
        shape: Shape,
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<Self> {
        let mut matrix = Self::zeros(ctx, &Pattern::diagonal(ctx, rows)?, shape)?;
        matrix.fill_rows(ctx, |row, _, block| fill(row, block));
        Ok(matrix)
    }

    #[inline]
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub fn shared_pattern(&self) -> Arc<Pattern> {
        Arc::clone(&self.pattern)
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Changes whenever the values do.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Says that only these rows differ from an `earlier` version by enough to matter to a rough preconditioner. Small
    /// changes must be reported once they have added up.
    pub fn note_edits(&mut self, earlier: u64, rows: Buffer<bool>) {
        self.edits = Some(([earlier, self.version], rows));
    }

    /// The rows of [`Self::note_edits`], if they are known for that version.
    pub fn edits_since(&self, earlier: u64) -> Option<&[bool]> {
        self.edits.as_ref().filter(|(versions, _)| *versions == [earlier, self.version]).map(|(_, rows)| &**rows)
    }

    /// Block rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.pattern.rows()
    }

    pub fn scalar_rows(&self) -> usize {
        self.rows() * self.shape.height
    }

    pub fn scalar_columns(&self) -> usize {
        self.pattern.column_count() * self.shape.width
    }

    #[inline]
    pub fn values(&self) -> &[T] {
        &self.values[..self.values.len() - PADDING]
    }

    pub fn values_mut(&mut self, ctx: &Context) -> &mut [T] {
        self.version = ctx.next_version();
        let length = self.values.len() - PADDING;
        &mut self.values[..length]
    }

    /// Lets `edit` at the values, and takes its word on whether it changed any.
    pub fn edit_values(matrices: &mut [&mut Self], ctx: &Context, edit: impl FnOnce(Vec<&mut [T]>) -> Vec<bool>) {
        let changed = edit(matrices.iter_mut().map(|matrix| &mut matrix.values[..]).collect());
        for (matrix, _) in matrices.iter_mut().zip(changed).filter(|(_, changed)| *changed) {
            matrix.version = ctx.next_version();
        }
    }

    #[inline]
    pub(super) fn padded_values(&self) -> &[T] {
        &self.values
    }

    #[inline]
    pub fn row_values(&self, row: usize) -> &[T] {
        let entries = self.pattern.range(row);
        &self.values[entries.start * self.shape.area()..entries.end * self.shape.area()]
    }

    /// The column and the values of each block in a row.
    #[inline]
    pub fn blocks(&self, row: usize) -> impl Iterator<Item = (usize, &[T])> {
        let (area, values) = (self.shape.area(), self.row_values(row));
        let columns = self.pattern.row(row).iter().enumerate();
        columns.map(move |(at, &column)| (column as usize, &values[at * area..][..area]))
    }

    /// The column and the value of each entry in a row of a scalar matrix.
    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        debug_assert_eq!(self.shape, Shape::SCALAR);
        let entries = self.pattern.range(row);
        let columns = &self.pattern.all_columns()[entries.clone()];
        columns.iter().zip(&self.values[entries]).map(|(&column, &value)| (column as usize, value.into()))
    }

    /// The scalar column and the value of each entry in a scalar row, for any shape.
    pub fn scalar_entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let Shape { height, width } = self.shape;
        let (node, r) = (row / height, row % height);
        self.blocks(node).flat_map(move |(column, block)| {
            (0..width).map(move |c| (column * width + c, block[c * height + r].into()))
        })
    }

    #[inline]
    pub fn block(&self, row: usize, column: usize) -> Option<&[T]> {
        let area = self.shape.area();
        self.pattern.find(row, column).map(|entry| &self.values[entry * area..][..area])
    }

    #[inline]
    pub(super) fn left_row(&self, row: usize) -> LeftRow<'_, T> {
        let values = &self.values[self.pattern.offsets()[row] * self.shape.area()..];
        LeftRow { columns: self.pattern.row(row), values, shape: self.shape, stride: self.shape.height }
    }

    /// Calls `fill(row, columns, values)` on every row, in parallel.
    pub fn fill_rows(&mut self, ctx: &Context, fill: impl Fn(usize, &[u32], &mut [T]) + Sync) {
        let (pattern, area) = (self.shared_pattern(), self.shape.area());
        ctx.for_each(&mut self.shares_mut(ctx), |_, (rows, values)| {
            let mut rest = &mut **values;
            for row in rows.clone() {
                let columns = pattern.row(row);
                fill(row, columns, take_front(&mut rest, columns.len() * area));
            }
        });
    }

    /// [`Self::fill_rows`] with state for each thread, and with errors.
    pub fn try_fill_rows<S>(
        &mut self,
        ctx: &Context,
        state: impl Fn() -> Result<S> + Sync,
        fill: impl Fn(&mut S, usize, &[u32], &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let (pattern, area) = (self.shared_pattern(), self.shape.area());
        let fill_share = |(mut rows, mut rest): (Range<usize>, &mut [T])| {
            let mut state = state()?;
            rows.try_for_each(|row| {
                let columns = pattern.row(row);
                fill(&mut state, row, columns, take_front(&mut rest, columns.len() * area))
            })
        };
        ctx.map(self.shares_mut(ctx), fill_share).map(drop)
    }

    fn shares_mut(&mut self, ctx: &Context) -> Vec<(Range<usize>, &mut [T])> {
        self.version = ctx.next_version();
        let (shares, pattern, area) = (ctx.shares(2 * self.values.len()), &self.pattern, self.shape.area());
        let mut rest = &mut self.values[..];
        let cut = |share| {
            let rows = pattern.share(share, shares);
            let length = (pattern.offsets()[rows.end] - pattern.offsets()[rows.start]) * area;
            (rows, take_front(&mut rest, length))
        };
        (0..shares).map(cut).collect()
    }

    /// `y = A x`
    pub fn multiply(&self, ctx: &Context, x: &[f64], y: &mut [f64]) {
        self.multiply_with(ctx, 1.0, x, Update::Replace, y);
    }

    /// `r = b - A x`
    #[cfg(test)]
    pub fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.multiply_with(ctx, -1.0, x, Update::AddTo(b), r);
    }

    /// Whether `other` has this pattern and shape.
    pub fn fits<S: Real>(&self, other: &Matrix<S>) -> bool {
        self.shape == other.shape && self.pattern.same_as(&other.pattern)
    }

    /// Takes the values of a matrix with the same pattern and shape.
    pub fn copy_values<S: Real>(&mut self, ctx: &Context, from: &Matrix<S>) {
        assert_eq!(self.values.len(), from.values.len());
        ctx.for_ranges(self.values_mut(ctx), |range, to| {
            to.iter_mut().zip(&from.values[range]).for_each(|(to, &from)| *to = T::from_f64(from.into()));
        });
    }

    pub fn converted<S: Real>(&self, ctx: &Context) -> Result<Matrix<S>> {
        let mut copy = Matrix::zeros(ctx, &self.pattern, self.shape)?;
        copy.copy_values(ctx, self);
        Ok(copy)
    }

    pub fn transposed(&self, ctx: &Context) -> Result<Self> {
        let (pattern, sources) = self.pattern.transposed(ctx)?;
        let Shape { height, width } = self.shape;
        let mut transposed = Self::zeros(ctx, &pattern, Shape { height: width, width: height })?;
        let area = self.shape.area();
        ctx.for_groups(transposed.values_mut(ctx), area, self.values.len(), |entry, block| {
            let source = &self.values[sources[entry] * area..][..area];
            for (r, column) in block.chunks_exact_mut(width).enumerate() {
                column.iter_mut().enumerate().for_each(|(c, value)| *value = source[c * height + r]);
            }
        });
        Ok(transposed)
    }

    /// The scalar diagonal of a square matrix; zero where none is stored.
    pub fn diagonal(&self, ctx: &Context) -> Result<Buffer<f64>> {
        let size = self.shape.height;
        let mut diagonal = Buffer::zeros(ctx, self.scalar_rows())?;
        ctx.for_groups(&mut diagonal, size, 8 * self.scalar_rows(), |row, diagonal| {
            if let Some(block) = self.block(row, row) {
                diagonal.iter_mut().enumerate().for_each(|(c, value)| *value = block[c * size + c].into());
            }
        });
        Ok(diagonal)
    }

    /// `sums_i += Σ_j term(a_ij, x_j)`
    pub fn add_row_sums(&self, ctx: &Context, x: &[f64], sums: &mut [f64], term: impl Fn(f64, f64) -> f64 + Sync) {
        // Constant sizes let the compiler keep a block's sums in registers.
        #[inline(always)]
        fn add<T: Real, const H: usize, const W: usize>(
            (columns, values): (&[u32], &[T]),
            x: &[f64],
            sums: &mut [f64],
            term: impl Fn(f64, f64) -> f64,
        ) {
            let (x, mut own) = (x.as_chunks::<W>().0, [[0.0; H]; W]);
            for (&column, block) in columns.iter().zip(values.as_chunks::<H>().0.as_chunks::<W>().0) {
                prefetch_ahead(block);
                for ((own, values), &x) in own.iter_mut().zip(block).zip(&x[column as usize]) {
                    own.iter_mut().zip(values).for_each(|(sum, &value)| *sum += term(value.into(), x));
                }
            }
            own.iter().for_each(|own| sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own));
        }
        macro_rules! by_shape {
            ($(($h:literal, $w:literal))*) => {
                match self.shape {
                    $(Shape { height: $h, width: $w } => ctx.for_groups(sums, $h, self.values.len(), |node, sums| {
                        add::<T, $h, $w>((self.pattern.row(node), self.row_values(node)), x, &mut sums[..$h], &term);
                    }),)*
                    _ => ctx.for_groups(sums, 1, self.values.len(), |row, sum| {
                        sum[0] += self.scalar_entries(row).map(|(column, value)| term(value, x[column])).sum::<f64>();
                    }),
                }
            };
        }
        by_shape! { (1, 1) (2, 2) (3, 3) (3, 1) (1, 3) }
    }
}

impl Matrix {
    /// A diagonal matrix in blocks of `size`, from `entry(scalar row)`.
    pub fn from_diagonal(ctx: &Context, rows: usize, size: usize, entry: impl Fn(usize) -> f64 + Sync) -> Result<Self> {
        Self::block_diagonal(ctx, rows, Shape::square(size), |row, block| {
            (0..size).for_each(|c| block[c * size + c] = entry(row * size + c));
        })
    }

    /// The inverses of the diagonal blocks.
    pub fn inverse_block_diagonal(&self, ctx: &Context) -> Result<Self> {
        self.inverse_block_diagonal_of(ctx, self.rows())
    }

    /// Of the first so many rows; the others are zero.
    pub fn inverse_block_diagonal_of(&self, ctx: &Context, rows: usize) -> Result<Self> {
        let size = self.shape.height;
        let mut inverse = Self::zeros(ctx, &Pattern::diagonal(ctx, self.rows())?, self.shape)?;
        inverse.try_fill_rows(
            ctx,
            || Ok(()),
            |(), row, _, block| {
                if let Some(diagonal) = self.block(row, row).filter(|_| row < rows) {
                    block.copy_from_slice(diagonal);
                }
                if row >= rows || dense::invert(size, block) { Ok(()) } else { Err(self.singular_diagonal(row)) }
            },
        )?;
        Ok(inverse)
    }

    /// The error for a diagonal block that cannot be inverted.
    pub fn singular_diagonal(&self, row: usize) -> Error {
        let what = match (self.block(row, row), self.shape.height) {
            (None, _) => "no diagonal entry is stored",
            (Some(_), 1) => "the diagonal entry is zero",
            (Some(_), _) => "the diagonal block of this cell or node is singular",
        };
        Error::numerical(what).at_row(row * self.shape.height)
    }

    /// `diag(weights) A`
    pub fn with_rows_scaled(&self, ctx: &Context, weights: &[f64]) -> Result<Self> {
        let height = self.shape.height;
        let mut scaled = Self::zeros(ctx, &self.pattern, self.shape)?;
        scaled.fill_rows(ctx, |row, _, values| {
            let weights = weights[row * height..][..height].iter().cycle();
            values
                .iter_mut()
                .zip(self.row_values(row))
                .zip(weights)
                .for_each(|((to, from), weight)| *to = weight * from);
        });
        Ok(scaled)
    }

    /// The same matrix in 1 x 1 blocks.
    pub fn to_scalar(&self, ctx: &Context) -> Result<Self> {
        let (rows, columns) = (self.scalar_rows(), self.scalar_columns());
        let pattern = Pattern::from_lists(ctx, rows, columns, self.values.len(), |row, list| {
            list.extend(self.scalar_entries(row).map(|(column, _)| column as u32));
        })?;
        let mut scalar = Self::zeros(ctx, &pattern, Shape::SCALAR)?;
        scalar.fill_rows(ctx, |row, _, values| {
            values.iter_mut().zip(self.scalar_entries(row)).for_each(|(to, (_, value))| *to = value);
        });
        Ok(scalar)
    }
}
