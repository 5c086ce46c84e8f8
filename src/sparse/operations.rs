//! Matrices made from others by multiplying two, or by leaving entries out.

use super::{Context, Matrix, Outline, Pattern, Shape};
use crate::error::Result;

impl Matrix {
    /// At a scalar row and column; zero where nothing is stored.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let Shape { height, width } = self.shape();
        self.block(row / height, column / width).map_or(0.0, |block| block[column % width * height + row % height])
    }

    /// `self right`
    pub fn times(&self, ctx: &Context, right: &Matrix) -> Result<Matrix> {
        let shape = Shape { height: self.shape().height, width: right.shape().width };
        let (columns, work) = (right.pattern().column_count(), 4 * self.values().len());
        let outline = Outline { rows: self.rows(), columns, shape, work };
        Matrix::from_rows(ctx, outline, || Ok(()), |(), row, sums| sums.add_product(1.0, (self, row), right))
    }

    /// The blocks that pass `keep(size of the row, row, column, block)`, where the size is a 2-norm.
    pub fn filtered(&self, ctx: &Context, keep: impl Fn(f64, usize, usize, &[f64]) -> bool + Sync) -> Result<Matrix> {
        let own = self.pattern();
        let pattern = Pattern::from_lists(ctx, own.rows(), own.column_count(), own.entries(), |row, list| {
            let size = self.row_values(row).iter().map(|value| value * value).sum::<f64>().sqrt();
            let kept = self.blocks(row).filter(|&(column, block)| keep(size, row, column, block));
            list.extend(kept.map(|(column, _)| column as u32));
        })?;
        let mut kept = Matrix::zeros(ctx, &pattern, self.shape())?;
        kept.take_blocks(ctx, self);
        Ok(kept)
    }

    /// Takes the values of `from` where both have a block, and zeros elsewhere.
    pub fn take_blocks(&mut self, ctx: &Context, from: &Matrix) {
        self.fill_rows(ctx, |row, columns, values| {
            let mut given = from.blocks(row).peekable();
            for (&column, block) in columns.iter().zip(values.chunks_exact_mut(from.shape().area())) {
                while given.next_if(|(other, _)| *other < column as usize).is_some() {}
                match given.next_if(|(other, _)| *other == column as usize) {
                    Some((_, given)) => block.copy_from_slice(given),
                    None => block.fill(0.0),
                }
            }
        });
    }

    /// The scalar matrix without the couplings between different components.
    pub fn by_components(&self, ctx: &Context) -> Result<Matrix> {
        let (size, rows) = (self.shape().height, self.scalar_rows());
        let pattern = Pattern::from_lists(ctx, rows, rows, size * self.pattern().entries(), |row, list| {
            list.extend(self.pattern().row(row / size).iter().map(|node| node * size as u32 + (row % size) as u32));
        })?;
        let mut separate = Matrix::zeros(ctx, &pattern, Shape::SCALAR)?;
        separate.fill_rows(ctx, |row, _, values| {
            let diagonals = self.blocks(row / size).map(|(_, block)| block[row % size * (size + 1)]);
            values.iter_mut().zip(diagonals).for_each(|(to, from)| *to = from);
        });
        Ok(separate)
    }
}
