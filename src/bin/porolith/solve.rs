//! `porolith solve`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use porolith::Solver;
use porolith::io::write_vector;

use crate::failure::{Failure, Result};
use crate::input::{Description, Settings, solve_loaded};
use crate::outcome::{Outcome, sequence_json, sequence_table};
use crate::page::{self, Convergence};
use crate::progress::Bar;
use crate::{say, write_file};

#[derive(Args)]
pub struct Solve {
    /// A system folder, or a matrix in Matrix Market, PETSc binary or hypre IJ form
    #[arg(value_name = "SYSTEM", required = true)]
    systems: Vec<PathBuf>,
    /// Print one JSON object instead of a table
    #[arg(long)]
    json: bool,
    /// Write the solution in Matrix Market form; a sequence writes X-1.mtx, X-2.mtx and so on
    #[arg(long, value_name = "X.mtx")]
    out: Option<PathBuf>,
    /// Write a page with the block pattern, convergence by field, levels, time and memory
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Also estimate the extreme eigenvalues of the preconditioned matrix, from this many Arnoldi steps
    #[arg(long, value_name = "STEPS", num_args = 0..=1, require_equals = true, default_missing_value = "60")]
    #[arg(value_parser = value_parser!(u16).range(1..=500))]
    eigenvalues: Option<u16>,
    #[command(flatten)]
    description: Description,
    #[command(flatten)]
    settings: Settings,
}

impl Solve {
    pub fn run(self) -> Result<()> {
        self.description.check_count(self.systems.len())?;
        if self.report.is_some() && self.systems.len() > 1 {
            return Err(Failure::bad_input("--report describes one system, not a sequence"));
        }
        let mut solver = self.settings.solver()?;
        let bar = Bar::new();
        let outcomes: Result<Vec<_>> = (0..self.systems.len()).map(|at| self.solve(&mut solver, at, &bar)).collect();
        bar.clear();
        let outcomes = outcomes?;
        match (outcomes.as_slice(), self.json) {
            ([only], true) => say(only.json()),
            ([only], false) => say(only),
            (all, true) => say(sequence_json(all)),
            (all, false) => say(sequence_table(all)),
        }?;
        match outcomes.iter().find(|outcome| !outcome.report.converged()) {
            Some(first) => Err(Failure::not_solved(format!("{}: {}", first.path.display(), first.report.summary()))),
            None => Ok(()),
        }
    }

    fn solve(&self, solver: &mut Solver, position: usize, bar: &Bar) -> Result<Outcome> {
        let path = &self.systems[position];
        bar.show(0.0, format!("reading {}", path.display()));
        let system = self.description.read(path, position)?;

        bar.show(0.0, format!("setting up {}", path.display()));
        let monitor_bar = bar.clone();
        solver.set_monitor(move |progress| {
            monitor_bar.show_iteration(progress);
            ControlFlow::Continue(())
        });
        self.settings.load(solver, &system).map_err(Failure::in_system(path))?;
        let (report, x) = solve_loaded(solver, &system).map_err(Failure::in_system(path))?;

        if let Some(out) = &self.out {
            write_vector(if self.systems.len() == 1 { out.clone() } else { numbered(out, position + 1) }, &x)?;
        }
        let mut outcome = Outcome::new(path, &system, report, &x);
        if let Some(steps) = self.eigenvalues {
            bar.show(1.0, "estimating eigenvalues".to_owned());
            match solver.estimate_eigenvalues(steps.into()) {
                Ok(eigenvalues) => outcome.eigenvalues = Some(eigenvalues),
                Err(error) => outcome.report.notes.push(format!("no eigenvalues: {error}")),
            }
        }
        if let Some(file) = &self.report {
            bar.show(1.0, "tracing each field for the report".to_owned());
            *solver = self.settings.solver()?;
            self.settings.load(solver, &system)?;
            // The repeats are no solves of the user's.
            solver.set_option("save", "never")?;
            let convergence = Convergence::trace(solver, &system, &outcome.report).map_err(Failure::in_system(path))?;
            write_file(file, &page::render(&system, &outcome, &convergence))?;
        }
        Ok(outcome)
    }
}

/// `x.mtx.gz` becomes `x-2.mtx.gz`.
fn numbered(path: &Path, number: usize) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let (stem, extensions) = name.split_at(name.find('.').unwrap_or(name.len()));
    path.with_file_name(format!("{stem}-{number}{extensions}"))
}
