//! The header, the bindings, the reference and the shared library agree with `src/ffi` and with every earlier release.
//!
//! `scripts/regenerate` runs these tests in a mode that rewrites the generated files and adds to the frozen lists.

mod c_library;
mod coverage;
mod declarations;
mod fortran;
mod frozen;
mod header;
mod python;
mod reference;

use std::fs;
use std::path::{Path, PathBuf};

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &str) -> String {
    fs::read_to_string(in_repository(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The files in `folder` whose names end in `.extension`.
fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(in_repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn regenerating() -> bool {
    std::env::var_os("POROLITH_REGENERATE").is_some()
}

fn expect_current(path: &str, contents: &str) {
    if fs::read_to_string(in_repository(path)).is_ok_and(|found| found == contents) {
        return;
    }
    assert!(regenerating(), "{path} is out of date: run scripts/regenerate");
    fs::write(in_repository(path), contents).unwrap();
}
