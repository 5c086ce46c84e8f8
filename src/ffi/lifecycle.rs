//! Creating and destroying a solver, and asking what went wrong.

use std::ffi::c_char;

use super::gate;
use super::handle::Handle;
use super::status::{self, Status};

/// The version of the library in use, such as "1.2.3". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn porolith_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The name of a status, such as "bad_data", or "unknown". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn porolith_status_name(status: i32) -> *const c_char {
    status::status_name(status).as_ptr()
}

/// The name of a reason for stopping, such as "max_iterations", or "unknown". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn porolith_reason_name(reason: i32) -> *const c_char {
    status::reason_name(reason).as_ptr()
}

/// Makes an empty solver with the default options. The caller owns `*solver` and releases it with porolith_destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_create(solver: *mut *mut Handle) -> Status {
    // SAFETY: the host gives room for a pointer.
    unsafe { gate::create(solver) }
}

/// Releases a solver with its memory, its threads and every text that it has lent. A null `solver` is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_destroy(solver: *mut Handle) -> Status {
    // SAFETY: the host passes a live handle, and gives it up.
    unsafe { gate::destroy(solver) }
}

/// What the last call that failed on this solver had to say, or "" if none has failed. Never null, even for a null
/// `solver`. The solver owns the text, which lasts until another call on it fails. A callback may call this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_message(solver: *const Handle) -> *const c_char {
    // SAFETY: the host passes a live handle.
    unsafe { gate::message(solver) }
}
