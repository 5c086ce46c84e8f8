//! The vectors of low energy that coarse levels must represent exactly.

use crate::error::Result;
use crate::sparse::{Buffer, Context, MAX_BLOCK, Matrix};

/// `count` values for each scalar row, row after row.
pub struct NearNull {
    count: usize,
    values: Buffer<f64>,
    /// The rows in which all vectors are zero, constants included; empty if there are none.
    still: Buffer<bool>,
}

impl NearNull {
    pub fn from_fn(
        ctx: &Context,
        rows: usize,
        count: usize,
        value: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Result<Self> {
        let mut values = Buffer::zeros(ctx, rows * count)?;
        ctx.for_groups(&mut values, count, rows * count, |row, values| {
            values.iter_mut().enumerate().for_each(|(vector, entry)| *entry = value(row, vector));
        });
        Ok(Self::from_values(count, values))
    }

    /// Leaves some rows out of all motions, as the jumps across a fracture are when the rock moves rigidly.
    pub fn except(self, ctx: &Context, is_still: impl Fn(usize) -> bool) -> Result<Self> {
        let rows = 0..self.values.len() / self.count;
        if !rows.clone().any(&is_still) {
            return Ok(self);
        }
        Ok(Self { still: Buffer::collect(ctx, rows.map(is_still))?, ..self })
    }

    /// The rotations of nodes in the plane or in space, about their centroid.
    pub fn rotations(ctx: &Context, dimension: usize, coordinates: &[f64]) -> Result<Self> {
        let nodes = (coordinates.len() / dimension) as f64;
        let centre: Vec<f64> =
            (0..dimension).map(|axis| coordinates[axis..].iter().step_by(dimension).sum::<f64>() / nodes).collect();
        Self::from_fn(ctx, coordinates.len(), if dimension == 2 { 1 } else { 3 }, |row, plane| {
            let (component, next) = (row % dimension, (plane + 1) % dimension);
            let coordinate = |axis: usize| coordinates[row - component + axis] - centre[axis];
            match component {
                _ if component == plane => -coordinate(next),
                _ if component == next => coordinate(plane),
                _ => 0.0,
            }
        })
    }

    /// A constant for each component of `matrix`, then those of `extra` that add something to them.
    pub(super) fn with_translations(ctx: &Context, matrix: &Matrix, extra: Option<&Self>) -> Result<Self> {
        let (rows, size) = (matrix.scalar_rows(), matrix.shape().height);
        let varies = |extra: &Self, vector: usize| {
            (size..rows).any(|row| extra.row(row)[vector] != extra.row(row % size)[vector])
        };
        let kept: Vec<_> =
            extra.iter().flat_map(|&extra| (0..extra.count).map(move |vector| (extra, vector))).collect();
        let kept: Vec<_> =
            kept.into_iter().filter(|&(extra, vector)| varies(extra, vector)).take(MAX_BLOCK - size).collect();
        Self::from_fn(ctx, rows, size + kept.len(), |row, vector| match vector.checked_sub(size) {
            _ if extra.is_some_and(|extra| extra.still.get(row) == Some(&true)) => 0.0,
            None => f64::from(row % size == vector),
            Some(index) => kept[index].0.row(row)[kept[index].1],
        })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.count..][..self.count]
    }

    pub(super) fn from_values(count: usize, values: Buffer<f64>) -> Self {
        Self { count, values, still: Buffer::default() }
    }
}
