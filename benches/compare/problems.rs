//! The three poroelastic problems, with manufactured solutions.

use porolith::gallery::{Discretization, Layered, Mandel, Model, Permeability, Reservoir};
use porolith::io::{CsrMatrix, LinearSystem};

use crate::{Plan, Result};

#[derive(Clone, Copy, Debug)]
pub enum Problem {
    Mandel,
    Layered,
    Reservoir,
}

pub const PROBLEMS: [Problem; 3] = [Problem::Mandel, Problem::Layered, Problem::Reservoir];

impl Plan {
    pub fn rock(&self) -> Permeability {
        let mut rock = Permeability::default();
        rock.file.clone_from(&self.permeability);
        rock
    }
}

impl Problem {
    /// In seconds: a thousandth of Mandel's consolidation time, or a day.
    pub fn dt(self) -> f64 {
        if matches!(self, Self::Mandel) { 0.9 } else { 86_400.0 }
    }

    /// A `refinement` of 1 gives about 400,000 unknowns. `poisson_shift` is added to Poisson's ratio.
    pub fn model(self, plan: &Plan, refinement: f64, poisson_shift: f64) -> Result<Model> {
        let cells = |count: f64| (count * refinement * if plan.quick { 0.25 } else { 1.0 }).round() as usize;
        let form = Discretization::default();
        Ok(match self {
            Self::Mandel => {
                let mut it = Mandel::default();
                (it.cells, it.poisson) = (cells(80.0), it.poisson + poisson_shift);
                it.model(form)
            }
            Self::Layered => {
                let mut it = Layered::default();
                (it.cells, it.poisson) = (cells(40.0), it.poisson + poisson_shift);
                it.model(form)
            }
            Self::Reservoir => {
                let mut it = Reservoir::default();
                (it.cells, it.poisson) = ([40.0, 80.0, 20.0].map(cells), it.poisson + poisson_shift);
                it.permeability = plan.rock();
                it.model(form)
            }
        }?)
    }

    pub fn system(self, plan: &Plan) -> Result<LinearSystem> {
        Ok(self.model(plan, 1.0, 0.0)?.manufactured(self.dt(), 0)?)
    }
}

pub fn entries(matrix: &CsrMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    (matrix.offsets[row]..matrix.offsets[row + 1]).map(|entry| (matrix.columns[entry] as usize, matrix.values[entry]))
}

/// The largest relative error of a field, against the manufactured solution.
pub fn worst_error(system: &LinearSystem, x: &[f64]) -> f64 {
    let exact = system.solution.as_ref().expect("the system is manufactured");
    let mut squares = vec![(0.0, 0.0); system.roles.len()];
    for ((&label, found), exact) in system.labels.iter().zip(x).zip(exact) {
        squares[label as usize].0 += (found - exact).powi(2);
        squares[label as usize].1 += exact * exact;
    }
    squares.iter().map(|(error, size)| (error / size).sqrt().abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}
