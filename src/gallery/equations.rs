//! The rows of the discrete equations before any constraint, each gathered from the cells around its unknown.
//!
//! Rows come out finished and in order, so assembly needs no memory beyond the matrix itself.

use std::iter::repeat;
use std::sync::Arc;

use super::body::Body;
use super::element::Element;
use super::integrals::Integrals;
use super::mesh::{Grid, Index, Side, X, Y, Z};
use super::polygon::Polygon;
use super::rows::{Row, add};
use super::{Discretization, Elements, Flow};

/// Unknowns are numbered displacements first, node after node, then fluxes, pressures and face pressures.
pub(super) struct Equations {
    pub body: Body,
    pub form: Discretization,
    pub first_flux: usize,
    pub first_pressure: usize,
    pub first_face_pressure: usize,
    pub count: usize,
    reference: Element,
    /// The element of every cell, on a mesh that is not distorted.
    uniform: Option<Arc<dyn Integrals>>,
}

impl Equations {
    pub fn new(body: Body, form: Discretization) -> Self {
        let mesh = &body.mesh;
        let (fluxes, face_pressures) = match form.flow {
            Flow::Mixed => (mesh.face_count(), 0),
            Flow::TwoPoint => (0, 0),
            Flow::Hybrid => (0, mesh.face_count()),
            Flow::HybridWithFluxes => (mesh.cells.len() * mesh.sides().count(), mesh.face_count()),
        };
        let first_flux = mesh.nodes.len() * mesh.axes.len();
        let first_pressure = first_flux + fluxes;
        let first_face_pressure = first_pressure + mesh.cells.len();
        let (count, reference) = (first_face_pressure + face_pressures, Element::reference(mesh));
        let mut equations =
            Self { body, form, first_flux, first_pressure, first_face_pressure, count, reference, uniform: None };
        equations.uniform = (!equations.body.mesh.is_distorted()).then(|| equations.element([0; 3]));
        equations
    }

    pub fn has_fluxes(&self) -> bool {
        self.first_flux < self.first_pressure
    }

    pub fn is_hybrid(&self) -> bool {
        self.first_face_pressure < self.count
    }

    pub fn element(&self, cell: Index) -> Arc<dyn Integrals> {
        match (&self.uniform, self.form.elements) {
            (Some(element), _) => Arc::clone(element),
            (None, Elements::Finite) => Arc::new(self.reference.mapped(&self.body.mesh, cell)),
            (None, Elements::Virtual) => Arc::new(Polygon::new(&self.body.mesh, cell)),
        }
    }

    /// Whether each unknown in turn is prescribed.
    pub fn prescribed(&self) -> impl Iterator<Item = bool> {
        let (body, mesh) = (&self.body, &self.body.mesh);
        let held =
            mesh.nodes.places().flat_map(move |node| mesh.axes.iter().map(move |&axis| body.is_held(node, axis)));
        let fluxes = mesh.faces().filter(|_| self.form.flow == Flow::Mixed);
        let sealed = fluxes.map(|(cell, side)| body.is_sealed(cell, side));
        let drained = mesh.faces().filter(|_| self.is_hybrid()).map(|(cell, side)| body.is_drained(cell, side));
        held.chain(sealed).chain(repeat(false)).take(self.first_face_pressure).chain(drained)
    }

    /// A node's displacements, as (unknown, axis).
    pub fn displacements(&self, node: Index) -> impl Iterator<Item = (usize, usize)> + use<> {
        let axes = self.body.mesh.axes;
        (self.body.mesh.nodes.number(node) * axes.len()..).zip(axes.iter().copied())
    }

    fn flux(&self, cell: Index, side: Side) -> usize {
        self.first_flux + self.body.mesh.face_number(cell, side)
    }

    pub fn pressure(&self, cell: Index) -> usize {
        self.first_pressure + self.body.mesh.cells.number(cell)
    }

    /// The most entries in a row of momentum, of Darcy's law, of mass and of a face.
    pub fn row_lengths(&self) -> [usize; 4] {
        let (dimension, corners) = (self.body.mesh.axes.len(), self.body.mesh.corners.len());
        let faces = if self.uniform.is_some() { 3 } else { 4 * dimension - 1 };
        let jumps = if self.form.stabilized { 2 * dimension } else { 0 };
        let mass = corners * dimension + 2 * dimension + 1 + jumps;
        [3usize.pow(dimension as u32) * dimension + corners, faces + 2, mass, faces + 2]
    }

    /// Shows `visit` each unknown with its row.
    pub fn for_each_row(&self, dt: f64, mut visit: impl FnMut(usize, &Row)) {
        let mesh = &self.body.mesh;
        self.momentum_rows(mesh.nodes.places(), &mut visit);
        let mut row = Row::new();
        for (cell, side) in mesh.faces().filter(|_| self.form.flow == Flow::Mixed) {
            self.darcy_row(cell, side, &mut row);
            visit(self.flux(cell, side), &row);
        }
        if self.form.flow == Flow::HybridWithFluxes {
            self.own_flux_rows(&mut visit);
        }
        for cell in mesh.cells.places() {
            self.content_row(cell, &mut row);
            self.add_outflow(cell, dt, &mut row);
            visit(self.pressure(cell), &row);
        }
        for (cell, side) in mesh.faces().filter(|_| self.is_hybrid()) {
            self.face_row(cell, side, &mut row);
            visit(self.face_pressure(cell, side), &row);
        }
    }

    /// K u - Q p. Entries that cancel stay as stored zeros, as in a simulator.
    pub fn momentum_rows(&self, nodes: impl Iterator<Item = Index>, mut visit: impl FnMut(usize, &Row)) {
        const STENCIL: Grid = Grid([3; 3]);
        let mesh = &self.body.mesh;
        let (mut row, mut coupling) = (Row::new(), Vec::new());
        for node in nodes {
            let mut blocks: [Option<(Index, [[f64; 3]; 3])>; 27] = [None; 27];
            coupling.clear();
            for (cell, corner) in mesh.cells_around(node) {
                let (element, lame) = (self.element(cell), (self.body.rock)(cell).lame());
                for (other_corner, other) in mesh.nodes_of(cell).enumerate() {
                    let slot = STENCIL.number([X, Y, Z].map(|axis| other[axis] + 1 - node[axis]));
                    let (_, block) = blocks[slot].get_or_insert((other, [[0.0; 3]; 3]));
                    let part = element.stiffness(corner, other_corner, lame);
                    block.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, add)| *sum += add);
                }
                coupling.push((self.pressure(cell), [X, Y, Z].map(|axis| element.divergence(corner, axis))));
            }
            for (unknown, axis) in self.displacements(node) {
                row.clear();
                for (other, block) in blocks.iter().flatten() {
                    row.extend(self.displacements(*other).map(|(column, along)| (column, block[axis][along])));
                }
                row.extend(coupling.iter().map(|&(pressure, divergence)| (pressure, -divergence[axis])));
                visit(unknown, &row);
            }
        }
    }

    /// A q - B p
    fn darcy_row(&self, cell: Index, side: Side, row: &mut Row) {
        let mesh = &self.body.mesh;
        row.clear();
        for (cell, side) in mesh.cells_sharing(cell, side) {
            let (element, mobility) = (self.element(cell), (self.body.rock)(cell).mobility);
            for other in mesh.sides().filter(|&other| mesh.couples(side, other)) {
                add(row, self.flux(cell, other), element.resistance(side, other, mobility));
            }
            add(row, self.pressure(cell), -side.outward());
        }
    }

    /// Q^T u + P p: the fluid that a cell has gained since the unloaded state. The stabilisation is part of P, so it
    /// acts on the change of pressure in a step, and leaves a steady state alone.
    pub fn content_row(&self, cell: Index, row: &mut Row) {
        let element = self.element(cell);
        row.clear();
        for (corner, node) in self.body.mesh.nodes_of(cell).enumerate() {
            row.extend(self.displacements(node).map(|(unknown, axis)| (unknown, element.divergence(corner, axis))));
        }
        row.push((self.pressure(cell), (self.body.rock)(cell).storage * element.volume()));
        if self.form.stabilized {
            self.add_pressure_jumps(cell, row);
        }
    }

    /// dt B^T q, dt e^T w, or dt T p.
    fn add_outflow(&self, cell: Index, dt: f64, row: &mut Row) {
        let mesh = &self.body.mesh;
        if self.is_hybrid() {
            return self.add_outward_fluxes(cell, mesh.sides(), dt, row);
        }
        for side in mesh.sides() {
            if self.has_fluxes() {
                add(row, self.flux(cell, side), dt * side.outward());
            } else if !self.body.is_sealed(cell, side) {
                let halves = mesh.cells_sharing(cell, side).map(|(cell, side)| self.half_resistance(cell, side));
                let conductance = dt / halves.sum::<f64>();
                add(row, self.pressure(cell), conductance);
                if let Some(neighbour) = mesh.neighbour(cell, side) {
                    add(row, self.pressure(neighbour), -conductance);
                }
            }
        }
    }

    /// From a cell's centre to a side: h / (2 mobility area) in a box, and positive however the cell is distorted.
    fn half_resistance(&self, cell: Index, side: Side) -> f64 {
        1.5 * self.element(cell).resistance(side, side, (self.body.rock)(cell).mobility)
    }
}
