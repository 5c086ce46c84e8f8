//! The host's multigrid across ranks, on the owned rows of a block.

use super::rows::ScalarRows;
use super::smoothing::Smoothing;
use crate::error::{Error, Result};
use crate::inner::{BlockSolver, Character, Components, Cycle, SmootherKind};
use crate::sparse::{Buffer, Context, Hierarchy, Matrix, MultigridSettings, Spread, vector};

#[derive(Default)]
pub struct AcrossRanks {
    hierarchy: Option<Box<dyn Hierarchy>>,
    smoothing: Option<Smoothing>,
    /// Row factors that make the diagonal positive.
    weights: Buffer<f64>,
    weighted: Buffer<f64>,
}

impl AcrossRanks {
    pub fn build(&mut self, ctx: &Context, solver: &BlockSolver, spread: &Spread, matrix: &Matrix) -> Result<()> {
        (self.hierarchy, self.smoothing) = (None, None);
        let (size, own) = (matrix.shape().height, &solver.settings);
        let diagonal = &matrix.diagonal(ctx)?[..spread.owned * size];
        if let Some(row) = diagonal.iter().position(|value| !value.is_normal()) {
            return Err(Error::numerical("the diagonal entry is zero").at_row(row));
        }
        self.weights = Buffer::collect(ctx, diagonal.iter().map(|value| value.signum()))?;
        self.weighted.fit(ctx, diagonal.len())?;

        let is_elasticity = solver.character == Character::Elasticity;
        // Overlap would make the operator unsymmetric.
        let smooths = own.amg.smoother.map_or(is_elasticity, |chosen| chosen == SmootherKind::Ilu) && !own.symmetric;
        // In this order the smoother takes over the memory that the hierarchy needed while it was built.
        self.build_hierarchy(ctx, solver, spread, matrix, smooths)?;
        if smooths {
            self.smoothing = Smoothing::new(ctx, matrix, own)?;
            if self.smoothing.is_none() {
                self.build_hierarchy(ctx, solver, spread, matrix, false)?;
            }
        }
        Ok(())
    }

    fn build_hierarchy(
        &mut self,
        ctx: &Context,
        solver: &BlockSolver,
        spread: &Spread,
        matrix: &Matrix,
        smooths: bool,
    ) -> Result<()> {
        self.hierarchy = None;
        let (size, own, is_elasticity) =
            (matrix.shape().height, &solver.settings, solver.character == Character::Elasticity);
        let is_separate = own.components.map_or(is_elasticity, |chosen| chosen == Components::Separate);
        let mut rows = ScalarRows::new(ctx, spread, matrix, &self.weights, is_separate)?;
        rows.hold_if_floating(ctx, size)?;
        let settings = MultigridSettings {
            components: if is_separate { 1 } else { size },
            is_elasticity,
            is_smoothed: smooths && own.amg.sweeps.is_none(),
            is_symmetric: own.symmetric,
            threshold: own.amg.threshold,
            aggressive: own.amg.aggressive,
            sweeps: own.amg.sweeps.unwrap_or(1),
            is_w_cycle: own.amg.cycle == Some(Cycle::W),
        };
        let multigrid = ctx.ranks().multigrid.as_ref().expect("this way was chosen because there is one");
        ctx.ranks().checkpoint()?;
        let failed = |error: Error| error.within("the set-up of multigrid across ranks failed");
        self.hierarchy = Some(multigrid.setup(&rows.view(), &settings).map_err(failed)?);
        Ok(())
    }

    /// The ghosts of `z` are left inexact.
    pub fn apply(&mut self, ctx: &Context, spread: &Spread, r: &[f64], z: &mut [f64]) {
        let owned = self.weights.len();
        vector::update2(ctx, &mut self.weighted, &r[..owned], &self.weights, |_, r, weight| weight * r);
        let hierarchy = self.hierarchy.as_mut().expect("set-up comes before use");
        if let Err(why) = hierarchy.apply(&self.weighted, &mut z[..owned]) {
            ctx.fail(Error::numerical(format!("multigrid across ranks failed: {why}")));
            z.fill(f64::NAN);
        }
        if let Some(smoothing) = &mut self.smoothing {
            spread.refresh(ctx, z);
            smoothing.improve(ctx, spread, r, z);
        }
    }

    pub fn describe(&self) -> String {
        let after = self.smoothing.as_ref().map(|own| format!(", then on each rank {}", own.describe()));
        format!("multigrid across ranks{}", after.unwrap_or_default())
    }
}
