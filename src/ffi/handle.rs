//! What a `porolith_solver *` points to, and the one gate through which every call on it passes.

use std::ffi::{CString, c_char};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::status::{Failure, Status};
use super::{panics, pointers};
use crate::sparse::FloatGuard;
use crate::{Error, Report, Result, Solver};

/// One linear system with its description, options, preconditioner and last report.
pub struct Handle {
    /// Never waited for: a call that finds it locked comes from a callback or from a second thread, and is refused.
    state: Mutex<State>,
    /// Apart from the state, so that such a refusal can be explained.
    message: Mutex<CString>,
}

pub(super) struct State {
    pub(super) solver: Solver,
    /// Of the last solve, if that got as far as iterating.
    pub(super) report: Option<Report>,
    /// A copy of a right-hand side that overlaps its solution, kept so that repeated calls allocate nothing.
    pub(super) spare: Vec<f64>,
    /// The texts that getters have lent to the host since the last call of another kind.
    lent: Vec<CString>,
}

impl State {
    pub(super) fn last_report(&self) -> Result<&Report> {
        self.report
            .as_ref()
            .ok_or_else(|| Error::misuse("there is no report: no solve has run, or the last one failed"))
    }

    /// Keeps `text` for the host to read. Equal texts share a copy, so polling a getter does not use up memory.
    fn lend(&mut self, text: &str) -> *const c_char {
        let text = terminated(text);
        let position = self.lent.iter().position(|lent| *lent == text).unwrap_or_else(|| {
            self.lent.push(text);
            self.lent.len() - 1
        });
        self.lent[position].as_ptr()
    }
}

impl Handle {
    pub(super) fn new() -> Self {
        let state = State { solver: Solver::new(), report: None, spare: Vec::new(), lent: Vec::new() };
        Self { state: Mutex::new(state), message: Mutex::default() }
    }

    pub(super) fn message(&self) -> MutexGuard<'_, CString> {
        self.message.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` alone on the state, and records its failure or panic.
    fn run<E: Into<Failure>>(&self, work: impl FnOnce(&mut State) -> std::result::Result<(), E>) -> Status {
        // Panics are caught while the lock is held, so it is never poisoned.
        let Ok(mut state) = self.state.try_lock() else {
            let busy = "the solver is busy: it cannot be called from its monitor or other callbacks, or by two threads";
            return self.record(Error::misuse(busy).into());
        };
        // Even parsing an option or printing a report raises floating-point flags, which are the host's.
        let _guard = FloatGuard::new();
        match panics::catch(|| work(&mut state)) {
            Ok(Ok(())) => Status::Ok,
            Ok(Err(failure)) => self.record(failure.into()),
            Err(fault) => {
                state.report = None;
                // Should the repair fail too, the first fault is still the one worth reporting.
                let _ = panics::catch(|| state.solver.recover_from_panic());
                self.record(fault)
            }
        }
    }

    fn record(&self, failure: Failure) -> Status {
        *self.message() = terminated(&failure.message);
        failure.status
    }
}

fn terminated(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// Runs a call that only reads, and so leaves lent texts valid.
///
/// # Safety
/// `solver` is null, misaligned, or a live handle.
pub(super) unsafe fn inspect<E: Into<Failure>>(
    solver: *const Handle,
    work: impl FnOnce(&mut State) -> std::result::Result<(), E>,
) -> Status {
    // SAFETY: the caller's promise. Only shared references are made, so a call from a callback aliases nothing.
    unsafe { pointers::borrow("solver", solver) }.map_or(Status::Misuse, |handle| handle.run(work))
}

/// Runs a call that may change anything. Lent texts outlive it, since the host may pass one as an argument.
///
/// # Safety
/// As for [`inspect`].
pub(super) unsafe fn change_state<E: Into<Failure>>(
    solver: *mut Handle,
    work: impl FnOnce(&mut State) -> std::result::Result<(), E>,
) -> Status {
    let work_then_take_back = |state: &mut State| {
        let result = work(state);
        state.lent.clear();
        result
    };
    // SAFETY: the same promise.
    unsafe { inspect(solver, work_then_take_back) }
}

/// Runs one call of the safe API.
///
/// # Safety
/// As for [`inspect`].
pub(super) unsafe fn change(solver: *mut Handle, work: impl FnOnce(&mut Solver) -> Result<()>) -> Status {
    // SAFETY: the same promise.
    unsafe { change_state(solver, |state| work(&mut state.solver)) }
}

/// Stores what `read` finds in `*result`.
///
/// # Safety
/// As for [`inspect`] and [`pointers::store`].
pub(super) unsafe fn get<T: Copy>(
    solver: *const Handle,
    result: *mut T,
    read: impl FnOnce(&mut State) -> Result<T>,
) -> Status {
    // SAFETY: the same promises.
    unsafe { inspect(solver, |state| pointers::store("the place for the result", result, read(state)?)) }
}

/// Lends the text that `read` finds, through `*result`.
///
/// # Safety
/// As for [`get`].
pub(super) unsafe fn get_text(
    solver: *const Handle,
    result: *mut *const c_char,
    read: impl FnOnce(&State) -> Result<String>,
) -> Status {
    // SAFETY: the same promises.
    unsafe { get(solver, result, |state| read(state).map(|text| state.lend(&text))) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Csr;

    #[test]
    fn a_panic_becomes_a_status_and_the_handle_still_solves() {
        let handle = Handle::new();
        assert_eq!(handle.run(|state| state.solver.set_matrix(Csr::new(&[0, 1], &[0], &[2.0]))), Status::Ok);
        assert_eq!(handle.run(|state| state.solver.setup()), Status::Ok);

        assert_eq!(handle.run(|_| -> Result<()> { panic!("index {} is\0wrong", 7) }), Status::InternalError);
        assert!(handle.message().to_str().unwrap().ends_with("index 7 is\u{fffd}wrong"));

        let mut x = [0.0];
        assert_eq!(handle.run(|state| state.solver.solve(&[6.0], &mut x).map(drop)), Status::Ok);
        assert!((x[0] - 3.0).abs() < 1e-7);
    }

    #[test]
    fn equal_texts_share_one_copy() {
        let mut state = Handle::new().state.into_inner().unwrap();
        let first = state.lend("gmres");
        assert_ne!(state.lend("cg"), first);
        assert_eq!(state.lend("gmres"), first);
    }
}
