//! What earlier releases wrote or read. The files in `release-*` never change.

use std::path::Path;

use porolith::io::LinearSystem;
use porolith::{Role, Solver};

const RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/release-0.1");

#[test]
fn a_folder_saved_by_release_0_1_is_read_whole_and_solved() {
    let system = LinearSystem::read(Path::new(RELEASE).join("system")).unwrap();
    assert_eq!(system.roles, [(0, Role::Displacement), (1, Role::Pressure), (5, Role::Transport)]);
    assert_eq!((&system.groups, system.dimension, system.near_null_vectors.len()), (&vec![vec![1, 5]], Some(2), 3));
    let hints = [&system.coordinates, &system.fixed_stress, &system.cpr_weights, &system.residual_weights];
    assert!(hints.into_iter().all(Option::is_some));

    let (mut solver, mut x) = (Solver::new(), system.guess.clone().unwrap());
    solver.load(&system).unwrap();
    let report = solver.solve_from_guess(&system.rhs, &mut x).unwrap();
    assert!(report.converged() && report.method == "fixed-stress" && report.recipe.contains("(host)"), "{report}");
    for (found, exact) in x.iter().zip(system.solution.unwrap()) {
        assert!((found - exact).abs() < 1e-7 * exact.abs().max(1.0), "{found} for {exact}");
    }
}

/// The file sets every key of that release, one on each line.
#[test]
fn an_options_file_of_release_0_1_means_what_it_did() {
    let (path, mut solver) = (Path::new(RELEASE).join("options.txt"), Solver::new());
    solver.read_options(&path).unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let (key, value) = line.split_once('=').unwrap();
        assert_eq!(solver.option(key).unwrap(), value.trim_matches('"'));
    }
}
