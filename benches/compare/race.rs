//! Default options against the fastest of several block triangular fixed-stress preconditioners in PETSc.
//!
//! The peer is given a balanced system, a finished Schur matrix and a partition, none of them timed. It solves to 1e-8,
//! and Porolith to the loosest tolerance at which its worst field is no less accurate than the peer's.

use std::collections::BTreeMap;

use porolith::io::LinearSystem;

use crate::peer::{Choice, L1_SWEEPS, LOW_COMPLEXITY, Peer, boomer, choice};
use crate::problems::{PROBLEMS, entries, worst_error};
use crate::timing::{Run, median};
use crate::{Plan, Result, heading};

const DISPLACEMENT: i32 = 0;
const FLUX: i32 = 1;
const PRESSURE: i32 = 2;

const COMMON: &str = "-ksp_type gmres -ksp_gmres_restart 100 -ksp_pc_side right -ksp_rtol 1e-8 -ksp_max_it 500 \
                      -pc_type fieldsplit -pc_fieldsplit_type multiplicative -fieldsplit_q_pc_type jacobi ";

/// For the mechanics, the fluxes and the pressures.
fn choices() -> [Choice; 3] {
    let classical = boomer("fieldsplit_u", &format!("{LOW_COMPLEXITY}, {L1_SWEEPS}, strong_threshold 0.5"));
    let aggressive = classical.clone() + &boomer("fieldsplit_u", "agg_nl 1");
    let cholesky = "-fieldsplit_u_pc_type bjacobi -fieldsplit_u_sub_pc_type icc \
                    -fieldsplit_u_sub_pc_factor_shift_type positive_definite ";
    let aggregation = "-fieldsplit_u_pc_type gamg -fieldsplit_u_pc_gamg_coarse_eq_limit 500";
    let mut mechanics = choice([("GAMG, rigid-body modes", aggregation)]);
    for (name, options) in [("BoomerAMG", &*classical), ("BoomerAMG, aggressive", &aggressive), ("IC(0)", cholesky)] {
        mechanics.push((name.to_owned(), options.to_owned()));
        mechanics.push((format!("{name}, separate components"), format!("{options} -approximation separate")));
    }
    [
        mechanics,
        choice([("Jacobi", ""), ("ILU(0)", "-fieldsplit_q_pc_type bjacobi")]),
        choice([("symmetric sweeps", ""), ("l1 sweeps", &boomer("fieldsplit_p", L1_SWEEPS))]),
    ]
}

/// The field split with its fastest options, and the error of its worst field.
pub struct TunedPeer {
    peer: Peer,
    options: String,
    pub name: String,
    pub applications: usize,
    pub error: f64,
}

impl TunedPeer {
    /// `admits` picks the solvers for the mechanics by name.
    pub fn new(plan: &Plan, system: &LinearSystem, dt: f64, admits: fn(&str) -> bool) -> Result<Self> {
        let peer = Peer::new("field_split", plan.cores, &positions(system, 0))?;
        let (units, mut choices) = (write_balanced(&peer, system, dt)?, choices());
        choices[0].retain(|(name, _)| admits(name));
        let (name, options) = peer.tune(COMMON.to_owned() + &boomer("fieldsplit_p", LOW_COMPLEXITY), &choices)?;
        let applications = peer.run(&options)?.applications;
        let x: Vec<_> = peer.read_vector("x")?.iter().zip(&units).map(|(value, unit)| value * unit).collect();
        Ok(Self { peer, options, name, applications, error: worst_error(system, &x) })
    }

    pub fn seconds(&self) -> Result<f64> {
        Ok(self.peer.run(&self.options)?.seconds)
    }
}

pub fn run(plan: &Plan) -> Result<()> {
    heading(
        "Against PETSc",
        "system | unknowns | PETSc's best | s | applications | error | Porolith, s | applications | error | speed-up \
         | memory / input CSR",
    );
    let mut product = 1.0;
    for problem in PROBLEMS {
        let system = problem.system(plan)?;
        let peer = TunedPeer::new(plan, &system, problem.dt(), |_| true)?;
        let TunedPeer { name, applications, error, .. } = &peer;
        let (tolerance, run) = as_accurate(plan, &system, *error)?;

        // In turns, so that a busy spell slows both.
        let (mut theirs, mut ours) = (Vec::new(), Vec::new());
        for _ in 0..plan.repeats {
            theirs.push(peer.seconds()?);
            ours.push(plan.solve_once(&system, &tolerance)?.seconds);
        }
        let (theirs, ours) = (median(theirs), median(ours));
        product *= theirs / ours;
        println!(
            "| {problem:?} | {} | {name} | {theirs:.2} | {applications} | {error:.0e} | {ours:.2} | {} | {:.0e} | {:.2} | {:.2} |",
            system.rhs.len(),
            run.report.applications,
            worst_error(&system, &run.x),
            theirs / ours,
            run.memory_ratio(&system),
        );
    }
    println!("\nThe geometric mean of the speed-ups is {:.2}.", product.powf(1.0 / PROBLEMS.len() as f64));
    Ok(())
}

/// From loose to tight, in steps of about three.
pub fn tolerances() -> impl Iterator<Item = String> {
    (5..=12).flat_map(|digits| [3, 1].map(|first| format!("tolerance={first}e-{digits}")))
}

fn as_accurate(plan: &Plan, system: &LinearSystem, error: f64) -> Result<(String, Run)> {
    for tolerance in tolerances() {
        let run = plan.solve_once(system, &tolerance)?.converged()?;
        if worst_error(system, &run.x) <= error {
            return Ok((tolerance, run));
        }
    }
    Err(format!("Porolith never reached the peer's error of {error:.0e}").into())
}

/// Where each row lies along an axis, from 0 to 1. A cut across x leaves the strong vertical couplings whole.
pub fn positions(system: &LinearSystem, axis: usize) -> Vec<f64> {
    let coordinates = system.coordinates.as_deref().unwrap_or_default();
    let width = coordinates.iter().skip(axis).step_by(3).copied().fold(0.0, f64::max);
    let rows = system.labels.len();
    let mut positions: Vec<_> = (0..coordinates.len()).map(|row| coordinates[row - row % 3 + axis] / width).collect();
    // A row that is coupled to nothing may go anywhere.
    positions.extend((coordinates.len()..rows).map(|row| (row % 100) as f64 / 100.0));
    for (label, beside) in [(PRESSURE, DISPLACEMENT), (FLUX, PRESSURE)] {
        for row in (0..rows).filter(|&row| system.labels[row] == label) {
            let near = entries(&system.matrix, row).filter(|&(column, _)| system.labels[column] == beside);
            let (count, sum) =
                near.fold((0.0, 0.0), |(count, sum), (column, _)| (count + 1.0, sum + positions[column]));
            if count > 0.0 {
                positions[row] = sum / count;
            }
        }
    }
    positions
}

/// Writes the peer's input, and gives the unit of each of its unknowns.
fn write_balanced(peer: &Peer, system: &LinearSystem, dt: f64) -> Result<Vec<f64>> {
    let LinearSystem { matrix, labels, rhs, .. } = system;
    let mut weights = system.residual_weights.clone().unwrap_or_default();
    // One factor for all of a field keeps the near-null vectors that its AMG counts on.
    for label in [DISPLACEMENT, PRESSURE] {
        let field = &mut weights[labels.partition_point(|&it| it < label)..labels.partition_point(|&it| it <= label)];
        field.fill((field.iter().map(|weight| weight.ln()).sum::<f64>() / field.len() as f64).exp());
    }
    let units: Vec<_> =
        weights.iter().zip(labels).map(|(&it, &label)| if label == FLUX { it / dt } else { it }).collect();
    let balanced = |row: usize, entries: &mut dyn Iterator<Item = (usize, f64)>| -> Vec<_> {
        let entries = entries.filter(|&(column, value)| value != 0.0 || column == row);
        entries.map(|(column, value)| (column, weights[row] * value * units[column])).collect()
    };
    peer.write_matrix("A", |row| balanced(row, &mut entries(matrix, row)))?;
    peer.write_matrix("whole", |row| balanced(row, &mut with_schur_complement(system, row).into_iter()))?;
    peer.write_matrix("separate", |row| {
        let is_kept = |column: usize| [labels[row], labels[column]] != [DISPLACEMENT; 2] || row % 3 == column % 3;
        balanced(row, &mut with_schur_complement(system, row).into_iter().filter(|&(column, _)| is_kept(column)))
    })?;
    peer.write_vector("b", |row| weights[row] * rhs[row])?;
    peer.write_vector("labels", |row| labels[row].into())?;
    peer.write_vector("coordinates", |row| {
        system.coordinates.as_ref().and_then(|all| all.get(row)).map_or(0.0, |&it| it)
    })?;
    Ok(units)
}

/// A row of the matrix with P + D_K + dt B^T diag(A)^-1 B in the place of P.
fn with_schur_complement(system: &LinearSystem, row: usize) -> Vec<(usize, f64)> {
    let LinearSystem { matrix, labels, .. } = system;
    if labels[row] != PRESSURE {
        return entries(matrix, row).collect();
    }
    let mut sums: BTreeMap<_, _> = entries(matrix, row).collect();
    *sums.entry(row).or_default() += system.fixed_stress.as_ref().map_or(0.0, |terms| terms[row]);
    for (face, outflow) in entries(matrix, row).filter(|&(column, _)| labels[column] == FLUX) {
        let resistance: f64 = entries(matrix, face).filter(|entry| entry.0 == face).map(|entry| entry.1).sum();
        for (cell, gradient) in entries(matrix, face).filter(|&(column, _)| labels[column] == PRESSURE) {
            *sums.entry(cell).or_default() -= outflow * gradient / resistance;
        }
    }
    sums.into_iter().collect()
}
