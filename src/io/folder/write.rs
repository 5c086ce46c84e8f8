//! Writing a system folder, so that a reader finds the old system, the new one or an error, but never a mixture.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::*;
use crate::error::{Error, ErrorKind, Result};
use crate::io::LinearSystem;
use crate::io::matrix_market::{write_array, write_matrix};
use crate::io::source::write_error;

/// The order in which new files arrive. Old ones leave in reverse: without `roles.txt` the folder cannot be read.
const FILES: [&str; 12] = [
    MATRIX,
    RHS,
    LABELS,
    COORDINATES,
    FIXED_STRESS,
    NEAR_NULL,
    CPR_WEIGHTS,
    RESIDUAL_WEIGHTS,
    GUESS,
    SOLUTION,
    OPTIONS,
    ROLES,
];

impl LinearSystem {
    /// Writes a system folder that [`read`](Self::read) gives back bit for bit, creating it if need be.
    ///
    /// A system already there is replaced whole, and files with other names are left alone. A folder that holds no
    /// system but has a file under one of the format's names is refused.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        self.check_shapes().map_err(|why| Error::bad_data(format!("cannot write {}: {why}", folder.display())))?;
        let old = old_files(folder)?;
        let is_new = !is_present(folder);
        let outcome = Staging::create(folder).and_then(|staging| {
            self.write_files(&staging)?;
            staging.replace(&old)
        });
        if outcome.is_err() && is_new {
            // Succeeds only on an empty folder, and the first error is the one to report.
            let _ = fs::remove_dir(folder);
        }
        outcome
    }

    fn vectors(&self) -> impl Iterator<Item = (&'static str, &Vec<f64>)> {
        let vectors = [
            (RHS, Some(&self.rhs)),
            (FIXED_STRESS, self.fixed_stress.as_ref()),
            (CPR_WEIGHTS, self.cpr_weights.as_ref()),
            (RESIDUAL_WEIGHTS, self.residual_weights.as_ref()),
            (GUESS, self.guess.as_ref()),
            (SOLUTION, self.solution.as_ref()),
        ];
        vectors.into_iter().filter_map(|(name, vector)| Some((name, vector?)))
    }

    /// Refuses what could not be read back.
    fn check_shapes(&self) -> std::result::Result<(), String> {
        let require = |holds: bool, why: &str| if holds { Ok(()) } else { Err(why.to_owned()) };
        let (matrix, rows) = (&self.matrix, self.matrix.rows());
        let ends = (matrix.offsets.first(), matrix.offsets.last());
        require(
            ends == (Some(&0), Some(&matrix.values.len())) && matrix.offsets.is_sorted(),
            "the matrix's offsets must rise from 0 to the number of values",
        )?;
        require(
            matrix.columns.len() == matrix.values.len() && matrix.columns.iter().all(|&at| (at as usize) < rows),
            "the matrix needs a column below the number of rows for each value",
        )?;
        let lengths = self.vectors().map(|(name, vector)| (name, vector.len()));
        let near_null = self.near_null_vectors.iter().map(|vector| (NEAR_NULL, vector.len()));
        let labels = (!self.labels.is_empty() || self.roles.len() > 1).then_some((LABELS, self.labels.len()));
        if let Some((name, length)) = lengths.chain(near_null).chain(labels).find(|&(_, length)| length != rows) {
            return Err(format!("{name} would have {length} rows, and the matrix has {rows}"));
        }
        let mut named = self.groups.iter().flatten().chain(self.roles.iter().map(|(label, _)| label));
        require(named.all(|&label| label >= 0) && self.labels.iter().all(|&label| label >= 0), "a label is negative")?;
        require(self.groups.iter().all(|group| !group.is_empty()), "a group is empty")?;
        require(self.near_null_vectors.len() <= MAX_NEAR_NULL_VECTORS, "there are too many near-null vectors")?;
        require(matches!(self.dimension, None | Some(2 | 3)), "the dimension must be 2 or 3")?;
        require(
            self.coordinates.as_ref().is_none_or(|all| self.dimension.is_some_and(|d| all.len().is_multiple_of(d))),
            "coordinates need a dimension, and that many values for each node",
        )
    }

    fn write_files(&self, staging: &Staging) -> Result<()> {
        let rows = self.matrix.rows();
        staging.file(MATRIX, |out| write_matrix(out, &self.matrix))?;
        staging.file(LABELS, |out| self.labels.iter().try_for_each(|label| writeln!(out, "{label}")))?;
        staging.file(ROLES, |out| roles::write(out, self))?;
        for (name, vector) in self.vectors() {
            staging.file(name, |out| write_array(out, (rows, 1), |row, _| vector[row]))?;
        }
        if let (Some(coordinates), Some(dimension)) = (&self.coordinates, self.dimension) {
            let shape = (coordinates.len() / dimension, dimension);
            staging
                .file(COORDINATES, |out| write_array(out, shape, |node, axis| coordinates[node * dimension + axis]))?;
        }
        let vectors = &self.near_null_vectors;
        if !vectors.is_empty() {
            staging.file(NEAR_NULL, |out| write_array(out, (rows, vectors.len()), |row, which| vectors[which][row]))?;
        }
        if !self.options.is_empty() {
            staging.file(OPTIONS, |out| out.write_all(self.options.as_bytes()))?;
        }
        Ok(())
    }
}

/// The files of the system that the folder holds now.
fn old_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let old: Vec<_> = FILES.iter().flat_map(|name| spellings(folder, name)).filter(|path| is_present(path)).collect();
    let holds = |name| spellings(folder, name).iter().any(|path| old.contains(path));
    let is_system = [MATRIX, RHS, LABELS, ROLES].into_iter().all(holds);
    match old.iter().find(|path| !is_system || path.is_dir()) {
        None => Ok(old),
        Some(path) => Err(Error::new(
            ErrorKind::Io,
            format!("{} is not part of a system folder, and would be lost; write elsewhere", path.display()),
        )),
    }
}

/// A private directory inside the folder, where the files wait until all are complete.
struct Staging<'a> {
    folder: &'a Path,
    path: PathBuf,
}

impl<'a> Staging<'a> {
    fn create(folder: &'a Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(|error| write_error(folder, &error))?;
        let mut attempt = 0;
        loop {
            let path = folder.join(format!(".porolith-writing-{attempt}"));
            match fs::create_dir(&path) {
                Ok(()) => return Ok(Self { folder, path }),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
                Err(error) => return Err(write_error(folder, &error)),
            }
        }
    }

    fn file(&self, name: &str, contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let write = || {
            let mut out = BufWriter::with_capacity(1 << 16, File::create(self.path.join(name))?);
            contents(&mut out)?;
            out.flush()
        };
        write().map_err(|error| write_error(&self.folder.join(name), &error))
    }

    fn replace(self, old: &[PathBuf]) -> Result<()> {
        for path in old.iter().rev() {
            fs::remove_file(path).map_err(|error| write_error(path, &error))?;
        }
        for name in FILES.iter().filter(|name| is_present(&self.path.join(name))) {
            let target = self.folder.join(name);
            fs::rename(self.path.join(name), &target).map_err(|error| write_error(&target, &error))?;
        }
        Ok(())
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        // Readers ignore the directory if it cannot be removed.
        let _ = fs::remove_dir_all(&self.path);
    }
}
