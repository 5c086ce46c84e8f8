//! Options, as text.

use std::ffi::c_char;

use super::handle::{Handle, change, get_text};
use super::pointers;
use super::status::Status;

/// Sets one option, such as "tolerance" to "1e-6". The texts are not kept.
///
/// The command `porolith options` lists the keys. The environment variable POROLITH_OPTIONS wins over every call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_option(solver: *mut Handle, key: *const c_char, value: *const c_char) -> Status {
    // SAFETY: the host passes a live handle and terminated strings.
    unsafe {
        change(solver, |solver| solver.set_option(&pointers::text("key", key)?, &pointers::text("value", value)?))
    }
}

/// Sets several options, or none if one is wrong: key=value pairs between spaces or line ends, with comments after #.
/// The text is not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_options(solver: *mut Handle, text: *const c_char) -> Status {
    // SAFETY: the host passes a live handle and a terminated string.
    unsafe { change(solver, |solver| solver.set_options(&pointers::text("text", text)?)) }
}

/// As porolith_set_options, with the text of a file. The path is not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_read_options(solver: *mut Handle, path: *const c_char) -> Status {
    // SAFETY: the host passes a live handle and a terminated string.
    unsafe { change(solver, |solver| solver.read_options(pointers::path("path", path)?)) }
}

/// Gets the value in effect for an option. `key` is not kept, and `*value` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_option(
    solver: *const Handle,
    key: *const c_char,
    value: *mut *const c_char,
) -> Status {
    // SAFETY: the host passes a live handle, a terminated string and room for the result.
    unsafe { get_text(solver, value, |state| state.solver.option(&pointers::text("key", key)?)) }
}
