//! File formats.

mod linear_system;

pub use linear_system::{CsrMatrix, LinearSystem};
