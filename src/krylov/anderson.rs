//! Anderson acceleration (Walker and Ni, "Anderson acceleration for fixed-point iterations").
//!
//! With the differences `ΔX` and `ΔF` of the last few iterates and residuals, `γ` minimises `|f - ΔF γ|`, and the step
//! is `β (f - ΔF γ) - ΔX γ`. `ΔF` is kept as `Q R`, since a map that diverges fast makes its columns nearly parallel.
//!
//! Such a map also magnifies what the differences leave unexplained, until more is forgotten than learnt. So `β` follows
//! `|Δx| / |Δf|`, as the first guess of a quasi-Newton method's inverse does.

use super::fixed_point::{Acceleration, Iterate, Request, Scales};
use super::space::{Space, back_substitute, is_independent, zero_vectors};
use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};

pub struct Anderson {
    /// `β`, if the host has fixed it.
    damping: Option<f64>,
    /// A difference must be new by this share of its length, or the old ones would only magnify noise.
    novelty: f64,
    q: Vec<Buffer<f64>>,
    /// By columns, oldest first; as many as `q` and `moves` have in use.
    r: Vec<Vec<f64>>,
    /// `ΔX`
    moves: Vec<Buffer<f64>>,
}

impl Anderson {
    /// A `depth` of 0 gives the plain iteration.
    pub fn new(ctx: &Context, rows: usize, depth: usize, damping: Option<f64>, noise: f64) -> Result<Self> {
        let (q, moves) = (zero_vectors(ctx, depth, rows)?, zero_vectors(ctx, depth, rows)?);
        Ok(Self { damping, novelty: noise.max(1e-13), q, r: Vec::new(), moves })
    }

    fn remember(&mut self, space: &mut Space<'_>, previous: &Iterate, latest: &Iterate) -> Result<()> {
        let ctx = space.ctx;
        if self.r.len() == self.q.len() {
            self.forget_oldest(ctx);
        }
        loop {
            let at = self.r.len();
            vector::update2(ctx, &mut self.q[at], &latest.f, &previous.f, |_, new, old| new - old);
            vector::update2(ctx, &mut self.moves[at], &latest.x, &previous.x, |_, new, old| new - old);
            let column = space.orthonormalize(&mut self.q[..=at])?;
            if is_independent(&column, self.novelty) {
                self.r.push(column);
                return Ok(());
            } else if at == 0 {
                return Ok(());
            }
            self.forget_oldest(ctx);
        }
    }

    /// Without its first column `R` is Hessenberg, and Givens rotations make it triangular again.
    fn forget_oldest(&mut self, ctx: &Context) {
        self.r.remove(0);
        self.moves.rotate_left(1);
        for k in 0..self.r.len() {
            let diagonal = self.r[k][k].hypot(self.r[k][k + 1]);
            let (cosine, sine) = (self.r[k][k] / diagonal, self.r[k][k + 1] / diagonal);
            let rotate = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
            for column in &mut self.r[k..] {
                (column[k], column[k + 1]) = rotate(column[k], column[k + 1]);
            }
            self.r[k].pop();
            let (left, right) = self.q.split_at_mut(k + 1);
            ctx.for_range_pairs(&mut left[k], &mut right[0], |_, left, right| {
                left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
            });
        }
    }
}

impl Acceleration for Anderson {
    fn leave(
        &mut self,
        space: &mut Space<'_>,
        previous: Option<&Iterate>,
        latest: &Iterate,
        scales: Scales,
        step: &mut [f64],
    ) -> Result<Request> {
        if let Some(previous) = previous.filter(|_| !self.q.is_empty()) {
            self.remember(space, previous, latest)?;
        }
        let mut gamma = space.products(&self.q[..self.r.len()], &latest.f)?;
        let is_divergent = scales.secant.is_normal() && scales.secant < 1.0;
        let damping = self.damping.unwrap_or(if is_divergent { scales.secant } else { 1.0 });
        vector::update(space.ctx, step, &latest.f, |_, f| damping * f);
        self.q.iter().zip(&gamma).for_each(|(q, along)| vector::add(space.ctx, step, -damping * along, q));
        back_substitute(&self.r, &mut gamma);
        self.moves.iter().zip(gamma).for_each(|(own, gamma)| vector::add(space.ctx, step, -gamma, own));
        Ok(Request::Trial)
    }

    /// `Q = Q' T` with `Q'` orthonormal in the new weights, so `ΔF = Q' (T R)`.
    fn reweigh(&mut self, space: &mut Space<'_>) -> Result<()> {
        let t = (0..self.r.len()).map(|k| space.orthonormalize(&mut self.q[..=k])).collect::<Result<Vec<_>>>()?;
        for column in &mut self.r {
            *column = (0..column.len()).map(|i| (i..column.len()).map(|k| t[k][i] * column[k]).sum()).collect();
        }
        // Differences that were told apart only by a field that now counts for little are of no more use.
        if !self.r.iter().all(|column| is_independent(column, f64::EPSILON)) {
            self.r.clear();
        }
        Ok(())
    }
}
