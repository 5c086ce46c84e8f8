//! The experiments on faults and fractures.

use std::array::from_fn;

use porolith::gallery::Simulation;
use porolith::gallery::faults::{ContactState, Filling, FracturedCube, SingleFault, TwoFractures};
use porolith::io::{CsrMatrix, LinearSystem};
use porolith::{Report, Solver};

use crate::answers::{ACCURACY, count, loaded, with_reference};
use crate::counts::Result;

type Block = [[f64; 3]; 3];

/// The columns of Table 2 in Franceschini, Castelletto and Ferronato.
pub const SCHUR_COMPLEMENTS: [&str; 4] = [
    "fault.schur=local-blocks",
    "fault.schur=commutator",
    "fault.schur=fsai mechanics.fsai.steps=5",
    "fault.schur=fsai mechanics.fsai.steps=20",
];

/// Its rows, by l/h.
pub const SINGLE_FAULT: [(usize, [usize; 4]); 4] =
    [(2, [27, 22, 22, 20]), (4, [34, 27, 29, 25]), (8, [40, 32, 35, 30]), (16, [48, 39, 41, 36])];

pub const FILLINGS: [Filling; 4] = [Filling::Dry, Filling::OnePhase, Filling::TwoPhases, Filling::Heat];

/// The reports on the Newton systems of a run.
pub struct Run(pub Vec<Report>);

impl Run {
    /// Takes a simulation to its end with one solver, which must need no recovery.
    pub fn new(simulation: &mut Simulation, options: &str) -> Result<Self> {
        let (mut solver, mut reports) = (Solver::new(), Vec::new());
        solver.set_options(options)?;
        while let Some(system) = simulation.system() {
            let (report, increment) = solve(&mut solver, system)?;
            reports.push(report);
            simulation.update(&increment)?;
        }
        Ok(Self(reports))
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().map(|report| report.iterations as f64).sum::<f64>() / self.0.len() as f64
    }

    pub fn most(&self) -> usize {
        self.0.iter().map(|report| report.iterations).max().unwrap_or(0)
    }
}

fn solve(solver: &mut Solver, system: &LinearSystem) -> Result<(Report, Vec<f64>)> {
    let mut x = vec![0.0; system.rhs.len()];
    solver.load(system)?;
    let report = solver.solve(&system.rhs, &mut x)?;
    if report.converged() && report.notes.is_empty() { Ok((report, x)) } else { Err(report.to_string().into()) }
}

/// Full GMRES to 1e-8 with exact inner solves, on the stuck fault with b = J 1, after the paper's nodal scaling.
pub fn single_fault(cells: usize, schur: &str) -> Result<usize> {
    let mut problem = SingleFault::default();
    problem.cells = cells;
    let system = scaled_by_nodes(problem.simulation()?.system().ok_or("the run is empty")?);
    let mut solver = Solver::new();
    solver.set_options(&format!("method=fault {schur} inner=direct traction.inner=direct stop=plain"))?;
    let (report, x) = solve(&mut solver, &system)?;
    let exact = system.solution.iter().flatten();
    let error = x.iter().zip(exact).map(|(found, exact)| (found / exact - 1.0).abs()).fold(0.0, f64::max);
    if error < 1e-3 { Ok(report.iterations) } else { Err(format!("an unknown is wrong by {error:.0e}").into()) }
}

/// W J W, where W is the inverse square root of each node's block, and 1 on the multipliers.
fn scaled_by_nodes(system: &LinearSystem) -> LinearSystem {
    let (matrix, nodes) = (&system.matrix, system.labels.iter().filter(|&&label| label == 0).count() / 3);
    let entries = |row: usize| {
        (matrix.offsets[row]..matrix.offsets[row + 1]).map(|at| (matrix.columns[at] as usize, matrix.values[at]))
    };
    let blocks_of = |node: usize| {
        let mut blocks = std::collections::BTreeMap::<usize, Block>::new();
        for r in 0..3 {
            entries(3 * node + r)
                .for_each(|(column, value)| blocks.entry(column / 3).or_default()[r][column % 3] = value);
        }
        blocks
    };
    let roots = |node| if node < nodes { square_roots(blocks_of(node)[&node]) } else { [IDENTITY; 2] };
    let roots: Vec<_> = (0..matrix.rows() / 3).map(roots).collect();
    let (mut scaled, mut rhs) = (CsrMatrix { offsets: vec![0], ..CsrMatrix::default() }, Vec::new());
    let exact: Vec<f64> = roots.iter().flat_map(|[root, _]| root.map(|row| row.iter().sum())).collect();
    for (node, [_, left]) in roots.iter().enumerate() {
        let scale = |(other, block): (usize, Block)| (other, product(product(*left, block), roots[other][1]));
        let blocks: Vec<_> = blocks_of(node).into_iter().map(scale).collect();
        for r in 0..3 {
            let row = blocks.iter().flat_map(|(other, block)| (3 * other..).zip(block[r]));
            scaled.columns.extend(row.clone().map(|entry| entry.0 as u32));
            scaled.values.extend(row.clone().map(|entry| entry.1));
            scaled.offsets.push(scaled.values.len());
            rhs.push(row.map(|(column, value)| value * exact[column]).sum());
        }
    }
    let mut system = system.clone();
    (system.matrix, system.rhs, system.solution, system.residual_weights) = (scaled, rhs, Some(exact), None);
    system
}

const IDENTITY: Block = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

fn product(a: Block, b: Block) -> Block {
    from_fn(|r| from_fn(|c| (0..3).map(|k| a[r][k] * b[k][c]).sum()))
}

/// The square root of a positive definite block and its inverse, by the Newton-Schulz iteration.
fn square_roots(block: Block) -> [Block; 2] {
    let trace: f64 = (0..3).map(|k| block[k][k]).sum();
    let times = |block: Block, factor: f64| block.map(|row| row.map(|value| factor * value));
    let (mut root, mut inverse) = (times(block, 1.0 / trace), IDENTITY);
    for _ in 0..20 {
        let both = product(inverse, root);
        let step = from_fn(|r| from_fn(|c| 1.5 * IDENTITY[r][c] - 0.5 * both[r][c]));
        (root, inverse) = (product(root, step), product(step, inverse));
    }
    [times(root, trace.sqrt()), times(inverse, 1.0 / trace.sqrt())]
}

/// Test 2b of Franceschini, Gazzola and Ferronato with imposed states, multigrid on the rock and a direct solver in
/// the fractures. Gives a count for each of the `options`.
pub fn fractured_cube<const N: usize>(cells: usize, options: [&str; N]) -> Result<[usize; N]> {
    let mut problem = FracturedCube::default();
    problem.cells = cells;
    let (mut system, mut counts) = (with_reference(problem.with_imposed_states()?)?, [0; N]);
    system.residual_weights = None;
    for (found, options) in counts.iter_mut().zip(options) {
        let mut solver = loaded(&system, &format!("method=t-u-p mechanics.inner=amg pressure.inner=direct {options}"))?;
        *found = count(&mut solver, &system, ACCURACY)?;
    }
    Ok(counts)
}

/// The default method with no direct solver, in a run that must end with contacts in all three states.
pub fn two_fractures(cells: usize, filling: Filling, options: &str) -> Result<Run> {
    let mut problem = TwoFractures::default();
    (problem.cells, problem.filling) = (cells, filling);
    let mut simulation = problem.simulation()?;
    let run = Run::new(&mut simulation, &format!("direct_limit=100 {options}"))?;
    let occurs = |state| simulation.contacts().iter().any(|contact| contact.state == state);
    let has_all = [ContactState::Stick, ContactState::Slip, ContactState::Open].into_iter().all(occurs);
    if has_all { Ok(run) } else { Err("a contact state does not occur".into()) }
}
