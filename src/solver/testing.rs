use crate::io::LinearSystem;
use crate::{Result, Solver};

pub fn alone(
    system: &LinearSystem,
    options: &str,
    work: fn(&LinearSystem, &mut Solver) -> Result<Vec<f64>>,
) -> Vec<f64> {
    let mut solver = Solver::new();
    solver.set_options(options).and_then(|()| solver.load(system)).and_then(|()| work(system, &mut solver)).unwrap()
}

pub fn solved(system: &LinearSystem, solver: &mut Solver) -> Result<Vec<f64>> {
    let mut x = vec![f64::NAN; system.rhs.len()];
    let report = solver.solve(&system.rhs, &mut x)?;
    assert!(report.converged() && report.notes.is_empty(), "{report}\n{}", report.recipe);
    Ok(x)
}

/// The largest relative difference under any label.
pub fn difference(system: &LinearSystem, found: &[f64], expected: &[f64]) -> f64 {
    let of_label = |label: i32| {
        let rows = || (0..found.len()).filter(|&row| system.labels[row] == label);
        let norm = |value: &dyn Fn(usize) -> f64| rows().map(value).fold(0.0, f64::hypot);
        norm(&|row| found[row] - expected[row]) / norm(&|row| expected[row]).max(f64::MIN_POSITIVE)
    };
    system.roles.iter().map(|own| of_label(own.0)).max_by(f64::total_cmp).unwrap().abs()
}
