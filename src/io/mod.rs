//! File formats: system folders, Matrix Market, hypre IJ and PETSc binary.
//!
//! Any file may be compressed with gzip. Errors name the file and, in text, the line.

mod binary;
mod entries;
mod files;
mod folder;
mod hypre;
mod linear_system;
mod matrix_market;
pub(crate) mod memory;
mod petsc;
mod source;
mod text;

#[cfg(feature = "gallery")]
pub(crate) use binary::read_raw_f32;
pub use files::{read_labels, read_vector, write_vector};
pub use linear_system::{CsrMatrix, LinearSystem};
pub use text::read_text;
