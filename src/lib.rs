//! Physics-based preconditioners and Krylov solvers for the coupled linear systems of reservoir and
//! geomechanics simulators.

#![warn(missing_docs)]

mod error;
mod inner;
mod krylov;
mod sparse;
mod system;

#[cfg(feature = "gallery")]
pub mod gallery;
pub mod io;

pub use error::{Error, ErrorKind, Result};
pub use system::{BlockOrder, Csr, Indices, Role};
