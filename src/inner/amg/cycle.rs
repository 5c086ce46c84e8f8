//! The smoother of each level, and the way down through the levels and up again.

use super::sweeper::Sweeper;
use super::{Plan, Transfer};
use crate::error::Result;
use crate::inner::chebyshev::Chebyshev;
use crate::inner::fsai::FsaiSmoother;
use crate::inner::gauss_seidel::GaussSeidel;
use crate::inner::ilu::Ilu;
use crate::inner::{Cycle, Smoother, SmootherKind};
use crate::sparse::{Buffer, Context, Matrix, Precision, Update, dense, vector};

/// A level's smoother, and its vectors on this level and the next.
pub struct Level {
    pub smoother: Box<dyn Smoother>,
    is_presmoothed: bool,
    residual: Buffer<f64>,
    coarse_b: Buffer<f64>,
    coarse_x: Buffer<f64>,
    /// For further sweeps and visits: a right-hand side and a correction.
    spare: [Buffer<f64>; 2],
    pub rows: usize,
    pub entries: usize,
}

impl Level {
    pub fn new(
        ctx: &Context,
        matrix: &Matrix,
        coarse_rows: usize,
        depth: usize,
        plan: &Plan,
        precision: Precision,
    ) -> Result<Self> {
        let (rows, settings) = (matrix.scalar_rows(), &plan.settings);
        let repeats = plan.sweeps > 1 || plan.cycle == Cycle::W && depth > 0;
        let is_presmoothed = depth >= plan.unsmoothed_levels || coarse_rows == 0;
        let smoother: Box<dyn Smoother> = match plan.smoother {
            SmootherKind::Ilu => Box::new(
                Ilu::smoother(ctx, matrix, settings.ilu_level, plan.pivots, precision)?.watchful(settings.has_contacts),
            ),
            // The finest level has CPR's last stage behind it.
            SmootherKind::GaussSeidel if !is_presmoothed => {
                Box::new(Sweeper::new(ctx, matrix, if depth == 0 { 1 } else { 2 }, precision)?)
            }
            SmootherKind::GaussSeidel if repeats => {
                Box::new(GaussSeidel::new(ctx, matrix, precision)?.with_residuals(ctx, matrix)?)
            }
            SmootherKind::GaussSeidel => Box::new(GaussSeidel::new(ctx, matrix, precision)?),
            SmootherKind::Chebyshev => {
                Box::new(Chebyshev::new(ctx, matrix, settings.chebyshev_degree.unwrap_or(2), true, precision)?)
            }
            SmootherKind::Jacobi => Box::new(Chebyshev::new(ctx, matrix, 1, true, precision)?),
            SmootherKind::Fsai => Box::new(FsaiSmoother::new(ctx, matrix, settings.fsai, precision)?),
        };
        let spare_rows = if repeats { rows } else { 0 };
        Ok(Self {
            smoother,
            is_presmoothed,
            residual: Buffer::zeros(ctx, rows)?,
            coarse_b: Buffer::zeros(ctx, coarse_rows)?,
            coarse_x: Buffer::zeros(ctx, coarse_rows)?,
            spare: [Buffer::zeros(ctx, spare_rows)?, Buffer::zeros(ctx, spare_rows)?],
            rows,
            entries: matrix.values().len(),
        })
    }

    /// One more forward smoothing step on `x`, whose residual is in `self.residual` before and after.
    fn presmooth_again(&mut self, ctx: &Context, x: &mut [f64]) {
        let [b, correction] = &mut self.spare;
        std::mem::swap(b, &mut self.residual);
        self.smoother.presmooth(ctx, b, correction, &mut self.residual);
        vector::add(ctx, x, 1.0, correction);
    }
}

/// How a visit to a level begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// From zero, straight to the coarse correction.
    Unsmoothed,
    Zero,
    Guess,
}

pub struct Descent<'a> {
    pub ctx: &'a Context,
    pub plan: &'a Plan,
    pub coarsest: Option<&'a [f64]>,
}

impl Descent<'_> {
    pub fn visit(&self, levels: &mut [Level], transfers: &[Transfer], b: &[f64], x: &mut [f64], start: Start) {
        let ctx = self.ctx;
        let Some((level, coarser)) = levels.split_first_mut() else {
            return dense::multiply(self.coarsest.expect("a level without a smoother is inverted"), b, x);
        };
        let start = if start == Start::Zero && !level.is_presmoothed { Start::Unsmoothed } else { start };
        match start {
            Start::Unsmoothed => {}
            Start::Zero => level.smoother.presmooth(ctx, b, x, &mut level.residual),
            Start::Guess => level.smoother.residual(ctx, b, x, &mut level.residual),
        }
        let remaining = if start == Start::Unsmoothed {
            b
        } else {
            (usize::from(start == Start::Zero)..self.plan.sweeps).for_each(|_| level.presmooth_again(ctx, x));
            &*level.residual
        };
        if let Some((transfer, below)) = transfers.split_first() {
            transfer.down(ctx, remaining, &mut level.coarse_b);
            self.visit(coarser, below, &level.coarse_b, &mut level.coarse_x, Start::Zero);
            if self.plan.cycle == Cycle::W && !coarser.is_empty() {
                self.visit(coarser, below, &level.coarse_b, &mut level.coarse_x, Start::Guess);
            }
            let update = if start == Start::Unsmoothed { Update::Replace } else { Update::Add };
            transfer.up(ctx, &level.coarse_x, update, x);
        }
        (0..self.plan.sweeps).for_each(|_| level.smoother.postsmooth(ctx, b, x, &mut level.residual));
    }
}
