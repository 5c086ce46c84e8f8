//! What the user can choose about an inner solver. `None` leaves the choice to the matrix.

use super::{Character, Growth, Keyed, Named, Setting};
use crate::sparse::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InnerKind {
    Amg,
    Ic,
    Ilu,
    GaussSeidel,
    Jacobi,
    Chebyshev,
    Fsai,
    Direct,
}

impl Named for InnerKind {
    const NAMES: &[(&str, Self)] = &[
        ("amg", Self::Amg),
        ("ic", Self::Ic),
        ("ilu", Self::Ilu),
        ("gauss-seidel", Self::GaussSeidel),
        ("jacobi", Self::Jacobi),
        ("chebyshev", Self::Chebyshev),
        ("fsai", Self::Fsai),
        ("direct", Self::Direct),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coarsening {
    Aggregation,
    Classical,
}

impl Named for Coarsening {
    const NAMES: &[(&str, Self)] = &[("aggregation", Self::Aggregation), ("classical", Self::Classical)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmootherKind {
    Ilu,
    GaussSeidel,
    Chebyshev,
    Jacobi,
    Fsai,
}

impl Named for SmootherKind {
    const NAMES: &[(&str, Self)] = &[
        ("ilu", Self::Ilu),
        ("gauss-seidel", Self::GaussSeidel),
        ("chebyshev", Self::Chebyshev),
        ("jacobi", Self::Jacobi),
        ("fsai", Self::Fsai),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    V,
    W,
}

impl Named for Cycle {
    const NAMES: &[(&str, Self)] = &[("v", Self::V), ("w", Self::W)];
}

/// Whether the couplings between different components of the nodes are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    Coupled,
    Separate,
}

impl Named for Components {
    const NAMES: &[(&str, Self)] = &[("coupled", Self::Coupled), ("separate", Self::Separate)];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FsaiSettings {
    pub power: usize,
    pub steps: Option<usize>,
    pub width: Option<usize>,
    pub tolerance: Option<f64>,
}

impl FsaiSettings {
    pub fn growth(self) -> Growth {
        let steps = self.steps.unwrap_or(if self.power == 0 { 20 } else { 0 });
        Growth { power: self.power, steps, width: self.width.unwrap_or(1) }
    }
}

impl Keyed for FsaiSettings {
    fn slots(&mut self) -> Vec<(&'static str, &mut dyn Setting)> {
        let Self { power, steps, width, tolerance } = self;
        vec![("fsai.power", power), ("fsai.steps", steps), ("fsai.width", width), ("fsai.tolerance", tolerance)]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AmgSettings {
    pub coarsening: Option<Coarsening>,
    pub smoother: Option<SmootherKind>,
    pub sweeps: Option<usize>,
    pub cycle: Option<Cycle>,
    pub threshold: Option<f64>,
    pub aggressive: Option<bool>,
    /// Whether to use rotations, or the host's vectors, beside the translations.
    pub rigid_body_modes: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InnerSettings {
    pub kind: Option<InnerKind>,
    pub direct_limit: usize,
    pub precision: Option<Precision>,
    pub ilu_level: usize,
    pub ic_fill: usize,
    pub chebyshev_degree: Option<usize>,
    pub components: Option<Components>,
    pub amg: AmgSettings,
    pub fsai: FsaiSettings,
    /// The outer method needs a symmetric preconditioner.
    pub symmetric: bool,
    /// New values may be those of other contact states, and so not near the old ones.
    pub has_contacts: bool,
    /// The solver is one stage of a rough preconditioner, and need not follow small changes.
    pub may_lag: bool,
}

impl InnerSettings {
    /// The solver of a block with so many rows.
    pub fn kind_for(&self, character: Character, rows: usize) -> InnerKind {
        self.kind.unwrap_or(match character {
            Character::Mass | Character::General => InnerKind::Ilu,
            _ if rows <= self.direct_limit => InnerKind::Direct,
            _ => InnerKind::Amg,
        })
    }
}

/// The keys are those that follow `BLOCK.` in the table of options, apart from `inner`.
impl Keyed for InnerSettings {
    fn slots(&mut self) -> Vec<(&'static str, &mut dyn Setting)> {
        let mut slots: Vec<(_, &mut dyn Setting)> = vec![
            ("precision", &mut self.precision),
            ("components", &mut self.components),
            ("ilu.level", &mut self.ilu_level),
            ("ic.fill", &mut self.ic_fill),
            ("chebyshev.degree", &mut self.chebyshev_degree),
            ("amg.coarsening", &mut self.amg.coarsening),
            ("amg.aggressive", &mut self.amg.aggressive),
            ("amg.smoother", &mut self.amg.smoother),
            ("amg.sweeps", &mut self.amg.sweeps),
            ("amg.cycle", &mut self.amg.cycle),
            ("amg.threshold", &mut self.amg.threshold),
            ("amg.rigid_body_modes", &mut self.amg.rigid_body_modes),
        ];
        slots.extend(self.fsai.slots());
        slots
    }
}
