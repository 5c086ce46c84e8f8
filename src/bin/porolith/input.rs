//! The flags that turn a folder or a bare matrix file into a system, and that set the solver's options.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use porolith::io::{CsrMatrix, LinearSystem, read_labels, read_text, read_vector};
use porolith::{Report, Role, Solver};

use crate::failure::{Failure, Result};

#[derive(Args)]
#[command(next_help_heading = "Describing a bare matrix (these also override a folder's files)")]
pub struct Description {
    /// The right-hand side, once for each system [default: A times a vector of ones]
    #[arg(long, value_name = "FILE")]
    rhs: Vec<PathBuf>,
    /// Unknowns are interleaved in blocks of this size, with labels from 0
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    block_size: Option<u16>,
    /// A label for each row: a plain list, or a hypre dofmap
    #[arg(long, value_name = "FILE", conflicts_with = "block_size")]
    labels: Option<PathBuf>,
    /// The role of each label, by rising label: transport,pressure,transport
    #[arg(long, value_name = "ROLE,...", value_delimiter = ',')]
    roles: Vec<Role>,
    /// The number of displacement components
    #[arg(long, value_name = "2|3", value_parser = value_parser!(u8).range(2..=3))]
    dimension: Option<u8>,
    /// A near-null vector, such as a rigid-body mode; once for each
    #[arg(long, value_name = "FILE")]
    near_null: Vec<PathBuf>,
}

impl Description {
    pub fn check_count(&self, systems: usize) -> Result<()> {
        match self.rhs.len() {
            count if count == 0 || count == systems => Ok(()),
            count => Err(Failure::bad_input(format!("give --rhs once for each system: {systems}, not {count}"))),
        }
    }

    /// Reads the system at `position` in its sequence.
    pub fn read(&self, path: &Path, position: usize) -> Result<LinearSystem> {
        let mut system = if path.is_dir() { LinearSystem::read(path) } else { LinearSystem::read_matrix(path) }?;
        let rows = system.matrix.rows();
        if let Some(file) = self.rhs.get(position) {
            (system.rhs, system.solution) = (read_vector(file, rows)?, None);
        } else if system.rhs.is_empty() {
            system.rhs = (0..rows).map(|row| entries(&system.matrix, row).map(|(_, value)| value).sum()).collect();
            system.solution = Some(vec![1.0; rows]);
        }
        if let Some(size) = self.block_size.map(usize::from) {
            if !rows.is_multiple_of(size) {
                let path = path.display();
                return Err(Failure::bad_input(format!("{path}: {rows} rows are not whole blocks of {size}")));
            }
            system.labels = (0..rows).map(|row| (row % size) as i32).collect();
        }
        if let Some(file) = &self.labels {
            system.labels = read_labels(file, rows)?;
        }
        if !self.roles.is_empty() {
            system.roles = self.roles_by_label(path, &system.labels)?;
        }
        system.dimension = self.dimension.map(usize::from).or(system.dimension);
        if !self.near_null.is_empty() {
            let vectors = self.near_null.iter().map(|file| read_vector(file, rows));
            system.near_null_vectors = vectors.collect::<porolith::Result<_>>()?;
        }
        Ok(system)
    }

    fn roles_by_label(&self, path: &Path, labels: &[i32]) -> Result<Vec<(i32, Role)>> {
        let used: BTreeSet<i32> = if labels.is_empty() { [0].into() } else { labels.iter().copied().collect() };
        if used.len() == self.roles.len() {
            return Ok(used.into_iter().zip(self.roles.iter().copied()).collect());
        }
        let found = match labels {
            [] => "the rows have no labels; add --block-size or --labels".to_owned(),
            _ => format!("the labels are {:?}", Vec::from_iter(used)),
        };
        Err(Failure::bad_input(format!("{}: --roles names {}, but {found}", path.display(), self.roles.len())))
    }
}

pub fn entries(matrix: &CsrMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> {
    (matrix.offsets[row]..matrix.offsets[row + 1]).map(|entry| (matrix.columns[entry] as usize, matrix.values[entry]))
}

#[derive(Args)]
#[command(next_help_heading = "Solver options (see `porolith options`)")]
pub struct Settings {
    /// Set an option; wins over --options and over a folder's options.txt
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub pairs: Vec<(String, String)>,
    /// Read options from a file
    #[arg(long = "options", value_name = "FILE")]
    file: Option<PathBuf>,
}

fn key_and_value(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE, such as tolerance=1e-6")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

impl Settings {
    /// A solver with these options. Made before any matrix is read, it reports a misspelt key at once.
    pub fn solver(&self) -> porolith::Result<Solver> {
        let mut solver = Solver::new();
        self.apply(&mut solver)?;
        Ok(solver)
    }

    /// Hands the system to the solver, with these options over the system's own.
    pub fn load(&self, solver: &mut Solver, system: &LinearSystem) -> porolith::Result<()> {
        solver.load(system)?;
        self.apply(solver)
    }

    /// These options as the lines of a file.
    pub fn text(&self) -> porolith::Result<String> {
        let mut text = self.file.as_deref().map(read_text).transpose()?.map_or(String::new(), |text| text + "\n");
        text.extend(self.pairs.iter().map(|(key, value)| format!("{key}={value}\n")));
        Ok(text)
    }

    fn apply(&self, solver: &mut Solver) -> porolith::Result<()> {
        self.file.iter().try_for_each(|file| solver.read_options(file))?;
        self.pairs.iter().try_for_each(|(key, value)| solver.set_option(key, value))
    }
}

/// Solves a system that has been loaded, from its guess if it has one.
pub fn solve_loaded(solver: &mut Solver, system: &LinearSystem) -> porolith::Result<(Report, Vec<f64>)> {
    let mut x = system.guess.clone().unwrap_or_else(|| vec![0.0; system.rhs.len()]);
    let solve = if system.guess.is_some() { Solver::solve_from_guess } else { Solver::solve };
    Ok((solve(solver, &system.rhs, &mut x)?, x))
}
