//! One cycle of GMRES or flexible GMRES (Saad, "A flexible inner-outer preconditioned GMRES algorithm").
//!
//! Orthogonalisation reads the basis twice for each iteration. The first pass also yields the newest row of the
//! basis's Gram matrix, and correcting the coefficients with it does the work of a second Gram-Schmidt sweep.
//!
//! Rounding a basis vector perturbs the final residual in proportion to the residual at that step. Once that is
//! small enough, vectors are stored in `f32`, which halves memory and traffic at no cost in accuracy.

use super::space::back_substitute;
use super::{Krylov, Outcome, Problem, Run, verdict};
use crate::error::Result;
use crate::sparse::{Basis, Weights, vector};

/// A vector may be `f32` once the target is this fraction of the residual or more: some 30 unit roundoffs.
const SINGLE_REACH: f64 = 2e-6;

/// A new vector this much shorter than before its projection is noise; the space is then invariant.
const EXHAUSTED: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GmresLimits {
    /// The most iterations in a cycle.
    pub restart: usize,
    /// The cycle also ends when the basis holds this many bytes for each row.
    pub bytes_per_row: usize,
    /// A cycle this short keeps its preconditioned vectors, which saves the last application. At `restart` the
    /// method is flexible.
    pub kept_directions: usize,
    pub allow_single: bool,
}

pub struct Gmres {
    limits: GmresLimits,
    basis: Basis,
    directions: Basis,
}

impl Gmres {
    pub fn new(limits: GmresLimits) -> Self {
        Self { limits, basis: Basis::default(), directions: Basis::default() }
    }
}

impl Krylov for Gmres {
    fn run(&mut self, problem: &mut dyn Problem, run: Run<'_>) -> Result<Outcome> {
        let initial = run.residual_norm();
        let Run { ctx, weights, target, x, r: w, z } = run;
        let Self { limits, basis, directions } = self;
        basis.reset(x.len());
        directions.reset(x.len());
        vector::update(ctx, w, weights, |r, weight| weight * r);
        // The problem has yet to tell how strict it is.
        basis.push(ctx, 1.0 / initial, w, None, limits.allow_single && SINGLE_REACH * initial <= 0.01 * target)?;
        let mut is_kept = limits.kept_directions > 0;
        if is_kept {
            directions.push(ctx, 1.0 / initial, z, None, false)?;
        } else {
            vector::scale(ctx, z, 1.0 / initial);
        }

        let (mut least_squares, mut gram, factors) =
            (LeastSquares::new(initial), Gram::default(), Weights::of(weights));
        let outcome = loop {
            problem.multiply(if is_kept { directions.newest() } else { z }, w);
            let mut products = vec![[0.0; 2]; basis.len()];
            basis.project(ctx, w, factors, &mut products);
            let mut column = gram.coefficients(&products);
            let mut squares = [basis.combine(ctx, &column.iter().map(|h| -h).collect::<Vec<_>>(), w)];
            ctx.sum_over_ranks(&mut squares);
            let length = vector::norm_from_squares(ctx, w, squares[0]);
            let exhausted = length <= EXHAUSTED * column.iter().fold(0.0, |norm: f64, h| norm.hypot(*h));
            column.push(length);
            let Some(residual) = least_squares.push(column) else { break Outcome::Breakdown };
            if let Some(outcome) = verdict(problem, residual, target) {
                break outcome;
            }
            if exhausted || basis.len() >= limits.restart || basis.bytes_per_row() >= limits.bytes_per_row {
                break Outcome::Restart;
            }
            let single = limits.allow_single && SINGLE_REACH * residual <= target * problem.strictness();
            basis.push(ctx, 1.0 / length, w, Some(factors), single)?;
            is_kept = directions.len() < limits.kept_directions;
            problem.precondition(w, if is_kept { directions.append(ctx)? } else { z });
        };

        let y = least_squares.solve();
        if y.len() <= directions.len() {
            directions.combine(ctx, &y, x);
        } else {
            vector::fill(ctx, w, 0.0);
            basis.combine(ctx, &y, w);
            vector::update(ctx, w, weights, |w, weight| w / weight);
            problem.precondition(w, z);
            vector::add(ctx, x, 1.0, z);
        }
        Ok(outcome)
    }
}

/// The lower triangle of `VᵀV - I`, row by row.
#[derive(Default)]
struct Gram {
    rows: Vec<Vec<f64>>,
}

impl Gram {
    /// Takes `[v_j · w, v_j · v_newest]`, and solves `VᵀV h = Vᵀw` to first order in the small defect.
    fn coefficients(&mut self, products: &[[f64; 2]]) -> Vec<f64> {
        let newest = products.len() - 1;
        self.rows.push(products.iter().enumerate().map(|(j, pair)| pair[1] - f64::from(j == newest)).collect());
        let mut h: Vec<_> = products.iter().map(|pair| pair[0]).collect();
        for (i, row) in self.rows.iter().enumerate() {
            for (j, defect) in row.iter().enumerate() {
                h[i] -= defect * products[j][0];
                if j < i {
                    h[j] -= defect * products[i][0];
                }
            }
        }
        h
    }
}

/// `min |β e₁ - H y|`, kept triangular by Givens rotations.
pub(super) struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    rhs: Vec<f64>,
}

impl LeastSquares {
    pub fn new(beta: f64) -> Self {
        Self { columns: Vec::new(), rotations: Vec::new(), rhs: vec![beta] }
    }

    /// Adds a column of the Hessenberg matrix and returns the residual norm, or refuses one that is not finite or
    /// that depends on the others.
    pub fn push(&mut self, mut column: Vec<f64>) -> Option<f64> {
        let norm = column.iter().fold(0.0, |norm: f64, h| norm.hypot(*h));
        for (k, &(cosine, sine)) in self.rotations.iter().enumerate() {
            (column[k], column[k + 1]) =
                (cosine * column[k] + sine * column[k + 1], cosine * column[k + 1] - sine * column[k]);
        }
        let k = self.rotations.len();
        let diagonal = column[k].hypot(column[k + 1]);
        if !diagonal.is_normal() || diagonal <= f64::EPSILON * norm {
            return None;
        }
        let (cosine, sine) = (column[k] / diagonal, column[k + 1] / diagonal);
        column[k] = diagonal;
        self.columns.push(column);
        self.rotations.push((cosine, sine));
        self.rhs.push(-sine * self.rhs[k]);
        self.rhs[k] *= cosine;
        Some(self.residual())
    }

    pub fn residual(&self) -> f64 {
        self.rhs[self.columns.len()].abs()
    }

    pub fn solve(mut self) -> Vec<f64> {
        self.rhs.pop();
        back_substitute(&self.columns, &mut self.rhs);
        self.rhs
    }
}
