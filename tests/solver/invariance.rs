//! Units, signs and the order of the fields are the host's business, and must not show in the solve.

use porolith::gallery::{Discretization, Flow, Staircase, Thermal, TwoPhase};
use porolith::io::LinearSystem;

use crate::support::*;

fn assert_invariant(system: &LinearSystem, options: &str) {
    let (expected, x) = solve(system, options);
    let allowed = (30.0 * worst_error(system, &x, system.solution.as_ref().unwrap())).max(1e-6);
    let mut random = fastrand::Rng::with_seed(2);
    for draw in 0..5 {
        let other = disguised(system, &mut random);
        let (report, x) = solve(&other, options);
        assert_right(&other, &report, &x, &format!("{options}, draw {draw}"));
        let (found, error) = (report.applications, worst_error(&other, &x, other.solution.as_ref().unwrap()));
        assert!(5 * found.abs_diff(expected.applications) <= expected.applications, "{options}: {report}\n{expected}");
        assert!(error <= allowed, "{options}, draw {draw}: {error:e} against {allowed:e}");
    }
}

#[test]
fn three_fields_with_every_method() {
    for system in [mandel(10, 4.5, Discretization::default()), layered(6, 1e4, Discretization::default())] {
        for method in
            ["auto", "fixed-stress fixed_stress=local", "rpf", "erpf1", "erpf2", "erpf", "erpf rpf.alpha=single"]
        {
            assert_invariant(&system, &format!("method={method}"));
        }
    }
}

#[test]
fn the_stabilised_cantilever_with_its_own_methods() {
    let mixed = [
        "approximate-inverse",
        "approximate-inverse inverse.pattern=static inner=fsai",
        "approximate-inverse inverse.pattern=dynamic amg.smoother=fsai fsai.power=1",
        "double-saddle",
        "double-saddle saddle.schur=product saddle.omega=0.1",
    ];
    let hybrid = ["auto", "hybrid", "mimetic", "mimetic components=separate", "double-saddle"];
    for (flow, methods) in [(Flow::Mixed, mixed), (Flow::Hybrid, hybrid), (Flow::HybridWithFluxes, hybrid)] {
        let mut form = Discretization::default();
        (form.dimension, form.flow, form.stabilized) = (2, flow, true);
        let system = cantilever(10, 0.1, form);
        methods.iter().for_each(|method| assert_invariant(&system, &format!("method={method}")));
    }
}

#[test]
fn undrained_and_two_fields() {
    let mut two_fields = Discretization::default();
    two_fields.flow = Flow::TwoPoint;
    assert_invariant(&mandel(10, 1e-4, Discretization::default()), "");
    assert_invariant(&layered(6, 1e4, two_fields), "fixed_stress=probed");
}

#[test]
fn several_phases() {
    let (mut flood, mut staircase, mut thermal) = (TwoPhase::default(), Staircase::default(), Thermal::default());
    (flood.cells, staircase.cells, thermal.cells) = ([8, 12, 4], 8, 4);
    for simulation in [flood.simulation(), staircase.simulation(), thermal.simulation()] {
        assert_invariant(&jacobians(simulation.unwrap(), 3)[2], "");
    }
}
