//! The numbers that C sees for outcomes, and their names. Values are never changed or reused.

use std::ffi::CStr;

use crate::{Error, ErrorKind, StopReason};

/// What a call returns. Later releases may add values: treat any but POROLITH_OK as a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    /// The call did its job; a solve converged.
    Ok = 0,
    /// A call out of order, or an argument that no data could make valid. Fix the program.
    Misuse = 1,
    /// The matrix, a vector, the labels or a file holds something invalid.
    BadData = 2,
    /// An unknown option key, a value that it cannot take, or a method that does not fit the roles.
    BadOption = 3,
    /// A singular block, a breakdown or an overflow. A smaller time step may cure it.
    NumericalFailure = 4,
    /// The solve ended short of the tolerance. The report says why.
    NotConverged = 5,
    /// The monitor stopped the solve.
    Stopped = 6,
    /// An allocation was refused.
    OutOfMemory = 7,
    /// A file could not be opened, read or written.
    FileError = 8,
    /// A fault in Porolith itself; please report the message. The set-up is dropped and the handle stays usable.
    InternalError = 9,
}

/// Why a solve ended. Later releases may add values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Reason {
    /// The tolerance was met (POROLITH_OK).
    Converged = 0,
    /// The residual is as small as rounding allows (POROLITH_OK).
    RoundingLevel = 1,
    /// The option max_iterations was reached (POROLITH_NOT_CONVERGED).
    MaxIterations = 2,
    /// The residual stopped falling (POROLITH_NOT_CONVERGED).
    Stagnated = 3,
    /// The residual grew (POROLITH_NOT_CONVERGED).
    Diverged = 4,
    /// The Krylov method broke down (POROLITH_NUMERICAL_FAILURE).
    Breakdown = 5,
    /// An infinity or a NaN arose (POROLITH_NUMERICAL_FAILURE).
    NotFinite = 6,
    /// The matrix is singular and the right-hand side is outside its range (POROLITH_NOT_CONVERGED).
    Inconsistent = 7,
    /// The monitor asked to stop (POROLITH_STOPPED).
    Monitor = 8,
}

/// Indexed by value.
const STATUS_NAMES: [&CStr; 10] = [
    c"ok",
    c"misuse",
    c"bad_data",
    c"bad_option",
    c"numerical_failure",
    c"not_converged",
    c"stopped",
    c"out_of_memory",
    c"file_error",
    c"internal_error",
];

/// Indexed by value.
const REASON_NAMES: [&CStr; 9] = [
    c"converged",
    c"rounding_level",
    c"max_iterations",
    c"stagnated",
    c"diverged",
    c"breakdown",
    c"not_finite",
    c"inconsistent",
    c"monitor",
];

fn name_in(names: &[&'static CStr], value: i32) -> &'static CStr {
    usize::try_from(value).ok().and_then(|index| names.get(index).copied()).unwrap_or(c"unknown")
}

pub(super) fn status_name(value: i32) -> &'static CStr {
    name_in(&STATUS_NAMES, value)
}

pub(super) fn reason_name(value: i32) -> &'static CStr {
    name_in(&REASON_NAMES, value)
}

/// How the end of a solve appears in C.
pub(super) fn outcome(reason: StopReason) -> (Reason, Status) {
    match reason {
        StopReason::Converged => (Reason::Converged, Status::Ok),
        StopReason::RoundingLevel => (Reason::RoundingLevel, Status::Ok),
        StopReason::MaxIterations => (Reason::MaxIterations, Status::NotConverged),
        StopReason::Stagnated => (Reason::Stagnated, Status::NotConverged),
        StopReason::Diverged => (Reason::Diverged, Status::NotConverged),
        StopReason::Breakdown => (Reason::Breakdown, Status::NumericalFailure),
        StopReason::NotFinite => (Reason::NotFinite, Status::NumericalFailure),
        StopReason::Inconsistent => (Reason::Inconsistent, Status::NotConverged),
        StopReason::Monitor => (Reason::Monitor, Status::Stopped),
    }
}

/// A call that did not do its job: an [`Error`], a solve that fell short, or a panic.
pub(super) struct Failure {
    pub(super) status: Status,
    pub(super) message: String,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Misuse => Status::Misuse,
            ErrorKind::BadData => Status::BadData,
            ErrorKind::BadOption => Status::BadOption,
            ErrorKind::Numerical => Status::NumericalFailure,
            ErrorKind::OutOfMemory => Status::OutOfMemory,
            ErrorKind::Io => Status::FileError,
        };
        Self { status, message: error.message().to_owned() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reasons_have_the_names_and_verdicts_of_the_rust_api() {
        use StopReason::*;
        let all =
            [Converged, RoundingLevel, MaxIterations, Stagnated, Diverged, Breakdown, NotFinite, Inconsistent, Monitor];
        assert_eq!(all.len(), REASON_NAMES.len());
        for stop in all {
            let (reason, status) = outcome(stop);
            assert_eq!(reason_name(reason as i32).to_str(), Ok(stop.name()));
            assert_eq!(status == Status::Ok, stop.converged());
        }
    }
}
