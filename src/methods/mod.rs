//! The named methods, each written in the terms of [`crate::compose`], and the choice among them.

mod auto;
mod contact;
mod cpr;
mod fixed_stress;
mod flow;
mod rpf;
mod settings;

pub use auto::{Caution, Choice, choose};
pub use settings::{Block, RpfSettings, Settings};

use crate::compose::{ClosurePivots, Factorization, Form, InverseKind, Preconditioner, SparseSchur, Transformed};
use crate::error::{Error, Result};
use crate::inner::{Character, InnerKind};
use crate::system::{Kind, Part};

/// The most coupled unknowns that are condensed together: in a flow alone, and beside mechanics.
const LARGEST_SETS: [usize; 2] = [400, 60];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    FixedStress,
    Rpf,
    Erpf1,
    Erpf2,
    Erpf,
    Cpr,
    Contact,
    Amg,
    Ilu,
    Direct,
}

impl Method {
    pub const NAMES: &[(&str, Self)] = &[
        ("fixed-stress", Self::FixedStress),
        ("rpf", Self::Rpf),
        ("erpf1", Self::Erpf1),
        ("erpf2", Self::Erpf2),
        ("erpf", Self::Erpf),
        ("cpr", Self::Cpr),
        ("contact", Self::Contact),
        ("amg", Self::Amg),
        ("ilu", Self::Ilu),
        ("direct", Self::Direct),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, method)| *method == self).map_or("", |(name, _)| name)
    }

    pub fn fits(self, parts: &[Part]) -> bool {
        let parts = without_local(parts);
        match self {
            Self::FixedStress => fixed_stress::fits(parts),
            Self::Rpf | Self::Erpf1 | Self::Erpf2 | Self::Erpf => rpf::fits(parts),
            Self::Cpr => flow::fits(parts) && flow::is_multiphase(parts),
            Self::Amg => {
                matches!(parts, [only] if only.kind == Kind::Mechanics)
                    || flow::fits(parts) && !flow::is_multiphase(parts)
            }
            Self::Contact => contact::fits(parts),
            Self::Ilu | Self::Direct => true,
        }
    }

    pub fn build(self, parts: &[Part], settings: &Settings) -> Result<Box<dyn Preconditioner>> {
        if !self.fits(parts) {
            return Err(self.misfit(parts));
        }
        let main = without_local(parts);
        let preconditioner = match self {
            Self::Ilu => return Ok(Box::new(settings.leaf_of_kind(InnerKind::Ilu))),
            Self::Direct => return Ok(Box::new(settings.leaf_of_kind(InnerKind::Direct))),
            Self::FixedStress => fixed_stress::build(main, settings),
            Self::Contact => contact::build(main, settings),
            Self::Rpf | Self::Erpf1 | Self::Erpf2 | Self::Erpf => rpf::build(self, settings),
            Self::Amg if main[0].kind == Kind::Mechanics => {
                Box::new(settings.leaf(Block::Mechanics, Character::Elasticity))
            }
            Self::Amg | Self::Cpr => flow::build(main, settings),
        };
        Ok(if main.len() < parts.len() { condensed(main, preconditioner) } else { preconditioner })
    }

    fn misfit(self, parts: &[Part]) -> Error {
        let has: Vec<_> = parts.iter().map(|part| format!("{} ({} a node)", part.kind.name(), part.size())).collect();
        let fitting = Self::NAMES.iter().filter(|(_, method)| method.fits(parts)).map(|(name, _)| *name);
        Error::bad_option(format!(
            "method={} does not fit a system of {}; these do: auto, {}",
            self.name(),
            has.join(", "),
            fitting.collect::<Vec<_>>().join(", ")
        ))
    }
}

fn without_local(parts: &[Part]) -> &[Part] {
    match parts {
        [first, rest @ ..] if first.kind == Kind::Local && !rest.is_empty() => rest,
        _ => parts,
    }
}

/// Wells and closure laws are eliminated exactly, ahead of any method, and recovered after it.
fn condensed(parts: &[Part], rest: Box<dyn Preconditioner>) -> Box<dyn Preconditioner> {
    // Beside mechanics a large set is rather a field of its own, whose exact elimination would fill the stiffness.
    let largest = LARGEST_SETS[usize::from(parts[0].kind <= Kind::Mechanics)];
    let condensation = Factorization::new(Form::Full, None, SparseSchur::new(InverseKind::Exact(largest)), rest);
    Transformed::new(ClosurePivots::default(), condensation)
}
