//! Row factors that undo a host's signs and row scaling, so that inner solvers see a positive diagonal, and a
//! symmetric matrix wherever one lies underneath. Galerkin coarsening and Cholesky both depend on that.

use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, sampling};

/// Mirrored entries that differ by less than this are equal for a preconditioner's purposes.
const MISMATCH: f64 = 1e-3;

/// An entry this small beside the diagonals is an assembled zero, and its ratio to its mirror means nothing.
const NEGLIGIBLE: f64 = 1e-9;

const SAMPLES: usize = 200;

/// `None` if the matrix is best left as it is.
pub fn row_weights(ctx: &Context, matrix: &Matrix) -> Result<Option<Buffer<f64>>> {
    let diagonal = matrix.diagonal(ctx)?;
    let couplings = Couplings { matrix, diagonal: &diagonal };
    let sign = |row: usize| if diagonal[row] < 0.0 { -1.0 } else { 1.0 };
    let mut samples = sampling::spaced(diagonal.len(), SAMPLES);
    let symmetric =
        samples.all(|row| couplings.ratios(row).all(|(column, ratio)| agree(sign(row) * ratio, sign(column))));
    if !symmetric && let Some(weights) = propagate(ctx, &couplings)? {
        return Ok(Some(weights));
    }
    let any_negative = diagonal.iter().any(|&value| value < 0.0);
    any_negative.then(|| Buffer::collect(ctx, (0..diagonal.len()).map(sign))).transpose()
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= MISMATCH * b.abs()
}

struct Couplings<'a> {
    matrix: &'a Matrix,
    diagonal: &'a [f64],
}

impl Couplings<'_> {
    /// `(j, a_ij / a_ji)` for the neighbours that are coupled both ways.
    fn ratios(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let size = self.matrix.shape().height;
        self.matrix.scalar_entries(row).filter_map(move |(column, value)| {
            let mirror = self.matrix.block(column / size, row / size)?[row % size * size + column % size];
            let coupling = (value / self.diagonal[row] * (mirror / self.diagonal[column])).abs();
            (column != row && coupling > NEGLIGIBLE * NEGLIGIBLE).then_some((column, value / mirror))
        })
    }
}

/// Spreads `w_j = w_i a_ij / a_ji` through the graph, and gives up when its cycles contradict each other.
fn propagate(ctx: &Context, couplings: &Couplings<'_>) -> Result<Option<Buffer<f64>>> {
    let diagonal = couplings.diagonal;
    let mut weights = Buffer::<f64>::zeros(ctx, diagonal.len())?;
    let mut queue = Buffer::<u32>::with_capacity(ctx, diagonal.len())?;
    let (mut next, mut checked, mut contradicted) = (0, 0_usize, 0_usize);
    for seed in 0..diagonal.len() {
        if weights[seed] == 0.0 {
            weights[seed] = if diagonal[seed].is_normal() { 1.0 / diagonal[seed] } else { 1.0 };
            queue.push(seed as u32)?;
        }
        while let Some(&row) = queue.get(next) {
            next += 1;
            for (column, ratio) in couplings.ratios(row as usize) {
                let weight = weights[row as usize] * ratio;
                checked += 1;
                if weights[column] != 0.0 {
                    contradicted += usize::from(!agree(weight, weights[column]));
                } else if weight.is_normal() && weight * diagonal[column] > 0.0 {
                    weights[column] = weight;
                    queue.push(column as u32)?;
                } else {
                    return Ok(None);
                }
            }
            if contradicted > checked / 100 {
                return Ok(None);
            }
        }
    }
    Ok(Some(weights))
}
