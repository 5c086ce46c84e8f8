//! Default options against MUMPS, on Jacobians of the three-dimensional fault problems.
//!
//! MUMPS gets the matrix without its stored zeros, the ordering that was fastest at half the resolution, and a
//! symmetric factorisation where that applies. Its memory leaves out PETSc's matrix, while ours includes our copy.

use porolith::gallery::Simulation;
use porolith::gallery::faults::{FracturedCube, SingleFault};
use porolith::io::LinearSystem;

use crate::peer::{Choice, Peer, choice};
use crate::problems::{entries, worst_error};
use crate::timing::median;
use crate::{Plan, Result, heading};

/// Pivots that are put off need room beyond the estimate. Only what is used counts as memory.
const COMMON: &str = "-ksp_type preonly -pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 100";

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Cube,
    StuckFault,
    SlippingFault,
}

const CASES: [(&str, Case); 3] = [
    ("fractured cube, all states", Case::Cube),
    ("single fault, stuck", Case::StuckFault),
    ("single fault, all states", Case::SlippingFault),
];

fn orderings() -> Choice {
    choice([
        ("Scotch", "-mat_mumps_icntl_7 3"),
        ("PORD", "-mat_mumps_icntl_7 4"),
        ("PT-Scotch", "-mat_mumps_icntl_28 2 -mat_mumps_icntl_29 1"),
        ("AMF", "-mat_mumps_icntl_7 2"),
    ])
}

pub fn run(plan: &Plan) -> Result<()> {
    heading(
        "Against MUMPS",
        "system | unknowns | MUMPS | s | MB | error | Porolith | s | MB | applications | error | speed-up \
         | share of the memory",
    );
    for (name, case) in CASES {
        let (factors, kind) = if case == Case::StuckFault { ("LDLᵀ", "cholesky") } else { ("LU", "lu") };
        let trial = peer_for(plan, &case.system(plan, true)?)?;
        let (ordering, options) = trial.tune(format!("{COMMON} -pc_type {kind}"), &[orderings()])?;
        let system = case.system(plan, false)?;
        let peer = peer_for(plan, &system)?;

        // In turns, so that a busy spell slows both.
        let (mut theirs, mut ours) = (Vec::new(), Vec::new());
        for _ in 0..plan.repeats {
            theirs.push(Some(peer.run(&options)?).filter(|totals| totals.converged).ok_or("MUMPS failed")?);
            ours.push(plan.solve_once(&system, "")?.converged()?);
        }
        let their_seconds = median(theirs.iter().map(|totals| totals.seconds).collect());
        let our_seconds = median(ours.iter().map(|run| run.seconds).collect());
        let (their_bytes, report) = (theirs[0].bytes, &ours[0].report);
        println!(
            "| {name} | {} | {factors}, {ordering} | {their_seconds:.2} | {:.0} | {:.0e} | `{}` | {our_seconds:.2} | {:.0} \
             | {} | {:.0e} | {:.1} | {:.2} |",
            system.rhs.len(),
            their_bytes / 1e6,
            worst_error(&system, &peer.read_vector("x")?),
            report.method,
            report.peak_bytes as f64 / 1e6,
            report.applications,
            worst_error(&system, &ours[0].x),
            their_seconds / our_seconds,
            report.peak_bytes as f64 / their_bytes,
        );
    }
    Ok(())
}

impl Case {
    /// At full size each has over 200,000 unknowns.
    fn system(self, plan: &Plan, is_trial: bool) -> Result<LinearSystem> {
        let size = if plan.quick { 0 } else { 2 - usize::from(is_trial) };
        if self == Self::Cube {
            let mut cube = FracturedCube::default();
            cube.cells = [10, 20, 40][size];
            let system = cube.with_imposed_states()?;
            let x = plan.solve_once(&system, "")?.converged()?.x;
            return Ok(with_solution(system, x));
        }
        let mut fault = SingleFault::default();
        fault.cells = [4, 10, 20][size];
        jacobian(plan, fault.simulation()?, self == Self::StuckFault)
    }
}

fn with_solution(mut system: LinearSystem, x: Vec<f64>) -> LinearSystem {
    let product = |row| entries(&system.matrix, row).map(|(column, value)| value * x[column]).sum();
    system.rhs = (0..x.len()).map(product).collect();
    system.solution = Some(x);
    system
}

/// The first or the last Jacobian of a run. Its solution is the state that it led to, so a solve takes the whole load.
fn jacobian(plan: &Plan, mut simulation: Simulation, is_first: bool) -> Result<LinearSystem> {
    loop {
        let (system, mut x) = (simulation.system().ok_or("the run is empty")?.clone(), simulation.unknowns());
        let increment = plan.solve_once(&system, "")?.converged()?.x;
        simulation.update(&increment)?;
        if is_first || simulation.system().is_none() {
            x.iter_mut().zip(increment).for_each(|(value, change)| *value += change);
            return Ok(with_solution(system, x));
        }
    }
}

/// MUMPS shares out the work by itself, so any partition will do.
fn peer_for(plan: &Plan, system: &LinearSystem) -> Result<Peer> {
    let rows = system.rhs.len();
    let peer = Peer::new("direct", plan.cores, &Vec::from_iter((0..rows).map(|row| row as f64 / rows as f64)))?;
    peer.write_matrix("A", |row| entries(&system.matrix, row).filter(|entry| entry.1 != 0.0))?;
    peer.write_vector("b", |row| system.rhs[row])?;
    Ok(peer)
}
