//! Building a matrix row after row.

use crate::error::Result;
use crate::io::CsrMatrix;
use crate::io::memory::with_capacity;

/// Entries as (unknown, value), by rising unknown.
pub(super) type Row = Vec<(usize, f64)>;

pub(super) fn add(row: &mut Row, unknown: usize, value: f64) {
    match row.binary_search_by_key(&unknown, |&(column, _)| column) {
        Ok(at) => row[at].1 += value,
        Err(at) => row.insert(at, (unknown, value)),
    }
}

/// A matrix with no rows yet, and room for so many rows and entries.
pub(super) fn empty_matrix(rows: usize, entries: usize) -> Result<CsrMatrix> {
    let mut offsets = with_capacity(rows + 1)?;
    offsets.push(0);
    Ok(CsrMatrix { offsets, columns: with_capacity(entries)?, values: with_capacity(entries)? })
}

pub(super) fn push_row(matrix: &mut CsrMatrix, entries: impl Iterator<Item = (usize, f64)>) {
    for (column, value) in entries {
        matrix.columns.push(column as u32);
        matrix.values.push(value);
    }
    matrix.offsets.push(matrix.values.len());
}
