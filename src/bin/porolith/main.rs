//! The `porolith` program: solves, inspects and tunes saved systems, and writes model problems.

mod failure;
mod faults;
mod gallery;
mod input;
mod inspect;
mod options;
mod outcome;
mod page;
mod progress;
mod sequence;
mod solve;
mod table;
mod tune;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use failure::{Failure, Result};

const EXIT_CODES: &str = "Exit status: 0 on success, 1 if a system was not solved, 2 for bad input.";

/// Physics-based preconditioners for the linear systems of reservoir and geomechanics simulators
#[derive(Parser)]
#[command(name = "porolith", bin_name = "porolith", version, after_help = EXIT_CODES)]
enum Command {
    /// Solve a system, or several as one sequence that reuses the set-up
    Solve(solve::Solve),
    /// Show a system's fields, scales and symmetry, and the preconditioner that it would get
    Inspect(inspect::Inspect),
    /// Search for the fastest options for a system
    Tune(tune::Tune),
    /// Write a model problem as system folders
    #[command(subcommand)]
    Gallery(gallery::Problem),
    /// List the solver's options
    Options(options::Options),
}

fn main() -> ExitCode {
    let done = match Command::parse() {
        Command::Solve(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Tune(command) => command.run(),
        Command::Gallery(command) => command.run(),
        Command::Options(command) => command.run(),
    };
    done.map_or_else(|failure| failure.exit(), |()| ExitCode::SUCCESS)
}

/// Prints a line. A reader that has gone, such as `head`, is no reason to leave files unwritten.
fn say(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::bad_input(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

fn write_file(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text).map_err(|error| Failure::bad_input(format!("cannot write {}: {error}", path.display())))
}
