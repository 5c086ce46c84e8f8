//! The named methods, each a short recipe over the combinators of [`crate::compose`], and the choice among them.

mod approximate_inverse;
mod auto;
mod contact;
mod double_saddle;
mod embedded;
mod fault;
mod findings;
mod fixed_stress;
mod flow;
mod hybrid;
mod recipe;
mod rpf;
mod settings;
mod stabilized_contact;

pub use auto::{Caution, Choice, choose};
pub use findings::{Findings, survey};
pub use recipe::{Recipe, Rock, assemble, parse};
pub use settings::{Block, Settings};

use crate::error::{Error, Result};
use crate::inner::Named;
use crate::system::{Kind, Part};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    FixedStress,
    Rpf,
    Erpf1,
    Erpf2,
    Erpf,
    Hybrid,
    Mimetic,
    ApproximateInverse,
    DoubleSaddle,
    Cpr,
    Contact,
    Fault,
    Tup,
    Tpu,
    Embedded,
    Amg,
    Ilu,
    Direct,
    /// The user's recipe.
    Own,
}

impl Named for Method {
    const NAMES: &[(&str, Self)] = &[
        ("fixed-stress", Self::FixedStress),
        ("rpf", Self::Rpf),
        ("erpf1", Self::Erpf1),
        ("erpf2", Self::Erpf2),
        ("erpf", Self::Erpf),
        ("hybrid", Self::Hybrid),
        ("mimetic", Self::Mimetic),
        ("approximate-inverse", Self::ApproximateInverse),
        ("double-saddle", Self::DoubleSaddle),
        ("cpr", Self::Cpr),
        ("contact", Self::Contact),
        ("fault", Self::Fault),
        ("t-u-p", Self::Tup),
        ("t-p-u", Self::Tpu),
        ("embedded", Self::Embedded),
        ("amg", Self::Amg),
        ("ilu", Self::Ilu),
        ("direct", Self::Direct),
    ];
}

impl Method {
    pub fn name(self) -> &'static str {
        if self == Self::Own { "recipe" } else { self.word() }
    }

    fn is_relaxed(self) -> bool {
        matches!(self, Self::Rpf | Self::Erpf1 | Self::Erpf2 | Self::Erpf)
    }

    pub fn fits(self, parts: &[Part]) -> bool {
        let parts = without(Kind::Local, parts);
        match self {
            Self::FixedStress => fixed_stress::fits(parts),
            Self::Rpf | Self::Erpf1 | Self::Erpf2 | Self::Erpf => rpf::fits(parts),
            Self::Hybrid | Self::Mimetic => hybrid::fits(parts),
            Self::ApproximateInverse => approximate_inverse::fits(parts),
            Self::DoubleSaddle => double_saddle::fits(parts),
            Self::Cpr => flow::fits(parts) && flow::is_multiphase(parts),
            Self::Contact | Self::Fault | Self::Tup => contact::fits(parts),
            Self::Tpu => stabilized_contact::fits_t_p_u(parts),
            Self::Embedded => embedded::fits(parts),
            Self::Amg => is_just(parts, &[Kind::Mechanics]) || flow::fits(parts) && !flow::is_multiphase(parts),
            Self::Ilu | Self::Direct | Self::Own => true,
        }
    }

    /// The method as the text of a recipe.
    fn recipe(self, parts: &[Part], settings: &Settings) -> Result<String> {
        if !self.fits(parts) {
            return Err(self.misfit(parts));
        }
        let main = without(Kind::Local, parts);
        let text = match self {
            Self::Ilu | Self::Direct => return Ok(format!("flow:{}", self.word())),
            Self::FixedStress => fixed_stress::recipe(settings),
            Self::Rpf | Self::Erpf1 | Self::Erpf2 | Self::Erpf => self.word().into(),
            Self::Hybrid => hybrid::finite_elements(main, settings),
            Self::Mimetic => hybrid::mimetic(main, settings),
            Self::ApproximateInverse => approximate_inverse::recipe(main),
            Self::DoubleSaddle => double_saddle::recipe(main, settings),
            Self::Contact => contact::RECIPE.into(),
            Self::Fault => fault::recipe(main, settings),
            Self::Tup => stabilized_contact::t_u_p(main, settings),
            Self::Tpu => stabilized_contact::t_p_u(main, settings),
            Self::Embedded => embedded::RECIPE.into(),
            Self::Amg | Self::Cpr | Self::Own => "auto".into(),
        };
        Ok(if main.len() < parts.len() { condensed(&text) } else { text })
    }

    fn misfit(self, parts: &[Part]) -> Error {
        let fitting: Vec<_> = Self::NAMES.iter().filter(|(_, method)| method.fits(parts)).map(|own| own.0).collect();
        let (name, has, fitting) = (self.name(), describe(parts), fitting.join(", "));
        Error::bad_option(format!("method={name} does not fit a system of {has}; these do: auto, {fitting}"))
    }
}

/// What `auto` means as a step of a recipe, where the roles alone decide.
fn by_roles(parts: &[Part], settings: &Settings) -> String {
    match parts {
        [cells] if cells.kind == Kind::Cell && cells.size() > 1 => "cpr".into(),
        [first, _, ..] if first.kind == Kind::Local => condensed("auto"),
        [_, _, ..] if has(parts, Kind::Traction) && contact::fits(parts) => contact::RECIPE.into(),
        [_, _, ..] if fixed_stress::fits(parts) => fixed_stress::recipe(settings),
        [_, _, ..] if flow::fits(parts) => flow::recipe(parts, settings),
        _ => format!("{}:auto", Block::of(parts).word()),
    }
}

/// Wells and closure laws are eliminated exactly, ahead of any method, and recovered after it.
fn condensed(rest: &str) -> String {
    format!("pivot(condense(local, {rest}))")
}

fn has(parts: &[Part], kind: Kind) -> bool {
    parts.iter().any(|part| part.kind == kind)
}

fn is_just(parts: &[Part], kinds: &[Kind]) -> bool {
    parts.iter().map(|part| part.kind).eq(kinds.iter().copied())
}

/// The parts after a first one of this kind, unless it is the only one.
fn without(kind: Kind, parts: &[Part]) -> &[Part] {
    match parts {
        [first, rest @ ..] if first.kind == kind && !rest.is_empty() => rest,
        _ => parts,
    }
}

/// Whether this is poroelasticity with one pressure in each cell, and no other flow unknowns than these.
fn is_single_phase(parts: &[Part], beside: &[Kind]) -> bool {
    let is_known = |part: &Part| part.size() == 1 && (part.kind == Kind::Cell || beside.contains(&part.kind));
    fixed_stress::fits(parts) && parts[1..].iter().all(is_known)
}

fn describe(parts: &[Part]) -> String {
    let each: Vec<_> = parts.iter().map(|part| format!("{} ({} a node)", part.kind.name(), part.size())).collect();
    each.join(", ")
}
