//! The vertex approximate gradient scheme on a cube of cubes, cut by fractures on its two vertical mid-planes.
//!
//! Nodes, fracture faces and cells are all control volumes, numbered in that order. A cell K exchanges only with its
//! own nodes and fracture faces v, by F = sum over w of T[v, w] (u_K - u_w); a fracture face likewise with its nodes.

use std::array::from_fn;

use crate::error::Result;
use crate::gallery::element::{Vector, cross, dot};
use crate::gallery::mesh::{Grid, Index, Mesh, Side, X, Y, Z};
use crate::io::memory::{filled, push};

/// The share of its volume that a cell, and a fracture face, gives to each node that takes one.
const CELL_SHARE: f64 = 0.05;
const FACE_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Node,
    FractureFace,
    Cell,
}

#[derive(Clone, Default)]
pub(super) struct Volume {
    pub kind: Kind,
    /// In m³. The nodes of the top and of the base have none.
    pub size: f64,
    pub height: f64,
    pub is_fracture: bool,
    pub connections: Vec<usize>,
}

pub(super) struct Connection {
    pub from: usize,
    pub to: usize,
    /// At unit conductivity, the flux is the sum of these weights times the potentials of their volumes.
    pub stencil: Vec<(usize, f64)>,
}

pub(in crate::gallery) struct Network {
    pub(super) volumes: Vec<Volume>,
    pub(super) connections: Vec<Connection>,
    pub(super) height: f64,
    pub(super) cell_volume: f64,
}

impl Network {
    /// `mesh` has the same even number of cubes along each axis.
    pub fn new(mesh: &Mesh, aperture: f64) -> Result<Self> {
        let (n, h) = (mesh.cells.0[X], mesh.spacing[X]);
        let (first_face, faces) = (mesh.nodes.len(), Grid([n, n, 2]));
        let first_cell = first_face + faces.len();
        let volumes = filled(Volume::default(), first_cell + mesh.cells.len())?;
        let mut network = Self { volumes, connections: Vec::new(), height: n as f64 * h, cell_volume: h.powi(3) };
        for node in mesh.nodes.places() {
            let volume = &mut network.volumes[mesh.nodes.number(node)];
            (volume.height, volume.is_fracture) = (node[Z] as f64 * h, node[..Z].contains(&(n / 2)));
        }

        let fracture_at = |cell: Index, side: Side| {
            let is_fracture = side.axis != Z && cell[side.axis] + usize::from(side.upper) == n / 2;
            is_fracture.then(|| first_face + faces.number([cell[Y - side.axis], cell[Z], side.axis]))
        };
        for cell in mesh.cells.places() {
            let height = (cell[Z] as f64 + 0.5) * h;
            let nodes: Vec<_> = mesh.nodes_of(cell).map(|node| mesh.nodes.number(node)).collect();
            let fractures: Vec<_> = mesh.sides().filter_map(|side| Some((side, fracture_at(cell, side)?))).collect();
            for &(side, face) in fractures.iter().filter(|(side, _)| side.upper) {
                let corners: Vec<_> = (0..8).filter(|corner| corner >> side.axis & 1 == 1).map(|c| nodes[c]).collect();
                let size = aperture * h * h;
                network.volumes[face] =
                    Volume { kind: Kind::FractureFace, size, height, is_fracture: true, connections: Vec::new() };
                network.share(face, &corners, FACE_SHARE);
                // On a square, T is the aperture times the identity.
                network.connect(face, &corners, |v, w| aperture * f64::from(v == w))?;
            }
            let volume = first_cell + mesh.cells.number(cell);
            network.volumes[volume] = Volume { kind: Kind::Cell, size: h.powi(3), height, ..Default::default() };
            network.share(volume, &nodes, CELL_SHARE);
            let (sides, faces): (Vec<_>, Vec<_>) = fractures.into_iter().unzip();
            let matrix = unit_cube_transmissibility(&sides);
            network.connect(volume, &[nodes, faces].concat(), |v, w| h * matrix[v][w])?;
        }
        for (number, connection) in network.connections.iter().enumerate() {
            push(&mut network.volumes[connection.from].connections, number)?;
            push(&mut network.volumes[connection.to].connections, number)?;
        }
        Ok(network)
    }

    /// Moves a share of a volume to each of its inner nodes in the same medium.
    fn share(&mut self, giver: usize, nodes: &[usize], share: f64) {
        let (part, is_fracture) = (share * self.volumes[giver].size, self.volumes[giver].is_fracture);
        for &node in nodes {
            let volume = &mut self.volumes[node];
            if volume.is_fracture == is_fracture && volume.height > 0.0 && volume.height < self.height {
                volume.size += part;
                self.volumes[giver].size -= part;
            }
        }
    }

    fn connect(&mut self, from: usize, others: &[usize], matrix: impl Fn(usize, usize) -> f64) -> Result<()> {
        for (v, &to) in others.iter().enumerate() {
            let weights = others.iter().enumerate().map(|(w, &volume)| (volume, -matrix(v, w)));
            let mut stencil: Vec<_> = weights.filter(|(_, weight)| weight.abs() > 1e-12 * matrix(v, v)).collect();
            stencil.push((from, -stencil.iter().map(|(_, weight)| weight).sum::<f64>()));
            push(&mut self.connections, Connection { from, to, stencil })?;
        }
        Ok(())
    }
}

/// Eight corners, then at most two fracture faces.
const MOST_VALUES: usize = 10;

/// The stiffness of linear elements on the 24 tetrahedra of the cube's centre, a face's centre and an edge, without
/// the centre's row and column. The centre of a face that is no fracture takes the mean of its corners.
fn unit_cube_transmissibility(fractures: &[Side]) -> [[f64; MOST_VALUES]; MOST_VALUES] {
    let position = |corner: usize| -> Vector { from_fn(|axis| (corner >> axis & 1) as f64 - 0.5) };
    let mut matrix = [[0.0; MOST_VALUES]; MOST_VALUES];
    for side in [X, Y, Z].into_iter().flat_map(|axis| [false, true].map(|upper| Side { axis, upper })) {
        let centre: Vector = from_fn(|axis| if axis == side.axis { 0.5 * side.outward() } else { 0.0 });
        let [own, first, second] = [0, 1, 2].map(|k| 1 << ((side.axis + k) % 3));
        let ring = [0, first, first + second, second].map(|offset| offset + own * usize::from(side.upper));
        let centre_weights: [f64; MOST_VALUES] = match fractures.iter().position(|&fracture| fracture == side) {
            Some(number) => from_fn(|v| f64::from(v == 8 + number)),
            None => from_fn(|v| f64::from(ring.contains(&v)) / 4.0),
        };
        for (a, b) in (0..4).map(|k| (ring[k], ring[(k + 1) % 4])) {
            let normals = [cross(position(a), position(b)), cross(position(b), centre), cross(centre, position(a))];
            let determinant = dot(centre, normals[0]);
            let gradients: [Vector; MOST_VALUES] = from_fn(|v| {
                let values = [centre_weights[v], f64::from(v == a), f64::from(v == b)];
                from_fn(|axis| dot(values, normals.map(|normal| normal[axis])) / determinant)
            });
            for (row, from_v) in matrix.iter_mut().zip(gradients) {
                for (entry, from_w) in row.iter_mut().zip(gradients) {
                    *entry += determinant.abs() / 6.0 * dot(from_v, from_w);
                }
            }
        }
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_cube_conducts_a_half_to_each_corner() {
        let matrix = unit_cube_transmissibility(&[]);
        for (v, w) in (0..8).flat_map(|v| (0..8).map(move |w| (v, w))) {
            assert!((matrix[v][w] - 0.5 * f64::from(v == w)).abs() < 1e-14, "T[{v}, {w}] = {}", matrix[v][w]);
        }
    }

    #[test]
    fn a_vertical_gradient_is_exact_and_no_volume_is_lost() {
        let network = Network::new(&Mesh::new(3, [4; 3], [0.5; 3]).unwrap(), 0.01).unwrap();
        let mut outflow = vec![0.0; network.volumes.len()];
        for Connection { from, to, stencil } in &network.connections {
            let flux: f64 = stencil.iter().map(|&(volume, weight)| weight * network.volumes[volume].height).sum();
            outflow[*from] += flux;
            outflow[*to] -= flux;
        }
        let volumes = || network.volumes.iter().zip(&outflow);
        assert!(volumes().all(|(volume, outflow)| volume.size == 0.0 || outflow.abs() < 1e-14));
        // The rock's section, and that of two fractures.
        let section = 2.0 * 2.0 + 2.0 * 2.0 * 0.01;
        let from_top: f64 = volumes().filter(|(volume, _)| volume.height == 2.0).map(|(_, outflow)| outflow).sum();
        assert!((from_top - section).abs() < 1e-13, "{from_top}");
        assert!((volumes().map(|(volume, _)| volume.size).sum::<f64>() - 2.0 * section).abs() < 1e-12);
    }
}
