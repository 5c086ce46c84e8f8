//! The tests' own direct solver: Gaussian elimination with scaled partial pivoting in a band, refined with residuals in
//! twice the precision.

use porolith::io::CsrMatrix;

use crate::support::{Rows, rows_of};

/// A row of the factors, which is zero outside its values.
struct Strip {
    first: usize,
    values: Vec<f64>,
    /// The row of the matrix that it began as, and what that was divided by.
    row: usize,
    size: f64,
}

pub struct Elimination {
    rows: Rows,
    /// Where each unknown stands in the band, and what its column was divided by.
    places: Vec<usize>,
    column_sizes: Vec<f64>,
    strips: Vec<Strip>,
}

impl Elimination {
    /// `None` if a column has no pivot.
    pub fn of(matrix: &CsrMatrix) -> Option<Self> {
        let (rows, n) = (rows_of(matrix), matrix.rows());
        let (mut places, mut column_sizes) = (vec![0; n], vec![0.0_f64; n]);
        narrow_band_order(&rows).into_iter().enumerate().for_each(|(new, old)| places[old] = new);
        rows.iter().flatten().for_each(|&(column, value)| column_sizes[column] = column_sizes[column].max(value.abs()));
        let strip = |row: usize| {
            let scaled = || rows[row].iter().map(|&(column, value)| (places[column], value / column_sizes[column]));
            let (first, last) = (scaled().map(|entry| entry.0).min()?, scaled().map(|entry| entry.0).max()?);
            let size = scaled().fold(0.0, |most: f64, (_, value)| most.max(value.abs()));
            let mut values = vec![0.0; last + 1 - first];
            scaled().for_each(|(place, value)| values[place - first] += value / size);
            Some(Strip { first, values, row, size })
        };
        let mut strips = (0..n).map(strip).collect::<Option<Vec<_>>>()?;
        for k in 0..n {
            let size = |strip: &Strip| strip.values.get(k.wrapping_sub(strip.first)).map_or(0.0, |value| value.abs());
            let (best, _) = (k..n).zip(strips[k..].iter().map(size)).max_by(|a, b| a.1.total_cmp(&b.1))?;
            strips.swap(k, best);
            let (pivot, rest) = strips[k..].split_first_mut().filter(|(pivot, _)| size(pivot) > 0.0)?;
            let (diagonal, above) = pivot.values[k - pivot.first..].split_first()?;
            for Strip { first, values, .. } in rest.iter_mut().filter(|strip| size(strip) > 0.0) {
                let at = k - *first;
                values.resize(values.len().max(at + 1 + above.len()), 0.0);
                values[at] /= diagonal;
                let multiplier = values[at];
                values[at + 1..].iter_mut().zip(above).for_each(|(value, above)| *value -= multiplier * above);
            }
        }
        Some(Self { rows, places, column_sizes, strips })
    }

    /// `None` if the refinement does not settle, which means that double precision does not determine the solution.
    pub fn solve(&self, b: &[f64]) -> Option<Vec<f64>> {
        let mut x = vec![0.0; b.len()];
        let scaled_norm =
            |x: &[f64]| x.iter().zip(&self.column_sizes).fold(0.0, |norm, (x, size)| (x * size).hypot(norm));
        for _ in 0..10 {
            let step = self.substitute(|row| exact_residual(b[row], &self.rows[row], &x));
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            if scaled_norm(&step) <= 1e-14 * scaled_norm(&x) {
                return Some(x);
            }
        }
        None
    }

    /// How far the solution `x` moves when each entry of the matrix changes by one rounding error.
    pub fn uncertainty(&self, x: &[f64]) -> Vec<f64> {
        self.substitute(|row| {
            let mut random = fastrand::Rng::with_seed(row as u64);
            self.rows[row].iter().map(|&(column, value)| f64::EPSILON * (random.f64() - 0.5) * value * x[column]).sum()
        })
    }

    fn substitute(&self, b: impl Fn(usize) -> f64) -> Vec<f64> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut y: Vec<_> = self.strips.iter().map(|strip| b(strip.row) / strip.size).collect();
        for (k, Strip { first, values, .. }) in self.strips.iter().enumerate() {
            y[k] -= dot(values, &y[*first..k]);
        }
        for (k, Strip { first, values, .. }) in self.strips.iter().enumerate().rev() {
            y[k] = (y[k] - dot(&values[k + 1 - first..], &y[k + 1..])) / values[k - first];
        }
        self.places.iter().zip(&self.column_sizes).map(|(&place, size)| y[place] / size).collect()
    }
}

/// Breadth first, and reversed.
fn narrow_band_order(rows: &Rows) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); rows.len()];
    for (row, entries) in rows.iter().enumerate() {
        for &(column, _) in entries {
            neighbours[row].push(column);
            neighbours[column].push(row);
        }
    }
    let (mut order, mut is_seen, mut next) = (Vec::new(), vec![false; rows.len()], 0);
    for root in 0..rows.len() {
        order.extend((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
        while let Some(&row) = order.get(next) {
            order.extend(neighbours[row].iter().filter(|&&other| !std::mem::replace(&mut is_seen[other], true)));
            next += 1;
        }
    }
    order.reverse();
    order
}

/// `b - row · x`, with the rounding errors of its products and sums added back.
fn exact_residual(b: f64, row: &[(usize, f64)], x: &[f64]) -> f64 {
    let (mut sum, mut lost) = (b, 0.0);
    for &(column, value) in row {
        let term = -value * x[column];
        let next = sum + term;
        let part = next - sum;
        lost += (-value).mul_add(x[column], -term) + (sum - (next - part)) + (term - part);
        sum = next;
    }
    sum + lost
}
