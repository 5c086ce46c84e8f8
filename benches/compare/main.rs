//! Porolith beside PETSc, and beside itself: `cargo bench --bench compare`. Each section prints a Markdown table,
//! and the search for the peer's best options goes to standard error. `-- --help` lists the sections.
//!
//! The sections with a peer need `mpicc`, `mpirun` and a PETSc with hypre and MUMPS, such as Debian's `petsc-dev`.

mod faults;
mod host;
mod newton;
mod peer;
mod problems;
mod race;
mod ranks;
mod reuse;
mod scaling;
mod steps;
mod threads;
mod timing;

use std::path::PathBuf;

use clap::builder::TypedValueParser;
use clap::{Parser, ValueEnum};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// Three poroelastic systems, against PETSc's field split at its best
    Race,
    /// One thread against all
    Threads,
    /// New values and a new time step, against a first set-up
    Reuse,
    /// Time for each unknown and memory, at two sizes
    Scaling,
    /// `auto` against each named method, from undrained to drained
    Steps,
    /// The Newton iterations of a water flood, against a CPR made from PETSc and BoomerAMG
    Newton,
    /// Two systems on MPI ranks, against PETSc's field split with BoomerAMG
    Ranks,
    /// Memory and communication on 1 to 27 ranks
    Traffic,
    /// Three-dimensional faults and fractures, against MUMPS
    Faults,
}

#[derive(Clone, Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Plan {
    /// The sections to run [default: all]
    sections: Vec<Section>,
    /// Small systems, to see that everything works
    #[arg(long)]
    quick: bool,
    /// Porolith's threads, and the peer's processes
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..).map(usize::from))]
    cores: usize,
    /// Times are the median of so many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..).map(usize::from))]
    repeats: usize,
    /// The permeability of SPE10's model 2 [default: a synthetic field]
    #[arg(long, value_name = "FILE")]
    permeability: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let plan = Plan::parse();
    for section in if plan.sections.is_empty() { Section::value_variants() } else { &plan.sections } {
        match section {
            Section::Race => race::run(&plan),
            Section::Threads => threads::run(&plan),
            Section::Reuse => reuse::run(&plan),
            Section::Scaling => scaling::run(&plan),
            Section::Steps => steps::run(&plan),
            Section::Newton => newton::run(&plan),
            Section::Ranks => ranks::race(&plan),
            Section::Traffic => ranks::traffic(&plan),
            Section::Faults => faults::run(&plan),
        }?;
    }
    Ok(())
}

/// Starts a table. The titles are separated by " | ".
fn heading(title: &str, columns: &str) {
    println!("\n## {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}
