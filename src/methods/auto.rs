//! What `method=auto` chooses, at first and after a failure.

use super::{Block, Method, Settings, rpf};
use crate::compose::sampled_terms;
use crate::error::Result;
use crate::inner::SmootherKind;
use crate::sparse::{Context, Matrix, Precision};
use crate::system::{Grid, Kind, Role};

/// How much speed has been given up for safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    None,
    /// Double precision and stronger smoothers.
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

/// A cell is undrained if its storage and its flow in one step are below this share of its fixed-stress term.
const UNDRAINED: f64 = 0.15;

/// RPF pays for its dearer set-up once this share of the cells is undrained.
const MOSTLY: f64 = 0.98;

const SAMPLES: usize = 200;

pub struct Choice {
    pub method: Method,
    /// Completes "because".
    pub reason: &'static str,
    /// The user's, with the choices that go with the method.
    pub settings: Settings,
}

pub fn choose(ctx: &Context, system: &Grid<'_>, settings: &Settings, caution: Caution) -> Result<Choice> {
    let mut settings = settings.clone();
    if let Some(method) = settings.method {
        return Ok(Choice { method, reason: "the options name it", settings });
    }
    if caution != Caution::None {
        settings.precision.get_or_insert(Precision::Double);
        for inner in &mut settings.inner {
            inner.precision.get_or_insert(Precision::Double);
            inner.amg.smoother.get_or_insert(SmootherKind::Ilu);
            inner.amg.sweeps.get_or_insert(2);
        }
        let level = &mut settings.inner[Block::Flow as usize].ilu_level;
        *level = (*level).max(if caution == Caution::Sturdy { 1 } else { 3 });
    }
    let is_small = system.rows() <= settings.inner[Block::Flow as usize].direct_limit;
    let algebraic = if is_small { Method::Direct } else { Method::Ilu };
    let fits = |method: Method| method.fits(system.parts);
    let (method, reason) = match caution {
        Caution::Algebraic => (algebraic, "the methods that use the roles failed"),
        Caution::Sturdy if is_small => (algebraic, "a faster method failed and the system is small"),
        Caution::None if settings.hosts.iter().all(Option::is_none) && is_undrained(ctx, system)? => {
            (Method::Rpf, "displacements, fluxes and pressures are coupled, and hardly any fluid moves in a step")
        }
        _ if fits(Method::Contact) => (Method::Contact, "tractions hold the displacements"),
        _ if fits(Method::FixedStress) => (Method::FixedStress, "mechanics and flow are coupled"),
        _ if fits(Method::Cpr) => (Method::Cpr, "each cell of the flow has several unknowns"),
        _ if fits(Method::Amg) && (!is_nameless(system) || looks_elliptic(system)) => {
            (Method::Amg, "one elliptic field dominates")
        }
        _ => (algebraic, "no method for these roles is known"),
    };
    Ok(Choice { method, reason, settings })
}

/// Whether a three-field system is near the limit in which its pressures are unstable. Fixed stress then misjudges
/// the oscillating ones, and RPF takes half the iterations.
fn is_undrained(ctx: &Context, system: &Grid<'_>) -> Result<bool> {
    let blocks = [(0, 2), (2, 0), (1, 2), (2, 1)];
    let couplings = rpf::fits(system.parts).then(|| blocks.map(|(row, column)| system.block(row, column)));
    let Some([Some(up), Some(pu), Some(qp), Some(pq)]) = couplings else { return Ok(false) };
    let entry = |matrix: &Matrix, row: usize, column: usize| matrix.block(row, column).map_or(0.0, |block| block[0]);
    let stresses = sampled_terms(ctx, [system.diagonal(0), up, pu], SAMPLES)?;
    let is_undrained = |(cell, stress): &&(usize, Vec<f64>)| {
        let flow = pq
            .entries(*cell)
            .map(|(face, value)| value * entry(qp, face, *cell) / entry(system.diagonal(1), face, face));
        flow.sum::<f64>().abs() + entry(system.diagonal(2), *cell, *cell).abs() < UNDRAINED * stress[0].abs()
    };
    Ok(stresses.iter().filter(is_undrained).count() as f64 >= MOSTLY * stresses.len() as f64)
}

fn is_nameless(system: &Grid<'_>) -> bool {
    system.parts.iter().all(|part| part.kind == Kind::Cell && part.roles == [Role::Other])
}

/// Most rows have a diagonal that their couplings oppose and do not much exceed.
fn looks_elliptic(system: &Grid<'_>) -> bool {
    let matrix = system.diagonal(0);
    let samples = (0..matrix.rows()).step_by((matrix.rows() / SAMPLES) | 1);
    let elliptic = |&row: &usize| {
        let diagonal = matrix.block(row, row).map_or(0.0, |block| block[0]);
        let couplings = matrix.entries(row).filter(|&(column, _)| column != row).map(|(_, value)| value / diagonal);
        couplings.clone().sum::<f64>() <= 0.0 && couplings.map(f64::abs).sum::<f64>() <= 2.0
    };
    10 * samples.clone().filter(elliptic).count() >= 9 * samples.count()
}
