//! The order displacement, pressure, flux makes a double saddle point (Bergamaschi, Ferronato and Martínez, "Triangular
//! preconditioners for double saddle point linear systems arising in the mixed form of poroelasticity equations").
//!
//! `S = D - C A⁻¹ B` carries its own sign, so the same recipe serves face pressures, whose block has the other one.

use super::hybrid::without_fluxes;
use super::{Settings, is_single_phase};
use crate::compose::Form;
use crate::inner::{Named, Word};
use crate::system::{Kind, Part};

/// The first Schur complement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SaddleSchur {
    /// The paper's P(2): a diagonal.
    #[default]
    FixedStress,
    /// P(1): `D + B diag(A)⁻¹ Bᵀ`, with an inner solver.
    Product,
}

impl Named for SaddleSchur {
    const NAMES: &[(&str, Self)] = &[("fixed-stress", Self::FixedStress), ("product", Self::Product)];
}

pub fn fits(parts: &[Part]) -> bool {
    is_single_phase(parts, &[Kind::Flux, Kind::FacePressure])
}

pub fn recipe(parts: &[Part], settings: &Settings) -> String {
    let (form, omega) = (settings.form_or(Form::symmetric_or_upper(settings.is_symmetric())), settings.omega.text());
    let (diagonal, solver) = match omega.as_str() {
        "1" => ("diagonal".into(), "auto".into()),
        _ => (format!("diagonal({omega})"), format!("scale({omega}, auto)")),
    };
    let (schur, cells) = match settings.saddle {
        SaddleSchur::FixedStress => ("fixed-stress", "same"),
        SaddleSchur::Product => ("diagonal", solver.as_str()),
    };
    let flow = if parts.len() > 2 { format!("{form}(cells, {diagonal}, {cells}, auto)") } else { solver.clone() };
    let flow = without_fluxes(parts, settings.definite(&flow));
    format!("{form}(mechanics, {schur}, {}, {flow})", settings.definite("auto"))
}
