//! hypre and PETSc files of the matrix [2 -1 0; 0 3 0; 4 0 5] and the vector (1, 2, 3).

use porolith::io::{LinearSystem, read_labels, read_vector};

use crate::{Scratch, assert_refused, dense};

const MATRIX: [[f64; 3]; 3] = [[2.0, -1.0, 0.0], [0.0, 3.0, 0.0], [4.0, 0.0, 5.0]];
const VECTOR: [f64; 3] = [1.0, 2.0, 3.0];

fn petsc(width: usize, integers: &[i64], reals: &[f64]) -> Vec<u8> {
    let integers = integers.iter().flat_map(|integer| integer.to_be_bytes()[8 - width..].to_vec());
    integers.chain(reals.iter().flat_map(|real| real.to_be_bytes())).collect()
}

fn petsc_matrix(width: usize) -> Vec<u8> {
    petsc(width, &[1_211_216, 3, 3, 5, 2, 1, 2, 0, 1, 1, 0, 2], &[2.0, -1.0, 3.0, 4.0, 5.0])
}

fn hypre(header: &[i64], indices: &[i32], reals: &[f64]) -> Vec<u8> {
    let header = header.iter().flat_map(|number| number.to_le_bytes());
    let indices = indices.iter().flat_map(|index| index.to_le_bytes());
    header.chain(indices).chain(reals.iter().flat_map(|real| real.to_le_bytes())).collect()
}

#[test]
fn petsc_files_of_both_widths_give_matrix_and_vector() {
    let scratch = Scratch::new();
    for width in [4, 8] {
        let path = scratch.file("system", [petsc_matrix(width), petsc(width, &[1_211_214, 3], &VECTOR)].concat());
        let system = LinearSystem::read_matrix(&path).unwrap();
        assert_eq!(dense(&system.matrix), MATRIX);
        assert_eq!(system.rhs, VECTOR);
        assert_eq!(read_vector(&path, 3).unwrap(), VECTOR);
        assert_refused(read_vector(&path, 4), "has 3 values");
    }
}

#[test]
fn damaged_petsc_files_are_refused() {
    let scratch = Scratch::new();
    let read = |bytes: &[u8]| LinearSystem::read_matrix(scratch.file("matrix", bytes));
    let whole = petsc_matrix(4);
    assert!(read(&whole).unwrap().rhs.is_empty());
    for length in 0..whole.len() {
        assert_refused(read(&whole[..length]), "matrix");
    }
    assert_refused(read(&[whole, vec![0; 40]].concat()), "only real values in double precision");
    assert_refused(read(&petsc(4, &[1_211_216, 3, 3, 2_000_000_000], &[])), "claims 2000000000 entries");
    assert_refused(read(&petsc(4, &[1_211_216, 1, 1, 1, 1, 7], &[1.0])), "found 7");
}

#[test]
fn hypre_text_parts_are_joined() {
    let scratch = Scratch::new();
    scratch.file("A.00000", "0 -1 0 -1\n");
    scratch.file("A.00001", "0 1 0 1\n0 0 2\n0 1 -1\n1 1 3\n");
    let last = scratch.file("A.00002", "2 2 2 2\n2 2 5\n2 0 4\n");
    for path in [scratch.path("A"), last] {
        assert_eq!(dense(&LinearSystem::read_matrix(path).unwrap().matrix), MATRIX);
    }
    let from_one = scratch.file("fortran.00000", "1 3 1 3\n1 1 2\n1 2 -1\n2 2 3\n3 1 4\n3 3 5\n");
    assert_eq!(dense(&LinearSystem::read_matrix(from_one).unwrap().matrix), MATRIX);

    scratch.file("b.00000", "0 1\n0 1.0\n1 2.0\n");
    scratch.file("b.00001", "2\n2\n2 3.0\n");
    assert_eq!(read_vector(scratch.path("b"), 3).unwrap(), VECTOR);
    assert_refused(read_vector(scratch.path("b"), 4), "the parts hold 3 rows");

    scratch.file("dofmap.00000", "2\n0\n1\n");
    scratch.file("dofmap.00001", "1\n0\n");
    assert_eq!(read_labels(scratch.path("dofmap"), 3).unwrap(), [0, 1, 0]);

    std::fs::remove_file(scratch.path("A.00001")).unwrap();
    assert_refused(LinearSystem::read_matrix(scratch.path("A")), "A.00001 is missing");
}

#[test]
fn hypre_binary_parts_are_joined() {
    let scratch = Scratch::new();
    scratch.file("A.00000.bin", hypre(&[1, 4, 8, 3, 3, 5, 3, 0, 1, 0, 1], &[0, 0, 1, 0, 1, 1], &[2.0, -1.0, 3.0]));
    assert_refused(LinearSystem::read_matrix(scratch.path("A")), "2 of 3 rows");
    let last = hypre(&[1, 4, 8, 3, 3, 5, 2, 2, 2, 2, 2], &[2, 2, 2, 0], &[5.0, 4.0]);
    assert_refused(LinearSystem::read_matrix(scratch.file("A.00001.bin", &last[..last.len() - 1])), "cut short");
    assert_eq!(dense(&LinearSystem::read_matrix(scratch.file("A.00001.bin", last)).unwrap().matrix), MATRIX);

    scratch.file("b.00000.bin", hypre(&[1, 8, 0, 2, 3, 2, 1, 0], &[], &VECTOR[..2]));
    scratch.file("b.00001.bin", hypre(&[1, 8, 2, 3, 3, 1, 1, 0], &[], &VECTOR[2..]));
    assert_eq!(read_vector(scratch.path("b"), 3).unwrap(), VECTOR);
}
