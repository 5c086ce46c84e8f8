//! Case 1 of Cusini, Castelletto, White and Settgast, "Simulation of coupled multiphase flow and geomechanics in porous
//! media with embedded discrete fractures", in their scheme EFEM(0). The paper does not give the crack's length.
//!
//! A cut cell has a jump w, and its rock strains by u - Z w, where Z puts w on the nodes above the crack. The rows of w
//! balance the pressure against the traction of the cell's mean stress, so the matrix is symmetric only if the crack
//! follows the mesh.

use super::check_count;
use crate::error::{Error, Result};
use crate::gallery::Simulation;
use crate::gallery::element::{Vector, dot};
use crate::gallery::faults::contact::{Site, Walls};
use crate::gallery::faults::cut_mesh::CutMesh;
use crate::gallery::faults::friction::Status;
use crate::gallery::faults::rock_mass::RockMass;
use crate::gallery::faults::solid::{Solid, strain_block};
use crate::gallery::integrals::Integrals;
use crate::gallery::mesh::{X, Y, Z};

/// In m.
const WIDTH: f64 = 100.0;
const HALF_LENGTH: f64 = 10.0;
/// In Pa. The bulk modulus is 15 GPa.
const PRESSURE: f64 = 1e6;
const YOUNG: f64 = 9e9;
const POISSON: f64 = 0.4;
const SHEAR: f64 = YOUNG / (2.0 * (1.0 + POISSON));

/// A crack of 20 m that cuts through the cells at the centre of a section of 100 m, opened by a pressure of 1 MPa.
///
/// Each cut cell has two unknowns with the role `jump`. The outline moves as an infinite medium would. The problem is
/// linear, so its simulation has one system. Units are SI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PressurisedCrack {
    /// The cells along each edge, an odd multiple of 5 and 45 by default.
    pub cells: usize,
    /// From the horizontal, in degrees; 0 by default.
    pub angle: f64,
}

impl Default for PressurisedCrack {
    fn default() -> Self {
        Self { cells: 45, angle: 0.0 }
    }
}

impl PressurisedCrack {
    /// Starts the search for the equilibrium.
    pub fn simulation(&self) -> Result<Simulation> {
        let (n, spacing) = (self.cells, WIDTH / self.cells as f64);
        check_count("the pressurised crack", n, 5, "cells")?;
        if n.is_multiple_of(2) {
            return Err(Error::misuse(format!("the pressurised crack needs an odd number of cells to cut, not {n}")));
        }
        if !self.angle.is_finite() {
            return Err(Error::misuse(format!("the angle of the pressurised crack is {}", self.angle)));
        }
        let (mesh, [tangent, normal]) = (CutMesh::uniform(2, [n, 1, n], spacing, &[])?, self.directions());
        // A node on the crack counts as below it, whatever the rounding.
        let is_above = |node| self.local(mesh.position(node))[1] > 1e-9 * spacing;
        let cut = |cell| {
            let above: Vec<_> =
                (0..).zip(mesh.uncut.nodes_of(cell)).filter(|it| is_above(it.1)).map(|it| it.0).collect();
            let is_cut = (1..4).contains(&above.len()) && self.local(mesh.centre(cell))[0].abs() < HALF_LENGTH;
            is_cut.then_some((cell, above))
        };
        let cuts: Vec<_> = mesh.uncut.cells.places().filter_map(cut).collect();
        let centres: Vec<_> = cuts.iter().map(|&(cell, _)| mesh.centre(cell)).collect();
        let mut solid = Solid::new(mesh, YOUNG, POISSON, &centres)?;
        let (element, lame, mut sites) = (solid.add_q1_elements()?, solid.rock.lame(), Vec::new());

        for ((cell, above), jump) in cuts.into_iter().zip(solid.mesh.nodes.len()..) {
            let nodes: Vec<_> = solid.mesh.nodes_of(cell).collect();
            for (corner, &node) in nodes.iter().enumerate() {
                let mean_gradient = [X, Y, Z].map(|axis| element.divergence(corner, axis) / (spacing * spacing));
                let traction = strain_block(normal, mean_gradient, lame);
                solid.add_stiffness(jump, node, -spacing, traction);
                solid.add_stiffness(jump, jump, spacing * f64::from(above.contains(&corner)), traction);
                above
                    .iter()
                    .for_each(|&other| solid.add_stiffness(node, jump, -1.0, element.stiffness(corner, other, lame)));
            }
            let (position, frame) = (solid.positions[jump], [normal, tangent, [0.0; 3]]);
            let site = Site { position, area: spacing, frame, weights: vec![(jump, 1.0)] };
            solid.load(&site.jump(0), spacing * PRESSURE);
            sites.push(site);
        }
        solid.hold_outline(|at| {
            let [along, across] = exact_displacement(self.local(at));
            [X, Y, Z].map(|axis| along * tangent[axis] + across * normal[axis])
        });
        let mut walls = Walls::new(&solid, sites, PRESSURE, |_| 0.0);
        (walls.keeps_known, walls.first_status) = (false, Status::Open);
        RockMass::equilibrium(solid, walls)
    }

    /// The opening, in m, at the point of the crack nearest to `position`, in an infinite medium.
    pub fn exact_opening(&self, position: [f64; 3]) -> f64 {
        let [along, _] = self.local(position);
        2.0 * PRESSURE * (1.0 - POISSON) / SHEAR * (HALF_LENGTH * HALF_LENGTH - along * along).max(0.0).sqrt()
    }

    /// The tangent and the normal.
    fn directions(&self) -> [Vector; 2] {
        let (sin, cos) = self.angle.to_radians().sin_cos();
        [[cos, 0.0, sin], [-sin, 0.0, cos]]
    }

    /// The distances from the crack's centre, along and across it.
    fn local(&self, position: Vector) -> [f64; 2] {
        self.directions().map(|direction| dot(position.map(|part| part - WIDTH / 2.0), direction))
    }
}

/// From Westergaard's function p (z / sqrt(z² - a²) - 1) and its integral, with z = x + i y.
fn exact_displacement([x, y]: [f64; 2]) -> [f64; 2] {
    let from_tips = [x - HALF_LENGTH, x + HALF_LENGTH];
    let size = from_tips.map(|x| x.hypot(y)).iter().product::<f64>().sqrt();
    let (sin, cos) = (from_tips.map(|x| y.atan2(x)).iter().sum::<f64>() / 2.0).sin_cos();
    let function = [(x * cos + y * sin) / size - 1.0, (y * cos - x * sin) / size];
    let integral = [size * cos - x, size * sin - y];
    let twice =
        [(1.0 - 2.0 * POISSON) * integral[0] - y * function[1], 2.0 * (1.0 - POISSON) * integral[1] - y * function[0]];
    twice.map(|part| part * PRESSURE / (2.0 * SHEAR))
}
