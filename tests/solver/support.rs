use porolith::gallery::{Cantilever, Discretization, Layered, Mandel, Simulation};
use porolith::io::{CsrMatrix, LinearSystem};
use porolith::{Report, Role, Solver};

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
    let factor =
        |random: &mut fastrand::Rng| 10f64.powf(24.0 * random.f64() - 12.0) * if random.bool() { 1.0 } else { -1.0 };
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

/// Gaussian elimination with scaled partial pivoting, refined with residuals in twice the precision. `None` if the
/// refinement does not settle, which means that double precision does not determine the solution.
pub fn dense_solve(matrix: &CsrMatrix, b: &[f64]) -> Option<Vec<f64>> {
    let rows = rows_of(matrix);
    let order = narrow_band_order(&rows);
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
    let moved = |&row: &usize| rows[row].iter().map(|&(column, value)| (place[column], value)).collect();
    let x = eliminate(&order.iter().map(moved).collect(), &order.iter().map(|&row| b[row]).collect::<Vec<_>>())?;
    Some(place.iter().map(|&new| x[new]).collect())
}

/// Breadth first, and reversed.
fn narrow_band_order(rows: &Rows) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); rows.len()];
    for (row, entries) in rows.iter().enumerate() {
        for &(column, _) in entries {
            neighbours[row].push(column);
            neighbours[column].push(row);
        }
    }
    let (mut order, mut is_seen, mut next) = (Vec::new(), vec![false; rows.len()], 0);
    for root in 0..rows.len() {
        order.extend((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
        while let Some(&row) = order.get(next) {
            order.extend(neighbours[row].iter().filter(|&&other| !std::mem::replace(&mut is_seen[other], true)));
            next += 1;
        }
    }
    order.reverse();
    order
}

fn eliminate(rows: &Rows, b: &[f64]) -> Option<Vec<f64>> {
    let n = b.len();
    let mut column_sizes = vec![0.0_f64; n];
    rows.iter().flatten().for_each(|&(column, value)| column_sizes[column] = column_sizes[column].max(value.abs()));
    // Each row with the span outside which it is zero.
    let (mut factors, mut row_sizes) = (Vec::new(), Vec::new());
    for row in rows {
        let scaled = || row.iter().map(|&(column, value)| (column, value / column_sizes[column]));
        let (mut dense, size) = (vec![0.0; n], scaled().fold(0.0, |most: f64, (_, value)| most.max(value.abs())));
        scaled().for_each(|(column, value)| dense[column] += value / size);
        factors.push((dense, scaled().map(|entry| entry.0).min()?..scaled().map(|entry| entry.0 + 1).max()?));
        row_sizes.push(size);
    }
    let mut order: Vec<_> = (0..n).collect();
    for k in 0..n {
        let candidates = (k..n).filter(|&row| factors[row].1.contains(&k));
        let pivot = candidates.max_by(|&a, &b| factors[a].0[k].abs().total_cmp(&factors[b].0[k].abs()))?;
        factors.swap(k, pivot);
        order.swap(k, pivot);
        let ((pivot_row, pivot_span), rest) = factors[k..].split_first_mut()?;
        for (row, span) in rest.iter_mut().filter(|(row, span)| span.contains(&k) && row[k] != 0.0) {
            row[k] /= pivot_row[k];
            let (multiplier, above) = (row[k], &pivot_row[k + 1..pivot_span.end]);
            row[k + 1..].iter_mut().zip(above).for_each(|(value, above)| *value -= multiplier * above);
            span.end = span.end.max(pivot_span.end);
        }
    }
    let mut x = vec![0.0; n];
    for _ in 0..8 {
        let mut step: Vec<_> =
            order.iter().map(|&row| exact_residual(b[row], &rows[row], &x) / row_sizes[row]).collect();
        for (k, (row, span)) in factors.iter().enumerate() {
            step[k] -= (span.start..k).map(|j| row[j] * step[j]).sum::<f64>();
        }
        for (k, (row, span)) in factors.iter().enumerate().rev() {
            step[k] = (step[k] - (k + 1..span.end).map(|j| row[j] * step[j]).sum::<f64>()) / row[k];
        }
        (0..n).for_each(|k| x[k] += step[k] / column_sizes[k]);
        let largest = (0..n).fold(0.0, |most: f64, k| most.max((x[k] * column_sizes[k]).abs()));
        if step.iter().all(|step| step.abs() <= 1e-14 * largest) {
            return Some(x);
        }
    }
    None
}

/// `b - row · x`, with the rounding errors of its products and sums added back.
fn exact_residual(b: f64, row: &[(usize, f64)], x: &[f64]) -> f64 {
    let (mut sum, mut lost) = (b, 0.0);
    for &(column, value) in row {
        let term = -value * x[column];
        let next = sum + term;
        let part = next - sum;
        lost += (-value).mul_add(x[column], -term) + (sum - (next - part)) + (term - part);
        sum = next;
    }
    sum + lost
}
