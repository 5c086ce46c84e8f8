//! A solver that the host supplies for one block.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Inner;
use crate::error::{Error, Result};
use crate::sparse::{Context, Matrix};

/// The matrix of a block, in compressed sparse rows counted from 0, with sorted columns.
///
/// Its rows may have been scaled to make the diagonal positive and the matrix symmetric.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HostBlock<'a> {
    /// Where each row starts, and one more entry for the end.
    pub offsets: &'a [usize],
    /// The column of each entry.
    pub columns: &'a [u32],
    /// The value of each entry.
    pub values: &'a [f64],
    /// How many consecutive rows belong to one node or cell.
    pub block_size: usize,
}

/// The host's own solver for a block. Both calls come on the thread that called the [`Solver`](crate::Solver).
pub trait HostSolver: Send {
    /// Prepares to solve with `block`, which is valid only during the call.
    fn setup(&mut self, block: &HostBlock<'_>) -> std::result::Result<(), String>;

    /// Writes an approximate solution for the right-hand side `r` to `z`.
    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> std::result::Result<(), String>;
}

/// Shared between the solver, which keeps it, and the preconditioner of the moment.
#[derive(Clone)]
pub struct Host(Arc<Mutex<dyn HostSolver>>);

impl Host {
    pub fn new(solver: impl HostSolver + 'static) -> Self {
        Self(Arc::new(Mutex::new(solver)))
    }

    fn lock(&self) -> MutexGuard<'_, dyn HostSolver + 'static> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PartialEq for Host {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Inner for Host {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        let (scalar, block_size) = (matrix.to_scalar(ctx)?, matrix.shape().height);
        let (offsets, columns) = (scalar.pattern().offsets(), scalar.pattern().all_columns());
        let outcome = self.lock().setup(&HostBlock { offsets, columns, values: scalar.values(), block_size });
        outcome.map_err(|why| Error::numerical(format!("the set-up of the host's solver failed: {why}")))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        if !ctx.has_failed()
            && let Err(why) = self.lock().apply(r, z)
        {
            ctx.fail(Error::numerical(format!("the host's solver failed: {why}")));
        }
    }

    fn describe(&self) -> String {
        "the host's solver".into()
    }
}
