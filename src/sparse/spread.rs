//! The nodes of one kind as a rank sees them: its own first, then ghosts, which are copies of other ranks' nodes.

use std::fmt;

use super::ranks::owner_of;
use super::{Buffer, Context, Matrix, Route};
use crate::error::Result;

pub struct Spread {
    pub owned: usize,
    /// The owned nodes and the ghosts that their rows reach, which come next.
    pub near: usize,
    /// The global number of each rank's first node, and the end.
    starts: Vec<usize>,
    first: usize,
    /// Their global numbers.
    ghosts: Buffer<usize>,
    route: Route,
}

impl Spread {
    /// Collective. Nodes have `size` unknowns.
    pub fn new(ctx: &Context, starts: Vec<usize>, ghosts: Buffer<usize>, reached: usize, size: usize) -> Result<Self> {
        let rank = ctx.ranks().own();
        let (first, owned) = (starts[rank], starts[rank + 1] - starts[rank]);
        let wish = |(local, &global): (usize, &usize)| {
            let owner = owner_of(&starts, global);
            [owner, global - starts[owner], local]
        };
        let route = Route::new(ctx, Buffer::collect(ctx, (owned..).zip(ghosts.iter()).map(wish))?, size)?;
        Ok(Self { owned, near: owned + reached, starts, first, ghosts, route })
    }

    /// A rank that sees no node gets one that is coupled to nothing, so that no method meets an empty block.
    pub fn nodes(&self) -> usize {
        (self.owned + self.ghosts.len()).max(1)
    }

    pub fn is_vacant(&self) -> bool {
        self.owned + self.ghosts.len() == 0
    }

    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// On all ranks together.
    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The global number of the first owned node.
    pub fn first(&self) -> usize {
        self.first
    }

    #[inline]
    pub fn global(&self, node: usize) -> usize {
        if node < self.owned { self.first + node } else { self.ghosts[node - self.owned] }
    }

    /// Collective, without a checkpoint: gives the ghosts in a vector their owners' values.
    pub fn refresh(&self, ctx: &Context, vector: &mut [f64]) {
        self.route.refresh(ctx, vector.len() / self.nodes(), vector);
    }

    /// Collective: [`Self::refresh`] for a block-diagonal matrix.
    pub fn refresh_blocks(&self, ctx: &Context, matrix: &mut Matrix) -> Result<()> {
        self.route.reserve(ctx, matrix.shape().area())?;
        ctx.ranks().checkpoint()?;
        self.refresh(ctx, matrix.values_mut(ctx));
        Ok(())
    }
}

impl PartialEq for Spread {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for Spread {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} of {} nodes, and {} ghosts", self.owned, self.total(), self.ghosts.len())
    }
}
