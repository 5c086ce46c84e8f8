use super::*;
use crate::ErrorKind;
use crate::sparse::testing::*;
use crate::sparse::{Precision, Shape, vector};

fn solver(ctx: &Context, matrix: &Matrix, character: Character, settings: InnerSettings) -> BlockSolver {
    let mut solver = BlockSolver::new(InnerSettings { direct_limit: 100, ..settings }, character);
    solver.update(ctx, matrix, None, Renewal::Rebuild).unwrap();
    solver
}

fn of_kind(kind: InnerKind) -> InnerSettings {
    InnerSettings { kind: Some(kind), ..InnerSettings::default() }
}

/// The factor by which a step of the stationary iteration shrinks the energy of the error, after `steps` steps.
fn contraction(ctx: &Context, matrix: &Matrix, solver: &mut BlockSolver, steps: usize) -> f64 {
    let mut error = random_vector(matrix.scalar_rows(), 1);
    let (mut correction, mut energies) = (error.clone(), Vec::new());
    let ones = vec![1.0; error.len()];
    let is_sealed = vector::norm(ctx, &plain_product(matrix, &ones)) < 1e-13 * vector::norm(ctx, matrix.values());
    for _ in 0..=steps {
        // A null vector in the error has no energy, but its rounding errors would hide that of the rest.
        let mean = if is_sealed { vector::dot(ctx, &error, &ones) / error.len() as f64 } else { 0.0 };
        vector::add(ctx, &mut error, -mean, &ones);
        let r = plain_product(matrix, &error);
        energies.push(vector::dot(ctx, &r, &error).abs().sqrt());
        solver.apply(ctx, &r, &mut correction);
        vector::add(ctx, &mut error, -1.0, &correction);
    }
    energies[steps] / energies[steps - 1]
}

/// Channels and barriers over seven orders of magnitude, in flat cells.
fn reservoir(ctx: &Context, drained: bool) -> Matrix {
    diffusion(ctx, [24, 30, 16], drained, |cell, axis| {
        let patch = cell % 24 / 2 + 100 * (cell / 24 % 30 / 5) + 1000 * (cell / 720);
        [1.0, 4.0, 30.0][axis] * 10f64.powf(3.0 * vector::noise(patch) + 0.5 * vector::noise(cell))
    })
}

#[test]
fn complete_factorizations_are_exact() {
    let ctx = threaded(2);
    let double =
        InnerSettings { precision: Some(Precision::Double), ilu_level: 500, ic_fill: 500, ..InnerSettings::default() };
    let symmetric = diffusion(&ctx, [7, 6, 5], true, |cell, _| 10f64.powf(2.0 * vector::noise(cell)));
    for kind in [InnerKind::Direct, InnerKind::Ilu, InnerKind::Ic] {
        let mut exact = solver(&ctx, &symmetric, Character::Diffusion, InnerSettings { kind: Some(kind), ..double });
        assert!(contraction(&ctx, &symmetric, &mut exact, 1) < 1e-11, "{kind:?}");
    }
    let general = random_matrix(&ctx, 90, 90, Shape::square(3));
    for kind in [InnerKind::Direct, InnerKind::Ilu] {
        let mut exact = solver(&ctx, &general, Character::General, InnerSettings { kind: Some(kind), ..double });
        assert!(contraction(&ctx, &general, &mut exact, 1) < 1e-11, "{kind:?}");
    }
}

#[test]
fn more_fill_is_more_accurate() {
    let ctx = threaded(2);
    let matrix = diffusion(&ctx, [6, 30, 30], true, |_, _| 1.0);
    for kind in [InnerKind::Ilu, InnerKind::Ic] {
        let rates = [(0, 0), (1, 4), (3, 20)].map(|(ilu_level, ic_fill)| {
            let settings = InnerSettings { ilu_level, ic_fill, ..of_kind(kind) };
            contraction(&ctx, &matrix, &mut solver(&ctx, &matrix, Character::Diffusion, settings), 10)
        });
        assert!(rates[0] < 1.0 && rates[1] < rates[0] && rates[2] < rates[1], "{kind:?}: {rates:?}");
    }
}

#[test]
fn kershaws_matrix_needs_a_shift_and_gets_one() {
    let ctx = Context::serial();
    let rows = [[3.0, -2.0, 0.0, 2.0], [-2.0, 3.0, -2.0, 0.0], [0.0, -2.0, 3.0, -2.0], [2.0, 0.0, -2.0, 3.0]];
    let matrix =
        from_entries(&ctx, (4, 4), Shape::SCALAR, |row| (0..4).zip(rows[row]).filter(|entry| entry.1 != 0.0).collect());
    for kind in [InnerKind::Ilu, InnerKind::Ic] {
        let mut shifted = solver(&ctx, &matrix, Character::Diffusion, of_kind(kind));
        assert!(shifted.describe().contains("shifted"), "{}", shifted.describe());
        for seed in 0..20 {
            let (r, mut z) = (random_vector(4, seed), [0.0; 4]);
            shifted.apply(&ctx, &r, &mut z);
            assert!(vector::dot(&ctx, &r, &z) > 0.0);
        }
    }
}

#[test]
fn classical_multigrid_holds_up_on_a_reservoir_on_any_number_of_threads() {
    for (threads, drained) in [(1, true), (4, true), (2, false)] {
        let ctx = threaded(threads);
        let matrix = reservoir(&ctx, drained);
        let mut amg = solver(&ctx, &matrix, Character::Diffusion, InnerSettings::default());
        let rate = contraction(&ctx, &matrix, &mut amg, 8);
        assert!(rate < 0.6, "{threads} threads, drained {drained}: {rate}\n{}", amg.describe());
    }
}

#[test]
fn every_multigrid_variant_is_symmetric_and_contracts() {
    let ctx = threaded(2);
    let matrix = diffusion(&ctx, [20, 20, 20], true, |_, _| 1.0);
    for coarsening in [Coarsening::Classical, Coarsening::Aggregation] {
        for smoother in [SmootherKind::Ilu, SmootherKind::GaussSeidel, SmootherKind::Chebyshev, SmootherKind::Jacobi] {
            let rates = [(Cycle::V, 1), (Cycle::W, 2)].map(|(cycle, sweeps)| {
                let (coarsening, smoother, cycle, sweeps) =
                    (Some(coarsening), Some(smoother), Some(cycle), Some(sweeps));
                let amg = AmgSettings { coarsening, smoother, cycle, sweeps, ..AmgSettings::default() };
                let settings = InnerSettings {
                    amg,
                    precision: Some(Precision::Double),
                    symmetric: true,
                    ..InnerSettings::default()
                };
                let mut amg = solver(&ctx, &matrix, Character::Diffusion, settings);
                let [a, b, mut image_a, mut image_b] = [1, 2, 3, 4].map(|seed| random_vector(8000, seed));
                amg.apply(&ctx, &a, &mut image_a);
                amg.apply(&ctx, &b, &mut image_b);
                assert!((vector::dot(&ctx, &b, &image_a) / vector::dot(&ctx, &a, &image_b) - 1.0).abs() < 1e-9);
                contraction(&ctx, &matrix, &mut amg, 8)
            });
            assert!(rates[0] < 0.8 && rates[1] < rates[0], "{coarsening:?} {smoother:?}: {rates:?}");
        }
    }
}

#[test]
fn row_scaling_and_signs_do_not_change_multigrid() {
    let ctx = Context::serial();
    let matrix = reservoir(&ctx, true);
    let factors: Vec<_> =
        random_vector(matrix.rows(), 2).iter().map(|f| f.signum() * 10f64.powf(12.0 * f.abs() - 6.0)).collect();
    let scaled = matrix.with_rows_scaled(&ctx, &factors).unwrap();
    let r = random_vector(matrix.rows(), 3);
    let scaled_r: Vec<_> = r.iter().zip(&factors).map(|(r, factor)| r * factor).collect();
    let (mut z, mut scaled_z) = (r.clone(), r.clone());
    solver(&ctx, &matrix, Character::Diffusion, InnerSettings::default()).apply(&ctx, &r, &mut z);
    solver(&ctx, &scaled, Character::Diffusion, InnerSettings::default()).apply(&ctx, &scaled_r, &mut scaled_z);
    assert!(relative_error(&scaled_z, &z) < 0.05, "{}", relative_error(&scaled_z, &z));
}

#[test]
fn a_refresh_follows_the_new_values() {
    let ctx = threaded(2);
    let (matrix, tripled) =
        (reservoir(&ctx, true), reservoir(&ctx, true).plus(&ctx, 2.0, &reservoir(&ctx, true)).unwrap());
    let r = random_vector(matrix.rows(), 4);
    for kind in [
        InnerKind::Amg,
        InnerKind::Ilu,
        InnerKind::GaussSeidel,
        InnerKind::Jacobi,
        InnerKind::Chebyshev,
        InnerKind::Direct,
    ] {
        let settings = InnerSettings { precision: Some(Precision::Double), ..of_kind(kind) };
        let (mut solver, mut before, mut after) =
            (solver(&ctx, &matrix, Character::Diffusion, settings), r.clone(), r.clone());
        solver.apply(&ctx, &r, &mut before);
        solver.update(&ctx, &tripled, None, Renewal::Refresh).unwrap();
        solver.apply(&ctx, &r, &mut after);
        vector::scale(&ctx, &mut after, 3.0);
        assert!(relative_error(&after, &before) < 1e-7, "{kind:?}");
    }
}

#[test]
fn a_diagonal_matrix_ends_the_hierarchy() {
    let ctx = Context::serial();
    let matrix = Matrix::from_diagonal(&ctx, 4000, 1, |row| 1.0 + row as f64).unwrap();
    for coarsening in [Coarsening::Classical, Coarsening::Aggregation] {
        let amg = AmgSettings { coarsening: Some(coarsening), ..AmgSettings::default() };
        let mut amg = solver(&ctx, &matrix, Character::Diffusion, InnerSettings { amg, ..InnerSettings::default() });
        assert!(contraction(&ctx, &matrix, &mut amg, 1) < 1e-7);
    }
}

#[test]
fn a_zero_diagonal_is_named() {
    let ctx = Context::serial();
    let matrix = Matrix::from_diagonal(&ctx, 300, 1, |row| f64::from(row != 17)).unwrap();
    for kind in
        [InnerKind::Amg, InnerKind::Ilu, InnerKind::Ic, InnerKind::GaussSeidel, InnerKind::Jacobi, InnerKind::Direct]
    {
        let mut error = BlockSolver::new(of_kind(kind), Character::Diffusion)
            .update(&ctx, &matrix, None, Renewal::Rebuild)
            .unwrap_err();
        assert_eq!((error.kind(), error.take_row()), (ErrorKind::Numerical, Some(17)), "{kind:?}");
    }
}

/// Central differences of a strong wind give sound pivots, but triangular solves that grow from cell to cell.
#[test]
fn a_smoother_stays_stable_far_from_symmetry() {
    use super::ilu::{Ilu, Pivots};
    let (ctx, n) = (threaded(1), 40);
    let with_wind = |wind: f64| {
        from_entries(&ctx, (n * n, n * n), Shape::SCALAR, |cell| {
            let lower = [(cell % n > 0, 1), (cell >= n, n)].into_iter().filter(|side| side.0);
            let upper = [(cell % n + 1 < n, 1), (cell + n < n * n, n)].into_iter().filter(|side| side.0);
            let sides =
                lower.map(|side| (cell - side.1, -1.0 - wind)).chain(upper.map(|side| (cell + side.1, wind - 1.0)));
            sides.chain([(cell, 4.0)]).collect()
        })
    };
    let (calm, windy, x) = (with_wind(0.0), with_wind(10.0), random_vector(n * n, 1));
    let growth = |mut solver: Ilu| {
        let mut z = x.clone();
        solver.apply(&ctx, &plain_product(&windy, &x), &mut z);
        vector::norm(&ctx, &z) / vector::norm(&ctx, &x)
    };
    let smoother = |matrix| Ilu::smoother(&ctx, matrix, 0, Pivots::Definite, Precision::Double).unwrap();
    let mut refreshed = smoother(&calm).watchful(true);
    refreshed.refresh(&ctx, &windy).unwrap();
    assert!(growth(Ilu::new(&ctx, &windy, 0, Pivots::Definite, Precision::Double).unwrap()) > 1e3);
    assert!(growth(smoother(&windy)) < 2.0 && growth(refreshed) < 2.0);
}
