//! The problems of `porolith gallery` with faults and fractures.

use clap::Subcommand;

use crate::failure::Result;

#[derive(Subcommand)]
pub enum Problem {}

impl Problem {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}
