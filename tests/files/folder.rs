use std::fs;

use porolith::Role;
use porolith::io::{CsrMatrix, LinearSystem};

use crate::{Scratch, assert_refused, dense, gzip};

/// With unsorted and repeated columns, a stored zero and an empty row.
fn bare_system() -> LinearSystem {
    let mut system = LinearSystem::default();
    system.matrix = CsrMatrix {
        offsets: vec![0, 3, 3, 4, 5],
        columns: vec![2, 0, 2, 1, 3],
        values: vec![1.0 / 3.0, 0.0, 1e-300, -7.0, 2.0],
    };
    system.rhs = vec![0.1, 0.2, 0.3, 0.4];
    system
}

fn full_system() -> LinearSystem {
    let vector = |first: f64| vec![first, 0.5, -0.7, 1e9];
    let mut system = bare_system();
    system.labels = vec![7, 0, 7, 0];
    system.roles = vec![(7, Role::DisplacementX), (0, Role::DisplacementY), (3, Role::Well)];
    system.groups = vec![vec![7, 0]];
    system.dimension = Some(2);
    system.coordinates = Some(vec![1.0, 2.0, 3.0, 4.0]);
    system.fixed_stress = Some(vector(1.0));
    system.near_null_vectors = vec![vector(2.0), vector(3.0)];
    system.cpr_weights = Some(vector(4.0));
    system.residual_weights = Some(vector(5.0));
    system.guess = Some(vector(6.0));
    system.solution = Some(vector(7.0));
    system.options = "# tuned\nmethod=cpr".to_owned();
    system
}

fn names(scratch: &Scratch) -> Vec<String> {
    let entries = fs::read_dir(scratch.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// A folder of version 1, which every later release must read.
fn typed_folder() -> Scratch {
    let array = |body| format!("%%MatrixMarket matrix array real general\n{body}");
    let scratch = Scratch::new();
    scratch.file("A.mtx.gz", gzip("%%MatrixMarket matrix coordinate real symmetric\n4 4 2\n2 1 3\n4 4 1\n"));
    scratch.file("b.mtx", array("4 1\n1\n2\n3\n4\n"));
    scratch.file("coords.mtx", array("2 2\n0\n1\n10\n11\n"));
    scratch.file("fields.txt", "0\n1\n0.0e+00\n1\n");
    scratch.file("roles.txt", "Version 1\r\n0\tDisplacement_X # east\r\n1 displacement_y\r\n\r\nGROUP 0 1\r\n");
    scratch.file("options.txt", "\u{feff}a=1\r\nb=2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    scratch.file("notes.md", "not ours");
    scratch
}

#[test]
fn a_typed_folder_reads_as_meant() {
    let system = LinearSystem::read(typed_folder().path("")).unwrap();
    assert_eq!(dense(&system.matrix)[0], [0.0, 3.0, 0.0, 0.0]);
    assert_eq!(system.rhs, [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(system.labels, [0, 1, 0, 1]);
    assert_eq!(system.roles, [(0, Role::DisplacementX), (1, Role::DisplacementY)]);
    assert_eq!(system.groups, [[0, 1]]);
    assert_eq!((system.dimension, system.coordinates), (Some(2), Some(vec![0.0, 10.0, 1.0, 11.0])));
    assert_eq!(system.options, "a=1\nb=2\n");
}

#[test]
fn every_member_survives_a_round_trip() {
    for system in [bare_system(), full_system()] {
        let scratch = Scratch::new();
        system.write(scratch.path("new/folder")).unwrap();
        assert_eq!(LinearSystem::read(scratch.path("new/folder")).unwrap(), system);
    }
}

#[test]
fn writing_replaces_the_system_and_nothing_else() {
    let scratch = typed_folder();
    full_system().write(scratch.path("")).unwrap();
    bare_system().write(scratch.path("")).unwrap();
    assert_eq!(names(&scratch), ["A.mtx", "b.mtx", "fields.txt", "notes.md", "roles.txt"]);
    assert_eq!(LinearSystem::read(scratch.path("")).unwrap(), bare_system());
}

#[test]
fn a_refused_write_changes_nothing() {
    let scratch = Scratch::new();
    scratch.file("options.txt", "another program's");
    assert_refused(bare_system().write(scratch.path("")), "options.txt is not part of a system folder");
    let mut short = full_system();
    short.guess = Some(vec![1.0]);
    assert_refused(short.write(scratch.path("new")), "guess.mtx would have 1 rows");
    assert_eq!(names(&scratch), ["options.txt"]);
}

#[test]
fn faults_name_their_file_and_line() {
    let cases = [
        ("roles.txt", "novelty 3\nversion 2\n", "roles.txt, line 2: the folder has version 2"),
        ("roles.txt", "0 pressure\ndimenson 3\n", "roles.txt, line 2: expected a label, 'dimension'"),
        ("roles.txt", "0 presure\n", "roles.txt, line 1: unknown role 'presure'"),
        ("roles.txt", "0 flux\n0 well\n", "line 2: label 0 is already flux"),
        ("roles.txt", "dimension 3\n", "coords.mtx, line 2: the file is 2 x 2; expected 3 columns"),
        ("fields.txt", "0\n1\n0\n", "fields.txt, line 3: expected 4 labels"),
        ("fields.txt", "", "fields.txt, line 1: expected 4 labels"),
        ("fields.txt", "0\n-1\n", "fields.txt, line 2: expected a label"),
        ("x.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n", "x.mtx, line 2: the file is 1 x 1"),
        ("A.mtx", "", "both A.mtx and A.mtx.gz"),
    ];
    for (name, contents, expected) in cases {
        let scratch = typed_folder();
        scratch.file(name, contents);
        assert_refused(LinearSystem::read(scratch.path("")), expected);
    }
    assert_refused(LinearSystem::read(Scratch::new().path("")), "roles.txt is missing");
}
