//! Block-sparse matrices and vectors, and the threaded SIMD kernels under them.
//!
//! Everything above this layer is safe Rust; the `unsafe` code that speed needs lives in [`kernels`].

mod accumulator;
mod backend;
mod buffer;
mod context;
pub mod dense;
#[allow(unsafe_code)]
mod kernels;
mod matrix;
mod operations;
mod pattern;
mod pipeline;
mod product;
mod ranks;
mod route;
pub mod sampling;
mod schedule;
mod spread;
mod stored;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod vector;

pub use accumulator::{ABSENT, Outline, RowAccumulator, ScalarPiece};
pub use backend::{Addresses, Communicator, Hierarchy, Multigrid, MultigridSettings, OwnedRows, Reduction};
pub use buffer::Buffer;
pub use context::Context;
pub use kernels::{
    Arranged, Basis, Elimination, FloatGuard, Isa, Real, Relaxation, Split, Triangles, Weights, prefetch_ahead,
};
pub use matrix::{MAX_BLOCK, Matrix, Shape, Update};
pub use pattern::{Pattern, PatternPiece, take_front};
pub use product::Product;
pub use ranks::{Ranks, owner_of};
pub use route::{Parcels, Route, Wish};
pub use schedule::Schedule;
pub use spread::Spread;
pub(crate) use stored::with_stored;
pub use stored::{Precision, Stored, StoredMatrix};
