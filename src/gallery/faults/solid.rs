//! Uniform elastic rock on a cut mesh: its stiffness, supports and loads.
//!
//! An enrichment, such as a face bubble or an embedded jump, counts as a node after those of the mesh.

use std::array::from_fn;

use super::cut_mesh::CutMesh;
use super::quantity::Quantity;
use crate::error::Result;
use crate::gallery::body::Rock;
use crate::gallery::element::{Element, Vector, dot};
use crate::gallery::integrals::Integrals;
use crate::gallery::mesh::{Index, Mesh, Side};
use crate::gallery::rows::add;
use crate::io::memory::{filled, with_capacity};

pub(super) type Block = [Vector; 3];

/// A linear function of the displacements: the sum of each node's, dotted with its vector.
pub(super) type Stencil = Vec<(usize, Vector)>;

pub(super) struct Solid {
    pub mesh: CutMesh,
    pub rock: Rock,
    /// Of the nodes and the enrichments.
    pub positions: Vec<Vector>,
    /// For each node, its blocks by rising column. Supports play no part in them.
    stiffness: Vec<Vec<(usize, Block)>>,
    prescribed: Vec<Option<f64>>,
    forces: Vec<f64>,
}

impl Solid {
    /// With no stiffness yet.
    pub fn new(mesh: CutMesh, young: f64, poisson: f64, enrichments: &[Vector]) -> Result<Self> {
        let (nodes, dimension) = (mesh.nodes.len() + enrichments.len(), mesh.uncut.axes.len());
        let (mut positions, mut stiffness) = (with_capacity(nodes)?, with_capacity(nodes)?);
        positions.extend(mesh.nodes.iter().map(|&node| mesh.position(node)).chain(enrichments.iter().copied()));
        for _ in 0..nodes {
            stiffness.push(with_capacity(3usize.pow(dimension as u32))?);
        }
        let rock = Rock { young, poisson, mobility: [0.0; 3], storage: 0.0 };
        let (prescribed, forces) = (filled(None, nodes * dimension)?, filled(0.0, nodes * dimension)?);
        Ok(Self { mesh, rock, positions, stiffness, prescribed, forces })
    }

    /// Adds Q1 elements on a uniform mesh, and gives the element that all its cells share.
    pub fn add_q1_elements(&mut self) -> Result<Element> {
        let one_cell = Mesh::new(self.dimension(), [1; 3], self.mesh.size([0; 3]))?;
        let (element, corners) = (Element::reference(&one_cell).mapped(&one_cell, [0; 3]), one_cell.corners.len());
        let pairs = (0..corners).flat_map(|a| (0..corners).map(move |b| (a, b)));
        let blocks: Vec<_> = pairs.map(|(a, b)| (a, b, element.stiffness(a, b, self.rock.lame()))).collect();
        for cell in self.mesh.uncut.cells.places() {
            let nodes: Vec<_> = self.mesh.nodes_of(cell).collect();
            blocks.iter().for_each(|&(a, b, block)| self.add_stiffness(nodes[a], nodes[b], 1.0, block));
        }
        Ok(element)
    }

    pub fn add_stiffness(&mut self, row: usize, column: usize, factor: f64, block: Block) {
        let blocks = &mut self.stiffness[row];
        let at = blocks.binary_search_by_key(&column, |entry| entry.0).unwrap_or_else(|at| {
            blocks.insert(at, (column, Block::default()));
            at
        });
        let entries = blocks[at].1.as_flattened_mut().iter_mut().zip(block.as_flattened());
        entries.for_each(|(sum, entry)| *sum += factor * entry);
    }

    pub fn dimension(&self) -> usize {
        self.mesh.uncut.axes.len()
    }

    pub fn unknowns(&self) -> usize {
        self.forces.len()
    }

    /// The unknowns of a node, each with its axis.
    fn components(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        (node * self.dimension()..).zip(self.mesh.uncut.axes.iter().copied())
    }

    /// Prescribes the components that `value` gives for a node of the uncut mesh and its position.
    pub fn hold(&mut self, value: impl Fn(Index, Vector) -> [Option<f64>; 3]) {
        for (node, &place) in self.mesh.nodes.iter().enumerate() {
            let values = value(place, self.positions[node]);
            self.components(node).for_each(|(unknown, axis)| self.prescribed[unknown] = values[axis]);
        }
    }

    /// Prescribes the displacement, by position, all round a section.
    pub fn hold_outline(&mut self, displacement: impl Fn(Vector) -> Vector) {
        let (axes, last) = (self.mesh.uncut.axes, self.mesh.uncut.cells.0);
        self.hold(|node, position| {
            let is_outside = axes.iter().any(|&axis| [0, last[axis]].contains(&node[axis]));
            if is_outside { displacement(position).map(Some) } else { [None; 3] }
        });
    }

    /// Presses on a side of the box, with a stress that depends on the centre of the face.
    pub fn press(&mut self, side: Side, stress: impl Fn(Vector) -> f64) {
        let (mesh, mut forces) = (&self.mesh, Stencil::new());
        for cell in mesh.uncut.cells.places().filter(|&cell| mesh.uncut.neighbour(cell, side).is_none()) {
            let force = -side.outward() * stress(mesh.side_centre(cell, side)) * mesh.area(cell, side.axis);
            forces.extend(mesh.nodes_on(cell, side).map(|(node, share)| (node, along(side.axis, share * force))));
        }
        self.load(&forces, 1.0);
    }

    pub fn load(&mut self, stencil: &Stencil, factor: f64) {
        for &(node, vector) in stencil {
            self.components(node).for_each(|(unknown, axis)| self.forces[unknown] += factor * vector[axis]);
        }
    }

    /// The diagonal block of a node.
    pub fn own_stiffness(&self, node: usize) -> Block {
        self.stiffness[node].iter().find(|entry| entry.0 == node).map_or_else(Block::default, |entry| entry.1)
    }

    /// Prescribed values stand in for their unknowns, so that the columns of those are zero.
    pub fn evaluate(&self, stencil: &Stencil, state: &[f64]) -> Quantity {
        let mut sum = Quantity::default();
        for &(node, vector) in stencil {
            for (unknown, axis) in self.components(node) {
                let prescribed = self.prescribed[unknown];
                sum.value += vector[axis] * prescribed.unwrap_or(state[unknown]);
                add(&mut sum.slopes, unknown, if prescribed.is_some() { 0.0 } else { vector[axis] });
            }
        }
        sum
    }

    /// What [`Self::evaluate`] holds of prescribed values that the `state` has yet to reach.
    pub fn pending(&self, stencil: &Stencil, state: &[f64]) -> f64 {
        let gap = |unknown: usize| self.prescribed[unknown].map_or(0.0, |value| value - state[unknown]);
        let of_node =
            |&(node, vector): &(usize, Vector)| self.components(node).map(move |(at, axis)| vector[axis] * gap(at));
        stencil.iter().flat_map(of_node).sum()
    }

    /// Adds the internal force that does the work `factor` x `force` x `stencil`.
    pub fn exert(&self, equations: &mut [Quantity], stencil: &Stencil, factor: f64, force: &Quantity) {
        for &(node, vector) in stencil {
            for (unknown, axis) in self.components(node).filter(|&(unknown, _)| self.prescribed[unknown].is_none()) {
                equations[unknown].add(factor * vector[axis], force);
            }
        }
    }

    /// A row of K u - f. That of a prescribed unknown keeps its diagonal, and its other entries as zeros.
    pub fn momentum(&self, unknown: usize, state: &[f64]) -> Quantity {
        let (node, axis) = (unknown / self.dimension(), self.mesh.uncut.axes[unknown % self.dimension()]);
        let row = self.stiffness[node].iter().map(|&(column, block)| (column, block[axis])).collect();
        let mut balance = self.evaluate(&row, state);
        balance.value -= self.forces[unknown];
        if let Some(value) = self.prescribed[unknown] {
            balance = balance.times(0.0);
            let offset = Quantity { value: state[unknown] - value, slopes: vec![(unknown, 1.0)] };
            balance.add(self.own_stiffness(node)[axis][axis], &offset);
        }
        balance
    }

    /// Of the stiffness matrix.
    pub fn entries(&self) -> usize {
        self.stiffness.iter().map(Vec::len).sum::<usize>() * self.dimension().pow(2)
    }
}

pub(super) fn along(axis: usize, length: f64) -> Vector {
    from_fn(|other| if other == axis { length } else { 0.0 })
}

/// The block of a uniform strain between two gradients: lambda a b^T + G b a^T + G (a . b) I.
pub(super) fn strain_block(a: Vector, b: Vector, (lambda, shear): (f64, f64)) -> Block {
    let diagonal = |i: usize| along(i, shear * dot(a, b));
    from_fn(|i| from_fn(|j| lambda * (a[i] * b[j]) + shear * (b[i] * a[j]) + diagonal(i)[j]))
}
