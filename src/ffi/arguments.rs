//! Integers from C, checked before they become sizes, labels and enums.

use crate::error::{Error, Result};
use crate::system::BlockOrder;

// Like the constants of CBLAS, no two are equal and none is a base, so that swapped arguments are noticed.

/// Storage: every entry of the matrix is given.
pub const POROLITH_GENERAL: i32 = 10;
/// Storage: the matrix is symmetric, and only its upper or only its lower triangle is given.
/// In block CSR the diagonal blocks are given whole.
pub const POROLITH_ONE_TRIANGLE: i32 = 11;
/// Order inside a dense block: row after row, as in a C array.
pub const POROLITH_ROW_MAJOR: i32 = 20;
/// Order inside a dense block: column after column, as in a Fortran array.
pub const POROLITH_COLUMN_MAJOR: i32 = 21;

pub(super) fn size(name: &str, value: i64) -> Result<usize> {
    usize::try_from(value).map_err(|_| Error::misuse(format!("{name} is {value}, which cannot be a size")))
}

/// The length of an array of `count` items with `each` numbers.
pub(super) fn product(name: &str, count: usize, each: usize) -> Result<usize> {
    count
        .checked_mul(each)
        .ok_or_else(|| Error::misuse(format!("{name} would have {count} x {each} entries, more than memory can hold")))
}

pub(super) fn label(name: &str, value: i64) -> Result<i32> {
    i32::try_from(value)
        .ok()
        .filter(|&label| label >= 0)
        .ok_or_else(|| Error::misuse(format!("{name} is {value}; labels run from 0 to {}", i32::MAX)))
}

/// The row label and the column label of a block.
pub(super) fn block_labels(row_label: i64, column_label: i64) -> Result<(i32, i32)> {
    Ok((label("row_label", row_label)?, label("column_label", column_label)?))
}

pub(super) fn is_one_triangle(storage: i32) -> Result<bool> {
    match storage {
        POROLITH_GENERAL => Ok(false),
        POROLITH_ONE_TRIANGLE => Ok(true),
        _ => Err(Error::misuse(format!("storage is {storage}; it must be POROLITH_GENERAL or POROLITH_ONE_TRIANGLE"))),
    }
}

pub(super) fn block_order(order: i32) -> Result<BlockOrder> {
    match order {
        POROLITH_ROW_MAJOR => Ok(BlockOrder::RowMajor),
        POROLITH_COLUMN_MAJOR => Ok(BlockOrder::ColumnMajor),
        _ => Err(Error::misuse(format!("order is {order}; it must be POROLITH_ROW_MAJOR or POROLITH_COLUMN_MAJOR"))),
    }
}
