//! The close solve around wells and fast fronts, ahead of CPR's other stages.

use porolith::Role;
use porolith::gallery::Injector;
use porolith::io::LinearSystem;

use crate::support::*;

const WITH: &str = "cpr.hot_spots=yes pressure.amg.aggressive=yes";
const WITHOUT: &str = "cpr.hot_spots=no pressure.amg.aggressive=yes";
const CELLS: [usize; 3] = [24, 40, 4];

#[test]
fn hot_spots_save_applications_over_a_newton_sequence() {
    for injector in [Injector::Rate, Injector::Pressure] {
        let systems = flood(CELLS, injector, 8);
        let [with, without] = [WITH, WITHOUT].map(|options| {
            let mut solver = solver_with(options);
            let count = |system: &LinearSystem| {
                solver.load(system).unwrap();
                let (report, x) = solve_loaded(&mut solver, &system.rhs);
                assert_right(system, &report, &x, options);
                assert_eq!(report.recipe.contains("hot spots"), options == WITH, "{}", report.recipe);
                report.applications
            };
            systems.iter().map(count).sum::<usize>()
        });
        assert!(with < without, "{injector:?}: {with} and {without}");
    }
}

#[test]
fn hot_spots_do_not_depend_on_units() {
    let system = flood(CELLS, Injector::Pressure, 3).remove(2);
    let region = |system: &LinearSystem| {
        let recipe = assert_solves(system, WITH).recipe;
        recipe.lines().find(|line| line.contains("hot spots")).unwrap().split(',').next().unwrap().to_owned()
    };
    let (expected, mut random) = (region(&system), fastrand::Rng::with_seed(1));
    (0..4).for_each(|_| assert_eq!(region(&disguised(&system, &mut random)), expected));
}

#[test]
fn a_cpr_with_hot_spots_is_a_fixed_linear_operator() {
    let system = flood(CELLS, Injector::Rate, 3).remove(2);
    let mut solver = solver_with(WITH);
    solver.load(&system).unwrap();
    assert!(solve_loaded(&mut solver, &system.rhs).0.recipe.contains("hot spots"));
    let [a, b] = [1, 2].map(|seed| random_vector(system.rhs.len(), seed));
    let first = applied(&mut solver, &a);
    assert!(nonlinearity(&system, &mut solver, [&a, &b], [3.0, -0.7]) < 1e-11);
    assert!(applied(&mut solver, &a) == first);
}

/// A chain of cells with equal storage, in which a front crosses `cfl` cells in a time step.
fn chain(cfl: f64) -> LinearSystem {
    let cells = 500;
    let equations = |cell: usize| {
        let (mut mass, mut carried) = (vec![(2 * cell, 0.01)], vec![(2 * cell, 0.1), (2 * cell + 1, 1.0 + cfl)]);
        for other in [cell.wrapping_sub(1), cell + 1].into_iter().filter(|&other| other < cells) {
            mass.extend([(2 * cell, 1.0), (2 * other, -1.0)]);
            carried.extend((other < cell).then_some((2 * other + 1, -cfl)));
        }
        [mass, carried]
    };
    system_of(&(0..cells).flat_map(equations).collect(), [0, 1].repeat(cells), &[Role::Pressure, Role::Transport])
}

#[test]
fn a_slow_flow_without_wells_has_no_hot_spots() {
    assert!(assert_solves(&chain(1.0), WITH).recipe.contains("hot spots"));
    let slow = chain(0.01);
    assert!(!assert_solves(&slow, WITH).recipe.contains("hot spots"));
    assert!(solve(&slow, WITH).1 == solve(&slow, WITHOUT).1);
}
