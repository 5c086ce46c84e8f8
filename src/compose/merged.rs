//! Several parts as one scalar matrix. On several ranks its rows are reordered, so that all ghosts come last.

use std::sync::Arc;

use super::Derived;
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Product, Shape, Spread};
use crate::system::{Grid, Part};

#[derive(Default)]
pub struct Merged {
    matrix: Derived,
    order: Option<Order>,
}

struct Order {
    spread: Arc<Spread>,
    /// `[P, Pᵀ]`, where `P` picks the grid's rows.
    picks: [Matrix; 2],
    work: [Buffer<f64>; 2],
}

impl Merged {
    /// Collective.
    pub fn update(&mut self, ctx: &Context, system: &Grid<'_>) -> Result<(&Matrix, Option<&Arc<Spread>>)> {
        if ctx.ranks().are_several() && self.order.is_none() {
            self.order = Some(Order::new(ctx, system)?);
        }
        let matrix = self.matrix.update(&system.blocks().collect::<Vec<_>>(), |_| match &self.order {
            None => system.merged(ctx),
            Some(Order { picks: [pick, put], .. }) => Product::of(pick, &system.merged(ctx)?, put).compute(ctx),
        })?;
        Ok((matrix, self.order.as_ref().map(|order| &order.spread)))
    }

    /// Puts an error's row back into the grid's order.
    pub fn trace(&self, mut error: Error) -> Error {
        let old = |row: usize| self.order.as_ref().map_or(row, |order| order.picks[0].pattern().row(row)[0] as usize);
        error.take_row().map(old).into_iter().fold(error, Error::at_row)
    }

    /// `z = solve(r)`, for a `solve` with the matrix.
    pub fn in_its_order(&mut self, ctx: &Context, r: &[f64], z: &mut [f64], solve: impl FnOnce(&[f64], &mut [f64])) {
        let Some(Order { picks: [pick, put], work: [own_r, own_z], .. }) = &mut self.order else { return solve(r, z) };
        pick.multiply(ctx, r, own_r);
        solve(own_r, own_z);
        put.multiply(ctx, own_z, z);
    }
}

impl Order {
    fn new(ctx: &Context, system: &Grid<'_>) -> Result<Self> {
        // Where the owned nodes of a part start, the near ghosts, the far ones, and the end.
        let bounds = |part: &Part| match part.spread.as_deref() {
            Some(spread) if !spread.is_vacant() => [0, spread.owned, spread.near, part.nodes],
            _ => [0; 4],
        };
        let (mut rows, mut ends) = (Buffer::<u32>::with_capacity(ctx, system.rows())?, [0; 3]);
        for (layer, end) in ends.iter_mut().enumerate() {
            for (index, part) in system.parts.iter().enumerate() {
                let row = |bound: usize| (system.span(index).start + bounds(part)[bound] * part.size()) as u32;
                (row(layer)..row(layer + 1)).try_for_each(|row| rows.push(row))?;
            }
            *end = rows.len();
        }
        let [owned, near, _] = ends;

        // The ghosts learn their new global numbers from their owners.
        let (starts, mut numbers) = (ctx.ranks().starts(owned)?, Buffer::<f64>::zeros(ctx, system.rows())?);
        (starts[ctx.ranks().own()]..).zip(&rows[..owned]).for_each(|(new, &row)| numbers[row as usize] = new as f64);
        ctx.ranks().checkpoint()?;
        system.parts.iter().enumerate().for_each(|(index, part)| part.refresh(ctx, &mut numbers[system.span(index)]));
        let ghosts = Buffer::collect(ctx, rows[owned..].iter().map(|&row| numbers[row as usize] as usize))?;
        let spread = Arc::new(Spread::new(ctx, starts, ghosts, near - owned, 1)?);

        rows.resize(spread.nodes())?;
        let pattern = Pattern::new(ctx, Buffer::collect(ctx, 0..=rows.len())?, rows, system.rows());
        let mut pick = Matrix::zeros(ctx, &pattern, Shape::SCALAR)?;
        pick.values_mut(ctx).fill(1.0);
        let (put, work) = (pick.transposed(ctx)?, [Buffer::zeros(ctx, pick.rows())?, Buffer::zeros(ctx, pick.rows())?]);
        Ok(Self { spread, picks: [pick, put], work })
    }
}
