use crate::gallery::{Injector, TwoPhase};
use crate::{ErrorKind, Solver};

#[test]
fn a_newton_sequence_goes_on_after_any_refused_allocation() {
    let mut simulation =
        TwoPhase { cells: [12, 16, 3], injector: Injector::Pressure, ..TwoPhase::default() }.simulation().unwrap();
    let next = |_| {
        let (system, mut direct) = (simulation.system().unwrap().clone(), Solver::new());
        let mut exact = system.rhs.clone();
        direct.set_options("method=direct").and_then(|()| direct.load(&system)).unwrap();
        direct.solve(&system.rhs, &mut exact).and_then(|_| simulation.update(&exact)).unwrap();
        (system, exact)
    };
    let systems: Vec<_> = (0..3).map(next).collect();
    for number in 1.. {
        let mut solver = Solver::new();
        solver.set_options("threads=1 direct_limit=20 cpr.hot_spots=yes pressure.amg.aggressive=yes").unwrap();
        solver.ctx.refuse_allocation(number);
        for (system, exact) in &systems {
            let mut x = system.rhs.clone();
            let mut attempt = || solver.load(system).and_then(|()| solver.solve(&system.rhs, &mut x));
            let report = attempt().or_else(|error| {
                assert_eq!(error.kind(), ErrorKind::OutOfMemory, "allocation {number}: {error}");
                attempt()
            });
            assert!(report.unwrap().converged(), "allocation {number}");
            for unknown in 0..2 {
                let pairs = x.iter().zip(exact).skip(unknown).step_by(2);
                let [error, size] =
                    pairs.fold([0.0_f64; 2], |[error, size], (x, exact)| [error.hypot(x - exact), size.hypot(*exact)]);
                assert!(error < 1e-5 * size, "allocation {number}: {error:e} of {size:e}");
            }
        }
        if solver.ctx.refuse_allocation(0) > 0 {
            assert!(number > 100 && solver.recipe().unwrap().contains("hot spots"));
            break;
        }
    }
}
