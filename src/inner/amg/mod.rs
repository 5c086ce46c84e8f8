//! Algebraic multigrid: the hierarchy. Transfers come from smoothed aggregation or from classical
//! coarsening, and coarse matrices are Galerkin products `PᵀAP`.
//!
//! Products are formed in `f64` from the true matrix, so that rounding `P` and the smoothers to `f32` only changes
//! which multigrid method this is, not how well it holds the near-null space.

mod aggregates;
mod aggregation;
mod classical;
mod cycle;
mod near_null;
mod splitting;
mod sweeper;
mod transfer;

use cycle::{Descent, Level, Start};
pub use near_null::NearNull;
use transfer::{Transfer, coarsen, galerkin, matrix_at, on_level, pin_unused_rows};

use super::ilu::Pivots;
use super::{Character, Coarsening, Cycle, Inner, InnerSettings, SmootherKind};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Precision, Product, Shape, Update, dense, vector};

/// The coarsest level is inverted densely once it has no more rows than this, or than `direct_limit`.
const COARSEST_ROWS: usize = 150;

/// A pivot of the equilibrated coarsest matrix below this is a true null vector, as of a sealed reservoir.
const NULL_PIVOT: f64 = 1e-13;

/// Rows that sum to less than these shares of their magnitudes sum to zero, up to rounding in `f64` and in `f32`.
const FINE_ROW_SUM: f64 = 1e-14;
const COARSE_ROW_SUM: f64 = 1e-3;

/// The share of a diagonal entry that stays well above those rounding errors, and above `NULL_PIVOT`.
const LEAST_LEAK: f64 = 1e-11;

/// Coarse levels do not notice a row that has changed by less than this.
const MOVED: f64 = 0.2;

/// Once this share of the rows has moved, as with the time step, the others have changed in their sums too.
const WIDESPREAD: f64 = 0.1;

const MOST_LEVELS: usize = 30;

/// `f32` residuals are wrong by `2⁻²⁴ κ` of the right-hand side, so beyond this condition number `f64` is needed.
const SINGLE_CONDITION: f64 = 2e6;

/// The settings, with every choice made.
#[derive(Clone, Copy)]
struct Plan {
    coarsening: Coarsening,
    smoother: SmootherKind,
    sweeps: usize,
    cycle: Cycle,
    /// So many of the finest levels are smoothed only after their coarse correction. One ILU step then does nearly all
    /// that two would, at half the cost. So do sweeps on all levels where the cycle is the first stage of CPR, which is
    /// what aggressive coarsening is for.
    unsmoothed_levels: usize,
    /// The finest level is coarsened twice over.
    is_aggressive: bool,
    pivots: Pivots,
    settings: InnerSettings,
}

pub struct Amg {
    plan: Plan,
    transfers: Vec<Transfer>,
    /// One for each transfer, and one more if the coarsest level is only smoothed.
    levels: Vec<Level>,
    /// The dense inverse of the coarsest matrix, column by column.
    coarsest: Option<Buffer<f64>>,
    modes: usize,
    precision: Precision,
}

impl Amg {
    /// The transfers are those of the `guide`, if there is one. A rock without its contacts gives aggregates that end
    /// at the faults, so that the coarse levels can slip and open, whichever contacts do so later.
    pub fn new(
        ctx: &Context,
        matrix: &Matrix,
        guide: Option<&Matrix>,
        near_null: Option<&NearNull>,
        character: Character,
        settings: &InnerSettings,
    ) -> Result<Self> {
        let plan = Plan::new(matrix, near_null, character, settings);
        let near_null = near_null.filter(|_| settings.amg.rigid_body_modes != Some(false));
        let (transfers, modes) = coarsen(ctx, matrix, guide, near_null, &plan)?;
        let mut amg = Self { plan, transfers, levels: Vec::new(), coarsest: None, modes, precision: Precision::Double };
        amg.fill_levels(ctx, matrix).map(|()| amg)
    }

    fn fill_levels(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        self.invert_coarsest(ctx, matrix)?;
        let precision = match self.plan.settings.precision {
            None if self.condition_estimate(ctx, matrix)? > SINGLE_CONDITION => Precision::Double,
            chosen => chosen.unwrap_or(Precision::Single),
        };
        self.precision = precision.for_range_of(matrix);
        for depth in 0..self.transfers.len() + usize::from(self.coarsest.is_none()) {
            let here = matrix_at(matrix, &self.transfers, depth);
            let coarse_rows = self.transfers.get(depth).map_or(0, |transfer| transfer.coarse.scalar_rows());
            let level = Level::new(ctx, here, coarse_rows, depth, &self.plan, precision.for_range_of(here));
            self.levels.push(level.map_err(|error| on_level(depth, error))?);
        }
        Ok(())
    }

    fn note_diagonals(&mut self, ctx: &Context, finest: &Matrix) -> Result<()> {
        for depth in 0..self.transfers.len() {
            self.transfers[depth].diagonal = matrix_at(finest, &self.transfers, depth).diagonal(ctx)?;
        }
        Ok(())
    }

    fn invert_coarsest(&mut self, ctx: &Context, finest: &Matrix) -> Result<()> {
        let matrix = matrix_at(finest, &self.transfers, self.transfers.len());
        let n = matrix.scalar_rows();
        if n <= self.plan.coarsest_rows() {
            let mut inverse = Buffer::zeros(ctx, n * n)?;
            (0..n).for_each(|row| {
                matrix.scalar_entries(row).for_each(|(column, value)| inverse[column * n + row] = value)
            });
            if is_floating(matrix, COARSE_ROW_SUM) && is_floating(finest, FINE_ROW_SUM) {
                // Rounded transfers leave the constant a tiny pivot, which would blow it up. So one unknown leaks, but
                // only as the tightest cell would: a wider leak would drain an inconsistent source unnoticed.
                let tightest = finest.diagonal(ctx)?.iter().fold(f64::INFINITY, |least, own| least.min(own.abs()));
                if let Some(largest) = inverse.iter_mut().step_by(n + 1).max_by(|a, b| a.abs().total_cmp(&b.abs())) {
                    *largest *= 1.0 + (tightest / largest.abs()).clamp(LEAST_LEAK, 1.0);
                }
            }
            ctx.make_room(2 * size_of_val(&*inverse))?;
            dense::generalized_inverse(n, &mut inverse, NULL_PIVOT);
            self.coarsest = Some(inverse);
        }
        Ok(())
    }

    /// A lower bound on the condition number of the diagonally scaled matrix: the Rayleigh quotient of a coarsest
    /// solve, which is rich in the lowest modes, carried to the finest level.
    fn condition_estimate(&self, ctx: &Context, finest: &Matrix) -> Result<f64> {
        let coarsest = matrix_at(finest, &self.transfers, self.transfers.len());
        let diagonal = coarsest.diagonal(ctx)?;
        let b = Buffer::collect(ctx, (0..diagonal.len()).map(|i| (0.5 + vector::noise(i)) * diagonal[i].abs().sqrt()))?;
        let mut x = Buffer::zeros(ctx, b.len())?;
        match &self.coarsest {
            Some(inverse) => dense::multiply(inverse, &b, &mut x),
            None => vector::update2(ctx, &mut x, &b, &diagonal, |_, b, diagonal| b / diagonal),
        }
        let energy = vector::dot(ctx, &x, &b).abs();
        for transfer in self.transfers.iter().rev() {
            let mut finer = Buffer::zeros(ctx, transfer.prolong.scalar_rows())?;
            transfer.up(ctx, &x, Update::Replace, &mut finer);
            x = finer;
        }
        let known = self.transfers.first().map(|transfer| &transfer.diagonal).filter(|own| !own.is_empty());
        let mut scaled = known.map_or_else(|| finest.diagonal(ctx), |own| Buffer::copy_of(ctx, own))?;
        vector::update(ctx, &mut scaled, &x, |diagonal, x| diagonal * x);
        Ok(vector::dot(ctx, &scaled, &x).abs() / energy)
    }
}

impl Inner for Amg {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        for depth in 0..self.transfers.len() {
            let (finer, rest) = self.transfers.split_at_mut(depth);
            let Transfer { prolong, restrict, coarse, diagonal, .. } = &mut rest[0];
            *diagonal = Buffer::default();
            Product::of(restrict, matrix_at(matrix, finer, depth), prolong).recompute(ctx, coarse)?;
            pin_unused_rows(ctx, coarse);
        }
        for (depth, level) in self.levels.iter_mut().enumerate() {
            level.smoother.refresh(ctx, matrix_at(matrix, &self.transfers, depth))?;
        }
        self.invert_coarsest(ctx, matrix)
    }

    fn widen(&mut self, ctx: &Context, matrix: &Matrix) -> Result<bool> {
        self.levels.clear();
        for depth in 0..self.transfers.len() {
            let (finer, rest) = self.transfers.split_at_mut(depth);
            let Transfer { prolong, restrict, coarse, diagonal, .. } = &mut rest[0];
            (*coarse, *diagonal) =
                (galerkin(ctx, restrict, matrix_at(matrix, finer, depth), prolong)?, Buffer::default());
        }
        self.fill_levels(ctx, matrix).map(|()| true)
    }

    /// Between Newton steps the matrix changes mostly along a front, so only the coarse rows above it are recomputed.
    /// Each of those comes whole from the present matrix, and so keeps its near-null space.
    fn follow(&mut self, ctx: &Context, matrix: &Matrix, edits: Option<&[bool]>) -> Result<()> {
        if self.plan.settings.symmetric {
            return self.refresh(ctx, matrix);
        }
        for depth in 0..self.transfers.len() {
            let (finer, rest) = self.transfers.split_at_mut(depth);
            let (here, Transfer { prolong, restrict, coarse, diagonal, .. }) =
                (matrix_at(matrix, finer, depth), &mut rest[0]);
            let moved = moved_rows(ctx, here, edits.filter(|_| depth == 0), diagonal)?;
            match moved.iter().filter(|&&moved| moved).count() {
                0 => return Ok(()),
                count if depth == 0 && count as f64 > WIDESPREAD * moved.len() as f64 => {
                    self.refresh(ctx, matrix)?;
                    return self.note_diagonals(ctx, matrix);
                }
                _ => {}
            }
            self.levels[depth].smoother.refresh_rows(ctx, here, &moved)?;
            Product::of(restrict, here, prolong).recompute_near(ctx, &moved, coarse)?;
            pin_unused_rows(ctx, coarse);
        }
        if let Some(last) = self.levels.get_mut(self.transfers.len()) {
            last.smoother.refresh(ctx, matrix_at(matrix, &self.transfers, self.transfers.len()))?;
        }
        self.invert_coarsest(ctx, matrix)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let descent = Descent { ctx, plan: &self.plan, coarsest: self.coarsest.as_deref() };
        descent.visit(&mut self.levels, &self.transfers, r, z, Start::Zero);
    }

    fn rough_precision(&self) -> Option<Precision> {
        self.plan.is_aggressive.then_some(self.precision)
    }

    fn describe(&self) -> String {
        let mut text = match self.plan.coarsening {
            Coarsening::Aggregation => format!("amg, smoothed aggregation on {} near-null vectors", self.modes),
            Coarsening::Classical => "amg, classical".into(),
        };
        let before = if self.plan.unsmoothed_levels == 0 { self.plan.sweeps } else { 0 };
        text += &format!(", {:?}({before},{})", self.plan.cycle, self.plan.sweeps);
        if let Some(finest) = self.levels.first() {
            let total =
                finest.entries + self.transfers.iter().map(|transfer| transfer.coarse.values().len()).sum::<usize>();
            text += &format!(", operator complexity {:.2}", total as f64 / finest.entries as f64);
        }
        let smoothed = self.levels.iter().map(|level| (level.rows, level.entries, level.smoother.describe()));
        let inverted =
            self.coarsest.iter().map(|inverse| (inverse.len().isqrt(), inverse.len(), "dense inverse".into()));
        for (depth, (rows, entries, solver)) in smoothed.chain(inverted).enumerate() {
            text += &format!("\n  level {depth}: {rows:>9} rows {entries:>11} entries  {solver}");
        }
        text
    }
}

impl Plan {
    fn new(matrix: &Matrix, near_null: Option<&NearNull>, character: Character, settings: &InnerSettings) -> Self {
        let scalar = matrix.shape() == Shape::SCALAR;
        let coarsening = match settings.amg.coarsening {
            _ if !scalar => Coarsening::Aggregation,
            Some(chosen) => chosen,
            None if near_null.is_some() => Coarsening::Aggregation,
            None => Coarsening::Classical,
        };
        let by_coarsening =
            if coarsening == Coarsening::Classical { SmootherKind::GaussSeidel } else { SmootherKind::Ilu };
        let smoother = settings.amg.smoother.unwrap_or(by_coarsening);
        let is_aggressive = coarsening == Coarsening::Classical && settings.amg.aggressive == Some(true);
        let unsmoothed_levels = match smoother {
            _ if settings.symmetric || settings.amg.sweeps.is_some() => 0,
            SmootherKind::GaussSeidel if is_aggressive => MOST_LEVELS,
            _ => usize::from(smoother == SmootherKind::Ilu || is_aggressive),
        };
        Self {
            coarsening,
            smoother,
            sweeps: settings.amg.sweeps.unwrap_or(1),
            cycle: settings.amg.cycle.unwrap_or(Cycle::V),
            unsmoothed_levels,
            is_aggressive,
            pivots: if character == Character::General { Pivots::Any } else { Pivots::Definite },
            settings: *settings,
        }
    }

    fn coarsest_rows(&self) -> usize {
        COARSEST_ROWS.min(self.settings.direct_limit)
    }
}

/// Whether a constant is a null vector of a scalar matrix, as in a sealed reservoir without storage.
fn is_floating(matrix: &Matrix, share: f64) -> bool {
    let sums_to_zero =
        |row: &[f64]| row.iter().sum::<f64>().abs() <= share * row.iter().map(|value| value.abs()).sum::<f64>();
    matrix.shape() == Shape::SCALAR && (0..matrix.rows()).all(|row| sums_to_zero(matrix.row_values(row)))
}

/// The block rows whose diagonal has moved from the one `noted`, which is brought up to date for them.
fn moved_rows(ctx: &Context, matrix: &Matrix, edits: Option<&[bool]>, noted: &mut Buffer<f64>) -> Result<Buffer<bool>> {
    let (size, mut moved) = (matrix.shape().height, Buffer::zeros(ctx, matrix.rows())?);
    let edits = edits.filter(|_| !noted.is_empty());
    noted.fit(ctx, matrix.scalar_rows())?;
    let rows = matrix.rows().div_ceil(ctx.shares(8 * matrix.rows())).max(1);
    let mut shares: Vec<_> = noted.chunks_mut(rows * size).zip(moved.chunks_mut(rows)).collect();
    ctx.for_each(&mut shares, |share, (noted, moved)| {
        for ((row, noted), moved) in (share * rows..).zip(noted.chunks_exact_mut(size)).zip(&mut **moved) {
            let is_edited = edits.is_none_or(|edits| edits[row]);
            let Some(block) = is_edited.then(|| matrix.block(row, row)).flatten() else { continue };
            let present = |c: usize| block[c * size + c];
            *moved = (0..size).any(|c| (present(c) - noted[c]).abs() > MOVED * noted[c].abs());
            (0..size).filter(|_| *moved).for_each(|c| noted[c] = present(c));
        }
    });
    Ok(moved)
}
