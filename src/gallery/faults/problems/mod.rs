//! One file for each problem: its geometry, rock, supports and loads.

mod compressed_crack;
mod fractured_cube;
mod pressurised_crack;
mod single_fault;
mod two_fractures;

pub use compressed_crack::CompressedCrack;
pub use fractured_cube::FracturedCube;
pub use pressurised_crack::PressurisedCrack;
pub use single_fault::SingleFault;
pub use two_fractures::{Filling, TwoFractures};

use crate::error::{Error, Result};

/// tan 30°.
const FRICTION: f64 = 0.577_350_269_189_625_8;

/// No mesh with more cells along an edge could be numbered, and products of such counts could overflow.
const MOST_CELLS: usize = 1 << 16;

/// A fracture must end on nodes.
fn check_count(problem: &str, count: usize, multiple: usize, things: &str) -> Result<()> {
    if (1..=MOST_CELLS).contains(&count) && count.is_multiple_of(multiple) {
        return Ok(());
    }
    let most = MOST_CELLS - MOST_CELLS % multiple;
    Err(Error::misuse(format!(
        "{problem} needs a multiple of {multiple} {things} from {multiple} to {most}, not {count}"
    )))
}
