//! Contact with Lagrange multipliers (Zabegaev, Berre, Keilegavlen and Kumar, "An efficient preconditioner for
//! mixed-dimensional contact poromechanics based on the fixed stress splitting scheme"): decouple the tractions,
//! eliminate them block by block, and treat the rest as mechanics or poromechanics.

use super::{fixed_stress, is_just, without};
use crate::system::{Kind, Part};

pub const RECIPE: &str = "decouple(full(traction, blocks, same, auto))";

/// Also while every contact is open and the host passes no multiplier.
pub fn fits(parts: &[Part]) -> bool {
    parts[0].faults.tractions && is_rock(without(Kind::Traction, parts))
}

/// Whether this is mechanics, with or without flow.
pub fn is_rock(parts: &[Part]) -> bool {
    is_just(parts, &[Kind::Mechanics]) || fixed_stress::fits(parts)
}
