//! The flow alone, or what is left of a system once its mechanics is eliminated. Fluxes go first, then cells if there
//! are face pressures; what remains gets multigrid, or CPR if its cells hold several unknowns.

use super::{Block, Settings, cpr};
use crate::compose::{Factorization, Form, InverseKind, Preconditioner, SparseSchur};
use crate::inner::Character;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    parts.iter().all(|part| part.kind >= Kind::Flux) && parts.iter().any(|part| part.kind >= Kind::Cell)
}

pub fn is_multiphase(parts: &[Part]) -> bool {
    parts.last().is_some_and(|last| last.size() > 1)
}

pub fn build(parts: &[Part], settings: &Settings) -> Box<dyn Preconditioner> {
    match parts {
        [cells] if cells.size() > 1 => cpr::build(cells, settings),
        [] | [_] => Box::new(settings.leaf(Block::Pressure, Character::Diffusion)),
        [first, rest @ ..] if first.kind == Kind::Cell => {
            Factorization::new(Form::Full, None, SparseSchur::new(InverseKind::Diagonal), build(rest, settings))
        }
        [_, rest @ ..] => {
            let (flux, form) = (settings.leaf(Block::Flux, Character::Mass), settings.form.unwrap_or(Form::Lower));
            Factorization::new(form, Some(Box::new(flux)), SparseSchur::new(InverseKind::Lumped), build(rest, settings))
        }
    }
}
