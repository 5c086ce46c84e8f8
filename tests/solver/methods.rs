//! Every method, inner solver and Krylov method, and the properties that hosts rely on.

use porolith::gallery::{Discretization, Flow};
use porolith::io::LinearSystem;
use porolith::{HostBlock, HostSolver};

use crate::support::*;

fn slab() -> LinearSystem {
    mandel(10, 4.5, Discretization::default())
}

#[test]
fn every_method_with_every_inner_solver() {
    let system = slab();
    for method in ["fixed-stress", "rpf", "rpf rpf.bounded=yes", "erpf1", "erpf2", "erpf"] {
        for inner in ["amg", "ic ic.fill=5", "ilu ilu.level=1", "gauss-seidel", "jacobi", "chebyshev", "direct"] {
            assert_solves(&system, &format!("method={method} inner={inner}"));
        }
    }
}

#[test]
fn every_form_and_fixed_stress_term() {
    let system = layered(6, 1e4, Discretization::default());
    let without = assert_solves(&system, "method=fixed-stress inner=direct fixed_stress=none").applications;
    for source in ["auto", "host", "local", "probed"] {
        let with =
            assert_solves(&system, &format!("method=fixed-stress inner=direct fixed_stress={source}")).applications;
        assert!(with < without, "{source}: {with} against {without}");
    }
    for form in ["lower", "upper", "full", "diagonal"] {
        assert_solves(&system, &format!("method=fixed-stress factorization={form}"));
    }
}

#[test]
fn a_single_field_gets_multigrid_under_every_krylov_method() {
    let mut two_fields = Discretization::default();
    two_fields.flow = Flow::TwoPoint;
    let system = mandel(20, 4.5, two_fields);
    for alone in [field_alone(&system, 0), field_alone(&system, 1)] {
        assert_solves(&alone, "amg.aggressive=yes");
        for krylov in ["gmres", "gmres restart=3", "fgmres", "bicgstab", "cg", "minres", "richardson"] {
            let report = assert_solves(&alone, &format!("krylov={krylov}"));
            assert!(report.method == "amg" && report.applications < 60, "{krylov}: {report}");
        }
    }
}

#[test]
fn a_pipeline_of_threads_factors_as_one_thread_does() {
    let stiffness = field_alone(&layered(16, 1e5, Discretization::default()), 0);
    let [one, many] = [1, 4].map(|threads| {
        let (mut solver, mut z) =
            (solver_with(&format!("method=ilu threads={threads}")), vec![0.0; stiffness.rhs.len()]);
        solver.load(&stiffness).and_then(|()| solver.apply(&stiffness.rhs, &mut z)).unwrap();
        z
    });
    assert!(worst_error(&stiffness, &many, &one) < 1e-5);
}

#[test]
fn multigrid_counts_stay_flat_under_refinement() {
    let counts =
        [10, 20, 40].map(|cells| assert_solves(&mandel(cells, 900.0, Discretization::default()), "").iterations);
    assert!(counts[2] <= counts[0] + 6, "{counts:?}");
}

#[test]
fn auto_takes_rpf_in_the_undrained_limit_and_gains_by_it() {
    let system = mandel(40, 1e-5, Discretization::default());
    let (chosen, triangular) = (assert_solves(&system, ""), assert_solves(&system, "method=fixed-stress"));
    assert!(chosen.method == "rpf" && 4 * chosen.iterations < 3 * triangular.iterations, "{chosen}\n{triangular}");
    assert_eq!(assert_solves(&slab(), "").method, "fixed-stress");
}

#[test]
fn auto_eliminates_down_to_the_face_pressures_and_its_counts_stay_flat() {
    for flow in [Flow::Hybrid, Flow::HybridWithFluxes] {
        let mut form = Discretization::default();
        (form.dimension, form.flow, form.stabilized) = (2, flow, true);
        let [coarse, fine] = [12, 48].map(|cells| assert_solves(&cantilever(cells, 0.1, form), ""));
        assert!(fine.recipe.contains("face pressures"), "{}", fine.recipe);
        assert_eq!(fine.resolved_recipe.contains("condense(flux, "), flow == Flow::HybridWithFluxes);
        assert!(fine.resolved_recipe.contains("full(cells, blocks, same, pressure:amg)"), "{}", fine.resolved_recipe);
        assert!(fine.iterations <= coarse.iterations + 5, "{coarse}\n{fine}");
    }
}

#[test]
fn apply_is_linear_to_double_precision() {
    let system = mandel(20, 4.5, Discretization::default());
    let exact = system.solution.as_ref().unwrap();
    let other: Vec<_> = exact.iter().zip(random_vector(exact.len(), 5)).map(|(x, factor)| x * factor).collect();
    let (r, s) = (&system.rhs, product(&system.matrix, &other));
    for method in ["fixed-stress", "erpf1", "erpf2", "double-saddle", "approximate-inverse inverse.pattern=static"] {
        let mut solver = solver_with(&format!("method={method} threads=2"));
        solver.load(&system).unwrap();
        let error = nonlinearity(&system, &mut solver, [r, &s], [0.3, -1.7]);
        assert!(error < 1e-11, "{method}: {error:e}");
    }
}

#[test]
fn threads_and_instruction_sets_repeat_their_bits_and_keep_the_count() {
    let system = layered(16, 1e5, Discretization::default());
    let expected = assert_solves(&system, "").applications;
    for options in ["threads=2", "threads=5", "simd=portable", "simd=avx2 threads=2"] {
        let ((report, x), (_, again)) = (solve(&system, options), solve(&system, options));
        assert_right(&system, &report, &x, options);
        assert!(
            x == again && 10 * report.applications.abs_diff(expected) <= expected,
            "{options}: {report}\n{expected}"
        );
    }
}

#[derive(Default)]
struct DenseHost {
    matrix: porolith::io::CsrMatrix,
    fails: bool,
}

impl HostSolver for DenseHost {
    fn setup(&mut self, block: &HostBlock<'_>) -> Result<(), String> {
        (self.matrix.offsets, self.matrix.columns, self.matrix.values) =
            (block.offsets.into(), block.columns.into(), block.values.into());
        Ok(())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<(), String> {
        z.copy_from_slice(&dense_solve(&self.matrix, r).filter(|_| !self.fails).ok_or("out of patience")?);
        Ok(())
    }
}

#[test]
fn a_hosts_solver_and_operator_stand_in_for_ours() {
    let system = slab();
    let expected = assert_solves(&system, "pressure.inner=direct").applications;
    let mut solver = solver_with("");
    solver.load(&system).unwrap();
    solver.set_block_solver("pressure", DenseHost { fails: true, ..DenseHost::default() }).unwrap();
    let error = solver.solve(&system.rhs, &mut vec![0.0; system.rhs.len()]).unwrap_err();
    assert!(error.message().contains("out of patience"), "{error}");
    solver.set_block_solver("pressure", DenseHost::default()).unwrap();
    let matrix = system.matrix.clone();
    solver.set_operator(move |x, y| {
        y.iter_mut().zip(product(&matrix, x)).for_each(|(y, own)| *y = 2.0 * own);
        Ok(())
    });
    let (report, x) = solve_loaded(&mut solver, &system.rhs);
    assert_right(&system, &report, &x.iter().map(|x| 2.0 * x).collect::<Vec<_>>(), "doubled operator");
    assert!(report.applications.abs_diff(expected) <= 1, "{report}");
}
