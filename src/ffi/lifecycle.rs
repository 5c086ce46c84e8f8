//! Creating and destroying a solver, and asking what went wrong.

use std::ffi::c_char;
use std::ptr;

use super::handle::{Handle, inspect};
use super::status::{self, Status};
use super::{panics, pointers};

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
    panics::silence();
    let create = || {
        // SAFETY: the host gives room for a pointer. Null goes first, so that nothing leaks if the place is refused.
        unsafe {
            pointers::store("solver", solver, ptr::null_mut())?;
            pointers::store("solver", solver, Box::into_raw(Box::new(Handle::new())))
        }
    };
    panics::catch(create).map_or(Status::InternalError, |stored| stored.map_or(Status::Misuse, |()| Status::Ok))
}

/// Releases a solver with its memory, its threads and every text that it has lent. A null `solver` is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_destroy(solver: *mut Handle) -> Status {
    if solver.is_null() {
        return Status::Ok;
    }
    // SAFETY: the host passes a live handle.
    match unsafe { inspect(solver, |_| crate::Result::Ok(())) } {
        Status::Ok => {
            // SAFETY: it came from `porolith_create`, no call is running on it, and the host gives it up.
            let handle = unsafe { pointers::reclaim(solver) };
            panics::catch(|| drop(handle)).map_or(Status::InternalError, |()| Status::Ok)
        }
        refused => refused,
    }
}

/// What the last call that failed on this solver had to say, or "" if none has failed. Never null, even for a null
/// `solver`. The solver owns the text, which lasts until another call on it fails. A callback may call this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_message(solver: *const Handle) -> *const c_char {
    // SAFETY: the host passes a live handle.
    match unsafe { pointers::borrow("solver", solver) } {
        Ok(handle) => handle.message().as_ptr(),
        Err(_) => c"the solver is null or misaligned: it was never created, or has been destroyed".as_ptr(),
    }
}
