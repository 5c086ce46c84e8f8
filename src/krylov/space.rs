//! A weighted inner product whose sums may run over several processes, and Gram-Schmidt in it.

use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};

/// `<a, b> = Σ (w_i a_i) (w_i b_i)`
pub struct Space<'a> {
    pub ctx: &'a Context,
    pub weights: &'a [f64],
    /// Completes the sums over processes that the context knows nothing of.
    pub sum: &'a mut dyn FnMut(&mut [f64]) -> Result<()>,
}

impl Space<'_> {
    /// `<q, v>` for each `q` of `basis`, in one global sum.
    pub fn products(&mut self, basis: &[Buffer<f64>], v: &[f64]) -> Result<Vec<f64>> {
        let mut products: Vec<_> = basis.iter().map(|q| vector::weighted_dot(self.ctx, self.weights, q, v)).collect();
        if !products.is_empty() {
            (self.sum)(&mut products)?;
        }
        Ok(products)
    }

    pub fn norm(&mut self, v: &[f64]) -> Result<f64> {
        let mut square = [vector::weighted_dot(self.ctx, self.weights, v, v)];
        (self.sum)(&mut square)?;
        Ok(square[0].sqrt())
    }

    /// Makes the last of `vectors` orthonormal to the others, by classical Gram-Schmidt done twice. Returns its
    /// coordinates in the extended basis, the last of which is its distance from the others' span.
    pub fn orthonormalize(&mut self, vectors: &mut [Buffer<f64>]) -> Result<Vec<f64>> {
        let (v, basis) = vectors.split_last_mut().expect("there is a vector to add");
        let mut coordinates = vec![0.0; basis.len()];
        for _ in 0..2 {
            let products = self.products(basis, v)?;
            for ((q, product), coordinate) in basis.iter().zip(products).zip(&mut coordinates) {
                vector::add(self.ctx, v, -product, q);
                *coordinate += product;
            }
        }
        let distance = self.norm(v)?;
        vector::scale(self.ctx, v, if distance.is_normal() { 1.0 / distance } else { 0.0 });
        coordinates.push(distance);
        Ok(coordinates)
    }
}

/// Whether the vector with these coordinates lies outside the earlier ones' span by more than `share` of its length.
pub fn is_independent(coordinates: &[f64], share: f64) -> bool {
    let length = coordinates.iter().fold(0.0, |length: f64, own| length.hypot(*own));
    coordinates.last().is_some_and(|distance| distance.is_normal() && *distance > share * length)
}

pub fn zero_vectors(ctx: &Context, count: usize, rows: usize) -> Result<Vec<Buffer<f64>>> {
    (0..count).map(|_| Buffer::zeros(ctx, rows)).collect()
}

/// Solves `R y = rhs` in place, given the columns of the upper triangle `R`.
pub fn back_substitute(columns: &[Vec<f64>], rhs: &mut [f64]) {
    for (k, column) in columns.iter().enumerate().rev() {
        let y = rhs[k] / column[k];
        rhs[k] = y;
        rhs[..k].iter_mut().zip(column).for_each(|(rhs, entry)| *rhs -= entry * y);
    }
}
