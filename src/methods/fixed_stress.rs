//! The block-triangular preconditioner with the fixed-stress Schur complement: for displacement, flux and pressure
//! (Castelletto, White and Ferronato, "Scalable algorithms for three-field mixed finite element coupled
//! poromechanics"), and ahead of CPR for several phases (White et al., "A two-stage preconditioner for multiphase
//! poromechanics in reservoir simulation").

use super::{Settings, flow, has};
use crate::compose::Form;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    matches!(parts, [first, rest @ ..] if first.kind == Kind::Mechanics && has(rest, Kind::Cell) && flow::fits(rest))
}

pub fn recipe(settings: &Settings) -> String {
    format!("{}(mechanics, fixed-stress, auto, auto)", settings.form_or(Form::Lower))
}
