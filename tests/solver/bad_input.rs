//! Each mistake gets its kind and its place, and leaves the solver usable.

use porolith::{Csr, Error, ErrorKind, Role, Solver};

use crate::support::*;

const OFFSETS: [i32; 4] = [1, 3, 6, 8];
const COLUMNS: [i32; 7] = [1, 2, 1, 2, 3, 2, 3];
const VALUES: [f64; 7] = [2.0, -1.0, -1.0, 2.0, -1.0, -1.0, 2.0];

fn fortran<'a>(offsets: &'a [i32], columns: &'a [i32], values: &'a [f64]) -> Csr<'a> {
    Csr::new(offsets, columns, values).base(1)
}

#[track_caller]
fn assert_error<T: std::fmt::Debug>(outcome: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.message().contains(words), "{:?}: {error}", error.kind());
}

#[test]
fn a_bad_matrix_or_vector_is_refused_and_the_old_one_stays() {
    use ErrorKind::{BadData, Misuse};
    let mut solver = Solver::new();
    assert_error(solver.setup(), Misuse, "no matrix");
    solver.set_role(1, Role::Pressure).unwrap();
    solver.set_matrix(fortran(&OFFSETS, &COLUMNS, &VALUES)).unwrap();
    let mut with_nan = VALUES;
    with_nan[4] = f64::NAN;
    assert_error(solver.set_matrix(Csr::new(&OFFSETS, &COLUMNS, &VALUES)), BadData, "base");
    assert_error(solver.set_matrix(fortran(&[1, 6, 3, 8], &COLUMNS, &VALUES)), BadData, "row 2 ");
    assert_error(
        solver.set_matrix(fortran(&[1, 3, 3, 8], &COLUMNS, &VALUES)),
        BadData,
        "row 2 (label 1, pressure) is empty",
    );
    assert_error(
        solver.set_matrix(fortran(&OFFSETS, &[1, 2, 1, 2, 3, 2, 4], &VALUES)),
        BadData,
        "row 3 (label 1, pressure): column 4",
    );
    assert_error(solver.set_matrix(fortran(&OFFSETS, &[0, 2, 1, 2, 3, 2, 3], &VALUES)), BadData, "column 0");
    assert_error(solver.set_matrix(fortran(&OFFSETS, &COLUMNS[..6], &VALUES)), Misuse, "6 columns");
    assert_error(solver.set_matrix(fortran(&OFFSETS, &COLUMNS, &VALUES).one_triangle()), BadData, "one triangle");
    assert_error(solver.update_values(&with_nan), BadData, "row 2 (label 1, pressure): the entry in column 3 is NaN");
    assert_error(solver.update_values(&VALUES[..5]), Misuse, "5 values");
    assert_error(solver.set_block_factor(1, 1, 2.0), Misuse, "block (1, 1)");
    assert_error(solver.solve(&[1.0; 2], &mut [0.0; 3]), Misuse, "2 entries");
    assert_error(solver.solve(&[1.0, 1.0, f64::INFINITY], &mut [0.0; 3]), BadData, "row 3 ");
    let (_, x) = solve_loaded(&mut solver, &[1.0, 0.0, 1.0]);
    assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-12));
}

#[test]
fn a_description_that_does_not_fit_is_named_and_can_be_mended() {
    use ErrorKind::{BadData, BadOption};
    let mut solver = Solver::new();
    solver.set_matrix(fortran(&OFFSETS, &COLUMNS, &VALUES)).unwrap();
    solver.set_labels(&[4, 7]).unwrap();
    assert_error(solver.setup(), BadData, "2 labels");
    solver.set_labels(&[4, 7, 7]).unwrap();
    solver.set_role(4, Role::Pressure).unwrap();
    assert_error(solver.setup(), BadData, "label 7 has rows but no role");
    solver.set_role(7, Role::Displacement).unwrap();
    solver.set_dimension(3).unwrap();
    assert_error(solver.setup(), BadData, "label 7 (displacement) has 2 rows");
    solver.set_dimension(2).unwrap();
    solver.set_coordinates(2, &[0.0; 4]).unwrap();
    assert_error(solver.setup(), BadData, "given for 2 displacement nodes, but there are 1");
    solver.set_coordinates(2, &[]).unwrap();
    solver.set_option("method", "cpr").unwrap();
    assert_error(
        solver.setup(),
        BadOption,
        "these do: auto, fixed-stress, approximate-inverse, double-saddle, ilu, direct",
    );
    solver.set_option("method", "auto").unwrap();
    solver.update_values(&[2.0, -1.0, 0.0, 0.0, 0.0, -1.0, 2.0]).unwrap();
    assert_error(solver.setup(), BadData, "row 2 (label 7, displacement) is empty");
    solver.update_values(&VALUES).unwrap();
    assert!(solve_loaded(&mut solver, &[1.0, 0.0, 1.0]).1.iter().all(|x| (x - 1.0).abs() < 1e-7));
}

#[test]
fn blocks_that_do_not_fit_together_are_named() {
    let mut solver = Solver::new();
    solver.set_block(0, 0, fortran(&OFFSETS, &COLUMNS, &VALUES), 1.0).unwrap();
    solver.set_block(1, 1, fortran(&[1, 2], &[1], &[1.0]), 1.0).unwrap();
    solver.set_block(0, 1, fortran(&[1, 2, 2], &[1], &[1.0]), 1.0).unwrap();
    assert_error(solver.setup(), ErrorKind::BadData, "has 3 rows, but another of label 0 has 2");
    solver.set_block(0, 1, fortran(&[1, 1, 2, 2], &[2], &[1.0]), 1.0).unwrap();
    assert_error(solver.setup(), ErrorKind::BadData, "block (0, 1), row 2: column 2 is outside label 1");
    assert_error(solver.set_block_transpose(2, 0, 1.0), ErrorKind::Misuse, "(0, 2)");
}
