//! The macro-element stabilisation of Frigo, Castelletto, Ferronato and White, "Efficient solvers for hybridized
//! three-field mixed finite element coupled poromechanics".
//!
//! Cells are grouped by two along each axis. A face inside a group adds beta V [1 -1; -1 1] to its two pressures, which
//! removes the checkerboard of the undrained limit, and leaves mass conserved in each group. V is the volume of one
//! cell: the paper says the group's, but its values of beta are those that fit a cell's.

use super::equations::Equations;
use super::mesh::{Index, Side};
use super::rows::{Row, add};

impl Equations {
    /// Adds the terms of a cell's mass balance.
    pub fn add_pressure_jumps(&self, cell: Index, row: &mut Row) {
        let mesh = &self.body.mesh;
        for side in mesh.sides() {
            // The last of an odd number of cells joins the pair before it.
            let group = |cell: Index| (cell[side.axis] / 2).min((mesh.cells.0[side.axis] / 2).saturating_sub(1));
            if let Some(neighbour) = mesh.neighbour(cell, side).filter(|&other| group(other) == group(cell)) {
                let weight: f64 = mesh.cells_sharing(cell, side).map(|(cell, side)| self.jump_weight(cell, side)).sum();
                add(row, self.pressure(cell), weight);
                add(row, self.pressure(neighbour), -weight);
            }
        }
    }

    /// A cell's share of beta V at one of its sides.
    fn jump_weight(&self, cell: Index, side: Side) -> f64 {
        let (lambda, shear) = (self.body.rock)(cell).lame();
        let beta = match self.body.mesh.axes.len() {
            2 => 1.0 / (4.0 * (lambda + 2.0 * shear)),
            _ => 9.0 / (32.0 * (lambda + 4.0 * shear)),
        };
        beta * self.element(cell).volume_beside(side)
    }
}
