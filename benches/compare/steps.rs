//! `auto` against each named method, over twelve orders of the time step.

use crate::problems::Problem;
use crate::{Plan, Result, heading};

const METHODS: [&str; 6] = ["auto", "fixed-stress", "rpf", "erpf1", "erpf2", "erpf"];
/// Each problem with its consolidation time in seconds. That of the layers is for their median rock.
const CASES: [(Problem, f64); 2] = [(Problem::Mandel, 900.0), (Problem::Layered, 4e7)];

pub fn run(plan: &Plan) -> Result<()> {
    let columns = format!("system | dt/t_c | {} | auto chose | auto / best", METHODS.join(" | "));
    heading("Time steps: seconds (applications)", &columns);
    for (problem, consolidation_time) in CASES {
        let model = problem.model(plan, 0.5, 0.0)?;
        for exponent in (-8..=4).step_by(2) {
            let system = model.manufactured(consolidation_time * 10f64.powi(exponent), 0)?;
            let runs = METHODS.map(|method| plan.solve(&system, &format!("method={method}"))?.converged());
            let cells = runs.each_ref().map(|run| {
                run.as_ref()
                    .map_or("fails".to_owned(), |run| format!("{:.3} ({})", run.seconds, run.report.applications))
            });
            let best = runs[1..].iter().flatten().map(|run| run.seconds).fold(f64::INFINITY, f64::min);
            let verdict = match &runs[0] {
                Ok(auto) => format!("{} | {:.2}", auto.report.method, auto.seconds / best),
                Err(error) => format!("{error} | "),
            };
            println!("| {problem:?} | 1e{exponent} | {} | {verdict} |", cells.join(" | "));
        }
    }
    Ok(())
}
