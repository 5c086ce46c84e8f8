//! A poroelastic body with its supports and loads: all that tells one problem from another. Biot's coefficient is 1.

use super::Modulus;
use super::mesh::{Index, Mesh, Side, X, Z};
use crate::error::{Error, Result};

/// Of water, in Pa s.
pub(super) const VISCOSITY: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Rock {
    pub young: f64,
    pub poisson: f64,
    /// Permeability over viscosity, along each axis.
    pub mobility: [f64; 3],
    /// The inverse of Biot's modulus.
    pub storage: f64,
}

impl Rock {
    /// lambda and G.
    pub fn lame(&self) -> (f64, f64) {
        let shear = self.young / (2.0 * (1.0 + self.poisson));
        (2.0 * shear * self.poisson / (1.0 - 2.0 * self.poisson), shear)
    }

    pub fn modulus(&self, modulus: Modulus) -> f64 {
        let (lambda, shear) = self.lame();
        match modulus {
            Modulus::Bulk => lambda + 2.0 * shear / 3.0,
            Modulus::Uniaxial => lambda + 2.0 * shear,
        }
    }
}

pub(super) fn check_poisson(poisson: f64) -> Result<()> {
    if poisson > -1.0 && poisson < 0.5 {
        return Ok(());
    }
    Err(Error::misuse(format!("Poisson's ratio must lie between -1 and 0.5, not at {poisson}")))
}

type Rule<In, Out> = Box<dyn Fn(In) -> Out + Send + Sync>;

pub(super) struct Body {
    pub mesh: Mesh,
    pub rock: Rule<Index, Rock>,
    /// Whether the normal displacement is prescribed, at the lower and the upper end of each axis.
    pub rollers: [[bool; 2]; 3],
    /// Whether every displacement is prescribed at x = 0.
    pub is_clamped: bool,
    /// Whether a cell's side on the boundary is held at zero pressure. The others are sealed.
    pub drained: Rule<(Index, Side), bool>,
    /// The downward stress on a cell of the top layer.
    pub surcharge: Rule<Index, f64>,
    /// The volume injected into a cell each second.
    pub injection: Rule<Index, f64>,
    /// The vertical displacement of rollers on the top, by time. All other prescribed values are zero.
    pub top_displacement: Option<Rule<f64, f64>>,
}

impl Body {
    /// Sealed and unloaded, with rollers on all sides but the top.
    pub fn confined(mesh: Mesh, rock: impl Fn(Index) -> Rock + Send + Sync + 'static) -> Self {
        Self {
            mesh,
            rock: Box::new(rock),
            rollers: [[true, true], [true, true], [true, false]],
            is_clamped: false,
            drained: Box::new(|_| false),
            surcharge: Box::new(|_| 0.0),
            injection: Box::new(|_| 0.0),
            top_displacement: None,
        }
    }

    pub fn is_held(&self, node: Index, axis: usize) -> bool {
        let [lower, upper] = self.rollers[axis];
        let on_roller = (lower && node[axis] == 0) || (upper && node[axis] == self.mesh.cells.0[axis]);
        on_roller || (self.is_clamped && node[X] == 0)
    }

    pub fn is_drained(&self, cell: Index, side: Side) -> bool {
        self.mesh.neighbour(cell, side).is_none() && (self.drained)((cell, side))
    }

    pub fn is_sealed(&self, cell: Index, side: Side) -> bool {
        self.mesh.neighbour(cell, side).is_none() && !(self.drained)((cell, side))
    }

    /// The force of the surcharge on a node. The boundary is never distorted, so a face shares its load equally.
    pub fn vertical_force(&self, node: Index) -> f64 {
        let mesh = &self.mesh;
        if node[Z] < mesh.cells.0[Z] {
            return 0.0;
        }
        let area = mesh.spacing[..Z].iter().product::<f64>() / (mesh.corners.len() / 2) as f64;
        mesh.cells_around(node).fold(0.0, |force, (cell, _)| force - area * (self.surcharge)(cell))
    }
}
