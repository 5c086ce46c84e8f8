use super::testing::{alone, difference, solved};
use crate::gallery::{Injector, TwoPhase};
use crate::{ErrorKind, Solver};

#[test]
fn a_newton_sequence_goes_on_after_any_refused_allocation() {
    let mut simulation =
        TwoPhase { cells: [12, 16, 3], injector: Injector::Pressure, ..TwoPhase::default() }.simulation().unwrap();
    let next = |_| {
        let system = simulation.system().unwrap().clone();
        let exact = alone(&system, "method=direct", solved);
        simulation.update(&exact).unwrap();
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
            let error = difference(system, &x, exact);
            assert!(error < 1e-5, "allocation {number}: {error:e}");
        }
        if solver.ctx.refuse_allocation(0) > 0 {
            assert!(number > 100 && solver.recipe().unwrap().contains("hot spots"));
            break;
        }
    }
}
