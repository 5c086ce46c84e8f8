//! Block ILU(k), with pivoting inside the blocks and a diagonal shift on breakdown (Manteuffel, "An incomplete
//! factorization technique for positive definite linear systems"). On a symmetric matrix it is block IC(k).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::{Inner, Smoother};
use crate::error::{Error, Result};
use crate::krylov::{estimate_radius, estimate_spectrum};
use crate::sparse::{
    ABSENT, Buffer, Context, Elimination, Matrix, Pattern, PatternPiece, Precision, Schedule, Split, Stored,
    StoredMatrix, Triangles, Update, dense, with_stored,
};

/// Relative shifts of the diagonal, tried in turn.
pub const SHIFTS: [f64; 8] = [0.0, 0.003, 0.02, 0.1, 0.3, 1.0, 4.0, 30.0];

/// A smoother amplifies errors where an eigenvalue of `M⁻¹A` exceeds 2. Up to `SHIFT_ABOVE` damping to
/// `DAMPED_TO` cures that; beyond it a few bad pivots are to blame, and a shift costs less.
const DAMPED_TO: f64 = 1.6;
const SHIFT_ABOVE: f64 = 2.5;
const LANCZOS_STEPS: usize = 4;
const POWER_STEPS: usize = 8;

pub type Factors = Stored<Triangles<f32>, Triangles<f64>>;

pub fn factors_on(
    ctx: &Context,
    pattern: &Pattern,
    schedule: Schedule,
    block: usize,
    precision: Precision,
) -> Result<Factors> {
    let split = Arc::new(Split::new(ctx, pattern, schedule)?);
    Ok(match precision {
        Precision::Single => Stored::Single(Triangles::zeros(ctx, &split, block)?),
        Precision::Double => Stored::Double(Triangles::zeros(ctx, &split, block)?),
    })
}

/// Which pivots are acceptable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pivots {
    Any,
    Definite,
}

pub struct Ilu {
    factors: Factors,
    level: usize,
    pivots: Pivots,
    /// An index into `SHIFTS`; a refresh starts from the shift that worked last.
    shift: usize,
    /// `None` until a smoother's damping has been measured.
    damping: Option<f64>,
    is_watchful: bool,
    /// The matrix, if this is a smoother.
    matrix: Option<StoredMatrix>,
}

impl Ilu {
    pub fn new(ctx: &Context, matrix: &Matrix, level: usize, pivots: Pivots, precision: Precision) -> Result<Self> {
        let mut solver = Self::analyse(ctx, matrix, level, pivots, precision)?;
        solver.refresh(ctx, matrix).map(|()| solver)
    }

    /// With `Pivots::Definite` it is also shifted or damped until it amplifies no error.
    pub fn smoother(
        ctx: &Context,
        matrix: &Matrix,
        level: usize,
        pivots: Pivots,
        precision: Precision,
    ) -> Result<Self> {
        let mut solver = Self::analyse(ctx, matrix, level, pivots, precision)?;
        solver.matrix = Some(StoredMatrix::default());
        solver.refresh(ctx, matrix).map(|()| solver)
    }

    /// A watchful smoother measures its damping at every refresh, and others only after a breakdown.
    pub fn watchful(self, is_watchful: bool) -> Self {
        Self { is_watchful, ..self }
    }

    fn analyse(ctx: &Context, matrix: &Matrix, level: usize, pivots: Pivots, precision: Precision) -> Result<Self> {
        let schedule = Schedule::for_factorization(ctx, matrix.pattern(), matrix.shape().area())?;
        let pattern =
            if level == 0 { matrix.shared_pattern() } else { with_fill(ctx, matrix.pattern(), &schedule, level)? };
        let factors = factors_on(ctx, &pattern, schedule, matrix.shape().height, precision)?;
        Ok(Self { factors, level, pivots, shift: 0, damping: None, is_watchful: false, matrix: None })
    }

    /// The damping that makes the present factors a smoother, or `None` if they need a larger shift.
    fn measure_damping(&self, ctx: &Context, matrix: &Matrix) -> Result<Option<f64>> {
        let Some(copy) = self.matrix.as_ref().filter(|_| self.pivots == Pivots::Definite) else { return Ok(Some(1.0)) };
        let diagonal = matrix.diagonal(ctx)?;
        let multiply = |x: &[f64], y: &mut [f64]| copy.multiply_with(ctx, 1.0, x, Update::Replace, y);
        let solve = |r: &[f64], z: &mut [f64]| with_stored!(&self.factors, factors => factors.solve_factors(ctx, r, z));
        let largest = match estimate_spectrum(ctx, &diagonal, LANCZOS_STEPS, multiply, solve)? {
            Some((_, largest)) => largest,
            // Strong friction leaves a stiffness too far from symmetric for Lanczos.
            None => estimate_radius(ctx, &diagonal, POWER_STEPS, multiply, solve)?,
        };
        Ok((largest <= SHIFT_ABOVE || self.shift + 1 == SHIFTS.len()).then(|| (DAMPED_TO / largest).min(1.0)))
    }
}

impl Inner for Ilu {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        if let Some(copy) = &mut self.matrix {
            copy.follow(ctx, matrix, self.factors.precision())?;
        }
        let mut broken = 0;
        while let Some(&shift) = SHIFTS.get(self.shift) {
            let how = Elimination { eliminate: true, shift, definite: self.pivots == Pivots::Definite, only: None };
            if let Some(row) = with_stored!(&mut self.factors, factors => factors.compute(ctx, matrix, how))? {
                let size = matrix.shape().height;
                if !matrix.block(row, row).is_some_and(|block| dense::invert(size, &mut block.to_vec())) {
                    return Err(matrix.singular_diagonal(row));
                }
                (broken, self.damping) = (row * size, None);
            } else if self.damping.is_none() || self.is_watchful {
                self.damping = self.measure_damping(ctx, matrix)?;
            }
            if let Some(damping) = self.damping {
                with_stored!(&mut self.factors, factors => factors.damp(ctx, damping));
                return Ok(());
            }
            self.shift += 1;
        }
        Err(Error::numerical("the incomplete factorization broke down, whatever the shift").at_row(broken))
    }

    fn follow(&mut self, ctx: &Context, matrix: &Matrix, edits: Option<&[bool]>) -> Result<()> {
        let how = Elimination { eliminate: true, shift: 0.0, definite: self.pivots == Pivots::Definite, only: edits };
        let is_plain = edits.is_some() && self.shift == 0 && self.matrix.is_none();
        if is_plain && with_stored!(&mut self.factors, factors => factors.compute(ctx, matrix, how))?.is_none() {
            return Ok(());
        }
        self.refresh(ctx, matrix)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        with_stored!(&self.factors, factors => factors.solve_factors(ctx, r, z));
    }

    fn apply_in_place(&mut self, ctx: &Context, z: &mut [f64], _: &mut [f64]) {
        with_stored!(&self.factors, factors => factors.solve_in_place(ctx, z));
    }

    fn describe(&self) -> String {
        let mut text = format!("ilu({}), {}", self.level, self.factors.precision().name());
        if self.shift > 0 {
            text += &format!(", diagonal shifted by {}", SHIFTS[self.shift]);
        }
        if let Some(damping) = self.damping.filter(|&damping| damping < 1.0) {
            text += &format!(", damped by {damping:.2}");
        }
        text
    }
}

impl Smoother for Ilu {
    fn presmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.apply(ctx, b, x);
        self.residual(ctx, b, x, r);
    }

    fn postsmooth(&mut self, ctx: &Context, b: &[f64], x: &mut [f64], work: &mut [f64]) {
        self.residual(ctx, b, x, work);
        with_stored!(&self.factors, factors => factors.correct_with_factors(ctx, work, x));
    }

    fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.matrix.as_ref().expect("built as a smoother").residual(ctx, b, x, r);
    }
}

/// The pattern with all fill up to `most` levels, where `level(i, j) = min_k level(i, k) + level(k, j) + 1`.
fn with_fill(ctx: &Context, pattern: &Pattern, schedule: &Schedule, most: usize) -> Result<Arc<Pattern>> {
    let (n, order, position) = (pattern.rows(), schedule.order(), schedule.position());
    // Both are indexed by position: each row's (position, level) pairs, and where its upper part starts and ends.
    let mut entries = Buffer::<[u32; 2]>::with_capacity(ctx, pattern.entries())?;
    let mut spans = Buffer::<[usize; 3]>::with_capacity(ctx, n)?;
    let (mut level_of, mut pending) = (Buffer::filled(ctx, n, ABSENT)?, BinaryHeap::new());
    for (at, &row) in order.iter().enumerate() {
        for &column in pattern.row(row as usize) {
            level_of[position[column as usize] as usize] = 0;
            pending.push(Reverse(position[column as usize]));
        }
        let (start, mut upper) = (entries.len(), entries.len());
        while let Some(Reverse(k)) = pending.pop() {
            let level = std::mem::replace(&mut level_of[k as usize], ABSENT);
            entries.push([k, level])?;
            upper += usize::from(k as usize <= at);
            if (k as usize) < at {
                let [_, from, to] = spans[k as usize];
                for &[j, other] in entries[from..to].iter().filter(|entry| ((level + entry[1]) as usize) < most) {
                    if level_of[j as usize] == ABSENT {
                        pending.push(Reverse(j));
                    }
                    level_of[j as usize] = level_of[j as usize].min(level + other + 1);
                }
            }
        }
        spans.push([start, upper, entries.len()])?;
    }
    let mut piece = PatternPiece::new(ctx, n, entries.len())?;
    for &at in position {
        let [start, _, end] = spans[at as usize];
        let mut columns: Vec<_> = entries[start..end].iter().map(|entry| order[entry[0] as usize]).collect();
        columns.sort_unstable();
        piece.push_row(&columns)?;
    }
    Pattern::join(ctx, &[piece], n)
}
