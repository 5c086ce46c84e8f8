//! The problems with faults, against analytical solutions, published sizes and the laws that they discretise. Their
//! systems are too large for dense elimination, so the library takes them: the small ones by its direct solver.

use porolith::gallery::Simulation;
use porolith::gallery::faults::{
    CompressedCrack, Contact, ContactState, Filling, FracturedCube, PressurisedCrack, SingleFault, TwoFractures,
};
use porolith::io::LinearSystem;
use porolith::{Role, Solver};

use crate::newton::{assert_jacobian_is_the_derivative, rows_with};
use crate::{assert_close, entries, entry};

const FILLINGS: [Filling; 4] = [Filling::Dry, Filling::OnePhase, Filling::TwoPhases, Filling::Heat];
const TAN_30: f64 = 0.577_350_269_189_625_8;

fn single_fault(cells: usize) -> Simulation {
    let mut problem = SingleFault::default();
    problem.cells = cells;
    problem.simulation().unwrap()
}

fn two_fractures(cells: usize, filling: Filling, steps: usize, dt: Option<f64>) -> Simulation {
    let mut problem = TwoFractures::default();
    (problem.cells, problem.filling, problem.steps, problem.dt) = (cells, filling, steps, dt);
    problem.simulation().unwrap()
}

/// Completes a time step, and gives the simulation as it was before the last iteration.
fn step(simulation: &mut Simulation) -> Simulation {
    let mut solver = Solver::new();
    let options = if simulation.unknowns().len() < 1000 { "method=direct tolerance=1e-12" } else { "" };
    solver.set_options(&format!("threads=1 {options}")).unwrap();
    loop {
        let before = simulation.clone();
        let system = before.system().unwrap();
        let mut increment = vec![0.0; system.rhs.len()];
        solver.load(system).unwrap();
        let report = solver.solve(&system.rhs, &mut increment).unwrap();
        assert!(report.converged(), "{report}");
        simulation.update(&increment).unwrap();
        if simulation.step() > before.step() {
            return before;
        }
    }
}

fn finished(mut simulation: Simulation) -> Simulation {
    while simulation.system().is_some() {
        step(&mut simulation);
    }
    simulation
}

/// Stick, slip and open.
fn census(contacts: &[Contact]) -> [usize; 3] {
    [ContactState::Stick, ContactState::Slip, ContactState::Open]
        .map(|state| contacts.iter().filter(|contact| contact.state == state).count())
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// The relative L2 error of pairs of a value and what it should be.
fn relative_error(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (error, size) = pairs.fold((0.0f64, 0.0f64), |sum, it| (sum.0.hypot(it.0 - it.1), sum.1.hypot(it.1)));
    error / size
}

fn values_of(role: Role, layout: &LinearSystem, simulation: &Simulation) -> Vec<f64> {
    let unknowns = simulation.unknowns();
    rows_with(layout, role).into_iter().map(|row| unknowns[row]).collect()
}

#[test]
fn the_single_fault_has_the_published_sizes_and_starts_as_a_symmetric_saddle_point() {
    for (cells, published) in [(2, [615, 120, 28_197, 720]), (4, [3_267, 432, 189_225, 2_592])] {
        let simulation = single_fault(cells);
        let system @ LinearSystem { matrix, .. } = simulation.system().unwrap();
        let [displacements, tractions] = [Role::Displacement, Role::Traction].map(|role| rows_with(system, role).len());
        let upper = || (0..displacements).flat_map(|row| entries(matrix, row));
        let stiffness = upper().filter(|entry| entry.0 < displacements).count();
        assert_eq!([displacements, tractions, stiffness, upper().count() - stiffness], published);
        for row in 0..matrix.rows() {
            for (column, value) in entries(matrix, row) {
                assert!((value - entry(matrix, column, row)).abs() < 1e-15, "row {row}, column {column}");
                assert!(row.min(column) < displacements, "row {row} has a traction block");
            }
        }
    }
}

#[test]
fn the_cube_has_the_published_sizes() {
    for (cells, published) in [(10, [4_668, 972, 324]), (20, [31_050, 3_888, 1_296])] {
        let mut problem = FracturedCube::default();
        problem.cells = cells;
        let simulation = problem.simulation().unwrap();
        let roles = [Role::Displacement, Role::Traction, Role::FracturePressure];
        assert_eq!(roles.map(|role| rows_with(simulation.system().unwrap(), role).len()), published);
    }
}

/// The conditions of Signorini and Coulomb, for one step from rest.
fn assert_lawful(contacts: &[Contact], friction: impl Fn([f64; 3]) -> f64) {
    let length = 1e-4 * largest(contacts.iter().flat_map(|contact| contact.jump));
    let stress = 1e-4 * largest(contacts.iter().flat_map(|contact| contact.traction));
    for contact in contacts {
        let ([opening, x, y], [normal, first, second]) = (contact.jump, contact.traction);
        let (slip, bound) = (x.hypot(y), -friction(contact.position) * normal);
        assert!(opening > -length && normal < stress && first.hypot(second) < bound + stress, "{contact:?}");
        let holds = match contact.state {
            ContactState::Stick => opening.hypot(slip) < length,
            ContactState::Slip => {
                opening < length && (first - bound * x / slip).hypot(second - bound * y / slip) < stress
            }
            _ => normal.hypot(first).hypot(second) < stress,
        };
        assert!(holds, "{contact:?}");
    }
}

#[test]
fn the_single_fault_sticks_slips_and_opens_by_coulombs_law_and_sheds_the_known_multipliers() {
    let mut simulation = single_fault(4);
    let last = step(&mut simulation);
    let counts @ [stick, slip, _] = census(&simulation.contacts());
    assert!(counts.iter().all(|&count| count >= 9), "{counts:?}");
    assert_eq!(rows_with(last.system().unwrap(), Role::Traction).len(), 3 * stick + slip);
    assert_lawful(&simulation.contacts(), |_| TAN_30);
}

#[test]
fn the_two_fractures_show_all_three_states_by_coulombs_law_with_every_filling() {
    let friction = |[x, _, z]: [f64; 3]| {
        let tips = [(0.25, 0.5), (1.25, 0.5), (1.75, 0.25), (1.75, 0.75)];
        0.5 + 5.0 * largest(tips.map(|tip| (-((x - tip.0).powi(2) + (z - tip.1).powi(2)) / 0.005).exp()))
    };
    for filling in FILLINGS {
        let contacts = finished(two_fractures(16, filling, 1, None)).contacts();
        assert!(!census(&contacts).contains(&0), "{filling:?}: {:?}", census(&contacts));
        assert_lawful(&contacts, friction);
    }
}

#[test]
fn the_dry_states_are_those_of_an_independent_implementation() {
    for (cells, expected) in [(16, [2, 18, 4]), (32, [4, 35, 9])] {
        assert_eq!(census(&finished(two_fractures(cells, Filling::Dry, 1, None)).contacts()), expected);
    }
}

fn assert_jacobian_is_exact(mut last: Simulation) {
    // A state that has just changed may change once more before anything moves.
    last.update(&vec![0.0; last.unknowns().len()]).unwrap();
    let size = |role| 1e-8 * largest(values_of(role, last.system().unwrap(), &last));
    assert_jacobian_is_the_derivative(&last, size);
}

#[test]
fn jacobians_match_finite_differences_in_every_state() {
    let sections = FILLINGS.map(|filling| two_fractures(16, filling, 1, None));
    for mut simulation in [single_fault(2)].into_iter().chain(sections) {
        assert_jacobian_is_exact(step(&mut simulation));
    }
}

#[test]
fn the_compressed_crack_converges_to_its_analytical_slip_and_traction() {
    let mut problem = CompressedCrack::default();
    assert_close(problem.exact_slip(0.0), 3.808e-3, 2e-4);
    let errors = [20, 40, 80].map(|faces| {
        problem.faces = faces;
        let contacts = finished(problem.simulation().unwrap()).contacts();
        assert_lawful(&contacts, |_| TAN_30);
        assert_close(contacts[faces / 2].traction[0], -11.698e6, 0.01);
        let slips = contacts.iter().map(|it| (it.jump[1].abs(), problem.exact_slip(it.position[0])));
        [1.0 - largest(contacts.iter().map(|it| it.jump[1])) / 3.808e-3, relative_error(slips)]
    });
    assert!(errors[2][0].abs() < 0.03, "{errors:?}");
    assert!(errors.windows(2).all(|pair| pair[1][1] < 0.65 * pair[0][1]), "{errors:?}");
}

fn pressurised_crack(cells: usize, angle: f64) -> (f64, f64) {
    let mut problem = PressurisedCrack::default();
    (problem.cells, problem.angle) = (cells, angle);
    assert_close(problem.exact_opening([50.0, 0.0, 50.0]), 3.7333e-3, 1e-5);
    let contacts = finished(problem.simulation().unwrap()).contacts();
    let openings = contacts.iter().map(|it| (it.jump[0], problem.exact_opening(it.position)));
    (largest(contacts.iter().map(|it| it.jump[0])), relative_error(openings))
}

#[test]
fn the_pressurised_crack_opens_as_in_an_independent_implementation() {
    for (cells, peak) in [(15, 2.891e-3), (45, 3.198e-3), (135, 3.484e-3)] {
        assert_close(pressurised_crack(cells, 0.0).0, peak, 1e-3);
    }
}

#[test]
fn a_pressurised_crack_across_the_mesh_converges_too() {
    for angle in [30.0, 45.0] {
        let [coarse, fine] = [35, 105].map(|cells| pressurised_crack(cells, angle).1);
        assert!(fine < 0.1 && fine < 0.7 * coarse, "{angle} degrees: {coarse} and {fine}");
    }
}

#[test]
fn a_drained_block_deforms_as_a_dry_one_and_an_undrained_one_keeps_its_fractures_shut() {
    let [dry, drained, undrained] = [(Filling::Dry, 1.0), (Filling::OnePhase, 1e11), (Filling::OnePhase, 1e-9)]
        .map(|(filling, dt)| finished(two_fractures(8, filling, 1, Some(dt))).contacts());
    let jumps = |contacts: &[Contact]| Vec::from_iter(contacts.iter().flat_map(|contact| contact.jump));
    assert!(relative_error(jumps(&drained).into_iter().zip(jumps(&dry))) < 1e-5);
    let volume = |contacts: &[Contact]| contacts.iter().map(|contact| contact.jump[0]).sum::<f64>();
    assert!(volume(&undrained).abs() < 1e-4 * volume(&dry), "{:e} and {:e}", volume(&undrained), volume(&dry));
}

/// The top is pressed down by 2 mm, and no water has time to leave.
#[test]
fn an_undrained_block_stores_the_volume_that_its_top_displaces() {
    let start = two_fractures(8, Filling::OnePhase, 1, Some(1e-9));
    let pressures = values_of(Role::Pressure, start.system().unwrap(), &finished(start.clone()));
    let row_means = Vec::from_iter(pressures.chunks(16).map(|row| row.iter().sum::<f64>() / 16.0));
    // Between free sides p = M b e (1 - r), with r = (lambda + M b²) / (lambda + M b² + 2 G); held sides give M b e.
    let (held, free) = (1e7, 1e7 * (1.0 - 3.611 / 6.944));
    assert!(row_means.iter().all(|mean| (free..held).contains(mean)), "{row_means:?}");
}

/// Of the 8 x 4 cells.
fn steady_values(filling: Filling, role: Role, dt: f64) -> Vec<f64> {
    let start = two_fractures(4, filling, 12, Some(dt));
    values_of(role, start.system().unwrap(), &finished(start.clone()))[..32].to_vec()
}

#[test]
fn in_the_end_the_rock_takes_the_saturation_of_its_left_side() {
    let values = steady_values(Filling::TwoPhases, Role::Transport, 1e11);
    assert!(values.iter().all(|value| (value - 0.35).abs() < 1e-3), "{values:?}");
}

/// By the drop in pressure over its heat capacity. Heat that is conducted from the warm outlet reaches only the right half.
#[test]
fn in_the_end_the_cold_water_warms_by_its_own_friction() {
    let values = steady_values(Filling::Heat, Role::Temperature, 1e8);
    let expected = |column: usize| 285.0 + 7.9e6 / 4.18e6 * (column as f64 + 0.5) / 8.0;
    for row in values.chunks(8) {
        assert!((0..4).all(|column| (row[column] - expected(column)).abs() < 0.15), "{row:?}");
    }
}

#[test]
fn the_cube_opens_when_its_liquid_outweighs_the_confinement_and_holds_no_more_than_was_injected() {
    let start = FracturedCube::default().simulation().unwrap();
    let (mut simulation, mut injected, mut last) = (start.clone(), 0.0, start.clone());
    while census(&simulation.contacts())[2] == 0 {
        let earlier = simulation.time();
        last = step(&mut simulation);
        injected += 9.0 * 5e-4 * simulation.time() / 3.0 * (simulation.time() - earlier);
    }
    let contacts = simulation.contacts();
    let held: f64 = contacts.iter().filter(|it| it.state == ContactState::Open).map(|it| 0.01 * it.jump[0]).sum();
    assert!(largest(values_of(Role::FracturePressure, start.system().unwrap(), &simulation)) > 10.0);
    assert!(held > 0.0 && held < injected, "{held} of {injected}");
    assert!(simulation.step() > 1 && !census(&contacts).contains(&0), "{:?}", census(&contacts));
    assert_jacobian_is_exact(last);
}

#[test]
fn the_imposed_states_constrain_three_components_or_one_or_none() {
    let system = FracturedCube::default().with_imposed_states().unwrap();
    let has_own_law = |&row: &usize| entry(&system.matrix, row, row) > 0.0;
    let free = rows_with(&system, Role::Traction).into_iter().filter(has_own_law).count();
    assert_eq!(free, 9 * (4 * 3 + 12 * 2));
}
