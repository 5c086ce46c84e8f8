//! Test 1 of Franceschini, Castelletto and Ferronato, "Block preconditioning for fault/fracture mechanics saddle-point
//! problems". The mesh, the rock and the supports are the paper's. Its load would pull the fault open, so that is ours.

use super::{FRICTION, check_count};
use crate::error::Result;
use crate::gallery::Simulation;
use crate::gallery::faults::contact::{Site, Walls};
use crate::gallery::faults::cut_mesh::{CutMesh, Fracture};
use crate::gallery::faults::rock_mass::RockMass;
use crate::gallery::faults::solid::Solid;
use crate::gallery::mesh::{Side, X, Y, Z};

/// What presses the fault shut at its base, in units of Young's modulus.
const CONFINEMENT: f64 = 1e-3;
/// The height at which that stress has fallen to zero. Above it, it pulls.
const NEUTRAL_HEIGHT: f64 = 4.6;
/// The stress on top of the outer half, over the confinement.
const SURCHARGE: f64 = 1.0;

/// A block of 1 x 2 x 5 with a vertical fault through its upper four fifths, and a multiplier on each pair of nodes.
///
/// Young's modulus is 1. The first system has every pair stuck, and is the paper's symmetric matrix. In the end the
/// fault sticks at its base, slips above that and is open at the top. A pair that slips keeps only its normal
/// multiplier and an open one none, so the number of rows changes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingleFault {
    /// The paper's l/h, an even number and 4 by default: the mesh has `cells` x 2 `cells` x 5 `cells` cubes.
    pub cells: usize,
}

impl Default for SingleFault {
    fn default() -> Self {
        Self { cells: 4 }
    }
}

impl SingleFault {
    /// Starts the search for the equilibrium.
    pub fn simulation(&self) -> Result<Simulation> {
        let n = self.cells;
        check_count("the single fault", n, 2, "cells")?;
        let fault = Fracture { axis: X, cells: [n / 2 - 1..n / 2, 0..2 * n, n..5 * n] };
        let mut solid = Solid::new(CutMesh::uniform(3, [n, 2 * n, 5 * n], 1.0 / n as f64, &[fault])?, 1.0, 0.25, &[])?;
        solid.add_q1_elements()?;
        solid.hold(|node, _| {
            let [back, base] = [X, Z].map(|axis| node[axis] == 0);
            [back, (back || base) && node[Y] == n, base].map(|is_held| is_held.then_some(0.0))
        });
        solid.press(Side { axis: X, upper: true }, |at| CONFINEMENT * (1.0 - at[Z] / NEUTRAL_HEIGHT));
        solid.press(Side::TOP, |at| if at[X] > 0.5 { SURCHARGE * CONFINEMENT } else { 0.0 });
        let mut walls = Walls::new(&solid, Site::node_pairs(&solid), CONFINEMENT, |_| FRICTION);
        walls.keeps_known = false;
        RockMass::equilibrium(solid, walls)
    }
}
