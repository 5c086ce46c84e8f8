//! What a second set-up costs, as a share of the first.

use porolith::Solver;
use porolith::gallery::{Blocks, Model};
use porolith::io::LinearSystem;

use crate::problems::PROBLEMS;
use crate::timing::{median, timed};
use crate::{Plan, Result, heading};

/// A first set-up and the next, in seconds, and the iterations that the next one's solve takes.
type Costs = (f64, f64, usize);

pub fn run(plan: &Plan) -> Result<()> {
    heading("Reuse", "system | change | first set-up, s | next, s | share | iterations | after a new set-up");
    for problem in PROBLEMS {
        let (model, dt) = (problem.model(plan, 1.0, 0.0)?, problem.dt());
        let first = model.manufactured(dt, 0)?;
        let row = |change: &str, next: &LinearSystem, measure: &dyn Fn() -> Result<Costs>| -> Result<()> {
            let costs = (0..plan.repeats).map(|_| measure()).collect::<Result<Vec<_>>>()?;
            let first = median(costs.iter().map(|costs| costs.0).collect());
            let second = median(costs.iter().map(|costs| costs.1).collect());
            let (percent, kept, anew) =
                (100.0 * second / first, costs[0].2, plan.solve_once(next, "")?.report.iterations);
            println!("| {problem:?} | {change} | {first:.3} | {second:.3} | {percent:.0}% | {kept} | {anew} |");
            Ok(())
        };
        let changed = problem.model(plan, 1.0, 0.02)?.manufactured(2.0 * dt, 0)?;
        row("Poisson's ratio and dt, as new values", &changed, &|| new_values(plan, &first, &changed))?;
        let longer = model.manufactured(2.0 * dt, 0)?;
        row("dt, as new values", &longer, &|| new_values(plan, &first, &longer))?;
        row("dt, as a block's factor", &longer, &|| new_factor(plan, &model, dt, &longer))?;
    }
    Ok(())
}

fn new_values(plan: &Plan, first: &LinearSystem, next: &LinearSystem) -> Result<Costs> {
    let mut solver = plan.solver("reuse=refresh")?;
    let ((), setup) = timed(|| solver.load(first).and_then(|()| solver.setup()))?;
    let ((), refresh) = timed(|| {
        solver.update_values(&next.matrix.values)?;
        solver.set_fixed_stress(next.fixed_stress.as_deref().unwrap_or_default())?;
        solver.setup()
    })?;
    Ok((setup, refresh, iterations(&mut solver, next)?))
}

/// From `dt` to twice that, which is the step of `next`.
fn new_factor(plan: &Plan, model: &Model, dt: f64, next: &LinearSystem) -> Result<Costs> {
    let (mut solver, Blocks { k, a, q, b, p, .. }) = (plan.solver("reuse=refresh")?, model.blocks()?);
    let ((), setup) = timed(|| {
        next.roles.iter().try_for_each(|&(label, role)| solver.set_role(label, role))?;
        for (row, column, block, factor) in
            [(0, 0, &k, 1.0), (1, 1, &a, 1.0), (2, 2, &p, 1.0), (0, 2, &q, -1.0), (1, 2, &b, -1.0)]
        {
            solver.set_block(row, column, block.view(), factor)?;
        }
        solver.set_block_transpose(2, 0, 1.0)?;
        solver.set_block_transpose(2, 1, dt)?;
        solver.set_coordinates(3, next.coordinates.as_deref().unwrap_or_default())?;
        solver.set_fixed_stress(next.fixed_stress.as_deref().unwrap_or_default())?;
        solver.setup()
    })?;
    let ((), refresh) = timed(|| solver.set_block_factor(2, 1, 2.0 * dt).and_then(|()| solver.setup()))?;
    Ok((setup, refresh, iterations(&mut solver, next)?))
}

fn iterations(solver: &mut Solver, system: &LinearSystem) -> Result<usize> {
    let report = solver.solve(&system.rhs, &mut vec![0.0; system.rhs.len()])?;
    if report.converged() { Ok(report.iterations) } else { Err(report.summary().into()) }
}
