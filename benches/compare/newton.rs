//! The Jacobians of a water flood as one sequence, against the fastest CPR that a search finds in PETSc.
//!
//! Both sides get the same scaled system in 2 x 2 blocks, and stop on its plain residual. The peer's time leaves out the
//! copy of each Jacobian into its own matrix, which Porolith's includes. Its memory is what it holds after a solve, and
//! Porolith's is the peak.

use std::collections::BTreeMap;

use porolith::gallery::{Injector, TwoPhase};
use porolith::io::LinearSystem;
use porolith::{BlockOrder, Csr, Role, Solver};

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

/// What the search finds on a quiet machine. Noise can lead it astray, so this always runs beside its winner.
fn favourite(common: &str) -> (String, String) {
    let picks = choices().into_iter().zip([1, 0, 2, 0, 1, 1]).map(|(mut choice, pick)| choice.swap_remove(pick));
    let (names, options): (Vec<_>, Vec<_>) = picks.unzip();
    (names.join("; "), format!("{common} {}", options.join(" ")))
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
    let systems: Vec<_> = systems.into_iter().map(InBlocks::new).collect();
    heading(
        &format!("{} Newton iterations on {} cells", systems.len(), rows / 2),
        "tolerance | PETSc's best | s | applications | MiB | Porolith, s | applications | MiB | speed-up",
    );
    for tolerance in [1e-3, 1e-6] {
        let common = format!("-systems {} -ksp_rtol {tolerance} -ksp_pc_side right -ksp_max_it 200 ", systems.len());
        let common = common + &boomer("pressure", LOW_COMPLEXITY);
        let mut rivals = vec![peer.tune(common.clone(), &choices())?, favourite(&common)];
        rivals.dedup_by(|a, b| a.0 == b.0);
        let (mut runs, mut ours) = (Vec::from_iter(rivals.iter().map(|_| Vec::new())), Vec::new());
        for _ in 0..plan.repeats {
            for ((_, options), runs) in rivals.iter().zip(&mut runs) {
                runs.push(peer.run(options)?);
            }
            ours.push(solve_all(plan, &systems, tolerance)?);
        }
        let typical = |runs: &[Totals]| median(runs.iter().map(|run| run.seconds).collect());
        let finished = rivals.iter().zip(runs).filter(|(_, runs)| runs[0].converged);
        let ((names, _), theirs) =
            finished.min_by(|a, b| typical(&a.1).total_cmp(&typical(&b.1))).ok_or("the peer never converged")?;
        let seconds = [&theirs, &ours].map(|runs| typical(runs));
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

/// A system as a reservoir simulator stores it, and as the peer holds it.
struct InBlocks {
    offsets: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    rhs: Vec<f64>,
}

impl InBlocks {
    fn new(system: LinearSystem) -> Self {
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for cell in 0..system.rhs.len() / 2 {
            let mut blocks = BTreeMap::<_, [f64; 4]>::new();
            for r in 0..2 {
                for (column, value) in entries(&system.matrix, 2 * cell + r) {
                    blocks.entry(column as u32 / 2).or_default()[column % 2 * 2 + r] += value;
                }
            }
            columns.extend(blocks.keys());
            values.extend(blocks.values().flatten());
            offsets.push(columns.len());
        }
        Self { offsets, columns, values, rhs: system.rhs }
    }

    fn load(&self, solver: &mut Solver) -> porolith::Result<()> {
        solver.set_role(0, Role::Transport)?;
        solver.set_role(1, Role::Pressure)?;
        solver.set_matrix(Csr::new(&self.offsets, &self.columns, &self.values).blocks(2, BlockOrder::ColumnMajor))
    }
}

fn solve_all(plan: &Plan, systems: &[InBlocks], tolerance: f64) -> Result<Totals> {
    let mut solver = plan.solver(&format!("stop=plain tolerance={tolerance}"))?;
    let mut x = vec![0.0; systems[0].rhs.len()];
    let mut totals = Totals { converged: true, applications: 0, seconds: 0.0, bytes: 0.0 };
    for (number, system) in systems.iter().enumerate() {
        let (report, seconds) = timed(|| {
            if number == 0 { system.load(&mut solver) } else { solver.update_values(&system.values) }?;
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
