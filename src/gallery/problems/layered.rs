//! A block of clay, silt and sand: jumps in stiffness and permeability, on flat and distorted cells.

use super::footing::is_under_footing;
use crate::error::{Error, Result};
use crate::gallery::body::{Body, Rock, VISCOSITY, check_poisson};
use crate::gallery::mesh::{Mesh, Side, Z};
use crate::gallery::random::{Stream, uniform};
use crate::gallery::{Discretization, Model};

const SIZE: [f64; 3] = [100.0, 100.0, 40.0];
const LAYERS: usize = 8;
/// In Pa.
const LOAD: f64 = 1e5;
/// Beyond this a cell may turn inside out.
const MAX_DISTORTION: f64 = 0.25;

/// 100 x 100 x 40 m in eight random layers, on rollers, with a drained top that is loaded in one corner.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layered {
    /// The cells along each edge, 12 by default.
    pub cells: usize,
    /// Poisson's ratio, 0.3 by default.
    pub poisson: f64,
    /// How far interior nodes move along each axis, in cell sizes: from 0 to the default of 0.25.
    pub distortion: f64,
    /// Chooses the layers and the distortion.
    pub seed: u64,
}

impl Default for Layered {
    fn default() -> Self {
        Self { cells: 12, poisson: 0.3, distortion: MAX_DISTORTION, seed: 0 }
    }
}

impl Layered {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        let Self { cells, poisson, distortion, seed } = *self;
        check_poisson(poisson)?;
        if !(0.0..=MAX_DISTORTION).contains(&distortion) {
            return Err(Error::misuse(format!("the distortion must be from 0 to {MAX_DISTORTION}, not {distortion}")));
        }
        let layers: [Rock; LAYERS] = std::array::from_fn(|layer| {
            let young = 10f64.powf(8.0 + 1.5 * uniform(seed, Stream::Layers, [layer, 0]));
            let mobility = 10f64.powf(-14.5 + 3.5 * uniform(seed, Stream::Layers, [layer, 1])) / VISCOSITY;
            Rock { young, poisson, mobility: [mobility, mobility, mobility / 10.0], storage: 1e-10 }
        });
        let mesh = Mesh::new(discretization.dimension, [cells; 3], SIZE.map(|size| size / cells as f64))?;
        let layer_of_centre = move |z: usize| (2 * z + 1) * LAYERS / (2 * cells);
        let mut body = Body::confined(mesh.distorted(distortion, seed), move |cell| layers[layer_of_centre(cell[Z])]);
        body.drained = Box::new(|(_, side)| side == Side::TOP);
        body.surcharge = Box::new(move |cell| if is_under_footing(cell, cells) { LOAD } else { 0.0 });
        Model::new(body, discretization)
    }
}
