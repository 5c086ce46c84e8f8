//! A permeability field in the manner of SPE10: smooth layers above, winding channels in tight rock below.

use crate::gallery::mesh::Index;
use crate::gallery::random::{Stream, uniform};

/// The decimal logarithms of SPE10's least and greatest horizontal permeability, in millidarcy.
const LOG_RANGE: (f64, f64) = (-3.2, 4.3);

/// kx, ky and kz in millidarcy, for a cell given as x, y and its layer from the top.
pub(super) fn synthetic_permeability(seed: u64, cell: Index, layers: usize) -> [f64; 3] {
    let [x, y, layer] = cell;
    let wave = |field, lengths| smooth_noise(seed, field, cell, lengths);
    let texture = wave(0, [6, 12, 2]) + 0.5 * wave(1, [2, 4, 1]) + 0.2 * uniform(seed, Stream::Permeability, cell);
    let is_smooth_layer = 5 * layer < 2 * layers;
    // Channels follow the zero contour of a field that is stretched along y, and change every two layers.
    let is_channel = smooth_noise(seed, 2, [x, y, layer / 2], [7, 24, 1]).abs() < 0.15;
    let log = match (is_smooth_layer, is_channel) {
        (true, _) => 1.0 + 2.5 * texture,
        (false, true) => 3.0 + texture,
        (false, false) => -1.0 + 1.5 * texture,
    };
    let horizontal = 10f64.powf(log.clamp(LOG_RANGE.0, LOG_RANGE.1));
    [horizontal, horizontal, horizontal * if log > 2.0 { 0.3 } else { 1e-3 }]
}

/// Random values in [-1, 1] on a lattice with a point every `lengths` cells, interpolated between them.
fn smooth_noise(seed: u64, field: usize, cell: Index, lengths: Index) -> f64 {
    let at_corner = |corner: usize| {
        let (mut point, mut weight) = ([field; 4], 1.0);
        for axis in 0..3 {
            let (step, share) = (corner >> axis & 1, (cell[axis] % lengths[axis]) as f64 / lengths[axis] as f64);
            point[axis] = cell[axis] / lengths[axis] + step;
            weight *= if step == 1 { share } else { 1.0 - share };
        }
        weight * uniform(seed, Stream::Permeability, point)
    };
    (0..8).map(at_corner).sum()
}
