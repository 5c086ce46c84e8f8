//! Reading a system folder.

use std::path::{Path, PathBuf};

use super::*;
use crate::error::{Error, ErrorKind, Result};
use crate::io::matrix_market::Reader;
use crate::io::memory::with_capacity;
use crate::io::source::{bad_file, read_error};
use crate::io::text::Lines;
use crate::io::{LinearSystem, read_text};

impl LinearSystem {
    /// Reads a system folder: `A.mtx`, `b.mtx`, `fields.txt`, `roles.txt` and the optional files beside them.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        folder.read_dir().map_err(|error| read_error(folder, &error))?;
        // First the version, then that every file is there, and only then the long read of the matrix.
        let mut system = roles::read(&require(folder, ROLES)?)?;
        let (matrix, rhs, labels) = (require(folder, MATRIX)?, require(folder, RHS)?, require(folder, LABELS)?);
        system.matrix = open(&matrix)?.matrix()?;
        let rows = system.matrix.rows();
        system.rhs = open(&rhs)?.vector(rows)?;
        system.labels = read_labels(&labels, rows, system.roles.len())?;

        let vector = |name| find(folder, name)?.map(|path| open(&path)?.vector(rows)).transpose();
        system.fixed_stress = vector(FIXED_STRESS)?;
        system.cpr_weights = vector(CPR_WEIGHTS)?;
        system.residual_weights = vector(RESIDUAL_WEIGHTS)?;
        system.guess = vector(GUESS)?;
        system.solution = vector(SOLUTION)?;
        if let Some(path) = find(folder, COORDINATES)? {
            let file = open(&path)?;
            let dimension = *system.dimension.get_or_insert(file.columns.clamp(2, 3));
            system.coordinates = Some(read_coordinates(file, dimension, rows)?);
        }
        if let Some(path) = find(folder, NEAR_NULL)? {
            system.near_null_vectors = read_near_null(open(&path)?, rows)?;
        }
        if let Some(path) = find(folder, OPTIONS)? {
            system.options = read_text(&path)?;
        }
        Ok(system)
    }
}

fn find(folder: &Path, name: &str) -> Result<Option<PathBuf>> {
    let mut found = spellings(folder, name).into_iter().filter(|path| is_present(path));
    match (found.next(), found.next()) {
        (_, Some(_)) => Err(bad_file(folder, format!("both {name} and {name}.gz are there; remove one"))),
        (path, None) => Ok(path),
    }
}

fn require(folder: &Path, name: &str) -> Result<PathBuf> {
    find(folder, name)?.ok_or_else(|| {
        let needed = format!("a system folder holds {MATRIX}, {RHS}, {LABELS} and {ROLES}");
        Error::new(ErrorKind::Io, format!("{} is missing; {needed}", folder.join(name).display()))
    })
}

fn open(path: &Path) -> Result<Reader> {
    Reader::new(Lines::open(path)?)
}

fn read_labels(path: &Path, rows: usize, roles: usize) -> Result<Vec<i32>> {
    let mut lines = Lines::open(path)?;
    // A system of one field needs no labels.
    if lines.next()?.is_none() && roles <= 1 {
        return Ok(Vec::new());
    }
    lines.put_back();
    lines.list(rows, "labels", |line| line.label())
}

fn read_coordinates(file: Reader, dimension: usize, rows: usize) -> Result<Vec<f64>> {
    let nodes = file.rows;
    if file.columns != dimension || nodes > rows {
        return Err(file.wrong_size(format!("{dimension} columns, and a row for each displacement node")));
    }
    let by_axis = file.dense()?;
    let mut by_node = with_capacity(by_axis.len())?;
    by_node.extend((0..by_axis.len()).map(|at| by_axis[at % dimension * nodes + at / dimension]));
    Ok(by_node)
}

fn read_near_null(file: Reader, rows: usize) -> Result<Vec<Vec<f64>>> {
    if file.rows != rows || file.columns > MAX_NEAR_NULL_VECTORS {
        return Err(file.wrong_size(format!("{rows} rows, and at most {MAX_NEAR_NULL_VECTORS} columns")));
    }
    let copy = |column: &[f64]| {
        let mut vector = with_capacity(rows)?;
        vector.extend_from_slice(column);
        Ok(vector)
    };
    file.dense()?.chunks(rows.max(1)).map(copy).collect()
}
