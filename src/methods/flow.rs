//! The flow alone, or what is left of a system once its mechanics is eliminated. Fluxes go first, then cells if there
//! are face pressures; what remains gets multigrid, or CPR if its cells hold several unknowns.

use super::{Settings, has};
use crate::compose::Form;
use crate::system::{Kind, Part};

pub fn fits(parts: &[Part]) -> bool {
    parts.iter().all(|part| part.kind >= Kind::Flux) && parts.iter().any(|part| part.kind >= Kind::Cell)
}

pub fn is_multiphase(parts: &[Part]) -> bool {
    parts.last().is_some_and(|last| last.size() > 1)
}

/// For at least two parts.
pub fn recipe(parts: &[Part], settings: &Settings) -> String {
    let form = settings.form_or(Form::Lower);
    if has(parts, Kind::Flux) && has(parts, Kind::FacePressure) {
        // Hybridisation leaves each cell its own fluxes.
        "condense(flux, auto)".into()
    } else if has(parts, Kind::Flux) {
        format!("{form}(flux, lumped, auto, auto)")
    } else if has(parts, Kind::InterfaceFlux) {
        format!("{form}(interface_flux, lumped, auto, auto)")
    } else {
        "full(cells, blocks, same, auto)".into()
    }
}
