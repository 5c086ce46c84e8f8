//! Single files as simulators dump them. The format is recognised from the contents.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::matrix_market::{self, Preamble, write_array};
use super::memory::with_capacity;
use super::source::{Source, write_error};
use super::text::Lines;
use super::{LinearSystem, hypre, petsc};
use crate::error::Result;

enum Format {
    MatrixMarket(matrix_market::Reader),
    Petsc(petsc::Reader),
    Hypre(Vec<PathBuf>),
    /// Text that names no format, standing at its first line of data.
    Bare(Lines),
}

impl Format {
    fn open(path: &Path) -> Result<Self> {
        if !path.exists()
            && let Some(parts) = hypre::parts(path)?
        {
            return Ok(Self::Hypre(parts));
        }
        let source = Source::open(path)?;
        if let Some(width) = petsc::recognise(&source.head) {
            return petsc::Reader::new(source, width).map(Self::Petsc);
        }
        if hypre::is_binary(&source.head) {
            return Ok(Self::Hypre(hypre::parts(path)?.unwrap_or_else(|| vec![path.to_owned()])));
        }
        let mut lines = Lines::new(source);
        let preamble = Preamble::read(&mut lines)?;
        if preamble.has_banner() {
            return matrix_market::Reader::after(preamble, lines).map(Self::MatrixMarket);
        }
        Ok(hypre::parts(path)?.map_or(Self::Bare(lines), Self::Hypre))
    }
}

impl LinearSystem {
    /// Reads a matrix in Matrix Market, PETSc binary or hypre IJ form. For hypre, name any part or their common name.
    ///
    /// `rhs` is filled if a PETSc file holds a vector after the matrix, and `labels` if a Dune file states its block
    /// size: row `i` then has label `i % size`. All else is left empty.
    pub fn read_matrix(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut system = Self::default();
        match Format::open(path)? {
            Format::MatrixMarket(file) => {
                let (rows, block_size) = (file.rows, file.block_size);
                if let Some(size) = block_size.filter(|&size| !rows.is_multiple_of(size)) {
                    return Err(file.wrong_size(format!("whole blocks of {size}")));
                }
                system.matrix = file.matrix()?;
                if let Some(size) = block_size {
                    system.labels = with_capacity(rows)?;
                    system.labels.extend((0..rows).map(|row| (row % size) as i32));
                }
            }
            Format::Petsc(file) => {
                let (matrix, rhs) = file.system()?;
                (system.matrix, system.rhs) = (matrix, rhs.unwrap_or_default());
            }
            Format::Hypre(parts) => system.matrix = hypre::read_matrix(&parts)?,
            Format::Bare(_) => system.matrix = hypre::read_matrix(&[path.to_owned()])?,
        }
        Ok(system)
    }
}

/// Reads a value for each of `rows` rows: Matrix Market, PETSc binary, hypre IJ, or a plain list of numbers.
pub fn read_vector(path: impl AsRef<Path>, rows: usize) -> Result<Vec<f64>> {
    match Format::open(path.as_ref())? {
        Format::MatrixMarket(file) => file.vector(rows),
        Format::Petsc(file) => file.vector(rows),
        Format::Hypre(parts) => hypre::read_vector(&parts, rows),
        Format::Bare(mut lines) => {
            lines.put_back();
            lines.list(rows, "values", |line| line.real())
        }
    }
}

/// Reads a label for each of `rows` rows: a plain list like `fields.txt`, or the parts of a hypre dofmap.
pub fn read_labels(path: impl AsRef<Path>, rows: usize) -> Result<Vec<i32>> {
    match hypre::parts(path.as_ref())? {
        Some(parts) => hypre::read_labels(&parts, rows),
        None => Lines::open(path.as_ref())?.list(rows, "labels", |line| line.label()),
    }
}

/// Writes a Matrix Market column that reads back bit for bit, compressed if the name ends in `.gz`.
pub fn write_vector(path: impl AsRef<Path>, values: &[f64]) -> Result<()> {
    fn write_to(out: impl Write, values: &[f64]) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        write_array(&mut out, (values.len(), 1), |row, _| values[row])?;
        out.flush()
    }
    let path = path.as_ref();
    let written = File::create(path).and_then(|file| {
        if path.extension().is_none_or(|extension| extension != "gz") {
            return write_to(file, values);
        }
        let mut compressed = GzEncoder::new(file, Compression::fast());
        write_to(&mut compressed, values)?;
        compressed.try_finish()
    });
    written.map_err(|error| write_error(path, &error))
}
