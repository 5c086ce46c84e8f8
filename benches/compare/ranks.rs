//! Porolith on MPI ranks, with BoomerAMG across them: its time against PETSc's, and its memory and traffic.

use porolith::io::LinearSystem;

use crate::host::{Dealt, Host};
use crate::peer::owner;
use crate::problems::{Problem, worst_error};
use crate::race::{TunedPeer, positions, tolerances};
use crate::timing::median;
use crate::{Plan, Result, heading};

/// The rules are those of `race`, and both sides have the same rows on each rank.
pub fn race(plan: &Plan) -> Result<()> {
    heading(
        &format!("Against PETSc, on {} ranks", plan.cores),
        "system | unknowns | PETSc's best | s | applications | error | Porolith, s | applications | error | speed-up",
    );
    let host = Host::new()?;
    for problem in [Problem::Mandel, Problem::Layered] {
        let system = problem.system(plan)?;
        let peer = TunedPeer::new(plan, &system, problem.dt(), |mechanics| mechanics.starts_with("BoomerAMG"))?;
        let dealt = host.deal("system", &system, &owners(&system, [plan.cores, 1, 1]))?;
        let (tolerance, applications, error) = as_accurate(&host, &dealt, &system, peer.error)?;

        let (mut theirs, mut ours) = (Vec::new(), Vec::new());
        for _ in 0..plan.repeats {
            theirs.push(peer.seconds()?);
            ours.push(host.solve([&dealt], &tolerance)?[0].largest["seconds"]);
        }
        let (theirs, ours) = (median(theirs), median(ours));
        println!(
            "| {problem:?} | {} | {} | {theirs:.2} | {} | {:.0e} | {ours:.2} | {applications} | {error:.0e} | {:.2} |",
            system.rhs.len(),
            peer.name,
            peer.applications,
            peer.error,
            theirs / ours,
        );
    }
    Ok(())
}

fn as_accurate(host: &Host, dealt: &Dealt, system: &LinearSystem, wanted: f64) -> Result<(String, f64, f64)> {
    for tolerance in tolerances() {
        let [outcome] = host.solve([dealt], &tolerance)?;
        let error = worst_error(system, &outcome.x);
        if error <= wanted {
            return Ok((tolerance, outcome.largest["applications"], error));
        }
    }
    Err(format!("Porolith never reached the peer's error of {wanted:.0e}").into())
}

/// These are counts, so it does not matter that the ranks outnumber the cores.
pub fn traffic(plan: &Plan) -> Result<()> {
    heading(
        "Memory, and traffic in an iteration, of the rank with the most",
        "ranks | unknowns | applications | MiB | of one rank's | global sums | gathers | exchanges | messages | kB",
    );
    let (host, problem) = (Host::new()?, Problem::Layered);
    let (system, mut alone) = (problem.system(plan)?, None);
    // Solved first, it touches the code and MPI's buffers, which do not grow with the problem.
    let small = problem.model(plan, 0.25, 0.0)?.manufactured(problem.dt(), 0)?;
    for boxes in [[1, 1, 1], [2, 1, 1], [2, 2, 1], [2, 2, 2], [3, 3, 3]] {
        let first = host.deal("small", &small, &owners(&small, boxes))?;
        let dealt = host.deal("system", &system, &owners(&system, boxes))?;
        let [_, new, again] = host.solve([&first, &dealt, &dealt], "")?;
        let [applications, memory] = ["applications", "memory"].map(|name| new.largest[name]);
        let [sums, gathers, exchanges, messages, bytes] =
            ["sums", "gathers", "exchanges", "messages", "bytes"].map(|name| again.largest[name]);
        println!(
            "| {} | {} | {applications} | {:.0} | {:.0}% | {sums:.1} | {gathers:.1} | {exchanges:.0} | {messages:.0} | {:.0} |",
            dealt.rows.len(),
            dealt.rows.iter().map(Vec::len).max().unwrap_or(0),
            memory / f64::from(1 << 20),
            100.0 * memory / *alone.get_or_insert(memory),
            bytes / 1e3,
        );
    }
    Ok(())
}

/// The rank of each row, with so many boxes along each axis.
fn owners(system: &LinearSystem, boxes: [usize; 3]) -> Vec<usize> {
    let mut owners = vec![0; system.rhs.len()];
    for (axis, count) in boxes.into_iter().enumerate() {
        for (rank, position) in owners.iter_mut().zip(positions(system, axis)) {
            *rank = *rank * count + owner(position, count);
        }
    }
    owners
}
