//! A view of a system as a square grid of block matrices, one for each pair of parts.

use std::ops::Range;

use super::{Kind, Part};
use crate::error::Result;
use crate::sparse::{Context, Matrix, Pattern, Shape, Update, dense};

#[derive(Clone)]
pub struct Grid<'a> {
    /// Consecutive parts of the layout.
    pub parts: &'a [Part],
    blocks: Vec<Option<&'a Matrix>>,
}

impl<'a> Grid<'a> {
    /// Blocks on the diagonal must be there.
    pub fn new(parts: &'a [Part], block: impl Fn(usize, usize) -> Option<&'a Matrix>) -> Self {
        Self { parts, blocks: (0..parts.len().pow(2)).map(|at| block(at / parts.len(), at % parts.len())).collect() }
    }

    pub fn block(&self, row: usize, column: usize) -> Option<&'a Matrix> {
        self.blocks[row * self.parts.len() + column]
    }

    pub fn diagonal(&self, part: usize) -> &'a Matrix {
        self.block(part, part).expect("blocks on the diagonal are always stored")
    }

    pub fn blocks(&self) -> impl Iterator<Item = Option<&'a Matrix>> {
        self.blocks.iter().copied()
    }

    pub fn index_of(&self, kind: Kind) -> Option<usize> {
        self.parts.iter().position(|part| part.kind == kind)
    }

    /// The rows of a part in this grid's vectors.
    pub fn span(&self, part: usize) -> Range<usize> {
        let start = self.parts[part].start - self.parts[0].start;
        start..start + self.parts[part].rows()
    }

    pub fn rows(&self) -> usize {
        self.span(self.parts.len() - 1).end
    }

    /// The square grid of some parts.
    pub fn window(&self, parts: Range<usize>) -> Self {
        Self::new(&self.parts[parts.clone()], |row, column| self.block(parts.start + row, parts.start + column))
    }

    /// The square grid of the parts from `first` on.
    pub fn tail(&self, first: usize) -> Self {
        self.window(first..self.parts.len())
    }

    /// The stored blocks in a row of parts, each with the range of its columns.
    fn row(&self, row: usize) -> impl Iterator<Item = (&'a Matrix, Range<usize>)> {
        (0..self.parts.len()).filter_map(move |column| Some((self.block(row, column)?, self.span(column))))
    }

    /// `y = A x`
    pub fn multiply(&self, ctx: &Context, x: &[f64], y: &mut [f64]) {
        for row in 0..self.parts.len() {
            for (index, (block, columns)) in self.row(row).enumerate() {
                let update = if index == 0 { Update::Replace } else { Update::Add };
                block.multiply_with(ctx, 1.0, &x[columns], update, &mut y[self.span(row)]);
            }
        }
    }

    /// [`Self::multiply`] as if in twice the precision, at many times the cost.
    pub fn multiply_precisely(&self, x: &[f64], y: &mut [f64]) {
        for part in 0..self.parts.len() {
            for (row, product) in y[self.span(part)].iter_mut().enumerate() {
                let terms = self.row(part).flat_map(|(block, columns)| {
                    block.scalar_entries(row).map(move |(column, value)| (value, x[columns.start + column]))
                });
                *product = dense::precise_dot(terms);
            }
        }
    }

    /// `sums += |A| |x|`
    pub fn add_magnitudes(&self, ctx: &Context, x: &[f64], sums: &mut [f64]) {
        for row in 0..self.parts.len() {
            for (block, columns) in self.row(row) {
                block.add_row_sums(ctx, &x[columns], &mut sums[self.span(row)], |value, x| (value * x).abs());
            }
        }
    }

    /// The whole grid as one scalar matrix.
    pub fn merged(&self, ctx: &Context) -> Result<Matrix> {
        let entries = |row: usize| {
            let part = (0..self.parts.len()).rfind(|&part| self.span(part).start <= row).unwrap_or(0);
            let inside = row - self.span(part).start;
            self.row(part).flat_map(move |(block, columns)| {
                block.scalar_entries(inside).map(move |(column, value)| (columns.start + column, value))
            })
        };
        let expected = self.blocks().flatten().map(|block| block.values().len()).sum();
        let pattern = Pattern::from_lists(ctx, self.rows(), self.rows(), expected, |row, list| {
            list.extend(entries(row).map(|(column, _)| column as u32));
        })?;
        let mut merged = Matrix::zeros(ctx, &pattern, Shape::SCALAR)?;
        merged.fill_rows(ctx, |row, _, values| {
            values.iter_mut().zip(entries(row)).for_each(|(to, (_, value))| *to = value);
        });
        Ok(merged)
    }
}
