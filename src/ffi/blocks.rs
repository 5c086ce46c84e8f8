//! The system as separate blocks.

use super::arguments::{self, POROLITH_ROW_MAJOR};
use super::csr::RawCsr;
use super::handle::{Handle, change};
use super::index::Index;
use super::pointers;
use super::status::Status;

/// Sets the block that couples the equations of `row_label` to the unknowns of `column_label` to `factor` times a
/// matrix given as for porolith_set_matrix_i32. The arrays are copied.
///
/// Rows and columns are numbered within their own fields, and a block that is never set is zero. A system made of
/// blocks needs no labels: its vectors hold the fields one after another, by rising label.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_i32(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    rows: i64,
    offsets: *const i32,
    columns: *const i32,
    values: *const f64,
    base: i64,
    storage: i32,
    factor: f64,
) -> Status {
    let matrix = RawCsr { rows, block_size: 1, offsets, columns, values, base, storage, order: POROLITH_ROW_MAJOR };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { set_block(solver, (row_label, column_label), &matrix, factor) }
}

/// As porolith_set_block_i32, with 64-bit indices. The arrays are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_i64(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    rows: i64,
    offsets: *const i64,
    columns: *const i64,
    values: *const f64,
    base: i64,
    storage: i32,
    factor: f64,
) -> Status {
    let matrix = RawCsr { rows, block_size: 1, offsets, columns, values, base, storage, order: POROLITH_ROW_MAJOR };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { set_block(solver, (row_label, column_label), &matrix, factor) }
}

/// As porolith_set_block_i32, for a matrix given as for porolith_set_matrix_bsr_i32. The arrays are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_bsr_i32(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    block_rows: i64,
    block_size: i64,
    offsets: *const i32,
    columns: *const i32,
    values: *const f64,
    base: i64,
    storage: i32,
    order: i32,
    factor: f64,
) -> Status {
    let matrix = RawCsr { rows: block_rows, block_size, offsets, columns, values, base, storage, order };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { set_block(solver, (row_label, column_label), &matrix, factor) }
}

/// As porolith_set_block_bsr_i32, with 64-bit indices. The arrays are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_bsr_i64(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    block_rows: i64,
    block_size: i64,
    offsets: *const i64,
    columns: *const i64,
    values: *const f64,
    base: i64,
    storage: i32,
    order: i32,
    factor: f64,
) -> Status {
    let matrix = RawCsr { rows: block_rows, block_size, offsets, columns, values, base, storage, order };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { set_block(solver, (row_label, column_label), &matrix, factor) }
}

/// # Safety
/// As for [`change`] and [`RawCsr::borrow`].
unsafe fn set_block<I: Index>(solver: *mut Handle, labels: (i64, i64), matrix: &RawCsr<I>, factor: f64) -> Status {
    // SAFETY: the same promises.
    unsafe {
        change(solver, |solver| {
            let (row, column) = arguments::block_labels(labels.0, labels.1)?;
            solver.set_block(row, column, matrix.borrow()?, factor)
        })
    }
}

/// Sets block (`row_label`, `column_label`) to `factor` times the transpose of the values given for block
/// (`column_label`, `row_label`). It follows updates of those values, and ignores that block's own factor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_transpose(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    factor: f64,
) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe {
        change(solver, |solver| {
            let (row, column) = arguments::block_labels(row_label, column_label)?;
            solver.set_block_transpose(row, column, factor)
        })
    }
}

/// Replaces the factor of a block, as for a new time step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_factor(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    factor: f64,
) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe {
        change(solver, |solver| {
            let (row, column) = arguments::block_labels(row_label, column_label)?;
            solver.set_block_factor(row, column, factor)
        })
    }
}

/// Gives a block new values: as many as it was set with, in the same order. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_update_block_values(
    solver: *mut Handle,
    row_label: i64,
    column_label: i64,
    count: i64,
    values: *const f64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        change(solver, |solver| {
            let (row, column) = arguments::block_labels(row_label, column_label)?;
            let values = pointers::array("values", values, arguments::size("count", count)?)?;
            solver.update_block_values(row, column, values)
        })
    }
}
