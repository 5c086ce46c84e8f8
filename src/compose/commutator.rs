//! The least-squares commutator (Franceschini, Castelletto and Ferronato, "Block preconditioning for fault/fracture
//! mechanics saddle-point problems"), for a system of two parts.
//!
//! With `W` the inverse of the diagonal blocks of `A`: `S⁻¹ ≈ Q⁻¹ (D - C W A W B) Q⁻¹`, where `Q = D - C W B`.
//! For `D = 0` and `C = Bᵀ` that is the paper's formula on the scaled system. This form also takes the rows of open
//! and sliding contacts, and does not depend on how rows are scaled.

use super::schur::First;
use super::{Derived, InverseKind, Schur, Setup, SparseSchur};
use crate::error::Result;
use crate::sparse::Matrix;
use crate::system::Grid;

pub struct Commutator {
    /// `Q` and `W`
    diagonal: SparseSchur,
    left: Derived,
    right: Derived,
    middle: Derived,
}

impl Commutator {
    pub fn new() -> Self {
        let (left, right, middle) = Default::default();
        Self { diagonal: SparseSchur::new(InverseKind::Diagonal), left, right, middle }
    }
}

impl Schur for Commutator {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, _: First<'_>) -> Result<()> {
        self.diagonal.update(setup, system, None)?;
        let (ctx, weights) = (setup.ctx, self.diagonal.inverse());
        let left = self.left.product(ctx, system.block(1, 0), weights)?;
        if let Some((left, right)) = left.zip(self.right.product(ctx, weights, system.block(0, 1))?) {
            self.middle.complement(ctx, system.block(1, 1), [left, system.diagonal(0), right])?;
        } else {
            self.middle = Derived::default();
        }
        Ok(())
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.diagonal.block(row, column)
    }

    fn middle(&self) -> Option<&Matrix> {
        self.middle.built()
    }

    fn describe(&self) -> String {
        "least-squares commutator".into()
    }
}
