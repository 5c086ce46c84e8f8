//! Over-relaxed Gauss-Seidel in place on the whole rows of a scalar matrix: `x_i += ω (b_i - Σ_j a_ij x_j) / a_ii`.
//!
//! A step on a guess is then one pass, and needs no triangles.

use std::ops::Range;

use super::arranged::Arranged;
use super::lanes::{Kernel, Lanes, Real};
use super::scalar_rows::Entries;
use super::team::Shared;
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Schedule};

/// `ω`. It saves CPR a few iterations in a hundred.
const OVERRELAXATION: f64 = 1.15;

pub struct Relaxation<T: Real> {
    rows: Arranged<T>,
    /// Of stored rows, from a schedule: no entry joins two tasks of one phase.
    phases: Vec<Vec<Range<usize>>>,
    /// For each stored row, times `ω`.
    inverse_diagonal: Buffer<T>,
}

impl<T: Real> Relaxation<T> {
    /// Without values.
    pub fn on_pattern_of(ctx: &Context, matrix: &Matrix) -> Result<Self> {
        assert_eq!(matrix.rows(), matrix.scalar_columns());
        let (order, phases) = Schedule::new(ctx, matrix.pattern(), 1)?.into_tasks();
        let rows = Arranged::zeros(ctx, matrix, order, phases.iter().flatten().cloned())?;
        Ok(Self { rows, phases, inverse_diagonal: Buffer::zeros(ctx, matrix.rows())? })
    }

    pub fn matrix(&self) -> &Arranged<T> {
        &self.rows
    }

    /// Takes the rows that are wanted, or all. Fails at one whose diagonal cannot be inverted.
    pub fn take_rows(&mut self, ctx: &Context, matrix: &Matrix, only: Option<&[bool]>) -> Result<()> {
        let inverse = Shared(self.inverse_diagonal.as_mut_ptr());
        let take = |(): &mut (), stored: usize, columns: &[u32], values: &mut [T]| {
            let row = self.rows.order[stored] as usize;
            if only.is_some_and(|wanted| !wanted[row]) {
                return Ok(());
            }
            let mut diagonal = 0.0;
            for ((to, &from), &column) in values.iter_mut().zip(matrix.row_values(row)).zip(columns) {
                *to = T::from_f64(from);
                diagonal += if column as usize == row { from } else { 0.0 };
            }
            let own = T::from_f64(OVERRELAXATION / diagonal);
            // SAFETY: there is an entry for each row, and each row comes once.
            unsafe { *inverse.get().add(stored) = own };
            if own.into().is_normal() { Ok(()) } else { Err(matrix.singular_diagonal(row)) }
        };
        self.rows.matrix.try_fill_rows(ctx, || Ok(()), take)
    }

    pub fn sweep(&self, ctx: &Context, b: &[f64], x: &mut [f64]) {
        assert!(b.len() == self.rows.order.len() && x.len() == b.len());
        let x = Shared(x.as_mut_ptr());
        for tasks in &self.phases {
            // SAFETY: sizes were checked, and a row reads no unknown of another task of its phase.
            ctx.run(tasks.len(), &|task| unsafe {
                ctx.isa().run::<1, _>(Task { own: self, positions: tasks[task].clone(), b, x: x.get() });
            });
        }
    }
}

struct Task<'a, T: Real> {
    own: &'a Relaxation<T>,
    positions: Range<usize>,
    b: &'a [f64],
    x: *mut f64,
}

impl<T: Real> Kernel for Task<'_, T> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let Self { own, positions, b, x } = self;
        let (entries, inverses) = (Entries::of(&own.rows.matrix), &own.inverse_diagonal[positions.clone()]);
        for ((stored, &row), &inverse) in positions.clone().zip(&own.rows.order[positions]).zip(inverses) {
            // SAFETY: the order holds rows of the matrix.
            unsafe {
                let residual = *b.get_unchecked(row as usize) - entries.row_dot::<V>(stored, x);
                *x.add(row as usize) += inverse.into() * residual;
            }
        }
    }
}
