//! All eigenvalues of the double saddle-point preconditioners on the mixed cantilever, and the bounds of Bergamaschi,
//! Ferronato and Martínez, "Triangular preconditioners for double saddle point linear systems arising in the mixed form
//! of poroelasticity equations".
//!
//! ```text
//! [ A   B^T   0   ]      displacements
//! [ B   -D    C^T ]      pressures
//! [ 0   C     E   ]      fluxes
//! ```
//!
//! The approximations Â, Ŝ and X̂ are read off the diagonal blocks of the operator that `Solver::apply` gives.

use faer::{Mat, Side};
use porolith::Role;
use porolith::gallery::{Constraints, Flow};

use crate::answers::{loaded, multiply, role_of};
use crate::beams::{Beam, DOUBLE_SADDLE, UNDRAINED};
use crate::counts::Result;

/// The paper's P(1), P(1,omega) and P(2).
pub const VARIANTS: [&str; 3] =
    ["saddle.schur=product", "saddle.schur=product saddle.omega=0.1", "saddle.schur=fixed-stress"];

/// An imaginary part below this is rounding.
const REAL: f64 = 1e-7;

/// The least and the largest of some numbers.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.fold(empty, |it, value| Self { low: it.low.min(value), high: it.high.max(value) })
    }
}

/// Where a set of eigenvalues lies, and where the theory says it must.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    pub found: Interval,
    pub bound: Interval,
}

impl Enclosure {
    fn new(found: impl Iterator<Item = f64>, low: f64, high: f64) -> Self {
        Self { found: Interval::of(found), bound: Interval { low, high } }
    }

    pub fn holds(&self) -> bool {
        self.bound.low - REAL <= self.found.low && self.found.high <= self.bound.high + REAL
    }
}

/// Theorems 1 and 2, for the triangular preconditioner: |lambda - 1| of the complex eigenvalues, and the real ones.
pub fn triangular(cells: usize, options: &str) -> Result<[Enclosure; 2]> {
    let operators = Operators::new(cells, &format!("krylov=gmres {options}"))?;
    let Indicators { a, s, x, d, e, r, .. } = operators.indicators(-1.0)?;
    let eigenvalues = (&operators.matrix * &operators.inverse).eigenvalues().map_err(|error| format!("{error:?}"))?;
    let distances = eigenvalues.iter().filter(|it| it.im.abs() > REAL).map(|it| (it.re - 1.0).hypot(it.im));
    let real = eigenvalues.iter().filter(|it| it.im.abs() <= REAL).map(|it| it.re);
    let least = e.low.min(a.low).min(r.low / (a.high + r.low + d.high));
    Ok([
        Enclosure::new(distances, 0.0, (1.0 - d.low).max(0.0).sqrt()),
        Enclosure::new(real, least, a.high + s.high + x.high),
    ])
}

/// Theorem 3, for the diagonal preconditioner: the negative eigenvalues and the positive ones.
///
/// The paper's bound nearest zero, -S₋/A₊, does not hold. Ours is the negative root of lambda² - A₊ lambda - S₋.
pub fn diagonal(cells: usize, options: &str) -> Result<[Enclosure; 2]> {
    let operators = Operators::new(cells, &format!("krylov=minres {options}"))?;
    let Indicators { a, s, d, e, r, k, .. } = operators.indicators(1.0)?;
    let eigenvalues = eigenvalues_of_product(&operators.inverse, &operators.matrix)?;
    let with_sign = |sign: f64| eigenvalues.iter().copied().filter(move |value| sign * value >= 0.0);
    let coupling = r.high + k.high;
    let nearest_zero = -0.5 * ((a.high * a.high + 4.0 * s.low).sqrt() - a.high);
    let largest = (a.high + e.high + coupling.sqrt()).max((coupling + d.high * (e.high + a.high)).sqrt());
    Ok([
        Enclosure::new(with_sign(-1.0), -d.high - coupling.sqrt(), nearest_zero),
        Enclosure::new(with_sign(1.0), e.low.min(a.low), largest),
    ])
}

/// The extreme eigenvalues of Â⁻¹A, Ŝ⁻¹(D + BÂ⁻¹Bᵀ), X̂⁻¹(E + CŜ⁻¹Cᵀ), Ŝ⁻¹D, X̂⁻¹E, Ŝ⁻¹BÂ⁻¹Bᵀ and X̂⁻¹CŜ⁻¹Cᵀ.
struct Indicators {
    a: Interval,
    s: Interval,
    x: Interval,
    d: Interval,
    e: Interval,
    r: Interval,
    k: Interval,
}

/// The matrix and the preconditioner, dense and balanced. Balancing changes no eigenvalue.
struct Operators {
    matrix: Mat<f64>,
    inverse: Mat<f64>,
    /// The rows of displacements, pressures and fluxes.
    fields: [Vec<usize>; 3],
}

impl Operators {
    fn new(cells: usize, options: &str) -> Result<Self> {
        let mut beam = Beam::section(cells, Flow::Mixed);
        beam.form.constraints = Constraints::Eliminated;
        let system = beam.symmetric(UNDRAINED)?;
        // With `sweeps`, the cycle is symmetric under GMRES too.
        let mut solver = loaded(&system, &format!("{DOUBLE_SADDLE} amg.sweeps=1 precision=double {options}"))?;
        let (rows, weights) = (system.rhs.len(), system.residual_weights.as_ref().ok_or("no weights")?);
        let (mut matrix, mut inverse) = (Mat::zeros(rows, rows), Mat::zeros(rows, rows));
        let (mut unit, mut z) = (vec![0.0; rows], vec![0.0; rows]);
        for column in 0..rows {
            unit[column] = 1.0;
            solver.apply(&unit, &mut z)?;
            for (row, entry) in multiply(&system.matrix, &unit).into_iter().enumerate() {
                let scale = weights[row] * weights[column];
                (matrix[(row, column)], inverse[(row, column)]) = (entry * scale, z[row] / scale);
            }
            unit[column] = 0.0;
        }
        let rows_of = |role| (0..rows).filter(|&row| role_of(&system, row) == role).collect();
        Ok(Self { matrix, inverse, fields: [Role::Displacement, Role::Pressure, Role::Flux].map(rows_of) })
    }

    /// `schur_sign` is the sign of Ŝ in the preconditioner.
    fn indicators(&self, schur_sign: f64) -> Result<Indicators> {
        let block = |of: &Mat<f64>, i: usize, j: usize, sign: f64| {
            let (rows, columns) = (&self.fields[i], &self.fields[j]);
            Mat::from_fn(rows.len(), columns.len(), |row, column| sign * of[(rows[row], columns[column])])
        };
        let [a_inverse, s_inverse, x_inverse] =
            [(0, 1.0), (1, schur_sign), (2, 1.0)].map(|(i, sign)| block(&self.inverse, i, i, sign));
        let [a, b, c, d, e] = [(0, 0, 1.0), (1, 0, 1.0), (2, 1, 1.0), (1, 1, -1.0), (2, 2, 1.0)]
            .map(|(i, j, sign)| block(&self.matrix, i, j, sign));
        let (r, k) = (&b * &a_inverse * b.transpose(), &c * &s_inverse * c.transpose());
        let extremes = |inverse, matrix: &Mat<f64>| {
            eigenvalues_of_product(inverse, matrix).map(|values| Interval::of(values.into_iter()))
        };
        // The theorems assume that the first interval holds 1.
        let Interval { low, high } = extremes(&a_inverse, &a)?;
        Ok(Indicators {
            a: Interval { low: low.min(1.0), high: high.max(1.0) },
            s: extremes(&s_inverse, &(&d + &r))?,
            x: extremes(&x_inverse, &(&e + &k))?,
            d: extremes(&s_inverse, &d)?,
            e: extremes(&x_inverse, &e)?,
            r: extremes(&s_inverse, &r)?,
            k: extremes(&x_inverse, &k)?,
        })
    }
}

/// Of `definite * symmetric`. It is an error if the first is not symmetric and positive definite.
fn eigenvalues_of_product(definite: &Mat<f64>, symmetric: &Mat<f64>) -> Result<Vec<f64>> {
    if (definite - definite.transpose()).norm_max() > 1e-9 * definite.norm_max() {
        return Err("the preconditioner is not symmetric".into());
    }
    let factors = definite.llt(Side::Lower).map_err(|_| "the preconditioner is not positive definite")?;
    let similar = factors.L().transpose() * symmetric * factors.L();
    Ok(similar.self_adjoint_eigenvalues(Side::Lower).map_err(|error| format!("{error:?}"))?)
}
