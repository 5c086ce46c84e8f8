//! One file for each problem: its settings, and the body or the flow that they describe.

mod cantilever;
mod footing;
mod layered;
mod mandel;
mod permeability;
mod reservoir;
mod staircase;
mod synthetic_permeability;
mod thermal;
mod two_phase;

pub use cantilever::Cantilever;
pub use footing::Footing;
pub use layered::Layered;
pub use mandel::{Mandel, Plate};
pub use permeability::Permeability;
pub use reservoir::Reservoir;
pub use staircase::Staircase;
pub use thermal::Thermal;
pub use two_phase::{Injector, TwoPhase};
