//! Rock on the grid of SPE10's model 2 (Christie and Blunt, "Tenth SPE Comparative Solution Project").

use std::path::{Path, PathBuf};

use super::synthetic_permeability::synthetic_permeability;
use crate::error::{Error, Result};
use crate::gallery::mesh::{Grid, X, Y, Z};
use crate::io::memory::with_capacity;
use crate::io::{read_raw_f32, read_vector};

/// 20 x 10 x 2 ft.
pub(super) const SPACING: [f64; 3] = [6.096, 3.048, 0.6096];
/// In m².
pub(super) const MILLIDARCY: f64 = 9.869233e-16;

/// A heterogeneous permeability, read from a file or else synthetic.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Permeability {
    /// Permeabilities in millidarcy: all of kx, then ky, then kz, each x fastest, then y, then layer from the top.
    /// A name with `.f32` in it is raw little-endian single precision, and any other is text.
    pub file: Option<PathBuf>,
    /// The cells of the file, by default SPE10's 60 x 220 x 85. A problem takes a corner of them.
    pub file_cells: [usize; 3],
    /// The layers of the file that lie above the problem.
    pub skipped_layers: usize,
    /// Chooses the synthetic field.
    pub seed: u64,
}

impl Default for Permeability {
    fn default() -> Self {
        Self { file: None, file_cells: [60, 220, 85], skipped_layers: 0, seed: 0 }
    }
}

impl Permeability {
    /// In m².
    pub(super) fn by_cell(&self, cells: Grid) -> Result<Vec<[f64; 3]>> {
        let layers = cells.0[Z];
        let from_top = cells.places().map(|[x, y, z]| [x, y, layers - 1 - z]);
        let mut permeability = with_capacity(cells.len())?;
        let Some(path) = &self.file else {
            let synthetic = from_top.map(|cell| synthetic_permeability(self.seed, cell, layers));
            permeability.extend(synthetic.map(|values| values.map(|value| value * MILLIDARCY)));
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
            permeability.push(positions.map(|at| values[at] * MILLIDARCY));
        }
        Ok(permeability)
    }
}

fn read_values(path: &Path, count: usize) -> Result<Vec<f64>> {
    let is_raw = path.file_name().is_some_and(|name| name.to_string_lossy().contains(".f32"));
    if is_raw { read_raw_f32(path, count) } else { read_vector(path, count) }
}
