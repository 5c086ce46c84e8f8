//! Matrix Market: real or integer, coordinate or array, general, symmetric or skew-symmetric.
//!
//! Dune and OPM Flow add the comment `% ISTL_STRUCT blocked R C`, and still count scalar rows and entries.

use std::io::{self, Write};

use super::CsrMatrix;
use super::entries::{Entries, check_sizes};
use super::memory::{filled, push};
use super::text::{Line, Lines};
use crate::error::Result;

/// The shortest entries: `1 1 1` and `1`, each with its line end.
const COORDINATE_BYTES: u64 = 6;
const ARRAY_BYTES: u64 = 2;

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

/// The `%%MatrixMarket` line.
#[derive(Clone, Copy)]
struct Banner {
    coordinate: bool,
    symmetry: Symmetry,
}

impl Banner {
    fn parse(mut line: Line) -> Result<Self> {
        let mut choose = |choices: &[&str]| {
            let word = line.word();
            match word.map(str::to_ascii_lowercase).as_deref() {
                Some("pattern") => Err(line.error("a pattern file holds no values; save the matrix as real")),
                Some("complex" | "hermitian") => Err(line.error("complex values are not supported")),
                lower => (choices.iter().position(|&choice| Some(choice) == lower))
                    .ok_or_else(|| line.unexpected(&format!("'{}'", choices.join("' or '")), word)),
            }
        };
        choose(&["matrix"])?;
        let coordinate = choose(&["coordinate", "array"])? == 0;
        choose(&["real", "integer", "double", "unsigned-integer"])?;
        let symmetry = choose(&["general", "symmetric", "skew-symmetric"])?;
        Ok(Self { coordinate, symmetry: [Symmetry::General, Symmetry::Symmetric, Symmetry::Skew][symmetry] })
    }
}

/// A file whose header has been read.
pub(super) struct Reader {
    lines: Lines,
    banner: Banner,
    pub rows: usize,
    pub columns: usize,
    /// The entries that the file lists, before mirroring.
    stored: usize,
    /// The unknowns of a cell, where the file says.
    pub block_size: Option<usize>,
}

/// What the comments above the first data line say.
#[derive(Default)]
pub(super) struct Preamble {
    banner: Option<Banner>,
    block_size: Option<usize>,
}

impl Preamble {
    pub fn has_banner(&self) -> bool {
        self.banner.is_some()
    }

    /// Reads up to and including the first data line.
    pub fn read(lines: &mut Lines) -> Result<Self> {
        let mut preamble = Self::default();
        lines.next_with_comments(|mut line| {
            let is = |word: Option<&str>, name| word.is_some_and(|word| word.eq_ignore_ascii_case(name));
            let first = line.word().map(|word| word.trim_start_matches('%'));
            let keyword = if first == Some("") { line.word() } else { first };
            if preamble.banner.is_none() && is(keyword, "MatrixMarket") {
                preamble.banner = Some(Banner::parse(line)?);
            } else if is(keyword, "ISTL_STRUCT") && is(line.word(), "blocked") {
                preamble.block_size = Some(line.index("a block size", 1, 1 << 16)? + 1);
            }
            Ok(())
        })?;
        Ok(preamble)
    }
}

impl Reader {
    pub fn new(mut lines: Lines) -> Result<Self> {
        let preamble = Preamble::read(&mut lines)?;
        Self::after(preamble, lines)
    }

    /// Goes on from the line of sizes, at which `lines` stands.
    pub fn after(preamble: Preamble, lines: Lines) -> Result<Self> {
        let banner = preamble.banner.ok_or_else(|| lines.error("expected a line that starts with %%MatrixMarket"))?;
        let mut line = lines.current();
        let (rows, columns) = (line.count("the number of rows")?, line.count("the number of columns")?);
        let stored = match banner.symmetry {
            _ if banner.coordinate => line.count("the number of entries")?,
            Symmetry::General => rows.saturating_mul(columns),
            Symmetry::Symmetric => rows.saturating_mul(rows.saturating_add(1)) / 2,
            Symmetry::Skew => rows.saturating_mul(rows.saturating_sub(1)) / 2,
        };
        line.finish()?;
        if banner.symmetry != Symmetry::General && rows != columns {
            return Err(lines.error(format!("a symmetric matrix cannot be {rows} x {columns}")));
        }
        Ok(Self { lines, banner, rows, columns, stored, block_size: preamble.block_size })
    }

    /// An error about the sizes.
    pub fn wrong_size(&self, expected: impl std::fmt::Display) -> crate::Error {
        self.lines.error(format!("the file is {} x {}; expected {expected}", self.rows, self.columns))
    }

    /// A square sparse matrix. An array's zeros are dropped, and a coordinate file's are kept.
    pub fn matrix(mut self) -> Result<CsrMatrix> {
        let coordinate = self.banner.coordinate;
        let room = self.lines.capacity() / if coordinate { COORDINATE_BYTES } else { ARRAY_BYTES };
        check_sizes(self.rows, self.columns, self.stored, room).map_err(|why| self.lines.error(why))?;
        let mut entries = Entries::default();
        self.for_each(|row, column, value| match coordinate || value != 0.0 {
            true => entries.push(row, column, value),
            false => Ok(()),
        })?;
        entries.into_matrix(self.rows, self.lines.path())
    }

    /// A row or a column of `length` values.
    pub fn vector(self, length: usize) -> Result<Vec<f64>> {
        if ![(length, 1), (1, length)].contains(&(self.rows, self.columns)) {
            return Err(self.wrong_size(format!("{length} x 1, a value for each row of the matrix")));
        }
        self.dense()
    }

    /// Every value, column after column. The caller has checked the sizes.
    pub fn dense(mut self) -> Result<Vec<f64>> {
        let (rows, size) = (self.rows, self.rows.saturating_mul(self.columns));
        if !self.banner.coordinate && self.banner.symmetry == Symmetry::General {
            let mut values = Vec::new();
            self.for_each(|_, _, value| push(&mut values, value))?;
            return Ok(values);
        }
        let mut values = filled(0.0, size)?;
        self.for_each(|row, column, value| {
            values[column * rows + row] += value;
            Ok(())
        })?;
        Ok(values)
    }

    /// Visits each entry, and its mirror image, counted from 0.
    fn for_each(&mut self, mut visit: impl FnMut(usize, usize, f64) -> Result<()>) -> Result<()> {
        let Banner { coordinate, symmetry } = self.banner;
        let first_row = |column: usize| match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        };
        if coordinate {
            self.lines.bound_expansion();
        }
        let (mut row, mut column) = (first_row(0), 0);
        let mut in_lower_triangle = None;
        let mut count = 0;
        while let Some(mut line) = self.lines.next()? {
            loop {
                if count == self.stored {
                    return Err(line.error(format!("the header claims {count} entries, and the file holds more")));
                }
                if coordinate {
                    row = line.index("a row", 1, self.rows)?;
                    column = line.index("a column", 1, self.columns)?;
                }
                let value = line.real()?;
                visit(row, column, value)?;
                if symmetry != Symmetry::General && row != column {
                    if *in_lower_triangle.get_or_insert(row > column) != (row > column) {
                        return Err(line.error("a symmetric file lists one triangle; with both, call it general"));
                    }
                    visit(column, row, if symmetry == Symmetry::Skew { -value } else { value })?;
                } else if symmetry == Symmetry::Skew && value != 0.0 {
                    return Err(line.error("a skew-symmetric matrix has a zero diagonal"));
                }
                count += 1;
                row += 1;
                if row == self.rows {
                    column += 1;
                    row = first_row(column);
                }
                // Fortran writes several values to a line. In a table they could be meant row after row.
                if coordinate || self.rows.min(self.columns) > 1 || line.is_done() {
                    break;
                }
            }
            line.finish()?;
        }
        if count < self.stored {
            return Err(self.lines.error(format!("the file ends after {count} of its {} entries", self.stored)));
        }
        Ok(())
    }
}

/// `{:e}` gives the fewest digits that read back as the same bits.
pub(super) fn write_matrix(out: &mut impl Write, matrix: &CsrMatrix) -> io::Result<()> {
    let rows = matrix.rows();
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{rows} {rows} {}", matrix.values.len())?;
    for row in 0..rows {
        for (column, value) in matrix.row(row) {
            writeln!(out, "{} {} {value:e}", row + 1, column + 1)?;
        }
    }
    Ok(())
}

pub(super) fn write_array(
    out: &mut impl Write,
    (rows, columns): (usize, usize),
    value: impl Fn(usize, usize) -> f64,
) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general\n{rows} {columns}")?;
    (0..columns).try_for_each(|column| (0..rows).try_for_each(|row| writeln!(out, "{:e}", value(row, column))))
}
