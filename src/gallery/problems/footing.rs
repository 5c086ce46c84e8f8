//! The footing of Castelletto, White and Ferronato, "Scalable algorithms for three-field mixed finite element coupled
//! poromechanics".

use super::mandel::soil;
use crate::error::Result;
use crate::gallery::body::{Body, check_poisson};
use crate::gallery::mesh::{Index, Mesh, Side, X, Y};
use crate::gallery::{Discretization, Model};

/// In Pa.
const LOAD: f64 = 1e3;

/// A unit cube of Mandel's soil on rollers, loaded through a sealed corner of its drained top.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Footing {
    /// The cells along each edge, 16 by default. The footing covers a quarter of them, rounded up.
    pub cells: usize,
    /// Poisson's ratio, 0.2 by default.
    pub poisson: f64,
}

impl Default for Footing {
    fn default() -> Self {
        Self { cells: 16, poisson: 0.2 }
    }
}

/// Whether a cell lies below the corner patch, on a square plan of `cells` x `cells`.
pub(super) fn is_under_footing(cell: Index, cells: usize) -> bool {
    4 * cell[X].max(cell[Y]) < cells
}

impl Footing {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        check_poisson(self.poisson)?;
        let (cells, rock) = (self.cells, soil(self.poisson));
        let mesh = Mesh::new(discretization.dimension, [cells; 3], [1.0 / cells as f64; 3])?;
        let mut body = Body::confined(mesh, move |_| rock);
        body.drained = Box::new(move |(cell, side)| side == Side::TOP && !is_under_footing(cell, cells));
        body.surcharge = Box::new(move |cell| if is_under_footing(cell, cells) { LOAD } else { 0.0 });
        Model::new(body, discretization)
    }
}
