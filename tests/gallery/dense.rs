//! Gaussian elimination with partial pivoting, on the balanced system.

use porolith::gallery::Model;

use crate::entries;

pub struct Stepper<'a> {
    model: &'a Model,
    dt: f64,
    weights: Vec<f64>,
    /// L and U, with the row of the matrix that each came from.
    factors: Vec<(usize, Vec<f64>)>,
}

impl<'a> Stepper<'a> {
    pub fn new(model: &'a Model, dt: f64) -> Self {
        let system = model.manufactured(dt, 0).unwrap();
        let (size, weights) = (system.matrix.rows(), system.residual_weights.unwrap());
        let mut factors: Vec<_> = (0..size).map(|row| (row, vec![0.0; size])).collect();
        for (row, dense) in &mut factors {
            entries(&system.matrix, *row).for_each(|(column, value)| dense[column] = weights[*row] * value);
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
        Self { model, dt, weights, factors }
    }

    /// The solution after so many steps from the unloaded state.
    pub fn run(&self, steps: usize) -> Vec<f64> {
        (0..steps).fold(vec![0.0; self.weights.len()], |x, step| {
            self.solve(&self.model.next_rhs(step as f64 * self.dt, self.dt, &x).unwrap())
        })
    }

    fn solve(&self, b: &[f64]) -> Vec<f64> {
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
