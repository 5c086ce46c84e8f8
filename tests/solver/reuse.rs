//! New values on an old set-up.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use porolith::gallery::{Discretization, Injector, Staircase, TwoPhase};
use porolith::{HostBlock, HostSolver, Reuse, Role};

use crate::support::*;

#[test]
fn every_policy_solves_a_newton_sequence_and_says_what_it_did() {
    let mut flood = TwoPhase::default();
    flood.cells = [10, 20, 6];
    let systems = jacobians(flood.simulation().unwrap(), 5);
    for (policy, expected) in [("keep", Reuse::Keep), ("refresh", Reuse::Refresh), ("rebuild", Reuse::Rebuild)] {
        let mut solver = solver_with(&format!("reuse={policy} method=cpr"));
        for (index, system) in systems.iter().enumerate().skip(1) {
            solver.load(system).unwrap();
            let (report, x) = solve_loaded(&mut solver, &system.rhs);
            assert_right(system, &report, &x, policy);
            assert_eq!(report.reuse, if index == 1 { Reuse::Rebuild } else { expected });
            assert!(policy != "rebuild" || x == solve(system, "method=cpr").1, "a rebuild differs from a fresh start");
            solver.update_values(&system.matrix.values).unwrap();
            assert_eq!(solve_loaded(&mut solver, &system.rhs).0.reuse, Reuse::Keep);
        }
    }
}

/// What large flows get by default.
const ROUGH: &str = "pressure.amg.aggressive=yes direct_limit=100";

#[test]
fn a_cpr_that_follows_only_the_changed_rows_is_about_as_good_as_a_new_one() {
    for injector in [Injector::Rate, Injector::Pressure] {
        let (mut solver, mut counts) = (solver_with(ROUGH), [0; 2]);
        let systems = flood([14, 30, 6], injector, 14);
        for system in &systems {
            solver.load(system).unwrap();
            let (report, x) = solve_loaded(&mut solver, &system.rhs);
            assert_right(system, &report, &x, "following");
            counts = [counts[0] + report.applications, counts[1] + solve(system, ROUGH).0.applications];
        }
        assert!(4 * counts[0] <= 5 * counts[1], "{injector:?}: {counts:?}");
        solver.set_option("reuse", "rebuild").unwrap();
        assert!(solve_loaded(&mut solver, &systems[13].rhs).1 == solve(&systems[13], ROUGH).1);
    }
}

#[test]
fn changes_too_small_to_follow_are_followed_once_they_add_up() {
    for injector in [Injector::Rate, Injector::Pressure] {
        let mut system = flood([14, 30, 6], injector, 2).remove(1);
        let mut solver = solver_with(ROUGH);
        for _ in 0..400 {
            let end = system.matrix.offsets[system.rhs.len() / 4 * 2];
            system.matrix.values[..end].iter_mut().for_each(|value| *value *= 1.002);
            solver.load(&system).and_then(|()| solver.setup()).unwrap();
        }
        let [followed, new] = [solve_loaded(&mut solver, &system.rhs).0, solve(&system, ROUGH).0];
        assert!(followed.notes.is_empty() && followed.applications <= new.applications + 3, "{followed:?} {new:?}");
    }
}

#[test]
fn a_large_flow_reports_its_balanced_residual_for_the_present_values() {
    let mut flood = TwoPhase::default();
    (flood.cells, flood.injector) = ([44, 44, 21], Injector::Pressure);
    let mut system = flood.simulation().unwrap().system().unwrap().clone();
    let mut solver = solver_with("stop=plain tolerance=1e-3");
    for step in 0..3 {
        let end = system.matrix.offsets[system.rhs.len() / 8 * 2 * step];
        system.matrix.values[..end].iter_mut().for_each(|value| *value *= 3.0);
        solver.load(&system).unwrap();
        let (report, x) = solve_loaded(&mut solver, &system.rhs);
        let size =
            |first: usize| (x.iter().skip(first).step_by(2).map(|x| x * x).sum::<f64>() / (x.len() / 2) as f64).sqrt();
        let (sizes, mut magnitudes) = ([size(0), size(1)].repeat(x.len() / 2), system.matrix.clone());
        magnitudes.values.iter_mut().for_each(|value| *value = value.abs());
        let scales = product(&magnitudes, &sizes);
        let norm =
            |vector: &[f64]| vector.iter().zip(&scales).map(|(own, scale)| (own / scale).powi(2)).sum::<f64>().sqrt();
        let r: Vec<_> = system.rhs.iter().zip(product(&system.matrix, &x)).map(|(b, ax)| b - ax).collect();
        assert!((report.residual * norm(&system.rhs) / norm(&r) - 1.0).abs() < 1e-6, "step {step}");
    }
}

/// Jacobi, counting its set-ups.
struct Counting(Arc<AtomicUsize>, Vec<f64>);

impl HostSolver for Counting {
    fn setup(&mut self, block: &HostBlock<'_>) -> Result<(), String> {
        self.0.fetch_add(1, Ordering::Relaxed);
        let diagonal =
            |row: usize| (block.offsets[row]..block.offsets[row + 1]).find(|&at| block.columns[at] as usize == row);
        self.1 = (0..block.offsets.len() - 1).map(|row| block.values[diagonal(row).unwrap()]).collect();
        Ok(())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<(), String> {
        z.iter_mut().zip(r).zip(&self.1).for_each(|((z, r), diagonal)| *z = r / diagonal);
        Ok(())
    }
}

#[test]
fn the_mechanics_is_set_up_once_for_all_time_steps_and_newton_steps() {
    let mut staircase = Staircase::default();
    staircase.cells = 8;
    let steps = [1.0, 10.0, 100.0].map(|dt| mandel(10, dt, Discretization::default()));
    for (systems, policy) in
        [(steps.to_vec(), "auto"), (steps.to_vec(), "rebuild"), (jacobians(staircase.simulation().unwrap(), 4), "auto")]
    {
        let counts = [(); 2].map(|()| Arc::new(AtomicUsize::new(0)));
        let mut solver = solver_with(&format!("reuse={policy}"));
        solver.set_block_solver("mechanics", Counting(counts[0].clone(), Vec::new())).unwrap();
        solver.set_block_solver("pressure", Counting(counts[1].clone(), Vec::new())).unwrap();
        for system in &systems {
            solver.load(system).unwrap();
            solver.setup().unwrap();
        }
        assert_eq!(counts.map(|count| count.load(Ordering::Relaxed)), [1, systems.len()], "{policy}");
    }
}

/// A square whose conductivity along x is `ratio` times that along y.
fn anisotropic(ratio: f64) -> porolith::io::LinearSystem {
    let n = 60;
    let row = |cell: usize| {
        let sides = [
            (!cell.is_multiple_of(n), cell.wrapping_sub(1), ratio),
            (cell % n + 1 < n, cell + 1, ratio),
            (cell >= n, cell.wrapping_sub(n), 1.0),
            (cell + n < n * n, cell + n, 1.0),
        ];
        sides.iter().filter(|side| side.0).map(|side| (side.1, -side.2)).chain([(cell, 2.0 + 2.0 * ratio)]).collect()
    };
    system_of(&(0..n * n).map(row).collect(), vec![0; n * n], &[Role::Pressure])
}

#[test]
fn auto_refreshes_until_a_rebuild_pays() {
    let mut solver = solver_with("");
    let history = [100.0, 90.0, 80.0, 0.1, 0.11, 0.12, 0.13].map(|ratio| {
        let system = anisotropic(ratio);
        solver.load(&system).unwrap();
        let (report, x) = solve_loaded(&mut solver, &system.rhs);
        assert!(report.converged() && worst_error(&system, &x, system.solution.as_ref().unwrap()) < 1e-5, "{report}");
        (report.reuse, report.applications)
    });
    assert!(history[1..3].iter().all(|step| step.0 == Reuse::Refresh), "{history:?}");
    assert!(history[3..6].iter().any(|step| step.0 == Reuse::Rebuild), "{history:?}");
    assert!(history[6].0 == Reuse::Refresh && history[6].1 <= 2 * history[0].1, "{history:?}");
}

#[test]
fn a_new_pattern_or_size_is_taken_in() {
    let mut solver = solver_with("");
    let mut widened = mandel(10, 9.0, Discretization::default());
    let mut rows = rows_of(&widened.matrix);
    rows[1200].push((1245, 0.0));
    widened.matrix = matrix_of(&rows);
    for system in [
        mandel(10, 4.5, Discretization::default()),
        widened,
        layered(5, 1e4, Discretization::default()),
        anisotropic(3.0),
    ] {
        solver.load(&system).unwrap();
        let (report, x) = solve_loaded(&mut solver, &system.rhs);
        assert_right(&system, &report, &x, "sequence");
    }
}
