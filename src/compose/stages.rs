//! Solvers applied in turn to the residual that those before them leave. All but the last work on one unknown of
//! each cell, so that their residuals need only one column of each block.

use super::weights::{Rule, ellipticity};
use super::{Leaf, Preconditioner, Setup, Weighting, outline};
use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, Update, prefetch_ahead};
use crate::system::{Grid, Part};

/// An optional stage is kept if its unknown is at least this elliptic.
const ELLIPTIC: f64 = 0.5;

/// A solve with `W A E`, where `E` picks one unknown of each cell and `W` sums its equations into one.
pub struct Restricted {
    /// `None` takes the most elliptic one.
    unknown: Option<usize>,
    /// `None` takes the host's weights if there are any.
    chosen: Option<Weighting>,
    weighting: Weighting,
    is_optional: bool,
    solver: Leaf,
    /// `W`, `A E` and `W A E`, with the versions of `A` and of the host's weights that they come from.
    matrices: Option<([Matrix; 3], [u64; 2])>,
    r: Buffer<f64>,
    z: Buffer<f64>,
}

impl Restricted {
    pub fn new(unknown: Option<usize>, chosen: Option<Weighting>, solver: Leaf) -> Self {
        let (matrices, r, z) = Default::default();
        Self { unknown, chosen, weighting: Weighting::QuasiImpes, is_optional: false, solver, matrices, r, z }
    }

    /// Lets the first matrix decide whether the stage is worth having.
    pub fn optional(self, is_optional: bool) -> Self {
        Self { is_optional, ..self }
    }

    fn update(&mut self, setup: &Setup<'_>, cells: &Part, matrix: &Matrix) -> Result<()> {
        let (ctx, size) = (setup.ctx, cells.size());
        let hosts = setup.hints.cpr_weights.as_ref().filter(|_| cells.are_all_cells());
        let unknown = match self.unknown {
            Some(unknown) => unknown,
            None => {
                let scores = ellipticity(ctx, cells, matrix)?;
                *self.unknown.insert((0..size).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0))
            }
        };
        // Beside fractures the rock is often so tight that capillary flow outweighs the rest of a cell's block.
        let usual = if cells.faults.any() { Weighting::TrueImpes } else { Weighting::QuasiImpes };
        self.weighting = self.chosen.unwrap_or(if hosts.is_some() { Weighting::Host } else { usual });
        let versions = [Some(matrix), hosts].map(|input| input.map_or(0, Matrix::version));
        let kept = self.matrices.take().filter(|([_, columns, _], _)| columns.pattern().same_as(matrix.pattern()));
        let (mut matrices, seen) = kept.map_or_else(|| empty_matrices(ctx, matrix).map(|new| (new, [0; 2])), Ok)?;
        if seen != versions {
            let rule = self.weighting.rule(ctx, cells, matrix, unknown, hosts).map_err(|error| cells.locate(error))?;
            restrict(ctx, cells, matrix, unknown, &rule, &mut matrices).map_err(|error| cells.locate(error))?;
        }
        let ([.., restricted], _) = self.matrices.insert((matrices, versions));
        self.solver.update_on(setup, cells, restricted)?;
        self.r.fit(ctx, cells.nodes)?;
        self.z.fit(ctx, cells.nodes)
    }
}

fn empty_matrices(ctx: &Context, matrix: &Matrix) -> Result<[Matrix; 3]> {
    let (size, pattern) = (matrix.shape().height, matrix.shared_pattern());
    Ok([
        Matrix::zeros(ctx, &Pattern::diagonal(ctx, matrix.rows())?, Shape { height: 1, width: size })?,
        Matrix::zeros(ctx, &pattern, Shape { height: size, width: 1 })?,
        Matrix::zeros(ctx, &pattern, Shape::SCALAR)?,
    ])
}

/// Writes `W`, `A E` and `W A E` in one pass over `A`.
fn restrict(
    ctx: &Context,
    cells: &Part,
    matrix: &Matrix,
    unknown: usize,
    rule: &Rule<'_>,
    to: &mut [Matrix; 3],
) -> Result<()> {
    let (size, owned) = (matrix.shape().height, cells.owned());
    let work = || vec![0.0; size * size];
    Matrix::fill_together(to.each_mut(), ctx, work, |work, cell, [weights, columns, restricted]| {
        with_size!(size, size => {
            let (weights, blocks) = (&mut weights[..size], matrix.row_values(cell));
            blocks.iter().step_by(8).for_each(|value| prefetch_ahead(value));
            if rule.weights(size, cell, work, weights).is_none() && cell < owned {
                return Err(matrix.singular_diagonal(cell));
            }
            let targets = columns.chunks_exact_mut(size).zip(restricted);
            for ((column, value), block) in targets.zip(blocks.chunks_exact(size * size)) {
                let entries = &block[unknown * size..][..size];
                column.copy_from_slice(entries);
                *value = weights.iter().zip(entries).map(|(weight, entry)| weight * entry).sum();
            }
            Ok(())
        })
    })
}

pub struct Stages {
    restricted: Vec<Restricted>,
    last: Leaf,
    residual: Buffer<f64>,
}

impl Stages {
    pub fn new(restricted: Vec<Restricted>, last: Leaf) -> Box<Self> {
        Box::new(Self { restricted, last, residual: Buffer::default() })
    }
}

impl Preconditioner for Stages {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        if self.restricted.iter().any(|stage| stage.is_optional) {
            let scores = ellipticity(setup.ctx, &system.parts[0], system.diagonal(0))?;
            self.restricted.retain_mut(|stage| {
                !std::mem::take(&mut stage.is_optional) || stage.unknown.is_some_and(|own| scores[own] >= ELLIPTIC)
            });
        }
        for stage in &mut self.restricted {
            stage.update(setup, &system.parts[0], system.diagonal(0))?;
        }
        self.last.update(setup, system)?;
        self.residual.fit(setup.ctx, system.rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        for (index, stage) in self.restricted.iter_mut().enumerate() {
            let (remaining, base) = if index == 0 { (r, Update::AddTo(r)) } else { (&*self.residual, Update::Add) };
            let ([weights, columns, _], _) = stage.matrices.as_ref().expect("set-up comes before use");
            weights.multiply(ctx, remaining, &mut stage.r);
            stage.solver.apply(ctx, &stage.r, &mut stage.z);
            columns.multiply_with(ctx, -1.0, &stage.z, base, &mut self.residual);
        }
        self.last.apply(ctx, &self.residual, z);
        for stage in &self.restricted {
            let (unknown, solved) = (stage.unknown.unwrap_or(0), &*stage.z);
            ctx.for_groups(z, r.len() / solved.len(), r.len(), |cell, z| z[unknown] += solved[cell]);
        }
    }

    fn describe(&self) -> String {
        let stages = self.restricted.iter().map(|stage| stage.solver.describe());
        let title = format!("stages, {} weights", self.restricted[0].weighting.name());
        outline(&title, stages.chain([self.last.describe()]))
    }
}
