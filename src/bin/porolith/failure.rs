//! Why a command did not succeed, and the exit status that tells a script.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use porolith::ErrorKind;

const NOT_SOLVED: u8 = 1;
const BAD_INPUT: u8 = 2;

pub struct Failure {
    status: u8,
    message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn not_solved(message: impl Into<String>) -> Self {
        Self { status: NOT_SOLVED, message: message.into() }
    }

    pub fn bad_input(message: impl Into<String>) -> Self {
        Self { status: BAD_INPUT, message: message.into() }
    }

    /// Names the system, for an error of the solver, which knows no files.
    pub fn in_system(path: &Path) -> impl Fn(porolith::Error) -> Self {
        move |error| Self { message: format!("{}: {error}", path.display()), ..error.into() }
    }

    pub fn exit(self) -> ExitCode {
        // There is nowhere left to report a failure to write this.
        let _ = writeln!(std::io::stderr(), "porolith: {}", self.message);
        ExitCode::from(self.status)
    }
}

impl From<porolith::Error> for Failure {
    fn from(error: porolith::Error) -> Self {
        match error.kind() {
            ErrorKind::Numerical | ErrorKind::OutOfMemory => Self::not_solved(error.message()),
            _ => Self::bad_input(error.message()),
        }
    }
}
