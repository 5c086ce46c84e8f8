//! The staircase of White, Castelletto, Klevtsov, Bui, Osei-Kuffuor and Tchelepi, "A Two-Stage Preconditioner for
//! Multiphase Poromechanics in Reservoir Simulation". The paper leaves out the geometry, so that is ours; the rock,
//! the fluids and the numbers of unknowns are the paper's.

use super::permeability::MILLIDARCY;
use crate::error::{Error, Result};
use crate::gallery::Simulation;
use crate::gallery::mesh::{Index, Mesh, X, Y, Z};
use crate::gallery::newton::{Control, DAY, Flood, Schedule, Skeleton, Well};
use crate::io::memory::with_capacity;

/// In m.
const WIDTH: f64 = 320.0;
/// In MPa.
const WELL_PRESSURE: f64 = 5.0;

/// A water flood up a channel that spirals through a seal, in an elastic block of 320 x 320 x 160 m without gravity.
///
/// Displacements are in metres and pressures in MPa, and the rows are scaled so that a plain residual weighs them alike.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Staircase {
    /// A multiple of 8, by default 16: the mesh has `cells` x `cells` x `cells`/2 cubes. The paper starts at 32.
    pub cells: usize,
    /// The number of time steps, 10 by default. They double from a tenth of a day to one day.
    pub steps: usize,
}

impl Default for Staircase {
    fn default() -> Self {
        Self { cells: 16, steps: 10 }
    }
}

impl Staircase {
    /// Starts the run.
    pub fn simulation(&self) -> Result<Simulation> {
        let n = self.cells;
        if !n.is_multiple_of(8) {
            return Err(Error::misuse(format!("the staircase needs a multiple of 8 cells, not {n}")));
        }
        let new_mesh = || Mesh::new(3, [n, n, n / 2], [WIDTH / n as f64; 3]);
        let (mesh, storey) = (new_mesh()?, n / 8);
        let is_channel = |cell: Index| {
            let quadrant = [[0, 3], [1, 2]][2 * cell[X] / n][2 * cell[Y] / n];
            quadrant == cell[Z] / storey || quadrant == cell[Z] / storey + 1
        };
        let (mut permeability, mut porosity) = (with_capacity(mesh.cells.len())?, with_capacity(mesh.cells.len())?);
        for cell in mesh.cells.places() {
            let (millidarcies, pores) = if is_channel(cell) { (1000.0, 0.2) } else { (1.0, 0.05) };
            permeability.push([millidarcies * MILLIDARCY; 3]);
            porosity.push(pores);
        }
        let wells = vec![
            Well { column: [0, 0], layers: 0..storey, control: Control::Pressure(WELL_PRESSURE) },
            Well { column: [0, n - 1], layers: 3 * storey..4 * storey, control: Control::Pressure(-WELL_PRESSURE) },
        ];
        let skeleton = Some(Skeleton::new(new_mesh()?, 5e9, 0.25)?);
        let flood = Flood { mesh, permeability, porosity, gravity: 0.0, wells, skeleton };
        Simulation::new(flood, Schedule { steps: self.steps, first_dt: 0.1 * DAY, max_dt: DAY })
    }
}
