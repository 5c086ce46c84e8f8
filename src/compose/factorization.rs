//! Block factorization of a system's first parts against the rest.
//!
//! `[A B; C D] = [I 0; C A⁻¹ I] [A 0; 0 S] [I A⁻¹B; 0 I]`, with `S = D - C A⁻¹ B`. Nesting it reaches any number of
//! parts, and with an exact `A⁻¹` in the full form it is static condensation.

use super::{Couplings, Preconditioner, Schur, Setup, outline};
use crate::error::Result;
use crate::inner::Named;
use crate::sparse::{Buffer, Context};
use crate::system::{Grid, Part};

/// Which of the two triangular factors are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Diagonal,
    Lower,
    Upper,
    Full,
}

impl Form {
    pub fn symmetric_or_upper(is_symmetric: bool) -> Self {
        if is_symmetric { Self::Diagonal } else { Self::Upper }
    }
}

impl Named for Form {
    const NAMES: &[(&str, Self)] =
        &[("lower", Self::Lower), ("upper", Self::Upper), ("full", Self::Full), ("diagonal", Self::Diagonal)];
}

pub struct Factorization {
    form: Form,
    /// How many parts `A` holds. The Schur complement is formed from the last of them.
    leading: usize,
    /// `None` uses the inverse from which the Schur complement was formed.
    first: Option<Box<dyn Preconditioner>>,
    schur: Box<dyn Schur>,
    rest: Box<dyn Preconditioner>,
    below: Couplings,
    above: Couplings,
    work: Buffer<f64>,
    split: usize,
    /// The first part.
    part: Option<Part>,
}

impl Factorization {
    pub fn new(
        form: Form,
        leading: usize,
        first: Option<Box<dyn Preconditioner>>,
        schur: Box<dyn Schur>,
        rest: Box<dyn Preconditioner>,
    ) -> Box<Self> {
        let (below, above, work) = Default::default();
        Box::new(Self { form, leading, first, schur, rest, below, above, work, split: 0, part: None })
    }
}

impl Preconditioner for Factorization {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (leading, (firsts, others)) = (self.leading, system.parts.split_at(self.leading));
        if let Some(first) = &mut self.first {
            first.update(setup, &system.window(0..leading))?;
        }
        self.schur.update(setup, &system.tail(leading - 1), self.first.as_deref_mut().filter(|_| leading == 1))?;
        let block = |row, column| self.schur.block(row, column).or(system.block(row + leading, column + leading));
        self.rest.update(setup, &Grid::new(others, block))?;
        if matches!(self.form, Form::Lower | Form::Full) {
            self.below.follow(setup, [others, firsts], |row, column| system.block(leading + row, column))?;
        }
        if matches!(self.form, Form::Upper | Form::Full) {
            self.above.follow(setup, [firsts, others], |row, column| system.block(row, leading + column))?;
        }
        (self.split, self.part) = (system.span(leading).start, Some(firsts[0].clone()));
        self.work.fit(setup.ctx, system.rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let ((r_first, r_rest), (z_first, z_rest)) = (r.split_at(self.split), z.split_at_mut(self.split));
        let (y_first, y_rest) = self.work.split_at_mut(self.split);
        let mut solve_first = |r: &[f64], z: &mut [f64]| match &mut self.first {
            Some(first) => first.apply(ctx, r, z),
            None => {
                self.schur.inverse().expect("a first solver or an explicit inverse").multiply(ctx, r, z);
                self.part.iter().for_each(|part| part.refresh(ctx, z));
            }
        };
        if self.form != Form::Upper {
            solve_first(r_first, z_first);
        }
        if matches!(self.form, Form::Lower | Form::Full) {
            self.below.subtract(ctx, Some(r_rest), z_first, y_rest);
            self.rest.apply(ctx, y_rest, z_rest);
        } else {
            self.rest.apply(ctx, r_rest, z_rest);
        }
        if let Some(middle) = self.schur.middle() {
            middle.multiply(ctx, z_rest, y_rest);
            self.rest.apply(ctx, y_rest, z_rest);
        }
        if matches!(self.form, Form::Upper | Form::Full) {
            self.above.subtract(ctx, Some(r_first), z_rest, y_first);
            solve_first(y_first, z_first);
        }
    }

    fn describe(&self) -> String {
        let members = self.first.iter().chain([&self.rest]).map(|member| member.describe());
        outline(&format!("{} block factorization, {}", self.form.word(), self.schur.describe()), members)
    }
}
