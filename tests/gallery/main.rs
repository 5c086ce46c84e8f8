//! The model problems against closed forms and published sizes. Nothing here uses the library's preconditioners.
#![cfg(feature = "gallery")]

mod assembly;
mod cantilever;
mod dense;
mod faults;
mod newton;
mod physics;
mod reservoir;

use porolith::gallery::{Constraints, Discretization, Flow, Mandel, Model, Plate};
use porolith::io::CsrMatrix;

fn form(dimension: usize, flow: Flow, constraints: Constraints) -> Discretization {
    let mut form = Discretization::default();
    (form.dimension, form.flow, form.constraints) = (dimension, flow, constraints);
    form
}

fn mandel(cells: usize, plate: Plate) -> Mandel {
    let mut mandel = Mandel::default();
    (mandel.cells, mandel.plate) = (cells, plate);
    mandel
}

fn pressures<'a>(model: &Model, x: &'a [f64]) -> &'a [f64] {
    let [displacements, fluxes, pressures] = model.sizes();
    &x[displacements + fluxes..][..pressures]
}

fn entries(matrix: &CsrMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> {
    (matrix.offsets[row]..matrix.offsets[row + 1]).map(|entry| (matrix.columns[entry] as usize, matrix.values[entry]))
}

fn entry(matrix: &CsrMatrix, row: usize, column: usize) -> f64 {
    entries(matrix, row).find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1)
}

fn multiply(matrix: &CsrMatrix, x: &[f64]) -> Vec<f64> {
    (0..matrix.rows()).map(|row| entries(matrix, row).map(|(column, value)| value * x[column]).sum()).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "found {found:e}, expected {expected:e}");
}
