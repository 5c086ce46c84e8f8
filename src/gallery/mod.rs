//! Model problems of Biot's poroelasticity, on structured hexahedral or quadrilateral meshes.
//!
//! With Q1 displacements, RT0 fluxes, P0 pressures and a backward Euler step, the system is
//!
//! ```text
//! [ K     0        -Q ] [u]
//! [ 0     A        -B ] [q]
//! [ Q^T   dt B^T    P ] [p]
//! ```
//!
//! in SI units, with z upwards. Settings start from `Default`, so that they can gain members.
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
mod manufactured;
mod mesh;
mod model;
mod problems;
mod random;

pub use discretization::{Constraints, Discretization, Flow, Modulus};
pub use model::{Blocks, Model};
pub use problems::{Footing, Layered, Mandel, Plate, Reservoir};
