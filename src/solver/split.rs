//! The fixed-stress term, for a host that runs the sequential split itself.

use super::Solver;
use crate::compose::{FixedStress, Leaf, Preconditioner, Setup, StressSource};
use crate::error::{Error, Result};
use crate::inner::{BlockSolver, Character, Named, Renewal};
use crate::krylov::{BiCgStab, Krylov, Problem, Run};
use crate::methods::{Block, Settings};
use crate::sparse::{Buffer, Context, Matrix, Precision, vector};
use crate::system::{Canonical, Kind, Part};

/// The split converges if its term `D` is more than half of `S = -A_cu K⁻¹ A_uc` in every direction. The power method
/// falls short of the largest ratio, so more than half of its estimate is taken.
const SHARE_OF_RATIO: f64 = 0.75;
const POWER_STEPS: usize = 10;

/// Each solve with `K` ends at this relative residual, or after so many iterations.
const LOOSE_TOLERANCE: f64 = 0.01;
const MOST_ITERATIONS: usize = 20;

impl Solver {
    /// Writes the term that the fixed-stress split adds to the flow equations, in the form that
    /// [`Self::set_fixed_stress`] takes: entry i belongs to row i at its cell's pressure column, in the matrix's own
    /// signs and units, and is 0 in the rows of other unknowns.
    ///
    /// The options `fixed_stress` and `fixed_stress.factor` apply. Unless the term is the host's own, the factor `auto`
    /// is measured so that the split converges, which costs a few solves of the mechanics. The solver's
    /// preconditioner is neither built nor changed.
    pub fn fixed_stress(&mut self, diagonal: &mut [f64]) -> Result<()> {
        let outcome = self.timed(|solver| {
            let settings = solver.configure()?.preconditioner;
            solver.system.prepare(&solver.ctx)?;
            solver.check_vector("diagonal", diagonal, false)?;
            let (ctx, system) = (&solver.ctx, solver.system.canonical());
            let terms = pressure_terms(ctx, system, &settings)?;
            system.layout.scatter(ctx, &terms, diagonal);
            Ok(())
        });
        self.agreed(outcome)
    }
}

/// In canonical order.
fn pressure_terms(ctx: &Context, system: &Canonical, settings: &Settings) -> Result<Buffer<f64>> {
    let whole = system.grid();
    let (Some(mechanics), Some(cells)) = (whole.index_of(Kind::Mechanics), system.layout.part(Kind::Cell)) else {
        return Err(Error::bad_data("a fixed-stress term needs the roles displacement and pressure"));
    };
    let grid = whole.window(mechanics..whole.parts.len());
    let setup =
        Setup { ctx, hints: &system.hints, renewal: Renewal::Rebuild, precision: Precision::Double, stiffness: None };
    let solver = BlockSolver::new(settings.inner[Block::Mechanics as usize], Character::Elasticity);
    let mut leaf = Leaf::new(Block::Mechanics.word(), solver);
    let is_measured =
        settings.stress_factor.is_none() && !matches!(settings.stress, Some(StressSource::Host | StressSource::None));
    if is_measured || settings.stress == Some(StressSource::Probed) {
        leaf.update(&setup, &grid.window(0..1))?;
    }
    let mut approximation = FixedStress::new(settings.stress, settings.stress_factor.unwrap_or(1.0));
    let term = approximation.term(&setup, &grid, |r, z| {
        ctx.ranks().checkpoint()?;
        leaf.apply(ctx, r, z);
        ctx.check()
    })?;
    let at = grid.index_of(Kind::Cell).expect("the cells follow the mechanics");
    let mut factor = 1.0;
    if is_measured && let Some(couplings) = grid.block(0, at).zip(grid.block(at, 0)) {
        let mut stiffness = Stiffness { ctx, part: &grid.parts[0], matrix: grid.diagonal(0), leaf, iterations: 0 };
        factor = SHARE_OF_RATIO * ctx.spanning_ranks(|| largest_ratio(&mut stiffness, cells, couplings, term))?;
    }
    let mut terms = Buffer::zeros(ctx, system.layout.rows())?;
    for (cell, terms) in terms[cells.span()].chunks_exact_mut(cells.size()).enumerate() {
        terms.iter_mut().zip(term.row_values(cell)).for_each(|(to, from)| *to = factor.max(1.0) * from);
    }
    Ok(terms)
}

struct Stiffness<'a> {
    ctx: &'a Context,
    part: &'a Part,
    matrix: &'a Matrix,
    leaf: Leaf,
    iterations: usize,
}

impl Problem for Stiffness<'_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.matrix.multiply(self.ctx, x, y);
        self.part.refresh(self.ctx, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.leaf.apply(self.ctx, r, z);
    }

    fn proceed(&mut self, _: f64) -> bool {
        self.iterations += 1;
        self.iterations < MOST_ITERATIONS
    }
}

/// The largest eigenvalue of `D⁻¹ S` on the pressures, by the power method, from `(A_uc, A_cu)` and `D`.
fn largest_ratio(
    stiffness: &mut Stiffness<'_>,
    cells: &Part,
    (loads, strains): (&Matrix, &Matrix),
    term: &Matrix,
) -> Result<f64> {
    let (ctx, rock, size, rows) = (stiffness.ctx, stiffness.part, cells.size(), loads.scalar_rows());
    let start = |row: usize| if row.is_multiple_of(size) { 1.0 + vector::noise(row) } else { 0.0 };
    let mut pressures = Buffer::collect(ctx, (0..cells.rows()).map(start))?;
    let (x, r, z) = (&mut Buffer::zeros(ctx, rows)?, &mut Buffer::zeros(ctx, rows)?, &mut Buffer::zeros(ctx, rows)?);
    let weights = &Buffer::collect(ctx, (0..rows).map(|row| f64::from(row < rock.owned() * rock.size())))?;
    let (owned, mut krylov) = (..cells.owned() * size, BiCgStab::default());
    ctx.ranks().checkpoint()?;
    let mut ratio = vector::norm(ctx, &pressures[owned]);
    for _ in 0..POWER_STEPS {
        vector::scale(ctx, &mut pressures, 1.0 / ratio);
        cells.refresh(ctx, &mut pressures);
        loads.multiply(ctx, &pressures, r);
        rock.refresh(ctx, r);
        vector::fill(ctx, x, 0.0);
        stiffness.iterations = 0;
        stiffness.precondition(r, z);
        let target = LOOSE_TOLERANCE * vector::weighted_dot(ctx, weights, r, r).sqrt();
        krylov.run(stiffness, Run { ctx, weights, target, x, r, z })?;
        strains.multiply(ctx, x, &mut pressures);
        for (cell, values) in pressures.chunks_exact_mut(size).enumerate() {
            // A cell's equations all feel the one strain, so the largest of them tells it.
            let equations = term.row_values(cell).iter().zip(&*values);
            let largest = equations.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).filter(|(own, _)| **own != 0.0);
            let pressure = largest.map_or(0.0, |(own, exact)| -exact / own);
            values.fill(0.0);
            values[0] = pressure;
        }
        ratio = vector::norm(ctx, &pressures[owned]);
        if !ratio.is_normal() {
            break;
        }
    }
    ctx.check()?;
    let advice = "the stiffness could not be solved with, to size the fixed-stress term; set fixed_stress.factor";
    if ratio.is_finite() { Ok(ratio) } else { Err(Error::numerical(advice)) }
}
