//! `apply` runs in the host's inner loop, and must not allocate.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use porolith::gallery::Injector;

use crate::recipes::{TUNINGS, every_kind, methods};
use crate::support::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: the system's allocator does the work, and the counter needs no memory.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn no_preconditioner_allocates_when_it_is_applied() {
    let mut recipes = Vec::new();
    for system in every_kind().into_iter().chain(flood([12, 16, 3], Injector::Pressure, 2).pop()) {
        for (method, tuning) in methods().into_iter().flat_map(|method| TUNINGS.map(|tuning| (method, tuning))) {
            let mut solver = solver_with(&format!("direct_limit=10 method={method} {tuning}"));
            // Most methods fit only some of the systems.
            if solver.load(&system).and_then(|()| solver.setup()).is_ok() {
                let (mut z, before) = (vec![0.0; system.rhs.len()], ALLOCATIONS.get());
                solver.apply(&system.rhs, &mut z).unwrap();
                assert_eq!(ALLOCATIONS.get(), before, "{method} {tuning}");
                recipes.extend(solver.recipe());
            }
        }
    }
    assert!(ALLOCATIONS.get() > 0 && recipes.len() > 200 && recipes.iter().any(|recipe| recipe.contains("hot spots")));
}
