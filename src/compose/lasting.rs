//! The solver of a faulted rock's stiffness, which outlives changes of the contact states.
//!
//! Those add and remove multipliers, after which the tree around it is built anew, and they add and remove couplings
//! across the fault. So it is shared between one tree and the next, and sees its matrix on the union of all patterns
//! so far. A new state then costs new values on the old hierarchy.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Derived, Leaf, Preconditioner, Setup};
use crate::error::Result;
use crate::sparse::{Context, Matrix, Pattern};
use crate::system::Grid;

#[derive(Clone)]
pub struct Lasting(Arc<Mutex<State>>);

struct State {
    leaf: Leaf,
    pattern: Option<Arc<Pattern>>,
    padded: Derived,
}

impl Lasting {
    pub fn new(leaf: Leaf) -> Self {
        Self(Arc::new(Mutex::new(State { leaf, pattern: None, padded: Derived::default() })))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Preconditioner for Lasting {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, matrix, State { leaf, pattern, padded }) = (setup.ctx, system.diagonal(0), &mut *self.lock());
        let pattern = pattern.get_or_insert_with(|| matrix.shared_pattern());
        if pattern.same_as(matrix.pattern()) {
            *padded = Derived::default();
            return leaf.update_on(setup, &system.parts[0], matrix);
        }
        let padded = padded.update(&[Some(matrix)], |_| {
            let sum = Matrix::<f64>::zeros(ctx, pattern, matrix.shape())?.plus(ctx, 1.0, matrix)?;
            // Where most of the pattern is gone, this is another mesh.
            if 2 * sum.pattern().entries() > 3 * matrix.pattern().entries() { matrix.converted(ctx) } else { Ok(sum) }
        })?;
        *pattern = padded.shared_pattern();
        leaf.update_on(setup, &system.parts[0], padded)
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        self.lock().leaf.apply(ctx, r, z);
    }

    fn describe(&self) -> String {
        self.lock().leaf.describe()
    }
}
