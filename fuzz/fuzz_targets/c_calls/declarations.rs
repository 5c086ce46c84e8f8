//! The C functions that the sequences call, as `porolith.h` declares them.

use std::ffi::{c_char, c_int, c_void};

pub type Handle = *mut c_void;
pub type Status = c_int;
pub type Monitor = Option<unsafe extern "C" fn(*mut c_void, i64, f64, f64) -> c_int>;
pub type Operator = Option<unsafe extern "C" fn(*mut c_void, i64, *const f64, *mut f64) -> c_int>;
pub type BlockSetup = Option<unsafe extern "C" fn(*mut c_void, i64, i64, *const i64, *const i32, *const f64) -> c_int>;

pub const OK: Status = 0;
pub const INTERNAL_ERROR: Status = 9;
pub const GENERAL: i32 = 10;
pub const ROW_MAJOR: i32 = 20;

macro_rules! declare {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        unsafe extern "C" { $(pub fn $name($(_: $argument),*) -> $result;)* }
    };
}

declare! {
    porolith_create(*mut Handle) -> Status;
    porolith_destroy(Handle) -> Status;
    porolith_message(Handle) -> *const c_char;
    porolith_set_matrix_bsr_i32(Handle, i64, i64, *const i32, *const i32, *const f64, i64, i32, i32) -> Status;
    porolith_set_matrix_bsr_i64(Handle, i64, i64, *const i64, *const i64, *const f64, i64, i32, i32) -> Status;
    porolith_update_values(Handle, i64, *const f64) -> Status;
    porolith_set_block_bsr_i32(
        Handle, i64, i64, i64, i64, *const i32, *const i32, *const f64, i64, i32, i32, f64
    ) -> Status;
    porolith_set_block_bsr_i64(
        Handle, i64, i64, i64, i64, *const i64, *const i64, *const f64, i64, i32, i32, f64
    ) -> Status;
    porolith_set_block_transpose(Handle, i64, i64, f64) -> Status;
    porolith_set_block_factor(Handle, i64, i64, f64) -> Status;
    porolith_update_block_values(Handle, i64, i64, i64, *const f64) -> Status;
    porolith_set_labels_i64(Handle, i64, *const i64) -> Status;
    porolith_set_field_offsets_i64(Handle, i64, *const i64, i64) -> Status;
    porolith_set_field_stride(Handle, i64, i64) -> Status;
    porolith_set_role(Handle, i64, *const c_char) -> Status;
    porolith_add_group_i64(Handle, i64, *const i64) -> Status;
    porolith_set_dimension(Handle, i64) -> Status;
    porolith_set_coordinates(Handle, i64, i64, *const f64) -> Status;
    porolith_set_near_null_vectors(Handle, i64, i64, *const f64) -> Status;
    porolith_set_fixed_stress(Handle, i64, *const f64) -> Status;
    porolith_set_cpr_weights(Handle, i64, *const f64) -> Status;
    porolith_set_residual_weights(Handle, i64, *const f64) -> Status;
    porolith_set_option(Handle, *const c_char, *const c_char) -> Status;
    porolith_set_monitor(Handle, Monitor, *mut c_void) -> Status;
    porolith_setup(Handle) -> Status;
    porolith_solve(Handle, i64, *const f64, *mut f64) -> Status;
    porolith_solve_from_guess(Handle, i64, *const f64, *mut f64) -> Status;
    porolith_apply(Handle, i64, *const f64, *mut f64) -> Status;
    porolith_get_rows(Handle, *mut i64) -> Status;
    porolith_get_method(Handle, *mut *const c_char) -> Status;
    porolith_get_recipe(Handle, *mut *const c_char) -> Status;
    porolith_get_report(Handle, *mut *const c_char) -> Status;
    porolith_get_summary(Handle, *mut *const c_char) -> Status;
    porolith_get_notes(Handle, *mut *const c_char) -> Status;
    porolith_get_field_labels(Handle, i64, *mut i64) -> Status;
    porolith_get_field_role(Handle, i64, *mut *const c_char) -> Status;
    porolith_get_field_residual(Handle, i64, *mut f64) -> Status;
    porolith_set_block_solver(Handle, *const c_char, BlockSetup, Operator, *mut c_void) -> Status;
    porolith_set_operator(Handle, Operator, *mut c_void) -> Status;
    porolith_get_fixed_stress(Handle, i64, *mut f64) -> Status;
    porolith_estimate_eigenvalues(Handle, i64, *mut f64, *mut f64, *mut f64, *mut f64, *mut f64) -> Status;
    porolith_accelerator_create(*mut Handle) -> Status;
    porolith_accelerator_destroy(Handle) -> Status;
    porolith_accelerator_set_options(Handle, *const c_char) -> Status;
    porolith_accelerator_set_labels_i64(Handle, i64, *const i64) -> Status;
    porolith_accelerator_set_weight(Handle, i64, f64) -> Status;
    porolith_accelerator_start(Handle, i64, *const f64) -> Status;
    porolith_accelerator_step(Handle, i64, *mut f64) -> Status;
    porolith_accelerator_reject(Handle, i64, *mut f64) -> Status;
    porolith_accelerator_get_summary(Handle, *mut *const c_char) -> Status;
}
