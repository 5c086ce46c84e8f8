//! Runs a nonlinear problem of the gallery, and writes its Jacobians.

use std::path::{Path, PathBuf};

use clap::Args;
use porolith::Solver;
use porolith::gallery::Simulation;
use porolith::gallery::faults::ContactState;
use porolith::io::LinearSystem;

use crate::failure::{Failure, Result};
use crate::input::{Settings, solve_loaded};
use crate::progress::Bar;
use crate::say;

/// In seconds.
const DAY: f64 = 86_400.0;

#[derive(Args)]
pub struct Sequence {
    /// Where to write a system folder for each Newton iteration: 001, 002 and so on
    folder: PathBuf,
    /// Write only the last system of each time step, in which any contact states have settled
    #[arg(long)]
    settled: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Sequence {
    pub fn write(&self, mut simulation: Simulation, steps: usize) -> Result<()> {
        // Folders left by a longer run would pass for the end of this one.
        if self.folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Failure::bad_input(format!("{} is not empty; write elsewhere", self.folder.display())));
        }
        let (bar, mut solver, mut count) = (Bar::new(), self.settings.solver()?, 0);
        while let Some(system) = simulation.system() {
            count += 1;
            let (folder, step) = (self.folder.join(format!("{count:03}")), simulation.step());
            bar.show(step as f64 / steps as f64, format!("step {}, {}", step + 1, folder.display()));
            let held_back = if self.settled { Some(system.clone()) } else { system.write(&folder).map(|()| None)? };
            let outcome = self.solve(&mut solver, system, &folder).and_then(|x| Ok(simulation.update(&x)?));
            // A system that fails is written in any case, to be looked into.
            if let Some(system) = held_back.filter(|_| simulation.step() > step || outcome.is_err()) {
                system.write(&folder)?;
            }
            outcome?;
        }
        bar.clear();
        let plural = if count == 1 { "" } else { "s" };
        say(format!("{}: {count} system{plural}, {}", self.folder.display(), ending(&simulation)))
    }

    fn solve(&self, solver: &mut Solver, system: &LinearSystem, folder: &Path) -> Result<Vec<f64>> {
        self.settings.load(solver, system).map_err(Failure::in_system(folder))?;
        let (report, increment) = solve_loaded(solver, system).map_err(Failure::in_system(folder))?;
        if !report.converged() {
            return Err(Failure::not_solved(format!("{}: {}", folder.display(), report.summary())));
        }
        Ok(increment)
    }
}

fn ending(simulation: &Simulation) -> String {
    let contacts = simulation.contacts();
    if contacts.is_empty() {
        return format!("over {:.4} days", simulation.time() / DAY);
    }
    let [stick, slip, open] = [ContactState::Stick, ContactState::Slip, ContactState::Open]
        .map(|state| contacts.iter().filter(|contact| contact.state == state).count());
    format!("ending with {stick} contacts stuck, {slip} slipping and {open} open")
}
