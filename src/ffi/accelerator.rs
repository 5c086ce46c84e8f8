//! The accelerator of a host's sequential iteration.

use std::ffi::{c_char, c_int, c_void};

use super::callbacks::verdict;
use super::gate::{self, Gate, Gated, Lent, get, inspect};
use super::pointers::{self, Context};
use super::status::{self, Failure, Reason, Status};
use super::{arguments, index};
use crate::{Accelerator, Error, Result};

/// Finds the fixed point of a host's sweep x <- g(x), such as a flow solve followed by a mechanics solve. The rules for
/// a solver hold for it too.
#[derive(Default)]
pub struct AcceleratorHandle {
    gate: Gate<State>,
}

#[derive(Default)]
pub(super) struct State {
    accelerator: Accelerator,
    lent: Lent,
}

impl Gated for AcceleratorHandle {
    type State = State;
    const NOUN: &str = "accelerator";

    fn gate(&self) -> &Gate<State> {
        &self.gate
    }

    fn recover(state: &mut State) {
        state.accelerator.abandon();
    }
}

/// Replaces each of the `count` numbers in `sums` by its sum over all processes, the same on each, as MPI_Allreduce
/// does. Returns 0, or anything else for a failure.
pub type GlobalSum = Option<unsafe extern "C" fn(context: *mut c_void, count: i64, sums: *mut f64) -> c_int>;

/// # Safety
/// As for [`inspect`].
unsafe fn change<E: Into<Failure>>(
    handle: *mut AcceleratorHandle,
    work: impl FnOnce(&mut Accelerator) -> std::result::Result<(), E>,
) -> Status {
    let work_then_take_back = |state: &mut State| {
        let result = work(&mut state.accelerator);
        state.lent.take_back();
        result
    };
    // SAFETY: the same promise.
    unsafe { inspect(handle, work_then_take_back) }
}

/// Makes an accelerator with the default options. The caller owns `*accelerator` and releases it with
/// porolith_accelerator_destroy.
///
/// The host keeps its loop: start(x); while (is_running()) { x = g(x); step(x); }. A sweep must depend on x alone, so
/// it may not commit any history until the run is over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_create(accelerator: *mut *mut AcceleratorHandle) -> Status {
    // SAFETY: the host gives room for a pointer.
    unsafe { gate::create(accelerator) }
}

/// Releases an accelerator. A null `accelerator` is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_destroy(accelerator: *mut AcceleratorHandle) -> Status {
    // SAFETY: the host passes a live handle, and gives it up.
    unsafe { gate::destroy(accelerator) }
}

/// As porolith_message, for an accelerator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_message(accelerator: *const AcceleratorHandle) -> *const c_char {
    // SAFETY: the host passes a live handle.
    unsafe { gate::message(accelerator) }
}

/// As porolith_set_options, with the accelerator's own keys: method (anderson, newton-krylov or plain), tolerance,
/// max_evaluations, depth, damping, noise, forcing, max_step, divergence and patience. POROLITH_OPTIONS is not read.
/// Options, labels and weights count from the next start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_set_options(
    accelerator: *mut AcceleratorHandle,
    text: *const c_char,
) -> Status {
    // SAFETY: the host passes a live handle and a terminated string.
    unsafe { change(accelerator, |own| own.set_options(&pointers::text("text", text)?)) }
}

/// Gives each entry of x a label, from 0 to 63. The entries with one label form a field, which is measured against its
/// own size, so that units do not matter. The array is copied. Zero `rows` makes one field with label 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_set_labels_i32(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    labels: *const i32,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(accelerator, |own| own.set_labels(&index::labels("rows", rows, labels)?)) }
}

/// As porolith_accelerator_set_labels_i32, with 64-bit labels. The array is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_set_labels_i64(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    labels: *const i64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { change(accelerator, |own| own.set_labels(&index::labels("rows", rows, labels)?)) }
}

/// Measures a field against 1 / `weight` instead of its own size. A `weight` of 0 takes that back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_set_weight(
    accelerator: *mut AcceleratorHandle,
    label: i64,
    weight: f64,
) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe { change(accelerator, |own| own.set_weight(arguments::label("label", label)?, weight)) }
}

/// Says that x is spread over processes, which `sum` connects; a null `sum` takes that back. They all then call start,
/// and step or reject, together. A failure of `sum` comes back as POROLITH_NUMERICAL_FAILURE. The caller owns `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_set_sum(
    accelerator: *mut AcceleratorHandle,
    sum: GlobalSum,
    context: *mut c_void,
) -> Status {
    let context = Context::new(context);
    let install = |own: &mut Accelerator| {
        match sum {
            None => own.clear_sum(),
            Some(sum) => own.set_sum(move |sums: &mut [f64]| {
                // SAFETY: the host keeps its function and context valid for as long as they are set.
                verdict(unsafe { sum(context.address(), sums.len() as i64, sums.as_mut_ptr()) })
            }),
        }
        Result::Ok(())
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(accelerator, install) }
}

/// Begins a run from the guess `x`, and forgets any earlier one. The host's first sweep starts from `x`, which is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_start(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    x: *const f64,
) -> Status {
    let start = |own: &mut Accelerator| {
        own.abandon();
        // SAFETY: the host passes an array of the length that it states.
        own.start(unsafe { pointers::array("x", x, arguments::size("rows", rows)?) }?)
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(accelerator, start) }
}

/// Returns 1 while the accelerator waits for a sweep, and otherwise 0, as it does for a null `accelerator`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_is_running(accelerator: *const AcceleratorHandle) -> c_int {
    let mut is_running = 0;
    // SAFETY: the host passes a live handle, and the result has a place here.
    unsafe { get(accelerator, &raw mut is_running, |state| Ok(state.accelerator.is_running().into())) };
    is_running
}

/// Takes the result of a sweep in `x`, and replaces it by the point from which to sweep next. A result that is not
/// finite counts as a rejected sweep. `x` is not kept.
///
/// Returns POROLITH_OK while the run goes on, and when it has converged: `x` then stays as it is, so the host's state is
/// that of its last sweep. Any other status ends the run. If that was for lack of convergence, `x` is the best iterate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_step(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    x: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { advance(accelerator, rows, x, Accelerator::step) }
}

/// In place of porolith_accelerator_step after a sweep that failed. `x` gets a point nearer to the last good one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_reject(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    x: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { advance(accelerator, rows, x, Accelerator::reject) }
}

/// # Safety
/// As for [`change`] and [`pointers::array_mut`].
unsafe fn advance(
    accelerator: *mut AcceleratorHandle,
    rows: i64,
    x: *mut f64,
    go_on: fn(&mut Accelerator, &mut [f64]) -> Result<()>,
) -> Status {
    let work = |own: &mut Accelerator| {
        // SAFETY: the caller's promise about the vector.
        let x = arguments::size("rows", rows).and_then(|rows| unsafe { pointers::array_mut("x", x, rows) });
        // A loop that only asks whether the run goes on must not spin.
        let x = x.inspect_err(|_| own.abandon())?;
        go_on(own, x)?;
        match own.reason().map(status::outcome) {
            None | Some((_, Status::Ok)) => Ok(()),
            Some((_, status)) => Err(Failure { status, message: own.summary() }),
        }
    };
    // SAFETY: the caller's promise about the handle.
    unsafe { change(accelerator, work) }
}

/// Gets the reason why the last run ended. POROLITH_REASON_NOT_FINITE also stands for sweeps that kept failing.
/// Returns POROLITH_MISUSE while the run goes on, and if an error ended it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_get_reason(
    accelerator: *const AcceleratorHandle,
    reason: *mut Reason,
) -> Status {
    let read = |state: &mut State| {
        let reason = state.accelerator.reason().ok_or_else(|| Error::misuse("no run has come to its end"))?;
        Ok(status::outcome(reason).0)
    };
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(accelerator, reason, read) }
}

/// Gets the number of sweeps of this run, rejected ones included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_get_evaluations(
    accelerator: *const AcceleratorHandle,
    evaluations: *mut i64,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(accelerator, evaluations, |state| Ok(state.accelerator.evaluations() as i64)) }
}

/// Gets the change that a sweep makes to the latest iterate, or after a failed run to the best one: the root mean
/// square of each field relative to its size, added in squares. It is NaN before there is an iterate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_get_residual(
    accelerator: *const AcceleratorHandle,
    residual: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(accelerator, residual, |state| Ok(state.accelerator.residual())) }
}

/// Gets one line on how the run stands. `*summary` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_accelerator_get_summary(
    accelerator: *const AcceleratorHandle,
    summary: *mut *const c_char,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(accelerator, summary, |state| Ok(state.lent.lend(&state.accelerator.summary()))) }
}
