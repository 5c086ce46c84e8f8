//! Small dense matrices, stored column by column.

/// A determinant this small beside its own terms has lost too many digits for the closed forms.
const CANCELLATION: f64 = 1e-6;

/// Evaluates `$body` with `$name` bound to `$size`, as a constant where that is small, so that its loops unroll.
macro_rules! with_size {
    ($size:expr, $name:ident => $body:expr) => {
        with_size!($size, $name => $body; 2 3 4)
    };
    ($size:expr, $name:ident => $body:expr; $($small:literal)*) => {
        match $size {
            $($small => {
                let $name: usize = $small;
                $body
            })*
            $name => $body,
        }
    };
}
pub(crate) use with_size;

/// Inverts a block in place. Returns false, leaving rubbish, if it is singular to working precision whatever the
/// scaling of its rows and columns.
#[inline(always)]
pub fn invert(size: usize, block: &mut [f64]) -> bool {
    invert_plainly(size, block) || size > 1 && generalized_inverse(size, block, 1e-15) == size
}

/// By a closed form, if there is one that is accurate for this block. Otherwise it stays as it is.
#[inline(always)]
pub fn invert_plainly(size: usize, block: &mut [f64]) -> bool {
    match (size, &mut *block) {
        (1, [a]) if (1.0 / *a).is_normal() => {
            *a = 1.0 / *a;
            return true;
        }
        (2, &mut [a, c, b, d]) => {
            let determinant = a * d - b * c;
            if determinant.is_normal() && determinant.abs() > CANCELLATION * (a * d).abs() {
                block.copy_from_slice(&[d, -c, -b, a].map(|cofactor| cofactor * (1.0 / determinant)));
                return true;
            }
        }
        (3, &mut [a, d, g, b, e, h, c, f, i]) => {
            let first = [e * i - f * h, f * g - d * i, d * h - e * g];
            let determinant = a * first[0] + b * first[1] + c * first[2];
            let terms = a.abs() * ((e * i).abs() + (f * h).abs())
                + b.abs() * ((f * g).abs() + (d * i).abs())
                + c.abs() * ((d * h).abs() + (e * g).abs());
            if determinant.is_normal() && determinant.abs() > CANCELLATION * terms {
                let second = [c * h - b * i, a * i - c * g, b * g - a * h];
                let third = [b * f - c * e, c * d - a * f, a * e - b * d];
                let cofactors = [first, second, third];
                block.iter_mut().zip(cofactors.as_flattened()).for_each(|(to, from)| *to = from * (1.0 / determinant));
                return true;
            }
        }
        _ => {}
    }
    false
}

/// Replaces `matrix` by an inverse of its largest regular part, by Gauss-Jordan elimination with rook pivoting
/// after equilibration, and returns the size of that part. A pivot below `tolerance` counts as zero.
///
/// The result `G` has `A G b = b` for every `b` in the range of `A`.
pub fn generalized_inverse(n: usize, matrix: &mut [f64], tolerance: f64) -> usize {
    if !matrix.iter().all(|value| value.is_finite()) {
        return 0;
    }
    let (row_scales, column_scales) = equilibrate(n, matrix);
    let (mut pivot_row_of, mut row_is_free) = (vec![None; n], vec![true; n]);
    let mut pivot_column = vec![0.0; n];
    while let Some((row, column)) = rook_pivot(n, matrix, &row_is_free, &pivot_row_of, tolerance) {
        (pivot_row_of[column], row_is_free[row]) = (Some(row), false);
        // Exchange equation `row` with unknown `column`.
        let inverse = 1.0 / matrix[column * n + row];
        pivot_column.iter_mut().zip(&matrix[column * n..]).for_each(|(to, from)| *to = from * inverse);
        pivot_column[row] = inverse;
        for other in matrix.chunks_exact_mut(n) {
            let factor = std::mem::take(&mut other[row]);
            if factor != 0.0 {
                other.iter_mut().zip(&pivot_column).for_each(|(value, multiplier)| *value -= factor * multiplier);
            }
        }
        matrix[column * n..][..n].copy_from_slice(&pivot_column);
    }
    let exchanged = matrix.to_vec();
    matrix.fill(0.0);
    let pivots: Vec<_> = (0..n).filter_map(|column| Some((pivot_row_of[column]?, column))).collect();
    for &(equation, source_column) in &pivots {
        for &(source_row, unknown) in &pivots {
            let value = exchanged[source_column * n + source_row];
            matrix[equation * n + unknown] = column_scales[unknown] * value * row_scales[equation];
        }
    }
    pivots.len()
}

/// An entry of the free part that is the largest in both its row and its column.
fn rook_pivot(
    n: usize,
    matrix: &[f64],
    row_is_free: &[bool],
    pivot_row_of: &[Option<usize>],
    tolerance: f64,
) -> Option<(usize, usize)> {
    let size = |row: usize, column: usize| matrix[column * n + row].abs();
    let free_columns = || (0..n).filter(|&column| pivot_row_of[column].is_none());
    let best_row = |c| (0..n).filter(|&row| row_is_free[row]).max_by(|&a, &b| size(a, c).total_cmp(&size(b, c)));
    let (mut row, mut column) =
        free_columns().filter_map(|column| Some((best_row(column)?, column))).find(|&(r, c)| size(r, c) > tolerance)?;
    loop {
        let better = free_columns().max_by(|&a, &b| size(row, a).total_cmp(&size(row, b)))?;
        if size(row, better).total_cmp(&size(row, column)).is_le() {
            return Some((row, column));
        }
        (row, column) = (best_row(better)?, better);
    }
}

/// Ruiz's iteration: scales rows and columns to a largest entry near 1, and returns the factors.
pub fn equilibrate(n: usize, matrix: &mut [f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut rows, mut columns) = (vec![1.0; n], vec![1.0; n]);
    let factor = |largest: f64| if largest > 0.0 { 1.0 / largest.sqrt() } else { 1.0 };
    let mut row_factors = vec![0.0; n];
    for _ in 0..12 {
        row_factors.fill(0.0);
        for column in matrix.chunks_exact(n) {
            row_factors.iter_mut().zip(column).for_each(|(most, value)| *most = value.abs().max(*most));
        }
        row_factors.iter_mut().for_each(|largest| *largest = factor(*largest));
        let mut settled = row_factors.iter().all(|factor| (0.5..2.0).contains(factor));
        for (column, total) in matrix.chunks_exact_mut(n).zip(&mut columns) {
            let scale = factor(column.iter().fold(0.0, |most: f64, value| most.max(value.abs())));
            column.iter_mut().zip(&row_factors).for_each(|(value, row)| *value = *value * scale * row);
            *total *= scale;
            settled &= (0.5..2.0).contains(&scale);
        }
        rows.iter_mut().zip(&row_factors).for_each(|(total, factor)| *total *= factor);
        if settled {
            break;
        }
    }
    (rows, columns)
}

/// `y = A x`
pub fn multiply(matrix: &[f64], x: &[f64], y: &mut [f64]) {
    y.fill(0.0);
    for (column, x) in matrix.chunks_exact(y.len().max(1)).zip(x) {
        y.iter_mut().zip(column).for_each(|(y, value)| *y += value * x);
    }
}

/// Overwrites `b` by `A⁻¹ b` through elimination without pivoting, which destroys `matrix`. That suits blocks of
/// a definite matrix. Returns false at a zero pivot.
#[inline(always)]
pub fn solve_unpivoted(n: usize, matrix: &mut [f64], b: &mut [f64]) -> bool {
    for k in 0..n {
        let (done, rest) = matrix.split_at_mut((k + 1) * n);
        let (inverse, below) = (1.0 / done[k * n + k], &done[k * n + k + 1..]);
        if !inverse.is_finite() {
            return false;
        }
        for column in rest.chunks_exact_mut(n).chain([&mut *b]) {
            column[k] *= inverse;
            let factor = column[k];
            column[k + 1..].iter_mut().zip(below).for_each(|(value, below)| *value -= factor * below);
        }
    }
    for k in (1..n).rev() {
        let x = b[k];
        b[..k].iter_mut().zip(&matrix[k * n..]).for_each(|(value, above)| *value -= above * x);
    }
    true
}

/// The smallest and largest eigenvalue of a symmetric tridiagonal matrix, by bisection on Sturm counts.
pub fn tridiagonal_extremes(diagonal: &[f64], beside: &[f64]) -> (f64, f64) {
    let bound = diagonal.iter().chain(beside).chain(beside).map(|value| value.abs()).sum::<f64>();
    let count_below = |shift: f64| {
        let mut pivot = 1.0;
        let negative = |(k, value): (usize, &f64)| {
            let coupling = if k == 0 { 0.0 } else { beside[k - 1].powi(2) };
            pivot = value - shift - coupling / if pivot == 0.0 { f64::MIN_POSITIVE } else { pivot };
            usize::from(pivot < 0.0)
        };
        diagonal.iter().enumerate().map(negative).sum::<usize>()
    };
    let eigenvalue = |index: usize| {
        let (mut low, mut high) = (-bound, bound);
        for _ in 0..70 {
            let middle = 0.5 * (low + high);
            if count_below(middle) > index { high = middle } else { low = middle }
        }
        high
    };
    (eigenvalue(0), eigenvalue(diagonal.len().saturating_sub(1)))
}

/// The sum of products, with the rounding error of each step added back (Ogita, Rump and Oishi, "Accurate sum and dot
/// product").
pub fn precise_dot(factors: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, lost) = factors.fold((0.0, 0.0), |(sum, lost): (f64, f64), (a, b)| {
        let (term, next) = (a * b, sum + a * b);
        let kept = next - sum;
        (next, lost + a.mul_add(b, -term) + (sum - (next - kept)) + (term - kept))
    });
    sum + lost
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::vector::noise;

    fn times(n: usize, matrix: &[f64], x: &[f64]) -> Vec<f64> {
        (0..n).map(|r| (0..n).map(|c| matrix[c * n + r] * x[c]).sum()).collect()
    }

    #[test]
    fn inverses_ignore_units_and_need_no_diagonal() {
        for n in 1..10 {
            let unit = |k: usize| 10f64.powf(12.0 * noise(100 * n + k));
            let entry = |r: usize, c: usize| if r == c && n > 1 { 0.0 } else { noise(r * n + c) };
            let matrix: Vec<_> =
                (0..n * n).map(|at| unit(at % n) * entry(at % n, at / n) * unit(50 + at / n)).collect();
            let x: Vec<_> = (0..n).map(|c| 1.0 / unit(50 + c)).collect();
            let mut inverse = matrix.clone();
            assert!(invert(n, &mut inverse), "size {n}");
            let found = times(n, &inverse, &times(n, &matrix, &x));
            assert!(found.iter().zip(&x).all(|(found, x)| (found / x - 1.0).abs() < 1e-7), "size {n}: {found:?} {x:?}");
        }
    }

    #[test]
    fn singular_blocks_are_refused() {
        assert!(!invert(1, &mut [0.0]));
        assert!(!invert(2, &mut [1e9, 2e9, 3e-9, 6e-9]));
        assert!(!invert(3, &mut [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]));
    }

    #[test]
    fn a_consistent_singular_system_is_solved() {
        let neumann = [1.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 1.0];
        let mut inverse = neumann;
        assert_eq!(generalized_inverse(3, &mut inverse, 1e-12), 2);
        let b = [1.0, 2.0, -3.0];
        let back = times(3, &neumann, &times(3, &inverse, &b));
        assert!(back.iter().zip(b).all(|(back, b)| (back - b).abs() < 1e-13));
    }

    #[test]
    fn unpivoted_solve_by_hand() {
        let mut b = [4.0, 11.0, 8.0];
        assert!(solve_unpivoted(3, &mut [2.0, 0.0, 0.0, 1.0, 4.0, 1.0, 0.0, 1.0, 2.0], &mut b));
        assert!(b.iter().zip([1.0, 2.0, 3.0]).all(|(found, x)| (found - x).abs() < 1e-14));
    }

    #[test]
    fn extremes_of_the_second_difference() {
        let (low, high) = tridiagonal_extremes(&[2.0; 5], &[-1.0; 4]);
        assert!((low - (2.0 - 3f64.sqrt())).abs() < 1e-12 && (high - (2.0 + 3f64.sqrt())).abs() < 1e-12);
    }
}
