//! The porous cantilever of Frigo, Castelletto, Ferronato and White, "Efficient solvers for hybridized three-field mixed
//! finite element coupled poromechanics". The data are those of Borio, Hamon, Castelletto, White and Settgast, "Hybrid
//! mimetic finite-difference and virtual element formulation for coupled poromechanics", Table 1.

use crate::error::{Error, Result};
use crate::gallery::body::{Body, Rock, check_poisson};
use crate::gallery::mesh::Mesh;
use crate::gallery::{Discretization, Elements, Model};

/// In Pa.
const LOAD: f64 = 1.0;

/// A sealed unit cube, clamped at x = 0 and loaded on its top. The papers take steps of 1e-5 and 0.1 seconds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cantilever {
    /// The cells along each edge, 10 by default.
    pub cells: usize,
    /// Poisson's ratio, 0.4 by default.
    pub poisson: f64,
    /// Whether nodes move by -0.07 sin(4 pi x) sin(4 pi z) along both x and z. Some cells are then not convex, so this
    /// needs [`Elements::Virtual`]. False by default.
    pub skewed: bool,
}

impl Default for Cantilever {
    fn default() -> Self {
        Self { cells: 10, poisson: 0.4, skewed: false }
    }
}

impl Cantilever {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        let Self { cells, poisson, skewed } = *self;
        check_poisson(poisson)?;
        if skewed && discretization.elements != Elements::Virtual {
            return Err(Error::misuse("the skewed mesh has cells that are not convex, and needs virtual elements"));
        }
        let mesh = Mesh::new(discretization.dimension, [cells; 3], [1.0 / cells as f64; 3])?;
        let rock = Rock { young: 1e5, poisson, mobility: [1e-7; 3], storage: 0.0 };
        let mut body = Body::confined(if skewed { mesh.skewed() } else { mesh }, move |_| rock);
        (body.rollers, body.is_clamped) = ([[false; 2]; 3], true);
        body.surcharge = Box::new(|_| LOAD);
        Model::new(body, discretization)
    }
}
