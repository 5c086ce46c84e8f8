//! What the copy of new values learns about the cells on its way, and so spares later steps a pass over the matrix.

use crate::error::Result;
use crate::sparse::{Buffer, Context, take_front};

/// A cell counts as edited once the couplings of its equations to each kind of unknown have changed by shares that add
/// up to this.
const NOTICEABLE: f32 = 0.1;

#[derive(Default)]
pub struct Gauge {
    /// How much each cell has changed since it last counted as edited.
    drifts: Buffer<f32>,
    /// A block for each cell: the sum of the magnitudes of those in its row. Empty unless that of the present values.
    magnitudes: Buffer<f64>,
}

/// Those of some consecutive cells. What is not wanted is empty.
#[derive(Default)]
pub struct Readings<'a> {
    pub drifts: &'a mut [f32],
    pub magnitudes: &'a mut [f64],
}

impl Gauge {
    /// With so many magnitudes for each cell.
    pub fn readings(&mut self, ctx: &Context, cells: usize, area: usize) -> Result<Readings<'_>> {
        self.drifts.fit(ctx, cells)?;
        self.magnitudes.fit(ctx, cells * area)?;
        Ok(Readings { drifts: &mut self.drifts, magnitudes: &mut self.magnitudes })
    }

    pub fn magnitudes(&self) -> Option<&[f64]> {
        Some(&*self.magnitudes).filter(|sums| !sums.is_empty())
    }

    pub fn forget_magnitudes(&mut self) {
        self.magnitudes = Buffer::default();
    }

    /// The cells that have drifted noticeably. They start afresh.
    pub fn take_edits(&mut self, ctx: &Context) -> Result<Buffer<bool>> {
        let mut edits = Buffer::zeros(ctx, self.drifts.len())?;
        ctx.for_range_pairs(&mut self.drifts, &mut edits, |_, drifts, edits| {
            for (drift, is_edited) in drifts.iter_mut().zip(edits) {
                (*drift, *is_edited) = if *drift < NOTICEABLE { (*drift, false) } else { (0.0, true) };
            }
        });
        Ok(edits)
    }
}

impl Readings<'_> {
    /// Cuts off those of the first so many cells.
    pub fn take_front(&mut self, cells: usize) -> Self {
        let (cells, area) = (cells.min(self.drifts.len()), self.magnitudes.len() / self.drifts.len().max(1));
        Self { drifts: take_front(&mut self.drifts, cells), magnitudes: take_front(&mut self.magnitudes, cells * area) }
    }
}
