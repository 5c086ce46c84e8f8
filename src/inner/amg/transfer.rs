//! The transfers between levels with their coarse matrices, and the coarsening that finds them one after another.

use super::classical::{self, Truncation};
use super::{MOST_LEVELS, NearNull, Plan, aggregation};
use crate::error::Result;
use crate::inner::Coarsening;
use crate::sparse::{Arranged, Buffer, Context, Matrix, Product, Update};

/// Coarsening has stalled when it keeps more than this share of the rows.
const STALLED: f64 = 0.85;

/// The way from one level to the next coarser one.
pub struct Transfer {
    pub prolong: Matrix<f32>,
    pub restrict: Matrix<f32>,
    /// Faster copies of those two, where the cycle does little else.
    arranged: Option<[Arranged<f32>; 2]>,
    pub coarse: Matrix,
    /// The finer diagonal as `coarse` has taken it in; empty where that is not known.
    pub diagonal: Buffer<f64>,
}

impl Transfer {
    fn new(ctx: &Context, matrix: &Matrix, prolong: Matrix<f32>, is_lean: bool) -> Result<Self> {
        let restrict = prolong.transposed(ctx)?;
        let coarse = galerkin(ctx, &restrict, matrix, &prolong)?;
        let arranged = is_lean.then(|| Ok([Arranged::copy_of(ctx, &prolong)?, Arranged::copy_of(ctx, &restrict)?]));
        let arranged: Result<_> = arranged.transpose();
        Ok(Self { prolong, restrict, arranged: arranged?, coarse, diagonal: matrix.diagonal(ctx)? })
    }

    pub fn down(&self, ctx: &Context, fine: &[f64], coarse: &mut [f64]) {
        match &self.arranged {
            Some([_, restrict]) => restrict.multiply_with(ctx, 1.0, fine, Update::Replace, coarse),
            None => self.restrict.multiply(ctx, fine, coarse),
        }
    }

    pub fn up(&self, ctx: &Context, coarse: &[f64], update: Update<'_>, fine: &mut [f64]) {
        match &self.arranged {
            Some([prolong, _]) => prolong.multiply_with(ctx, 1.0, coarse, update, fine),
            None => self.prolong.multiply_with(ctx, 1.0, coarse, update, fine),
        }
    }
}

pub fn galerkin(ctx: &Context, restrict: &Matrix<f32>, matrix: &Matrix, prolong: &Matrix<f32>) -> Result<Matrix> {
    let mut coarse = Product::of(restrict, matrix, prolong).compute(ctx)?;
    pin_unused_rows(ctx, &mut coarse);
    Ok(coarse)
}

pub fn matrix_at<'a>(finest: &'a Matrix, transfers: &'a [Transfer], depth: usize) -> &'a Matrix {
    depth.checked_sub(1).map_or(finest, |above| &transfers[above].coarse)
}

/// A row of a coarse level means nothing to the host.
pub fn on_level(depth: usize, mut error: crate::Error) -> crate::Error {
    if depth > 0 && error.take_row().is_some() { error.within(format_args!("multigrid level {depth}")) } else { error }
}

/// The transfers, and the number of near-null vectors that they hold.
pub(super) fn coarsen(
    ctx: &Context,
    finest: &Matrix,
    guide: Option<&Matrix>,
    near_null: Option<&NearNull>,
    plan: &Plan,
) -> Result<(Vec<Transfer>, usize)> {
    let mut modes = match plan.coarsening {
        Coarsening::Aggregation => Some(NearNull::with_translations(ctx, finest, near_null)?),
        Coarsening::Classical => None,
    };
    let (mut transfers, count) = (Vec::new(), modes.as_ref().map_or(1, NearNull::count));
    let truncation = if plan.is_aggressive { Truncation::LEAN } else { Truncation::USUAL };
    let (mut finest_guide, mut coarse_guide) = (guide.filter(|_| modes.is_some()), None);
    for depth in 0..MOST_LEVELS {
        let matrix = matrix_at(finest, &transfers, transfers.len());
        if matrix.scalar_rows() <= plan.coarsest_rows() {
            break;
        }
        let guide = finest_guide.take().or(coarse_guide.as_ref());
        let threshold = plan.settings.amg.threshold;
        let prolong = match &mut modes {
            Some(modes) => aggregation::prolongator(ctx, guide.unwrap_or(matrix), modes, threshold),
            None if plan.is_aggressive && depth == 0 => {
                let goes_on =
                    |first: &Matrix<f32>| !has_stalled(first) && first.scalar_columns() > plan.coarsest_rows();
                classical::aggressive_prolongator(ctx, matrix, threshold, goes_on)
            }
            None => classical::prolongator(ctx, matrix, threshold, truncation),
        };
        let prolong = prolong.map_err(|error| on_level(depth, error))?;
        if has_stalled(&prolong) {
            break;
        }
        let transfer = Transfer::new(ctx, matrix, prolong, plan.is_aggressive)?;
        let guide = guide.filter(|_| transfer.coarse.scalar_rows() > plan.coarsest_rows());
        let next = guide.map(|guide| galerkin(ctx, &transfer.restrict, guide, &transfer.prolong));
        // A piece of rock that has shrunk to one node can join the others only through its contacts.
        coarse_guide = next.transpose()?.filter(has_no_lone_node);
        transfers.push(transfer);
    }
    Ok((transfers, count))
}

fn has_stalled(prolong: &Matrix<f32>) -> bool {
    prolong.scalar_columns() == 0 || prolong.scalar_columns() as f64 > STALLED * prolong.scalar_rows() as f64
}

fn has_no_lone_node(matrix: &Matrix) -> bool {
    let couples = |block: &[f64]| block.iter().any(|&value| value != 0.0);
    (0..matrix.rows()).all(|node| matrix.blocks(node).any(|(other, block)| other != node && couples(block)))
}

/// An aggregate too small or too constrained to hold every mode leaves zero rows; they get a diagonal.
pub fn pin_unused_rows(ctx: &Context, coarse: &mut Matrix) {
    let size = coarse.shape().height;
    if size == 1 {
        return;
    }
    coarse.fill_rows(ctx, |row, columns, values| {
        if let Ok(at) = columns.binary_search(&(row as u32)) {
            let block = &mut values[at * size * size..][..size * size];
            let largest = block.iter().step_by(size + 1).fold(0.0, |most: f64, value| most.max(*value));
            let unused = block.iter_mut().step_by(size + 1).filter(|value| **value == 0.0);
            unused.for_each(|value| *value = if largest > 0.0 { largest } else { 1.0 });
        }
    });
}
