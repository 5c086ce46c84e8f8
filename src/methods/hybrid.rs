//! Displacements, cell pressures and face pressures: two nested Schur complements, of which the first keeps only a
//! diagonal. For hybrid finite elements (Frigo, Castelletto, Ferronato and White, "Efficient solvers for hybridized
//! three-field mixed finite element coupled poromechanics"), and for mimetic differences (Borio et al., "Hybrid mimetic
//! finite-difference and virtual element formulation for coupled poromechanics").

use super::{Settings, has, is_single_phase};
use crate::compose::{Form, StressSource};
use crate::inner::Named;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    is_single_phase(parts, &[Kind::Flux, Kind::FacePressure]) && has(parts, Kind::FacePressure)
}

pub fn finite_elements(parts: &[Part], settings: &Settings) -> String {
    triangular("diagonal", parts, settings)
}

/// The paper also separates the components of displacement, which more than doubles the count.
pub fn mimetic(parts: &[Part], settings: &Settings) -> String {
    triangular("l1", parts, settings)
}

fn triangular(cells: &str, parts: &[Part], settings: &Settings) -> String {
    let (form, source) = (settings.form_or(Form::Upper), settings.stress.unwrap_or(StressSource::Diagonal).word());
    let flow = without_fluxes(parts, format!("{form}(cells, {cells}, same, auto)"));
    format!("{form}(mechanics, fixed-stress(source={source}), auto, {flow})")
}

/// Condenses each cell's fluxes ahead of `flow`, if the host has left them beside its face pressures.
pub fn without_fluxes(parts: &[Part], flow: String) -> String {
    if has(parts, Kind::Flux) && has(parts, Kind::FacePressure) { format!("condense(flux, {flow})") } else { flow }
}
