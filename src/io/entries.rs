//! Matrix entries in any order, gathered into compressed rows.

use std::path::Path;

use super::CsrMatrix;
use super::memory::{filled, push};
use super::source::bad_file;
use crate::error::Result;

const MAX_ROWS: usize = i32::MAX as usize;
const MAX_ENTRIES: u64 = 1 << 34;
/// Empty rows are left for the solver to name, up to the number at which they would only fill memory.
const MAX_EMPTY_ROWS: usize = 1 << 20;

/// Why a header's sizes cannot be those of a system's matrix, in a file with room for `room` entries.
pub(super) fn check_sizes(rows: usize, columns: usize, entries: usize, room: u64) -> std::result::Result<(), String> {
    if rows != columns {
        Err(format!("the matrix is {rows} x {columns}, and must be square"))
    } else if rows > MAX_ROWS {
        Err(format!("{rows} rows are above the limit of {MAX_ROWS}"))
    } else if entries as u64 > MAX_ENTRIES {
        Err(format!("{entries} entries are above the limit of {MAX_ENTRIES}"))
    } else if entries as u64 > room {
        Err(format!("the header claims {entries} entries, more than a file of this size holds"))
    } else {
        Ok(())
    }
}

/// Refuses a number of rows that is out of all proportion to the entries.
pub(super) fn check_rows(rows: usize, entries: usize) -> std::result::Result<(), String> {
    if rows.saturating_sub(entries) > MAX_EMPTY_ROWS {
        return Err(format!("the header claims {rows} rows, with only {entries} entries"));
    }
    Ok(())
}

#[derive(Default)]
pub(super) struct Entries {
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Entries {
    /// Adds an entry, counted from 0, inside sizes that `check_sizes` passed.
    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        push(&mut self.rows, row as u32)?;
        push(&mut self.columns, column as u32)?;
        push(&mut self.values, value)
    }

    /// Each row keeps its entries in the file's order, repeats and zeros included.
    pub fn into_matrix(self, size: usize, path: &Path) -> Result<CsrMatrix> {
        let Self { rows, mut columns, mut values } = self;
        check_rows(size, rows.len()).map_err(|why| bad_file(path, why))?;
        let mut offsets = filled(0, size + 1)?;
        for &row in &rows {
            offsets[row as usize + 1] += 1;
        }
        for row in 0..size {
            offsets[row + 1] += offsets[row];
        }
        if !rows.is_sorted() {
            columns = sort_by_row(columns, &rows, &offsets)?;
            values = sort_by_row(values, &rows, &offsets)?;
        }
        columns.shrink_to_fit();
        values.shrink_to_fit();
        Ok(CsrMatrix { offsets, columns, values })
    }
}

fn sort_by_row<T: Copy + Default>(items: Vec<T>, rows: &[u32], offsets: &[usize]) -> Result<Vec<T>> {
    let mut sorted = filled(T::default(), items.len())?;
    let mut placed = filled(0, offsets.len())?;
    for (item, &row) in items.into_iter().zip(rows) {
        let row = row as usize;
        sorted[offsets[row] + placed[row]] = item;
        placed[row] += 1;
    }
    Ok(sorted)
}
