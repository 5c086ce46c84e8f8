//! What the user can choose about a preconditioner. `None` leaves the choice to the method.

use super::approximate_inverse::InverseSettings;
use super::double_saddle::SaddleSchur;
use super::fault::FaultSchur;
use super::rpf::RpfSettings;
use super::{Method, Recipe};
use crate::compose::{Form, Leaf, StressSource, Weighting};
use crate::inner::{BlockSolver, Character, Host, InnerSettings, Keyed, Named, Setting};
use crate::sparse::Precision;
use crate::system::{Kind, Part};

/// The blocks that have an inner solver of their own, and the prefixes of their options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Mechanics,
    Flux,
    Pressure,
    /// All unknowns of the cells together, or the whole matrix.
    Flow,
    Traction,
}

impl Named for Block {
    const NAMES: &[(&str, Self)] = &[
        ("mechanics", Self::Mechanics),
        ("flux", Self::Flux),
        ("pressure", Self::Pressure),
        ("flow", Self::Flow),
        ("traction", Self::Traction),
    ];
}

impl Block {
    pub const ALL: [Self; 5] = [Self::Mechanics, Self::Flux, Self::Pressure, Self::Flow, Self::Traction];

    pub(super) fn of(parts: &[Part]) -> Self {
        let [part] = parts else { return Self::Flow };
        match part.kind {
            Kind::Traction => Self::Traction,
            Kind::Mechanics => Self::Mechanics,
            Kind::Flux | Kind::InterfaceFlux => Self::Flux,
            Kind::Cell | Kind::FacePressure if part.size() == 1 => Self::Pressure,
            _ => Self::Flow,
        }
    }

    pub fn character(self) -> Character {
        match self {
            Self::Mechanics => Character::Elasticity,
            Self::Flux => Character::Mass,
            Self::Pressure => Character::Diffusion,
            Self::Flow | Self::Traction => Character::General,
        }
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Settings {
    pub method: Option<Method>,
    /// For [`Method::Own`].
    pub recipe: Option<Recipe>,
    /// By [`Block`].
    pub inner: [InnerSettings; Block::ALL.len()],
    pub hosts: [Option<Host>; Block::ALL.len()],
    pub precision: Option<Precision>,
    pub form: Option<Form>,
    pub stress: Option<StressSource>,
    pub stress_factor: Option<f64>,
    pub rpf: RpfSettings,
    pub weighting: Option<Weighting>,
    pub temperature_stage: Option<bool>,
    pub hot_spots: Option<bool>,
    pub inverse: InverseSettings,
    pub saddle: SaddleSchur,
    pub omega: f64,
    pub fault: Option<FaultSchur>,
    pub largest_set: Option<usize>,
}

impl Keyed for Settings {
    fn slots(&mut self) -> Vec<(&'static str, &mut dyn Setting)> {
        vec![
            ("method", &mut self.method),
            ("precision", &mut self.precision),
            ("factorization", &mut self.form),
            ("rpf.alpha", &mut self.rpf.alpha),
            ("rpf.omega", &mut self.rpf.omega),
            ("rpf.bounded", &mut self.rpf.bounded),
            ("rpf.steps", &mut self.rpf.steps),
            ("fixed_stress", &mut self.stress),
            ("fixed_stress.factor", &mut self.stress_factor),
            ("cpr.weights", &mut self.weighting),
            ("cpr.temperature", &mut self.temperature_stage),
            ("cpr.hot_spots", &mut self.hot_spots),
            ("inverse.pattern", &mut self.inverse.pattern),
            ("inverse.power", &mut self.inverse.power),
            ("inverse.steps", &mut self.inverse.steps),
            ("inverse.width", &mut self.inverse.width),
            ("inverse.drop", &mut self.inverse.drop),
            ("saddle.schur", &mut self.saddle),
            ("saddle.omega", &mut self.omega),
            ("fault.schur", &mut self.fault),
            ("condense.largest", &mut self.largest_set),
        ]
    }
}

impl Settings {
    /// The word for the user's form of a block factorization, or for the method's `usual` one.
    pub(super) fn form_or(&self, usual: Form) -> &'static str {
        self.form.unwrap_or(usual).word()
    }

    /// Whether the Krylov method needs a symmetric, positive definite preconditioner.
    pub(super) fn is_symmetric(&self) -> bool {
        self.inner[0].symmetric
    }

    /// A recipe for a definite block, made positive if the Krylov method needs that.
    pub(super) fn definite(&self, recipe: &str) -> String {
        if self.is_symmetric() { format!("positive({recipe})") } else { recipe.into() }
    }
}

/// All that makes an inner solver.
#[derive(Clone, PartialEq)]
pub struct LeafPlan {
    pub block: Block,
    pub inner: InnerSettings,
    pub host: Option<Host>,
}

impl LeafPlan {
    pub fn leaf(&self) -> Leaf {
        self.named(self.block.word())
    }

    pub fn named(&self, name: &'static str) -> Leaf {
        Leaf::new(name, BlockSolver::new(self.inner, self.block.character()).or_host(self.host.clone()))
    }
}
