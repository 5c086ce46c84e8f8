//! The Jacobians of a water flood as one sequence, against the fastest CPR that a search finds in PETSc.
//!
//! Both sides stop on the plain residual of the same scaled system. The peer's time leaves out the copy of each
//! Jacobian into its own format, which Porolith's includes. Its memory is what it holds after a solve, and Porolith's
//! is the peak.

use porolith::gallery::{Injector, TwoPhase};
use porolith::io::LinearSystem;

use crate::peer::{Choice, L1_SWEEPS, LOW_COMPLEXITY, Peer, Totals, boomer, choice};
use crate::problems::entries;
use crate::timing::{median, timed};
use crate::{Plan, Result, heading};

const MEBIBYTE: f64 = (1 << 20) as f64;
/// The sequence ends here, to bound the memory and the disk that it takes.
const MOST_SYSTEMS: usize = 10;

fn choices() -> [Choice; 6] {
    let amg = |settings| boomer("pressure", settings);
    [
        [4, 10, 2, 1].map(|systems| (format!("an AMG for every {systems}"), format!("-keep_amg {systems}"))).into(),
        choice([("quasi-IMPES", ""), ("true-IMPES", "-column_sums 1")]),
        choice([("HMIS", ""), ("PMIS", &amg("coarsen_type PMIS")), ("aggressive", &amg("agg_nl 1"))]),
        choice([("threshold 0.25", ""), ("threshold 0.5", &amg("strong_threshold 0.5"))]),
        choice([("symmetric sweeps", ""), ("l1 sweeps", &amg(L1_SWEEPS))]),
        choice([("GMRES", ""), ("FGMRES", "-ksp_type fgmres"), ("Bi-CGStab", "-ksp_type bcgs")]),
    ]
}

pub fn run(plan: &Plan) -> Result<()> {
    let cells @ [nx, ny, _] = if plan.quick { [15, 55, 5] } else { [60, 220, 20] };
    let systems = jacobians(plan, cells)?;
    let rows = systems[0].rhs.len();
    let along_y: Vec<_> = (0..rows).map(|row| (row / 2 / nx % ny) as f64 / ny as f64).collect();
    let peer = Peer::new("cpr", plan.cores, &along_y)?;
    for (number, system) in systems.iter().enumerate() {
        peer.write_matrix(&format!("A{number}"), |row| entries(&system.matrix, row))?;
        peer.write_vector(&format!("b{number}"), |row| system.rhs[row])?;
    }
    heading(
        &format!("{} Newton iterations on {} cells", systems.len(), rows / 2),
        "tolerance | PETSc's best | s | applications | MiB | Porolith, s | applications | MiB | speed-up",
    );
    for tolerance in [1e-3, 1e-6] {
        let common = format!("-systems {} -ksp_rtol {tolerance} -ksp_pc_side right -ksp_max_it 200 ", systems.len());
        let (names, options) = peer.tune(common + &boomer("pressure", LOW_COMPLEXITY), &choices())?;
        let (mut theirs, mut ours) = (Vec::new(), Vec::new());
        for _ in 0..plan.repeats {
            theirs.push(peer.run(&options)?);
            ours.push(solve_all(plan, &systems, tolerance)?);
        }
        let seconds = [&theirs, &ours].map(|runs| median(runs.iter().map(|run| run.seconds).collect()));
        let [theirs, ours] = [(&theirs[0], seconds[0]), (&ours[0], seconds[1])]
            .map(|(run, seconds)| format!("{seconds:.2} | {} | {:.0}", run.applications, run.bytes / MEBIBYTE));
        println!("| {tolerance:.0e} | {names} | {theirs} | {ours} | {:.2} |", seconds[0] / seconds[1]);
    }
    Ok(())
}

fn jacobians(plan: &Plan, cells: [usize; 3]) -> Result<Vec<LinearSystem>> {
    let mut flood = TwoPhase::default();
    (flood.cells, flood.permeability, flood.injector) = (cells, plan.rock(), Injector::Pressure);
    let (mut simulation, mut systems) = (flood.simulation()?, Vec::new());
    while let Some(system) = simulation.system().filter(|_| systems.len() < MOST_SYSTEMS) {
        systems.push(system.clone());
        simulation.update(&plan.solve_once(system, "")?.converged()?.x)?;
    }
    Ok(systems)
}

fn solve_all(plan: &Plan, systems: &[LinearSystem], tolerance: f64) -> Result<Totals> {
    let mut solver = plan.solver(&format!("stop=plain tolerance={tolerance}"))?;
    let mut x = vec![0.0; systems[0].rhs.len()];
    let mut totals = Totals { converged: true, applications: 0, seconds: 0.0, bytes: 0.0 };
    for (number, system) in systems.iter().enumerate() {
        let (report, seconds) = timed(|| {
            if number == 0 { solver.load(system) } else { solver.update_values(&system.matrix.values) }?;
            solver.solve(&system.rhs, &mut x)
        })?;
        if !report.converged() {
            return Err(format!("system {}: {}", number + 1, report.summary()).into());
        }
        totals.applications += report.applications;
        totals.seconds += seconds;
        totals.bytes = totals.bytes.max(report.peak_bytes as f64);
    }
    Ok(totals)
}
