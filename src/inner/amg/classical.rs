//! Extended+i interpolation, cut to a few entries a row (De Sterck, Falgout, Nolting and Yang, "Distance-two
//! interpolation for parallel algebraic multigrid"). It follows the matrix entries, which is what carries it across
//! the jumps and channels of a reservoir.
//!
//! A fine point i interpolates from the set Ĉ of strong coarse neighbours, its own and those of its strong fine
//! neighbours k. Each `a_ik` is shared out over Ĉ and i in proportion to the negative entries of row k.

use super::splitting::{coarse_points, coarse_points_in_order, strong_dependencies};
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Outline, Pattern, ScalarPiece, Shape};

const THRESHOLD: f64 = 0.25;

/// A point whose diagonal falls below this share in the first of two coarsenings stands for a whole island of permeable
/// rock. It stays coarse, since no smoother would see an error that is constant on that island.
const ISLAND: f64 = 0.1;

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

    /// Pushes the largest weights, with their sum kept.
    #[inline]
    fn push(self, weights: &mut [(u32, f64)], piece: &mut ScalarPiece<f32>) -> Result<()> {
        let (mut total, mut largest) = (0.0, 0.0);
        for (_, weight) in &*weights {
            (total, largest) = (total + weight, if weight.abs() > largest { weight.abs() } else { largest });
        }
        let (least, mut count) = ((self.least_share * largest).max(f64::MIN_POSITIVE), 0);
        for at in 0..weights.len() {
            weights[count] = weights[at];
            count += usize::from((least..f64::INFINITY).contains(&weights[at].1.abs()));
        }
        if count > self.most_entries {
            weights[..count].select_nth_unstable_by(self.most_entries, |a, b| b.1.abs().total_cmp(&a.1.abs()));
            count = self.most_entries;
        }
        let kept = &mut weights[..count];
        let factor = Some(total / kept.iter().map(|(_, weight)| weight).sum::<f64>()).filter(|own| own.is_normal());
        piece.push_row(kept.iter().map(|&(column, weight)| (column, factor.unwrap_or(1.0) * weight)))
    }
}

pub fn prolongator(
    ctx: &Context,
    matrix: &Matrix,
    threshold: Option<f64>,
    truncation: Truncation,
) -> Result<Matrix<f32>> {
    Ok(interpolation(ctx, matrix, threshold, truncation, |ctx, strong| coarse_points(ctx, strong, |_| false))?.0)
}

/// Two coarsenings as one. The matrix between them only guides the second, so the coarse rows of `A P` stand in for
/// `PᵀA P`; both are the Schur complement if `P` is ideal. The second is left out unless the first `goes_on`.
pub fn aggressive_prolongator(
    ctx: &Context,
    matrix: &Matrix,
    threshold: Option<f64>,
    goes_on: impl Fn(&Matrix<f32>) -> bool,
) -> Result<Matrix<f32>> {
    let (first, number) = interpolation(ctx, matrix, threshold, Truncation::LEAN, coarse_points_in_order)?;
    if !goes_on(&first) {
        return Ok(first);
    }
    let coarse = Buffer::collect(ctx, (0..matrix.rows() as u32).filter(|&row| number[row as usize] != ABSENT))?;
    let between = matrix.rows_times(ctx, &coarse, &first)?;
    let is_island = |point: usize| {
        let row = coarse[point] as usize;
        between.entry(point, point) < ISLAND * matrix.entry(row, row)
    };
    let choose = |ctx: &Context, strong: &Pattern| coarse_points(ctx, strong, is_island);
    let (second, _) = interpolation(ctx, &between, threshold, Truncation::LEAN, choose)?;
    if second.scalar_columns() == 0 { Ok(first) } else { merged(ctx, &first, &second) }
}

/// Also gives each point's number among the coarse ones.
fn interpolation(
    ctx: &Context,
    matrix: &Matrix,
    threshold: Option<f64>,
    truncation: Truncation,
    choose: impl FnOnce(&Context, &Pattern) -> Result<(Buffer<u32>, usize)>,
) -> Result<(Matrix<f32>, Buffer<u32>)> {
    let strong = strong_dependencies(ctx, matrix, threshold.unwrap_or(THRESHOLD))?;
    let (number, columns) = choose(ctx, &strong)?;
    let outline = Outline { rows: matrix.rows(), columns, shape: Shape::SCALAR, work: 4 * matrix.values().len() };

    let stencil = || {
        Ok(Stencil { slot_of: Buffer::filled(ctx, matrix.rows(), ABSENT)?, weights: Vec::new(), shares: Vec::new() })
    };
    let weights = Matrix::from_scalar_rows(
        ctx,
        outline,
        truncation.most_entries * matrix.rows(),
        stencil,
        |stencil, row, piece| {
            if number[row] != ABSENT {
                return piece.push_row([(number[row], 1.0)].into_iter());
            }
            stencil.interpolate(matrix, &strong, &number, row);
            truncation.push(&mut stencil.weights, piece)
        },
    )?;
    Ok((weights, number))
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
        weights.iter_mut().for_each(|(point, weight)| (*point, *weight) = (number[*point as usize], factor * *weight));
    }
}

fn merged(ctx: &Context, first: &Matrix<f32>, second: &Matrix<f32>) -> Result<Matrix<f32>> {
    let (rows, columns, work) = (first.rows(), second.scalar_columns(), 8 * first.values().len());
    Matrix::from_scalar_rows(
        ctx,
        Outline { rows, columns, shape: Shape::SCALAR, work },
        Truncation::LEAN.most_entries * rows,
        || Ok(Vec::new()),
        |weights, row, piece| {
            weights.clear();
            for (middle, outer) in first.entries(row) {
                for (point, inner) in second.entries(middle) {
                    match weights.iter_mut().find(|(own, _): &&mut (u32, f64)| *own as usize == point) {
                        Some((_, weight)) => *weight += outer * inner,
                        None => weights.push((point as u32, outer * inner)),
                    }
                }
            }
            Truncation::LEAN.push(weights, piece)
        },
    )
}
