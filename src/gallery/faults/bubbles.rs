//! First-order virtual elements with a bubble on the lower side of each fracture face (Droniou, Enchéry, Faille, Haidar
//! and Masson, "A bubble VEM-fully discrete polytopal scheme for mixed-dimensional poromechanics with frictional contact
//! at matrix-fracture interfaces").
//!
//! A bubble adds to the mean displacement of its face. A cell's gradient G is the sum over its faces of that mean times
//! n |face| / |cell|. The energy is that of G, plus (lambda + 2 mu) h^(d-2) times the squares of the bubbles and of the
//! nodes' misfits to the linear field.

use super::cut_mesh::CutMesh;
use super::solid::{Solid, Stencil, along, strain_block};
use crate::error::Result;
use crate::gallery::Modulus;
use crate::gallery::element::dot;
use crate::gallery::mesh::{Index, X, Y, Z};

pub(super) fn solid_with_bubbles(mesh: CutMesh, young: f64, poisson: f64) -> Result<Solid> {
    let bubbles: Vec<_> = mesh.faces.iter().map(|face| mesh.side_centre(face.cell, face.side())).collect();
    let mut solid = Solid::new(mesh, young, poisson, &bubbles)?;
    solid.mesh.uncut.cells.places().for_each(|cell| add_cell(&mut solid, cell));
    Ok(solid)
}

/// G is the sum of each displacement times its vector, and the stencil itself is the divergence. Corners come first.
pub(super) fn gradient(mesh: &CutMesh, cell: Index) -> Stencil {
    let size = mesh.size(cell);
    let mut stencil: Stencil = mesh.nodes_of(cell).map(|node| (node, [0.0; 3])).collect();
    for side in mesh.uncut.sides() {
        for (node, share) in mesh.nodes_on(cell, side) {
            let corner = stencil.iter_mut().filter(|entry| entry.0 == node);
            corner.for_each(|entry| entry.1[side.axis] += side.outward() * share / size[side.axis]);
        }
    }
    let bubble = |&axis: &usize| Some((mesh.nodes.len() + mesh.face_above(cell, axis)?, along(axis, 1.0 / size[axis])));
    stencil.extend(mesh.uncut.axes.iter().filter_map(bubble));
    stencil
}

fn add_cell(solid: &mut Solid, cell: Index) {
    let (mesh, rock) = (&solid.mesh, solid.rock);
    let (gradient, corners, centre) = (gradient(mesh, cell), mesh.uncut.corners.len(), mesh.centre(cell));
    let (volume, size) = (mesh.volume(cell), mesh.size(cell));
    let stabilisation = rock.modulus(Modulus::Uniaxial) * dot(size, size).sqrt().powi(solid.dimension() as i32 - 2);
    let offsets: Vec<_> =
        gradient.iter().map(|&(node, _)| [X, Y, Z].map(|axis| solid.positions[node][axis] - centre[axis])).collect();
    // What displacement `of` adds to the misfit of corner or bubble `at`.
    let misfit = |at: usize, of: usize| {
        let linear = f64::from(of < corners) / corners as f64 + dot(gradient[of].1, offsets[at]);
        f64::from(at == of) - if at < corners { linear } else { 0.0 }
    };
    for (a, &(row, from_a)) in gradient.iter().enumerate() {
        for (b, &(column, from_b)) in gradient.iter().enumerate() {
            let misfits: f64 = (0..gradient.len()).map(|at| misfit(at, a) * misfit(at, b)).sum();
            solid.add_stiffness(row, column, volume, strain_block(from_a, from_b, rock.lame()));
            solid.add_stiffness(row, column, stabilisation, [X, Y, Z].map(|axis| along(axis, misfits)));
        }
    }
}
