//! A step of block ILU on each rank, after a cycle of the multigrid across ranks. It sees the couplings between
//! components that the cycle was spared, and copes with flat cells, which pointwise smoothers do not.

use crate::error::{ErrorKind, Result};
use crate::inner::ilu::{Ilu, Pivots};
use crate::inner::symmetrize::row_weights;
use crate::inner::{Inner, InnerSettings, Smoother};
use crate::sparse::{Buffer, Context, Matrix, Precision, Spread, vector};

pub struct Smoothing {
    /// Of the owned rows and the ghosts' together.
    factors: Ilu,
    /// Row factors, which differ from rank to rank.
    weights: Option<Buffer<f64>>,
    residual: Buffer<f64>,
    correction: Buffer<f64>,
}

impl Smoothing {
    /// Collective. `None` if the factorization breaks down on any rank, as it may in a ghost's row that was cut short.
    pub fn new(ctx: &Context, matrix: &Matrix, settings: &InnerSettings) -> Result<Option<Self>> {
        let weights = row_weights(ctx, matrix)?;
        let weighted = weights.as_ref().map(|weights| matrix.with_rows_scaled(ctx, weights)).transpose()?;
        let matrix = weighted.as_ref().unwrap_or(matrix);
        let precision = settings.precision.unwrap_or(Precision::Single).for_range_of(matrix);
        let factors = match Ilu::smoother(ctx, matrix, settings.ilu_level, Pivots::Definite, precision) {
            Err(error) if error.kind() == ErrorKind::Numerical => None,
            outcome => Some(outcome?),
        };
        let rows = matrix.scalar_rows();
        let (residual, correction) = (Buffer::zeros(ctx, rows)?, Buffer::zeros(ctx, rows)?);
        let is_sound = ctx.ranks().all(factors.is_some())?;
        Ok(factors.filter(|_| is_sound).map(|factors| Self { factors, weights, residual, correction }))
    }

    /// Collective. `z` must have its ghosts' values, and loses them.
    pub fn improve(&mut self, ctx: &Context, spread: &Spread, r: &[f64], z: &mut [f64]) {
        let Self { factors, weights, residual, correction } = self;
        if let Some(weights) = weights {
            vector::update2(ctx, correction, r, weights, |_, r, weight| weight * r);
            factors.residual(ctx, correction, z, residual);
            vector::update(ctx, residual, weights, |residual, weight| residual / weight);
            spread.refresh(ctx, residual);
            vector::update(ctx, residual, weights, |residual, weight| residual * weight);
        } else {
            factors.residual(ctx, r, z, residual);
            spread.refresh(ctx, residual);
        }
        factors.apply(ctx, residual, correction);
        vector::add(ctx, z, 1.0, correction);
    }

    pub fn describe(&self) -> String {
        self.factors.describe()
    }
}
