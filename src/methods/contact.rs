//! Contact with Lagrange multipliers (Zabegaev, Berre, Keilegavlen and Kumar, "An efficient preconditioner for
//! mixed-dimensional contact poromechanics based on the fixed stress splitting scheme"): decouple the tractions,
//! eliminate them block by block, and treat the rest as mechanics or poromechanics.

use super::{Block, Settings, fixed_stress};
use crate::compose::{ContactDecoupling, Factorization, Form, InverseKind, Preconditioner, SparseSchur, Transformed};
use crate::inner::Character;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    match parts {
        [tractions, mechanics] => (tractions.kind, mechanics.kind) == (Kind::Traction, Kind::Mechanics),
        [tractions, rest @ ..] => tractions.kind == Kind::Traction && fixed_stress::fits(rest),
        [] => false,
    }
}

pub fn build(parts: &[Part], settings: &Settings) -> Box<dyn Preconditioner> {
    let rest = match &parts[1..] {
        [_] => Box::new(settings.leaf(Block::Mechanics, Character::Elasticity)),
        rest => fixed_stress::build(rest, settings),
    };
    let elimination = Factorization::new(Form::Full, None, SparseSchur::new(InverseKind::Diagonal), rest);
    Transformed::new(ContactDecoupling::new(), elimination)
}
