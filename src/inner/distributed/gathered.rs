//! A small block, solved on rank 0.

use crate::error::{Error, Result};
use crate::inner::{BlockSolver, Renewal};
use crate::sparse::{Buffer, Context, Matrix, Parcels, Pattern, Route, Spread, owner_of};

pub struct Gathered {
    route: Route,
    size: usize,
    /// Whole on rank 0, and empty elsewhere.
    r: Buffer<f64>,
    z: Buffer<f64>,
}

impl Gathered {
    pub fn new(ctx: &Context, spread: &Spread, size: usize) -> Result<Self> {
        let (nodes, starts) = (if ctx.ranks().own() == 0 { spread.total() } else { 0 }, spread.starts());
        let wish = |node: usize| [owner_of(starts, node), node - starts[owner_of(starts, node)], node];
        let route = Route::new(ctx, Buffer::collect(ctx, (0..nodes).map(wish))?, size)?;
        Ok(Self { route, size, r: Buffer::zeros(ctx, nodes * size)?, z: Buffer::zeros(ctx, nodes * size)? })
    }

    pub fn update(
        &mut self,
        ctx: &Context,
        solver: &mut BlockSolver,
        spread: &Spread,
        matrix: &Matrix,
        renewal: Renewal,
    ) -> Result<()> {
        let whole = gather(ctx, spread, matrix)?;
        let outcome = whole.map_or(Ok(()), |whole| solver.update(ctx, &whole, None, renewal));
        let Err(mut error) = ctx.ranks().agree(outcome) else { return Ok(()) };
        // Only its owner can name the row at fault.
        let Some(row) = error.take_row() else { return Err(error) };
        match row.checked_sub(spread.first() * self.size).filter(|&row| row < spread.owned * self.size) {
            Some(row) => Err(Error::new(error.kind(), error.message().trim_start_matches("rank 0: ")).at_row(row)),
            None => ctx.ranks().checkpoint(),
        }
    }

    pub fn apply(&mut self, ctx: &Context, solver: &mut BlockSolver, r: &[f64], z: &mut [f64]) {
        self.route.forward(ctx, self.size, r, &mut self.r);
        if !self.r.is_empty() {
            solver.apply(ctx, &self.r, &mut self.z);
        }
        self.route.backward(ctx, self.size, &self.z, z);
    }
}

/// The whole matrix, on rank 0.
fn gather(ctx: &Context, spread: &Spread, matrix: &Matrix) -> Result<Option<Matrix>> {
    let (mut positions, mut values, mut blocks) = (Parcels::new(ctx)?, Parcels::new(ctx)?, Vec::new());
    for row in 0..spread.owned {
        blocks.clear();
        blocks.extend(matrix.blocks(row).map(|(column, block)| (spread.global(column), block)));
        blocks.sort_unstable_by_key(|block| block.0);
        for &(column, block) in &blocks {
            positions.push(0, [spread.global(row), column])?;
            block.iter().try_for_each(|&value| values.push(0, value))?;
        }
    }
    let (positions, values) = (positions.deliver(ctx)?, values.deliver(ctx)?);
    if ctx.ranks().own() != 0 {
        return Ok(None);
    }
    let (positions, nodes) = (positions.items(), spread.total());
    if nodes >= i32::MAX as usize {
        return Err(Error::bad_option("the block is too large to be gathered for a direct solve"));
    }
    let offsets = Buffer::collect(ctx, (0..=nodes).map(|row| positions.partition_point(|at| at[0] < row)))?;
    let columns = Buffer::collect(ctx, positions.iter().map(|at| at[1] as u32))?;
    let mut whole = Matrix::zeros(ctx, &Pattern::new(ctx, offsets, columns, nodes), matrix.shape())?;
    whole.values_mut(ctx).copy_from_slice(values.items());
    Ok(Some(whole))
}
