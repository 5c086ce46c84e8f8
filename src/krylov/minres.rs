//! MINRES (Paige and Saunders, "Solution of sparse indefinite systems of linear equations"), for a symmetric
//! matrix and a definite preconditioner. The residual vector is updated too, so that it stops in the caller's norm.

use std::mem::swap;

use super::{Krylov, Outcome, Problem, Run, verdict};
use crate::error::Result;
use crate::sparse::{Buffer, vector};

#[derive(Default)]
pub struct Minres {
    vectors: [Buffer<f64>; 6],
}

impl Krylov for Minres {
    fn run(&mut self, problem: &mut dyn Problem, run: Run<'_>) -> Result<Outcome> {
        let ctx = run.ctx;
        run.fit(&mut self.vectors)?;
        self.vectors.iter_mut().for_each(|vector| vector::fill(ctx, vector, 0.0));
        // Lanczos vectors q, orthonormal in M⁻¹, with v = M⁻¹ q; search directions w.
        let [q_old, q, v, image, w_old, w] = &mut self.vectors;
        let first = vector::dot(ctx, run.r, run.z);
        let (sign, mut beta) = (first.signum(), first.abs().sqrt());
        vector::copy(ctx, run.r, q);
        let (mut cosine, mut sine, mut delta_bar, mut epsilon, mut phi_bar) = (-1.0, 0.0, 0.0, 0.0, beta);
        while beta.is_normal() {
            vector::scale(ctx, q, 1.0 / beta);
            vector::update(ctx, v, run.z, |_, z| sign * z / beta);
            problem.multiply(v, image);
            let alpha = vector::dot(ctx, v, image);
            vector::update2(ctx, q_old, image, q, |older, image, q| image - alpha * q - beta * older);
            swap(q_old, q);
            problem.precondition(q, run.z);
            beta = (sign * vector::dot(ctx, q, run.z)).sqrt();

            let (delta, gamma_bar) = (cosine * delta_bar + sine * alpha, sine * delta_bar - cosine * alpha);
            let epsilon_old = std::mem::replace(&mut epsilon, sine * beta);
            let gamma = gamma_bar.hypot(beta);
            if !gamma.is_normal() {
                break;
            }
            (delta_bar, cosine, sine) = (-cosine * beta, gamma_bar / gamma, beta / gamma);
            vector::update2(ctx, w_old, v, w, |older, v, w| (v - epsilon_old * older - delta * w) / gamma);
            swap(w_old, w);
            let phi = cosine * phi_bar;
            phi_bar *= sine;
            vector::add(ctx, run.x, phi, w);
            vector::update(ctx, run.r, q, |r, q| sine * sine * r - phi / gamma * q);
            if let Some(outcome) = verdict(problem, run.residual_norm(), run.target) {
                return Ok(outcome);
            }
        }
        Ok(Outcome::Breakdown)
    }
}
