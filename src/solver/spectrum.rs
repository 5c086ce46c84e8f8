//! Estimates of the extreme eigenvalues of `M⁻¹ A`.
//!
//! The eigenvalues do not depend on units, but Arnoldi's estimates of them do. So the unknowns of each role are first
//! weighted until the blocks of `M⁻¹ A` between the roles are in balance (Osborne, "On pre-conditioning of matrices").

use super::Solver;
use crate::error::{Error, Result};
use crate::krylov::{Eigenvalues, Space, estimate_eigenvalues};
use crate::sparse::{Buffer, FloatGuard, vector};
use crate::system::Role;

/// Bounds the work on the dense Hessenberg matrix, which grows with the cube.
const MAX_STEPS: usize = 500;

const BALANCING_SWEEPS: usize = 100;

impl Solver {
    /// Estimates the extreme eigenvalues of the preconditioned matrix from `steps` Arnoldi steps, 1 to 500, each of
    /// which applies the preconditioner and keeps a vector. It sets up if need be, and ignores a host's operator.
    ///
    /// The estimates lie inside a real spectrum and approach its ends; 60 steps usually give two digits.
    pub fn estimate_eigenvalues(&mut self, steps: usize) -> Result<Eigenvalues> {
        if !(1..=MAX_STEPS).contains(&steps) {
            return Err(Error::misuse(format!("steps is {steps}; it must be from 1 to {MAX_STEPS}")));
        }
        self.ranks().require_single("the estimate of eigenvalues")?;
        let _guard = FloatGuard::new();
        self.setup()?;
        let (ctx, system) = (&self.ctx, self.system.canonical());
        let (layout, matrix, rows) = (&system.layout, system.grid(), system.layout.rows());
        let preconditioner = &mut self.engine.as_mut().expect("the solver is ready").preconditioner;
        let mut product = Buffer::zeros(ctx, rows)?;
        let mut apply = |v: &[f64], image: &mut [f64]| {
            matrix.multiply(ctx, v, &mut product);
            preconditioner.apply(ctx, &product, image);
            ctx.check()
        };

        let has_role = |role: &Role| layout.fields.iter().any(|field| field.role == *role);
        let roles: Vec<_> = Role::ALL.iter().copied().filter(has_role).collect();
        let group = |row: usize| {
            let role = layout.fields[layout.field_of[row] as usize].role;
            roles.iter().position(|own| *own == role).unwrap_or(0)
        };
        // Rows that only pad a cell would add the eigenvalue 1.
        let noise = |row: usize| f64::from((layout.host_row[row] as usize) < layout.host_rows()) * vector::noise(row);
        let only = |kept: usize, value: &dyn Fn(usize) -> f64| {
            Buffer::collect(ctx, (0..rows).map(|row| if group(row) == kept { value(row) } else { 0.0 }))
        };
        let (mut gains, mut image) = (vec![Vec::new(); roles.len()], Buffer::zeros(ctx, rows)?);
        for from in 0..roles.len() {
            let source = only(from, &noise)?;
            apply(&source, &mut image)?;
            for (to, gains) in gains.iter_mut().enumerate() {
                gains.push(vector::norm(ctx, &only(to, &|row| image[row])?) / vector::norm(ctx, &source));
            }
        }
        let scales = balance(&gains);
        let weights = Buffer::collect(ctx, (0..rows).map(|row| scales[group(row)]))?;
        let start = Buffer::collect(ctx, (0..rows).map(|row| noise(row) / weights[row]))?;
        estimate_eigenvalues(&mut Space { ctx, weights: &weights, sum: &mut |_| Ok(()) }, start, steps, apply)
    }
}

/// Weights `w` under which each row of `w_k gains_kl / w_l` sums, off the diagonal, to as much as its column. Where one
/// of the two is empty, the other is made 1.
fn balance(gains: &[Vec<f64>]) -> Vec<f64> {
    let mut weights = vec![1.0; gains.len()];
    for k in (0..gains.len()).cycle().take(BALANCING_SWEEPS * gains.len()) {
        let others = (0..gains.len()).filter(|&l| l != k);
        let row: f64 = others.clone().map(|l| gains[k][l] / weights[l]).sum();
        let column: f64 = others.map(|l| weights[l] * gains[l][k]).sum();
        let choices = [column.sqrt() / row.sqrt(), 1.0 / row, column];
        weights[k] = choices.into_iter().find(|weight| weight.is_normal()).unwrap_or(1.0);
    }
    weights
}
