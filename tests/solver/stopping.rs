//! What "converged" means, and the other ways in which a solve ends.

use std::ops::ControlFlow;

use porolith::gallery::{Discretization, Mandel};
use porolith::{Role, StopReason};

use crate::support::*;

#[test]
fn in_si_units_the_plain_test_passes_falsely_and_the_default_does_not() {
    let mut system = mandel(20, 4.5, Discretization::default());
    let exact = random_vector(system.rhs.len(), 1);
    (system.rhs, system.solution, system.residual_weights) = (product(&system.matrix, &exact), Some(exact), None);
    let errors = ["plain", "balanced"].map(|stop| {
        let (report, x) = solve(&system, &format!("stop={stop} tolerance=1e-6 method=rpf inner=direct"));
        assert!(report.converged());
        worst_error(&system, &x, system.solution.as_ref().unwrap())
    });
    assert!(errors[0] > 1e-2 && errors[1] < 2e-4, "{errors:?}");
}

#[test]
fn the_report_holds_the_true_residual_by_field() {
    let mut system = layered(6, 1e4, Discretization::default());
    system.residual_weights = None;
    let (report, x) = solve(&system, "max_iterations=4");
    assert_eq!((report.reason, report.iterations), (StopReason::MaxIterations, 4));
    let (image, length) = (product(&system.matrix, &x), system.rhs.iter().fold(0.0, |norm: f64, b| norm.hypot(*b)));
    for field in &report.fields {
        let rows = (0..x.len()).filter(|&row| system.labels[row] == field.label);
        let expected = rows.fold(0.0, |norm: f64, row| norm.hypot(system.rhs[row] - image[row])) / length;
        assert!((field.plain_residual / expected - 1.0).abs() < 1e-6, "{report}\n{expected:e}");
    }
}

#[test]
fn a_load_on_one_field_resolves_the_others() {
    let mut mandel = Mandel::default();
    mandel.cells = 10;
    let mut system = mandel.model(Discretization::default()).unwrap().first_step(4.5).unwrap();
    for label in 0..3 {
        let load = |row: usize| f64::from(system.labels[row] == label && row.is_multiple_of(7));
        system.rhs = (0..system.rhs.len()).map(load).collect();
        system.solution = dense_solve(&system.matrix, &system.rhs);
        assert_solves(&system, "");
    }
}

#[test]
fn right_hand_sides_of_any_size() {
    let system = mandel(10, 4.5, Discretization::default());
    let expected = assert_solves(&system, "").applications;
    for factor in [1e-250, 1e250] {
        let mut scaled = system.clone();
        scaled.rhs.iter_mut().chain(scaled.solution.iter_mut().flatten()).for_each(|value| *value *= factor);
        assert!(assert_solves(&scaled, "").applications.abs_diff(expected) <= 1);
    }
    let mut solver = solver_with("");
    solver.load(&system).unwrap();
    let mut x = vec![1.0; system.rhs.len()];
    let report = solver.solve_from_guess(&vec![0.0; x.len()], &mut x).unwrap();
    assert!(report.converged() && report.residual == 0.0 && x.iter().all(|&x| x == 0.0), "{report}");
}

#[test]
fn an_impossible_tolerance_ends_at_rounding_level() {
    for options in ["tolerance=0", "tolerance=1e-30 stop=plain inner=direct", "tolerance=1e-30 krylov=bicgstab"] {
        let report = assert_solves(&mandel(10, 4.5, Discretization::default()), options);
        assert!(report.reason == StopReason::RoundingLevel && report.applications < 120, "{options}: {report}");
    }
}

#[test]
fn a_stopped_solve_goes_on_from_its_iterate() {
    let system = layered(6, 1e4, Discretization::default());
    let whole = assert_solves(&system, "").iterations;
    let mut solver = solver_with("");
    solver.load(&system).unwrap();
    solver.set_monitor(
        |progress| if progress.residual < 1e-5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
    );
    let (report, mut x) = solve_loaded(&mut solver, &system.rhs);
    assert!(report.reason == StopReason::Monitor && report.residual < 2e-5, "{report}");
    solver.clear_monitor();
    let report = solver.solve_from_guess(&system.rhs, &mut x).unwrap();
    assert_right(&system, &report, &x, "from the guess");
    assert!(report.iterations < whole, "{report}");
}

#[test]
fn auto_recovers_where_a_named_method_fails() {
    // Called a pressure, but a cyclic shift with a faint diagonal.
    let n = 90;
    let rows = (0..n).map(|row| vec![(row, if row == 5 { 0.0 } else { 1e-3 }), ((row + 1) % n, 1.0)]).collect();
    let system = system_of(&rows, vec![0; n], &[Role::Pressure]);
    let mut named = solver_with("method=amg inner=gauss-seidel");
    named.load(&system).unwrap();
    assert!(named.setup().unwrap_err().message().contains("row 5 "));
    let (report, x) = solve(&system, "inner=gauss-seidel");
    assert!(report.converged() && report.method == "direct" && report.notes[0].contains("row 5 "), "{report}");
    assert!(worst_error(&system, &x, system.solution.as_ref().unwrap()) < 1e-10);
}

#[test]
fn a_diverging_iteration_leaves_a_finite_iterate_and_says_why() {
    let system = mandel(10, 1e-3, Discretization::default());
    let (report, x) = solve(&system, "method=fixed-stress fixed_stress=none krylov=richardson");
    assert!(report.reason == StopReason::Diverged && report.residual <= 1.0 + 1e-12, "{report}");
    assert!(x.iter().all(|x| x.is_finite()));
}
