//! What `method=auto` chooses, at first and after a failure.

use super::{Block, Method, Settings};
use crate::inner::SmootherKind;
use crate::sparse::Precision;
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

/// The method, and the user's settings with the choices that go with it.
pub fn choose(system: &Grid<'_>, settings: &Settings, caution: Caution) -> (Method, Settings) {
    let mut settings = settings.clone();
    if let Some(named) = settings.method {
        return (named, settings);
    }
    let is_small = system.rows() <= settings.inner[Block::Flow as usize].direct_limit;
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
    let physical = [Method::FixedStress, Method::Cpr, Method::Amg].into_iter().find(|method| method.fits(system.parts));
    let method = match physical {
        _ if is_small && caution != Caution::None => Method::Direct,
        Some(Method::Amg) if is_nameless(system) && !looks_elliptic(system) => Method::Ilu,
        Some(method) if caution != Caution::Algebraic => method,
        _ if is_small => Method::Direct,
        _ => Method::Ilu,
    };
    (method, settings)
}

fn is_nameless(system: &Grid<'_>) -> bool {
    system.parts.iter().all(|part| part.kind == Kind::Cell && part.roles == [Role::Other])
}

/// Most rows have a diagonal that their couplings oppose and do not much exceed.
fn looks_elliptic(system: &Grid<'_>) -> bool {
    let matrix = system.diagonal(0);
    let samples = (0..matrix.rows()).step_by((matrix.rows() / 500) | 1);
    let elliptic = |&row: &usize| {
        let diagonal = matrix.block(row, row).map_or(0.0, |block| block[0]);
        let couplings = matrix.entries(row).filter(|&(column, _)| column != row).map(|(_, value)| value / diagonal);
        couplings.clone().sum::<f64>() <= 0.0 && couplings.map(f64::abs).sum::<f64>() <= 2.0
    };
    10 * samples.clone().filter(elliptic).count() >= 9 * samples.count()
}
