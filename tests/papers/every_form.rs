//! The methods on forms of the cantilever beyond their own papers'.

use porolith::gallery::{Constraints, Flow};

use crate::answers::{count, loaded};
use crate::beams::{Beam, DRAINING, UNDRAINED};
use crate::growth::{METHODS, cost};

/// With a limit so low that multigrid runs, and the accuracy that the default stopping test promises.
fn assert_solved(beam: Beam, dt: f64, methods: &[&str], most: usize) {
    let system = beam.first_step(dt).unwrap();
    for method in methods {
        let found = count(&mut loaded(&system, &format!("method={method} direct_limit=50")).unwrap(), &system, 1e-6);
        assert!(found.as_ref().is_ok_and(|&count| count <= most), "{method}, dt = {dt}, {beam:?}: {found:?}");
    }
}

#[test]
fn every_three_field_method_solves_the_stabilised_system() {
    let mixed = ["fixed-stress", "rpf", "erpf1", "erpf2", "erpf", "approximate-inverse", "double-saddle"];
    let hybrid = ["fixed-stress", "hybrid", "mimetic", "double-saddle"];
    for dt in [UNDRAINED, DRAINING] {
        for shape in [|flow| Beam::solid(6, flow), |flow| Beam::section(12, flow)] {
            assert_solved(shape(Flow::Mixed), dt, &mixed, 100);
            assert_solved(shape(Flow::Hybrid), dt, &hybrid, 100);
        }
    }
}

#[test]
fn the_default_method_solves_every_form() {
    for flow in [Flow::Mixed, Flow::TwoPoint, Flow::Hybrid, Flow::HybridWithFluxes] {
        for mut beam in [Beam::solid(5, flow), Beam::section(10, flow), Beam::mimetic(10, true)] {
            for constraints in [Constraints::Rows, Constraints::Eliminated, Constraints::Penalty] {
                (beam.form.flow, beam.form.constraints) = (flow, constraints);
                for dt in [UNDRAINED, DRAINING, 1e3] {
                    assert_solved(beam, dt, &["auto"], 50);
                    assert_solved(beam.stabilized(false), dt, &["auto"], 100);
                }
            }
        }
    }
}

#[test]
fn memory_grows_linearly_over_a_tenfold_size() {
    for (options, flow) in METHODS {
        let [small, large] = [20, 64].map(|cells| cost(Beam::section(cells, flow), options).unwrap().bytes);
        // The boundary of the small mesh cuts off many of the wide patterns of approximate inverses.
        let allowed = if options.contains("approximate-inverse") { 1.3 } else { 1.15 };
        assert!(large <= allowed * small, "{options}, {flow:?}: {small:.0} bytes for each unknown, then {large:.0}");
    }
}
