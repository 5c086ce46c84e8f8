//! The columns of a rank's rows: its own keep their order from 0, and those of other ranks follow.

use crate::error::Result;
use crate::sparse::{Buffer, Context, owner_of};

/// Counts the host's blocks. The default is that of a whole matrix.
#[derive(Default)]
pub struct Window {
    /// The first row of each rank, and the end.
    starts: Vec<usize>,
    pub first: usize,
    rows: usize,
    /// Rising.
    remote: Buffer<usize>,
}

impl Window {
    /// Collective.
    pub fn new(ctx: &Context, rows: usize) -> Result<Self> {
        let starts = ctx.ranks().starts(rows)?;
        Ok(Self { first: starts[ctx.ranks().own()], starts, rows, remote: Buffer::default() })
    }

    pub fn total(&self) -> usize {
        self.starts.last().copied().unwrap_or(0)
    }

    pub fn cuts_like(&self, other: &Self) -> bool {
        self.starts == other.starts
    }

    /// Takes the columns that other ranks own, in any order and with repeats.
    pub fn open(&mut self, ctx: &Context, remote: impl Iterator<Item = usize>) -> Result<()> {
        self.remote = distinct(ctx, Buffer::collect(ctx, remote)?)?;
        Ok(())
    }

    /// Each remote column as a rank and a row there.
    pub fn remote(&self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.remote.iter().map(|&column| {
            let owner = owner_of(&self.starts, column);
            (owner, column - self.starts[owner])
        })
    }

    pub fn local_of_remote(&self, global: usize) -> usize {
        self.rows + self.remote.partition_point(|&other| other < global)
    }

    #[inline]
    pub fn global(&self, local: usize) -> usize {
        self.remote.get(local.wrapping_sub(self.rows)).copied().unwrap_or(self.first + local)
    }
}

/// Sorted, and without repeats.
pub fn distinct(ctx: &Context, mut numbers: Buffer<usize>) -> Result<Buffer<usize>> {
    numbers.sort_unstable();
    Buffer::collect(ctx, numbers.chunk_by(usize::eq).map(|run| run[0]))
}
