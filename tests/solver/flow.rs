//! CPR, wells, closure laws and sealed reservoirs.

use porolith::gallery::{Injector, Staircase, Thermal, TwoPhase};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role, StopReason};

use crate::support::*;

const CELLS: [usize; 3] = [10, 20, 6];

#[test]
fn every_weighting_and_second_stage_beats_ilu_alone() {
    let mut system = flood(CELLS, Injector::Rate, 5).remove(4);
    system.cpr_weights = Some(vec![1.0; system.rhs.len()]);
    let alone = assert_solves(&system, "method=ilu").applications;
    for weights in ["quasi-impes", "true-impes", "sum", "dynamic", "host"] {
        for second in ["ilu", "gauss-seidel"] {
            let report = assert_solves(&system, &format!("cpr.weights={weights} flow.inner={second}"));
            assert!(report.method == "cpr" && 2 * report.applications < alone, "{weights} {second}: {report}\n{alone}");
        }
    }
}

#[test]
fn the_two_stage_method_solves_every_newton_step() {
    let mut staircase = Staircase::default();
    staircase.cells = 8;
    for system in jacobians(staircase.simulation().unwrap(), 4) {
        for source in ["host", "local", "probed"] {
            let report = assert_solves(&system, &format!("fixed_stress={source}"));
            assert!(report.recipe.contains("stages") && report.applications <= 30, "{source}: {report}");
        }
    }
}

#[test]
fn condensing_closure_laws_is_exact_and_cpr_holds_through_phase_changes() {
    for (index, system) in jacobians(Thermal::default().simulation().unwrap(), 13).iter().enumerate() {
        // With an exact last stage, only an inexact condensation could need a second iteration.
        if index % 6 == 0 {
            assert_eq!(assert_solves(system, "method=cpr inner=direct precision=double").iterations, 1);
        }
        for options in ["", "cpr.temperature=yes"] {
            let report = assert_solves(system, options);
            assert!(report.applications <= 20, "Jacobian {index}, {options}: {report}");
        }
    }
}

/// A line of cells with two balances each, in pressure, `s` and `c`. Closure rows follow all cells, and tie `c` to
/// the pressure, except in every third cell, where they fix `s` and do not hold `c` at all.
fn line_with_closures(cells: usize) -> LinearSystem {
    let mut rows = Rows::new();
    for cell in 0..cells {
        for (mobility, by_s, by_c) in [(1.0, 1.0, 0.3), (0.4, -1.0, 0.5)] {
            let mut row = vec![(2 * cell, 2.01 * mobility), (2 * cell + 1, by_s), (2 * cells + cell, by_c)];
            row.extend(
                [cell.wrapping_sub(1), cell + 1]
                    .into_iter()
                    .filter(|&other| other < cells)
                    .map(|other| (2 * other, -mobility)),
            );
            rows.push(row);
        }
    }
    let closure = |cell: usize| {
        if cell.is_multiple_of(3) {
            vec![(2 * cell + 1, 1.0)]
        } else {
            vec![(2 * cell, -0.01), (2 * cells + cell, 1.0)]
        }
    };
    rows.extend((0..cells).map(closure));
    let labels = (0..3 * cells).map(|row| if row < 2 * cells { row as i32 % 2 } else { 2 }).collect();
    system_of(&rows, labels, &[Role::Pressure, Role::Transport, Role::Other])
}

#[test]
fn pivoting_chooses_the_unknowns_that_closure_laws_determine() {
    let report = assert_solves(&line_with_closures(300), "method=cpr precision=double");
    // Block ILU of a line is exact.
    assert!(
        report.recipe.contains("100 local unknowns exchanged") && report.iterations == 1,
        "{report}\n{}",
        report.recipe
    );
}

#[test]
fn cells_with_fewer_unknowns_are_padded() {
    let (wide, narrow) = (150, 60);
    let first = |cell: usize| if cell < wide { 2 * cell } else { wide + cell };
    let mut rows = Rows::new();
    for cell in 0..wide + narrow {
        for equation in 0..if cell < wide { 2 } else { 1 } {
            let neighbours = [cell.wrapping_sub(1), cell + 1].into_iter().filter(|&other| other < wide + narrow);
            let mut row: Vec<_> = neighbours.map(|other| (first(other), -1.0)).chain([(first(cell), 2.01)]).collect();
            row.extend((cell < wide).then_some((first(cell) + 1, [1.0, -1.0][equation])));
            rows.push(row);
        }
    }
    let labels = (0..rows.len()).map(|row| if row < 2 * wide { row as i32 % 2 } else { 2 }).collect();
    let system = system_of(&rows, labels, &[Role::Pressure, Role::Transport, Role::FracturePressure]);
    assert_eq!(assert_solves(&system, "method=cpr precision=double").iterations, 1);
}

#[test]
fn a_singular_cell_is_named_and_the_solver_lives_on() {
    let sound = flood(CELLS, Injector::Rate, 5).remove(1);
    let (mut broken, cell) = (sound.clone(), 2 * 37);
    let mut rows = rows_of(&sound.matrix);
    rows.iter_mut().flatten().filter(|entry| entry.0 == cell).for_each(|entry| entry.1 = 0.0);
    broken.matrix = matrix_of(&rows);
    let mut solver = solver_with("");
    solver.load(&broken).unwrap();
    let error = solver.setup().unwrap_err();
    let names_cell = [cell, cell + 1].iter().any(|row| error.message().contains(&format!("row {row} ")));
    assert!(error.kind() == ErrorKind::Numerical && names_cell && error.message().contains("singular"), "{error}");
    solver.load(&sound).unwrap();
    let (report, x) = solve_loaded(&mut solver, &sound.rhs);
    assert_right(&sound, &report, &x, "after the failure");
}

/// Two incompressible phases in a closed square.
fn sealed(n: usize) -> LinearSystem {
    let mut rows = Rows::new();
    for cell in 0..n * n {
        let sides = [
            (cell % n > 0, cell.wrapping_sub(1)),
            (cell % n + 1 < n, cell + 1),
            (cell >= n, cell.wrapping_sub(n)),
            (cell + n < n * n, cell + n),
        ];
        for (mobility, storage) in [(1.0, 1.0), (0.25, -1.0)] {
            let mut row = vec![(2 * cell + 1, storage)];
            for other in sides.iter().filter(|side| side.0).map(|side| side.1) {
                let flow = mobility * f64::from(1 << ((cell + other) % 5));
                row.extend([(2 * cell, flow), (2 * other, -flow)]);
            }
            rows.push(row);
        }
    }
    system_of(&rows, (0..2 * n * n).map(|row| row as i32 % 2).collect(), &[Role::Pressure, Role::Transport])
}

#[test]
fn a_sealed_reservoir_converges_if_it_can_and_says_so_if_not() {
    for (n, options) in [(30, ""), (30, "stop=plain"), (6, ""), (6, "inner=direct"), (30, "krylov=bicgstab")] {
        let mut system = sealed(n);
        let (report, mut x) = solve(&system, options);
        let shift = x[0] - system.solution.as_ref().unwrap()[0];
        x.iter_mut().step_by(2).for_each(|pressure| *pressure -= shift);
        assert_right(&system, &report, &x, options);
        system.rhs[10] += 1.0;
        let (report, x) = solve(&system, options);
        assert!(
            report.reason == StopReason::Inconsistent && x.iter().all(|x| x.is_finite()),
            "{n} {options}: {report}"
        );
    }
}

/// Too few cells are permeable for all of them to connect.
#[test]
fn aggressive_coarsening_keeps_islands_of_permeable_rock() {
    let (mut flood, mut random) = (TwoPhase::default(), fastrand::Rng::with_seed(1));
    let rock: Vec<_> = (0..1200).map(|_| if random.f64() < 0.4 { 1e3 } else { 1e-4 }).collect();
    (flood.cells, flood.injector, flood.steps) = ([20, 20, 3], Injector::Pressure, 12);
    let _file = rock_file(&mut flood.permeability, flood.cells, &rock.repeat(3));
    let systems = jacobians(flood.simulation().unwrap(), 14);
    let [usual, aggressive] = ["no", "yes"].map(|choice| {
        let options = format!("pressure.amg.aggressive={choice}");
        systems.iter().map(|system| assert_solves(system, &options).applications).sum::<usize>()
    });
    assert!(2 * aggressive <= 3 * usual, "{aggressive} and {usual}");
}
