//! Block Gauss-Seidel: forward before the coarse correction and backward after it, or both as a solver.
//! It is true Gauss-Seidel on any number of threads, in the order of a `Schedule`.

use super::ilu::{Factors, factors_on};
use super::{Inner, Smoother};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Elimination, Matrix, Precision, Schedule, StoredMatrix, with_stored};

pub struct GaussSeidel {
    triangles: Factors,
    /// Only cycles that need residuals beyond the one that the forward sweep gives for free keep this copy.
    matrix: Option<StoredMatrix>,
    work: Buffer<f64>,
}

impl GaussSeidel {
    pub fn new(ctx: &Context, matrix: &Matrix, precision: Precision) -> Result<Self> {
        let schedule = Schedule::new(ctx, matrix.pattern(), matrix.shape().area())?;
        let triangles = factors_on(ctx, matrix.pattern(), schedule, matrix.shape().height, precision)?;
        let mut solver = Self { triangles, matrix: None, work: Buffer::zeros(ctx, matrix.scalar_rows())? };
        solver.refresh(ctx, matrix).map(|()| solver)
    }

    pub fn with_residuals(mut self, ctx: &Context, matrix: &Matrix) -> Result<Self> {
        self.matrix.insert(StoredMatrix::default()).follow(ctx, matrix, self.triangles.precision())?;
        Ok(self)
    }

    fn take_rows(&mut self, ctx: &Context, matrix: &Matrix, only: Option<&[bool]>) -> Result<()> {
        if let Some(copy) = &mut self.matrix {
            copy.follow(ctx, matrix, self.triangles.precision())?;
        }
        let split = Elimination { eliminate: false, shift: 0.0, definite: false, only };
        let singular = with_stored!(&mut self.triangles, triangles => triangles.compute(ctx, matrix, split))?;
        singular.map_or(Ok(()), |row| Err(matrix.singular_diagonal(row)))
    }
}

impl Inner for GaussSeidel {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.take_rows(ctx, matrix, None)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        with_stored!(&self.triangles, triangles => {
            triangles.relax_forward(ctx, r, z, None);
            triangles.relax_backward(ctx, r, z, &mut self.work);
        });
    }

    fn describe(&self) -> String {
        format!("gauss-seidel, {}", self.triangles.precision().name())
    }
}

impl Smoother for GaussSeidel {
    fn refresh_rows(&mut self, ctx: &Context, matrix: &Matrix, rows: &[bool]) -> Result<()> {
        self.take_rows(ctx, matrix, Some(rows))
    }

    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        with_stored!(&self.triangles, triangles => triangles.relax_forward(ctx, b, x, Some(r)));
    }

    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], work: &mut [f64]) {
        with_stored!(&self.triangles, triangles => triangles.relax_backward(ctx, b, x, work));
    }

    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.matrix.as_ref().expect("the cycle asked for residuals at set-up").residual(ctx, b, x, r);
    }
}
