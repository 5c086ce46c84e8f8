//! PETSc's binary viewer: big-endian objects one after another, with 32- or 64-bit integers and real doubles.
//!
//! A matrix is its class, rows, columns and entries, then each row's length, the columns and the values.
//! A vector is its class, its length and the values.

use std::ops::Range;

use super::CsrMatrix;
use super::binary::{Binary, Endian, Width};
use super::entries::{check_rows, check_sizes};
use super::memory::{collect, push};
use super::source::Source;
use crate::error::{Error, ErrorKind, Result};

const MATRIX: i64 = 1_211_216;
const VECTOR: i64 = 1_211_214;
/// The classes of all objects that PETSc saves.
const CLASSES: Range<i64> = 1_211_200..1_211_300;

/// The width of the integers, if a file that starts so is PETSc's.
pub(super) fn recognise(head: &[u8]) -> Option<Width> {
    let narrow = CLASSES.contains(&i32::from_be_bytes(*head.first_chunk()?).into());
    let wide = || CLASSES.contains(&i64::from_be_bytes(*head.first_chunk()?)).then_some(Width::Eight);
    narrow.then_some(Width::Four).or_else(wide)
}

pub(super) struct Reader {
    file: Binary,
    width: Width,
    /// The class of the object that comes next, if any does.
    class: Option<i64>,
}

impl Reader {
    pub fn new(source: Source, width: Width) -> Result<Self> {
        let mut reader = Self { file: Binary::new(source, Endian::Big), width, class: None };
        reader.next_object()?;
        Ok(reader)
    }

    /// The first matrix, and the vector after it if that has a value for each row.
    pub fn system(mut self) -> Result<(CsrMatrix, Option<Vec<f64>>)> {
        if self.class != Some(MATRIX) {
            return Err(self.file.error("the first PETSc object in the file is not a matrix"));
        }
        let matrix = self.matrix()?;
        let fits = self.class == Some(VECTOR) && self.file.count(self.width, "a length")? == matrix.rows();
        let rhs = fits.then(|| self.values(matrix.rows())).transpose()?;
        Ok((matrix, rhs))
    }

    /// The first vector, past any matrices.
    pub fn vector(mut self, rows: usize) -> Result<Vec<f64>> {
        while self.class == Some(MATRIX) {
            self.matrix()?;
        }
        if self.class != Some(VECTOR) {
            return Err(self.file.error("the file holds no PETSc vector"));
        }
        match self.file.count(self.width, "a length")? {
            length if length == rows => self.values(length),
            length => Err(self.file.error(format!("the vector has {length} values; the matrix has {rows} rows"))),
        }
    }

    fn matrix(&mut self) -> Result<CsrMatrix> {
        let (file, width) = (&mut self.file, self.width);
        let (rows, columns) = (file.count(width, "the number of rows")?, file.count(width, "the number of columns")?);
        let entries = file.count(width, "the number of entries of a sparse matrix")?;
        check_sizes(rows, columns, entries, file.capacity / (width as u64 + 4)).map_err(|why| file.error(why))?;
        check_rows(rows, entries).map_err(|why| file.error(why))?;
        let mut offsets = vec![0usize];
        for row in 0..rows {
            let end = offsets[row].saturating_add(file.count(width, "the length of a row")?);
            push(&mut offsets, end)?;
        }
        if offsets[rows] != entries {
            return Err(file.error(format!("the rows hold {} entries, and the header says {entries}", offsets[rows])));
        }
        let columns = collect(entries, || Ok(file.index(width, "a column", 0, rows)? as u32))?;
        Ok(CsrMatrix { offsets, columns, values: self.values(entries)? })
    }

    /// The values that end an object. The file does not state their type, so a wrong one shows only in their length.
    fn values(&mut self, count: usize) -> Result<Vec<f64>> {
        let values = collect(count, || self.file.real(Width::Eight));
        values.and_then(|values| self.next_object().map(|()| values)).map_err(|error| {
            let hint = "; only real values in double precision are read";
            if error.kind() == ErrorKind::BadData { Error::bad_data(format!("{error}{hint}")) } else { error }
        })
    }

    fn next_object(&mut self) -> Result<()> {
        self.class = if self.file.is_done()? { None } else { Some(self.file.integer(self.width)?) };
        match self.class {
            Some(class) if !CLASSES.contains(&class) => Err(self.file.error("the values run on past their number")),
            _ => Ok(()),
        }
    }
}
