//! A five-spot water flood on the grid of SPE10's model 2.

use super::permeability::{Permeability, SPACING};
use crate::error::{Error, Result};
use crate::gallery::Simulation;
use crate::gallery::mesh::Mesh;
use crate::gallery::newton::{Control, DAY, Flood, GRAVITY, Schedule, Well};
use crate::io::memory::filled;

const POROSITY: f64 = 0.2;
/// In MPa.
const WELL_PRESSURE: f64 = 5.0;
/// The share of the pore volume that is injected in a day, as in SPE10.
const DAILY_INJECTION: f64 = 3.6e-4;

/// Water displacing oil in rigid rock under gravity, from an injector in the middle to a producer in each corner.
///
/// Each cell has a water saturation and then a pressure in MPa, with the balances of water and of oil as their rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TwoPhase {
    /// The cells along x, y and z, by default 16 x 32 x 10.
    pub cells: [usize; 3],
    /// Synthetic by default.
    pub permeability: Permeability,
    /// What the injector holds, by default a rate.
    pub injector: Injector,
    /// The number of time steps, 6 by default. They double from a tenth of a day to five days.
    pub steps: usize,
}

/// The control of an injector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Injector {
    /// A rate. The well's pressure is the last unknown, with the role `well`.
    Rate,
    /// A pressure, so that the matrix has only the cells' 2 x 2 blocks.
    Pressure,
}

impl Default for TwoPhase {
    fn default() -> Self {
        Self { cells: [16, 32, 10], permeability: Permeability::default(), injector: Injector::Rate, steps: 6 }
    }
}

impl TwoPhase {
    /// Starts the run.
    pub fn simulation(&self) -> Result<Simulation> {
        let mesh = Mesh::new(3, self.cells, SPACING)?;
        let [nx, ny, nz] = self.cells;
        if nx.min(ny) < 3 {
            return Err(Error::misuse(format!("five wells need 3 x 3 cells or more in plan, not {nx} x {ny}")));
        }
        let pore_volume = POROSITY * mesh.cells.len() as f64 * SPACING.iter().product::<f64>();
        let control = match self.injector {
            Injector::Rate => Control::Rate(DAILY_INJECTION * pore_volume / DAY),
            Injector::Pressure => Control::Pressure(WELL_PRESSURE),
        };
        let mut wells = vec![Well { column: [nx / 2, ny / 2], layers: 0..nz, control }];
        for column in [[0, 0], [nx - 1, 0], [0, ny - 1], [nx - 1, ny - 1]] {
            wells.push(Well { column, layers: 0..nz, control: Control::Pressure(-WELL_PRESSURE) });
        }
        let (permeability, porosity) = (self.permeability.by_cell(mesh.cells)?, filled(POROSITY, mesh.cells.len())?);
        let flood = Flood { mesh, permeability, porosity, gravity: GRAVITY, wells, skeleton: None };
        Simulation::new(flood, Schedule { steps: self.steps, first_dt: 0.1 * DAY, max_dt: 5.0 * DAY })
    }
}
