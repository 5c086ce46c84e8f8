//! What a `porolith_solver *` points to, and the kinds of call on it.

use std::ffi::c_char;
use std::panic::Location;

use super::gate::{Gate, Gated, Lent};
pub(super) use super::gate::{get, inspect};
use super::status::{Failure, Status};
use crate::{Error, Report, Result, Solver};

/// One linear system with its description, options, preconditioner and last report.
#[derive(Default)]
pub struct Handle {
    gate: Gate<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) solver: Solver,
    /// Of the last solve, if that got as far as iterating.
    pub(super) report: Option<Report>,
    /// A copy of a right-hand side that overlaps its solution, kept so that repeated calls allocate nothing.
    pub(super) spare: Vec<f64>,
    lent: Lent,
}

impl State {
    pub(super) fn last_report(&self) -> Result<&Report> {
        self.report
            .as_ref()
            .ok_or_else(|| Error::misuse("there is no report: no solve has run, or the last one failed"))
    }
}

impl Gated for Handle {
    type State = State;
    const NOUN: &str = "solver";

    fn gate(&self) -> &Gate<State> {
        &self.gate
    }

    fn recover(state: &mut State) {
        state.report = None;
        state.solver.recover_from_panic();
    }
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
        state.lent.take_back();
        result
    };
    // SAFETY: the same promise.
    unsafe { inspect(solver, work_then_take_back) }
}

/// Runs one call of the safe API.
///
/// # Safety
/// As for [`inspect`].
#[track_caller]
pub(super) unsafe fn change(solver: *mut Handle, work: impl FnOnce(&mut Solver) -> Result<()>) -> Status {
    let call = Location::caller();
    let work_and_remember = |state: &mut State| {
        let outcome = work(&mut state.solver);
        state.solver.remember(call, &outcome);
        outcome
    };
    // SAFETY: the same promise.
    unsafe { change_state(solver, work_and_remember) }
}

/// [`change`] for a call that all ranks make.
///
/// # Safety
/// As for [`inspect`].
pub(super) unsafe fn together(solver: *mut Handle, work: impl FnOnce(&mut Solver) -> Result<()>) -> Status {
    // SAFETY: the same promise.
    unsafe { change(solver, |solver| work(solver).map_err(|error| solver.share(error))) }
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
    unsafe { get(solver, result, |state| read(state).map(|text| state.lent.lend(&text))) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Csr;
    use crate::ffi::gate::run;

    #[test]
    fn a_panic_becomes_a_status_and_the_handle_still_solves() {
        let handle = Handle::default();
        assert_eq!(run(&handle, |state| state.solver.set_matrix(Csr::new(&[0, 1], &[0], &[2.0]))), Status::Ok);
        assert_eq!(run(&handle, |state| state.solver.setup()), Status::Ok);

        assert_eq!(run(&handle, |_| -> Result<()> { panic!("index {} is\0wrong", 7) }), Status::InternalError);
        assert!(handle.gate.message().to_str().unwrap().ends_with("index 7 is\u{fffd}wrong"));

        let mut x = [0.0];
        assert_eq!(run(&handle, |state| state.solver.solve(&[6.0], &mut x).map(drop)), Status::Ok);
        assert!((x[0] - 3.0).abs() < 1e-7);
    }
}
