//! The extreme eigenvalues of `M⁻¹A`, from the coefficients of a few conjugate-gradient steps.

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
    let (mut r, mut p, mut work) = (Buffer::zeros(ctx, n)?, Buffer::zeros(ctx, n)?, Buffer::zeros(ctx, n)?);
    ctx.for_ranges(&mut r, |range, r| {
        r.iter_mut().zip(range).for_each(|(r, i)| *r = vector::noise(i) * diagonal[i].abs().sqrt());
    });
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
