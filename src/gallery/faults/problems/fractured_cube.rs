//! Test 2b of Franceschini, Gazzola and Ferronato, "A scalable preconditioning framework for stabilized contact mechanics
//! with hydraulically active fractures". Nine fractures give its numbers of unknowns. It does not state their places,
//! the viscosity or the rate after its peak, so those are ours.

use super::{FRICTION, check_count};
use crate::error::Result;
use crate::gallery::Simulation;
use crate::gallery::element::Vector;
use crate::gallery::faults::contact::{Edge, Site, Walls};
use crate::gallery::faults::cut_mesh::{CutMesh, Fracture};
use crate::gallery::faults::flow::{End, Flow, Injection, Link};
use crate::gallery::faults::fluids::Liquid;
use crate::gallery::faults::friction::Status;
use crate::gallery::faults::rock_mass::RockMass;
use crate::gallery::faults::solid::Solid;
use crate::gallery::mesh::{Side, X, Y, Z};
use crate::io::LinearSystem;

/// In MPa.
const CONFINEMENT: f64 = 10.0;
/// Into each fracture, in m³/s, and the second at which it is reached.
const PEAK_RATE: f64 = 5e-4;
const PEAK_TIME: f64 = 3.0;
/// In s.
const STEP: f64 = 0.5;

/// A cube of 1 m with nine parallel fractures, pressed shut and then jacked open by a liquid that flows only in them.
///
/// Each face has a traction and a pressure, both stabilised. The liquid enters at the centre of a fracture and drains at
/// its corners. Units are metres, megapascals and seconds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FracturedCube {
    /// The cells along each edge, a multiple of 10 and 10 by default.
    pub cells: usize,
    /// Steps of half a second, 12 by default. The rate rises for six of them, and falls twice as fast.
    pub steps: usize,
}

impl Default for FracturedCube {
    fn default() -> Self {
        Self { cells: 10, steps: 12 }
    }
}

impl FracturedCube {
    /// Starts the run.
    pub fn simulation(&self) -> Result<Simulation> {
        self.rock_mass()?.simulation(self.steps, STEP)
    }

    /// One system with the states imposed, under the confinement alone: the central 0.2 m of each fracture are open by
    /// 0.1 mm, a ring of 0.1 m has slipped as far along z, and the rest sticks.
    pub fn with_imposed_states(&self) -> Result<LinearSystem> {
        let state = |at: Vector| match (at[Y] - 0.5).abs().max((at[Z] - 0.5).abs()) {
            ..0.1 => Status::Open,
            ..0.2 => Status::Slip,
            _ => Status::Stick,
        };
        self.rock_mass()?.imposed(state, [1e-4, 0.0, 1e-4], STEP)
    }

    fn rock_mass(&self) -> Result<RockMass> {
        let (n, tenth) = (self.cells, self.cells / 10);
        check_count("the fractured cube", n, 10, "cells")?;
        let span = || 2 * tenth..8 * tenth;
        let fractures: Vec<_> =
            (1..10).map(|k| Fracture { axis: X, cells: [k * tenth - 1..k * tenth, span(), span()] }).collect();
        let mut solid = Solid::new(CutMesh::uniform(3, [n; 3], 1.0 / n as f64, &fractures)?, 3000.0, 0.25, &[])?;
        solid.add_q1_elements()?;
        solid.hold(|node, _| [[Y, Z].iter().any(|&axis| node[axis].is_multiple_of(n)).then_some(0.0); 3]);
        [false, true].into_iter().for_each(|upper| solid.press(Side { axis: X, upper }, |_| CONFINEMENT));

        let (mesh, mut walls) = (&solid.mesh, Walls::new(&solid, Site::faces(&solid), CONFINEMENT, |_| FRICTION));
        walls.edges = mesh.adjacent_faces().map(|(faces, _)| Edge::between(&solid, &walls.sites, faces)).collect();
        let faces_in = |rows: [usize; 2]| {
            (0..mesh.faces.len())
                .filter(move |&face| [Y, Z].iter().all(|&axis| rows.contains(&mesh.faces[face].cell[axis])))
        };
        let drain = |from| Link { from, to: End::Held([0.0; 2]), shape: 2.0, permeability: None };
        let drains = faces_in([span().start, span().end - 1]).map(drain);
        let flow = Flow {
            fluid: Box::new(Liquid { viscosity: 1e-9, biot: 0.0, storage: 0.0 }),
            cells: 0,
            links: Link::along_fractures(mesh, 0).chain(drains).collect(),
            aperture: 0.0,
            conductivity: 9.87e-15,
            lagged: false,
            injection: Some(Injection {
                rate,
                shares: faces_in([n / 2 - 1, n / 2]).map(|face| (face, 0.25)).collect(),
            }),
        };
        Ok(RockMass { solid, walls, flow: Some(flow) })
    }
}

fn rate(time: f64) -> f64 {
    PEAK_RATE * (time / PEAK_TIME).min(3.0 - 2.0 * time / PEAK_TIME).max(-1.0)
}
