//! Jacobian-free Newton-Krylov on `f(x) = g(x) - x = 0`, with backtracking (Pernice and Walker, "NITSOL: a Newton
//! iterative solver for nonlinear systems").
//!
//! GMRES solves `J s = -f` with `J v ≈ (f(x + h v) - f(x)) / h`, so each of its iterations is one evaluation of the map.

use super::fixed_point::{Acceleration, Iterate, Request, Scales};
use super::gmres::LeastSquares;
use super::space::{Space, is_independent, zero_vectors};
use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};

/// The forcing term of the first Newton step, and the largest of any.
const LOOSEST_FORCING: f64 = 0.1;

/// A trial must achieve this share of the decrease that the linear model promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MAX_BACKTRACKS: usize = 10;

enum Phase {
    /// No step of this method is under way.
    Idle,
    Probing {
        least_squares: LeastSquares,
        probes: usize,
    },
    Trying {
        predicted: f64,
        backtracks: usize,
    },
}

pub struct NewtonKrylov {
    /// The relative error of the map. Its root balances the two errors of a difference quotient.
    noise: f64,
    /// `None` follows the agreement of the last step with its linear model: choice 1 of Eisenstat and Walker.
    fixed_forcing: Option<f64>,
    forcing: f64,
    basis: Vec<Buffer<f64>>,
    phase: Phase,
    /// Of the latest iterate.
    residual: f64,
    scales: Scales,
}

impl NewtonKrylov {
    pub fn new(ctx: &Context, rows: usize, depth: usize, forcing: Option<f64>, noise: f64) -> Result<Self> {
        Ok(Self {
            noise,
            fixed_forcing: forcing,
            forcing: LOOSEST_FORCING,
            basis: zero_vectors(ctx, depth + 1, rows)?,
            phase: Phase::Idle,
            residual: 0.0,
            scales: Scales::default(),
        })
    }

    fn difference_step(&self) -> f64 {
        self.noise.sqrt() * self.scales.size
    }

    /// Asks for the product with the next basis vector.
    fn probe(&mut self, ctx: &Context, least_squares: LeastSquares, probes: usize, step: &mut [f64]) -> Request {
        let h = self.difference_step();
        vector::update(ctx, step, &self.basis[probes], |_, v| h * v);
        self.phase = Phase::Probing { least_squares, probes: probes + 1 };
        Request::Probe
    }

    fn try_solution(&mut self, ctx: &Context, least_squares: LeastSquares, step: &mut [f64]) -> Request {
        self.phase = Phase::Trying { predicted: least_squares.residual(), backtracks: 0 };
        let y = least_squares.solve();
        vector::fill(ctx, step, 0.0);
        self.basis.iter().zip(&y).for_each(|(v, y)| vector::add(ctx, step, -y, v));
        if y.is_empty() { Request::GiveUp } else { Request::Trial }
    }

    /// Accepts a trial whose residual is `found`, or shortens it to the minimum of a parabola through `|f|²`.
    fn judge(&mut self, found: f64, multiple: f64, predicted: f64, backtracks: usize) -> Option<Request> {
        let (ratio, promised) = (found / self.residual, multiple * (1.0 - predicted / self.residual));
        if ratio <= 1.0 - SUFFICIENT_DECREASE * promised || found <= self.scales.goal {
            self.forcing = (ratio - (1.0 - promised)).abs().min(LOOSEST_FORCING);
            return None;
        }
        self.phase = Phase::Trying { predicted, backtracks: backtracks + 1 };
        let slope = -2.0 * multiple * (1.0 - (predicted / self.residual).powi(2));
        let minimum = -0.5 * slope / (ratio * ratio - 1.0 - slope);
        let factor = if minimum > 0.1 { minimum.min(0.5) } else { 0.1 };
        Some(if backtracks < MAX_BACKTRACKS { Request::Shorten(factor) } else { Request::GiveUp })
    }
}

impl Acceleration for NewtonKrylov {
    fn leave(
        &mut self,
        space: &mut Space<'_>,
        _: Option<&Iterate>,
        latest: &Iterate,
        scales: Scales,
        step: &mut [f64],
    ) -> Result<Request> {
        vector::copy(space.ctx, &latest.f, &mut self.basis[0]);
        (self.residual, self.scales) = (space.orthonormalize(&mut self.basis[..1])?[0], scales);
        Ok(self.probe(space.ctx, LeastSquares::new(self.residual), 0, step))
    }

    fn hear(
        &mut self,
        space: &mut Space<'_>,
        latest: &Iterate,
        f: &[f64],
        multiple: f64,
        step: &mut [f64],
    ) -> Result<Option<Request>> {
        match std::mem::replace(&mut self.phase, Phase::Idle) {
            Phase::Idle => Ok(None),
            Phase::Trying { predicted, backtracks } => Ok(self.judge(space.norm(f)?, multiple, predicted, backtracks)),
            Phase::Probing { mut least_squares, probes } => {
                let h = multiple * self.difference_step();
                vector::update2(space.ctx, &mut self.basis[probes], f, &latest.f, |_, near, at| (near - at) / h);
                let column = space.orthonormalize(&mut self.basis[..=probes])?;
                let has_room = probes + 1 < self.basis.len() && is_independent(&column, f64::EPSILON);
                let enough = (self.fixed_forcing.unwrap_or(self.forcing) * self.residual).max(0.5 * self.scales.goal);
                Ok(Some(match least_squares.push(column) {
                    Some(left) if left > enough && has_room => self.probe(space.ctx, least_squares, probes, step),
                    _ => self.try_solution(space.ctx, least_squares, step),
                }))
            }
        }
    }
}
