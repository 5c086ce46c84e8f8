//! Threaded operations on dense vectors.

use super::Context;

/// `Σ term(a_i, b_i, c_i)` on eight independent sums, which the compiler keeps in SIMD registers.
#[inline(always)]
fn sum_terms(a: &[f64], b: &[f64], c: &[f64], term: impl Fn(f64, f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest), (c, c_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>(), c.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for ((a, b), c) in a.iter().zip(b).zip(c) {
        for lane in 0..8 {
            sums[lane] += term(a[lane], b[lane], c[lane]);
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).zip(c_rest).map(|((a, b), c)| term(*a, *b, *c)).sum();
    sums.iter().sum::<f64>() + rest
}

pub(super) fn serial_dot(a: &[f64], b: &[f64]) -> f64 {
    sum_terms(a, b, b, |a, b, _| a * b)
}

pub fn dot(ctx: &Context, a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    ctx.sum(a.len(), |range| serial_dot(&a[range.clone()], &b[range]))
}

/// `Σ (w_i a_i) (w_i b_i)`
pub fn weighted_dot(ctx: &Context, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && a.len() == weights.len());
    ctx.sum(a.len(), |range| {
        sum_terms(&a[range.clone()], &b[range.clone()], &weights[range], |a, b, weight| (weight * a) * (weight * b))
    })
}

/// The 2-norm, also where the squares overflow or underflow.
pub fn norm(ctx: &Context, a: &[f64]) -> f64 {
    norm_from_squares(ctx, a, dot(ctx, a, a))
}

/// [`norm`], given `a · a`.
pub fn norm_from_squares(ctx: &Context, a: &[f64], squares: f64) -> f64 {
    if squares.is_nan() || (1e-280..1e280).contains(&squares) {
        return squares.sqrt();
    }
    let unit = if squares < 1.0 { 1e-160 } else { 1e160 };
    unit * ctx.sum(a.len(), |range| a[range].iter().map(|value| (value / unit).powi(2)).sum()).sqrt()
}

/// `y_i = update(y_i, x_i)`
#[inline]
pub fn update(ctx: &Context, y: &mut [f64], x: &[f64], update: impl Fn(f64, f64) -> f64 + Sync) {
    assert_eq!(y.len(), x.len());
    ctx.for_ranges(y, |range, y| y.iter_mut().zip(&x[range]).for_each(|(y, x)| *y = update(*y, *x)));
}

/// `y_i = update(y_i, a_i, b_i)`
#[inline]
pub fn update2(ctx: &Context, y: &mut [f64], a: &[f64], b: &[f64], update: impl Fn(f64, f64, f64) -> f64 + Sync) {
    assert!(y.len() == a.len() && y.len() == b.len());
    ctx.for_ranges(y, |range, y| {
        y.iter_mut().zip(&a[range.clone()]).zip(&b[range]).for_each(|((y, a), b)| *y = update(*y, *a, *b));
    });
}

pub fn copy(ctx: &Context, from: &[f64], to: &mut [f64]) {
    update(ctx, to, from, |_, from| from);
}

pub fn fill(ctx: &Context, y: &mut [f64], value: f64) {
    ctx.for_ranges(y, |_, y| y.fill(value));
}

pub fn scale(ctx: &Context, y: &mut [f64], factor: f64) {
    ctx.for_ranges(y, |_, y| y.iter_mut().for_each(|y| *y *= factor));
}

/// `y += factor x`
pub fn add(ctx: &Context, y: &mut [f64], factor: f64, x: &[f64]) {
    update(ctx, y, x, |y, x| y + factor * x);
}

/// `to_i = from[indices_i]`
pub fn gather(ctx: &Context, from: &[f64], indices: &[u32], to: &mut [f64]) {
    ctx.for_ranges(to, |range, to| to.iter_mut().zip(&indices[range]).for_each(|(to, &at)| *to = from[at as usize]));
}

/// The position of the first NaN or infinity.
pub fn first_not_finite(ctx: &Context, a: &[f64]) -> Option<usize> {
    // Zero times anything finite is zero, so one vectorised pass clears the common case.
    let probe = ctx.sum(a.len(), |range| {
        let a = &a[range];
        sum_terms(a, a, a, |a, _, _| a * 0.0)
    });
    if probe == 0.0 { None } else { a.iter().position(|value| !value.is_finite()) }
}

/// A fixed value in [-1, 1) for each index (the SplitMix64 finaliser), for start vectors of iterations.
pub fn noise(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn norms_survive_extreme_units() {
        let ctx = Context::serial();
        for unit in [1e-300, 1e-170, 1.0, 1e170, 1e300] {
            assert!((norm(&ctx, &[3.0 * unit, -4.0 * unit]) / (5.0 * unit) - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn the_first_bad_value_is_found() {
        let mut values = vec![1e300; 50];
        assert_eq!(first_not_finite(&Context::serial(), &values), None);
        (values[17], values[49]) = (f64::INFINITY, f64::NAN);
        assert_eq!(first_not_finite(&Context::serial(), &values), Some(17));
    }
}
