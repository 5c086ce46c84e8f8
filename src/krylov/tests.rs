use super::*;
use crate::sparse::testing::*;
use crate::sparse::{Matrix, Shape};

/// A matrix with its diagonal as the preconditioner.
struct Diagonal<'a> {
    matrix: &'a Matrix,
    diagonal: Vec<f64>,
    history: Vec<f64>,
}

impl Problem for Diagonal<'_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        y.copy_from_slice(&plain_product(self.matrix, x));
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(r).zip(&self.diagonal).for_each(|((z, r), diagonal)| *z = r / diagonal.abs());
    }

    fn proceed(&mut self, residual: f64) -> bool {
        self.history.push(residual);
        self.history.len() < 2000
    }
}

/// Runs once to a reduction of 1e-10, checks the claimed residual against the true one, and returns the history.
fn solve(mut method: impl Krylov, matrix: &Matrix) -> Vec<f64> {
    let (ctx, n) = (Context::serial(), matrix.rows());
    let mut problem = Diagonal { matrix, diagonal: matrix.diagonal(&ctx).unwrap().to_vec(), history: Vec::new() };
    let weights: Vec<_> = random_vector(n, 1).iter().map(|w| 2.0 + w).collect();
    let b = random_vector(n, 2);
    let (mut x, mut r, mut z) = (vec![0.0; n], b.clone(), vec![0.0; n]);
    problem.precondition(&r, &mut z);
    let target = 1e-10 * vector::weighted_dot(&ctx, &weights, &b, &b).sqrt();
    let run = Run { ctx: &ctx, weights: &weights, target, x: &mut x, r: &mut r, z: &mut z };
    assert_eq!(method.run(&mut problem, run).unwrap(), Outcome::Target);
    matrix.residual(&ctx, &b, &x, &mut r);
    let actual = vector::weighted_dot(&ctx, &weights, &r, &r).sqrt();
    assert!((actual - problem.history.last().unwrap()).abs() < 0.05 * target, "{actual} against {target}");
    problem.history
}

fn gmres(kept_directions: usize, allow_single: bool) -> Gmres {
    Gmres::new(GmresLimits { restart: 500, bytes_per_row: usize::MAX, kept_directions, allow_single })
}

#[test]
fn every_method_solves_a_definite_system_and_gmres_is_the_least() {
    let matrix = diffusion(&Context::serial(), [9, 8, 7], true, |cell, _| 1.5 + vector::noise(cell));
    let least = solve(gmres(0, false), &matrix);
    for history in [solve(Cg::default(), &matrix), solve(Minres::default(), &matrix)] {
        assert!(least.iter().zip(&history).all(|(least, other)| *least <= other * 1.0001));
        assert!(history.len() < least.len() * 5 / 4);
    }
    assert!(2 * solve(BiCgStab::default(), &matrix).len() >= least.len());
    assert_eq!(solve(gmres(500, false), &matrix).len(), least.len());
    assert!(solve(gmres(0, true), &matrix).len() <= least.len() + 2);
}

#[test]
fn nonsymmetric_systems_are_solved() {
    let matrix = random_matrix(&Context::serial(), 300, 300, Shape::SCALAR);
    let least = solve(gmres(3, true), &matrix).len();
    assert!(solve(Richardson::default(), &matrix).len() >= least);
    assert!(solve(BiCgStab::default(), &matrix).len() <= least);
}

#[test]
fn minres_solves_an_indefinite_system() {
    let matrix = from_entries(&Context::serial(), (40, 40), Shape::SCALAR, |row| {
        vec![(row, if row % 2 == 0 { 2.0 } else { -3.0 }), ((row + 1) % 40, 1.0), ((row + 39) % 40, 1.0)]
    });
    assert!(solve(Minres::default(), &matrix).len() <= 40);
}

#[test]
fn lanczos_finds_the_ends_of_a_known_spectrum() {
    let ctx = Context::serial();
    let multiply = |x: &[f64], y: &mut [f64]| (0..8).for_each(|i| y[i] = (i + 1) as f64 * x[i]);
    let halve = |r: &[f64], z: &mut [f64]| (0..8).for_each(|i| z[i] = r[i] / 2.0);
    let (low, high) = estimate_spectrum(&ctx, &[1.0; 8], 8, multiply, halve).unwrap().unwrap();
    assert!((low - 0.5).abs() < 1e-6 && (high - 4.0).abs() < 1e-6);
}
