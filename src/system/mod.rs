//! The host's matrix made canonical: validated, sorted into parts by role, and stored in dense blocks.
//!
//! Values keep the host's units and signs. Every method is written so that those cancel, and the stopping test
//! weighs rows instead of scaling them.

mod assembly;
mod canonical;
mod consensus;
mod csr;
mod description;
mod fields;
mod gauge;
mod ghosts;
mod grid;
mod group;
mod grouping;
mod hints;
mod input;
mod labels;
mod layout;
mod overlap;
mod places;
mod role;
mod shortcut;
mod source;
mod store;
mod window;

pub(crate) use canonical::Canonical;
pub(crate) use csr::with_indices;
pub use csr::{BlockOrder, Csr, Indices};
pub(crate) use description::{Description, RowData};
pub(crate) use fields::Field;
pub(crate) use grid::Grid;
pub(crate) use group::{Group, Member};
pub(crate) use hints::Hints;
pub(crate) use labels::Labels;
pub(crate) use layout::{Kind, Layout, Part};
pub use role::Role;
pub(crate) use store::System;
