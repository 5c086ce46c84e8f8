//! Extended+i interpolation, cut to a few entries a row (De Sterck, Falgout, Nolting and Yang, "Distance-two
//! interpolation for parallel algebraic multigrid"). It follows the matrix entries, which is what carries it across
//! the jumps and channels of a reservoir.
//!
//! A fine point i interpolates from the set Ĉ of strong coarse neighbours, its own and those of its strong fine
//! neighbours k. Each `a_ik` is shared out over Ĉ and i in proportion to the negative entries of row k.

use super::splitting::{coarse_points, strong_dependencies};
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Outline, Pattern, Shape};

const THRESHOLD: f64 = 0.25;

/// How far the rows of an interpolation are cut.
#[derive(Clone, Copy)]
pub struct Truncation {
    most_entries: usize,
    /// Of the largest weight.
    least_share: f64,
}

impl Truncation {
    pub const USUAL: Self = Self { most_entries: 4, least_share: 0.0 };
    /// Halves the cost of the Galerkin products, for a tenth more iterations.
    pub const LEAN: Self = Self { most_entries: 3, least_share: 0.2 };

    /// Keeps the largest weights and their sum.
    fn apply(self, weights: &mut Vec<(u32, f64)>) {
        let (count, total) = (weights.len(), weights.iter().map(|(_, weight)| weight).sum::<f64>());
        let largest = weights.iter().fold(0.0, |most: f64, (_, weight)| most.max(weight.abs()));
        weights.retain(|(_, weight)| weight.abs() >= self.least_share * largest);
        if weights.len() > self.most_entries {
            weights.select_nth_unstable_by(self.most_entries, |a, b| b.1.abs().total_cmp(&a.1.abs()));
            weights.truncate(self.most_entries);
        }
        if weights.len() < count {
            let factor = total / weights.iter().map(|(_, weight)| weight).sum::<f64>();
            weights.iter_mut().filter(|_| factor.is_normal()).for_each(|(_, weight)| *weight *= factor);
        }
    }
}

pub fn prolongator(
    ctx: &Context,
    matrix: &Matrix,
    threshold: Option<f64>,
    truncation: Truncation,
) -> Result<Matrix<f32>> {
    let strong = strong_dependencies(ctx, matrix, threshold.unwrap_or(THRESHOLD))?;
    let (number, columns) = coarse_points(ctx, &strong)?;
    let outline = Outline { rows: matrix.rows(), columns, shape: Shape::SCALAR, work: 4 * matrix.values().len() };

    let stencil = || {
        Ok(Stencil { slot_of: Buffer::filled(ctx, matrix.rows(), ABSENT)?, weights: Vec::new(), shares: Vec::new() })
    };
    Matrix::from_rows(ctx, outline, stencil, |stencil, row, sums| {
        if number[row] != ABSENT {
            return sums.add_entry(number[row] as usize, (0, 0), 1.0);
        }
        stencil.interpolate(matrix, &strong, &number, row);
        truncation.apply(&mut stencil.weights);
        stencil
            .weights
            .iter()
            .try_for_each(|&(point, weight)| sums.add_entry(number[point as usize] as usize, (0, 0), weight))
    })
}

struct Stencil {
    slot_of: Buffer<u32>,
    /// The points of Ĉ and their weights.
    weights: Vec<(u32, f64)>,
    shares: Vec<(u32, f64)>,
}

impl Stencil {
    fn interpolate(&mut self, matrix: &Matrix, strong: &Pattern, number: &[u32], row: usize) {
        let Self { slot_of, weights, shares } = self;
        let slot_of = &mut **slot_of;
        // Slot 0 is the point itself, and gathers the diagonal.
        weights.clear();
        weights.push((row as u32, 0.0));
        slot_of[row] = 0;
        for neighbour in strong.row(row) {
            let is_coarse = number[*neighbour as usize] != ABSENT;
            for &point in if is_coarse { std::slice::from_ref(neighbour) } else { strong.row(*neighbour as usize) } {
                if number[point as usize] != ABSENT && slot_of[point as usize] == ABSENT {
                    slot_of[point as usize] = weights.len() as u32;
                    weights.push((point, 0.0));
                }
            }
        }
        let mut strong_neighbours = strong.row(row).iter().peekable();
        for (k, value) in matrix.entries(row) {
            let is_strong = strong_neighbours.next_if(|&&neighbour| neighbour as usize == k).is_some();
            if slot_of[k] != ABSENT {
                weights[slot_of[k] as usize].1 += value;
                continue;
            }
            let (mut total, mut count) = (0.0, 0);
            if is_strong {
                // Every entry is written and only the wanted ones are kept, which avoids a branch that cannot be predicted.
                shares.resize(shares.len().max(matrix.pattern().row(k).len()), (0, 0.0));
                for (point, entry) in matrix.entries(k) {
                    shares[count] = (slot_of[point], entry);
                    count += usize::from((slot_of[point] != ABSENT) & (entry < 0.0));
                }
                total = shares[..count].iter().map(|share| share.1).sum();
            }
            if total < 0.0 {
                let factor = value / total;
                shares[..count].iter().for_each(|&(slot, entry)| weights[slot as usize].1 += factor * entry);
            } else if !is_strong || !strong.row(k).is_empty() {
                weights[0].1 += value;
            }
        }
        weights.iter().for_each(|&(point, _)| slot_of[point as usize] = ABSENT);
        let factor = -1.0 / weights.swap_remove(0).1;
        weights.iter_mut().for_each(|(_, weight)| *weight *= factor);
        weights.retain(|(_, weight)| weight.is_normal());
    }
}

/// Two interpolations as one, for aggressive coarsening.
pub fn merged(ctx: &Context, first: &Matrix<f32>, second: &Matrix<f32>) -> Result<Matrix<f32>> {
    let (rows, columns, work) = (first.rows(), second.scalar_columns(), 8 * first.values().len());
    Matrix::from_rows(
        ctx,
        Outline { rows, columns, shape: Shape::SCALAR, work },
        || Ok(Vec::new()),
        |weights, row, sums| {
            weights.clear();
            for (middle, outer) in first.entries(row) {
                for (point, inner) in second.entries(middle) {
                    match weights.iter_mut().find(|(own, _): &&mut (u32, f64)| *own as usize == point) {
                        Some((_, weight)) => *weight += outer * inner,
                        None => weights.push((point as u32, outer * inner)),
                    }
                }
            }
            Truncation::LEAN.apply(weights);
            weights.iter().try_for_each(|&(point, weight)| sums.add_entry(point as usize, (0, 0), weight))
        },
    )
}
