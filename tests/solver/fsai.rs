//! The factorized sparse approximate inverse, as a solver and as a smoother.

use porolith::gallery::{Discretization, Flow};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role};

use crate::support::*;

/// The stiffness and the pressure block of a layered cube.
fn definite_blocks(cells: usize) -> [LinearSystem; 2] {
    let mut form = Discretization::default();
    form.flow = Flow::TwoPoint;
    let system = layered(cells, 1e7, form);
    [0, 1].map(|label| field_alone(&system, label))
}

/// A symmetric, positive definite matrix with an irregular pattern.
fn irregular(size: usize) -> LinearSystem {
    let (mut random, mut rows) = (fastrand::Rng::with_seed(4), vec![Vec::new(); size]);
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if random.f64() < 0.12 {
            let value = random.f64() - 0.7;
            rows[i].push((j, value));
            rows[j].push((i, value));
        }
    }
    for (i, row) in rows.iter_mut().enumerate() {
        row.push((i, 0.1 + row.iter().map(|entry: &(usize, f64)| entry.1.abs()).sum::<f64>()));
    }
    system_of(&rows, vec![0; size], &[Role::Pressure])
}

fn applied(system: &LinearSystem, options: &str) -> Vec<f64> {
    let (mut solver, mut z) = (solver_with(&format!("inner=fsai precision=double {options}")), system.rhs.clone());
    solver.load(system).and_then(|()| solver.apply(&system.rhs, &mut z)).unwrap();
    z
}

/// `Gᵀ G b` by the definition: row i of G is `g / √g_i`, where `A[J,J] g = e_i` on its pattern J, which ends in i.
fn by_definition(system: &LinearSystem, pattern: impl Fn(usize) -> Vec<usize>) -> Vec<f64> {
    let (rows, mut z) = (rows_of(&system.matrix), vec![0.0; system.rhs.len()]);
    for row in 0..rows.len() {
        let own = pattern(row);
        let inside = |&(column, value): &(usize, f64)| Some((own.iter().position(|&j| j == column)?, value));
        let local = own.iter().map(|&i| rows[i].iter().filter_map(inside).collect()).collect();
        let g = dense_solve(&matrix_of(&local), &Vec::from_iter(own.iter().map(|&j| f64::from(j == row)))).unwrap();
        let along = own.iter().zip(&g).map(|(&j, g)| g * system.rhs[j]).sum::<f64>() / g[g.len() - 1];
        own.iter().zip(&g).for_each(|(&j, g)| z[j] += g * along);
    }
    z
}

#[test]
fn static_patterns_give_the_factor_of_the_definition() {
    let system = irregular(40);
    let rows = rows_of(&system.matrix);
    for power in [1, 2] {
        // The paths of so many steps through earlier unknowns.
        let pattern = |row: usize| {
            let step = |own: Vec<usize>, _| {
                (0..=row).filter(|&j| own.iter().any(|&i| rows[i].iter().any(|entry| entry.0 == j))).collect()
            };
            (0..power).fold(vec![row], step)
        };
        let found = applied(&system, &format!("fsai.power={power}"));
        assert!(worst_error(&system, &found, &by_definition(&system, pattern)) < 1e-13, "power {power}");
    }
}

#[test]
fn an_adaptive_pattern_starts_with_the_strongest_coupling_and_ends_as_the_inverse() {
    let system = irregular(40);
    let rows = rows_of(&system.matrix);
    let strongest = |row: usize| {
        let strength = |&(j, value): &(usize, f64)| value.abs() / rows[j].last().unwrap().1.sqrt();
        let earlier = rows[row].iter().filter(|entry| entry.0 < row);
        earlier
            .max_by(|a, b| strength(a).total_cmp(&strength(b)))
            .map(|entry| entry.0)
            .into_iter()
            .chain([row])
            .collect()
    };
    assert!(worst_error(&system, &applied(&system, "fsai.steps=1"), &by_definition(&system, strongest)) < 1e-13);
    let whole = applied(&system, "fsai.steps=40 fsai.tolerance=0");
    assert!(worst_error(&system, &whole, system.solution.as_ref().unwrap()) < 1e-10);
}

#[test]
fn conjugate_gradients_gain_by_every_richer_pattern() {
    for system in definite_blocks(6) {
        for patterns in
            [["steps=0", "power=1", "power=1 fsai.steps=5 fsai.width=4"], ["steps=2", "steps=6", "steps=20"]]
        {
            let counts =
                patterns.map(|own| assert_solves(&system, &format!("krylov=cg inner=fsai fsai.{own}")).iterations);
            assert!(counts.is_sorted_by(|sparse, rich| rich < sparse), "{patterns:?}: {counts:?}");
        }
    }
}

#[test]
fn as_a_smoother_it_beats_jacobi_and_keeps_the_cycle_symmetric() {
    for system in definite_blocks(8) {
        let count = |smoother: &str| assert_solves(&system, &format!("krylov=cg amg.smoother={smoother}")).iterations;
        let counts @ [jacobi, adaptive, fixed] = ["jacobi", "fsai fsai.steps=8", "fsai fsai.power=1"].map(count);
        assert!(adaptive.max(fixed) < jacobi, "{counts:?}");
    }
}

#[test]
fn new_values_keep_the_pattern_and_threads_keep_the_bits() {
    let [system, _] = definite_blocks(4);
    for pattern in ["fsai.power=1", "fsai.steps=5"] {
        let expected = applied(&system, pattern);
        assert!(worst_error(&system, &applied(&system, &format!("{pattern} threads=3")), &expected) < 1e-13);
        let mut solver = solver_with(&format!("inner=fsai precision=double reuse=refresh {pattern}"));
        let (mut softer, mut z) = (system.clone(), expected.clone());
        softer.matrix.values.iter_mut().for_each(|value| *value *= 0.25);
        for system in [&softer, &system] {
            solver.load(system).and_then(|()| solver.apply(&system.rhs, &mut z)).unwrap();
        }
        assert!(worst_error(&system, &z, &expected) < 1e-9, "{pattern}");
    }
}

#[test]
fn a_zero_diagonal_is_named_and_a_singular_block_is_survived() {
    let line = |ends: f64| {
        let row = |i: usize| match i {
            0 => vec![(0, ends), (1, -1.0)],
            9 => vec![(8, -1.0), (9, ends)],
            _ => vec![(i - 1, -1.0), (i, 2.0), (i + 1, -1.0)],
        };
        system_of(&(0..10).map(row).collect(), vec![0; 10], &[Role::Pressure])
    };
    let mut solver = solver_with("recipe=fsai");
    let error = solver.load(&line(0.0)).and_then(|()| solver.setup()).unwrap_err();
    assert!(error.kind() == ErrorKind::Numerical && error.message().contains("row 0"), "{error}");
    let (report, _) = solve(&line(1.0), "recipe=fsai");
    assert!(report.converged(), "{report}");
}
