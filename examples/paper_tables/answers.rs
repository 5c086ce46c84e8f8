//! Counts that come with a check of the answer, since a residual can pass while a whole field is wrong.

use std::fmt;

use porolith::io::{CsrMatrix, LinearSystem};
use porolith::{Role, Solver};

use crate::counts::{Result, iterations};

/// The relative error that each field may have at a paper's tolerance.
pub const ACCURACY: f64 = 1e-4;

pub fn multiply(matrix: &CsrMatrix, x: &[f64]) -> Vec<f64> {
    let term = |entry: usize| matrix.values[entry] * x[matrix.columns[entry] as usize];
    matrix.offsets.windows(2).map(|row| (row[0]..row[1]).map(term).sum()).collect()
}

pub fn role_of(system: &LinearSystem, row: usize) -> Role {
    let listed = system.roles.iter().find(|(label, _)| *label == system.labels[row]);
    listed.map_or(Role::Other, |&(_, role)| whole(role))
}

/// The components of displacement count as one field.
fn whole(role: Role) -> Role {
    match role {
        Role::DisplacementX | Role::DisplacementY | Role::DisplacementZ => Role::Displacement,
        role => role,
    }
}

pub fn loaded(system: &LinearSystem, options: &str) -> Result<Solver> {
    let mut solver = Solver::new();
    solver.load(system)?;
    solver.set_options(options)?;
    Ok(solver)
}

/// Gives a system the solution to check against: that of the default method, far beyond the papers' tolerances. Its
/// residual is checked here, against the size of the terms in each field's equations.
pub fn with_reference(mut system: LinearSystem) -> Result<LinearSystem> {
    let mut x = vec![0.0; system.rhs.len()];
    iterations(loaded(&system, "tolerance=1e-12")?.solve(&system.rhs, &mut x)?)?;
    let mut magnitudes = system.matrix.clone();
    magnitudes.values.iter_mut().for_each(|value| *value = value.abs());
    let terms = multiply(&magnitudes, &Vec::from_iter(x.iter().map(|value| value.abs())));
    let residual = largest_ratio(&system, &multiply(&system.matrix, &x), &system.rhs, &terms);
    system.solution = Some(x);
    if residual < 1e-10 { Ok(system) } else { Err(format!("the reference leaves a residual of {residual:.0e}").into()) }
}

/// A solve that has passed its stopping test.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub iterations: usize,
    /// The largest relative error of a field.
    pub error: f64,
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.iterations)?;
        if self.error <= ACCURACY { Ok(()) } else { write!(out, " [{:.0e}]", self.error) }
    }
}

pub fn answer(solver: &mut Solver, system: &LinearSystem) -> Result<Answer> {
    let (exact, mut x) = (system.solution.as_ref().ok_or("no solution is known")?, vec![0.0; system.rhs.len()]);
    let iterations = iterations(solver.solve(&system.rhs, &mut x)?)?;
    Ok(Answer { iterations, error: largest_ratio(system, &x, exact, exact) })
}

/// The iterations of a solve whose every field is within `accuracy` of the system's known solution.
pub fn count(solver: &mut Solver, system: &LinearSystem, accuracy: f64) -> Result<usize> {
    let Answer { iterations, error } = answer(solver, system)?;
    if error <= accuracy { Ok(iterations) } else { Err(format!("off by {error:.0e} after {iterations}").into()) }
}

/// Of ‖a - b‖ to ‖size‖, over the fields.
fn largest_ratio(system: &LinearSystem, a: &[f64], b: &[f64], size: &[f64]) -> f64 {
    let ratio = |role| {
        let rows = (0..a.len()).filter(|&row| role_of(system, row) == role);
        let squares = |value: &dyn Fn(usize) -> f64| rows.clone().map(|row| value(row).powi(2)).sum::<f64>();
        (squares(&|row| a[row] - b[row]) / squares(&|row| size[row]).max(f64::MIN_POSITIVE)).sqrt()
    };
    let ratios = system.roles.iter().map(|&(_, role)| ratio(whole(role)));
    ratios.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}
