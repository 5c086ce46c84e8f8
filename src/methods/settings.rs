//! What the user can choose about a preconditioner. `None` leaves the choice to the method.

use super::Method;
use crate::compose::{Form, Leaf, StressSource, Weighting};
use crate::inner::{BlockSolver, Character, Host, InnerKind, InnerSettings};
use crate::sparse::Precision;

/// The blocks that have an inner solver of their own, and the prefixes of their options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Mechanics,
    Flux,
    Pressure,
    /// All unknowns of the cells together, or the whole matrix.
    Flow,
}

impl Block {
    pub const ALL: [Self; 4] = [Self::Mechanics, Self::Flux, Self::Pressure, Self::Flow];

    pub fn name(self) -> &'static str {
        ["mechanics", "flux", "pressure", "flow"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RpfSettings {
    /// One alpha for each cell, or the paper's one for all.
    pub per_cell: bool,
    /// The growth of the condition number that augmenting a block may cause.
    pub omega: f64,
    pub bounded: bool,
    pub steps: usize,
}

#[derive(Clone, PartialEq)]
pub struct Settings {
    pub method: Option<Method>,
    /// By [`Block`].
    pub inner: [InnerSettings; 4],
    pub hosts: [Option<Host>; 4],
    pub precision: Option<Precision>,
    pub form: Option<Form>,
    pub stress: Option<StressSource>,
    pub stress_factor: Option<f64>,
    pub rpf: RpfSettings,
    pub weighting: Option<Weighting>,
    pub temperature_stage: Option<bool>,
}

impl Settings {
    pub(super) fn leaf(&self, block: Block, character: Character) -> Leaf {
        let solver = BlockSolver::new(self.inner[block as usize], character);
        Leaf::new(block.name(), solver.or_host(self.hosts[block as usize].clone()))
    }

    /// For the whole matrix, or for a block whose solver is not a matter of choice.
    pub(super) fn leaf_of_kind(&self, kind: InnerKind) -> Leaf {
        let settings = InnerSettings { kind: Some(kind), ..self.inner[Block::Flow as usize] };
        Leaf::new("all rows", BlockSolver::new(settings, Character::General))
    }
}
