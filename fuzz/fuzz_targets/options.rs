//! Any text as options, recipes included. What is refused changes nothing, and what is accepted is solved with, saved
//! and read again.

#![no_main]

use porolith::{Accelerator, Solver};
use porolith_fuzz::{FAMILIES, bound_the_solver, chain, try_to_solve};

fn accelerate(text: &str) {
    let (mut accelerator, mut x) = (Accelerator::new(), [1.0, 2.0]);
    if accelerator.set_options(text).is_ok() {
        accelerator.start(&x).unwrap();
        while accelerator.is_running() && accelerator.evaluations() < 20 {
            x = [1.0 - 2.0 * x[1], x[0].sqrt()];
            accelerator.step(&mut x).unwrap();
        }
        assert!(x.iter().all(|x| x.is_finite()) || accelerator.is_running());
    }
}

libfuzzer_sys::fuzz_target!(init: bound_the_solver(), |bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    accelerate(&text);
    // Trailing blanks change the family, and nothing else.
    let system = chain(FAMILIES[bytes.len() % FAMILIES.len()]);
    let mut solver = Solver::new();
    solver.set_option("direct_limit", "4").unwrap();
    solver.load(&system).unwrap();
    let before = solver.export(&system.rhs).unwrap().options;
    if solver.set_options(&text).is_err() {
        return assert_eq!(solver.export(&system.rhs).unwrap().options, before);
    }
    try_to_solve(&mut solver, &system);
    let saved = solver.export(&system.rhs).unwrap();
    let mut replay = Solver::new();
    replay.load(&saved).unwrap();
    assert_eq!(replay.export(&saved.rhs).unwrap().options, saved.options);
});
