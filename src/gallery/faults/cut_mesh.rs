//! A box of rectangular cells, cut along some of its faces. A node inside a fracture is split in two; one on its tip is
//! not. Fractures do not meet.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Result;
use crate::gallery::element::Vector;
use crate::gallery::mesh::{Grid, Index, Mesh, Side, X, Y, Z};
use crate::io::memory::{filled, with_capacity};

/// A rectangle across `axis`, given by the cells on its lower side.
pub(super) struct Fracture {
    pub axis: usize,
    pub cells: [Range<usize>; 3],
}

/// The upper side of `cell` across `axis`, in a fracture.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Face {
    pub cell: Index,
    pub axis: usize,
}

impl Face {
    pub fn side(self) -> Side {
        Side { axis: self.axis, upper: true }
    }
}

pub(super) struct CutMesh {
    /// The cells and nodes before the cut. Its spacing plays no part.
    pub uncut: Mesh,
    /// Where the planes of nodes lie along each axis.
    lines: [Vec<f64>; 3],
    pub faces: Vec<Face>,
    face_numbers: HashMap<Face, usize>,
    /// For each uncut node, its number, and the axis across which it is split. The upper half has the next number.
    numbers: Vec<(usize, Option<usize>)>,
    /// The uncut node of each node.
    pub nodes: Vec<Index>,
}

impl CutMesh {
    /// Squares or cubes of side `spacing`, from the origin.
    pub fn uniform(dimension: usize, cells: Index, spacing: f64, fractures: &[Fracture]) -> Result<Self> {
        let uncut = Mesh::new(dimension, cells, [spacing; 3])?;
        let lines = [X, Y, Z].map(|axis| (0..=cells[axis]).map(|line| line as f64 * uncut.spacing[axis]).collect());
        Self::new(uncut, lines, fractures)
    }

    /// A section with nodes at the given x and z.
    pub fn graded(x: Vec<f64>, z: Vec<f64>, fractures: &[Fracture]) -> Result<Self> {
        Self::new(Mesh::new(2, [x.len() - 1, 1, z.len() - 1], [1.0; 3])?, [x, vec![0.0, 1.0], z], fractures)
    }

    fn new(uncut: Mesh, lines: [Vec<f64>; 3], fractures: &[Fracture]) -> Result<Self> {
        let (mut numbers, mut faces) = (filled((0, None), uncut.nodes.len())?, Vec::new());
        for &Fracture { axis, ref cells } in fractures {
            for offset in Grid(cells.clone().map(|range| range.len())).places() {
                let cell = [X, Y, Z].map(|along| cells[along].start + offset[along]);
                faces.push(Face { cell, axis });
                let on_tip = |node: Index, along: usize| {
                    let is_end = [cells[along].start, cells[along].end].contains(&node[along]);
                    along != axis && is_end && (1..uncut.cells.0[along]).contains(&node[along])
                };
                for node in uncut.nodes_of(cell).filter(|node| node[axis] > cell[axis]) {
                    if !uncut.axes.iter().any(|&along| on_tip(node, along)) {
                        numbers[uncut.nodes.number(node)].1 = Some(axis);
                    }
                }
            }
        }
        let mut nodes = with_capacity(numbers.len() + numbers.iter().filter(|node| node.1.is_some()).count())?;
        for (node, (number, split)) in uncut.nodes.places().zip(&mut numbers) {
            *number = nodes.len();
            nodes.extend(std::iter::repeat_n(node, 1 + usize::from(split.is_some())));
        }
        let face_numbers = faces.iter().copied().zip(0..).collect();
        Ok(Self { uncut, lines, faces, face_numbers, numbers, nodes })
    }

    pub fn position(&self, node: Index) -> Vector {
        [X, Y, Z].map(|axis| self.lines[axis][node[axis]])
    }

    /// A section is 1 deep.
    pub fn size(&self, cell: Index) -> Vector {
        [X, Y, Z].map(|axis| self.lines[axis][cell[axis] + 1] - self.lines[axis][cell[axis]])
    }

    /// The longest edge of the box.
    pub fn extent(&self) -> f64 {
        self.lines.iter().map(|lines| lines[lines.len() - 1] - lines[0]).fold(0.0, f64::max)
    }

    pub fn volume(&self, cell: Index) -> f64 {
        self.size(cell).iter().product()
    }

    pub fn area(&self, cell: Index, axis: usize) -> f64 {
        self.volume(cell) / self.size(cell)[axis]
    }

    pub fn centre(&self, cell: Index) -> Vector {
        let (mut centre, size) = (self.position(cell), self.size(cell));
        self.uncut.axes.iter().for_each(|&axis| centre[axis] += size[axis] / 2.0);
        centre
    }

    pub fn side_centre(&self, cell: Index, side: Side) -> Vector {
        let mut centre = self.centre(cell);
        centre[side.axis] = self.lines[side.axis][cell[side.axis] + usize::from(side.upper)];
        centre
    }

    /// The nodes of a cell, in the order of the mesh's corners.
    pub fn nodes_of(&self, cell: Index) -> impl Iterator<Item = usize> {
        self.uncut.nodes_of(cell).map(move |node| {
            let (number, split) = self.numbers[self.uncut.nodes.number(node)];
            number + usize::from(split.is_some_and(|axis| node[axis] == cell[axis]))
        })
    }

    /// The nodes of a cell on one of its sides, each with its share of that side.
    pub fn nodes_on(&self, cell: Index, side: Side) -> impl Iterator<Item = (usize, f64)> {
        let (corners, end) = (&self.uncut.corners, usize::from(side.upper));
        let on_side = self.nodes_of(cell).zip(corners).filter(move |(_, corner)| corner[side.axis] == end);
        on_side.map(|(node, _)| (node, 2.0 / corners.len() as f64))
    }

    /// The lower halves of the split nodes of a face, each with its share of the face.
    pub fn pairs_on(&self, face: Face) -> impl Iterator<Item = (usize, f64)> {
        let is_split = |node: usize| self.nodes.get(node + 1) == Some(&self.nodes[node]);
        self.nodes_on(face.cell, face.side()).filter(move |&(node, _)| is_split(node))
    }

    /// The number of the fracture face above a cell, if there is one.
    pub fn face_above(&self, cell: Index, axis: usize) -> Option<usize> {
        self.face_numbers.get(&Face { cell, axis }).copied()
    }

    /// The faces that share an edge, each two with the axis along which the second follows the first.
    pub fn adjacent_faces(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        self.faces.iter().enumerate().flat_map(move |(first, face)| {
            self.uncut.axes.iter().filter(|&&along| along != face.axis).filter_map(move |&along| {
                let next = self.uncut.neighbour(face.cell, Side { axis: along, upper: true })?;
                Some(([first, self.face_above(next, face.axis)?], along))
            })
        })
    }
}
