//! A preconditioner times a number, or times the signs that make it positive definite.

use super::{Preconditioner, Setup, outline};
use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};
use crate::system::Grid;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    By(f64),
    /// By the sign of each row's diagonal. MINRES needs that of the negative blocks of a saddle point.
    Positive,
}

pub struct Scaled {
    scaling: Scaling,
    inner: Box<dyn Preconditioner>,
    diagonal: Buffer<f64>,
}

impl Scaled {
    pub fn new(scaling: Scaling, inner: Box<dyn Preconditioner>) -> Box<Self> {
        Box::new(Self { scaling, inner, diagonal: Buffer::default() })
    }
}

impl Preconditioner for Scaled {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        if self.scaling == Scaling::Positive {
            self.diagonal.fit(setup.ctx, system.rows())?;
            for part in 0..system.parts.len() {
                self.diagonal[system.span(part)].copy_from_slice(&system.diagonal(part).diagonal(setup.ctx)?);
            }
        }
        self.inner.update(setup, system)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.inner.apply(ctx, r, z);
        match self.scaling {
            Scaling::By(factor) => vector::scale(ctx, z, factor),
            Scaling::Positive => {
                vector::update(ctx, z, &self.diagonal, |z, diagonal| if diagonal < 0.0 { -z } else { z })
            }
        }
    }

    fn describe(&self) -> String {
        let title = if let Scaling::By(factor) = self.scaling { format!("times {factor}") } else { "positive".into() };
        outline(&title, [self.inner.describe()])
    }
}
