//! The smoothed-aggregation prolongator `P = (I - ω D⁻¹A) T`, where `T` holds an orthonormal basis of the
//! near-null vectors on each aggregate.

use super::NearNull;
use super::aggregates::{Aggregates, aggregate, constrained_rows, strengths};
use crate::error::Result;
use crate::inner::chebyshev::Jacobi;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Outline, Pattern, RowAccumulator, Shape};

/// Low, because ILU smoothing copes with anisotropy and semi-coarsening would double the coarse levels.
const THRESHOLD: f64 = 0.05;

const LANCZOS_STEPS: usize = 4;

/// A vector that keeps less than this share of its length on an aggregate depends on the earlier ones there.
const DEPENDENT: f64 = 1e-7;

/// Replaces `modes` by their coarse form.
pub fn prolongator(
    ctx: &Context,
    matrix: &Matrix,
    modes: &mut NearNull,
    threshold: Option<f64>,
) -> Result<Matrix<f32>> {
    let jacobi = Jacobi::new(ctx, matrix)?;
    let mut scales = matrix.diagonal(ctx)?;
    let constrained = constrained_rows(ctx, matrix, &scales)?;
    for (scale, &constrained) in scales.iter_mut().zip(constrained.iter()) {
        *scale = if constrained || *scale == 0.0 { 0.0 } else { 1.0 / scale.abs().sqrt() };
    }

    let threshold = threshold.unwrap_or(THRESHOLD);
    let aggregates = aggregate(ctx, &strengths(ctx, matrix, &scales, threshold)?)?;
    let tentative;
    (tentative, *modes) = tentative_prolongator(ctx, &aggregates, modes, &constrained)?;

    let (_, largest) = jacobi.spectrum(ctx, matrix, LANCZOS_STEPS, |x, y| matrix.multiply(ctx, x, y))?;
    let omega = 4.0 / 3.0 / largest;
    let outline = Outline {
        rows: matrix.rows(),
        columns: aggregates.count,
        shape: tentative.shape(),
        work: 4 * matrix.values().len(),
    };
    let divided_row = || RowAccumulator::new(ctx, matrix.rows(), matrix.shape());
    Matrix::from_rows(ctx, outline, divided_row, |divided, node, sums| {
        sums.add_row(1.0, &tentative, node)?;

        divided.add_product(1.0, (jacobi.inverse(), node), matrix)?;
        sums.drain_product(-omega, divided, &tentative)
    })
}

/// `T` and the coarse vectors, from a QR factorization on each aggregate: `modes = T coarse`.
fn tentative_prolongator(
    ctx: &Context,
    aggregates: &Aggregates,
    modes: &NearNull,
    constrained: &[bool],
) -> Result<(Matrix<f32>, NearNull)> {
    let (nodes, count) = (aggregates.of_node.len(), modes.count());
    let size = constrained.len() / nodes;
    let membership = Pattern::from_lists(ctx, nodes, aggregates.count, nodes, |node, list| {
        list.extend(Some(aggregates.of_node[node]).filter(|&aggregate| aggregate != ABSENT));
    })?;
    // Aggregates own the rows of the transpose, so that they can be filled in parallel.
    let members = membership.transposed_pattern(ctx)?;
    let mut transposed = Matrix::<f32>::zeros(ctx, &members, Shape { height: count, width: size })?;
    let rows_of = |aggregate: usize| {
        members.row(aggregate).iter().flat_map(|&node| node as usize * size..(node as usize + 1) * size)
    };
    let mode = |row: usize, vector: usize| if constrained[row] { 0.0 } else { modes.row(row)[vector] };
    transposed.try_fill_rows(
        ctx,
        || Ok(Vec::new()),
        |basis, aggregate, _, values| {
            basis.clear();
            (0..count).for_each(|vector| basis.extend(rows_of(aggregate).map(|row| mode(row, vector))));
            let length = basis.len() / count;
            orthonormalize(basis, length);
            for (row, values) in values.chunks_exact_mut(count).enumerate() {
                values.iter_mut().enumerate().for_each(|(vector, value)| *value = basis[vector * length + row] as f32);
            }
            Ok(())
        },
    )?;
    let mut coarse = Buffer::zeros(ctx, aggregates.count * count * count)?;
    ctx.for_groups(&mut coarse, count * count, transposed.values().len() * count, |aggregate, triangle| {
        for (row, basis) in rows_of(aggregate).zip(transposed.row_values(aggregate).chunks_exact(count)) {
            for (coarse_row, &q) in triangle.chunks_exact_mut(count).zip(basis) {
                coarse_row.iter_mut().zip(modes.row(row)).for_each(|(sum, value)| *sum += f64::from(q) * value);
            }
        }
    });
    Ok((transposed.transposed(ctx)?, NearNull::from_values(count, coarse)))
}

/// Gram-Schmidt on consecutive vectors of `length`; a dependent one becomes zero.
fn orthonormalize(vectors: &mut [f64], length: usize) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for start in (0..vectors.len()).step_by(length) {
        let (earlier, rest) = vectors.split_at_mut(start);
        let vector = &mut rest[..length];
        let before = dot(vector, vector).sqrt();
        for other in earlier.chunks_exact(length) {
            let overlap = dot(vector, other);
            vector.iter_mut().zip(other).for_each(|(value, other)| *value -= overlap * other);
        }
        let after = dot(vector, vector).sqrt();
        let factor = if after > DEPENDENT * before { 1.0 / after } else { 0.0 };
        vector.iter_mut().for_each(|value| *value *= factor);
    }
}
