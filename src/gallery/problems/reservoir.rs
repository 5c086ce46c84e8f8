//! A deforming reservoir on the grid of SPE10's model 2 (Christie and Blunt, "Tenth SPE Comparative Solution Project"),
//! with the elastic data of Frigo, Castelletto and Ferronato, "Enhanced Relaxed Physical Factorization preconditioner
//! for coupled poromechanics".

use std::sync::Arc;

use super::permeability::{Permeability, SPACING};
use crate::error::Result;
use crate::gallery::body::{Body, Rock, VISCOSITY, check_poisson};
use crate::gallery::mesh::{Mesh, Side, X, Y};
use crate::gallery::{Discretization, Model};

/// The injector gives each layer the flux that this pressure drop, in Pa, drives through one of its cells.
const INJECTION_DROP: f64 = 1e4;

/// A heterogeneous block on rollers, with a producer at zero pressure in one corner and an injector in the opposite one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reservoir {
    /// The cells along x, y and z, by default 16 x 32 x 10.
    pub cells: [usize; 3],
    /// Poisson's ratio, 0.3 by default.
    pub poisson: f64,
    /// Synthetic by default.
    pub permeability: Permeability,
}

impl Default for Reservoir {
    fn default() -> Self {
        Self { cells: [16, 32, 10], poisson: 0.3, permeability: Permeability::default() }
    }
}

impl Reservoir {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        check_poisson(self.poisson)?;
        let mesh = Mesh::new(discretization.dimension, self.cells, SPACING)?;
        let (cells, poisson, [dx, dy, dz]) = (mesh.cells, self.poisson, mesh.spacing);
        let permeability = Arc::new(self.permeability.by_cell(cells)?);
        let mobility = move |cell| permeability[cells.number(cell)].map(|k| k / VISCOSITY);
        let well_mobility = mobility.clone();

        let rock = move |cell| Rock { young: 8.3e9, poisson, mobility: mobility(cell), storage: 0.0 };
        let mut body = Body::confined(mesh, rock);
        body.drained = Box::new(|(cell, side)| side == Side { axis: X, upper: false } && cell[Y] == 0);
        body.injection = Box::new(move |cell| {
            let is_injector = [X, Y].iter().all(|&axis| cell[axis] + 1 == cells.0[axis]);
            if is_injector { well_mobility(cell)[X] * dy * dz / dx * INJECTION_DROP } else { 0.0 }
        });
        Model::new(body, discretization)
    }
}
