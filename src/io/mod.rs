//! File formats: system folders, Matrix Market, hypre IJ and PETSc binary.
//!
//! Any file may be compressed with gzip. Errors name the file and, in text, the line.

mod entries;
mod folder;
mod linear_system;
mod matrix_market;
mod memory;
mod source;
mod text;

pub use linear_system::{CsrMatrix, LinearSystem};
pub(crate) use text::read_text;
