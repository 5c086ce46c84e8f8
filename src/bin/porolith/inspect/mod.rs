//! `porolith inspect`.

mod findings;
mod survey;

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Failure, Result};
use crate::input::{Description, Settings};
use crate::progress::Bar;
use crate::say;
pub use survey::Survey;

#[derive(Args)]
pub struct Inspect {
    /// A system folder, or a matrix in Matrix Market, PETSc binary or hypre IJ form
    system: PathBuf,
    #[command(flatten)]
    description: Description,
    #[command(flatten)]
    settings: Settings,
}

impl Inspect {
    pub fn run(self) -> Result<()> {
        self.description.check_count(1)?;
        let mut solver = self.settings.solver()?;
        let system = Bar::during("reading", || self.description.read(&self.system, 0))?;
        let survey = Bar::during("surveying", || Survey::of(&system));
        say(format!("{}: {}\n", self.system.display(), survey.summary()))?;
        say(format!("{}\n\n{}\n", survey.field_table(), survey.block_table()))?;
        // These come first because they explain a set-up that fails.
        for finding in survey.findings() {
            say(format!("warning: {finding}\n"))?;
        }
        Bar::during("setting up", || self.settings.load(&mut solver, &system).and_then(|()| solver.setup()))
            .map_err(Failure::in_system(&self.system))?;
        say(format!("method={}", solver.method().unwrap_or_default()))?;
        say(format!("recipe={}", solver.resolved_recipe().unwrap_or_default()))?;
        say(solver.recipe().unwrap_or_default().trim_end())
    }
}
