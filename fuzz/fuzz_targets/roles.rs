//! A system folder whose description is the fuzzer's. What is read must survive being written, and is then solved.

#![no_main]

use porolith::io::LinearSystem;
use porolith::{Role, Solver};
use porolith_fuzz::{bound_the_solver, chain, file, pieces, try_to_solve};

const FILES: [&str; 7] =
    ["roles.txt", "fields.txt", "coords.mtx", "near_null.mtx", "fixed_stress.mtx", "cpr_weights.mtx", "b.mtx"];

libfuzzer_sys::fuzz_target!(init: bound_the_solver(), |bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    chain(&[Role::Pressure, Role::Other, Role::Flux, Role::Flux, Role::Flux, Role::Other]).write(folder).unwrap();
    for (name, piece) in FILES.into_iter().zip(pieces(bytes)).filter(|(_, piece)| !piece.is_empty()) {
        file(folder, name, piece);
    }
    let Ok(system) = LinearSystem::read(folder) else { return };
    if system.write(folder).is_ok() {
        let again = LinearSystem::read(folder).unwrap();
        assert_eq!((&again.roles, &again.groups, &again.labels), (&system.roles, &system.groups, &system.labels));
    }
    let mut solver = Solver::new();
    solver.set_option("direct_limit", "4").unwrap();
    try_to_solve(&mut solver, &system);
});
