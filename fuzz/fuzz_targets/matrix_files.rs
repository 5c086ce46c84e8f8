//! Any bytes as a matrix, a vector and labels: as one file, compressed, and as the parts of a hypre dump.

#![no_main]

use std::io::Write;
use std::path::Path;

use flate2::{Compression, write::GzEncoder};
use porolith::io::{LinearSystem, read_labels, read_vector};
use porolith_fuzz::{file, pieces};

/// Of the vectors and labels that are asked for.
const ROWS: usize = 3;

/// What each reader finds, in a form in which NaN equals NaN.
fn read_all(path: &Path) -> [Option<Vec<u64>>; 3] {
    let bits = |values: Vec<f64>| values.into_iter().map(f64::to_bits).collect::<Vec<_>>();
    let matrix = LinearSystem::read_matrix(path).ok().map(|system| {
        let (matrix, rows) = (&system.matrix, system.matrix.rows());
        assert!(matrix.offsets[0] == 0 && matrix.offsets.is_sorted() && matrix.offsets[rows] == matrix.values.len());
        assert!(matrix.columns.len() == matrix.values.len() && matrix.columns.iter().all(|&at| (at as usize) < rows));
        assert!([0, rows].contains(&system.rhs.len()) && [0, rows].contains(&system.labels.len()));
        bits(system.matrix.values)
    });
    let vector = read_vector(path, ROWS).ok().map(bits);
    let labels = read_labels(path, ROWS).ok().map(|all| all.into_iter().map(|own| own.try_into().unwrap()).collect());
    assert!([&vector, &labels].into_iter().flatten().all(|found: &Vec<u64>| found.len() == ROWS));
    [matrix, vector, labels]
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let plain = read_all(&file(folder.path(), "whole", bytes));
    if plain.iter().any(Option::is_some) && !bytes.starts_with(&[0x1f, 0x8b]) {
        let mut compressed = GzEncoder::new(Vec::new(), Compression::none());
        compressed.write_all(bytes).unwrap();
        assert_eq!(read_all(&file(folder.path(), "whole.gz", &compressed.finish().unwrap())), plain);
    }
    for (rank, piece) in pieces(bytes).into_iter().take(4).enumerate() {
        file(folder.path(), &format!("part.{rank:05}"), piece);
    }
    read_all(&folder.path().join("part"));
});
