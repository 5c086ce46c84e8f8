//! Constrained pressure residual (Wallis, Kendall and Little, "Constrained residual acceleration of conjugate
//! residual methods"): multigrid on a pressure equation, then a local solver on all unknowns.

use super::{Block, Settings};
use crate::compose::{Preconditioner, Restricted, Stages, Weighting};
use crate::inner::Character;
use crate::system::{Part, Role};

/// From here on aggressive coarsening saves more in set-up and in each cycle than its extra iterations cost.
const MANY_CELLS: usize = 50_000;

pub fn build(cells: &Part, settings: &Settings) -> Box<dyn Preconditioner> {
    let mut settings = settings.clone();
    settings.inner[Block::Pressure as usize].amg.aggressive.get_or_insert(cells.nodes >= MANY_CELLS);
    let position = |role: Role| cells.roles.iter().position(|&own| own == role);
    let multigrid = || settings.leaf(Block::Pressure, Character::Diffusion);
    let mut stages = vec![Restricted::new(position(Role::Pressure), settings.weighting, multigrid())];
    if let (Some(temperature), None | Some(true)) = (position(Role::Temperature), settings.temperature_stage) {
        // A host's solver holds one matrix, the pressure's.
        let own = Settings { hosts: Default::default(), ..settings.clone() };
        let solver = own.leaf(Block::Pressure, Character::Diffusion);
        stages.push(
            Restricted::new(Some(temperature), Some(Weighting::QuasiImpes), solver)
                .optional(settings.temperature_stage.is_none()),
        );
    }
    Stages::new(stages, settings.leaf(Block::Flow, Character::General))
}
