//! Preconditioners of the whole system applied in turn, each to the residual that those before it leave.

use super::{Couplings, Preconditioner, Setup, outline};
use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};
use crate::system::Grid;

pub struct Sequence {
    members: Vec<Box<dyn Preconditioner>>,
    matrix: Couplings,
    work: [Buffer<f64>; 2],
}

impl Sequence {
    pub fn new(members: Vec<Box<dyn Preconditioner>>) -> Box<Self> {
        Box::new(Self { members, matrix: Couplings::default(), work: Default::default() })
    }
}

impl Preconditioner for Sequence {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        self.members.iter_mut().try_for_each(|member| member.update(setup, system))?;
        // A good first member leaves a residual that single precision would drown.
        let exact = Setup { precision: crate::sparse::Precision::Double, ..*setup };
        self.matrix.follow(&exact, [system.parts; 2], |row, column| system.block(row, column))?;
        self.work.iter_mut().try_for_each(|vector| vector.fit(setup.ctx, system.rows()))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let [residual, correction] = &mut self.work;
        self.members[0].apply(ctx, r, z);
        for member in &mut self.members[1..] {
            self.matrix.subtract(ctx, Some(r), z, residual);
            member.apply(ctx, residual, correction);
            vector::add(ctx, z, 1.0, correction);
        }
    }

    fn describe(&self) -> String {
        outline("in turn", self.members.iter().map(|member| member.describe()))
    }
}
