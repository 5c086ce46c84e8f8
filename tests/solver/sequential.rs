//! A host's sequential split, plain and accelerated, against the monolithic solution.

#[path = "../../examples/paper_tables/sequential.rs"]
mod host;

use host::{Host, Term};
use porolith::StopReason;
use porolith::gallery::{Discretization, Flow, Layered};
use porolith::io::LinearSystem;

use crate::support::*;

const ACCELERATORS: [&str; 2] = ["method=anderson", "method=newton-krylov"];

fn term_of(system: &LinearSystem, options: &str) -> Vec<f64> {
    let (mut solver, mut term) = (solver_with(options), vec![f64::NAN; system.rhs.len()]);
    solver.load(system).unwrap();
    solver.fixed_stress(&mut term).unwrap();
    term
}

#[track_caller]
fn sweeps_to_the_solution(host: &mut Host<'_>, options: &str) -> usize {
    let (run, error) = host.iterate(options).unwrap();
    assert!(run.converged() && error < 1e-4, "{}: error {error:e}", run.summary());
    run.evaluations()
}

#[test]
fn both_accelerators_reach_the_monolithic_solution_where_the_plain_iteration_diverges() {
    for system in [host::layered(6, 100.0).unwrap(), host::mandel(10, 10.0).unwrap()] {
        let mut host = Host::new(&system, Term::None).unwrap();
        let (plain, _) = host.iterate("method=plain").unwrap();
        assert!(plain.reason() == Some(StopReason::Diverged) && plain.residual() > 0.1, "{}", plain.summary());
        for options in ACCELERATORS {
            sweeps_to_the_solution(&mut host, options);
        }
    }
}

#[test]
fn both_accelerators_need_at_most_half_the_sweeps_of_a_slow_iteration() {
    let system = host::layered(6, 100.0).unwrap();
    for term in [Term::Bulk, Term::Local] {
        let mut host = Host::new(&system, term).unwrap();
        let plain = sweeps_to_the_solution(&mut host, "method=plain");
        for options in ACCELERATORS {
            let sweeps = sweeps_to_the_solution(&mut host, options);
            assert!(2 * sweeps <= plain, "{term:?}, {options}: {sweeps} against {plain}");
        }
    }
}

#[test]
fn richardson_with_the_fixed_stress_method_takes_the_steps_of_the_hosts_split() {
    let mut system = host::layered(5, 100.0).unwrap();
    system.fixed_stress = Some(term_of(&system, "fixed_stress=local"));
    let split = "method=fixed-stress krylov=richardson factorization=upper fixed_stress=host inner=direct";
    // `Term::Bulk` takes the system's own term, so both sides have the very same.
    let (mut host, mut swept) = (Host::new(&system, Term::Bulk).unwrap(), vec![0.0; system.rhs.len()]);
    // The first sweeps raise the residual, and a solve returns its best iterate.
    for sweeps in [20, 40] {
        (0..20).for_each(|_| host.sweep(&mut swept).unwrap());
        let (report, x) = solve(&system, &format!("{split} precision=double max_iterations={sweeps}"));
        let error = worst_error(&system, &x, &swept);
        assert!(error < 1e-9, "{error:e} after {sweeps} sweeps: {report}");
    }
}

/// With exact solves and no flow, the preconditioned matrix has the eigenvalues of `D⁻¹ S`. The split diverges from 2.
#[test]
fn the_measured_term_is_large_enough_and_not_much_larger() {
    for (cells, poisson) in [(4, 0.499), (6, 0.0), (8, 0.3)] {
        let (mut block, mut form) = (Layered::default(), Discretization::default());
        (block.cells, block.poisson, form.flow) = (cells, poisson, Flow::TwoPoint);
        let mut system = block.model(form).unwrap().first_step(1e-7).unwrap();
        system.fixed_stress = Some(term_of(&system, ""));
        let mut solver = solver_with("method=fixed-stress fixed_stress=host inner=direct");
        solver.load(&system).unwrap();
        let highest = solver.estimate_eigenvalues(30).unwrap().highest;
        assert!((1.05..1.8).contains(&highest), "{cells} cells, Poisson's ratio {poisson}: {highest}");
    }
}

#[test]
fn the_fixed_stress_term_follows_the_hosts_units_and_order_and_can_be_passed_back() {
    let mut system = layered(4, 1.0, Discretization::default());
    let term_of = |system: &LinearSystem| term_of(system, "fixed_stress=local fixed_stress.factor=1");
    system.fixed_stress = Some(term_of(&system));
    let system = disguised(&system, &mut fastrand::Rng::with_seed(3));
    for (row, (found, wanted)) in term_of(&system).iter().zip(system.fixed_stress.as_ref().unwrap()).enumerate() {
        assert!((found - wanted).abs() <= 1e-9 * wanted.abs() && (*found != 0.0) == (system.labels[row] == 2));
    }
    let count = |source| assert_solves(&system, &format!("method=fixed-stress fixed_stress={source}")).iterations;
    assert_eq!(count("host"), count("local"));
}
