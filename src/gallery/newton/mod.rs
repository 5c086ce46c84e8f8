//! Nonlinear problems, whose linear systems are the Jacobians of Newton's method.

mod compositional;
mod dual;
mod flood;
mod simulation;
mod vag;

pub(super) use compositional::Compositional;
pub(super) use dual::Dual;
pub(super) use flood::{Control, Flood, Skeleton, Well};
pub use simulation::Simulation;
pub(super) use simulation::{Physics, Schedule};
pub(super) use vag::Network;

/// In seconds.
pub(super) const DAY: f64 = 86_400.0;
/// Pressure unknowns are in this many pascals.
const MEGAPASCAL: f64 = 1e6;
/// In m/s².
pub(super) const GRAVITY: f64 = 9.81;
/// The most by which one Newton iteration changes a saturation.
pub(super) const MAX_SATURATION_CHANGE: f64 = 0.2;
