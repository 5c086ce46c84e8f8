//! Solvers applied in turn to the residual that those before them leave. All but the last work on one unknown of
//! each cell, so that their residuals need only one column of each block.

use super::weights::ellipticity;
use super::{Derived, Leaf, Preconditioner, Setup, Weighting, outline};
use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{Buffer, Context, Matrix, Shape, Update};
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
    weights: Derived,
    columns: Derived,
    matrix: Derived,
    r: Buffer<f64>,
    z: Buffer<f64>,
}

impl Restricted {
    pub fn new(unknown: Option<usize>, chosen: Option<Weighting>, solver: Leaf) -> Self {
        let (weights, columns, matrix, r, z) = Default::default();
        Self {
            unknown,
            chosen,
            weighting: Weighting::QuasiImpes,
            is_optional: false,
            solver,
            weights,
            columns,
            matrix,
            r,
            z,
        }
    }

    /// Lets the first matrix decide whether the stage is worth having.
    pub fn optional(self, is_optional: bool) -> Self {
        Self { is_optional, ..self }
    }

    fn update(&mut self, setup: &Setup<'_>, cells: &Part, matrix: &Matrix) -> Result<()> {
        let (ctx, size, hosts) = (setup.ctx, cells.size(), setup.hints.cpr_weights.as_ref());
        let unknown = *self.unknown.get_or_insert_with(|| {
            let scores = ellipticity(matrix);
            (0..size).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0)
        });
        self.weighting = self.chosen.unwrap_or(if hosts.is_some() { Weighting::Host } else { Weighting::QuasiImpes });
        let weights = self.weights.update(&[Some(matrix), hosts], |old| {
            self.weighting.weights(ctx, matrix, unknown, hosts, old).map_err(|error| cells.locate(error))
        })?;
        let on_pattern = |old: Option<Matrix>, height| {
            old.map_or_else(|| Matrix::zeros(ctx, &matrix.shared_pattern(), Shape { height, width: 1 }), Ok)
        };
        let columns = self.columns.update(&[Some(matrix)], |old| {
            let mut columns = on_pattern(old, size)?;
            columns.fill_rows(ctx, |cell, _, values| {
                with_size!(size, size => {
                    for (column, block) in
                        values.chunks_exact_mut(size).zip(matrix.row_values(cell).chunks_exact(size * size))
                    {
                        column.copy_from_slice(&block[unknown * size..][..size]);
                    }
                })
            });
            Ok(columns)
        })?;
        let restricted = self.matrix.update(&[Some(weights), Some(columns)], |old| {
            let mut restricted = on_pattern(old, 1)?;
            restricted.fill_rows(ctx, |cell, _, values| {
                with_size!(size, size => {
                    let weights = &weights.row_values(cell)[..size];
                    for (value, column) in values.iter_mut().zip(columns.row_values(cell).chunks_exact(size)) {
                        *value = weights.iter().zip(column).map(|(weight, entry)| weight * entry).sum();
                    }
                })
            });
            Ok(restricted)
        })?;
        self.solver.update_on(setup, cells, restricted)?;
        self.r.fit(ctx, cells.nodes)?;
        self.z.fit(ctx, cells.nodes)
    }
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
        self.restricted.retain_mut(|stage| {
            let is_elliptic = |unknown: usize| ellipticity(system.diagonal(0))[unknown] >= ELLIPTIC;
            !std::mem::take(&mut stage.is_optional) || stage.unknown.is_some_and(is_elliptic)
        });
        for stage in &mut self.restricted {
            stage.update(setup, &system.parts[0], system.diagonal(0))?;
        }
        self.last.update(setup, system)?;
        self.residual.fit(setup.ctx, system.rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        for (index, stage) in self.restricted.iter_mut().enumerate() {
            let (remaining, base) = if index == 0 { (r, Update::AddTo(r)) } else { (&*self.residual, Update::Add) };
            stage.weights.get().multiply(ctx, remaining, &mut stage.r);
            stage.solver.apply(ctx, &stage.r, &mut stage.z);
            stage.columns.get().multiply_with(ctx, -1.0, &stage.z, base, &mut self.residual);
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
