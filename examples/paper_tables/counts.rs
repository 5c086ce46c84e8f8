//! The papers' experiments, each with the Krylov method, tolerance, scaling and right-hand side that it was run with.

use porolith::gallery::{Constraints, Discretization, Mandel, Plate, Staircase};
use porolith::{Report, Solver};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The papers' form of the block triangular preconditioner.
pub const BLOCK_TRIANGULAR: &str = "method=fixed-stress factorization=lower";

fn solver(options: &str) -> Result<Solver> {
    let mut solver = Solver::new();
    solver.set_options("stop=plain krylov=bicgstab inner=direct fixed_stress=host rpf.alpha=single")?;
    solver.set_options(options)?;
    Ok(solver)
}

pub fn iterations(report: Report) -> Result<usize> {
    if report.converged() { Ok(report.iterations) } else { Err(report.summary().into()) }
}

/// The mean count over 200 steps of Mandel's consolidation, as in Castelletto, White and Ferronato: unscaled, to 1e-8.
pub fn consolidation(cells: usize, poisson: f64) -> Result<f64> {
    const STEPS: u32 = 200;
    let (mut slab, mut form) = (Mandel::default(), Discretization::default());
    (slab.cells, slab.poisson, slab.plate, form.constraints) =
        (cells, poisson, Plate::Traction, Constraints::Eliminated);
    let (model, dt) = (slab.model(form)?, slab.consolidation_time() / f64::from(STEPS));
    let mut solver = solver(&format!("{BLOCK_TRIANGULAR} tolerance=1e-8"))?;
    solver.load(&model.first_step(dt)?)?;
    let (mut x, mut total) = (vec![0.0; solver.rows()], 0);
    for step in 0..STEPS {
        let rhs = model.next_rhs(f64::from(step) * dt, dt, &x)?;
        total += iterations(solver.solve(&rhs, &mut x)?)?;
    }
    Ok(total as f64 / f64::from(STEPS))
}

/// The median count for five random solutions on Mandel's slab, as in Frigo, Castelletto and Ferronato, but on the
/// balanced system: to 1e-6, with a step of `relative_dt` times the consolidation time.
pub fn random_solution(cells: usize, relative_dt: f64, options: &str) -> Result<usize> {
    let mut slab = Mandel::default();
    slab.cells = cells;
    let (model, dt) = (slab.model(Discretization::default())?, relative_dt * slab.consolidation_time());
    let mut solver = solver(&format!("tolerance=1e-6 {options}"))?;
    let mut counts = Vec::new();
    for seed in 0..5 {
        let system = model.manufactured(dt, seed)?;
        if seed == 0 {
            solver.load(&system)?;
        }
        counts.push(iterations(solver.solve(&system.rhs, &mut vec![0.0; system.rhs.len()])?)?);
    }
    counts.sort();
    Ok(counts[2])
}

/// The mean count of GMRES to 1e-6 over the Newton iterations of the staircase, with the default method.
pub fn staircase(cells: usize) -> Result<f64> {
    let mut problem = Staircase::default();
    problem.cells = cells;
    let (mut simulation, mut solver, mut counts) = (problem.simulation()?, Solver::new(), Vec::new());
    solver.set_options("stop=plain krylov=gmres tolerance=1e-6")?;
    while let Some(system) = simulation.system() {
        let mut increment = vec![0.0; system.rhs.len()];
        solver.load(system)?;
        counts.push(iterations(solver.solve(&system.rhs, &mut increment)?)?);
        simulation.update(&increment)?;
    }
    Ok(counts.iter().sum::<usize>() as f64 / counts.len() as f64)
}
