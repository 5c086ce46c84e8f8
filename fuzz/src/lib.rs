//! What the targets share: files from the fuzzer's bytes, and small systems that a solve gets far with.

use std::path::{Path, PathBuf};

use porolith::io::LinearSystem;
use porolith::{Role, Solver};

/// Wins over whatever an input sets, so that no run takes long or writes where the input says.
const BOUNDS: &str = "threads=1 save=never max_iterations=8";

/// For `init` of a target.
pub fn bound_the_solver() {
    // SAFETY: no other thread reads the environment before the first input.
    unsafe { std::env::set_var("POROLITH_OPTIONS", BOUNDS) };
}

/// The pieces of an input between lines of `====`.
pub fn pieces(bytes: &[u8]) -> Vec<&[u8]> {
    const CUT: &[u8] = b"====\n";
    match bytes.windows(CUT.len()).position(|window| window == CUT) {
        Some(at) => [vec![&bytes[..at]], pieces(&bytes[at + CUT.len()..])].concat(),
        None => vec![bytes],
    }
}

pub fn file(folder: &Path, name: &str, contents: &[u8]) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, contents).unwrap();
    path
}

/// The rows of each label in [`chain`].
pub const LENGTH: usize = 6;

/// A chain of cells with one unknown of each role, whose label is its place in `roles`. It is symmetric and diagonally
/// dominant, and the roles that are eliminated cell by cell do not reach the next cell.
pub fn chain(roles: &[Role]) -> LinearSystem {
    let (mut system, size) = (LinearSystem::default(), roles.len());
    let is_local = |role| matches!(role, Role::Traction | Role::Jump | Role::Other);
    system.matrix.offsets.push(0);
    for row in 0..LENGTH * size {
        for column in 0..LENGTH * size {
            let is_neighbour = row.abs_diff(column) == size && !is_local(roles[row % size]);
            if is_neighbour || row / size == column / size {
                system.matrix.columns.push(column as u32);
                system.matrix.values.push(if row == column { size as f64 + 2.0 } else { -1.0 });
            }
        }
        system.matrix.offsets.push(system.matrix.values.len());
        system.labels.push((row % size) as i32);
        system.rhs.push(1.0 + row as f64);
    }
    (system.roles, system.dimension) = ((0..).zip(roles.iter().copied()).collect(), Some(2));
    system
}

/// The roles of each family of methods.
pub const FAMILIES: [&[Role]; 9] = {
    use Role::*;
    [
        &[Pressure],
        &[Displacement],
        &[Displacement, Pressure],
        &[DisplacementX, DisplacementY, Flux, Pressure],
        &[Displacement, Pressure, FacePressure],
        &[Transport, Pressure, Temperature, Other],
        &[Displacement, Pressure, Transport, Well],
        &[Displacement, Traction],
        &[Displacement, Traction, Jump, Pressure, FracturePressure, InterfaceFlux],
    ]
};

/// Any outcome will do but a panic, a solution that is not finite, or an error that says nothing.
pub fn try_to_solve(solver: &mut Solver, system: &LinearSystem) {
    let mut x = vec![0.0; system.rhs.len()];
    if let Err(error) = solver.load(system).and_then(|()| solver.solve(&system.rhs, &mut x)) {
        assert!(!error.message().is_empty());
    }
    assert!(x.iter().all(|x| x.is_finite()));
}
