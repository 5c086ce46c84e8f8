//! What users of other solvers have run into, where no other test covers it. `docs/safety.md` has the whole list.

use porolith::gallery::{Cantilever, Discretization, Flow, Injector, TwoPhase};
use porolith::{ErrorKind, Role, StopReason};

use crate::support::*;

/// Five points, with these couplings along the two axes, drained all round.
fn diffusion(n: usize, [along, across]: [f64; 2]) -> Rows {
    let row = |cell: usize| {
        let sides = [
            (!cell.is_multiple_of(n), cell.wrapping_sub(1), along),
            (cell % n + 1 < n, cell + 1, along),
            (cell >= n, cell.wrapping_sub(n), across),
            (cell + n < n * n, cell + n, across),
        ];
        let neighbours = sides.into_iter().filter(|side| side.0).map(|(_, other, flow)| (other, -flow));
        neighbours.chain([(cell, 2.0 * (along + across))]).collect()
    };
    (0..n * n).map(row).collect()
}

fn pressures(rows: &Rows) -> porolith::io::LinearSystem {
    system_of(rows, vec![0; rows.len()], &[Role::Pressure])
}

/// A product with noise in its fifth digit lets every recurrence report a residual that `x` does not have.
#[test]
fn a_krylov_methods_own_estimate_is_not_believed() {
    let system = pressures(&diffusion(20, [1.0; 2]));
    for krylov in ["gmres", "fgmres", "bicgstab", "cg", "minres"] {
        for stop in ["balanced", "plain"] {
            let mut solver = solver_with(&format!("method=amg krylov={krylov} stop={stop}"));
            let (matrix, mut random) = (system.matrix.clone(), fastrand::Rng::with_seed(1));
            solver.load(&system).unwrap();
            solver.set_operator(move |x, y| {
                y.iter_mut().zip(product(&matrix, x)).for_each(|(y, exact)| *y = exact * (1.0 + 1e-5 * random.f64()));
                Ok(())
            });
            let (report, _) = solve_loaded(&mut solver, &system.rhs);
            assert!(!report.converged() && report.residual > 1e-7, "{krylov}, {stop}: {report}");
        }
    }
}

#[test]
fn a_saddle_point_is_solved_with_its_roles_and_refused_by_multigrid_without() {
    let mut slab = Cantilever::default();
    slab.cells = 12;
    let mut form = Discretization::default();
    form.dimension = 2;
    let mut system = slab.model(form).unwrap().manufactured(0.1, 1).unwrap();
    assert_solves(&system, "");
    let first_cell = system.labels.partition_point(|&label| label < 2);
    (system.labels, system.roles) = (vec![0; system.rhs.len()], vec![(0, Role::Pressure)]);
    (system.coordinates, system.fixed_stress) = (None, None);
    let mut solver = solver_with("method=amg amg.smoother=gauss-seidel");
    solver.load(&system).unwrap();
    let error = solver.setup().unwrap_err();
    assert!(error.kind() == ErrorKind::Numerical && error.message().contains(&format!("row {first_cell} ")), "{error}");
}

#[test]
fn a_diagonal_entry_that_is_zero_or_missing_is_named_wherever_it_stands_in_its_row() {
    for is_stored in [true, false] {
        let mut rows = diffusion(12, [1.0; 2]);
        rows[77].pop();
        rows[77].extend(is_stored.then_some((77, 0.0)));
        let mut solver = solver_with("method=amg inner=jacobi");
        solver.load(&pressures(&rows)).unwrap();
        let message = solver.setup().unwrap_err().message().to_owned();
        assert!(message.contains("row 77 (label 0, pressure)") && message.contains("diagonal"), "{message}");
    }
}

#[test]
fn new_values_reach_repeated_entries() {
    let mut rows = diffusion(12, [1.0; 2]);
    rows.iter_mut().enumerate().for_each(|(cell, row)| row.insert(0, (cell, 0.5)));
    let mut solver = solver_with("");
    solver.load(&pressures(&rows)).unwrap();
    solver.setup().unwrap();
    rows.iter_mut().for_each(|row| row[0].1 = 3.0);
    let system = pressures(&rows);
    solver.update_values(&system.matrix.values).unwrap();
    let (report, x) = solve_loaded(&mut solver, &system.rhs);
    assert_right(&system, &report, &x, "after new values");
}

#[test]
fn the_factor_on_boundary_rows_changes_neither_the_accuracy_nor_the_count() {
    let counts = [1.0, 1e-15, -1e-6, 1e9, 1e30].map(|factor| {
        let mut rows = diffusion(30, [1.0; 2]);
        (0..30).for_each(|cell| rows[cell] = vec![(cell, factor)]);
        assert_solves(&pressures(&rows), "").applications
    });
    assert!(counts.iter().all(|count| count.abs_diff(counts[0]) <= 1), "{counts:?}");
}

#[test]
fn a_diagonal_matrix_ends_the_coarsening_and_is_solved_at_once() {
    let rows: Rows = (0..6000).map(|row| vec![(row, 1.0 + row as f64)]).collect();
    for role in [Role::Pressure, Role::Displacement] {
        for options in ["amg.coarsening=classical", "amg.coarsening=aggregation"] {
            let mut system = system_of(&rows, vec![0; rows.len()], &[role]);
            system.dimension = Some(3);
            assert!(assert_solves(&system, &format!("method=amg {options}")).iterations <= 2);
        }
    }
}

#[test]
fn a_well_in_the_matrix_costs_cpr_few_iterations() {
    let counts = [Injector::Pressure, Injector::Rate].map(|injector| {
        let mut flood = TwoPhase::default();
        (flood.cells, flood.injector) = ([12, 20, 4], injector);
        let system = jacobians(flood.simulation().unwrap(), 3).remove(2);
        assert_eq!(system.roles.iter().any(|(_, role)| *role == Role::Well), injector == Injector::Rate);
        assert_solves(&system, "method=cpr").iterations
    });
    assert!(counts[1] <= counts[0] + 4, "{counts:?}");
}

#[test]
fn coordinates_give_rigid_body_modes_on_blocks_in_two_and_three_dimensions() {
    for (dimension, cells) in [(2, 40), (3, 10)] {
        let (mut beam, mut form) = (Cantilever::default(), Discretization::default());
        (beam.cells, form.dimension, form.flow) = (cells, dimension, Flow::TwoPoint);
        let system = beam.model(form).unwrap().manufactured(1e6, 1).unwrap();
        let count = |modes| assert_solves(&system, &format!("amg.rigid_body_modes={modes}")).iterations;
        assert!(count("yes") < count("no"), "{dimension}D: {} and {}", count("yes"), count("no"));
    }
}

#[test]
fn thin_cells_do_not_slow_multigrid() {
    let counts = [1.0, 1e4, 1e8].map(|ratio| assert_solves(&pressures(&diffusion(40, [1.0, ratio])), "").iterations);
    assert!(counts.iter().all(|&count| count <= counts[0] + 3), "{counts:?}");
}

#[test]
fn a_solve_that_stalls_names_the_field() {
    let mut rows = diffusion(40, [1.0; 2]);
    rows.extend((1600..1610).map(|row| vec![(row, 1.0)]));
    let labels = (0..1610).map(|row| if row < 1600 { 1 } else { 0 }).collect();
    let system = system_of(&rows, labels, &[Role::Well, Role::Pressure]);
    let (report, _) = solve(&system, "method=ilu max_iterations=3");
    assert!(report.reason == StopReason::MaxIterations && report.summary().contains("label 1 (pressure)"), "{report}");
}
