//! Timed solves, by the benchmark's own clock: from the CSR arrays to x.

use std::time::Instant;

use porolith::io::LinearSystem;
use porolith::{Report, Solver};

use crate::{Plan, Result};

pub struct Run {
    pub report: Report,
    pub x: Vec<f64>,
    pub seconds: f64,
}

pub fn timed<T>(work: impl FnOnce() -> porolith::Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

impl Plan {
    pub fn solver(&self, options: &str) -> Result<Solver> {
        let mut solver = Solver::new();
        solver.set_option("threads", &self.cores.to_string())?;
        solver.set_options(options)?;
        Ok(solver)
    }

    pub fn solve_once(&self, system: &LinearSystem, options: &str) -> Result<Run> {
        let (mut solver, mut x) = (self.solver(options)?, vec![0.0; system.rhs.len()]);
        let (report, seconds) = timed(|| solver.load(system).and_then(|()| solver.solve(&system.rhs, &mut x)))?;
        Ok(Run { report, x, seconds })
    }

    /// A run with the median time. One that does not converge is not repeated.
    pub fn solve(&self, system: &LinearSystem, options: &str) -> Result<Run> {
        let run = self.solve_once(system, options)?;
        let mut seconds = vec![run.seconds];
        while run.report.converged() && seconds.len() < self.repeats {
            seconds.push(self.solve_once(system, options)?.seconds);
        }
        Ok(Run { seconds: median(seconds), ..run })
    }
}

impl Run {
    pub fn converged(self) -> Result<Self> {
        if self.report.converged() { Ok(self) } else { Err(self.report.summary().into()) }
    }

    /// The peak of memory over that of the input, at 12 bytes an entry.
    pub fn memory_ratio(&self, system: &LinearSystem) -> f64 {
        self.report.peak_bytes as f64 / (12 * system.matrix.values.len()) as f64
    }
}
