//! The system as one matrix.

use super::arguments::{self, POROLITH_ROW_MAJOR};
use super::csr::RawCsr;
use super::handle::{Handle, together};
use super::pointers;
use super::status::Status;

/// Sets the matrix, in compressed sparse rows. The arrays are copied.
///
/// `offsets` has `rows` + 1 entries and starts at `base`, which is 0 or 1; `columns` counts from `base` too, and
/// messages name rows the same way. Columns may be unsorted or repeated (they are summed), and zeros may be stored.
/// `storage` is POROLITH_GENERAL or POROLITH_ONE_TRIANGLE.
///
/// Call it again for a new matrix: an unchanged pattern is noticed, and the set-up is reused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_matrix_i32(
    solver: *mut Handle,
    rows: i64,
    offsets: *const i32,
    columns: *const i32,
    values: *const f64,
    base: i64,
    storage: i32,
) -> Status {
    // SAFETY: the same promises; scalar rows are block rows of size 1.
    unsafe { porolith_set_matrix_bsr_i32(solver, rows, 1, offsets, columns, values, base, storage, POROLITH_ROW_MAJOR) }
}

/// As porolith_set_matrix_i32, with 64-bit indices. The arrays are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_matrix_i64(
    solver: *mut Handle,
    rows: i64,
    offsets: *const i64,
    columns: *const i64,
    values: *const f64,
    base: i64,
    storage: i32,
) -> Status {
    // SAFETY: the same promises; scalar rows are block rows of size 1.
    unsafe { porolith_set_matrix_bsr_i64(solver, rows, 1, offsets, columns, values, base, storage, POROLITH_ROW_MAJOR) }
}

/// As porolith_set_matrix_i32, in block compressed sparse rows. The arrays are copied.
///
/// `offsets` and `columns` count dense blocks of `block_size` x `block_size` values, each laid out in `order`:
/// POROLITH_ROW_MAJOR or POROLITH_COLUMN_MAJOR. Labels and vectors still have an entry for every scalar row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_matrix_bsr_i32(
    solver: *mut Handle,
    block_rows: i64,
    block_size: i64,
    offsets: *const i32,
    columns: *const i32,
    values: *const f64,
    base: i64,
    storage: i32,
    order: i32,
) -> Status {
    let matrix = RawCsr { rows: block_rows, block_size, offsets, columns, values, base, storage, order };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { together(solver, |solver| solver.set_matrix(matrix.borrow()?)) }
}

/// As porolith_set_matrix_bsr_i32, with 64-bit indices. The arrays are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_matrix_bsr_i64(
    solver: *mut Handle,
    block_rows: i64,
    block_size: i64,
    offsets: *const i64,
    columns: *const i64,
    values: *const f64,
    base: i64,
    storage: i32,
    order: i32,
) -> Status {
    let matrix = RawCsr { rows: block_rows, block_size, offsets, columns, values, base, storage, order };
    // SAFETY: the host passes a live handle, and arrays as long as the offsets say.
    unsafe { together(solver, |solver| solver.set_matrix(matrix.borrow()?)) }
}

/// Gives the matrix new values: as many as it was set with, in the same order. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_update_values(solver: *mut Handle, count: i64, values: *const f64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        together(solver, |solver| {
            solver.update_values(pointers::array("values", values, arguments::size("count", count)?)?)
        })
    }
}
