//! Multipliers whose stabilisation gives them regular diagonal blocks, with flow in the fractures (Franceschini, Gazzola
//! and Ferronato, "A scalable preconditioning framework for stabilized contact mechanics with hydraulically active
//! fractures"). The names give the order of elimination: traction, displacement, pressure.

use super::{Settings, contact, has};
use crate::compose::Form;
use crate::system::{Kind, Part, Role};

pub fn fits_t_p_u(parts: &[Part]) -> bool {
    contact::fits(parts) && parts.iter().all(|part| part.kind <= Kind::Mechanics || part.kind == Kind::Cell)
}

pub fn t_u_p(parts: &[Part], settings: &Settings) -> String {
    let schur = if needs_wide_schur(parts, settings) { "fsai(power=1)" } else { "fixed-stress" };
    after_tractions(parts, format!("{}(mechanics, {schur}, auto, auto)", settings.form_or(Form::Full)))
}

/// Where only the fractures hold fluid, their openings decide its fluxes. The paper's diagonal keeps one end of each
/// such flux and drops the other, which costs up to five times the iterations.
fn needs_wide_schur(parts: &[Part], settings: &Settings) -> bool {
    let is_fracture = |cells: &Part| cells.labels.fields.iter().all(|field| field.1 == Role::FracturePressure);
    let is_free = settings.stress.is_none() && settings.stress_factor.is_none();
    is_free && parts.last().is_some_and(|cells| cells.spread.is_none() && is_fracture(cells))
}

pub fn t_p_u(parts: &[Part], settings: &Settings) -> String {
    after_tractions(parts, format!("{}(cells, blocks, auto, auto)", settings.form_or(Form::Full)))
}

fn after_tractions(parts: &[Part], wet: String) -> String {
    format!("full(traction, penalty, same, {})", if has(parts, Kind::Cell) { &wet } else { "auto" })
}
