//! Model problems on structured meshes.
//!
//! [`TwoPhase`], [`Staircase`] and [`Thermal`] are nonlinear, and give a [`Simulation`]: a sequence of Jacobians. The
//! others are Biot's linear poroelasticity, and give a [`Model`]. With Q1 displacements, RT0 fluxes, P0 pressures and a
//! backward Euler step, its system is
//!
//! ```text
//! [ K     0        -Q ] [u]
//! [ 0     A        -B ] [q]
//! [ Q^T   dt B^T    P ] [p]
//! ```
//!
//! in SI units, with z upwards. [`Discretization`] has the two-field, hybrid, stabilised and mimetic forms.
//! Settings start from `Default`, so that they can gain members.
//!
//! ```
//! use porolith::gallery::{Discretization, Mandel};
//!
//! let mut mandel = Mandel::default();
//! mandel.cells = 10;
//! let system = mandel.model(Discretization::default())?.first_step(4.5)?;
//! assert_eq!(system.matrix.rows(), 726 + 420 + 100);
//! # Ok::<(), porolith::Error>(())
//! ```

mod body;
mod discretization;
mod element;
mod equations;
pub mod faults;
mod hybrid;
mod integrals;
mod manufactured;
mod mesh;
mod model;
mod newton;
mod polygon;
mod problems;
mod random;
mod rows;
mod stabilization;

pub use discretization::{Constraints, Discretization, Elements, Flow, Modulus};
pub use model::{Blocks, Model};
pub use newton::Simulation;
pub use problems::{
    Cantilever, Footing, Injector, Layered, Mandel, Permeability, Plate, Reservoir, Staircase, Thermal, TwoPhase,
};
