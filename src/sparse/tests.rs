//! Each fast kernel against a plain one, on every instruction set, serial and threaded.

use std::sync::Arc;

use super::testing::*;
use super::*;

const EXACT: Elimination = Elimination { eliminate: true, shift: 0.0, definite: false, only: None };

fn triangles<T: Real>(ctx: &Context, matrix: &Matrix, how: Elimination) -> Triangles<T> {
    let schedule = Schedule::new(ctx, matrix.pattern(), matrix.shape().area()).unwrap();
    let split = Arc::new(Split::new(ctx, matrix.pattern(), schedule).unwrap());
    assert_eq!(split.entries(), matrix.pattern().entries());
    let mut triangles = Triangles::zeros(ctx, &split, matrix.shape().height).unwrap();
    assert_eq!(triangles.compute(ctx, matrix, how).unwrap(), None);
    triangles
}

#[test]
fn products_with_vectors_in_every_shape_and_precision() {
    for ctx in contexts() {
        for (height, width) in (1..=9).flat_map(|height| [1, 2, 3, 4, 6, height].map(|width| (height, width))) {
            let matrix = random_matrix(&ctx, 3000 / height, 2500 / width, Shape { height, width });
            let single = matrix.converted::<f32>(&ctx).unwrap();
            let (x, b) = (random_vector(matrix.scalar_columns(), 1), random_vector(matrix.scalar_rows(), 2));
            let mut y = vec![f64::NAN; b.len()];
            matrix.multiply(&ctx, &x, &mut y);
            assert!(relative_error(&y, &plain_product(&matrix, &x)) < 1e-14);
            single.residual(&ctx, &b, &x, &mut y);
            let expected: Vec<_> = b.iter().zip(plain_product(&single, &x)).map(|(b, ax)| b - ax).collect();
            assert!(relative_error(&y, &expected) < 1e-14);
        }
    }
}

#[test]
fn triple_products_and_transposes_act_like_their_factors() {
    for ctx in contexts() {
        for (outer, inner) in [(1, 1), (2, 2), (3, 3), (6, 3), (6, 6), (3, 2), (3, 1), (1, 3), (5, 7), (9, 2)] {
            let right =
                random_matrix(&ctx, 900, 300, Shape { height: inner, width: outer }).converted::<f32>(&ctx).unwrap();
            let (left, middle) = (right.transposed(&ctx).unwrap(), random_matrix(&ctx, 900, 900, Shape::square(inner)));
            let addend = random_matrix(&ctx, 300, 300, Shape::square(outer));
            let (x, y) = (random_vector(300 * outer, 3), random_vector(900 * inner, 4));
            let there = vector::dot(&ctx, &y, &plain_product(&right, &x));
            assert!((there / vector::dot(&ctx, &x, &plain_product(&left, &y)) - 1.0).abs() < 1e-10);

            let product = Product::of(&left, &middle, &right).subtracted_from(Some(&addend));
            let mut result = product.compute(&ctx).unwrap();
            let through = plain_product(&left, &plain_product(&middle, &plain_product(&right, &x)));
            let expected: Vec<_> = plain_product(&addend, &x).iter().zip(through).map(|(a, b)| a - b).collect();
            assert!(relative_error(&plain_product(&result, &x), &expected) < 1e-13);
            result.values_mut(&ctx).fill(7.0);
            product.recompute(&ctx, &mut result).unwrap();
            assert!(relative_error(&plain_product(&result, &x), &expected) < 1e-13);
        }
    }
}

#[test]
fn scalar_products_keep_entries_that_cancel() {
    for ctx in contexts() {
        let middle = diffusion(&ctx, [30, 20, 15], false, |_, _| 1.0);
        let right = from_entries(&ctx, (9000, 1000), Shape::SCALAR, |row| {
            (0..row % 11).map(|k| ((row / 9 + k) % 1000, (k % 3) as f64 - 1.0)).collect()
        });
        let (left, x) = (right.transposed(&ctx).unwrap(), random_vector(1000, 1));
        let through = |middle: &Matrix| plain_product(middle, &plain_product(&right, &x));
        let mut result = Product::of(&left, &middle, &right).compute(&ctx).unwrap();
        assert!(relative_error(&plain_product(&result, &x), &plain_product(&left, &through(&middle))) < 1e-13);
        assert!((0..1000).all(|row| result.pattern().row(row).is_sorted_by(|a, b| a < b)));

        let other = diffusion(&ctx, [30, 20, 15], true, |cell, _| 2.0 + vector::noise(cell));
        Product::of(&left, &other, &right).recompute(&ctx, &mut result).unwrap();
        assert!(relative_error(&plain_product(&result, &x), &plain_product(&left, &through(&other))) < 1e-13);
        let rows: Vec<_> = (2..9000).step_by(3).collect();
        let expected: Vec<_> = through(&other).into_iter().skip(2).step_by(3).collect();
        assert!(relative_error(&plain_product(&other.rows_times(&ctx, &rows, &right).unwrap(), &x), &expected) < 1e-13);
    }
}

#[test]
fn an_arranged_copy_multiplies_and_relaxes_like_its_original() {
    for ctx in contexts() {
        let matrix = from_entries(&ctx, (9000, 9000), Shape::SCALAR, |row| {
            let others = (1..row * 7 % 80).map(|k| ((row + k) % 9000, vector::noise(row + 31 * k)));
            others.chain([(row, 90.0)]).collect()
        });
        let (solution, mut b, mut x) = (random_vector(9000, 1), vec![f64::NAN; 9000], vec![0.0; 9000]);
        Arranged::copy_of(&ctx, &matrix).unwrap().multiply_with(&ctx, 1.0, &solution, Update::Replace, &mut b);
        assert!(relative_error(&b, &plain_product(&matrix, &solution)) < 1e-14);
        let mut relaxation = Relaxation::<f64>::on_pattern_of(&ctx, &matrix).unwrap();
        relaxation.take_rows(&ctx, &matrix, None).unwrap();
        (0..30).for_each(|_| relaxation.sweep(&ctx, &b, &mut x));
        assert!(relative_error(&x, &solution) < 1e-13);
    }
}

/// A two-point stencil in which every 50th cell also reaches across a corner. `factor(cell)` scales its diagonal block.
fn nearly_a_stencil(ctx: &Context, size: usize, factor: impl Fn(usize) -> f64 + Sync) -> Matrix {
    let grid = diffusion(ctx, [20, 20, 15], true, |_, _| 1.0);
    from_entries(ctx, (6000, 6000), Shape::square(size), |row| {
        let (cell, mut entries) = (row / size, Vec::new());
        for (other, value) in grid.entries(cell).chain((cell % 50 == 49).then(|| (cell - 21, -0.3))) {
            let value = if other == cell { 1.3 * factor(cell) * value } else { value };
            let weight = |column: usize| f64::from(column % size == row % size) + 0.1 * vector::noise(7 * row + column);
            entries.extend((other * size..(other + 1) * size).map(|column| (column, value * weight(column))));
        }
        entries
    })
}

fn solved(ctx: &Context, factors: &Triangles<f64>, b: &[f64]) -> Vec<f64> {
    let mut x = b.to_vec();
    factors.solve_in_place(ctx, &mut x);
    x
}

#[test]
fn stencil_rows_get_the_factors_of_the_general_elimination() {
    for (ctx, size) in (1..=3).flat_map(|size| contexts().map(move |ctx| (ctx, size))) {
        let (matrix, b) = (nearly_a_stencil(&ctx, size, |_| 1.0), random_vector(6000 * size, 1));
        // Any shift rules the short way out, and this one changes no value.
        let [short, general] = [0.0, 1e-300].map(|shift| triangles(&ctx, &matrix, Elimination { shift, ..EXACT }));
        assert!(relative_error(&solved(&ctx, &short, &b), &solved(&ctx, &general, &b)) < 1e-14);
    }
}

#[test]
fn eliminating_edited_rows_alone_reaches_the_rows_that_depend_on_them() {
    for (ctx, size) in [1, 2, 4].into_iter().flat_map(|size| contexts().map(move |ctx| (ctx, size))) {
        let edits: Vec<_> = (0..6000).map(|cell| cell % 97 == 0).collect();
        let edited = nearly_a_stencil(&ctx, size, |cell| if edits[cell] { 30.0 } else { 1.0 });
        let (mut factors, b) =
            (triangles(&ctx, &nearly_a_stencil(&ctx, size, |_| 1.0), EXACT), random_vector(6000 * size, 1));
        let expected = solved(&ctx, &triangles(&ctx, &edited, EXACT), &b);
        assert!(relative_error(&solved(&ctx, &factors, &b), &expected) > 0.05);
        assert_eq!(factors.compute(&ctx, &edited, Elimination { only: Some(&edits), ..EXACT }).unwrap(), None);
        assert!(relative_error(&solved(&ctx, &factors, &b), &expected) < 1e-3);
    }
}

#[test]
fn block_tridiagonal_matrices_factor_exactly_on_two_threads() {
    for ctx in Isa::available().into_iter().map(|isa| {
        let mut ctx = Context::serial();
        ctx.configure(2, isa);
        ctx
    }) {
        for size in 1..=9 {
            let rows = 20_000 / size / size + 900;
            let matrix = from_entries(&ctx, (rows, rows), Shape::square(size), |row| {
                let near = (row / size).saturating_sub(1) * size..((row / size + 2) * size).min(rows * size);
                near.map(|c| (c, vector::noise(31 * row + c) + if c == row { 4.0 * size as f64 } else { 0.0 }))
                    .collect()
            });
            let x = random_vector(rows * size, 5);
            let (mut b, mut found) = (plain_product(&matrix, &x), vec![f64::NAN; x.len()]);
            triangles::<f64>(&ctx, &matrix, EXACT).solve_factors(&ctx, &b, &mut found);
            assert!(relative_error(&found, &x) < 1e-13, "size {size}");
            found.copy_from_slice(&x);
            triangles::<f32>(&ctx, &matrix, EXACT).correct_with_factors(&ctx, &mut b, &mut found);
            assert!(relative_error(&found, &x.iter().map(|x| 2.0 * x).collect::<Vec<_>>()) < 1e-6, "size {size}");
        }
    }
}

#[test]
fn gauss_seidel_gives_its_true_residual_and_keeps_the_solution() {
    for ctx in contexts() {
        for size in [1, 2, 3, 7] {
            let matrix = random_matrix(&ctx, 9000 / size, 9000 / size, Shape::square(size));
            let split = triangles::<f64>(&ctx, &matrix, Elimination { eliminate: false, ..EXACT });
            let solution = random_vector(matrix.scalar_rows(), 6);
            let b = plain_product(&matrix, &solution);
            let (mut x, mut r) = (vec![f64::NAN; b.len()], vec![f64::NAN; b.len()]);
            split.relax_forward(&ctx, &b, &mut x, Some(&mut r));
            let expected: Vec<_> = b.iter().zip(plain_product(&matrix, &x)).map(|(b, ax)| b - ax).collect();
            assert!(relative_error(&r, &expected) < 1e-12);
            (0..25).for_each(|_| split.relax_backward(&ctx, &b, &mut x, &mut r));
            assert!(relative_error(&x, &solution) < 1e-12);
        }
    }
}

#[test]
fn a_scattered_numbering_still_gets_parallel_phases() {
    let ctx = threaded(4);
    let grid = diffusion(&ctx, [30, 30, 30], true, |_, _| 1.0);
    let mut old_of: Vec<usize> = (0..grid.rows()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut old_of);
    let mut new_of = old_of.clone();
    old_of.iter().enumerate().for_each(|(new, &old)| new_of[old] = new);
    let shuffled = from_entries(&ctx, (grid.rows(), grid.rows()), Shape::SCALAR, |row| {
        grid.entries(old_of[row]).map(|(column, value)| (new_of[column], value)).collect()
    });
    let schedule = Schedule::new(&ctx, shuffled.pattern(), 1).unwrap();
    let first = &schedule.phases()[0];
    assert!(first.len() == 4 && first[3].end > grid.rows() * 8 / 10);
    assert_eq!(Split::new(&ctx, shuffled.pattern(), schedule).unwrap().entries(), grid.pattern().entries());
}

#[test]
fn a_mixed_precision_basis_projects_and_combines() {
    for ctx in contexts() {
        let (length, mut basis, mut stored) = (10_007, Basis::default(), Vec::new());
        basis.reset(length);
        for j in 0..11 {
            let mut v = random_vector(length, j);
            basis.push(&ctx, 0.5, &mut v, Some(Weights::of(&vec![1.0; length])), j >= 5).unwrap();
            stored.push(v);
        }
        let (given, weights, mut products) = (random_vector(length, 20), random_vector(length, 21), [[0.0; 2]; 11]);
        let mut a = given.clone();
        basis.project(&ctx, &mut a, Weights::of(&weights), &mut products);
        assert!((0..length).all(|i| a[i] == given[i] * weights[i]));
        let dot = |v: &[f64], w: &[f64]| v.iter().zip(w).map(|(v, w)| v * w).sum::<f64>();
        let expected: Vec<_> = stored.iter().flat_map(|v| [dot(v, &a), dot(v, &stored[10])]).collect();
        assert!(relative_error(products.as_flattened(), &expected) < 1e-13);

        let (coefficients, mut y) = (random_vector(10, 22), a.clone());
        let squares = basis.combine(&ctx, &coefficients, &mut y);
        assert!((squares / dot(&y, &y) - 1.0).abs() < 1e-13);
        let combined = |i: usize| a[i] + coefficients.iter().zip(&stored).map(|(c, v)| c * v[i]).sum::<f64>();
        assert!(relative_error(&y, &(0..length).map(combined).collect::<Vec<_>>()) < 1e-14);
    }
}
