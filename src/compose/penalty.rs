//! Eliminates the multipliers of contact as if it were enforced by a penalty, for a system of tractions, displacements
//! and whatever follows.
//!
//! A contact's block `J` is singular where it sticks, unless a stabilisation ties it to a neighbour that sticks too.
//! Such a block becomes `J - f G`, where `G` is the diagonal block of `C diag(K)⁻¹ B`, the compliance of its walls. The
//! stiffness then gains springs about `1/f` times as stiff as the rock beside them, and stays symmetric while nothing
//! slips. The true compliance is at least about `G`, so the eigenvalues that this moves lie in about `[1/(1+f), 1)`.

use super::schur::First;
use super::{Derived, Inverse, InverseKind, Schur, Setup, SparseSchur};
use crate::error::Result;
use crate::sparse::{Matrix, dense};
use crate::system::Grid;

pub struct Penalty {
    /// `f`
    softness: f64,
    walls: Inverse,
    /// `-C diag(K)⁻¹ B`
    compliance: Derived,
    softened: Derived,
    elimination: SparseSchur,
}

impl Penalty {
    pub fn new(softness: f64) -> Self {
        let (walls, elimination) = (Inverse::new(InverseKind::Diagonal), SparseSchur::new(InverseKind::Diagonal));
        Self { softness, walls, compliance: Derived::default(), softened: Derived::default(), elimination }
    }
}

impl Schur for Penalty {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, _: First<'_>) -> Result<()> {
        let (ctx, softness, mut own) = (setup.ctx, self.softness, system.diagonal(0));
        if let Some((gaps, forces)) = system.block(0, 1).zip(system.block(1, 0)) {
            let walls = self.walls.update(ctx, &system.parts[1], system.diagonal(1))?;
            let compliance = self.compliance.complement(ctx, None, [gaps, walls, forces])?;
            own = self.softened.update(&[Some(own), Some(compliance)], |_| {
                Matrix::block_diagonal(ctx, own.rows(), own.shape(), |contact, block| {
                    own.block(contact, contact).into_iter().for_each(|given| block.copy_from_slice(given));
                    let size = own.shape().height;
                    if let Some(added) = compliance.block(contact, contact)
                        && is_too_stiff(size, block, added, softness)
                    {
                        block.iter_mut().zip(added).for_each(|(value, added)| *value += softness * added);
                    }
                })
            })?;
        }
        self.elimination.update_on(ctx, system, own)
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.elimination.block(row, column)
    }

    fn inverse(&self) -> Option<&Matrix> {
        self.elimination.inverse()
    }

    fn describe(&self) -> String {
        "traction eliminated by a penalty".into()
    }
}

/// Whether a block is singular or makes stiffer springs than the penalty would. The trace of `J⁻¹ G` is the sum of
/// their stiffnesses over the rock's, in any units.
fn is_too_stiff(size: usize, block: &[f64], compliance: &[f64], softness: f64) -> bool {
    let mut inverse = block.to_vec();
    let term = |inverse: &[f64], at: usize| inverse[at] * compliance[at % size * size + at / size];
    !dense::invert(size, &mut inverse)
        || softness * (0..size * size).map(|at| term(&inverse, at)).sum::<f64>().abs() > size as f64
}
