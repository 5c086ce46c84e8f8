//! What the equations need to know of one cell, whichever elements supply it.

use super::element::Vector;
use super::mesh::{Side, X, Y, Z};

/// Corners are counted as in `Mesh::corners`.
pub(super) trait Integrals: Send + Sync {
    fn volume(&self) -> f64;

    /// The part of the volume that belongs to the corners of a side: half of it in a box.
    fn volume_beside(&self, _side: Side) -> f64 {
        0.5 * self.volume()
    }

    /// (div N_u, 1) for the corner's displacement along `axis`.
    fn divergence(&self, corner: usize, axis: usize) -> f64;

    /// The block of K between two corners, given lambda and G.
    fn stiffness(&self, a: usize, b: usize, lame: (f64, f64)) -> [Vector; 3];

    /// (N_a, mobility^-1 N_b), where N carries a unit flux along the axis through its side.
    fn resistance(&self, a: Side, b: Side, mobility: Vector) -> f64;
}

/// Hooke's law between two corners: lambda m + G m^T + G tr(m) I, with m = (grad N_a, grad N_b^T).
pub(super) fn isotropic_stiffness(m: [Vector; 3], (lambda, shear): (f64, f64)) -> [Vector; 3] {
    let trace = m[X][X] + m[Y][Y] + m[Z][Z];
    let identity = |i, j| if i == j { shear * trace } else { 0.0 };
    [X, Y, Z].map(|i| [X, Y, Z].map(|j| lambda * m[i][j] + shear * m[j][i] + identity(i, j)))
}
