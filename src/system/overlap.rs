//! A rank's share of a distributed system, widened by its ghosts' rows.
//!
//! The methods see the widened grid as if it were the whole system. Their products are then right in the owned rows,
//! and only solves and block inverses need word from other ranks. The Krylov method sees the owned rows alone.

use std::sync::{Arc, Mutex, PoisonError};

use super::assembly::Matrices;
use super::ghosts::Ghosts;
use super::places::Places;
use super::source::Source;
use super::{Layout, Part};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Reduction, Route, Shape, vector};

pub struct Overlap {
    /// The layout's, each with its ghosts.
    pub parts: Vec<Part>,
    /// For each matrix: how its ghost rows travel, and its version when they last did.
    routes: Vec<(Route, u64)>,
    /// The input and the output of an operator.
    vectors: Mutex<[Buffer<f64>; 2]>,
}

impl Overlap {
    /// Collective. The matrices have no values yet.
    pub(super) fn plan(ctx: &Context, layout: &Layout, source: &Source) -> Result<(Self, Places, Matrices)> {
        let (ghosts, count) = (Ghosts::find(ctx, layout, source)?, layout.parts.len());
        let (mut matrices, mut routes) = (Vec::new(), Vec::new());
        for (row, column) in (0..count * count).map(|at| (at / count, at % count)) {
            let (pattern, wishes) = ghosts.extended(row, column)?;
            let shape = Shape { height: layout.parts[row].size(), width: layout.parts[column].size() };
            let is_stored = ctx.ranks().any(pattern.entries() > 0)?;
            matrices.push(is_stored.then(|| Matrix::zeros(ctx, &pattern, shape)).transpose()?);
            if is_stored {
                routes.push((Route::new(ctx, wishes, 0)?, 0));
            }
        }
        let (places, mut parts, mut start) = (ghosts.places()?, Vec::new(), 0);
        for (index, (own, spread)) in layout.parts.iter().zip(ghosts.into_spreads()?).enumerate() {
            if let Some(matrix) = matrices[index * count + index].as_mut().filter(|_| spread.is_vacant()) {
                matrix.values_mut(ctx).iter_mut().step_by(own.size() + 1).for_each(|diagonal| *diagonal = 1.0);
            }
            parts.push(Part { nodes: spread.nodes(), start, spread: Some(Arc::new(spread)), ..own.clone() });
            start += parts[index].rows();
        }
        let vectors = Mutex::new([Buffer::zeros(ctx, start)?, Buffer::zeros(ctx, start)?]);
        Ok((Self { parts, routes, vectors }, places, matrices))
    }

    /// Collective: fetches the ghost rows of each matrix that has changed on any rank. It gets a new version on all.
    pub(super) fn fetch_values(&mut self, ctx: &Context, matrices: &mut Matrices) -> Result<()> {
        let versions = matrices.iter().flatten().map(Matrix::version).zip(&self.routes);
        let mut changed: Vec<_> = versions.map(|(version, (_, seen))| f64::from(version != *seen)).collect();
        ctx.ranks().combine(&mut changed, Reduction::Max)?;
        let all = matrices.iter_mut().flatten().zip(&mut self.routes).zip(changed);
        for ((matrix, (route, seen)), _) in all.filter(|(_, changed)| *changed != 0.0) {
            route.reserve(ctx, matrix.shape().area())?;
            ctx.ranks().checkpoint()?;
            route.refresh(ctx, matrix.shape().area(), matrix.values_mut(ctx));
            route.release();
            *seen = matrix.version();
        }
        Ok(())
    }

    /// Collective: lets `operator` map `x`, with ghosts, to `y`. It sees the old `y` only if it `adds` to it.
    pub(super) fn widened(
        &self,
        ctx: &Context,
        (x, y): (&[f64], &mut [f64]),
        adds: bool,
        operator: impl FnOnce(&[f64], &mut [f64]),
    ) {
        let [wide_x, wide_y] = &mut *self.vectors.lock().unwrap_or_else(PoisonError::into_inner);
        for (part, owned) in self.owned_spans() {
            vector::copy(ctx, &x[owned.clone()], &mut wide_x[part.start..][..owned.len()]);
            part.refresh(ctx, &mut wide_x[part.span()]);
            if adds {
                vector::copy(ctx, &y[owned.clone()], &mut wide_y[part.start..][..owned.len()]);
            }
        }
        operator(wide_x, wide_y);
        for (part, owned) in self.owned_spans() {
            vector::copy(ctx, &wide_y[part.start..][..owned.len()], &mut y[owned]);
        }
    }

    /// Each part with its rows in the layout.
    fn owned_spans(&self) -> impl Iterator<Item = (&Part, std::ops::Range<usize>)> {
        self.parts.iter().scan(0, |end, part| {
            let start = std::mem::replace(end, *end + part.owned() * part.size());
            Some((part, start..*end))
        })
    }

    /// The layout's row for a widened one; none for a ghost's.
    pub(super) fn owned_row(&self, row: usize) -> Option<usize> {
        let (part, owned) = self.owned_spans().find(|(part, _)| part.span().contains(&row))?;
        Some(owned.start + row - part.start).filter(|row| owned.contains(row))
    }
}
