//! Setting up, solving, and saving a system to solve it again elsewhere.

use std::ffi::c_char;

use super::arguments;
use super::handle::{Handle, State, change, change_state, together};
use super::pointers;
use super::status::{self, Failure, Status};
use crate::{Report, Result, Solver};

/// Builds the preconditioner now. Optional: solving and applying do so when anything has changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_setup(solver: *mut Handle) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe { together(solver, Solver::setup) }
}

/// Solves A x = b, starting from zero. Returns POROLITH_OK only if it converged; whenever it iterated there is a
/// report. Both vectors have `rows` entries, and may overlap or be the same array. Neither is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_solve(solver: *mut Handle, rows: i64, b: *const f64, x: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and two vectors of `rows` entries.
    unsafe { solve(solver, rows, b, x, Solver::solve) }
}

/// As porolith_solve, starting from what `x` holds. Neither vector is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_solve_from_guess(
    solver: *mut Handle,
    rows: i64,
    b: *const f64,
    x: *mut f64,
) -> Status {
    // SAFETY: the host passes a live handle and two vectors of `rows` entries.
    unsafe { solve(solver, rows, b, x, Solver::solve_from_guess) }
}

/// # Safety
/// As for [`change_state`] and [`pointers::input_and_output`].
unsafe fn solve(
    solver: *mut Handle,
    rows: i64,
    b: *const f64,
    x: *mut f64,
    start: fn(&mut Solver, &[f64], &mut [f64]) -> Result<Report>,
) -> Status {
    let work = |state: &mut State| {
        state.report = None;
        let share = |error| state.solver.share(error);
        let rows = arguments::size("rows", rows).map_err(share)?;
        // SAFETY: the caller's promise about the vectors.
        let (b, x) =
            unsafe { pointers::input_and_output(("b", b), ("x", x), rows, &mut state.spare) }.map_err(share)?;
        let report = state.report.insert(start(&mut state.solver, b, x)?);
        match status::outcome(report.reason) {
            (_, Status::Ok) => Ok(()),
            (_, status) => Err(Failure { status, message: report.summary() }),
        }
    };
    // SAFETY: the caller's promise about the handle.
    unsafe { change_state(solver, work) }
}

/// Applies the preconditioner once, z = M^-1 r, for the host's own Krylov loop. It is a fixed linear operator until the
/// system or an option changes. Both vectors have `rows` entries, and may overlap or be one array. Neither is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_apply(solver: *mut Handle, rows: i64, r: *const f64, z: *mut f64) -> Status {
    // SAFETY: the host passes a live handle and two vectors of `rows` entries.
    unsafe {
        change_state(solver, |state| {
            let share = |error| state.solver.share(error);
            let rows = arguments::size("rows", rows).map_err(share)?;
            let (r, z) = pointers::input_and_output(("r", r), ("z", z), rows, &mut state.spare).map_err(share)?;
            state.solver.apply(r, z)
        })
    }
}

/// Estimates the extreme eigenvalues of the preconditioned matrix from `steps` Arnoldi steps, 1 to 500; 60 usually give
/// two digits. It sets up if need be, and ignores a host's operator.
///
/// The first four results are real parts: the lowest, the negative and the positive one nearest zero (NaN if there is
/// none), and the highest. The last is the largest imaginary part. A null pointer skips its result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_estimate_eigenvalues(
    solver: *mut Handle,
    steps: i64,
    lowest: *mut f64,
    highest_negative: *mut f64,
    lowest_positive: *mut f64,
    highest: *mut f64,
    imaginary: *mut f64,
) -> Status {
    let estimate = |solver: &mut Solver| {
        let found = solver.estimate_eigenvalues(arguments::size("steps", steps)?)?;
        let results = [
            ("lowest", lowest, found.lowest),
            ("highest_negative", highest_negative, found.highest_negative),
            ("lowest_positive", lowest_positive, found.lowest_positive),
            ("highest", highest, found.highest),
            ("imaginary", imaginary, found.imaginary),
        ];
        let mut wanted = results.into_iter().filter(|(_, place, _)| !place.is_null());
        // SAFETY: the host gives room for each result that it wants.
        wanted.try_for_each(|(name, place, value)| unsafe { pointers::store(name, place, value) })
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, estimate) }
}

/// Writes the matrix, its description, the options and the right-hand side `b` as a system folder, which the command
/// `porolith solve` replays. The folder is made if need be. Neither `folder` nor `b` is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_save_system(
    solver: *mut Handle,
    folder: *const c_char,
    rows: i64,
    b: *const f64,
) -> Status {
    // SAFETY: the host passes a live handle, a terminated string and a vector of `rows` entries.
    unsafe {
        change(solver, |solver| {
            let folder = pointers::path("folder", folder)?;
            solver.export(pointers::array("b", b, arguments::size("rows", rows)?)?)?.write(folder)
        })
    }
}
