//! Physics-based preconditioners and Krylov solvers for the coupled linear systems of reservoir and
//! geomechanics simulators.

#![warn(missing_docs)]
#![deny(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod compose;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod inner;
#[cfg(feature = "sprs")]
mod interop;
mod krylov;
mod methods;
mod solver;
mod sparse;
mod system;

#[cfg(feature = "gallery")]
pub mod gallery;
pub mod io;

pub use error::{Error, ErrorKind, Result};
pub use inner::{HostBlock, HostSolver};
pub use krylov::Eigenvalues;
pub use solver::{Accelerator, FieldReport, OptionInfo, Progress, Report, Reuse, Solver, StopReason, options};
pub use system::{BlockOrder, Csr, Indices, Role};
