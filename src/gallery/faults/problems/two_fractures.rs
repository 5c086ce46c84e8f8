//! A stand-in for the fractured blocks of Droniou, Masson and their co-authors, whose networks are only drawn. It has
//! their loads, rocks and fluids, two fractures of our own, and two-point fluxes.

use super::check_count;
use crate::error::{Error, Result};
use crate::gallery::Simulation;
use crate::gallery::body::VISCOSITY;
use crate::gallery::element::Vector;
use crate::gallery::faults::bubbles::solid_with_bubbles;
use crate::gallery::faults::contact::{Site, Walls};
use crate::gallery::faults::cut_mesh::{CutMesh, Fracture};
use crate::gallery::faults::flow::{Flow, Link};
use crate::gallery::faults::fluids::{ATMOSPHERE, Fluid, Liquid, WarmWater, WaterAndGas};
use crate::gallery::faults::rock_mass::RockMass;
use crate::gallery::faults::solid::Solid;
use crate::gallery::mesh::{Side, X, Z};
use crate::gallery::newton::DAY;

/// The x and z of the fractures' tips.
const TIPS: [[f64; 2]; 4] = [[0.25, 0.5], [1.25, 0.5], [1.75, 0.25], [1.75, 0.75]];

/// What the pores and fractures of [`TwoFractures`] hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filling {
    /// Nothing: contact alone, in one step.
    #[default]
    Dry,
    /// Water, which drains on the left. Steps of 100 s.
    OnePhase,
    /// Water and gas in a clay rock that dries from the left. Steps of a day.
    TwoPhases,
    /// Water in a hard rock, with colder water pressed in from the left. Steps of a tenth of a day.
    Heat,
}

/// A section of 2 x 1 m with a horizontal and a vertical fracture, sheared and compressed by moving its top.
///
/// Each fracture face has a traction, and a bubble with the role `jump`. Friction rises towards the tips, so that faces
/// stick, slip and open. Units are SI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TwoFractures {
    /// A multiple of 4, by default 16: the mesh has 2 `cells` x `cells` squares.
    pub cells: usize,
    /// The physics beside contact.
    pub filling: Filling,
    /// The number of time steps with a fluid, 1 by default.
    pub steps: usize,
    /// Their length in seconds, if not that of the filling.
    pub dt: Option<f64>,
}

impl Default for TwoFractures {
    fn default() -> Self {
        Self { cells: 16, filling: Filling::default(), steps: 1, dt: None }
    }
}

impl TwoFractures {
    /// Starts the run.
    pub fn simulation(&self) -> Result<Simulation> {
        let (n, quarter) = (self.cells, self.cells / 4);
        check_count("the block with two fractures", n, 4, "cells")?;
        if let Some(dt) = self.dt.filter(|dt| !(dt.is_finite() && *dt > 0.0)) {
            return Err(Error::misuse(format!("the time step must be positive and finite, not {dt}")));
        }
        let fractures = [
            Fracture { axis: Z, cells: [quarter..5 * quarter, 0..1, 2 * quarter - 1..2 * quarter] },
            Fracture { axis: X, cells: [7 * quarter - 1..7 * quarter, 0..1, quarter..3 * quarter] },
        ];
        let (young, poisson, settlement) = match self.filling {
            Filling::Dry | Filling::OnePhase => (4e9, 0.2, 2e-3),
            Filling::TwoPhases => (4.857e9, 0.21, 2e-3),
            Filling::Heat => (40e9, 0.15, 2e-4),
        };
        let mut solid =
            solid_with_bubbles(CutMesh::uniform(2, [2 * n, 1, n], 1.0 / n as f64, &fractures)?, young, poisson)?;
        let top = [2.5 * settlement, 0.0, -settlement];
        solid.hold(|node, at| top.map(|moved| node[Z].is_multiple_of(n).then_some(moved * at[Z])));
        let walls = Walls::new(&solid, Site::faces(&solid), young * settlement, friction);
        let Some(pores) = Pores::new(self.filling, &solid) else { return RockMass::equilibrium(solid, walls) };
        let dt = self.dt.unwrap_or(pores.dt);
        RockMass { flow: Some(pores.flow(&solid.mesh)), solid, walls }.simulation(self.steps, dt)
    }
}

fn friction(at: Vector) -> f64 {
    let to_tip = TIPS.iter().map(|[x, z]| (at[X] - x).hypot(at[Z] - z)).fold(f64::INFINITY, f64::min);
    0.5 * (1.0 + 10.0 * (-to_tip * to_tip / 0.005).exp())
}

struct Pores {
    fluid: Box<dyn Fluid>,
    permeability: Vector,
    aperture: f64,
    lagged: bool,
    /// The unknowns on the left and the right, unless sealed.
    sides: [Option<[f64; 2]>; 2],
    dt: f64,
}

impl Pores {
    fn new(filling: Filling, solid: &Solid) -> Option<Self> {
        let (lambda, shear) = solid.rock.lame();
        Some(match filling {
            Filling::Dry => return None,
            Filling::OnePhase => Self {
                fluid: Box::new(Liquid { viscosity: VISCOSITY, biot: 0.5, storage: 1e-10 }),
                permeability: [1e-15; 3],
                aperture: 1e-4,
                lagged: true,
                sides: [Some([0.0; 2]), None],
                dt: 100.0,
            },
            Filling::TwoPhases => Self {
                fluid: Box::new(WaterAndGas),
                permeability: [5e-20; 3],
                aperture: 1e-4,
                lagged: false,
                sides: [Some([ATMOSPHERE, 0.35]), None],
                dt: DAY,
            },
            Filling::Heat => Self {
                fluid: Box::new(WarmWater { modulus: lambda + shear }),
                permeability: [1e-15, 0.0, 0.5e-15],
                aperture: 5e-4,
                lagged: true,
                sides: [Some([8e6, 285.0]), Some([ATMOSPHERE, WarmWater::TEMPERATURE])],
                dt: 0.1 * DAY,
            },
        })
    }

    fn flow(self, mesh: &CutMesh) -> Flow {
        let (Self { fluid, permeability, aperture, lagged, sides, .. }, cells) = (self, mesh.uncut.cells);
        let held = |side: Side| sides[usize::from(side.upper)].filter(|_| side.axis == X);
        let in_rock = cells.places().flat_map(|cell| Link::of_cell(mesh, cell, permeability, held));
        let links = in_rock.chain(Link::along_fractures(mesh, cells.len())).collect();
        Flow { fluid, cells: cells.len(), links, aperture, conductivity: 0.0, lagged, injection: None }
    }
}
