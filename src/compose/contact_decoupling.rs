//! The change of unknowns that makes a singular contact block invertible (Zabegaev, Berre, Keilegavlen and Kumar, "An
//! efficient preconditioner for mixed-dimensional contact poromechanics based on the fixed stress splitting scheme").
//!
//! Each traction takes along the displacement `-diag(K)⁻¹ A_ut` that it causes at the walls. Its contact law then
//! sees it through their compliance, even where it sticks.

use super::transformation::Transformation;
use super::{Derived, Inverse, InverseKind, Setup};
use crate::error::Result;
use crate::sparse::Matrix;
use crate::system::Grid;

/// For a system of tractions, displacements and whatever follows.
pub struct ContactDecoupling {
    compliance: Inverse,
    identity: Derived,
    response: Derived,
}

impl ContactDecoupling {
    pub fn new() -> Self {
        Self {
            compliance: Inverse::new(InverseKind::Diagonal),
            identity: Derived::default(),
            response: Derived::default(),
        }
    }
}

impl Transformation for ContactDecoupling {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, tractions) = (setup.ctx, &system.parts[0]);
        let Some(forces) = system.block(1, 0) else {
            self.response = Derived::default();
            return Ok(());
        };
        let compliance = self.compliance.update(ctx, &system.parts[1], system.diagonal(1))?;
        let identity = self
            .identity
            .update(&[None], |_| Matrix::from_diagonal(ctx, tractions.nodes, tractions.size(), |_| 1.0))?;
        self.response.complement(ctx, None, [compliance, forces, identity]).map(drop)
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.response.built().filter(|_| (row, column) == (1, 0))
    }

    fn describe(&self) -> String {
        "tractions decoupled from the walls".into()
    }
}
