//! A box of hexahedra, or its x-z section of quadrilaterals. Everything is numbered x fastest, then y, then z.

use std::f64::consts::PI;

use super::random::{Stream, uniform};
use crate::error::{Error, Result};

pub(super) const X: usize = 0;
pub(super) const Y: usize = 1;
pub(super) const Z: usize = 2;

/// The most that a node of a skewed mesh moves, as a share of the box.
const SKEW: f64 = 0.07;

/// A place in a grid.
pub(super) type Index = [usize; 3];

/// A numbering of the places in a box.
#[derive(Clone, Copy)]
pub(super) struct Grid(pub Index);

impl Grid {
    pub fn len(self) -> usize {
        self.0.iter().product()
    }

    pub fn number(self, at: Index) -> usize {
        at[X] + self.0[X] * (at[Y] + self.0[Y] * at[Z])
    }

    pub fn contains(self, at: Index) -> bool {
        (0..3).all(|axis| at[axis] < self.0[axis])
    }

    /// Every place, by rising number.
    pub fn places(self) -> impl Iterator<Item = Index> + Clone {
        let [nx, ny, nz] = self.0;
        (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
    }
}

/// One of the sides of a cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Side {
    pub axis: usize,
    pub upper: bool,
}

impl Side {
    pub const TOP: Self = Self { axis: Z, upper: true };

    /// +1 if a flux along the axis leaves the cell here, and -1 if it enters.
    pub fn outward(self) -> f64 {
        if self.upper { 1.0 } else { -1.0 }
    }
}

pub(super) struct Mesh {
    /// x, y and z, or only x and z.
    pub axes: &'static [usize],
    pub cells: Grid,
    pub nodes: Grid,
    pub spacing: [f64; 3],
    /// The offsets of a cell's nodes, by rising number.
    pub corners: Vec<Index>,
    /// Interior nodes move along each axis by up to this share of the spacing.
    distortion: f64,
    seed: u64,
    is_skewed: bool,
}

impl Mesh {
    pub fn new(dimension: usize, mut cells: Index, mut spacing: [f64; 3]) -> Result<Self> {
        let axes: &[usize] = match dimension {
            2 => &[X, Z],
            3 => &[X, Y, Z],
            _ => return Err(Error::misuse(format!("the dimension is 2 or 3, not {dimension}"))),
        };
        if dimension == 2 {
            (cells[Y], spacing[Y]) = (1, 1.0);
        }
        let corner_grid = Grid([2, dimension - 1, 2]);
        let nodes = [X, Y, Z].map(|axis| cells[axis].saturating_add(corner_grid.0[axis] - 1));
        let most_unknowns = nodes.iter().fold(2 * dimension + 1, |count, &along| count.saturating_mul(along));
        if cells.contains(&0) || most_unknowns > i32::MAX as usize {
            let [nx, ny, nz] = cells;
            return Err(Error::misuse(format!("{nx} x {ny} x {nz} cells give no unknowns, or more than {}", i32::MAX)));
        }
        let corners = corner_grid.places().collect();
        Ok(Self {
            axes,
            cells: Grid(cells),
            nodes: Grid(nodes),
            spacing,
            corners,
            distortion: 0.0,
            seed: 0,
            is_skewed: false,
        })
    }

    pub fn distorted(self, distortion: f64, seed: u64) -> Self {
        Self { distortion, seed, ..self }
    }

    /// With two smooth waves along x and z, which squeeze some cells to an eighth of their area.
    pub fn skewed(self) -> Self {
        Self { is_skewed: true, ..self }
    }

    pub fn is_distorted(&self) -> bool {
        self.distortion > 0.0 || self.is_skewed
    }

    /// Whether the fluxes through two sides of a cell couple. In a box, only opposite ones do.
    pub fn couples(&self, a: Side, b: Side) -> bool {
        self.is_distorted() || a.axis == b.axis
    }

    pub fn position(&self, node: Index) -> [f64; 3] {
        let mut position = node.map(|index| index as f64);
        if self.is_distorted() && self.axes.iter().all(|&axis| (1..self.cells.0[axis]).contains(&node[axis])) {
            let wave = |axis: usize| (4.0 * PI * node[axis] as f64 / self.cells.0[axis] as f64).sin();
            let skew = if self.is_skewed { -SKEW * wave(X) * wave(Z) } else { 0.0 };
            for &axis in self.axes {
                let random = uniform(self.seed, Stream::Distortion, [self.nodes.number(node), axis]);
                position[axis] += self.distortion * random + skew * self.cells.0[axis] as f64;
            }
        }
        [X, Y, Z].map(|axis| position[axis] * self.spacing[axis])
    }

    /// The nodes of a cell, in the order of `corners`.
    pub fn nodes_of(&self, cell: Index) -> impl Iterator<Item = Index> {
        self.corners.iter().map(move |corner| [X, Y, Z].map(|axis| cell[axis] + corner[axis]))
    }

    /// The cells around a node by rising number, each with the corner that the node is of it.
    pub fn cells_around(&self, node: Index) -> impl Iterator<Item = (Index, usize)> {
        self.corners.iter().enumerate().rev().filter_map(move |(corner, offset)| {
            let cell = [X, Y, Z].map(|axis| node[axis].wrapping_sub(offset[axis]));
            self.cells.contains(cell).then_some((cell, corner))
        })
    }

    /// The sides of a cell, by the rising number of their faces.
    pub fn sides(&self) -> impl Iterator<Item = Side> {
        self.axes.iter().flat_map(|&axis| [false, true].map(|upper| Side { axis, upper }))
    }

    /// The place of a side among `sides`.
    pub fn side_number(&self, side: Side) -> usize {
        2 * self.axes.iter().filter(|&&axis| axis < side.axis).count() + usize::from(side.upper)
    }

    /// The cell beyond a side, if that is not on the boundary.
    pub fn neighbour(&self, mut cell: Index, side: Side) -> Option<Index> {
        cell[side.axis] = cell[side.axis].wrapping_add_signed(if side.upper { 1 } else { -1 });
        self.cells.contains(cell).then_some(cell)
    }

    /// The one or two cells that share the face on this side, each with its own side there; the lower one first.
    pub fn cells_sharing(&self, cell: Index, side: Side) -> impl Iterator<Item = (Index, Side)> + use<> {
        let beyond = self.neighbour(cell, side).map(|other| (other, Side { upper: !side.upper, ..side }));
        let own = Some((cell, side));
        if side.upper { [own, beyond] } else { [beyond, own] }.into_iter().flatten()
    }

    fn faces_across(&self, axis: usize) -> Grid {
        let mut faces = self.cells;
        faces.0[axis] += 1;
        faces
    }

    pub fn face_count(&self) -> usize {
        self.axes.iter().map(|&axis| self.faces_across(axis).len()).sum()
    }

    /// Faces across x come first, then those across y and z.
    pub fn face_number(&self, mut cell: Index, side: Side) -> usize {
        let earlier = self.axes.iter().filter(|&&axis| axis < side.axis);
        cell[side.axis] += usize::from(side.upper);
        earlier.map(|&axis| self.faces_across(axis).len()).sum::<usize>() + self.faces_across(side.axis).number(cell)
    }

    /// Every face by rising number, as a side of one of its cells.
    pub fn faces(&self) -> impl Iterator<Item = (Index, Side)> {
        self.axes.iter().flat_map(move |&axis| {
            self.faces_across(axis).places().map(move |mut cell| {
                let upper = cell[axis] > 0;
                cell[axis] -= usize::from(upper);
                (cell, Side { axis, upper })
            })
        })
    }
}
