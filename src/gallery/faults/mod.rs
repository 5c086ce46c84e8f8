//! Model problems with faults and fractures: frictional contact, flow along and into the fractures, and heat.
//!
//! Each gives a [`Simulation`](super::Simulation), whose Newton iterations also search for the contact states. With
//! displacements u, tractions t and the unknowns p of the flow, a Jacobian is
//!
//! ```text
//! [ A    C1   Q1 ] [u]
//! [ C2   J    0  ] [t]
//! [ Q2   0    T  ] [p]
//! ```
//!
//! A traction lists its normal component first, and is negative in compression. The rows of C2 and J change as it
//! sticks, slips or opens. Prescribed displacements keep their rows, and z is upwards.
//!
//! ```
//! use porolith::Solver;
//! use porolith::gallery::faults::{CompressedCrack, ContactState};
//!
//! let (mut simulation, mut solver) = (CompressedCrack::default().simulation()?, Solver::new());
//! while let Some(system) = simulation.system() {
//!     let mut increment = vec![0.0; system.rhs.len()];
//!     solver.load(system)?;
//!     assert!(solver.solve(&system.rhs, &mut increment)?.converged());
//!     simulation.update(&increment)?;
//! }
//! assert!(simulation.contacts().iter().all(|contact| contact.state == ContactState::Slip));
//! # Ok::<(), porolith::Error>(())
//! ```

mod bubbles;
mod contact;
mod cut_mesh;
mod flow;
mod fluids;
mod friction;
mod problems;
mod quantity;
mod rock_mass;
mod solid;

pub use contact::{Contact, ContactState};
pub use problems::{CompressedCrack, Filling, FracturedCube, PressurisedCrack, SingleFault, TwoFractures};
