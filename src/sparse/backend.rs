//! What a host that runs on several ranks supplies: the transport, and a multigrid across ranks.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Sum,
    Max,
}

/// Where the bytes of an exchange go, or come from: `offsets[k]..offsets[k + 1]` belong to `ranks[k]`.
#[derive(Clone, Copy)]
pub struct Addresses<'a> {
    pub ranks: &'a [i32],
    pub offsets: &'a [i64],
}

pub trait Communicator: Send {
    fn reduce(&mut self, values: &mut [f64], reduction: Reduction) -> Result<(), String>;

    /// One number to and from each rank.
    fn all_to_all(&mut self, sent: &[i64], received: &mut [i64]) -> Result<(), String>;

    fn exchange(&mut self, sent: (Addresses<'_>, &[u8]), received: (Addresses<'_>, &mut [u8])) -> Result<(), String>;
}

/// Consecutive rows of a matrix with a positive diagonal, with global columns in any order.
pub struct OwnedRows<'a> {
    pub first: usize,
    pub offsets: &'a [i64],
    pub columns: &'a [i64],
    pub values: &'a [f64],
}

#[derive(Clone, Copy)]
pub struct MultigridSettings {
    /// The adjacent unknowns of a node, or 1 if they are not coupled.
    pub components: usize,
    pub is_elasticity: bool,
    pub is_symmetric: bool,
    /// A smoothing step follows the cycle, whose finest level then needs none.
    pub is_smoothed: bool,
    pub threshold: Option<f64>,
    pub aggressive: Option<bool>,
    pub sweeps: usize,
    pub is_w_cycle: bool,
}

pub trait Multigrid: Send + Sync {
    fn setup(&self, rows: &OwnedRows<'_>, settings: &MultigridSettings) -> crate::error::Result<Box<dyn Hierarchy>>;
}

pub trait Hierarchy: Send {
    /// One cycle from a zero guess.
    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<(), String>;
}
