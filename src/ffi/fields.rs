//! Which rows form a field, and what each field is.

use std::ffi::c_char;

use super::handle::{Handle, change};
use super::index::{self, Index};
use super::status::Status;
use super::{arguments, pointers};
use crate::{Result, Solver};

/// Gives each row a label, from 0 to 2^31 - 1; the rows with one label form a field. The array is copied.
///
/// Like every call that describes the system, it may come before or after the matrix; before saves a copy.
/// With no labels, all rows are one field labelled with the matrix's base (in block CSR, one field for each position
/// in the block).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_labels_i32(solver: *mut Handle, rows: i64, labels: *const i32) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| solver.set_labels(&index::labels("rows", rows, labels)?)) }
}

/// As porolith_set_labels_i32, with 64-bit labels. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_labels_i64(solver: *mut Handle, rows: i64, labels: *const i64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| solver.set_labels(&index::labels("rows", rows, labels)?)) }
}

/// Labels fields that follow one another. `offsets` has `fields` + 1 entries and starts at `base`: the row where each
/// field starts, and then the end. The fields get the labels `base`, `base` + 1 and so on. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_field_offsets_i32(
    solver: *mut Handle,
    fields: i64,
    offsets: *const i32,
    base: i64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| set_field_offsets(solver, fields, offsets, base)) }
}

/// As porolith_set_field_offsets_i32, with 64-bit offsets. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_field_offsets_i64(
    solver: *mut Handle,
    fields: i64,
    offsets: *const i64,
    base: i64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| set_field_offsets(solver, fields, offsets, base)) }
}

/// # Safety
/// `offsets` is null, misaligned, or points to `fields` + 1 entries.
unsafe fn set_field_offsets<I: Index>(solver: &mut Solver, fields: i64, offsets: *const I, base: i64) -> Result<()> {
    let length = arguments::size("fields", fields)?.saturating_add(1);
    // SAFETY: the caller's promise.
    let offsets = unsafe { pointers::array("offsets", offsets, length) }?;
    solver.set_field_offsets(I::indices(offsets), base)
}

/// Labels interleaved fields: the rows get the labels `base`, ..., `base` + `stride` - 1 in turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_field_stride(solver: *mut Handle, stride: i64, base: i64) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, |solver| solver.set_field_stride(arguments::size("stride", stride)?, base)) }
}

/// Says what the unknowns under a label are. Give a role to every label, or to none. The text is not kept.
///
/// The roles are "displacement" (a node's components adjacent), "displacement_x", "displacement_y", "displacement_z",
/// "wall_displacement", "jump", "traction", "flux", "interface_flux", "pressure", "face_pressure",
/// "fracture_pressure", "transport", "temperature", "well" and "other".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_role(solver: *mut Handle, label: i64, role: *const c_char) -> Status {
    // SAFETY: the host passes a live handle and a terminated string.
    unsafe {
        change(solver, |solver| {
            solver.set_role(arguments::label("label", label)?, pointers::text("role", role)?.parse()?)
        })
    }
}

/// Says that the k-th rows of these labels belong to one cell or node, for every k. Needed only where that cannot be
/// inferred from the sizes and the pattern. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_add_group_i32(solver: *mut Handle, count: i64, labels: *const i32) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| solver.add_group(&index::labels("count", count, labels)?)) }
}

/// As porolith_add_group_i32, with 64-bit labels. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_add_group_i64(solver: *mut Handle, count: i64, labels: *const i64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(solver, |solver| solver.add_group(&index::labels("count", count, labels)?)) }
}
