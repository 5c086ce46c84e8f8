use porolith::gallery::{Constraints, Discretization, Elements, Flow, Footing, Plate};

use crate::dense::run;
use crate::{assert_close, form, mandel, pressures};

/// The largest error in pressure at a fifth of the consolidation time, relative to the initial 100 Pa.
fn mandel_error(cells: usize, form: Discretization) -> f64 {
    let (slab, steps) = (mandel(cells, Plate::Rigid), cells * cells / 2);
    let model = slab.model(form).unwrap();
    let x = run(&model, 180.0 / steps as f64, steps);
    let pressures = pressures(&model, &x);
    let exact = |cell: usize| slab.pressure(((cell % cells) as f64 + 0.5) / cells as f64, 180.0);
    pressures.iter().enumerate().map(|(cell, pressure)| (pressure - exact(cell)).abs() / 100.0).fold(0.0, f64::max)
}

#[test]
fn the_analytical_pressure_starts_undrained_rises_and_decays() {
    let slab = mandel(10, Plate::Rigid);
    assert_close(slab.consolidation_time(), 900.0, 1e-12);
    assert_close(slab.pressure(0.5, 1e-4), 100.0, 1e-3);
    assert!(slab.pressure(0.0, 45.0) > 105.0, "the Mandel-Cryer effect");
    assert!(slab.pressure(1.0, 45.0).abs() < 1e-12 && slab.pressure(0.0, 9e3) < 1e-5);
}

#[test]
fn mandel_converges_to_the_analytical_solution_at_second_order() {
    let [mixed, two_point, mut mimetic] =
        [Flow::Mixed, Flow::TwoPoint, Flow::Hybrid].map(|flow| form(2, flow, Constraints::Rows));
    mimetic.elements = Elements::Virtual;
    for form in [mixed, two_point, mimetic] {
        let [coarse, fine] = [6, 12].map(|cells| mandel_error(cells, form));
        assert!(fine < 0.005 && coarse > 3.0 * fine, "{form:?}: {coarse:e}, then {fine:e}");
    }
}

#[test]
fn dimension_and_constraints_leave_the_solution_alone() {
    for flow in [Flow::Mixed, Flow::TwoPoint] {
        let expected = mandel_error(6, form(2, flow, Constraints::Rows));
        for dimension in [2, 3] {
            for constraints in [Constraints::Rows, Constraints::Eliminated, Constraints::Penalty] {
                assert_close(mandel_error(6, form(dimension, flow, constraints)), expected, 1e-4);
            }
        }
    }
}

#[test]
fn a_drained_slab_under_traction_follows_hookes_law() {
    let model = mandel(5, Plate::Traction).model(Discretization::default()).unwrap();
    let x = run(&model, 1e12, 1);
    let far_corner = &x[model.sizes()[0] - 3..];
    // Plane strain under 200 Pa: nu (1 + nu) and -(1 - nu²) times stress over E.
    assert_close(far_corner[0], 0.24 * 2e-4, 1e-6);
    assert_close(far_corner[2], -0.96 * 2e-4, 1e-6);
}

#[test]
fn the_footing_bears_a_kilopascal_on_a_sixteenth_of_the_top() {
    let system = Footing::default().model(Discretization::default()).unwrap().first_step(4.5).unwrap();
    assert_close(system.rhs.iter().sum(), -1e3 / 16.0, 1e-12);
}
