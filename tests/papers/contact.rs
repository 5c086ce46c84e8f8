//! The papers on faults and fractures. `docs/faults.md` has the full tables.

use porolith::gallery::faults::{Filling, TwoFractures};

use crate::faults::{FILLINGS, Run, SCHUR_COMPLEMENTS, SINGLE_FAULT, fractured_cube, single_fault, two_fractures};

#[test]
fn the_single_fault_takes_the_published_iterations() {
    for (cells, published) in &SINGLE_FAULT[..2] {
        for ((schur, published), allowed) in SCHUR_COMPLEMENTS.iter().zip(published).zip([2, 2, 3, 3]) {
            let found = single_fault(*cells, schur).unwrap();
            assert!(found.abs_diff(*published) <= allowed, "l/h = {cells}, {schur}: {found} against {published}");
        }
    }
}

#[test]
fn t_u_p_takes_at_most_22_iterations_on_the_cube() {
    let found = fractured_cube(10, ["stop=plain", "stop=plain fixed_stress=local", ""]).unwrap();
    assert!(found.iter().all(|&count| count <= 22), "{found:?}");
}

#[test]
fn counts_on_the_two_fractures_hardly_grow_with_any_filling() {
    for filling in FILLINGS {
        let [coarse, fine] = [16, 32].map(|cells| two_fractures(cells, filling, "stop=plain").unwrap().mean());
        assert!(fine <= 1.3 * coarse && fine <= 20.0, "{filling:?}: {coarse} and {fine}");
    }
}

/// The rock is then in balance, and its faint residual says nothing of how far the fluid will move it.
#[test]
fn a_step_that_only_the_fluid_drives_is_no_harder_than_the_first() {
    let mut problem = TwoFractures::default();
    (problem.cells, problem.filling, problem.steps) = (32, Filling::OnePhase, 2);
    let run = Run::new(&mut problem.simulation().unwrap(), "direct_limit=100").unwrap();
    assert!(run.most() <= 25, "{}", run.most());
}
