//! Sparse approximations of `K⁻¹ Q` and `A⁻¹ B` decouple displacements and fluxes from the pressures (Franceschini,
//! Castelletto and Ferronato, "Approximate inverse-based block preconditioners in poroelasticity").

use super::{has, is_single_phase};
use crate::compose::Decoupling;
use crate::inner::{Growth, Named};
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    is_single_phase(parts, &[Kind::Flux])
}

pub fn recipe(parts: &[Part]) -> String {
    let flow = if has(parts, Kind::Flux) { "sparse-factors(flux, auto, auto)" } else { "auto" };
    format!("sparse-factors(mechanics, auto, {flow})")
}

/// The paper's methods 1, 2a and 2b.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sparsity {
    Static,
    Dynamic,
    #[default]
    Combined,
}

impl Named for Sparsity {
    const NAMES: &[(&str, Self)] =
        &[("combined", Self::Combined), ("static", Self::Static), ("dynamic", Self::Dynamic)];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InverseSettings {
    pub pattern: Sparsity,
    pub power: usize,
    pub steps: Option<usize>,
    pub width: usize,
    pub drop: f64,
}

impl InverseSettings {
    pub fn decoupling(self) -> Decoupling {
        let (power, steps) = match self.pattern {
            Sparsity::Static => (self.power, 0),
            Sparsity::Dynamic => (0, self.steps.unwrap_or(5)),
            Sparsity::Combined => (self.power, self.steps.unwrap_or(2)),
        };
        Decoupling { growth: Growth { power, steps, width: self.width }, drop: self.drop }
    }
}
