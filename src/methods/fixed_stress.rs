//! The block-triangular preconditioner with the fixed-stress Schur complement: for displacement, flux and pressure
//! (Castelletto, White and Ferronato, "Scalable algorithms for three-field mixed finite element coupled
//! poromechanics"), and ahead of CPR for several phases (White et al., "A two-stage preconditioner for multiphase
//! poromechanics in reservoir simulation").

use super::{Block, Settings, flow};
use crate::compose::{Factorization, FixedStress, Form, Preconditioner};
use crate::inner::Character;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    let has_cells = parts.iter().any(|part| part.kind == Kind::Cell);
    matches!(parts, [first, rest @ ..] if first.kind == Kind::Mechanics && has_cells && flow::fits(rest))
}

pub fn build(parts: &[Part], settings: &Settings) -> Box<dyn Preconditioner> {
    // Each iteration pays for the mechanics too, so a cheaper pressure cycle is not worth more of them.
    let mut settings = settings.clone();
    settings.inner[Block::Pressure as usize].amg.aggressive.get_or_insert(false);
    let mechanics = Box::new(settings.leaf(Block::Mechanics, Character::Elasticity));
    let schur = FixedStress::new(settings.stress, settings.stress_factor.unwrap_or(1.0));
    Factorization::new(
        settings.form.unwrap_or(Form::Lower),
        Some(mechanics),
        schur,
        flow::build(&parts[1..], &settings),
    )
}
