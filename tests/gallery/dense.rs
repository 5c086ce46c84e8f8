//! Gaussian elimination with partial pivoting.

use porolith::gallery::Model;
use porolith::io::CsrMatrix;

use crate::entries;

/// The solution after so many steps from the unloaded state.
pub fn run(model: &Model, dt: f64, steps: usize) -> Vec<f64> {
    let system = model.manufactured(dt, 0).unwrap();
    let factors = Factors::new(&system.matrix, system.residual_weights.unwrap());
    let unloaded = vec![0.0; system.rhs.len()];
    (0..steps).fold(unloaded, |x, step| factors.solve(&model.next_rhs(step as f64 * dt, dt, &x).unwrap()))
}

pub struct Factors {
    /// The factor that balances each row.
    weights: Vec<f64>,
    /// L and U, with the row of the matrix that each came from.
    factors: Vec<(usize, Vec<f64>)>,
}

impl Factors {
    pub fn new(matrix: &CsrMatrix, weights: Vec<f64>) -> Self {
        let size = matrix.rows();
        let mut factors: Vec<_> = (0..size).map(|row| (row, vec![0.0; size])).collect();
        for (row, dense) in &mut factors {
            entries(matrix, *row).for_each(|(column, value)| dense[column] = weights[*row] * value);
        }
        for k in 0..size {
            let pivot = (k..size).max_by(|&a, &b| factors[a].1[k].abs().total_cmp(&factors[b].1[k].abs())).unwrap();
            factors.swap(k, pivot);
            let ((_, top), below) = factors[k..].split_first_mut().unwrap();
            for (_, row) in below.iter_mut().filter(|(_, row)| row[k] != 0.0) {
                row[k] /= top[k];
                let factor = row[k];
                row[k + 1..].iter_mut().zip(&top[k + 1..]).for_each(|(value, above)| *value -= factor * above);
            }
        }
        Self { weights, factors }
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut x = Vec::new();
        for (origin, row) in &self.factors {
            x.push(self.weights[*origin] * b[*origin] - dot(row, &x));
        }
        for (k, (_, row)) in self.factors.iter().enumerate().rev() {
            x[k] = (x[k] - dot(&row[k + 1..], &x[k + 1..])) / row[k];
        }
        x
    }
}
