//! Virtual elements for the displacement and mimetic differences for the flux, on a quadrilateral of the x-z plane that
//! need not be convex. After Borio, Hamon, Castelletto, White and Settgast, "Hybrid mimetic finite-difference and
//! virtual element formulation for coupled poromechanics".
//!
//! Each matrix is a term that is exact for linear fields, plus a multiple of the projection on all others.

use std::array::from_fn;

use super::element::{Vector, dot};
use super::integrals::{Integrals, isotropic_stiffness};
use super::mesh::{Index, Mesh, Side, X, Y, Z};

/// The corners at which each side starts and ends, going anticlockwise.
const ENDS: [[usize; 2]; 4] = [[2, 0], [1, 3], [0, 1], [3, 2]];

pub(super) struct Polygon {
    area: f64,
    /// Relative to the centroid.
    corners: [Vector; 4],
    faces: [Face; 4],
    /// The mean gradient of each corner's shape function.
    gradients: [Vector; 4],
    /// I - P: by shape function, what the projection on linear functions misses of it at each corner.
    remainders: [[f64; 4]; 4],
}

#[derive(Clone, Copy)]
struct Face {
    length: f64,
    /// Outward, of unit length.
    normal: Vector,
    /// Relative to the centroid.
    middle: Vector,
}

impl Face {
    fn new(from: Vector, to: Vector) -> Self {
        let along = minus(to, from);
        let length = dot(along, along).sqrt();
        let normal = [along[Z] / length, 0.0, -along[X] / length];
        Self { length, normal, middle: from_fn(|axis| 0.5 * (from[axis] + to[axis])) }
    }
}

impl Polygon {
    pub fn new(mesh: &Mesh, cell: Index) -> Self {
        let mut corners = [[0.0; 3]; 4];
        for (corner, node) in corners.iter_mut().zip(mesh.nodes_of(cell)) {
            *corner = minus(mesh.position(node), mesh.position(cell));
        }
        let fan = ENDS.map(|[from, to]| (triangle_area(corners[from], corners[to]), corners[from], corners[to]));
        let area: f64 = fan.iter().map(|triangle| triangle.0).sum();
        let centroid = from_fn(|i| fan.iter().map(|(part, a, b)| part * (a[i] + b[i])).sum::<f64>() / (3.0 * area));
        let corners = corners.map(|corner| minus(corner, centroid));
        let faces = ENDS.map(|[from, to]| Face::new(corners[from], corners[to]));

        // A shape function is linear on the boundary, so its integrals there are known.
        let on_boundary = |corner, value: &dyn Fn(&Face) -> f64| -> f64 {
            faces_at(corner).map(|face| 0.5 * faces[face].length * value(&faces[face])).sum()
        };
        let gradients: [Vector; 4] = from_fn(|v| from_fn(|axis| on_boundary(v, &|face| face.normal[axis]) / area));
        let perimeter: f64 = faces.iter().map(|face| face.length).sum();
        let means: [f64; 4] = from_fn(|v| on_boundary(v, &|_| 1.0) / perimeter);
        let centre = from_fn(|axis| (0..4).map(|v| means[v] * corners[v][axis]).sum());
        let remainders =
            from_fn(|v| from_fn(|at| f64::from(at == v) - means[v] - dot(minus(corners[at], centre), gradients[v])));
        Self { area, corners, faces, gradients, remainders }
    }

    /// Of the quadrilateral between a corner, the middles of its faces and the centroid.
    fn area_at(&self, corner: usize) -> f64 {
        faces_at(corner).map(|face| 0.5 * triangle_area(self.corners[ENDS[face][0]], self.corners[ENDS[face][1]])).sum()
    }

    /// An entry of N (N^T N)^-1 N^T: the projection on the normal velocities of uniform flows.
    fn uniform_part(&self, a: &Face, b: &Face) -> f64 {
        let gram = |i: usize, j: usize| self.faces.iter().map(|face| face.normal[i] * face.normal[j]).sum::<f64>();
        let (xx, xz, zz) = (gram(X, X), gram(X, Z), gram(Z, Z));
        let pair = |i: usize, j: usize| a.normal[i] * b.normal[j];
        (zz * pair(X, X) + xx * pair(Z, Z) - xz * (pair(X, Z) + pair(Z, X))) / (xx * zz - xz * xz)
    }
}

impl Integrals for Polygon {
    fn volume(&self) -> f64 {
        self.area
    }

    fn volume_beside(&self, side: Side) -> f64 {
        ENDS[face_of(side)].into_iter().map(|corner| self.area_at(corner)).sum()
    }

    fn divergence(&self, corner: usize, axis: usize) -> f64 {
        self.area * self.gradients[corner][axis]
    }

    /// |K| E^T C E + 2G (I - P)^T (I - P)
    fn stiffness(&self, a: usize, b: usize, lame: (f64, f64)) -> [Vector; 3] {
        let m = self.gradients[a].map(|from_a| self.gradients[b].map(|from_b| self.area * (from_a * from_b)));
        let remainder: f64 = self.remainders[a].iter().zip(self.remainders[b]).map(|(a, b)| a * b).sum();
        let mut block = isotropic_stiffness(m, lame);
        for axis in [X, Y, Z] {
            block[axis][axis] += 2.0 * lame.1 * remainder;
        }
        block
    }

    /// M + tr(M)/4 (I - N (N^T N)^-1 N^T) with M = R mobility^-1 R^T / |K|, where R has the rows |f| (x_f - x_K).
    /// That is for outward velocities, so it is divided by the lengths.
    fn resistance(&self, a: Side, b: Side, mobility: Vector) -> f64 {
        let exact = |a: &Face, b: &Face| {
            let product: f64 = [X, Z].into_iter().map(|axis| a.middle[axis] * b.middle[axis] / mobility[axis]).sum();
            a.length * b.length * product / self.area
        };
        let mean_diagonal = self.faces.iter().map(|face| exact(face, face)).sum::<f64>() / 4.0;
        let (first, second) = (&self.faces[face_of(a)], &self.faces[face_of(b)]);
        let entry = exact(first, second) + mean_diagonal * (f64::from(a == b) - self.uniform_part(first, second));
        a.outward() * b.outward() * entry / (first.length * second.length)
    }
}

fn face_of(side: Side) -> usize {
    2 * usize::from(side.axis == Z) + usize::from(side.upper)
}

fn faces_at(corner: usize) -> impl Iterator<Item = usize> {
    (0..4).filter(move |&face| ENDS[face].contains(&corner))
}

/// Of the triangle between the origin and two points: positive if they run anticlockwise.
fn triangle_area(a: Vector, b: Vector) -> f64 {
    0.5 * (a[X] * b[Z] - a[Z] * b[X])
}

fn minus(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] - b[axis])
}
