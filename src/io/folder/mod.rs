//! The system folder: a `LinearSystem` as files.

mod read;
mod roles;
mod write;

use std::path::{Path, PathBuf};

const MATRIX: &str = "A.mtx";
const RHS: &str = "b.mtx";
const LABELS: &str = "fields.txt";
const ROLES: &str = "roles.txt";
const COORDINATES: &str = "coords.mtx";
const FIXED_STRESS: &str = "fixed_stress.mtx";
const NEAR_NULL: &str = "near_null.mtx";
const CPR_WEIGHTS: &str = "cpr_weights.mtx";
const RESIDUAL_WEIGHTS: &str = "residual_weights.mtx";
const GUESS: &str = "guess.mtx";
const SOLUTION: &str = "x.mtx";
const OPTIONS: &str = "options.txt";

/// Bounds the memory that the header of `near_null.mtx` can ask for.
const MAX_NEAR_NULL_VECTORS: usize = 64;

/// The two places where a folder may keep the file `name`: plain and compressed.
fn spellings(folder: &Path, name: &str) -> [PathBuf; 2] {
    [folder.join(name), folder.join(format!("{name}.gz"))]
}

/// Whether anything has this name. A broken link counts, so that it is reported rather than passed over.
fn is_present(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}
