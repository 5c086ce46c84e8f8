//! Getters: what was set up, and how the last solve went.

use std::ffi::c_char;

use super::handle::{Handle, State, get, get_text, inspect};
use super::status::{self, Reason, Status};
use super::{arguments, pointers};
use crate::{Error, FieldReport, Result};

fn not_set_up() -> Error {
    Error::misuse("there is no preconditioner yet: set up or solve first")
}

fn field(state: &State, label: i64) -> Result<&FieldReport> {
    let fields = &state.last_report()?.fields;
    let found = fields.iter().find(|field| i64::from(field.label) == label);
    found.ok_or_else(|| Error::misuse(format!("no row of the last solve has label {label}")))
}

/// Gets the number of rows of the system, which is 0 before a matrix is set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_rows(solver: *const Handle, rows: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, rows, |state| Ok(state.solver.rows() as i64)) }
}

/// Gets the method that the set-up built, such as "fixed-stress". `*method` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_method(solver: *const Handle, method: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, method, |state| state.solver.method().map(String::from).ok_or_else(not_set_up)) }
}

/// Gets the preconditioner as built, in several lines, with its multigrid levels. `*recipe` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_recipe(solver: *const Handle, recipe: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, recipe, |state| state.solver.recipe().ok_or_else(not_set_up)) }
}

/// Gets the report of the last solve as a table for people to read; its layout may change. `*report` is lent.
///
/// This getter and all that follow return POROLITH_MISUSE unless the last solve got as far as iterating.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_report(solver: *const Handle, report: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, report, |state| Ok(state.last_report()?.to_string())) }
}

/// Gets one line that says how the last solve ended. `*summary` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_summary(solver: *const Handle, summary: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, summary, |state| Ok(state.last_report()?.summary())) }
}

/// Gets the repairs, recoveries and warnings of the last solve, one on each line, or "". `*notes` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_notes(solver: *const Handle, notes: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, notes, |state| Ok(state.last_report()?.notes.join("\n"))) }
}

/// Gets the reason why the last solve ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_reason(solver: *const Handle, reason: *mut Reason) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, reason, |state| Ok(status::outcome(state.last_report()?.reason).0)) }
}

/// Gets the Krylov method of the last solve, such as "gmres". `*krylov` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_krylov(solver: *const Handle, krylov: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, krylov, |state| Ok(state.last_report()?.krylov.clone())) }
}

/// Gets what the last solve did with the preconditioner: "keep", "refresh" or "rebuild". `*reuse` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_reuse(solver: *const Handle, reuse: *mut *const c_char) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, reuse, |state| Ok(state.last_report()?.reuse.name().into())) }
}

/// Gets the number of Krylov iterations of the last solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_iterations(solver: *const Handle, iterations: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, iterations, |state| Ok(state.last_report()?.iterations as i64)) }
}

/// Gets how often the last solve applied the preconditioner.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_applications(solver: *const Handle, applications: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, applications, |state| Ok(state.last_report()?.applications as i64)) }
}

/// Gets the relative residual of the last solve, with the fields balanced against one another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_residual(solver: *const Handle, residual: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, residual, |state| Ok(state.last_report()?.residual)) }
}

/// Gets |b - A x| / |b| of the last solve, in the host's units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_plain_residual(solver: *const Handle, residual: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, residual, |state| Ok(state.last_report()?.plain_residual)) }
}

/// Gets the time spent on input and set-up between the last solve and the one before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_setup_seconds(solver: *const Handle, seconds: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, seconds, |state| Ok(state.last_report()?.setup_seconds)) }
}

/// Gets the time that the last solve took, without its set-up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_solve_seconds(solver: *const Handle, seconds: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, seconds, |state| Ok(state.last_report()?.solve_seconds)) }
}

/// Gets the most memory that the solver has held, its copy of the matrix included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_peak_bytes(solver: *const Handle, bytes: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, bytes, |state| Ok(state.last_report()?.peak_bytes as i64)) }
}

/// Gets the number of threads of the last solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_threads(solver: *const Handle, threads: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, threads, |state| Ok(state.last_report()?.threads as i64)) }
}

/// Gets the number of labels that had rows in the last solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_count(solver: *const Handle, count: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, count, |state| Ok(state.last_report()?.fields.len() as i64)) }
}

/// Writes those labels, rising, into the caller's array. `count` is what porolith_get_field_count gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_labels(solver: *const Handle, count: i64, labels: *mut i64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        inspect(solver, |state| {
            let fields = &state.last_report()?.fields;
            if arguments::size("count", count)? != fields.len() {
                return Err(Error::misuse(format!("count is {count}, but there are {} fields", fields.len())));
            }
            for (label, field) in pointers::array_mut("labels", labels, fields.len())?.iter_mut().zip(fields) {
                *label = field.label.into();
            }
            Ok(())
        })
    }
}

/// Gets the role of a label in the last solve. `*role` is lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_role(
    solver: *const Handle,
    label: i64,
    role: *mut *const c_char,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get_text(solver, role, |state| Ok(field(state, label)?.role.name().into())) }
}

/// Gets the number of rows with a label in the last solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_rows(solver: *const Handle, label: i64, rows: *mut i64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, rows, |state| Ok(field(state, label)?.rows as i64)) }
}

/// Gets a label's share of what porolith_get_residual gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_residual(solver: *const Handle, label: i64, residual: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, residual, |state| Ok(field(state, label)?.residual)) }
}

/// Gets |b - A x| on a label's rows, divided by the whole |b|.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_plain_residual(
    solver: *const Handle,
    label: i64,
    residual: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, residual, |state| Ok(field(state, label)?.plain_residual)) }
}

/// Gets an estimate of the relative error in a label's unknowns, or NaN if none was made (stop=plain).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_field_error_estimate(
    solver: *const Handle,
    label: i64,
    error: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle and room for the result.
    unsafe { get(solver, error, |state| Ok(field(state, label)?.error_estimate)) }
}
