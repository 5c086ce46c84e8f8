//! The crack under compression of Droniou, Enchéry, Faille, Haidar and Masson, "A bubble VEM-fully discrete polytopal
//! scheme for mixed-dimensional poromechanics with frictional contact at matrix-fracture interfaces". The load is turned
//! instead of the crack, so that the cells can be rectangles.

use super::{FRICTION, check_count};
use crate::error::Result;
use crate::gallery::Simulation;
use crate::gallery::faults::bubbles::solid_with_bubbles;
use crate::gallery::faults::contact::{Site, Walls};
use crate::gallery::faults::cut_mesh::{CutMesh, Fracture};
use crate::gallery::faults::rock_mass::RockMass;
use crate::gallery::mesh::{X, Z};

const YOUNG: f64 = 25e9;
const POISSON: f64 = 0.25;
const COMPRESSION: f64 = 100e6;
/// Between the crack and the compression.
const ANGLE: f64 = 20f64.to_radians();
/// From the centre to the outline, in m.
const REACH: f64 = 80.0;
/// Away from the crack, each cell is so many times as long as the one before.
const GROWTH: f64 = 1.2;

/// A crack from x = -1 m to 1 m in a section of 160 m, which slides under a compression of 100 MPa at 20° to it.
///
/// The mesh is graded, and each face has a traction and a bubble with the role `jump`. Units are SI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompressedCrack {
    /// The faces of the crack, an even number and 20 by default.
    pub faces: usize,
}

impl Default for CompressedCrack {
    fn default() -> Self {
        Self { faces: 20 }
    }
}

impl CompressedCrack {
    /// Starts the search for the equilibrium.
    pub fn simulation(&self) -> Result<Simulation> {
        check_count("the compressed crack", self.faces, 2, "faces")?;
        let (half, spacing) = (self.faces / 2, 2.0 / self.faces as f64);
        let (x, z) = (graded_lines(spacing, half), graded_lines(spacing, 0));
        let (centre, level) = (x.len() / 2, z.len() / 2);
        let crack = Fracture { axis: Z, cells: [centre - half..centre + half, 0..1, level - 1..level] };
        let mut solid = solid_with_bubbles(CutMesh::graded(x, z, &[crack])?, YOUNG, POISSON)?;
        // The uniform strain of the stress -s e e^T.
        let ((sin, cos), strain) = (ANGLE.sin_cos(), COMPRESSION * (1.0 + POISSON) / YOUNG);
        solid.hold_outline(|at| {
            let along = cos * at[X] + sin * at[Z];
            [strain * (POISSON * at[X] - cos * along), 0.0, strain * (POISSON * at[Z] - sin * along)]
        });
        let walls = Walls::new(&solid, Site::faces(&solid), COMPRESSION, |_| FRICTION);
        RockMass::equilibrium(solid, walls)
    }

    /// The size of the slip at `x` in an infinite medium, in m.
    pub fn exact_slip(&self, x: f64) -> f64 {
        let (sin, cos) = ANGLE.sin_cos();
        let excess_shear = COMPRESSION * sin * (cos - FRICTION * sin);
        4.0 * (1.0 - POISSON * POISSON) / YOUNG * excess_shear * (1.0 - x * x).max(0.0).sqrt()
    }
}

/// From -`REACH` to `REACH`, with so many cells of `spacing` on each side of zero before they grow.
fn graded_lines(spacing: f64, uniform: usize) -> Vec<f64> {
    let mut half: Vec<_> = (0..=uniform).map(|line| line as f64 * spacing).collect();
    let (mut end, mut step) = (uniform as f64 * spacing, spacing);
    while end + 1.5 * step < REACH {
        end += step;
        half.push(end);
        step *= GROWTH;
    }
    half.push(REACH);
    half[1..].iter().rev().map(|line| -line).chain(half.iter().copied()).collect()
}
