//! A Newton loop with one solver, which reuses its set-up from one Jacobian to the next.
//!
//! `cargo run --release --example newton -- 32` runs the staircase of multiphase poromechanics on 32 x 32 x 16 cells.

use porolith::Solver;
use porolith::gallery::Staircase;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut problem = Staircase::default();
    problem.cells = std::env::args().nth(1).map_or(Ok(problem.cells), |cells| cells.parse())?;
    let mut simulation = problem.simulation()?;

    let mut solver = Solver::new();
    solver.set_options("krylov=gmres stop=plain tolerance=1e-6")?;
    let (mut solves, mut iterations) = (0, 0);
    while let Some(system) = simulation.system() {
        let mut increment = vec![0.0; system.rhs.len()];
        solver.load(system)?;
        let report = solver.solve(&system.rhs, &mut increment)?;
        if !report.converged() {
            return Err(report.summary().into());
        }
        println!("step {}: {}, {} iterations", simulation.step() + 1, report.reuse.name(), report.iterations);
        (solves, iterations) = (solves + 1, iterations + report.iterations);
        simulation.update(&increment)?;
    }
    let (rows, mean) = (solver.rows(), iterations as f64 / f64::from(solves));
    println!("{rows} unknowns, {solves} Newton iterations, {mean:.1} GMRES iterations for each");
    Ok(())
}
