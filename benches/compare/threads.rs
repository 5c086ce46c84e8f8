//! One thread against all.

use crate::problems::PROBLEMS;
use crate::{Plan, Result, heading};

pub fn run(plan: &Plan) -> Result<()> {
    let cores = plan.cores;
    heading("Threads", &format!("system | 1 thread, s | iterations | {cores} threads, s | iterations | speed-up"));
    for problem in PROBLEMS {
        let system = problem.system(plan)?;
        let (one, all) = (plan.solve(&system, "threads=1")?.converged()?, plan.solve(&system, "")?.converged()?);
        let [one_cell, all_cell] = [&one, &all].map(|run| format!("{:.2} | {}", run.seconds, run.report.iterations));
        println!("| {problem:?} | {one_cell} | {all_cell} | {:.2} |", one.seconds / all.seconds);
    }
    Ok(())
}
