//! A matrix held as a strict lower triangle, inverted diagonal blocks and a strict upper triangle, with the
//! threaded sweeps through them. It serves incomplete factorizations and Gauss-Seidel alike.

use std::ptr;
use std::sync::Arc;

use super::PADDING;
use super::lanes::Real;
use super::rows::Rows;
use super::split::Split;
use super::stencil_rows::Stencils;
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape};

pub struct Triangles<T: Real> {
    pub(super) split: Arc<Split>,
    pub(super) lower: Matrix<T>,
    pub(super) upper: Matrix<T>,
    pub(super) inverse_diagonal: Buffer<f64>,
    /// Those of the pattern that was last eliminated.
    pub(super) stencils: Option<(Arc<Pattern>, Option<Stencils>)>,
}

impl<T: Real> Triangles<T> {
    pub fn zeros(ctx: &Context, split: &Arc<Split>, block: usize) -> Result<Self> {
        Ok(Self {
            split: Arc::clone(split),
            lower: Matrix::zeros(ctx, &split.lower, Shape::square(block))?,
            upper: Matrix::zeros(ctx, &split.upper, Shape::square(block))?,
            inverse_diagonal: Buffer::zeros(ctx, split.reversed.len() * block * block + PADDING)?,
            stencils: None,
        })
    }

    /// Fills scalar triangles with `L D Lᵀ`, given `D` and the unit triangle's entries by (row, earlier row).
    pub fn fill_symmetric(&mut self, ctx: &Context, pivots: &[f64], entry: impl Fn(usize, usize) -> f64 + Sync) {
        let (order, reversed) = (self.split.schedule.order(), &self.split.reversed);
        self.lower.fill_rows(ctx, |stored, columns, values| {
            for (value, &column) in values.iter_mut().zip(columns) {
                *value = T::from_f64(entry(order[stored] as usize, column as usize));
            }
        });
        self.upper.fill_rows(ctx, |stored, columns, values| {
            let row = reversed[stored] as usize;
            for (value, &column) in values.iter_mut().zip(columns) {
                *value = T::from_f64(pivots[row] * entry(column as usize, row));
            }
        });
        self.inverse_diagonal.iter_mut().zip(pivots).for_each(|(inverse, pivot)| *inverse = 1.0 / pivot);
    }

    /// Multiplies what the factors solve for by `damping`.
    pub fn damp(&mut self, ctx: &Context, damping: f64) {
        if damping != 1.0 {
            ctx.for_ranges(self.upper.values_mut(ctx), |_, values| {
                values.iter_mut().for_each(|value| *value = T::from_f64((*value).into() / damping));
            });
            crate::sparse::vector::scale(ctx, &mut self.inverse_diagonal, damping);
        }
    }

    /// `x = (D + U)⁻¹ (I + L)⁻¹ b`
    pub fn solve_factors(&self, ctx: &Context, b: &[f64], x: &mut [f64]) {
        self.solve(ctx, self.input(b), self.output(x));
    }

    pub fn solve_in_place(&self, ctx: &Context, x: &mut [f64]) {
        let x = self.output(x);
        self.solve(ctx, x, x);
    }

    fn solve(&self, ctx: &Context, b: *const f64, x: *mut f64) {
        self.sweep(ctx, false, Rows::new(&self.lower, x, -1.0, b, x));
        self.sweep(ctx, true, self.dividing(Rows::new(&self.upper, x, -1.0, x, x)));
    }

    /// `x += (D + U)⁻¹ (I + L)⁻¹ r`, overwriting `r`.
    pub fn correct_with_factors(&self, ctx: &Context, r: &mut [f64], x: &mut [f64]) {
        let (r, total) = (self.output(r), self.output(x));
        self.sweep(ctx, false, Rows::new(&self.lower, r, -1.0, r, r));
        self.sweep(ctx, true, Rows { total, ..self.dividing(Rows::new(&self.upper, r, -1.0, r, r)) });
    }

    /// `x = (D + L)⁻¹ b` and `r = -U x`: a forward Gauss-Seidel sweep from zero with its residual, in one pass
    /// over the matrix.
    pub fn relax_forward(&self, ctx: &Context, b: &[f64], x: &mut [f64], r: Option<&mut [f64]>) {
        let (b, x) = (self.input(b), self.output(x));
        self.sweep(ctx, false, self.dividing(Rows::new(&self.lower, x, -1.0, b, x)));
        if let Some(r) = r {
            self.product(ctx, true, Rows::new(&self.upper, x, -1.0, ptr::null(), self.output(r)));
        }
    }

    /// `x = (D + U)⁻¹ (b - L x)`: a backward Gauss-Seidel sweep.
    pub fn relax_backward(&self, ctx: &Context, b: &[f64], x: &mut [f64], work: &mut [f64]) {
        let (b, x, work) = (self.input(b), self.output(x), self.output(work));
        self.product(ctx, false, Rows::new(&self.lower, x, -1.0, b, work));
        self.sweep(ctx, true, self.dividing(Rows::new(&self.upper, x, -1.0, work, x)));
    }

    fn input(&self, vector: &[f64]) -> *const f64 {
        assert_eq!(vector.len(), self.lower.scalar_rows());
        vector.as_ptr()
    }

    fn output(&self, vector: &mut [f64]) -> *mut f64 {
        assert_eq!(vector.len(), self.lower.scalar_rows());
        vector.as_mut_ptr()
    }

    fn dividing<'a>(&self, rows: Rows<'a, T>) -> Rows<'a, T> {
        Rows { diagonal: self.inverse_diagonal.as_ptr(), ..rows }
    }

    fn ordered<'a>(&self, upper: bool, rows: Rows<'a, T>) -> Rows<'a, T> {
        Rows { order: if upper { &self.split.reversed } else { self.split.schedule.order() }.as_ptr(), ..rows }
    }

    fn sweep(&self, ctx: &Context, upper: bool, rows: Rows<'_, T>) {
        let (rows, n) = (self.ordered(upper, rows), self.split.reversed.len());
        let phases = self.split.schedule.phases();
        for step in 0..phases.len() {
            let tasks = &phases[if upper { phases.len() - 1 - step } else { step }];
            ctx.run(tasks.len(), &|task| {
                let task = &tasks[task];
                let stored = if upper { n - task.end..n - task.start } else { task.clone() };
                // SAFETY: sizes were checked, and a row reads only its own task and phases that have finished.
                unsafe { rows.compute(ctx.isa(), stored) }
            });
        }
    }

    fn product(&self, ctx: &Context, upper: bool, rows: Rows<'_, T>) {
        let rows = self.ordered(upper, rows);
        let shares = ctx.shares(rows.matrix.values().len());
        // SAFETY: sizes were checked, both callers write a vector other than `x`, and shares write disjoint rows.
        ctx.run(shares, &|share| unsafe { rows.compute(ctx.isa(), rows.matrix.pattern().share(share, shares)) });
    }
}
