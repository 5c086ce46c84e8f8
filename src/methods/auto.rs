//! What `method=auto` chooses, at first and after a failure.

use super::findings::is_nameless;
use super::{Block, Findings, Method, Settings, has};
use crate::compose::Weighting;
use crate::inner::SmootherKind;
use crate::sparse::Precision;
use crate::system::{Kind, Part, Role};

/// How much speed has been given up for safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    None,
    /// Double precision, stronger smoothers and true-IMPES weights.
    Sturdy,
    /// The whole matrix at once, without regard to roles.
    Algebraic,
}

impl Caution {
    pub fn next(self) -> Option<Self> {
        match self {
            Self::None => Some(Self::Sturdy),
            Self::Sturdy => Some(Self::Algebraic),
            Self::Algebraic => None,
        }
    }
}

const SYMMETRY: &str = "the Krylov method needs a positive definite preconditioner";

pub struct Choice {
    pub method: Method,
    /// Completes "because".
    pub reason: &'static str,
    /// The user's, with the choices that go with the method.
    pub settings: Settings,
}

pub fn choose(parts: &[Part], findings: Findings, settings: &Settings, caution: Caution) -> Choice {
    let mut settings = settings.clone();
    if let Some(method) = settings.method {
        return Choice { method, reason: "the options name it", settings };
    }
    if caution != Caution::None {
        settings.precision.get_or_insert(Precision::Double);
        settings.weighting.get_or_insert(Weighting::TrueImpes);
        settings.hot_spots.get_or_insert(false);
        for inner in &mut settings.inner {
            inner.precision.get_or_insert(Precision::Double);
            inner.amg.smoother.get_or_insert(SmootherKind::Ilu);
            inner.amg.sweeps.get_or_insert(2);
        }
        let level = &mut settings.inner[Block::Flow as usize].ilu_level;
        *level = (*level).max(if caution == Caution::Sturdy { 1 } else { 3 });
    }
    let is_small =
        parts.iter().map(Part::total_rows).sum::<usize>() <= settings.inner[Block::Flow as usize].direct_limit;
    let algebraic = if is_small { Method::Direct } else { Method::Ilu };
    let fits = |method: Method| method.fits(parts);
    let has_tractions = has(parts, Kind::Traction) && fits(Method::Contact);
    let has_jumps = parts.iter().any(|part| part.labels.has(Role::Jump)) && fits(Method::Embedded);
    let wants_diagonal = settings.is_symmetric() && settings.form.is_none();
    let (method, reason) = match caution {
        Caution::Algebraic => (algebraic, "the methods that use the roles failed"),
        Caution::Sturdy if is_small => (algebraic, "a faster method failed and the system is small"),
        _ if wants_diagonal && has_tractions && !has(parts, Kind::Cell) => (Method::Fault, SYMMETRY),
        _ if wants_diagonal && fits(Method::DoubleSaddle) => (Method::DoubleSaddle, SYMMETRY),
        Caution::None if findings.is_undrained && settings.hosts.iter().all(Option::is_none) => {
            (Method::Rpf, "displacements, fluxes and pressures are coupled, and hardly any fluid moves in a step")
        }
        Caution::None if has_tractions && findings.has_stabilized_contacts => {
            (Method::Tup, "the tractions are stabilised")
        }
        _ if has_tractions => (Method::Contact, "tractions hold the displacements"),
        Caution::None if has_jumps && findings.has_local_jumps => (Method::Embedded, "each jump belongs to one cell"),
        _ if fits(Method::Hybrid) => (Method::FixedStress, "mechanics is coupled to cell and face pressures"),
        _ if fits(Method::FixedStress) => (Method::FixedStress, "mechanics and flow are coupled"),
        _ if fits(Method::Cpr) => (Method::Cpr, "each cell of the flow has several unknowns"),
        _ if fits(Method::Amg) && (!is_nameless(parts) || findings.is_elliptic) => {
            (Method::Amg, "one elliptic field dominates")
        }
        _ => (algebraic, "no method for these roles is known"),
    };
    Choice { method, reason, settings }
}
