//! Embedded fractures (Cusini, Castelletto, White and Settgast, "Simulation of coupled multiphase flow and geomechanics
//! in porous media with embedded discrete fractures") and penalty contact: the jumps of each cut cell are condensed,
//! which keeps the pattern of the stiffness, and the rest is mechanics or poromechanics.

use super::contact::is_rock;
use crate::system::{Part, Role};

pub const RECIPE: &str = "condense(jump, auto)";

pub fn fits(parts: &[Part]) -> bool {
    parts[0].faults.jumps && is_rock(parts) && parts[0].labels.fields.iter().any(|field| field.1 != Role::Jump)
}
