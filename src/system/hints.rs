//! The host's optional physical data, in canonical order.

use std::sync::Arc;

use super::{Description, Kind, Layout, Part, Role, RowData};
use crate::error::{Error, Result};
use crate::inner::NearNull;
use crate::sparse::{Context, Matrix, Shape};

#[derive(Default)]
pub struct Hints {
    /// Of the displacements, or of the only part.
    near_null: Option<(Kind, Arc<NearNull>)>,
    /// Block diagonal: what is added to each cell's rows, in its first column.
    pub fixed_stress: Option<Matrix>,
    /// Block diagonal: one row of weights for each cell.
    pub cpr_weights: Option<Matrix>,
    /// Those of the data above when they were last converted.
    versions: [u64; 4],
    /// Changes with any of them, on any rank.
    pub version: u64,
}

impl Hints {
    pub fn near_null(&self, kind: Kind) -> Option<&Arc<NearNull>> {
        self.near_null.as_ref().filter(|(own, _)| *own == kind).map(|(_, vectors)| vectors)
    }

    /// Converts what has changed. A new layout needs new hints. `cells` include their ghosts.
    pub(super) fn update(
        &mut self,
        ctx: &Context,
        layout: &Layout,
        cells: Option<&Part>,
        description: &Description,
    ) -> Result<()> {
        let Description { coordinates, near_null, fixed_stress, cpr_weights, .. } = description;
        // One more than the version, so that default hints are never taken for converted ones.
        let versions = [coordinates, near_null, fixed_stress, cpr_weights].map(|data| data.version + 1);
        if !ctx.ranks().any(versions != self.versions)? {
            return Ok(());
        }
        if versions[..2] != self.versions[..2] {
            let part = layout.part(Kind::Mechanics).unwrap_or(&layout.parts[layout.parts.len() - 1]);
            let vectors = near_null_vectors(ctx, layout, part, description)?;
            let is_jump = |row: usize| part.labels.of(row).1 == Role::Jump;
            let vectors = match vectors {
                // Multigrid across ranks knows only the translations.
                _ if ctx.ranks().are_several() => None,
                // Multigrid adds the translations by itself, but must be told where they end.
                None if part.labels.has(Role::Jump) => Some(NearNull::from_fn(ctx, part.rows(), 1, |_, _| 0.0)?),
                vectors => vectors,
            };
            let vectors = vectors.map(|vectors| vectors.except(ctx, is_jump)).transpose()?;
            self.near_null = vectors.map(|vectors| (part.kind, Arc::new(vectors)));
        }
        if ctx.ranks().any(versions[2] != self.versions[2])? {
            self.fixed_stress = per_cell(ctx, layout, cells, fixed_stress, "the fixed-stress terms", Shape::square)?;
        }
        if ctx.ranks().any(versions[3] != self.versions[3])? {
            let one_row = |width| Shape { height: 1, width };
            self.cpr_weights = per_cell(ctx, layout, cells, cpr_weights, "the CPR weights", one_row)?;
        }
        (self.versions, self.version) = (versions, ctx.next_version());
        Ok(())
    }
}

/// A block for each cell, whose leading values are those of the cell's rows.
fn per_cell(
    ctx: &Context,
    layout: &Layout,
    cells: Option<&Part>,
    data: &RowData,
    what: &str,
    shape: impl Fn(usize) -> Shape,
) -> Result<Option<Matrix>> {
    let values = data.checked(what, layout.host_rows(), "rows")?;
    let (true, Some(cells), Some(own)) = (ctx.ranks().any(values.is_some())?, cells, layout.part(Kind::Cell)) else {
        return Ok(None);
    };
    if values.is_none() && own.nodes > 0 {
        return Err(Error::bad_data(format!("{what} are set on other ranks, but not on this one")));
    }
    let fill = |cell: usize, block: &mut [f64]| {
        let rows = own.span().skip(cell * cells.size()).take(cells.size());
        block.iter_mut().zip(rows).for_each(|(to, row)| *to = layout.pick(values.unwrap_or_default(), row));
    };
    cells.with_ghosts(ctx, Matrix::block_diagonal(ctx, cells.nodes, shape(cells.size()), fill)?).map(Some)
}

/// The host's vectors, else rotations, else a constant for each component where nodes have no common block.
fn near_null_vectors(
    ctx: &Context,
    layout: &Layout,
    part: &Part,
    description: &Description,
) -> Result<Option<NearNull>> {
    let (given, coordinates, rows) = (&description.near_null, &description.coordinates, layout.host_rows());
    if let Some(values) = given.checked("the near-null vectors", rows, "rows")? {
        let value = |row: usize, vector: usize| layout.pick(&values[vector * rows..][..rows], part.start + row);
        return NearNull::from_fn(ctx, part.rows(), given.count, value).map(Some);
    }
    if part.kind != Kind::Mechanics {
        return Ok(None);
    }
    if part.size() == 1 {
        let role = |row: usize| layout.fields[layout.field_of[part.start + row] as usize].role;
        let axes = [Role::DisplacementY, Role::DisplacementZ];
        let mixed = (0..part.rows()).any(|row| role(row) != role(0));
        let constant = |row: usize, vector: usize| f64::from(role(row) == axes[vector]);
        return mixed.then(|| NearNull::from_fn(ctx, part.rows(), axes.len(), constant)).transpose();
    }
    let Some(values) = coordinates.checked("the coordinates", part.nodes, "displacement nodes")? else {
        return Ok(None);
    };
    if coordinates.count != part.size() {
        let (given, size) = (coordinates.count, part.size());
        return Err(Error::bad_data(format!("nodes have {given} coordinates, but {size} displacement components")));
    }
    NearNull::rotations(ctx, part.size(), values).map(Some)
}
