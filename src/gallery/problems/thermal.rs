//! Thermal compositional flow through a fractured cube.

use crate::error::{Error, Result};
use crate::gallery::Simulation;
use crate::gallery::mesh::Mesh;
use crate::gallery::newton::{Compositional, DAY, Network, Schedule};

/// In m.
const WIDTH: f64 = 100.0;
const APERTURE: f64 = 0.01;

/// Hot oil that rises through two crossing fractures in a cube of 100 m, and dissolves in the water there.
///
/// Nodes, fracture faces and cells each have a pressure in MPa, a transported unknown and a temperature in K, under
/// labels 0 to 8. Their closure laws add two unknowns, or four where oil has appeared, under label 9 with the role
/// `other`. So the number of rows changes from one iteration to the next.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Thermal {
    /// The cells along each edge: an even number, 8 by default.
    pub cells: usize,
    /// The number of time steps, 6 by default. They double from half a day to five days.
    pub steps: usize,
}

impl Default for Thermal {
    fn default() -> Self {
        Self { cells: 8, steps: 6 }
    }
}

impl Thermal {
    /// Starts the run.
    pub fn simulation(&self) -> Result<Simulation> {
        let n = self.cells;
        if !n.is_multiple_of(2) {
            return Err(Error::misuse(format!("fractures on the mid-planes need an even number of cells, not {n}")));
        }
        let network = Network::new(&Mesh::new(3, [n; 3], [WIDTH / n as f64; 3])?, APERTURE)?;
        Simulation::new(Compositional(network), Schedule { steps: self.steps, first_dt: 0.5 * DAY, max_dt: 5.0 * DAY })
    }
}
