//! The weights that sum a cell's equations into a pressure equation (Wallis, "Incomplete Gaussian elimination as a
//! preconditioning for generalized conjugate gradient acceleration"; Gries et al., "Preconditioning for efficiently
//! applying algebraic multigrid in fully implicit reservoir simulations").

use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, dense};

/// A dynamic row sum takes the equations whose pressure diagonal is at least this share of their couplings.
const DOMINANCE: f64 = 0.2;

/// IMPES weights that leave a diagonal below this share of its couplings give way to the usual sizes of the weights.
const LEAST_DOMINANCE: f64 = 0.8;

const SAMPLES: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// Cancels the other unknowns in the cell's diagonal block.
    QuasiImpes,
    /// Cancels them in the column sums, where fluxes drop out and accumulation remains.
    TrueImpes,
    Sum,
    Dynamic,
    Host,
}

impl Weighting {
    pub fn name(self) -> &'static str {
        match self {
            Self::QuasiImpes => "quasi-IMPES",
            Self::TrueImpes => "true-IMPES",
            Self::Sum => "row-sum",
            Self::Dynamic => "dynamic row-sum",
            Self::Host => "the host's",
        }
    }

    /// A block-diagonal matrix with one row for each cell.
    pub(super) fn weights(
        self,
        ctx: &Context,
        matrix: &Matrix,
        unknown: usize,
        hosts: Option<&Matrix>,
    ) -> Result<Matrix> {
        let (size, cells) = (matrix.shape().height, matrix.rows());
        let shape = Shape { height: 1, width: size };
        let sums = match self {
            Self::Host => {
                let missing = || Error::bad_option("cpr.weights=host, but the host has set no weights");
                return hosts.ok_or_else(missing)?.converted(ctx);
            }
            Self::Sum => return Matrix::block_diagonal(ctx, cells, shape, |_, weights| weights.fill(1.0)),
            Self::Dynamic => {
                return Matrix::block_diagonal(ctx, cells, shape, |cell, w| dynamic(matrix, cell, unknown, w));
            }
            Self::TrueImpes => Some(column_sums(ctx, matrix)?),
            Self::QuasiImpes => None,
        };
        let mut weights = Matrix::zeros(ctx, &Pattern::diagonal(ctx, cells)?, shape)?;
        let scratch = || Ok(vec![0.0; size * size]);
        weights.try_fill_rows(ctx, scratch, |block, cell, _, weights| {
            let diagonal = matrix.block(cell, cell).ok_or_else(|| matrix.singular_diagonal(cell))?;
            let summed = sums.as_ref().map(|sums| &sums[cell * size * size..][..size * size]);
            // The pressure column only sets the scale and the sign, and its column sum may well be zero.
            for candidate in summed.into_iter().chain([diagonal]) {
                block.copy_from_slice(candidate);
                block[unknown * size..][..size].copy_from_slice(&diagonal[unknown * size..][..size]);
                if dense::invert(size, block) {
                    weights.iter_mut().zip(block[unknown..].iter().step_by(size)).for_each(|(to, from)| *to = *from);
                    return Ok(());
                }
            }
            Err(matrix.singular_diagonal(cell))
        })?;
        restore_scale(ctx, matrix, unknown, &mut weights);
        Ok(weights)
    }
}

fn column_sums(ctx: &Context, matrix: &Matrix) -> Result<Buffer<f64>> {
    let area = matrix.shape().area();
    let mut sums = Buffer::zeros(ctx, matrix.rows() * area)?;
    for (&column, block) in matrix.pattern().all_columns().iter().zip(matrix.values().chunks_exact(area)) {
        sums[column as usize * area..].iter_mut().zip(block).for_each(|(sum, value)| *sum += value);
    }
    Ok(sums)
}

/// Signs make each chosen equation's pressure diagonal positive. If none is dominant, all are taken.
fn dynamic(matrix: &Matrix, cell: usize, unknown: usize, weights: &mut [f64]) {
    let size = weights.len();
    for dominance in [DOMINANCE, 0.0] {
        for (equation, weight) in weights.iter_mut().enumerate() {
            let entries = matrix.blocks(cell).map(|(other, block)| (other, block[unknown * size + equation]));
            let (own, coupled) =
                entries.fold(
                    (0.0, 0.0),
                    |(own, coupled), (other, value)| {
                        if other == cell { (value, coupled) } else { (own, coupled + value.abs()) }
                    },
                );
            *weight = if own != 0.0 && own.abs() >= dominance * coupled { own.signum() } else { 0.0 };
        }
        if weights.iter().any(|&weight| weight != 0.0) {
            return;
        }
    }
}

fn sampled_cells(matrix: &Matrix) -> impl Iterator<Item = usize> + Clone {
    (0..matrix.rows()).step_by((matrix.rows() / SAMPLES) | 1)
}

/// Inverting blocks gives every pressure equation a unit diagonal, which destroys the near symmetry that Galerkin
/// coarsening lives on. This gives it the diagonal that weights of the usual sizes would, whatever the units.
fn restore_scale(ctx: &Context, matrix: &Matrix, unknown: usize, weights: &mut Matrix) {
    let size = matrix.shape().height;
    let median = |equation: usize| {
        let sizes = sampled_cells(matrix).map(|cell| weights.row_values(cell)[equation].abs());
        let mut sizes: Vec<_> = sizes.filter(|size| size.is_normal()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
    };
    let usual: Vec<_> = (0..size).map(median).collect();
    weights.fill_rows(ctx, |cell, _, weights| {
        let pressure = &matrix.block(cell, cell).expect("it was inverted")[unknown * size..][..size];
        let factor: f64 = usual.iter().zip(pressure).map(|(usual, entry)| usual * entry.abs()).sum();
        if factor.is_normal() {
            weights.iter_mut().for_each(|weight| *weight *= factor);
        }
        // Near a phase change the weights can cancel the pressure's own diagonal, and smoothing would then diverge.
        let dominance = |weights: &[f64]| {
            let entry = |block: &[f64]| {
                weights.iter().zip(&block[unknown * size..]).map(|(w, entry)| w * entry).sum::<f64>().abs()
            };
            let (own, all) = matrix.blocks(cell).fold((0.0, 0.0), |(own, all), (other, block)| {
                (if other == cell { entry(block) } else { own }, all + entry(block))
            });
            own / (all - own)
        };
        let found = dominance(weights);
        if found < LEAST_DOMINANCE {
            let plain = |(usual, entry): (&f64, &f64)| usual.copysign(*entry);
            let plain: Vec<_> = usual.iter().zip(pressure).map(plain).collect();
            if dominance(&plain) > found {
                weights.copy_from_slice(&plain);
            }
        }
    });
}

/// How strongly each unknown couples cells in both directions: near 1 for a pressure, near 0 for one that is carried.
pub(super) fn ellipticity(matrix: &Matrix) -> Vec<f64> {
    let size = matrix.shape().height;
    let inverse = |cell: usize| {
        let mut block = matrix.block(cell, cell)?.to_vec();
        dense::invert(size, &mut block).then_some(block)
    };
    let mut scores = vec![0.0; size];
    for (cell, own) in sampled_cells(matrix).filter_map(|cell| Some((cell, inverse(cell)?))) {
        for (other, there) in matrix.blocks(cell).filter(|&(other, _)| other != cell) {
            let (Some(theirs), Some(back)) = (inverse(other), matrix.block(other, cell)) else { continue };
            for (c, score) in scores.iter_mut().enumerate() {
                let scaled = |inverse: &[f64], block: &[f64]| {
                    (0..size).map(|k| inverse[k * size + c] * block[c * size + k]).sum::<f64>().clamp(-1.0, 0.0)
                };
                *score += (scaled(&own, there) * scaled(&theirs, back)).sqrt();
            }
        }
    }
    scores.iter().map(|score| score / sampled_cells(matrix).count() as f64).collect()
}
