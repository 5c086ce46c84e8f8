//! The factorized sparse approximate inverse `A⁻¹ ≈ U L`, on a static or an adaptive pattern.
//!
//! Row i of `L` is `(-g, 1) / √ψ`, with `g A[J,J] = A[i,J]` on some earlier unknowns J and `ψ = a_ii - g A[J,i]`.
//! Column i of `U` is its mirror image, so `U = Lᵀ` for a symmetric matrix, and signs and row scaling cancel otherwise.
//! All rows are independent, and an application is two products.

use super::symmetrize::row_weights;
use super::{FsaiSettings, Inner, Patch, Smoother, halves};
use crate::error::{Error, Result};
use crate::krylov::estimate_spectrum;
use crate::sparse::{Buffer, Context, Matrix, Outline, Precision, RowAccumulator, Shape, StoredMatrix, Update};

/// A row stops growing once `ψ` is below this share of its diagonal.
const TOLERANCE: f64 = 0.01;

/// Below this share `ψ` is the rounding error of a singular block, and the row keeps only its diagonal.
const SINGULAR: f64 = 1e-12;

/// A smoothing step multiplies no error by more than this, which leaves room below 2 for Lanczos's underestimate.
const LARGEST_STEP: f64 = 1.5;

const LANCZOS_STEPS: usize = 10;

/// `[L, U]`, with `width` unknowns to a block on the side of the matrix. `L` keeps the pattern of an `old` one. The
/// rows of nodes that are not `wanted` get only their diagonal.
pub fn fsai_factors(
    ctx: &Context,
    matrix: &Matrix,
    settings: FsaiSettings,
    width: usize,
    old: Option<&Matrix>,
    wanted: impl Fn(usize) -> bool + Sync,
) -> Result<[Matrix; 2]> {
    let (diagonal, weights) = (matrix.diagonal(ctx)?, row_weights(ctx, matrix)?);
    if let Some(row) = diagonal.iter().position(|value| !value.is_normal()) {
        return Err(Error::numerical("the diagonal entry is zero").at_row(row));
    }
    let (rows, growth, tolerance) = (diagonal.len(), settings.growth(), settings.tolerance.unwrap_or(TOLERANCE));
    let scale = |row: usize| 1.0 / (diagonal[row] * weights.as_ref().map_or(1.0, |own| own[row])).abs().sqrt();
    let scales = Buffer::collect(ctx, (0..rows).map(scale))?;
    let work = 20 * (1 + growth.steps) * matrix.values().len();
    let outline = Outline { rows, columns: rows / width, shape: Shape { height: 2, width }, work };
    let build = |(patch, right): &mut (Patch<'_>, Vec<f64>), row: usize, sums: &mut RowAccumulator| {
        let share = |patch: &Patch<'_>| {
            let terms = patch.members.iter().zip(&patch.left).map(|(&member, g)| g * matrix.entry(member, row));
            1.0 - terms.sum::<f64>() / diagonal[row]
        };
        patch.start(matrix.scalar_entries(row), row);
        match old {
            Some(old) => patch.fix(old.scalar_entries(row).filter(|own| own.0 < row && own.1 != 0.0).map(|own| own.0)),
            None if wanted(row / matrix.shape().height) => patch.grow(growth, |patch| share(patch) < tolerance),
            None => patch.fix(std::iter::empty()),
        }
        let share = share(patch);
        let (share, count) = if share > SINGULAR && share.is_finite() { (share, usize::MAX) } else { (1.0, 0) };
        let factor = 1.0 / (share * diagonal[row]).abs().sqrt();
        patch.solve_right(|member| matrix.entry(member, row), right);
        let entries = patch.members.iter().zip(&patch.left).zip(&*right).map(|((&at, g), f)| (at, -g, -f));
        entries.take(count).chain([(row, 1.0, 1.0)]).try_for_each(|(at, left, right)| {
            sums.add_entry(at / width, (0, at % width), factor.copysign(diagonal[row]) * left)?;
            sums.add_entry(at / width, (1, at % width), factor * right)
        })
    };
    let stack = Matrix::from_rows(ctx, outline, || Ok((Patch::new(ctx, matrix, &scales)?, Vec::new())), build)?;
    let [lower, mirror] = halves(ctx, &stack)?;
    drop(stack);
    Ok([lower, mirror.transposed(ctx)?])
}

pub struct Fsai {
    settings: FsaiSettings,
    precision: Precision,
    /// `L` of the first matrix, for its pattern.
    first: Option<Matrix>,
    lower: StoredMatrix,
    upper: StoredMatrix,
    between: Buffer<f64>,
}

impl Fsai {
    pub fn new(ctx: &Context, matrix: &Matrix, settings: FsaiSettings, precision: Precision) -> Result<Self> {
        let (first, lower, upper) = Default::default();
        let between = Buffer::zeros(ctx, matrix.scalar_rows())?;
        let mut solver = Self { settings, precision, first, lower, upper, between };
        solver.refresh(ctx, matrix).map(|()| solver)
    }

    fn multiply(&mut self, ctx: &Context, factor: f64, r: &[f64], update: Update<'_>, z: &mut [f64]) {
        self.lower.multiply_with(ctx, 1.0, r, Update::Replace, &mut self.between);
        self.upper.multiply_with(ctx, factor, &self.between, update, z);
    }
}

impl Inner for Fsai {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        // Static patterns hold whole nodes, and adaptive ones mostly single components.
        let width = if self.settings.power > 0 { matrix.shape().width } else { 1 };
        let [lower, upper] = fsai_factors(ctx, matrix, self.settings, width, self.first.as_ref(), |_| true)?;
        self.lower.follow(ctx, &lower, self.precision)?;
        self.upper.follow(ctx, &upper, self.precision)?;
        self.first.get_or_insert(lower);
        Ok(())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.multiply(ctx, 1.0, r, Update::Replace, z);
    }

    fn describe(&self) -> String {
        let kind = if self.settings.growth().steps > 0 { "adaptive" } else { "static" };
        let entries = self.first.as_ref().map_or(0, |lower| lower.values().len()) as f64 / self.between.len() as f64;
        format!("{kind} fsai, {entries:.1} entries a row, {}", self.precision.name())
    }
}

/// `x += ω U L (b - A x)`
pub struct FsaiSmoother {
    inverse: Fsai,
    matrix: StoredMatrix,
    damping: f64,
}

impl FsaiSmoother {
    pub fn new(ctx: &Context, matrix: &Matrix, settings: FsaiSettings, precision: Precision) -> Result<Self> {
        let inverse = Fsai::new(ctx, matrix, settings, precision)?;
        let mut smoother = Self { inverse, matrix: StoredMatrix::default(), damping: 1.0 };
        smoother.measure(ctx, matrix).map(|()| smoother)
    }

    fn measure(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.matrix.follow(ctx, matrix, self.inverse.precision)?;
        let inverse = std::cell::RefCell::new(&mut self.inverse);
        let precondition = |r: &[f64], z: &mut [f64]| inverse.borrow_mut().apply(ctx, r, z);
        let multiply = |x: &[f64], y: &mut [f64]| matrix.multiply(ctx, x, y);
        let spectrum = estimate_spectrum(ctx, &matrix.diagonal(ctx)?, LANCZOS_STEPS, multiply, precondition)?;
        self.damping = spectrum.map_or(0.5, |(_, largest)| (LARGEST_STEP / largest).min(1.0));
        Ok(())
    }
}

impl Inner for FsaiSmoother {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.inverse.refresh(ctx, matrix)?;
        self.measure(ctx, matrix)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.inverse.multiply(ctx, self.damping, r, Update::Replace, z);
    }

    fn describe(&self) -> String {
        format!("{}, damped by {:.2}", self.inverse.describe(), self.damping)
    }
}

impl Smoother for FsaiSmoother {
    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.apply(ctx, b, x);
        self.matrix.residual(ctx, b, x, r);
    }

    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], work: &mut [f64]) {
        self.matrix.residual(ctx, b, x, work);
        self.inverse.multiply(ctx, self.damping, work, Update::Add, x);
    }

    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.matrix.residual(ctx, b, x, r);
    }
}
