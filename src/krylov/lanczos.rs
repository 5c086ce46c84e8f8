//! The extreme eigenvalues of `M⁻¹A`, from a few steps of conjugate gradients or of the power method.

use crate::error::Result;
use crate::sparse::{Buffer, Context, dense, vector};

/// Estimates from inside the spectrum, for `A` and `M` positive definite and at least nearly symmetric; `None` if
/// they prove not to be. `diagonal` is that of `A`, and makes the start vector independent of units.
pub fn estimate_spectrum(
    ctx: &Context,
    diagonal: &[f64],
    steps: usize,
    multiply: impl Fn(&[f64], &mut [f64]),
    precondition: impl Fn(&[f64], &mut [f64]),
) -> Result<Option<(f64, f64)>> {
    let n = diagonal.len();
    let (mut r, mut p, mut work) = (rough_residual(ctx, diagonal)?, Buffer::zeros(ctx, n)?, Buffer::zeros(ctx, n)?);
    let (mut main, mut beside) = (Vec::new(), Vec::new());
    let (mut first_rho, mut rho, mut alpha) = (0.0, f64::INFINITY, f64::INFINITY);
    for step in 0..steps.min(n) {
        precondition(&r, &mut work);
        let previous = std::mem::replace(&mut rho, vector::dot(ctx, &r, &work));
        if step == 0 {
            first_rho = rho;
        } else if rho.abs() <= 1e-12 * first_rho {
            break;
        }
        let beta = rho / previous;
        vector::update(ctx, &mut p, &work, |p, z| z + beta * p);
        multiply(&p, &mut work);
        let previous = std::mem::replace(&mut alpha, rho / vector::dot(ctx, &p, &work));
        if !(rho > 0.0 && alpha > 0.0 && alpha.is_finite()) {
            return Ok(None);
        }
        vector::add(ctx, &mut r, -alpha, &work);
        main.push(1.0 / alpha + beta / previous);
        beside.extend((step > 0).then(|| beta.sqrt() / previous));
    }
    Ok((!main.is_empty()).then(|| dense::tridiagonal_extremes(&main, &beside)))
}

/// The largest modulus, for any `A` and `M`, by the power method. It needs more steps.
pub fn estimate_radius(
    ctx: &Context,
    diagonal: &[f64],
    steps: usize,
    multiply: impl Fn(&[f64], &mut [f64]),
    precondition: impl Fn(&[f64], &mut [f64]),
) -> Result<f64> {
    let (mut r, mut z) = (rough_residual(ctx, diagonal)?, Buffer::zeros(ctx, diagonal.len())?);
    let weights = Buffer::collect(ctx, diagonal.iter().map(|value| value.abs().sqrt()))?;
    let mut length = 0.0;
    for _ in 0..=steps {
        precondition(&r, &mut z);
        length = vector::weighted_dot(ctx, &weights, &z, &z).sqrt();
        if !length.is_normal() {
            return Ok(if length < 1.0 { 0.0 } else { f64::INFINITY });
        }
        vector::scale(ctx, &mut z, 1.0 / length);
        multiply(&z, &mut r);
    }
    Ok(length)
}

fn rough_residual(ctx: &Context, diagonal: &[f64]) -> Result<Buffer<f64>> {
    let mut r = Buffer::zeros(ctx, diagonal.len())?;
    ctx.for_ranges(&mut r, |range, r| {
        r.iter_mut().zip(range).for_each(|(r, i)| *r = vector::noise(i) * diagonal[i].abs().sqrt());
    });
    Ok(r)
}
