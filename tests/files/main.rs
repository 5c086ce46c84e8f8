//! The readers and writers, on files whose contents are spelled out here.

mod folder;
mod limits;
mod matrix_market;
mod native;
mod releases;

use std::io::Write;
use std::path::PathBuf;

use porolith::io::CsrMatrix;

/// A folder that lasts as long as the test.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

fn gzip(contents: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(contents.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn dense(matrix: &CsrMatrix) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; matrix.rows()]; matrix.rows()];
    for (row, ends) in rows.iter_mut().zip(matrix.offsets.windows(2)) {
        for entry in ends[0]..ends[1] {
            row[matrix.columns[entry] as usize] += matrix.values[entry];
        }
    }
    rows
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: porolith::Result<T>, expected: &str) {
    let error = result.expect_err(expected);
    assert!(error.message().contains(expected), "expected '{expected}' in '{error}'");
}
