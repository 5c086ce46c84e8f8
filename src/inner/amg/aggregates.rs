//! Which nodes are strongly coupled, and their grouping into aggregates (Vaněk, Mandel and Brezina, "Algebraic
//! multigrid by smoothed aggregation for second and fourth order elliptic problems").

use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Shape};

/// An unknown whose couplings add up to less than this share of its diagonal is prescribed, exactly or by penalty.
const CONSTRAINED: f64 = 1e-4;

/// The scalar rows that are prescribed; coarse levels leave them alone.
pub fn constrained_rows(ctx: &Context, matrix: &Matrix, diagonal: &[f64]) -> Result<Buffer<bool>> {
    let size = matrix.shape().height;
    let mut constrained = Buffer::zeros(ctx, diagonal.len())?;
    ctx.for_groups(&mut constrained, size, diagonal.len() * 4, |node, flags| {
        for (r, flag) in flags.iter_mut().enumerate() {
            let limit = (1.0 + CONSTRAINED) * diagonal[node * size + r].abs();
            let (mut sum, own) =
                (diagonal[node * size + r].abs(), matrix.pattern().row(node).binary_search(&(node as u32)));
            let own = own.map_or(usize::MAX, |at| at * size + r);
            // A free row passes the limit after a few entries.
            *flag =
                matrix.row_values(node)[r.min(matrix.row_values(node).len())..].iter().step_by(size).enumerate().all(
                    |(at, value)| {
                        sum += if at == own { 0.0 } else { value.abs() };
                        sum <= limit
                    },
                );
        }
    });
    Ok(constrained)
}

/// For each stored block `|D_i^-½ A_ij D_j^-½|²`, where `scales` is `D^-½` on the rows that are free; zero where the
/// norm is below `threshold` times the largest in the row, and on the diagonal.
pub fn strengths(ctx: &Context, matrix: &Matrix, scales: &[f64], threshold: f64) -> Result<Matrix<f32>> {
    #[inline(always)]
    fn squared_norm(size: usize, block: &[f64], left: &[f64], right: &[f64]) -> f64 {
        let (block, left, right) = (&block[..size * size], &left[..size], &right[..size]);
        (0..size).map(|c| (0..size).map(|r| (left[r] * block[c * size + r] * right[c]).powi(2)).sum::<f64>()).sum()
    }
    let size = matrix.shape().height;
    let mut strengths = Matrix::<f32>::zeros(ctx, &matrix.shared_pattern(), Shape::SCALAR)?;
    strengths.fill_rows(ctx, |node, _, strengths| {
        let (left, mut largest) = (&scales[node * size..], 0.0_f32);
        for (strength, (other, block)) in
            strengths.iter_mut().zip(matrix.blocks(node)).filter(|(_, (other, _))| *other != node)
        {
            let right = &scales[other * size..];
            // A constant size lets the compiler unroll the common case.
            *strength =
                if size == 3 { squared_norm(3, block, left, right) } else { squared_norm(size, block, left, right) }
                    as f32;
            largest = largest.max(*strength);
        }
        let least = (threshold * threshold) as f32 * largest;
        strengths.iter_mut().filter(|strength| **strength < least).for_each(|strength| *strength = 0.0);
    });
    Ok(strengths)
}

pub struct Aggregates {
    /// `ABSENT` for a node with no strong neighbour, which the smoother handles alone.
    pub of_node: Buffer<u32>,
    pub count: usize,
}

/// Each node whose strong neighbours are all free founds an aggregate with them; the rest join the aggregate that
/// they are coupled to most.
pub fn aggregate(ctx: &Context, strengths: &Matrix<f32>) -> Result<Aggregates> {
    let n = strengths.rows();
    let strong = |node: usize| strengths.entries(node).filter(|&(_, strength)| strength > 0.0);
    let (mut founded, mut count) = (Buffer::filled(ctx, n, ABSENT)?, 0);
    for node in 0..n {
        if founded[node] == ABSENT
            && strong(node).all(|(other, _)| founded[other] == ABSENT)
            && strong(node).next().is_some()
        {
            strong(node).for_each(|(other, _)| founded[other] = count);
            founded[node] = count;
            count += 1;
        }
    }
    let mut of_node = Buffer::copy_of(ctx, &founded)?;
    ctx.for_ranges(&mut of_node, |range, of_node| {
        for (node, aggregate) in range.zip(of_node).filter(|(_, aggregate)| **aggregate == ABSENT) {
            let candidates = strong(node).filter(|&(other, _)| founded[other] != ABSENT);
            *aggregate = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(ABSENT, |(other, _)| founded[other]);
        }
    });
    Ok(Aggregates { of_node, count: count as usize })
}
