//! One file for each problem: its settings, and the body that they describe.

mod footing;
mod layered;
mod mandel;
mod reservoir;
mod synthetic_permeability;

pub use footing::Footing;
pub use layered::Layered;
pub use mandel::{Mandel, Plate};
pub use reservoir::Reservoir;
