use super::testing::{Cut, Dealt, on_ranks};
use crate::gallery::faults::{Filling, FracturedCube, TwoFractures};
use crate::gallery::{Cantilever, Discretization, Flow, Simulation, Staircase, Thermal, TwoPhase};
use crate::io::LinearSystem;
use crate::solver::testing::{alone, difference, solved};
use crate::{ErrorKind, Result, Reuse, Solver};

const CUTS: [Cut<'_>; 4] = [Cut::Slabs(&[1, 1]), Cut::Slabs(&[0, 30, 1, 0, 9]), Cut::Scattered(3), Cut::ByPart];

fn cantilever(flow: Flow, dt: f64) -> LinearSystem {
    let model = Cantilever { cells: 4, ..Cantilever::default() }.model(Discretization { flow, ..Default::default() });
    LinearSystem { coordinates: None, fixed_stress: None, ..model.unwrap().manufactured(dt, 1).unwrap() }
}

/// The Jacobian after so many Newton steps.
fn jacobian(simulation: Result<Simulation>, steps: usize) -> LinearSystem {
    let mut simulation = simulation.unwrap();
    for _ in 0..steps {
        let step = alone(simulation.system().unwrap(), "", solved);
        simulation.update(&step).unwrap();
    }
    LinearSystem { coordinates: None, fixed_stress: None, ..simulation.system().unwrap().clone() }
}

fn two_phase() -> LinearSystem {
    jacobian(TwoPhase { cells: [5, 6, 3], ..TwoPhase::default() }.simulation(), 2)
}

fn applied(system: &LinearSystem, solver: &mut Solver) -> Result<Vec<f64>> {
    let mut z = vec![f64::NAN; system.rhs.len()];
    solver.apply(&system.rhs, &mut z).map(|()| z)
}

#[test]
fn with_direct_inner_solves_the_operator_does_not_depend_on_the_ranks() {
    let three_fields = [
        "method=fixed-stress",
        "method=fixed-stress fixed_stress=probed",
        "method=rpf",
        "method=rpf rpf.alpha=single rpf.bounded=true",
        "method=erpf1 rpf.alpha=single",
        "method=erpf2 rpf.alpha=single",
        "method=double-saddle",
        "method=direct",
    ];
    let cases = [
        (cantilever(Flow::Mixed, 1e-5), &three_fields[..]),
        (cantilever(Flow::Mixed, 1e3), &three_fields[2..6]),
        (cantilever(Flow::Hybrid, 1e-3), &["method=hybrid", "method=mimetic", ""]),
        (cantilever(Flow::HybridWithFluxes, 1e-3), &["method=hybrid"]),
        (two_phase(), &["cpr.weights=sum flow.inner=jacobi"]),
    ];
    for (system, methods) in cases {
        for cut in CUTS {
            let dealt = Dealt::new(&system, cut);
            for options in methods.iter().map(|own| format!("inner=direct precision=double components=coupled {own}")) {
                let error = difference(&system, &dealt.gather(&options, applied), &alone(&system, &options, applied));
                assert!(error < 1e-6, "{options}, {cut:?}: {error:e}");
            }
        }
    }
}

#[test]
fn every_cut_gives_the_serial_solution() {
    let cases = [
        (cantilever(Flow::Mixed, 1e-3), &["", "method=erpf krylov=bicgstab"][..]),
        (two_phase(), &["", "cpr.weights=true-impes", "method=ilu"]),
        (jacobian(Staircase { cells: 8, steps: 2 }.simulation(), 1), &[""]),
        (jacobian(Thermal { cells: 4, steps: 6 }.simulation(), 4), &[""]),
    ];
    for (system, methods) in cases {
        let expected = alone(&system, "method=direct tolerance=1e-12", solved);
        for cut in CUTS {
            let dealt = Dealt::new(&system, cut);
            for options in methods.iter().map(|own| format!("direct_limit=50 tolerance=1e-9 {own}")) {
                let error = difference(&system, &dealt.gather(&options, solved), &expected);
                assert!(error < 1e-5, "{options}, {cut:?}: {error:e}");
            }
        }
    }
}

#[test]
fn contacts_in_every_state_give_the_serial_solution() {
    let block = jacobian(TwoFractures { cells: 8, filling: Filling::OnePhase, ..Default::default() }.simulation(), 2);
    let cube = LinearSystem { coordinates: None, ..FracturedCube::default().with_imposed_states().unwrap() };
    let methods = ["", "method=t-u-p", "method=t-p-u", "method=fault fault.schur=local-blocks"];
    for (system, methods, cuts) in [(block, &methods[..], &CUTS[..]), (cube, &methods[..1], &CUTS[1..2])] {
        let expected = alone(&system, "method=direct tolerance=1e-12", solved);
        for &cut in cuts {
            let dealt = Dealt::new(&system, cut);
            for options in methods.iter().map(|own| format!("tolerance=1e-9 {own}")) {
                let error = difference(&system, &dealt.gather(&options, solved), &expected);
                assert!(error < 1e-5, "{options}, {cut:?}: {error:e}");
            }
        }
    }
}

#[test]
fn new_values_on_one_rank_renew_all() {
    let dealt = Dealt::new(&cantilever(Flow::Mixed, 1e-3), Cut::Slabs(&[1, 0, 1, 1]));
    let reuses = on_ranks(4, "direct_limit=50 reuse=refresh", |rank, solver| {
        let (share, mut x) = (&dealt.shares[rank], dealt.shares[rank].rhs.clone());
        solver.load(share).unwrap();
        [1.0, 1.0, 2.0].map(|factor| {
            let scaled = |values: &[f64]| values.iter().map(|own| own * [1.0, factor][rank / 3]).collect::<Vec<_>>();
            solver.update_values(&scaled(&share.matrix.values)).unwrap();
            let report = solver.solve(&scaled(&share.rhs), &mut x).unwrap();
            assert!(report.converged(), "{report}");
            report.reuse
        })
    });
    assert_eq!(reuses, [[Reuse::Rebuild, Reuse::Keep, Reuse::Refresh]; 4]);
}

#[test]
fn a_fault_on_one_rank_is_the_same_error_on_all() {
    type Fault = fn(&mut LinearSystem);
    let faults: [(Fault, ErrorKind, &str); 8] = [
        (|own| own.matrix.values[3] = f64::NAN, ErrorKind::BadData, "is NaN"),
        (|own| own.matrix.columns[3] = 1 << 30, ErrorKind::BadData, "is outside"),
        (|own| own.rhs[5] = f64::INFINITY, ErrorKind::BadData, "b is inf"),
        (|own| own.rhs.push(1.0), ErrorKind::Misuse, "entries"),
        (|own| own.labels[0] = 77, ErrorKind::BadData, "label 77"),
        (|own| own.options = "tolerance=1e-3".into(), ErrorKind::Misuse, "the options must be the same"),
        (|own| own.matrix.values[..own.matrix.offsets[1]].fill(0.0), ErrorKind::BadData, "is empty"),
        (make_first_cell_singular, ErrorKind::Numerical, "singular"),
    ];
    let dealt = Dealt::new(&two_phase(), Cut::Slabs(&[1, 1, 1]));
    for (fault, kind, words) in faults {
        let errors = on_ranks(3, "method=cpr direct_limit=10", |rank, solver| {
            let mut share = dealt.shares[rank].clone();
            (rank == 1).then(|| fault(&mut share));
            let error = solver.load(&share).and_then(|()| solved(&share, solver)).unwrap_err();
            solver.set_options("tolerance=1e-8").and_then(|()| solver.load(&dealt.shares[rank])).unwrap();
            solved(&dealt.shares[rank], solver).unwrap();
            (error.kind(), error.to_string())
        });
        assert!(errors.iter().all(|own| *own == errors[0]), "{errors:?}");
        let (found, message) = &errors[0];
        assert!(*found == kind && message.starts_with("rank 1: ") && message.contains(words), "{errors:?}");
    }
}

/// Its two rows keep their couplings to other cells.
fn make_first_cell_singular(share: &mut LinearSystem) {
    let matrix = &mut share.matrix;
    let size = |at: &usize| matrix.values[*at].abs();
    let cell = matrix.columns[(0..matrix.offsets[2]).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap()] / 2;
    (0..matrix.offsets[2]).filter(|&at| matrix.columns[at] / 2 == cell).for_each(|at| matrix.values[at] = 1.0);
}

#[test]
fn a_call_that_one_rank_was_refused_stops_the_next_setup_once() {
    let dealt = Dealt::new(&two_phase(), Cut::Slabs(&[1, 1]));
    on_ranks(2, "", |rank, solver| {
        solver.load(&dealt.shares[rank]).and_then(|()| solver.setup()).unwrap();
        let outcome = solver.set_dimension(3 + rank);
        solver.remember(std::panic::Location::caller(), &outcome);
        assert!(
            solver.setup().unwrap_err().message().starts_with("rank 1: an earlier call failed: the dimension is 4")
        );
        solved(&dealt.shares[rank], solver).unwrap();
    });
}

#[test]
fn a_method_that_needs_one_rank_is_refused_by_name() {
    let dealt = Dealt::new(&cantilever(Flow::Mixed, 1e-3), Cut::Slabs(&[1, 1]));
    on_ranks(2, "method=approximate-inverse", |rank, solver| {
        let error = solver.load(&dealt.shares[rank]).and_then(|()| solver.setup()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadOption);
        assert!(error.message().contains("method=approximate-inverse") && error.message().contains("several ranks"));
    });
}

#[test]
fn no_refused_allocation_leaves_a_rank_waiting() {
    let small = Cantilever { cells: 2, ..Cantilever::default() }.model(Discretization::default());
    let small = LinearSystem { coordinates: None, ..small.unwrap().manufactured(1e-3, 1).unwrap() };
    for (system, options) in
        [(&small, "method=erpf fixed_stress=probed"), (&small, "method=direct"), (&two_phase(), "")]
    {
        let dealt = Dealt::new(system, Cut::Slabs(&[1, 1]));
        for number in (1..).step_by(5) {
            let outcomes = on_ranks(2, options, |rank, solver| {
                let (share, mut x) = (&dealt.shares[rank], dealt.shares[rank].rhs.clone());
                solver.set_labels(&share.labels).unwrap();
                share.roles.iter().for_each(|&(label, role)| solver.set_role(label, role).unwrap());
                solver.ctx.refuse_allocation(if rank == number % 2 { number } else { usize::MAX / 2 });
                let report = solver.set_matrix(share.matrix.view()).and_then(|()| solver.solve(&share.rhs, &mut x));
                let outcome = report.map(|own| own.converged()).map_err(|error| (error.kind(), error.to_string()));
                (outcome, solver.ctx.refuse_allocation(0) > 0)
            });
            assert_eq!(outcomes[0].0, outcomes[1].0, "{options}: allocation {number}");
            assert!(matches!(outcomes[0].0, Ok(true) | Err((ErrorKind::OutOfMemory, _))), "{number}: {outcomes:?}");
            if outcomes.iter().all(|(_, is_unreached)| *is_unreached) {
                assert!(number > 100);
                break;
            }
        }
    }
}
