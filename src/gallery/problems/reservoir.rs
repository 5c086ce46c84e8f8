//! A deforming reservoir on the grid of SPE10's model 2 (Christie and Blunt, "Tenth SPE Comparative Solution Project"),
//! with the elastic data of Frigo, Castelletto and Ferronato, "Enhanced Relaxed Physical Factorization preconditioner
//! for coupled poromechanics".

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::synthetic_permeability::synthetic_permeability;
use crate::error::{Error, Result};
use crate::gallery::body::{Body, Rock, VISCOSITY, check_poisson};
use crate::gallery::mesh::{Grid, Mesh, Side, X, Y, Z};
use crate::gallery::{Discretization, Model};
use crate::io::memory::with_capacity;
use crate::io::{read_raw_f32, read_vector};

/// 20 x 10 x 2 ft.
const SPACING: [f64; 3] = [6.096, 3.048, 0.6096];
/// In m².
const MILLIDARCY: f64 = 9.869233e-16;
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
    /// Permeabilities in millidarcy: all of kx, then ky, then kz, each x fastest, then y, then layer from the top.
    /// A name with `.f32` in it is raw little-endian single precision, and any other is text.
    /// Without a file, the field is synthetic.
    pub file: Option<PathBuf>,
    /// The cells of the file, by default SPE10's 60 x 220 x 85. The block is a corner of them.
    pub file_cells: [usize; 3],
    /// The layers of the file that lie above the block.
    pub skipped_layers: usize,
    /// Chooses the synthetic field.
    pub seed: u64,
}

impl Default for Reservoir {
    fn default() -> Self {
        Self { cells: [16, 32, 10], poisson: 0.3, file: None, file_cells: [60, 220, 85], skipped_layers: 0, seed: 0 }
    }
}

impl Reservoir {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        check_poisson(self.poisson)?;
        let mesh = Mesh::new(discretization.dimension, self.cells, SPACING)?;
        let (cells, poisson, [dx, dy, dz]) = (mesh.cells, self.poisson, mesh.spacing);
        let permeability = Arc::new(self.permeability(cells)?);
        let mobility = move |cell| permeability[cells.number(cell)].map(|k| k * MILLIDARCY / VISCOSITY);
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

    /// By cell, in millidarcy.
    fn permeability(&self, cells: Grid) -> Result<Vec<[f64; 3]>> {
        let layers = cells.0[Z];
        let from_top = cells.places().map(|[x, y, z]| [x, y, layers - 1 - z]);
        let mut permeability = with_capacity(cells.len())?;
        let Some(path) = &self.file else {
            permeability.extend(from_top.map(|cell| synthetic_permeability(self.seed, cell, layers)));
            return Ok(permeability);
        };
        let (whole, [nx, ny, _]) = (Grid(self.file_cells), cells.0);
        if !whole.contains([nx - 1, ny - 1, self.skipped_layers.saturating_add(layers - 1)]) {
            let (cells, skipped, whole) = (cells.0, self.skipped_layers, whole.0);
            return Err(Error::misuse(format!("{cells:?} cells below {skipped} layers exceed the file's {whole:?}")));
        }
        let values = read_values(path, whole.0.iter().fold(3, |count, &along| along.saturating_mul(count)))?;
        for [x, y, layer] in from_top {
            let first = whole.number([x, y, layer + self.skipped_layers]);
            let positions = [X, Y, Z].map(|axis| axis * whole.len() + first);
            if let Some(&at) = positions.iter().find(|&&at| !(values[at] > 0.0 && values[at].is_finite())) {
                let place = format!("{}: value {}", path.display(), at + 1);
                return Err(Error::bad_data(format!("{place} is {}; a permeability must be positive", values[at])));
            }
            permeability.push(positions.map(|at| values[at]));
        }
        Ok(permeability)
    }
}

fn read_values(path: &Path, count: usize) -> Result<Vec<f64>> {
    let is_raw = path.file_name().is_some_and(|name| name.to_string_lossy().contains(".f32"));
    if is_raw { read_raw_f32(path, count) } else { read_vector(path, count) }
}
