//! The integrals over one cell, mapped trilinearly from the unit cube, by two Gauss points along each axis.

use super::integrals::{Integrals, isotropic_stiffness};
use super::mesh::{Index, Mesh, Side, X, Y, Z};

pub(super) type Vector = [f64; 3];

#[derive(Clone, Copy, Default)]
struct GaussPoint {
    /// Its place in the unit cube.
    place: Vector,
    /// The share of the cell's volume.
    volume: f64,
    /// The columns of the Jacobian J, each divided by det J: the Piola map of the unit vectors.
    piola: [Vector; 3],
    /// The gradient of each corner's shape function.
    gradients: [Vector; 8],
}

#[derive(Clone)]
pub(super) struct Element {
    points: [GaussPoint; 8],
    count: usize,
}

impl Element {
    /// The unit cube, or the unit square of a section.
    pub fn reference(mesh: &Mesh) -> Self {
        let count = mesh.corners.len();
        let mut points = [GaussPoint::default(); 8];
        for (point, nearest) in points.iter_mut().zip(&mesh.corners) {
            point.place = nearest.map(|end| 0.5 + (end as f64 - 0.5) / 3f64.sqrt());
            point.volume = 1.0 / count as f64;
            for (gradient, corner) in point.gradients.iter_mut().zip(&mesh.corners) {
                let side = |axis: usize| Side { axis, upper: corner[axis] == 1 };
                for &along in mesh.axes {
                    let across = mesh.axes.iter().filter(|&&axis| axis != along);
                    let hats: f64 = across.map(|&axis| hat(point.place, side(axis))).product();
                    gradient[along] = side(along).outward() * hats;
                }
            }
        }
        Self { points, count }
    }

    /// The image of this reference element under the map to `cell`.
    pub fn mapped(&self, mesh: &Mesh, cell: Index) -> Self {
        let mut positions = [[0.0; 3]; 8];
        for (position, node) in positions.iter_mut().zip(mesh.nodes_of(cell)) {
            *position = mesh.position(node);
        }
        let mut element = self.clone();
        for point in &mut element.points[..self.count] {
            let mut tangents = [X, Y, Z].map(|along| {
                [X, Y, Z].map(|axis| (0..8).map(|c| positions[c][axis] * point.gradients[c][along]).sum::<f64>())
            });
            if !mesh.axes.contains(&Y) {
                tangents[Y][Y] = mesh.spacing[Y];
            }
            // The rows of J^-1, times det J.
            let normals = [X, Y, Z].map(|axis| cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]));
            let determinant = dot(tangents[X], normals[X]);
            let inverse = 1.0 / determinant;
            point.volume *= determinant;
            point.piola = tangents.map(|tangent| tangent.map(|part| part * inverse));
            for gradient in &mut point.gradients {
                *gradient = [X, Y, Z].map(|axis| dot(*gradient, normals.map(|normal| normal[axis])) * inverse);
            }
        }
        element
    }

    fn points(&self) -> &[GaussPoint] {
        &self.points[..self.count]
    }
}

impl Integrals for Element {
    fn volume(&self) -> f64 {
        self.points().iter().map(|point| point.volume).sum()
    }

    fn divergence(&self, corner: usize, axis: usize) -> f64 {
        self.points().iter().map(|point| point.volume * point.gradients[corner][axis]).sum()
    }

    fn stiffness(&self, a: usize, b: usize, lame: (f64, f64)) -> [Vector; 3] {
        let mut m = [[0.0; 3]; 3];
        for point in self.points() {
            for (row, from_a) in m.iter_mut().zip(point.gradients[a]) {
                for (entry, from_b) in row.iter_mut().zip(point.gradients[b]) {
                    // Grouped so that K is symmetric to the last bit.
                    *entry += point.volume * (from_a * from_b);
                }
            }
        }
        isotropic_stiffness(m, lame)
    }

    fn resistance(&self, a: Side, b: Side, mobility: Vector) -> f64 {
        let at_point = |point: &GaussPoint| {
            let product: f64 = (0..3).map(|i| point.piola[a.axis][i] * point.piola[b.axis][i] / mobility[i]).sum();
            point.volume * (hat(point.place, a) * hat(point.place, b)) * product
        };
        self.points().iter().map(at_point).sum()
    }
}

/// The linear function that is 1 on a side of the unit cube and 0 opposite.
fn hat(place: Vector, side: Side) -> f64 {
    if side.upper { place[side.axis] } else { 1.0 - place[side.axis] }
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[X] * b[X] + a[Y] * b[Y] + a[Z] * b[Z]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[Y] * b[Z] - a[Z] * b[Y], a[Z] * b[X] - a[X] * b[Z], a[X] * b[Y] - a[Y] * b[X]]
}
