//! Frigo, Castelletto, Ferronato and White on hybrid finite elements, and Borio and others on mimetic differences.

use porolith::Solver;
use porolith::gallery::Flow;

use crate::answers::{ACCURACY, Answer, answer, loaded};
use crate::beams::{Beam, DRAINING, SEPARATE, UNDRAINED, hybrid, mimetic};

#[track_caller]
fn checked(answer: Answer) -> usize {
    assert!(answer.error <= ACCURACY, "{answer:?}");
    answer.iterations
}

#[test]
fn stabilisation_more_than_halves_the_count_and_keeps_it_below_the_papers_39() {
    let (mut solver, beam) = (Solver::new(), Beam::solid(10, Flow::Hybrid));
    let cases = [(beam, UNDRAINED), (beam.stabilized(false), UNDRAINED), (beam, DRAINING)];
    let found @ [stabilized, plain, _] = cases.map(|(beam, dt)| checked(hybrid(&mut solver, beam, dt).unwrap()));
    assert!(stabilized <= 39 && 2 * stabilized <= plain, "{found:?}");
    // The counts of an independent implementation.
    assert!(found.iter().zip([13, 40, 18]).all(|(found, expected)| found.abs_diff(expected) <= 1), "{found:?}");
}

#[test]
fn condensing_the_fluxes_in_the_solver_costs_no_iterations() {
    let forms = [Flow::Hybrid, Flow::HybridWithFluxes].map(|flow| Beam::solid(6, flow));
    let [condensed, kept] = forms.map(|beam| checked(hybrid(&mut Solver::new(), beam, DRAINING).unwrap()));
    assert!(kept <= condensed + 1, "{kept} against {condensed}");
}

#[test]
fn the_unscaled_residual_passes_with_wrong_pressures_and_the_default_test_does_not() {
    let system = Beam::solid(4, Flow::Hybrid).first_step(UNDRAINED).unwrap();
    let [plain, balanced] = ["plain", "balanced"].map(|stop| {
        let options = format!("method=hybrid inner=direct tolerance=1e-6 stop={stop}");
        answer(&mut loaded(&system, &options).unwrap(), &system).unwrap()
    });
    assert!(plain.error > 0.1 && balanced.error <= ACCURACY, "{plain:?}, {balanced:?}");
}

#[test]
fn the_mimetic_cantilever_takes_at_most_30_iterations_with_multigrid() {
    for options in [String::new(), format!("{SEPARATE} threads=1")] {
        let found = [10, 20, 40, 80].map(|cells| mimetic(Beam::mimetic(cells, false), UNDRAINED, &options).unwrap());
        assert!(found.iter().all(|it| it.iterations <= 30 && it.error <= ACCURACY), "{options}: {found:?}");
    }
}

#[test]
fn mimetic_counts_with_direct_solves_are_those_of_an_independent_implementation() {
    let cases = [(false, true, [23, 24]), (false, false, [31, 44]), (true, true, [23, 25]), (true, false, [31, 47])];
    for (skewed, stabilized, expected) in cases {
        for (cells, expected) in [10, 20].into_iter().zip(expected) {
            let beam = Beam::mimetic(cells, skewed).stabilized(stabilized);
            let Answer { iterations, error } = mimetic(beam, UNDRAINED, &format!("{SEPARATE} inner=direct")).unwrap();
            assert!(iterations.abs_diff(expected) <= 2, "{beam:?}: {iterations} against {expected}");
            // Without stabilisation, the unscaled residual hardly sees a checkerboard of pressures.
            assert!(error <= if stabilized { ACCURACY } else { 1e-2 }, "{beam:?}: {error:e}");
        }
    }
}
