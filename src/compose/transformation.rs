//! A change of unknowns from the right: `A⁻¹ = T (A T)⁻¹`.

use super::{Derived, Preconditioner, Setup, outline};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Outline, Shape, Update, vector};
use crate::system::{Grid, Part};

pub trait Transformation: Send {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()>;

    /// A block of `T` that differs from the identity's.
    fn block(&self, row: usize, column: usize) -> Option<&Matrix>;

    fn describe(&self) -> String;
}

pub struct Transformed {
    transformation: Box<dyn Transformation>,
    inner: Box<dyn Preconditioner>,
    /// The blocks of `A T` that differ from those of `A`.
    blocks: Vec<Derived>,
    parts: Vec<Part>,
    work: Buffer<f64>,
}

impl Transformed {
    pub fn new(transformation: impl Transformation + 'static, inner: Box<dyn Preconditioner>) -> Box<Self> {
        let (blocks, parts, work) = Default::default();
        Box::new(Self { transformation: Box::new(transformation), inner, blocks, parts, work })
    }

    fn is_identity(&self) -> bool {
        self.blocks.iter().all(|block| block.built().is_none())
    }
}

impl Preconditioner for Transformed {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, parts, count) = (setup.ctx, system.parts, system.parts.len());
        self.transformation.update(setup, system)?;
        self.blocks.resize_with(count * count, Derived::default);
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let (row, column, t) = (at / count, at % count, &self.transformation);
            let terms: Vec<_> = (0..count).filter_map(|k| system.block(row, k).zip(t.block(k, column))).collect();
            if terms.is_empty() {
                *block = Derived::default();
                continue;
            }
            let kept = system.block(row, column).filter(|_| t.block(column, column).is_none());
            let inputs: Vec<_> = terms.iter().flat_map(|&(a, t)| [Some(a), Some(t)]).chain([kept]).collect();
            let shape = Shape { height: parts[row].size(), width: parts[column].size() };
            let work = inputs.iter().flatten().map(|input| 2 * input.values().len()).sum();
            let outline = Outline { rows: parts[row].nodes, columns: parts[column].nodes, shape, work };
            block.update(&inputs, |_| {
                Matrix::from_rows(
                    ctx,
                    outline,
                    || Ok(()),
                    |(), node, sums| {
                        if row == column {
                            sums.add_entry(node, (0, 0), 0.0)?;
                        }
                        kept.map_or(Ok(()), |kept| sums.add_row(1.0, kept, node))?;
                        terms.iter().try_for_each(|&(a, t)| sums.add_product(1.0, (a, node), t))
                    },
                )
            })?;
        }
        let block = |row: usize, column: usize| self.blocks[row * count + column].built().or(system.block(row, column));
        self.inner.update(setup, &Grid::new(parts, block))?;
        self.parts = parts.to_vec();
        self.work.fit(ctx, if self.is_identity() { 0 } else { system.rows() })
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        if self.is_identity() {
            return self.inner.apply(ctx, r, z);
        }
        self.inner.apply(ctx, r, &mut self.work);
        let span = |part: &Part| part.start - self.parts[0].start..part.span().end - self.parts[0].start;
        for (row, part) in self.parts.iter().enumerate() {
            let (own, z) = (&self.work[span(part)], &mut z[span(part)]);
            match self.transformation.block(row, row) {
                Some(block) => block.multiply(ctx, own, z),
                None => vector::copy(ctx, own, z),
            }
            for (column, other) in self.parts.iter().enumerate().filter(|&(column, _)| column != row) {
                if let Some(block) = self.transformation.block(row, column) {
                    block.multiply_with(ctx, 1.0, &self.work[span(other)], Update::Add, z);
                }
            }
            if (0..self.parts.len()).any(|column| self.transformation.block(row, column).is_some()) {
                part.refresh(ctx, z);
            }
        }
    }

    fn describe(&self) -> String {
        let inner = self.inner.describe();
        if self.is_identity() { inner } else { outline(&self.transformation.describe(), [inner]) }
    }
}
