use porolith::gallery::{Cantilever, Discretization, Injector, Layered, Mandel, Permeability, Simulation, TwoPhase};
use porolith::io::{CsrMatrix, LinearSystem, write_vector};
use porolith::{Report, Role, Solver};
use tempfile::NamedTempFile;

use crate::elimination::Elimination;

/// Keeps the direct solver out, so that the iterative path is the one judged.
pub fn solver_with(options: &str) -> Solver {
    let mut solver = Solver::new();
    solver.set_options("direct_limit=100 threads=1").unwrap();
    solver.set_options(options).unwrap();
    solver
}

pub fn solve(system: &LinearSystem, options: &str) -> (Report, Vec<f64>) {
    let mut solver = solver_with(options);
    solver.load(system).unwrap();
    solve_loaded(&mut solver, &system.rhs)
}

pub fn solve_loaded(solver: &mut Solver, b: &[f64]) -> (Report, Vec<f64>) {
    let mut x = vec![f64::NAN; b.len()];
    (solver.solve(b, &mut x).unwrap(), x)
}

/// Solves, checks every field against the known solution, and returns the report.
#[track_caller]
pub fn assert_solves(system: &LinearSystem, options: &str) -> Report {
    let (report, x) = solve(system, options);
    assert_right(system, &report, &x, options);
    report
}

#[track_caller]
pub fn assert_right(system: &LinearSystem, report: &Report, x: &[f64], case: &str) {
    let error = worst_error(system, x, system.solution.as_ref().unwrap());
    assert!(report.converged() && error < 1e-4, "{case}: error {error:e}\n{report}\n{}", report.recipe);
    assert!(report.notes.is_empty(), "{case}: {:?}", report.notes);
}

/// The largest relative error of a role that is not zero throughout.
pub fn worst_error(system: &LinearSystem, x: &[f64], exact: &[f64]) -> f64 {
    let family = |role: Role| role.name().split('_').next().unwrap();
    let role_of = |label: i32| system.roles.iter().find(|(own, _)| *own == label).unwrap().1;
    let error = |&(_, role): &(i32, Role)| {
        let rows = || (0..x.len()).filter(|&row| family(role_of(system.labels[row])) == family(role));
        let size = rows().fold(0.0, |norm: f64, row| norm.hypot(exact[row]));
        let error = rows().fold(0.0, |norm: f64, row| norm.hypot(x[row] - exact[row]));
        if error.is_nan() {
            f64::INFINITY
        } else if size > 0.0 {
            error / size
        } else {
            0.0
        }
    };
    system.roles.iter().map(error).fold(0.0, f64::max)
}

pub fn mandel(cells: usize, dt: f64, discretization: Discretization) -> LinearSystem {
    let mut mandel = Mandel::default();
    mandel.cells = cells;
    mandel.model(discretization).unwrap().manufactured(dt, 1).unwrap()
}

pub fn layered(cells: usize, dt: f64, discretization: Discretization) -> LinearSystem {
    let mut layered = Layered::default();
    layered.cells = cells;
    layered.model(discretization).unwrap().manufactured(dt, 1).unwrap()
}

pub fn cantilever(cells: usize, dt: f64, discretization: Discretization) -> LinearSystem {
    let mut beam = Cantilever::default();
    beam.cells = cells;
    beam.model(discretization).unwrap().manufactured(dt, 1).unwrap()
}

/// Only the rows and columns of one label.
pub fn field_alone(system: &LinearSystem, label: i32) -> LinearSystem {
    let (start, end) =
        (system.labels.partition_point(|&own| own < label), system.labels.partition_point(|&own| own <= label));
    let inside = |row: &Vec<(usize, f64)>| {
        row.iter().filter(|own| (start..end).contains(&own.0)).map(|own| (own.0 - start, own.1)).collect()
    };
    let rows = rows_of(&system.matrix)[start..end].iter().map(inside).collect();
    let mut alone = system_of(&rows, vec![0; end - start], &[system.roles[label as usize].1]);
    (alone.dimension, alone.coordinates) = (system.dimension, system.coordinates.clone().filter(|_| label == 0));
    alone
}

/// The first `count` Jacobians of a simulation, each with its direct solution.
pub fn jacobians(mut simulation: Simulation, count: usize) -> Vec<LinearSystem> {
    let next = |_| {
        let mut system = simulation.system().unwrap().clone();
        let (report, x) = solve(&system, "method=direct tolerance=1e-13");
        assert!(report.converged(), "{report}");
        simulation.update(&x).unwrap();
        system.solution = Some(x);
        system
    };
    (0..count).map(next).collect()
}

pub fn flood(cells: [usize; 3], injector: Injector, count: usize) -> Vec<LinearSystem> {
    let mut flood = TwoPhase::default();
    (flood.cells, flood.injector) = (cells, injector);
    jacobians(flood.simulation().unwrap(), count)
}

/// Gives the rock kx, ky and kz of each cell. The file must outlive the problem's set-up.
pub fn rock_file(permeability: &mut Permeability, cells: [usize; 3], values: &[f64]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    write_vector(file.path(), values).unwrap();
    (permeability.file, permeability.file_cells) = (Some(file.path().into()), cells);
    file
}

pub fn applied(solver: &mut Solver, r: &[f64]) -> Vec<f64> {
    let mut z = vec![f64::NAN; r.len()];
    solver.apply(r, &mut z).unwrap();
    z
}

/// How far `apply` is from linear in the worst field, on the combination of two residuals with these factors.
pub fn nonlinearity(system: &LinearSystem, solver: &mut Solver, [r, s]: [&[f64]; 2], [p, q]: [f64; 2]) -> f64 {
    let combined = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| p * a + q * b).collect::<Vec<_>>();
    worst_error(system, &applied(solver, &combined(r, s)), &combined(&applied(solver, r), &applied(solver, s)))
}

pub type Rows = Vec<Vec<(usize, f64)>>;

pub fn rows_of(matrix: &CsrMatrix) -> Rows {
    let row = |ends: &[usize]| (ends[0]..ends[1]).map(|at| (matrix.columns[at] as usize, matrix.values[at])).collect();
    matrix.offsets.windows(2).map(row).collect()
}

pub fn matrix_of(rows: &Rows) -> CsrMatrix {
    let mut matrix = CsrMatrix { offsets: vec![0], ..CsrMatrix::default() };
    for row in rows {
        matrix.columns.extend(row.iter().map(|entry| entry.0 as u32));
        matrix.values.extend(row.iter().map(|entry| entry.1));
        matrix.offsets.push(matrix.values.len());
    }
    matrix
}

pub fn product(matrix: &CsrMatrix, x: &[f64]) -> Vec<f64> {
    rows_of(matrix).iter().map(|row| row.iter().map(|&(column, value)| value * x[column]).sum()).collect()
}

pub fn random_vector(length: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| 2.0 * random.f64() - 1.0).collect()
}

/// A system with a random solution. Each label is the index of its role.
pub fn system_of(rows: &Rows, labels: Vec<i32>, roles: &[Role]) -> LinearSystem {
    let mut system = LinearSystem::default();
    let x = random_vector(rows.len(), 7);
    (system.matrix, system.labels, system.roles) =
        (matrix_of(rows), labels, (0..).zip(roles.iter().copied()).collect());
    (system.rhs, system.solution) = (product(&system.matrix, &x), Some(x));
    system
}

/// The same problem with row `i` multiplied by `rows[label]`, its unknown divided by `columns[label]`, and the rows in
/// a new `order`. Coordinates stay valid if the displacement nodes keep their order.
pub fn transformed(system: &LinearSystem, rows: &[f64], columns: &[f64], order: &[usize]) -> LinearSystem {
    let label = |row: usize| system.labels[row] as usize;
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
    let old_rows = rows_of(&system.matrix);
    let entry = |row: usize, &(column, value): &(usize, f64)| {
        (place[column], rows[label(row)] * value * columns[label(column)])
    };
    let moved = |values: &Vec<f64>, factor: &dyn Fn(usize) -> f64| {
        order.iter().map(|&row| values[row] * factor(label(row))).collect()
    };
    let pressure =
        system.roles.iter().find(|(_, role)| *role == Role::Pressure).map_or(0, |(label, _)| *label as usize);
    let mut new = system.clone();
    new.matrix =
        matrix_of(&order.iter().map(|&row| old_rows[row].iter().map(|own| entry(row, own)).collect()).collect());
    new.labels = order.iter().map(|&row| system.labels[row]).collect();
    new.rhs = moved(&system.rhs, &|label| rows[label]);
    new.solution = system.solution.as_ref().map(|x| moved(x, &|label| 1.0 / columns[label]));
    new.fixed_stress = system.fixed_stress.as_ref().map(|terms| moved(terms, &|label| rows[label] * columns[pressure]));
    new.near_null_vectors =
        system.near_null_vectors.iter().map(|vector| moved(vector, &|label| 1.0 / columns[label])).collect();
    new.residual_weights = None;
    new
}

/// Random units and signs for each label's rows and unknowns, and the labels in a random order. The components of
/// displacement share theirs.
pub fn disguised(system: &LinearSystem, random: &mut fastrand::Rng) -> LinearSystem {
    disguised_by(system, random, |random| 10f64.powf(24.0 * random.f64() - 12.0))
}

pub fn disguised_by(
    system: &LinearSystem,
    random: &mut fastrand::Rng,
    unit: fn(&mut fastrand::Rng) -> f64,
) -> LinearSystem {
    let count = system.labels.iter().max().unwrap() + 1;
    let is_component =
        |label: i32| system.roles.iter().any(|(own, role)| *own == label && role.name().starts_with("displacement"));
    let first_component = (0..count).find(|&label| is_component(label)).unwrap_or(0);
    let mut draw = |value: &dyn Fn(&mut fastrand::Rng) -> f64| {
        let own: Vec<_> = (0..count).map(|_| value(random)).collect();
        (0..count)
            .map(|label| own[if is_component(label) { first_component } else { label } as usize])
            .collect::<Vec<_>>()
    };
    let factor = |random: &mut fastrand::Rng| unit(random) * if random.bool() { 1.0 } else { -1.0 };
    let (mut rows, mut columns, ranks) = (draw(&factor), draw(&factor), draw(&|random| random.f64()));
    // Labels that share a role, such as the pressures of rock and fracture, share their units too.
    let role = |label: usize| {
        system
            .roles
            .iter()
            .find(|(own, _)| *own as usize == label)
            .map(|(_, role)| role.name().replace("fracture_", ""))
    };
    for label in 0..count as usize {
        let first = (0..=label).find(|&other| role(other) == role(label)).unwrap();
        (rows[label], columns[label]) = (rows[first], columns[first]);
    }
    let mut order: Vec<_> = (0..system.rhs.len()).collect();
    order.sort_by(|&a, &b| ranks[system.labels[a] as usize].total_cmp(&ranks[system.labels[b] as usize]));
    transformed(system, &rows, &columns, &order)
}

/// `None` if double precision does not determine the solution.
pub fn dense_solve(matrix: &CsrMatrix, b: &[f64]) -> Option<Vec<f64>> {
    Elimination::of(matrix)?.solve(b)
}
