//! What the user can choose about an inner solver. `None` leaves the choice to the matrix.

use crate::sparse::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InnerKind {
    Amg,
    Ic,
    Ilu,
    GaussSeidel,
    Jacobi,
    Chebyshev,
    Direct,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coarsening {
    Aggregation,
    Classical,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmootherKind {
    Ilu,
    GaussSeidel,
    Chebyshev,
    Jacobi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    V,
    W,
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
    pub amg: AmgSettings,
    /// The outer method needs a symmetric preconditioner.
    pub symmetric: bool,
}
