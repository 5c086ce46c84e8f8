//! The ends of the spectrum of any operator, from the Ritz values of some Arnoldi steps.

use faer::c64;

use super::space::{Space, is_independent};
use crate::error::{Error, Result};
use crate::sparse::Buffer;

/// Estimates of the extreme eigenvalues of a preconditioned matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eigenvalues {
    /// The lowest real part.
    pub lowest: f64,
    /// The negative real part nearest zero, or NaN if none is negative.
    pub highest_negative: f64,
    /// The positive real part nearest zero, or NaN if none is positive.
    pub lowest_positive: f64,
    /// The highest real part.
    pub highest: f64,
    /// The largest imaginary part.
    pub imaginary: f64,
}

impl std::fmt::Display for Eigenvalues {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "real parts from {:.3e} to ", self.lowest)?;
        if self.highest_negative < self.lowest_positive {
            write!(out, "{:.3e} and from {:.3e} to ", self.highest_negative, self.lowest_positive)?;
        }
        write!(out, "{:.3e}, imaginary parts up to {:.1e}", self.highest, self.imaginary)
    }
}

/// Takes up to `steps` products `apply(v, image)`, beginning with `start`.
pub fn estimate_eigenvalues(
    space: &mut Space<'_>,
    start: Buffer<f64>,
    steps: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
) -> Result<Eigenvalues> {
    let (mut basis, mut hessenberg) = (vec![start], Vec::<Vec<f64>>::new());
    space.orthonormalize(&mut basis)?;
    let is_open = |columns: &[Vec<f64>]| columns.last().is_none_or(|column| is_independent(column, 1e-12));
    while hessenberg.len() < steps && is_open(&hessenberg) {
        let mut image = Buffer::zeros(space.ctx, space.weights.len())?;
        apply(&basis[hessenberg.len()], &mut image)?;
        basis.push(image);
        hessenberg.push(space.orthonormalize(&mut basis)?);
    }
    let ritz = hessenberg_eigenvalues(&hessenberg)?;
    let extreme = |values: &[c64], pick: fn(f64, f64) -> f64, counts: fn(f64) -> bool| {
        values.iter().map(|value| value.re).filter(|&part| counts(part)).fold(f64::NAN, pick)
    };
    let (lowest, highest) = (extreme(&ritz, f64::min, |_| true), extreme(&ritz, f64::max, |_| true));
    let imaginary = ritz.iter().fold(0.0, |most: f64, value| most.max(value.im.abs()));
    // Ritz values wander through a gap around zero, and harmonic ones approach it from outside.
    let has_gap = lowest < 0.0 && highest > 0.0 && is_open(&hessenberg);
    let inner = if has_gap { hessenberg_eigenvalues(&harmonic(hessenberg)).unwrap_or(ritz) } else { ritz };
    let highest_negative = extreme(&inner, f64::max, |part| part < 0.0).max(if has_gap { lowest } else { f64::NAN });
    let lowest_positive = extreme(&inner, f64::min, |part| part > 0.0).min(if has_gap { highest } else { f64::NAN });
    Ok(Eigenvalues { lowest, highest_negative, lowest_positive, highest, imaginary })
}

/// `H + h² H⁻ᵀ e eᵀ`, whose eigenvalues are the harmonic Ritz values. `e` is the last unit vector, and `h` the entry
/// below `H`. The solve is read off the vector `z` that is orthogonal to every column, that entry included.
fn harmonic(mut columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut z = vec![1.0];
    for (k, column) in columns.iter().enumerate() {
        let next = -column.iter().zip(&z).map(|(h, z)| h * z).sum::<f64>() / column[k + 1];
        z.push(next);
        z.iter_mut().for_each(|z| *z /= next.abs().max(1.0));
    }
    let size = columns.len();
    let factor = columns[size - 1][size] / z[size];
    columns[size - 1].iter_mut().zip(&z).for_each(|(h, z)| *h -= factor * z);
    columns
}

/// The QR algorithm in complex arithmetic, with Wilkinson's shift. Rows below the square are ignored.
fn hessenberg_eigenvalues(columns: &[Vec<f64>]) -> Result<Vec<c64>> {
    let entry = |row: usize, column: &Vec<f64>| c64::from(column.get(row).copied().unwrap_or(0.0));
    let mut h: Vec<Vec<_>> =
        (0..columns.len()).map(|row| columns.iter().map(|own| entry(row, own)).collect()).collect();
    let (mut values, mut sweeps) = (Vec::new(), 0);
    while let Some(last) = h.len().checked_sub(1) {
        let is_split =
            |k: usize| h[k][k - 1].l1_norm() <= f64::EPSILON * (h[k][k].l1_norm() + h[k - 1][k - 1].l1_norm());
        let first = (1..=last).rfind(|&k| is_split(k)).unwrap_or(0);
        if first == last && h[last][last].is_finite() {
            values.push(h[last][last]);
            h.pop();
            sweeps = 0;
            continue;
        } else if first == last || sweeps == 100 {
            return Err(Error::numerical("the eigenvalues could not be estimated: the preconditioner overflows"));
        }
        sweeps += 1;
        let (corner, product) = (h[last][last], h[last][last - 1] * h[last - 1][last]);
        let half = (h[last - 1][last - 1] - corner) / 2.0;
        let root = (half * half + product).sqrt();
        let nearer = if (half + root).norm() < (half - root).norm() { half + root } else { half - root };
        // Now and then another shift breaks a cycle, such as that of a permutation.
        let offset = if sweeps % 10 == 0 { c64::new(0.75, 0.5) * h[last][last - 1].norm() } else { nearer };
        shifted_qr_step(&mut h[first..], first, corner + offset);
    }
    Ok(values)
}

/// `H - σ = Q R`, then `H ← R Q + σ`, on the square that starts at column `first` of these rows.
fn shifted_qr_step(rows: &mut [Vec<c64>], first: usize, shift: c64) {
    let size = rows.len();
    (0..size).for_each(|k| rows[k][first + k] -= shift);
    let mut rotations = Vec::new();
    for k in 0..size - 1 {
        let (above, below) = rows.split_at_mut(k + 1);
        let (upper, lower) = (&mut above[k][first + k..first + size], &mut below[0][first + k..first + size]);
        let length = upper[0].norm().hypot(lower[0].norm());
        let (c, s) = (upper[0] / length, lower[0] / length);
        upper.iter_mut().zip(lower).for_each(|(a, b)| (*a, *b) = (c.conj() * *a + s.conj() * *b, c * *b - s * *a));
        rotations.push((c, s));
    }
    for (k, (c, s)) in rotations.into_iter().enumerate() {
        for row in &mut rows[..k + 2] {
            let (a, b) = (row[first + k], row[first + k + 1]);
            (row[first + k], row[first + k + 1]) = (a * c + b * s, b * c.conj() - a * s.conj());
        }
    }
    (0..size).for_each(|k| rows[k][first + k] += shift);
}
