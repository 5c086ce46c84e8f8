//! Block Jacobi, alone or under a Chebyshev polynomial (Adams, Brezina, Hu and Tuminaro, "Parallel multigrid
//! smoothing: polynomial versus Gauss-Seidel"). Degree 1 is damped Jacobi.

use super::{Inner, Smoother};
use crate::error::Result;
use crate::krylov::estimate_spectrum;
use crate::sparse::{Buffer, Context, Matrix, Precision, StoredMatrix, Update, vector};

const LANCZOS_STEPS: usize = 10;

/// Lanczos approaches the largest eigenvalue from below, and the polynomial grows fast beyond its interval.
const SAFETY: f64 = 1.1;

/// A smoother leaves the eigenvalues below this share of the largest to the coarse level.
const SMOOTHED_SHARE: f64 = 0.15;

pub struct Jacobi {
    inverse: Matrix,
}

impl Jacobi {
    pub fn new(ctx: &Context, matrix: &Matrix) -> Result<Self> {
        Ok(Self { inverse: matrix.inverse_block_diagonal(ctx)? })
    }

    pub fn inverse(&self) -> &Matrix {
        &self.inverse
    }

    /// Estimates of the extreme eigenvalues of `D⁻¹A`, where `multiply` applies `A`.
    pub fn spectrum(
        &self,
        ctx: &Context,
        matrix: &Matrix,
        steps: usize,
        multiply: impl Fn(&[f64], &mut [f64]),
    ) -> Result<(f64, f64)> {
        let divide = |r: &[f64], z: &mut [f64]| self.inverse.multiply(ctx, r, z);
        let diagonal = matrix.diagonal(ctx)?;
        if let Some(spectrum) = estimate_spectrum(ctx, &diagonal, steps, multiply, divide)? {
            return Ok(spectrum);
        }
        // Too far from symmetric for Lanczos: Gershgorin's bound.
        let mut sums = Buffer::zeros(ctx, diagonal.len())?;
        matrix.add_row_sums(ctx, &diagonal, &mut sums, |value, _| value.abs());
        let ratios = sums.iter().zip(diagonal.iter()).map(|(sum, diagonal)| (sum / diagonal).abs());
        let largest = ratios.filter(|ratio| ratio.is_finite()).fold(1.0, f64::max);
        Ok((SMOOTHED_SHARE * largest, largest))
    }
}

impl Inner for Jacobi {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        *self = Self::new(ctx, matrix)?;
        Ok(())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.inverse.multiply(ctx, r, z);
    }

    fn describe(&self) -> String {
        "jacobi".into()
    }
}

pub struct Chebyshev {
    jacobi: Jacobi,
    matrix: StoredMatrix,
    precision: Precision,
    degree: usize,
    smoothing: bool,
    interval: (f64, f64),
    step: Buffer<f64>,
    residual: Buffer<f64>,
}

impl Chebyshev {
    /// A smoother aims at the upper part of the spectrum, a solver at all of it.
    pub fn new(ctx: &Context, matrix: &Matrix, degree: usize, smoothing: bool, precision: Precision) -> Result<Self> {
        let (step, residual) = (Buffer::zeros(ctx, matrix.scalar_rows())?, Buffer::zeros(ctx, matrix.scalar_rows())?);
        let (jacobi, copy) = (Jacobi::new(ctx, matrix)?, StoredMatrix::default());
        let mut solver =
            Self { jacobi, matrix: copy, precision, degree, smoothing, interval: (0.0, 0.0), step, residual };
        solver.measure(ctx, matrix).map(|()| solver)
    }

    fn measure(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.matrix.follow(ctx, matrix, self.precision)?;
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply_with(ctx, 1.0, x, Update::Replace, y);
        let (smallest, largest) = self.jacobi.spectrum(ctx, matrix, LANCZOS_STEPS, multiply)?;
        self.interval = (if self.smoothing { SMOOTHED_SHARE * largest } else { smallest / SAFETY }, SAFETY * largest);
        Ok(())
    }

    fn iterate(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], from_zero: bool) {
        let (centre, radius) = ((self.interval.1 + self.interval.0) / 2.0, (self.interval.1 - self.interval.0) / 2.0);
        let mut rho = radius / centre;
        if from_zero {
            self.jacobi.inverse.multiply_with(ctx, 1.0 / centre, b, Update::Replace, &mut self.step);
            vector::copy(ctx, &self.step, x);
        }
        for k in usize::from(from_zero)..self.degree {
            self.matrix.residual(ctx, b, x, &mut self.residual);
            if k == 0 {
                self.jacobi.inverse.multiply_with(ctx, 1.0 / centre, &self.residual, Update::Replace, &mut self.step);
            } else {
                let previous = rho;
                rho = 1.0 / (2.0 * centre / radius - previous);
                vector::scale(ctx, &mut self.step, rho * previous);
                self.jacobi.inverse.multiply_with(ctx, 2.0 * rho / radius, &self.residual, Update::Add, &mut self.step);
            }
            vector::add(ctx, x, 1.0, &self.step);
        }
    }
}

impl Inner for Chebyshev {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.jacobi.refresh(ctx, matrix)?;
        self.measure(ctx, matrix)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.iterate(ctx, r, z, true);
    }

    fn describe(&self) -> String {
        format!("chebyshev({}) on [{:.2}, {:.2}]", self.degree, self.interval.0, self.interval.1)
    }
}

impl Smoother for Chebyshev {
    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.iterate(ctx, b, x, true);
        self.matrix.residual(ctx, b, x, r);
    }

    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], _: &mut [f64]) {
        self.iterate(ctx, b, x, false);
    }

    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.matrix.residual(ctx, b, x, r);
    }
}
