//! The only place where the host's pointers become Rust references.
//!
//! Null, misalignment and impossible lengths are refused here. What no library can check, that the memory exists and
//! that nobody else changes it during the call, is the host's promise and the reason these functions are `unsafe`.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};
use std::path::PathBuf;
use std::slice;

use crate::error::{Error, ErrorKind, Result};

/// A pointer that the host wants back in its callback. It is never read here.
#[derive(Clone, Copy)]
pub(super) struct Context(*mut c_void);

// SAFETY: the address is only handed back to the host, on the thread from which the host called.
unsafe impl Send for Context {}
// SAFETY: likewise.
unsafe impl Sync for Context {}

impl Context {
    pub(super) fn new(address: *mut c_void) -> Self {
        Self(address)
    }

    pub(super) fn address(&self) -> *mut c_void {
        self.0
    }
}

fn check<T>(name: &str, pointer: *const T, length: usize) -> Result<()> {
    if pointer.is_null() {
        return Err(Error::misuse(format!("{name} is a null pointer")));
    }
    if !pointer.is_aligned() {
        return Err(Error::misuse(format!("{name} is not aligned to {} bytes", align_of::<T>())));
    }
    let bytes = length.checked_mul(size_of::<T>()).filter(|&bytes| isize::try_from(bytes).is_ok());
    match bytes.and_then(|bytes| pointer.addr().checked_add(bytes)) {
        Some(_) => Ok(()),
        None => Err(Error::misuse(format!("{name} would have {length} entries, more than memory can hold"))),
    }
}

/// # Safety
/// `pointer` is null, misaligned, or points to a `T` that lives for `'a`.
pub(super) unsafe fn borrow<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    check(name, pointer, 1)?;
    // SAFETY: checked above, and alive by the caller's promise.
    Ok(unsafe { &*pointer })
}

/// # Safety
/// `pointer` came from `Box::into_raw`, and nothing uses it afterwards.
pub(super) unsafe fn reclaim<T>(pointer: *mut T) -> Box<T> {
    // SAFETY: the caller's promise is the one that `from_raw` asks for.
    unsafe { Box::from_raw(pointer) }
}

/// # Safety
/// `pointer` is null, misaligned, or has room for a `T`.
pub(super) unsafe fn store<T: Copy>(name: &str, pointer: *mut T, value: T) -> Result<()> {
    check(name, pointer, 1)?;
    // SAFETY: checked above, and writable by the caller's promise.
    unsafe { pointer.write(value) };
    Ok(())
}

/// An empty array may be any pointer: `malloc(0)` and Fortran's empty arrays give all sorts.
///
/// # Safety
/// `pointer` is null, misaligned, or points to `length` entries that nobody writes during `'a`.
pub(super) unsafe fn array<'a, T>(name: &str, pointer: *const T, length: usize) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    check(name, pointer, length)?;
    // SAFETY: checked above, and readable by the caller's promise.
    Ok(unsafe { slice::from_raw_parts(pointer, length) })
}

/// # Safety
/// `pointer` is null, misaligned, or points to `length` entries that nobody else touches during `'a`.
pub(super) unsafe fn array_mut<'a, T>(name: &str, pointer: *mut T, length: usize) -> Result<&'a mut [T]> {
    if length == 0 {
        return Ok(&mut []);
    }
    check(name, pointer, length)?;
    // SAFETY: checked above, and exclusive by the caller's promise.
    Ok(unsafe { slice::from_raw_parts_mut(pointer, length) })
}

/// A vector to read and one to write. If they overlap, the one to read is a copy in `spare`.
///
/// # Safety
/// Each pointer is null, misaligned, or points to `length` entries that nobody else touches during `'a`.
pub(super) unsafe fn input_and_output<'a>(
    (input_name, input): (&str, *const f64),
    (output_name, output): (&str, *mut f64),
    length: usize,
    spare: &'a mut Vec<f64>,
) -> Result<(&'a [f64], &'a mut [f64])> {
    // SAFETY: the caller's promise; no mutable slice exists yet.
    let mut source = unsafe { array(input_name, input, length) }?;
    if input.addr().abs_diff(output.addr()) < size_of_val(source) {
        spare.clear();
        spare.try_reserve_exact(length).map_err(|_| {
            Error::new(ErrorKind::OutOfMemory, format!("no memory to copy {input_name}, which overlaps {output_name}"))
        })?;
        spare.extend_from_slice(source);
        source = spare;
    }
    // SAFETY: the caller's promise; `source` is either apart from the output or a copy.
    Ok((source, unsafe { array_mut(output_name, output, length) }?))
}

/// # Safety
/// `pointer` is null or points to a terminated string that nobody writes during `'a`.
unsafe fn c_string<'a>(name: &str, pointer: *const c_char) -> Result<&'a CStr> {
    check(name, pointer, 1)?;
    // SAFETY: not null, and terminated by the caller's promise.
    Ok(unsafe { CStr::from_ptr(pointer) })
}

/// Bytes that are not UTF-8 are replaced: harmless in a comment, and reported as an unknown word anywhere else.
///
/// # Safety
/// As for [`c_string`].
pub(super) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<Cow<'a, str>> {
    // SAFETY: the same promise.
    Ok(unsafe { c_string(name, pointer) }?.to_string_lossy())
}

/// # Safety
/// As for [`c_string`].
pub(super) unsafe fn path(name: &str, pointer: *const c_char) -> Result<PathBuf> {
    // SAFETY: the same promise.
    let string = unsafe { c_string(name, pointer) }?;
    if string.is_empty() {
        return Err(Error::misuse(format!("{name} is empty")));
    }
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(string.to_bytes()).into());
    #[cfg(not(unix))]
    return Ok(string.to_string_lossy().into_owned().into());
}
