//! Solvers applied in turn to the residual that those before them leave. Those between the hot spots and the last
//! work on one unknown of each cell, so that their residuals need only one column of each block.

use super::heat::Flow;
use super::hot_spots::{HotSpots, Region};
use super::restriction::Restriction;
use super::weights::ellipticity;
use super::{Leaf, Preconditioner, Setup, Weighting, outline};
use crate::error::Result;
use crate::inner::Renewal;
use crate::sparse::{Buffer, Context, Matrix, Precision, Update, vector};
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
    /// With the versions of `A` and of the host's weights that it comes from.
    restriction: Option<(Restriction, [u64; 2])>,
    /// The usual sizes of the weights, when all cells last got new ones.
    usual: Vec<f64>,
    r: Buffer<f64>,
    z: Buffer<f64>,
}

impl Restricted {
    pub fn new(unknown: Option<usize>, chosen: Option<Weighting>, solver: Leaf) -> Self {
        let (restriction, usual, r, z) = Default::default();
        Self { unknown, chosen, weighting: Weighting::QuasiImpes, is_optional: false, solver, restriction, usual, r, z }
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
        // A rough solver notices neither rounding in `A E` nor rows that lag a little.
        let precision = |solver: &Leaf| match setup.precision {
            Precision::Single => solver.rough_precision().unwrap_or(Precision::Double).for_range_of(matrix),
            Precision::Double => Precision::Double,
        };
        let kept = self.restriction.take().filter(|(own, _)| own.matrix.pattern().same_as(matrix.pattern()));
        let is_lazy = setup.renewal == Renewal::Follow
            && self.solver.rough_precision().is_some()
            && kept.as_ref().is_some_and(|(_, seen)| seen[1] == versions[1]);
        let (mut restriction, seen) = match kept {
            Some(kept) => kept,
            None => (Restriction::new(ctx, matrix, unknown, precision(&self.solver))?, [0; 2]),
        };
        if seen != versions || restriction.lags && !is_lazy {
            if !is_lazy {
                self.usual.clear();
            }
            let rule = self.weighting.rule(ctx, cells, matrix, unknown, hosts, &mut self.usual);
            rule.and_then(|rule| restriction.fill(ctx, cells, matrix, &rule, is_lazy))
                .map_err(|error| cells.locate(error))?;
        }
        self.solver.update_on(setup, cells, &restriction.matrix)?;
        restriction.store_columns(ctx, matrix, precision(&self.solver))?;
        self.restriction = Some((restriction, versions));
        self.r.fit(ctx, cells.nodes)?;
        self.z.fit(ctx, cells.nodes)
    }

    fn restriction(&self) -> &Restriction {
        &self.restriction.as_ref().expect("set-up comes before use").0
    }
}

pub struct Stages {
    hot_spots: Option<HotSpots>,
    restricted: Vec<Restricted>,
    last: Leaf,
    spare: Buffer<f64>,
}

impl Stages {
    /// The first `restricted` stage is that of the pressure.
    pub fn new(has_hot_spots: bool, restricted: Vec<Restricted>, last: Leaf) -> Box<Self> {
        Box::new(Self { hot_spots: has_hot_spots.then(HotSpots::default), restricted, last, spare: Buffer::default() })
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
        if let Some(hot_spots) = &mut self.hot_spots {
            let (matrix, pressure) = (system.diagonal(0), self.restricted[0].restriction());
            let is_carried = |&own: &usize| self.restricted.iter().all(|stage| stage.unknown != Some(own));
            let carried = (0..matrix.shape().height).filter(is_carried).collect();
            hot_spots.update(
                setup,
                &Flow { matrix, pressure_equations: &pressure.matrix, carried },
                pressure.unknown,
            )?;
        }
        self.spare.fit(setup.ctx, system.rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let mut hot_spots = self.hot_spots.as_mut().and_then(|own| own.region.as_mut());
        if let Some(hot_spots) = &mut hot_spots {
            vector::copy(ctx, r, z);
            hot_spots.solve(ctx, z);
        }
        for (index, stage) in self.restricted.iter_mut().enumerate() {
            let (remaining, base) =
                if index == 0 && hot_spots.is_none() { (r, Update::AddTo(r)) } else { (&*z, Update::Add) };
            let (restriction, _) = stage.restriction.as_ref().expect("set-up comes before use");
            restriction.restrict(ctx, remaining, &mut stage.r);
            stage.solver.apply(ctx, &stage.r, &mut stage.z);
            restriction.subtract(ctx, &stage.z, base, z);
        }
        self.last.apply_in_place(ctx, z, &mut self.spare);
        self.restricted.iter().for_each(|stage| stage.restriction().add_back(ctx, &stage.z, z));
        hot_spots.iter().for_each(|own| own.add_back(z));
    }

    fn describe(&self) -> String {
        let stages = self.restricted.iter().map(|stage| stage.solver.describe());
        let title = format!("stages, {} weights", self.restricted[0].weighting.name());
        let first = self.hot_spots.iter().flat_map(|own| &own.region).map(Region::describe);
        outline(&title, first.chain(stages).chain([self.last.describe()]))
    }
}
