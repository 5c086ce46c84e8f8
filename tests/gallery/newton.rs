//! The nonlinear problems: Jacobians against finite differences, and solutions against what physics demands.

use porolith::gallery::{Injector, Simulation, Staircase, Thermal, TwoPhase};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role};

use crate::dense::Factors;
use crate::{assert_close, entries, multiply};

const DAY: f64 = 86_400.0;

fn two_phase(injector: Injector) -> Simulation {
    let mut problem = TwoPhase::default();
    (problem.cells, problem.injector, problem.steps) = ([7, 7, 3], injector, 8);
    problem.simulation().unwrap()
}

fn staircase(cells: usize) -> Simulation {
    let mut problem = Staircase::default();
    problem.cells = cells;
    problem.simulation().unwrap()
}

fn thermal() -> Simulation {
    let mut problem = Thermal::default();
    problem.cells = 2;
    problem.simulation().unwrap()
}

/// Runs until `steps` are complete, and gives the number of Newton iterations.
fn advance(simulation: &mut Simulation, steps: usize) -> usize {
    let mut iterations = 0;
    while simulation.step() < steps {
        iterate(simulation);
        iterations += 1;
    }
    iterations
}

fn iterate(simulation: &mut Simulation) {
    let system = simulation.system().unwrap();
    let increment = Factors::new(&system.matrix, vec![1.0; system.rhs.len()]).solve(&system.rhs);
    simulation.update(&increment).unwrap();
}

pub fn rows_with(system: &LinearSystem, role: Role) -> Vec<usize> {
    (0..system.rhs.len()).filter(|&row| system.roles.contains(&(system.labels[row], role))).collect()
}

/// Central differences along a random direction in each label's unknowns, judged row by row.
pub fn assert_jacobian_is_the_derivative(simulation: &Simulation, size: impl Fn(Role) -> f64) {
    let system = simulation.system().unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for &(label, role) in &system.roles {
        let in_label = system.labels.iter().map(|&other| f64::from(other == label));
        let direction: Vec<_> = in_label.map(|chosen| chosen * size(role) * (random.f64() - 0.5)).collect();
        let [ahead, behind] = [1.0, -1.0].map(|sign| {
            let mut moved = simulation.clone();
            moved.update(&direction.iter().map(|change| sign * change).collect::<Vec<_>>()).unwrap();
            moved.system().unwrap().rhs.clone()
        });
        let unknowns = simulation.unknowns();
        for (row, derivative) in multiply(&system.matrix, &direction).into_iter().enumerate() {
            let terms =
                |of: &[f64]| entries(&system.matrix, row).map(|(at, value)| (value * of[at]).abs()).sum::<f64>();
            let allowed = 1e-5 * terms(&direction) + 1e-15 * (1.0 + terms(&unknowns));
            let difference = (behind[row] - ahead[row]) / 2.0;
            assert!((difference - derivative).abs() <= allowed, "{role}, row {row}: {difference:e} for {derivative:e}");
        }
    }
}

#[test]
fn jacobians_match_finite_differences() {
    let size = |role| if role == Role::Temperature { 1e-5 } else { 1e-8 };
    for (mut simulation, steps) in
        [(two_phase(Injector::Rate), 6), (two_phase(Injector::Pressure), 4), (staircase(8), 1)]
    {
        advance(&mut simulation, steps);
        iterate(&mut simulation);
        assert_jacobian_is_the_derivative(&simulation, size);
    }
    // Within a step, oil that has just appeared has a saturation of exactly zero, where there is no derivative.
    let mut simulation = thermal();
    advance(&mut simulation, 4);
    assert_jacobian_is_the_derivative(&simulation, size);
}

#[test]
fn the_staircase_has_the_published_number_of_unknowns() {
    assert_eq!(staircase(32).system().unwrap().rhs.len(), 88_307);
}

#[test]
fn the_rock_rises_above_the_injector_and_sinks_above_the_producer() {
    let mut simulation = staircase(8);
    assert!(advance(&mut simulation, 2) <= 8, "Newton's method converges quickly");
    let uplift = |x: usize, y: usize| simulation.unknowns()[3 * (x + 9 * (y + 9 * 4)) + 2];
    assert!(uplift(0, 0) > 1e-4 && uplift(0, 8) < -1e-4, "{:e} and {:e}", uplift(0, 0), uplift(0, 8));
}

#[test]
fn the_fixed_stress_term_is_a_phases_content_over_the_bulk_modulus() {
    let simulation = staircase(8);
    let system = simulation.system().unwrap();
    let (water, bulk_modulus) = (rows_with(system, Role::Transport)[0], 5000.0 / 1.5);
    assert_close(system.fixed_stress.as_ref().unwrap()[water], 0.2 * 1.035 / bulk_modulus, 1e-12);
    assert_close(system.fixed_stress.as_ref().unwrap()[water + 1], 0.8 * 0.863 / bulk_modulus, 1e-12);
}

#[test]
fn until_it_breaks_through_all_injected_water_is_in_the_pores() {
    let water = |simulation: &Simulation| {
        let cells = simulation.unknowns();
        cells.chunks_exact(2).map(|cell| cell[0] * (1.0 + 4.34e-4 * cell[1])).sum::<f64>() / 147.0
    };
    let mut simulation = two_phase(Injector::Rate);
    assert_eq!(rows_with(simulation.system().unwrap(), Role::Well), [2 * 147]);
    advance(&mut simulation, 4);
    let (start, before) = (simulation.time(), water(&simulation));
    advance(&mut simulation, 8);
    assert!(simulation.system().is_none());
    assert_close(water(&simulation) - before, 3.6e-4 * (simulation.time() - start) / DAY, 1e-3);
}

#[test]
fn oil_appears_in_the_fractures_and_brings_its_closure_laws_and_its_heat() {
    let mut simulation = thermal();
    let closures = |simulation: &Simulation| rows_with(simulation.system().unwrap(), Role::Other).len();
    // 27 nodes, 8 fracture faces and 8 cells, with oil at the 9 nodes of the base.
    assert_eq!(closures(&simulation), 2 * 43 + 2 * 9);
    advance(&mut simulation, 5);
    assert!(closures(&simulation) > 2 * 43 + 2 * 9);

    let (system, unknowns) = (simulation.system().unwrap(), simulation.unknowns());
    let lowest_face = rows_with(system, Role::FracturePressure)[0];
    let [pressure, oil, temperature, water, _, dissolved] = unknowns[lowest_face..][..6].try_into().unwrap();
    assert!(oil > 0.1 && temperature > 293.0, "saturation {oil} at {temperature} K");
    assert_close(oil + water, 1.0, 1e-9);
    assert_close(dissolved, 5e-3 * pressure, 1e-9);
    assert!(rows_with(system, Role::Temperature).iter().all(|&row| (292.9..=353.0).contains(&unknowns[row])));
}

#[test]
fn a_step_that_does_not_converge_is_halved_and_in_the_end_refused() {
    let mut simulation = thermal();
    let nothing = vec![0.0; simulation.unknowns().len()];
    (0..20).for_each(|_| simulation.update(&nothing).unwrap());
    let mut resumed = simulation.clone();
    advance(&mut resumed, 1);
    assert_close(resumed.time(), 0.25 * DAY, 1e-12);

    assert_eq!(simulation.update(&[0.0]).unwrap_err().kind(), ErrorKind::Misuse);
    assert_eq!(simulation.update(&vec![f64::NAN; nothing.len()]).unwrap_err().kind(), ErrorKind::BadData);
    let error = std::iter::repeat_with(|| simulation.update(&nothing)).find_map(Result::err).unwrap();
    assert_eq!(error.kind(), ErrorKind::Numerical);
}
