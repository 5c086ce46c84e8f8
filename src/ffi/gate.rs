//! The one gate through which every call on a handle passes.

use std::ffi::{CString, c_char};
use std::ptr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::status::{Failure, Status};
use super::{panics, pointers};
use crate::Error;
use crate::sparse::FloatGuard;

/// What a C pointer points to.
pub(super) trait Gated: Default {
    type State;
    /// What messages call it.
    const NOUN: &str;

    fn gate(&self) -> &Gate<Self::State>;
    /// Drops all that a panic may have left half done.
    fn recover(state: &mut Self::State);
}

#[derive(Default)]
pub(super) struct Gate<State> {
    /// Never waited for: a call that finds it locked comes from a callback or from a second thread, and is refused.
    state: Mutex<State>,
    /// Apart from the state, so that such a refusal can be explained.
    message: Mutex<CString>,
}

impl<State> Gate<State> {
    pub(super) fn message(&self) -> MutexGuard<'_, CString> {
        self.message.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, failure: Failure) -> Status {
        *self.message() = terminated(&failure.message);
        failure.status
    }
}

/// The texts that getters have lent to the host since the last call of another kind.
#[derive(Default)]
pub(super) struct Lent(Vec<CString>);

impl Lent {
    /// Keeps `text` for the host to read. Equal texts share a copy, so polling a getter does not use up memory.
    pub(super) fn lend(&mut self, text: &str) -> *const c_char {
        let text = terminated(text);
        let position = self.0.iter().position(|lent| *lent == text).unwrap_or_else(|| {
            self.0.push(text);
            self.0.len() - 1
        });
        self.0[position].as_ptr()
    }

    pub(super) fn take_back(&mut self) {
        self.0.clear();
    }
}

fn terminated(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// Runs `work` alone on the state, and records its failure or panic.
pub(super) fn run<H: Gated, E: Into<Failure>>(handle: &H, work: impl FnOnce(&mut H::State) -> Result<(), E>) -> Status {
    let gate = handle.gate();
    // Panics are caught while the lock is held, so it is never poisoned.
    let Ok(mut state) = gate.state.try_lock() else {
        let why = "it cannot be called from its monitor or other callbacks, or by two threads";
        return gate.record(Error::misuse(format!("the {} is busy: {why}", H::NOUN)).into());
    };
    // Even parsing an option or printing a report raises floating-point flags, which are the host's.
    let _guard = FloatGuard::new();
    match panics::catch(|| work(&mut state)) {
        Ok(Ok(())) => Status::Ok,
        Ok(Err(failure)) => gate.record(failure.into()),
        Err(fault) => {
            // Should the repair fail too, the first fault is still the one worth reporting.
            let _ = panics::catch(|| H::recover(&mut state));
            gate.record(fault)
        }
    }
}

/// Runs a call that only reads, and so leaves lent texts valid.
///
/// # Safety
/// `handle` is null, misaligned, or live.
pub(super) unsafe fn inspect<H: Gated, E: Into<Failure>>(
    handle: *const H,
    work: impl FnOnce(&mut H::State) -> Result<(), E>,
) -> Status {
    // SAFETY: the caller's promise. Only shared references are made, so a call from a callback aliases nothing.
    unsafe { pointers::borrow(H::NOUN, handle) }.map_or(Status::Misuse, |handle| run(handle, work))
}

/// Stores what `read` finds in `*result`.
///
/// # Safety
/// As for [`inspect`] and [`pointers::store`].
pub(super) unsafe fn get<H: Gated, T: Copy>(
    handle: *const H,
    result: *mut T,
    read: impl FnOnce(&mut H::State) -> crate::Result<T>,
) -> Status {
    // SAFETY: the same promises.
    unsafe { inspect(handle, |state| pointers::store("the place for the result", result, read(state)?)) }
}

/// # Safety
/// As for [`pointers::store`].
pub(super) unsafe fn create<H: Gated>(place: *mut *mut H) -> Status {
    panics::silence();
    let create = || {
        // SAFETY: the same promise. Null goes first, so that nothing leaks if the place is refused.
        unsafe {
            pointers::store(H::NOUN, place, ptr::null_mut())?;
            pointers::store(H::NOUN, place, Box::into_raw(Box::default()))
        }
    };
    panics::catch(create).map_or(Status::InternalError, |stored| stored.map_or(Status::Misuse, |()| Status::Ok))
}

/// # Safety
/// As for [`inspect`], and the host gives the handle up.
pub(super) unsafe fn destroy<H: Gated>(handle: *mut H) -> Status {
    if handle.is_null() {
        return Status::Ok;
    }
    // SAFETY: the same promise.
    match unsafe { inspect(handle, |_| crate::Result::Ok(())) } {
        Status::Ok => {
            // SAFETY: it came from `create`, no call is running on it, and the host gives it up.
            let handle = unsafe { pointers::reclaim(handle) };
            panics::catch(|| drop(handle)).map_or(Status::InternalError, |()| Status::Ok)
        }
        refused => refused,
    }
}

/// # Safety
/// As for [`inspect`].
pub(super) unsafe fn message<H: Gated>(handle: *const H) -> *const c_char {
    // SAFETY: the same promise.
    match unsafe { pointers::borrow(H::NOUN, handle) } {
        Ok(handle) => handle.gate().message().as_ptr(),
        Err(_) => c"the handle is null or misaligned: it was never created, or has been destroyed".as_ptr(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_texts_share_one_copy() {
        let mut lent = Lent::default();
        let first = lent.lend("gmres");
        assert_ne!(lent.lend("cg"), first);
        assert_eq!(lent.lend("gmres"), first);
    }
}
