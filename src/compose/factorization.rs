//! Block factorization of a system's first part against the rest.
//!
//! `[A B; C D] = [I 0; C A⁻¹ I] [A 0; 0 S] [I A⁻¹B; 0 I]`, with `S = D - C A⁻¹ B`. Nesting it reaches any number of
//! parts, and with an exact `A⁻¹` in the full form it is static condensation.

use std::ops::Range;

use super::schur::Schur;
use super::{Preconditioner, Setup, outline};
use crate::error::Result;
use crate::sparse::{Buffer, Context, StoredMatrix, Update, vector};
use crate::system::Grid;

/// Which of the two triangular factors are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Diagonal,
    Lower,
    Upper,
    Full,
}

/// A block of `B` or `C`, if there is one, and the range of its part within the rest.
#[derive(Default)]
struct Coupling {
    block: Option<StoredMatrix>,
    span: Range<usize>,
}

pub struct Factorization {
    form: Form,
    /// `None` uses the inverse from which the Schur complement was formed.
    first: Option<Box<dyn Preconditioner>>,
    schur: Box<dyn Schur>,
    rest: Box<dyn Preconditioner>,
    below: Vec<Coupling>,
    above: Vec<Coupling>,
    work: Buffer<f64>,
    split: usize,
}

impl Factorization {
    pub fn new(
        form: Form,
        first: Option<Box<dyn Preconditioner>>,
        schur: impl Schur + 'static,
        rest: Box<dyn Preconditioner>,
    ) -> Box<Self> {
        let (schur, below, above) = (Box::new(schur), Vec::new(), Vec::new());
        Box::new(Self { form, first, schur, rest, below, above, work: Buffer::default(), split: 0 })
    }
}

impl Preconditioner for Factorization {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, count) = (setup.ctx, system.parts.len());
        if let Some(first) = &mut self.first {
            first.update(setup, &system.window(0..1))?;
        }
        self.schur.update(setup, system, self.first.as_deref_mut())?;
        let block = |row, column| self.schur.block(row, column).or(system.block(row + 1, column + 1));
        let rest = Grid::new(&system.parts[1..], block);
        self.rest.update(setup, &rest)?;

        let lower = matches!(self.form, Form::Lower | Form::Full);
        let upper = matches!(self.form, Form::Upper | Form::Full);
        for (couplings, is_below, wanted) in [(&mut self.below, true, lower), (&mut self.above, false, upper)] {
            couplings.resize_with(if wanted { count - 1 } else { 0 }, Coupling::default);
            for (part, coupling) in (1..).zip(couplings) {
                coupling.span = rest.span(part - 1);
                match if is_below { system.block(part, 0) } else { system.block(0, part) } {
                    Some(block) => coupling.block.get_or_insert_default().follow(ctx, block, setup.precision)?,
                    None => coupling.block = None,
                }
            }
        }
        self.split = system.span(0).end;
        self.work.fit(ctx, system.rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let ((r_first, r_rest), (z_first, z_rest)) = (r.split_at(self.split), z.split_at_mut(self.split));
        let (y_first, y_rest) = self.work.split_at_mut(self.split);
        let mut solve_first = |r: &[f64], z: &mut [f64]| match &mut self.first {
            Some(first) => first.apply(ctx, r, z),
            None => self.schur.inverse().expect("a first solver or an explicit inverse").multiply(ctx, r, z),
        };
        if self.form != Form::Upper {
            solve_first(r_first, z_first);
        }
        for Coupling { block, span } in &self.below {
            let (r, y) = (&r_rest[span.clone()], &mut y_rest[span.clone()]);
            match block {
                Some(block) => block.residual(ctx, r, z_first, y),
                None => vector::copy(ctx, r, y),
            }
        }
        self.rest.apply(ctx, if self.below.is_empty() { r_rest } else { y_rest }, z_rest);
        if !self.above.is_empty() {
            let mut base = Update::AddTo(r_first);
            for (block, span) in self.above.iter().filter_map(|own| Some((own.block.as_ref()?, own.span.clone()))) {
                block.multiply_with(ctx, -1.0, &z_rest[span], std::mem::replace(&mut base, Update::Add), y_first);
            }
            solve_first(if matches!(base, Update::Add) { y_first } else { r_first }, z_first);
        }
    }

    fn describe(&self) -> String {
        let form = format!("{:?}", self.form).to_lowercase();
        let members = self.first.iter().chain([&self.rest]).map(|member| member.describe());
        outline(&format!("{form} block factorization, {}", self.schur.describe()), members)
    }
}
