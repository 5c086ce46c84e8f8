//! The hot loops, the threads that run them, and the calls to the operating system.
//!
//! Each module offers a safe interface. Every fast kernel is tested against a plain loop on each
//! instruction set that the machine has.

mod arranged;
mod basis;
mod elimination;
mod lanes;
mod platform;
mod relaxation;
mod row_product;
mod rows;
mod scalar_rows;
mod short_rows;
mod split;
mod stencil_rows;
mod team;
mod terms;
mod triangles;

pub use arranged::Arranged;
pub use basis::{Basis, Weights};
pub use elimination::Elimination;
pub use lanes::{Isa, Real};
pub use platform::{FloatGuard, prefer_huge_pages, prefetch_ahead};
pub use relaxation::Relaxation;
pub use row_product::{LeftRow, padded_height};
pub use split::Split;
pub use team::{MAX_THREADS, Team};
pub use terms::Terms;
pub use triangles::Triangles;

/// Values that follow the last block of a matrix, so that a full-width load of any column stays in bounds.
pub const PADDING: usize = 8;
