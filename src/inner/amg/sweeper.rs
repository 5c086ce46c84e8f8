//! The smoother of a scalar level that is smoothed only on the way up: over-relaxed Gauss-Seidel in place.

use crate::error::Result;
use crate::inner::{Inner, Smoother};
use crate::sparse::{Context, Matrix, Precision, Relaxation, Stored, Update, vector, with_stored};

pub struct Sweeper {
    relaxation: Stored<Relaxation<f32>, Relaxation<f64>>,
    sweeps: usize,
}

impl Sweeper {
    pub fn new(ctx: &Context, matrix: &Matrix, sweeps: usize, precision: Precision) -> Result<Self> {
        let relaxation = match precision {
            Precision::Single => Stored::Single(Relaxation::on_pattern_of(ctx, matrix)?),
            Precision::Double => Stored::Double(Relaxation::on_pattern_of(ctx, matrix)?),
        };
        let mut sweeper = Self { relaxation, sweeps };
        match sweeper.refresh(ctx, matrix) {
            // A stray row may lie outside the range of `f32`.
            Err(_) if precision == Precision::Single => Self::new(ctx, matrix, sweeps, Precision::Double),
            outcome => outcome.map(|()| sweeper),
        }
    }
}

impl Inner for Sweeper {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        with_stored!(&mut self.relaxation, own => own.take_rows(ctx, matrix, None))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        vector::fill(ctx, z, 0.0);
        self.postsmooth(ctx, r, z, &mut []);
    }

    fn describe(&self) -> String {
        let times = if self.sweeps > 1 { format!(" {} times", self.sweeps) } else { String::new() };
        format!("over-relaxed gauss-seidel{times}, {}", self.relaxation.precision().name())
    }
}

impl Smoother for Sweeper {
    fn refresh_rows(&mut self, ctx: &Context, matrix: &Matrix, rows: &[bool]) -> Result<()> {
        with_stored!(&mut self.relaxation, own => own.take_rows(ctx, matrix, Some(rows)))
    }

    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.apply(ctx, b, x);
        self.residual(ctx, b, x, r);
    }

    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], _: &mut [f64]) {
        (0..self.sweeps).for_each(|_| with_stored!(&self.relaxation, own => own.sweep(ctx, b, x)));
    }

    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        with_stored!(&self.relaxation, own => own.matrix().multiply_with(ctx, -1.0, x, Update::AddTo(b), r));
    }
}
