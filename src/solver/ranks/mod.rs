//! Joining other ranks. Only the C interface offers this, to `Porolith::mpi`.

#[cfg(all(test, feature = "gallery"))]
mod testing;
#[cfg(all(test, feature = "gallery"))]
mod tests;

use std::collections::BTreeMap;
use std::panic::Location;

use super::Solver;
use crate::error::{Error, Result};
use crate::sparse::{Multigrid, Ranks};

/// The calls that have failed on this rank since the last set-up, and that have not succeeded since.
pub(super) type Refusals = BTreeMap<Location<'static>, Error>;

impl Solver {
    pub(crate) fn ranks(&self) -> &Ranks {
        self.ctx.ranks()
    }

    /// Calls `ranks` only if the solver can take them.
    pub(crate) fn join(&mut self, ranks: impl FnOnce() -> Ranks) -> Result<()> {
        if self.ranks().have_communicator() {
            return Err(Error::misuse("the solver has a communicator already"));
        }
        if self.rows() > 0 {
            return Err(Error::misuse("the communicator must be set before the matrix"));
        }
        *self.reconfigure().ctx.ranks_mut() = ranks();
        Ok(())
    }

    /// For a rank that cannot make a collective call, in which the others wait for it.
    pub(crate) fn share(&self, error: Error) -> Error {
        self.ranks().agree::<()>(Err(error)).expect_err("this rank has failed")
    }

    /// Takes note of how a `call` that involves no other rank has ended.
    pub(crate) fn remember(&mut self, call: &Location<'static>, outcome: &Result<()>) {
        match outcome {
            Err(error) if self.ranks().are_several() && !error.is_shared() => {
                self.refusals.insert(*call, error.clone());
                self.is_ready = false;
            }
            _ => drop(self.refusals.remove(call)),
        }
    }

    /// Collective: fails once if a call was refused on some ranks, of which the others know nothing.
    pub(super) fn share_refusals(&mut self) -> Result<()> {
        let first = std::mem::take(&mut self.refusals).into_values().next();
        let is_known = self.ranks().all(first.is_some())?;
        self.ranks()
            .agree(first.filter(|_| !is_known).map_or(Ok(()), |error| Err(error.within("an earlier call failed"))))
    }

    pub(crate) fn set_distributed_multigrid(&mut self, multigrid: Box<dyn Multigrid>) -> Result<()> {
        if !self.ranks().have_communicator() || self.engine.is_some() {
            return Err(Error::misuse("multigrid across ranks must be set after the communicator and before a set-up"));
        }
        self.ctx.ranks_mut().multigrid = Some(multigrid);
        Ok(())
    }
}
