//! Matrices and plain references for unit tests.

use super::vector::noise;
use super::{Context, Isa, Matrix, Outline, Real, Shape};

/// Every instruction set of this machine, on one and on three threads.
pub fn contexts() -> impl Iterator<Item = Context> {
    Isa::available().into_iter().flat_map(|isa| [1, 3].map(|threads| context(threads, isa)))
}

pub fn threaded(threads: usize) -> Context {
    context(threads, Context::serial().isa())
}

fn context(threads: usize, isa: Isa) -> Context {
    let mut ctx = Context::serial();
    ctx.configure(threads, isa);
    ctx
}

pub fn random_vector(length: usize, seed: usize) -> Vec<f64> {
    (0..length).map(|i| noise(i + seed * 1_000_003)).collect()
}

/// A matrix from the (column, value) pairs of each scalar row.
pub fn from_entries(
    ctx: &Context,
    (rows, columns): (usize, usize),
    shape: Shape,
    entries: impl Fn(usize) -> Vec<(usize, f64)> + Sync,
) -> Matrix {
    let build = |(): &mut (), row: usize, sums: &mut super::RowAccumulator| {
        for r in 0..shape.height {
            for (column, value) in entries(row * shape.height + r) {
                sums.add_entry(column / shape.width, (r, column % shape.width), value)?;
            }
        }
        Ok(())
    };
    Matrix::from_rows(ctx, Outline { rows, columns, shape, work: 100 * rows }, || Ok(()), build).unwrap()
}

/// A banded random matrix; a square one is diagonally dominant.
pub fn random_matrix(ctx: &Context, rows: usize, columns: usize, shape: Shape) -> Matrix {
    from_entries(ctx, (rows, columns), shape, |row| {
        let centre = row / shape.height * columns / rows;
        let nodes = [centre.saturating_sub(9), centre.saturating_sub(1), centre, centre + 2, centre + 7];
        let all = nodes
            .into_iter()
            .filter(|&node| node < columns)
            .flat_map(|node| node * shape.width..(node + 1) * shape.width);
        let boost = |column| if column == row && rows == columns { 6.0 * shape.width as f64 } else { 0.0 };
        all.map(|column| (column, noise(row * 7919 + column) + boost(column))).collect()
    })
}

/// Two-point diffusion on a box of cells, with harmonic means of `conductivity(cell, axis)`; the face x = 0 is held
/// at zero if `drained`.
pub fn diffusion(
    ctx: &Context,
    cells: [usize; 3],
    drained: bool,
    conductivity: impl Fn(usize, usize) -> f64 + Sync,
) -> Matrix {
    let (n, steps) = (cells.iter().product(), [1, cells[0], cells[0] * cells[1]]);
    from_entries(ctx, (n, n), Shape::SCALAR, |cell| {
        let mut entries = vec![(cell, if drained && cell % cells[0] == 0 { 2.0 * conductivity(cell, 0) } else { 0.0 })];
        for axis in 0..3 {
            let at = cell / steps[axis] % cells[axis];
            let neighbours = [(at > 0).then(|| cell - steps[axis]), (at + 1 < cells[axis]).then(|| cell + steps[axis])];
            for other in neighbours.into_iter().flatten() {
                let transmissibility = 2.0 / (1.0 / conductivity(cell, axis) + 1.0 / conductivity(other, axis));
                entries.extend([(cell, transmissibility), (other, -transmissibility)]);
            }
        }
        entries
    })
}

/// `A x` by the plainest loop.
pub fn plain_product<T: Real>(matrix: &Matrix<T>, x: &[f64]) -> Vec<f64> {
    (0..matrix.scalar_rows())
        .map(|row| matrix.scalar_entries(row).map(|(column, value)| value * x[column]).sum())
        .collect()
}

/// `|found - expected| / |expected|`
pub fn relative_error(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let difference: f64 = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
    (difference / expected.iter().map(|value| value * value).sum::<f64>()).sqrt()
}
