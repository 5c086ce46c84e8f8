//! Estimates of the extreme eigenvalues, where theory gives them.

use porolith::Role;
use porolith::gallery::Discretization;

use crate::support::*;

/// Under Jacobi, the eigenvalues of the second difference are `1 - cos(k π / (n + 1))`.
#[test]
fn the_ends_of_a_known_spectrum_are_found() {
    let n = 40;
    let row = |i: usize| (i.max(1) - 1..n.min(i + 2)).map(|j| (j, if i == j { 2.0 } else { -1.0 })).collect();
    let mut solver = solver_with("method=amg inner=jacobi precision=double");
    solver.load(&system_of(&(0..n).map(row).collect(), vec![0; n], &[Role::Pressure])).unwrap();
    let (found, cosine) = (solver.estimate_eigenvalues(60).unwrap(), (std::f64::consts::PI / 41.0).cos());
    assert!((found.lowest / found.highest - (1.0 - cosine) / (1.0 + cosine)).abs() < 1e-9, "{found}");
    assert!(found.highest_negative.is_nan() && found.lowest_positive == found.lowest && found.imaginary < 1e-9);
}

/// The drained bulk modulus bounds the Schur complement from above, so the spectrum lies in (0, 1].
#[test]
fn the_fixed_stress_spectrum_ends_at_one_in_any_units() {
    let mut form = Discretization::default();
    form.flow = porolith::gallery::Flow::TwoPoint;
    let system = mandel(10, 1.0, form);
    let [first, second] = [system.clone(), disguised(&system, &mut fastrand::Rng::with_seed(1))].map(|system| {
        let mut solver = solver_with("method=fixed-stress fixed_stress=host inner=direct");
        solver.load(&system).unwrap();
        solver.estimate_eigenvalues(60).unwrap()
    });
    assert!(first.lowest > 0.0 && (first.lowest / second.lowest - 1.0).abs() < 0.01, "{first}; {second}");
    assert!((first.highest - 1.0).abs() < 0.01 && (second.highest - 1.0).abs() < 0.01, "{first}; {second}");
}
