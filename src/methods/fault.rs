//! The saddle point of a fault, with the stiffness eliminated first (Franceschini, Castelletto and Ferronato, "Block
//! preconditioning for fault/fracture mechanics saddle-point problems"). Its solver is that of the rock without
//! contacts, whatever their states, so every piece of the rock needs supports of its own.

use super::{Settings, has};
use crate::compose::Form;
use crate::inner::Named;
use crate::system::{Kind, Part};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultSchur {
    LocalBlocks,
    Commutator,
    Fsai,
}

impl Named for FaultSchur {
    const NAMES: &[(&str, Self)] =
        &[("local-blocks", Self::LocalBlocks), ("commutator", Self::Commutator), ("fsai", Self::Fsai)];
}

pub fn recipe(parts: &[Part], settings: &Settings) -> String {
    if has(parts, Kind::Cell) {
        return format!("{}(traction+mechanics, fixed-stress, fault, auto)", settings.form_or(Form::Lower));
    }
    // The commutator applies the tractions' solver twice, so no sign of that could make it positive.
    let usual = if settings.is_symmetric() { FaultSchur::LocalBlocks } else { FaultSchur::Commutator };
    let (form, schur) = (Form::symmetric_or_upper(settings.is_symmetric()), settings.fault.unwrap_or(usual).word());
    format!("{}(mechanics, {schur}, {auto}, {auto})", settings.form_or(form), auto = settings.definite("auto"))
}
