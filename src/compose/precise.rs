//! A preconditioner whose copies of the couplings between parts stay in double precision.

use super::{Preconditioner, Setup};
use crate::error::Result;
use crate::sparse::{Context, Precision};
use crate::system::Grid;

pub struct Precise(pub Box<dyn Preconditioner>);

impl Preconditioner for Precise {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        self.0.update(&Setup { precision: Precision::Double, ..*setup }, system)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.0.apply(ctx, r, z);
    }

    fn describe(&self) -> String {
        self.0.describe()
    }
}
