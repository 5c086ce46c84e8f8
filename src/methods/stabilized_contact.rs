//! Multipliers whose stabilisation gives them regular diagonal blocks, with flow in the fractures (Franceschini, Gazzola
//! and Ferronato, "A scalable preconditioning framework for stabilized contact mechanics with hydraulically active
//! fractures"). The names give the order of elimination: traction, displacement, pressure.

use super::{Settings, contact, has};
use crate::compose::Form;
use crate::system::{Kind, Part};

pub fn fits_t_p_u(parts: &[Part]) -> bool {
    contact::fits(parts) && parts.iter().all(|part| part.kind <= Kind::Mechanics || part.kind == Kind::Cell)
}

pub fn t_u_p(parts: &[Part], settings: &Settings) -> String {
    after_tractions(parts, format!("{}(mechanics, fixed-stress, auto, auto)", settings.form_or(Form::Full)))
}

pub fn t_p_u(parts: &[Part], settings: &Settings) -> String {
    after_tractions(parts, format!("{}(cells, blocks, auto, auto)", settings.form_or(Form::Full)))
}

fn after_tractions(parts: &[Part], wet: String) -> String {
    format!("full(traction, blocks, same, {})", if has(parts, Kind::Cell) { &wet } else { "auto" })
}
