//! A right-hand side with a known solution.
//!
//! In SI units the Darcy rows swamp any residual. The system is balanced by multiplying them by dt, then scaling rows
//! and columns by d^(-1/2), with d = diag K, dt diag A and diag(P + D_K + dt B^T diag(A)^-1 B). The rows of face
//! pressures are treated as the Darcy rows are. The solution is uniform in [-1, 1] in the scaled unknowns.

use std::ops::Range;

use super::random::{Stream, uniform};
use crate::error::Result;
use crate::io::LinearSystem;
use crate::io::memory::{filled, with_capacity};

/// Fills `solution`, `rhs` and `residual_weights`, given the rows of displacements, fluxes, pressures and face pressures.
pub(super) fn manufacture(system: &mut LinearSystem, fields: [Range<usize>; 4], dt: f64, seed: u64) -> Result<()> {
    let (matrix, rows, [_, fluxes, _, faces]) = (&system.matrix, system.matrix.rows(), fields);
    let row_factor = |row| if fluxes.contains(&row) || faces.contains(&row) { dt } else { 1.0 };
    let mut d = filled(0.0, rows)?;
    for row in 0..rows {
        for (column, value) in matrix.row(row) {
            if column == row {
                d[row] += row_factor(row) * value;
            } else if row >= fluxes.end && fluxes.contains(&column) {
                d[row] += (row_factor(row) * value).powi(2) / d[column];
            }
        }
        d[row] += system.fixed_stress.as_ref().map_or(0.0, |terms| terms[row]);
    }

    let (mut solution, mut weights, mut rhs) = (with_capacity(rows)?, with_capacity(rows)?, with_capacity(rows)?);
    solution.extend((0..rows).map(|row| uniform(seed, Stream::Solution, [row]) / d[row].sqrt()));
    weights.extend((0..rows).map(|row| row_factor(row) / d[row].sqrt()));
    rhs.extend((0..rows).map(|row| matrix.row(row).map(|(column, value)| value * solution[column]).sum::<f64>()));
    (system.solution, system.residual_weights, system.rhs) = (Some(solution), Some(weights), rhs);
    Ok(())
}
