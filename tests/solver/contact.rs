//! Faults and fractures: multipliers whose own block is zero, singular or stabilised, and jumps.

use porolith::gallery::faults::{Filling, FracturedCube, PressurisedCrack, SingleFault, TwoFractures};
use porolith::gallery::{Discretization, Flow, Simulation};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Reuse, Role};

use crate::support::*;

/// Ties pairs of neighbouring nodes of a poroelastic block with multipliers that stick, slide along x, or are open.
#[test]
fn stick_slip_and_open_multipliers_are_eliminated() {
    let mut discretization = Discretization::default();
    discretization.flow = Flow::TwoPoint;
    let block = layered(8, 1e5, discretization);
    let (mut rows, mut labels) = (rows_of(&block.matrix), block.labels.clone());
    let stiffness = rows[3 * 400].iter().find(|entry| entry.0 == 3 * 400).unwrap().1;
    let free = assert_solves(&block, "").applications;
    let mut exact = block.solution.clone().unwrap();
    for (index, node) in (1..8).flat_map(|y| (1..8).map(move |x| 4 * 81 + 9 * y + x)).enumerate() {
        let first = rows.len();
        for axis in 0..3 {
            let (below, above, own) = (3 * node + axis, 3 * (node + 81) + axis, first + axis);
            rows[below].push((own, 1.0));
            rows[above].push((own, -1.0));
            rows.push(match (index % 3, axis) {
                (0, _) => vec![(own, 1.0)],
                (1, 0) => vec![(own, 1.0), (first + 2, -0.6)],
                _ => vec![(below, 1.0), (above, -1.0)],
            });
            labels.push(2);
            exact.push(stiffness * exact[below]);
        }
    }
    let mut system = system_of(&rows, labels, &[Role::Displacement, Role::Pressure, Role::Traction]);
    (system.rhs, system.dimension, system.coordinates) = (product(&system.matrix, &exact), Some(3), block.coordinates);
    system.solution = Some(exact);
    let report = assert_solves(&system, "");
    assert!(report.method == "contact" && report.applications <= 2 * free, "{report}\n{free}");
}

fn single_fault(cells: usize) -> Simulation {
    let mut problem = SingleFault::default();
    problem.cells = cells;
    problem.simulation().unwrap()
}

fn two_fractures(cells: usize, filling: Filling) -> Simulation {
    let mut problem = TwoFractures::default();
    (problem.cells, problem.filling) = (cells, filling);
    problem.simulation().unwrap()
}

fn pressurised_crack() -> LinearSystem {
    let mut problem = PressurisedCrack::default();
    (problem.cells, problem.angle) = (25, 30.0);
    newton_systems(problem.simulation().unwrap()).remove(0)
}

fn with_solution(system: &LinearSystem, x: Vec<f64>) -> LinearSystem {
    let mut system = system.clone();
    (system.rhs, system.solution) = (product(&system.matrix, &x), Some(x));
    system
}

/// The Jacobians of a run, each with the state that it led to as its solution.
fn newton_systems(mut simulation: Simulation) -> Vec<LinearSystem> {
    let (mut solver, mut systems) = (solver_with(""), Vec::new());
    while let Some(system) = simulation.system() {
        solver.load(system).unwrap();
        let step = solve_loaded(&mut solver, &system.rhs).1;
        systems.push(with_solution(system, simulation.unknowns().iter().zip(&step).map(|(x, dx)| x + dx).collect()));
        simulation.update(&step).unwrap();
    }
    systems
}

fn rows_with(system: &LinearSystem, role: Role) -> Vec<usize> {
    (0..system.rhs.len()).filter(|&row| system.roles.contains(&(system.labels[row], role))).collect()
}

/// With every contact open, for a host that then passes no multiplier but keeps their label. They must come last.
fn without_tractions(system: &LinearSystem) -> LinearSystem {
    let (count, mut open) = (rows_with(system, Role::Traction)[0], system.clone());
    let mut rows = rows_of(&system.matrix)[..count].to_vec();
    rows.iter_mut().for_each(|row| row.retain(|entry| entry.0 < count));
    (open.matrix, open.labels, open.residual_weights) = (matrix_of(&rows), system.labels[..count].to_vec(), None);
    with_solution(&open, system.solution.as_ref().unwrap()[..count].to_vec())
}

#[test]
fn auto_tells_the_kinds_of_fault_apart_in_any_units() {
    let (fault, cube) = (newton_systems(single_fault(2)), FracturedCube::default().with_imposed_states().unwrap());
    let (stuck, crack) = (&fault[0], pressurised_crack());
    let mut nodal_jumps = crack.clone();
    nodal_jumps.labels[2 * 27..2 * 47].fill(1);
    let cases = [
        (stuck, "", "contact"),
        (fault.last().unwrap(), "", "contact"),
        (&without_tractions(stuck), "", "amg"),
        (&newton_systems(two_fractures(8, Filling::OnePhase)).pop().unwrap(), "", "contact"),
        (&with_solution(&cube, random_vector(cube.rhs.len(), 1)), "", "t-u-p"),
        (&crack, "", "embedded"),
        (&nodal_jumps, "", "amg"),
        (stuck, "krylov=minres", "fault"),
    ];
    for (index, (system, options, method)) in cases.into_iter().enumerate() {
        let plain = assert_solves(system, options);
        assert_eq!(plain.method, method, "case {index}");
        if options.is_empty() {
            // Jumps are lengths, as displacements are.
            let by_role = |factor: f64| {
                let is_length = |role: Role| matches!(role, Role::Displacement | Role::Jump);
                Vec::from_iter(system.roles.iter().map(|own| if is_length(own.1) { 1e3 } else { factor }))
            };
            let order = Vec::from_iter(0..system.rhs.len());
            let scaled = assert_solves(&transformed(system, &by_role(-1e-7), &by_role(1e6), &order), "");
            assert!(scaled.method == method && scaled.iterations <= plain.iterations + 2, "{index}: {scaled}\n{plain}");
        }
    }
}

#[test]
fn every_method_solves_contacts_in_all_states_with_every_filling() {
    let sections = [Filling::Dry, Filling::OnePhase, Filling::TwoPhases, Filling::Heat].map(|it| two_fractures(8, it));
    for simulation in [single_fault(2)].into_iter().chain(sections) {
        let system = newton_systems(simulation).pop().unwrap();
        for method in ["contact", "t-u-p", "fault", "fault fault.schur=local-blocks", "fault fault.schur=fsai"] {
            assert_solves(&system, &format!("method={method}"));
        }
    }
}

#[test]
fn the_hierarchy_outlives_changes_of_state_and_of_the_number_of_multipliers() {
    let mut fault = newton_systems(single_fault(4));
    fault.extend([without_tractions(&fault[0]), fault[0].clone()]);
    assert!(fault.windows(2).filter(|pair| pair[0].rhs.len() != pair[1].rhs.len()).count() > 4);
    let block = newton_systems(two_fractures(16, Filling::Dry));
    for (systems, options) in [(&fault, ""), (&fault, "method=fault"), (&block, ""), (&block, "method=t-u-p")] {
        let mut solver = solver_with(options);
        for (index, system) in systems.iter().enumerate() {
            solver.load(system).unwrap();
            let ((report, x), case) = (solve_loaded(&mut solver, &system.rhs), format!("{options}, system {index}"));
            assert_right(system, &report, &x, &case);
            assert_eq!(report.reuse, if index == 0 { Reuse::Rebuild } else { Reuse::Refresh }, "{case}");
            let fresh = solve(system, options).0.iterations;
            assert!(report.iterations <= fresh + 3, "{case}: {} against {fresh}", report.iterations);
        }
    }
}

#[test]
fn a_block_that_cannot_be_inverted_is_named_and_leaves_the_solver_usable() {
    let fault = newton_systems(single_fault(2)).remove(0);
    let cases = [
        (&fault, Role::Traction, &["contact", "t-u-p", "t-p-u", "fault"][..]),
        (&pressurised_crack(), Role::Jump, &["embedded"]),
    ];
    for (system, role, methods) in cases {
        let (row, mut rows, mut singular) = (rows_with(system, role)[6], rows_of(&system.matrix), system.clone());
        rows[row + 1] = rows[row].clone();
        singular.matrix = matrix_of(&rows);
        singular.rhs[row + 1] += 1.0;
        for method in methods.iter().chain(&["auto"]) {
            let (mut solver, mut x) = (solver_with(&format!("method={method}")), vec![0.0; rows.len()]);
            solver.load(&singular).unwrap();
            match solver.solve(&singular.rhs, &mut x) {
                Ok(report) => assert!(*method == "auto" && !report.converged(), "{method}: {report}"),
                Err(error) => {
                    let is_named = (row..row + 2).any(|row| error.message().contains(&format!("row {row} ")));
                    assert!(error.kind() == ErrorKind::Numerical && is_named, "{method}, row {row}: {error}");
                }
            }
            assert!(x.iter().all(|value| value.is_finite()));
            solver.load(system).unwrap();
            let (report, x) = solve_loaded(&mut solver, &system.rhs);
            assert_right(system, &report, &x, method);
        }
    }
}

/// The nodes along each edge of a block in [`masonry`].
const EDGE: usize = 4;

/// A wall of square trusses, of which only the bottom row has supports. `holds(k)` is the number of components, normal
/// first, that the contact at the k-th node of each joint constrains.
fn masonry([across, up]: [usize; 2], holds: impl Fn(usize) -> usize) -> LinearSystem {
    let places = |[width, height]: [usize; 2]| (0..height).flat_map(move |y| (0..width).map(move |x| [x, y]));
    let first_row =
        |block: [usize; 2], [x, y]: [usize; 2]| 2 * (((block[1] * across + block[0]) * EDGE + y) * EDGE + x);
    let (mut rows, mut coordinates): (Rows, _) = (vec![Vec::new(); 2 * across * up * EDGE * EDGE], Vec::new());
    for (block, node) in places([across, up]).flat_map(|block| places([EDGE; 2]).map(move |node| (block, node))) {
        let (row, is_supported) = (first_row(block, node), block[1] + node[1] == 0);
        coordinates.extend([0, 1].map(|axis| ((EDGE - 1) * block[axis] + node[axis]) as f64));
        for other in places([EDGE; 2]).filter(|it| it[0].abs_diff(node[0]).max(it[1].abs_diff(node[1])) == 1) {
            let bar = [0, 1].map(|axis| other[axis] as f64 - node[axis] as f64);
            for [r, c] in places([2, 2]) {
                rows[row + r].extend([(row + c, bar[r] * bar[c]), (first_row(block, other) + c, -bar[r] * bar[c])]);
            }
        }
        (row..row + 2).filter(|_| is_supported).for_each(|row| rows[row].push((row, 10.0)));
    }
    let mut labels = vec![0; rows.len()];
    for (block, [k, normal]) in places([across, up]).flat_map(|block| places([EDGE, 2]).map(move |it| (block, it))) {
        // Of the four joints that meet at a corner, one is left free, or the multipliers would not be unique.
        if block[normal] == 0 || normal == 0 && k == 0 && block[1] > 0 {
            continue;
        }
        let (mut before, mut nodes) = (block, [[k; 2]; 2]);
        (before[normal], nodes[0][normal], nodes[1][normal]) = (block[normal] - 1, EDGE - 1, 0);
        for (component, axis) in [normal, 1 - normal].into_iter().enumerate() {
            let own = rows.len();
            let jump = vec![(first_row(before, nodes[0]) + axis, -1.0), (first_row(block, nodes[1]) + axis, 1.0)];
            jump.iter().for_each(|&(row, value)| rows[row].push((own, value)));
            rows.push(if component < holds(k) { jump } else { vec![(own, 1.0)] });
            labels.push(1);
        }
    }
    let mut system = system_of(&rows, labels, &[Role::Displacement, Role::Traction]);
    (system.dimension, system.coordinates) = (Some(2), Some(coordinates));
    system
}

#[test]
fn a_rock_mass_that_can_move_is_named() {
    type Holds = fn(usize) -> usize;
    let cases: [(&str, Holds, &str); 4] = [
        ("open", |_| 0, "auto"),
        ("sliding", |_| 1, "contact"),
        ("hinged", |k| if k == 1 { 2 } else { 0 }, "auto"),
        ("held by contacts alone", |_| 2, "fault"),
    ];
    for (case, holds, method) in cases {
        let (system, mut solver) = (masonry([1, 2], holds), solver_with(&format!("method={method}")));
        let error = solver.load(&system).and_then(|()| solver.setup()).expect_err(case);
        let (first, others) = (format!("row {} ", 2 * EDGE * EDGE), format!("{} others", 2 * EDGE * EDGE - 1));
        let is_named = [&first, &others, "cut loose"].iter().all(|words| error.message().contains(words));
        assert!(error.kind() == ErrorKind::Numerical && is_named, "{case}: {error}");
    }
    assert_solves(&masonry([1, 2], |k| [2, 0, 0, 1][k]), "");
}

#[test]
fn blocks_that_only_their_contacts_hold_are_coarsened_together() {
    let [few, many] = [6, 18].map(|count| assert_solves(&masonry([count; 2], |_| 2), "").iterations);
    assert!(2 * many <= 3 * few && many <= 30, "{few} and {many}");
}
