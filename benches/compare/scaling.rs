//! The cost of an unknown as the mesh is refined.

use crate::problems::PROBLEMS;
use crate::{Plan, Result, heading};

/// Along each axis, for ten times the unknowns.
const REFINEMENT: f64 = 2.2;

pub fn run(plan: &Plan) -> Result<()> {
    // The finer reservoir is wider than SPE10.
    let plan = &Plan { permeability: None, ..plan.clone() };
    heading("Scaling", "system | unknowns | applications | s | µs an unknown | growth | memory / input CSR");
    for problem in PROBLEMS {
        let mut first_cost = None;
        for refinement in [1.0, REFINEMENT] {
            let system = problem.model(plan, refinement, 0.0)?.manufactured(problem.dt(), 0)?;
            let (run, rows) = (plan.solve(&system, "")?.converged()?, system.rhs.len());
            let (cost, memory) = (1e6 * run.seconds / rows as f64, run.memory_ratio(&system));
            let (growth, applications) = (cost / *first_cost.get_or_insert(cost), run.report.applications);
            println!(
                "| {problem:?} | {rows} | {applications} | {:.2} | {cost:.2} | {growth:.2} | {memory:.2} |",
                run.seconds
            );
        }
    }
    Ok(())
}
