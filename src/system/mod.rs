//! The host's matrix made canonical.

mod csr;
mod role;

pub use csr::{BlockOrder, Csr, Indices};
pub use role::Role;
