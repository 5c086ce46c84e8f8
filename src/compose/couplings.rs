//! A preconditioner's copy of the blocks that couple some parts to others.

use std::ops::Range;

use super::Setup;
use crate::error::Result;
use crate::sparse::{Context, Matrix, StoredMatrix, Update, vector};
use crate::system::Part;

#[derive(Default)]
pub struct Couplings {
    rows: Vec<Range<usize>>,
    columns: Vec<Range<usize>>,
    blocks: Vec<Option<StoredMatrix>>,
}

impl Couplings {
    /// Each list holds consecutive parts, and `block` counts within them.
    pub fn follow<'a>(
        &mut self,
        setup: &Setup<'_>,
        [rows, columns]: [&[Part]; 2],
        block: impl Fn(usize, usize) -> Option<&'a Matrix>,
    ) -> Result<()> {
        let spans = |parts: &[Part]| {
            parts.iter().map(|part| part.start - parts[0].start..part.span().end - parts[0].start).collect()
        };
        (self.rows, self.columns) = (spans(rows), spans(columns));
        self.blocks.resize_with(rows.len() * columns.len(), || None);
        for (at, copy) in self.blocks.iter_mut().enumerate() {
            match block(at / columns.len(), at % columns.len()) {
                Some(block) => copy.get_or_insert_default().follow(setup.ctx, block, setup.precision)?,
                None => *copy = None,
            }
        }
        Ok(())
    }

    /// `y = b - C x`, or `y -= C x` without `b`.
    pub fn subtract(&self, ctx: &Context, b: Option<&[f64]>, x: &[f64], y: &mut [f64]) {
        for (rows, blocks) in self.rows.iter().zip(self.blocks.chunks_exact(self.columns.len())) {
            let (mut b, y) = (b.map(|b| &b[rows.clone()]), &mut y[rows.clone()]);
            for (columns, block) in self.columns.iter().zip(blocks) {
                if let Some(block) = block {
                    block.multiply_with(ctx, -1.0, &x[columns.clone()], b.take().map_or(Update::Add, Update::AddTo), y);
                }
            }
            b.into_iter().for_each(|b| vector::copy(ctx, b, y));
        }
    }
}
