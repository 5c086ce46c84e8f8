//! Darcy's law in hybrid form: each cell has its own outward fluxes w, and a pressure pi on each face makes them meet.
//!
//! ```text
//! M w - e p + pi = 0      in a cell, with e all ones
//!      -(w + w') = 0      on a face
//! ```
//!
//! The condensed form puts w = W (e p - pi) in their place, with W = M^-1.

use super::equations::Equations;
use super::mesh::{Index, Side};
use super::rows::{Row, add};
use crate::sparse::dense::invert;

impl Equations {
    fn own_flux(&self, cell: Index, side: Side) -> usize {
        let mesh = &self.body.mesh;
        self.first_flux + mesh.cells.number(cell) * 2 * mesh.axes.len() + mesh.side_number(side)
    }

    pub fn face_pressure(&self, cell: Index, side: Side) -> usize {
        self.first_face_pressure + self.body.mesh.face_number(cell, side)
    }

    /// Shows `visit` each of the cells' own fluxes with its row.
    pub fn own_flux_rows(&self, mut visit: impl FnMut(usize, &Row)) {
        let (mesh, mut row) = (&self.body.mesh, Row::new());
        for cell in mesh.cells.places() {
            let resistances = self.resistances(cell);
            for side in mesh.sides() {
                row.clear();
                row.extend(self.row_of(&resistances, side).map(|(other, value)| (self.own_flux(cell, other), value)));
                row.extend([(self.pressure(cell), -1.0), (self.face_pressure(cell, side), 1.0)]);
                visit(self.own_flux(cell, side), &row);
            }
        }
    }

    /// The flux that a face takes from its cells, negated.
    pub fn face_row(&self, cell: Index, side: Side, row: &mut Row) {
        let mesh = &self.body.mesh;
        row.clear();
        for (cell, side) in mesh.cells_sharing(cell, side) {
            self.add_outward_fluxes(cell, [side].into_iter(), -1.0, row);
        }
        if self.has_fluxes() && self.body.is_drained(cell, side) {
            // A constraint needs a diagonal entry. This is the size of the one that condensation would give.
            let resistance = self.element(cell).resistance(side, side, (self.body.rock)(cell).mobility);
            add(row, self.face_pressure(cell, side), 1.0 / resistance);
        }
    }

    /// Adds `factor` times the fluxes that leave a cell through `sides`.
    pub fn add_outward_fluxes(&self, cell: Index, sides: impl Iterator<Item = Side>, factor: f64, row: &mut Row) {
        if self.has_fluxes() {
            return sides.for_each(|side| add(row, self.own_flux(cell, side), factor));
        }
        let (count, mut conductances) = (2 * self.body.mesh.axes.len(), self.resistances(cell));
        let is_regular = invert(count, &mut conductances);
        debug_assert!(is_regular, "a cell's resistances are positive definite");
        for (other, conductance) in sides.flat_map(|side| self.row_of(&conductances, side)) {
            add(row, self.pressure(cell), factor * conductance);
            add(row, self.face_pressure(cell, other), -factor * conductance);
        }
    }

    /// M, with a row and a column for each side.
    fn resistances(&self, cell: Index) -> Vec<f64> {
        let (mesh, element, mobility) = (&self.body.mesh, self.element(cell), (self.body.rock)(cell).mobility);
        let entry = |a: Side, b: Side| {
            if mesh.couples(a, b) { a.outward() * b.outward() * element.resistance(a, b, mobility) } else { 0.0 }
        };
        mesh.sides().flat_map(|a| mesh.sides().map(move |b| entry(a, b))).collect()
    }

    /// A side's row of M or W. It is read from one triangle, so that W is symmetric to the last bit.
    fn row_of(&self, matrix: &[f64], side: Side) -> impl Iterator<Item = (Side, f64)> {
        let mesh = &self.body.mesh;
        mesh.sides().filter(move |&other| mesh.couples(side, other)).map(move |other| {
            let (a, b) = (mesh.side_number(side), mesh.side_number(other));
            (other, matrix[a.min(b) * 2 * mesh.axes.len() + a.max(b)])
        })
    }
}
