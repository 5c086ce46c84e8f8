//! Sparse stand-ins for the Schur complement that eliminating a system's first part leaves.

use super::{Derived, Inverse, InverseKind, Preconditioner, Setup};
use crate::error::Result;
use crate::sparse::Matrix;
use crate::system::Grid;

pub trait Schur: Send {
    /// `first` solves with the first part, and is up to date.
    fn update(
        &mut self,
        setup: &Setup<'_>,
        system: &Grid<'_>,
        first: Option<&mut (dyn Preconditioner + 'static)>,
    ) -> Result<()>;

    /// A block that differs from the system's own. Parts are counted from the one after the first.
    fn block(&self, row: usize, column: usize) -> Option<&Matrix>;

    /// The sparse stand-in for the first part's inverse, if there is one.
    fn inverse(&self) -> Option<&Matrix> {
        None
    }

    fn describe(&self) -> String;
}

/// `S = D - C X B` for a sparse `X ≈ A⁻¹`.
pub struct SparseSchur {
    inverse: Inverse,
    blocks: Vec<Derived>,
    eliminated: &'static str,
}

impl SparseSchur {
    pub fn new(kind: InverseKind) -> Self {
        Self { inverse: Inverse::new(kind), blocks: Vec::new(), eliminated: "" }
    }
}

impl Schur for SparseSchur {
    fn update(
        &mut self,
        setup: &Setup<'_>,
        system: &Grid<'_>,
        _: Option<&mut (dyn Preconditioner + 'static)>,
    ) -> Result<()> {
        let (first, count) = (&system.parts[0], system.parts.len() - 1);
        let inverse = self.inverse.update(setup.ctx, system.diagonal(0)).map_err(|error| first.locate(error))?;
        self.eliminated = first.kind.name();
        self.blocks.resize_with(count * count, Derived::default);
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let (row, column) = (1 + at / count, 1 + at % count);
            if let (Some(below), Some(above)) = (system.block(row, 0), system.block(0, column)) {
                block.complement(setup.ctx, system.block(row, column), [below, inverse, above])?;
            } else {
                *block = Derived::default();
            }
        }
        Ok(())
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.blocks[row * self.blocks.len().isqrt() + column].built()
    }

    fn inverse(&self) -> Option<&Matrix> {
        Some(self.inverse.get())
    }

    fn describe(&self) -> String {
        format!("{} eliminated {}", self.eliminated, self.inverse.describe())
    }
}
