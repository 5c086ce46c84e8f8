//! The calls that pass the matrix and describe its unknowns.

use super::Solver;
use crate::error::Result;
use crate::sparse::Context;
use crate::system::{Csr, Description, Indices, Role, RowData, System};

impl Solver {
    /// Sets the whole matrix. It may be called again: an unchanged pattern is recognised, and the set-up is reused.
    ///
    /// Describing the unknowns first saves a copy of the values.
    pub fn set_matrix(&mut self, matrix: Csr<'_>) -> Result<()> {
        let outcome = self.change(|ctx, system| system.set_matrix(ctx, &matrix));
        self.agreed(outcome)
    }

    /// New values, in the order of the last [`Self::set_matrix`].
    pub fn update_values(&mut self, values: &[f64]) -> Result<()> {
        self.change(|ctx, system| system.update_values(ctx, values))
    }

    /// Sets `factor` times `block` as the block with these labels, in place of a whole matrix.
    ///
    /// No other labelling is needed: vectors hold the rows of each label in turn, by rising label. Blocks that are
    /// never set are zero.
    pub fn set_block(&mut self, row_label: i32, column_label: i32, block: Csr<'_>, factor: f64) -> Result<()> {
        let position = (row_label, column_label);
        self.change(|ctx, system| system.edit_blocks(ctx, |blocks| blocks.set(ctx, position, &block, factor)))
    }

    /// Sets a block to `factor` times the transpose of the values passed for the block opposite, without that
    /// block's own factor. It follows their updates.
    pub fn set_block_transpose(&mut self, row_label: i32, column_label: i32, factor: f64) -> Result<()> {
        self.change(|ctx, system| {
            system.edit_blocks(ctx, |blocks| blocks.set_transpose((row_label, column_label), factor))
        })
    }

    /// Replaces a block's factor, as for a new time step.
    pub fn set_block_factor(&mut self, row_label: i32, column_label: i32, factor: f64) -> Result<()> {
        let position = (row_label, column_label);
        self.change(|ctx, system| system.edit_blocks(ctx, |blocks| blocks.set_factor(position, factor).map(|()| false)))
    }

    /// New values for a block, in the order of its last [`Self::set_block`].
    pub fn update_block_values(&mut self, row_label: i32, column_label: i32, values: &[f64]) -> Result<()> {
        let position = (row_label, column_label);
        self.change(|ctx, system| {
            system.edit_blocks(ctx, |blocks| blocks.update_values(ctx, position, values).map(|()| false))
        })
    }

    /// A label for each row: any numbers from 0 up.
    ///
    /// A matrix without labels has one for each position in its blocks, counted from its index base.
    pub fn set_labels(&mut self, labels: &[i32]) -> Result<()> {
        self.describe(|ctx, description, base| description.set_labels(ctx, labels, base))
    }

    /// Gives rows `offsets[k]..offsets[k + 1]` the label `k + base`. The offsets count from `base`, 0 or 1.
    pub fn set_field_offsets<'a>(&mut self, offsets: impl Into<Indices<'a>>, base: i64) -> Result<()> {
        self.describe(|_, description, _| description.set_field_offsets(offsets.into(), base))
    }

    /// Gives the rows the labels `base`, `base + 1` and so on in turn, starting again after `stride` of them.
    pub fn set_field_stride(&mut self, stride: usize, base: i64) -> Result<()> {
        self.describe(|_, description, _| description.set_field_stride(stride, base))
    }

    /// Says what the unknowns under a label are. Either every label that has rows gets a role, or none does.
    pub fn set_role(&mut self, label: i32, role: Role) -> Result<()> {
        self.describe(|_, description, _| description.set_role(label, role))
    }

    /// Says that the k-th rows of these labels belong to one cell or node. Without it, that is inferred.
    pub fn add_group(&mut self, labels: &[i32]) -> Result<()> {
        self.describe(|_, description, _| description.add_group(labels))
    }

    /// The components of a displacement, 2 or 3. Without it, that is inferred.
    pub fn set_dimension(&mut self, dimension: usize) -> Result<()> {
        self.describe(|_, description, _| description.set_dimension(dimension))
    }

    /// The coordinates of the nodes of all displacements and jumps, node after node in the order of their rows. They
    /// give multigrid the rotations. An empty slice removes them.
    pub fn set_coordinates(&mut self, dimension: usize, coordinates: &[f64]) -> Result<()> {
        self.describe(|ctx, description, base| description.set_coordinates(ctx, dimension, coordinates, base))
    }

    /// `count` vectors of low energy, one after another, each with a value for every row. They replace the rotations.
    /// An empty slice removes them.
    pub fn set_near_null_vectors(&mut self, count: usize, vectors: &[f64]) -> Result<()> {
        self.set_row_data("the near-null vectors", |own| &mut own.near_null, count, vectors)
    }

    /// For every row, what the preconditioner adds to it in the pressure column of its cell, in the matrix's own signs
    /// and units. An empty slice removes it.
    pub fn set_fixed_stress(&mut self, diagonal: &[f64]) -> Result<()> {
        self.set_row_data("the fixed-stress terms", |own| &mut own.fixed_stress, 1, diagonal)
    }

    /// For every row, its weight in the pressure equation of its cell. An empty slice removes them.
    pub fn set_cpr_weights(&mut self, weights: &[f64]) -> Result<()> {
        self.set_row_data("the CPR weights", |own| &mut own.cpr_weights, 1, weights)
    }

    /// For every row, its weight in the norm of `stop=plain`, which must not be zero. An empty slice removes them.
    pub fn set_residual_weights(&mut self, weights: &[f64]) -> Result<()> {
        if let Some(row) = weights.iter().position(|weight| weight.to_bits() << 1 == 0) {
            return Err(crate::Error::bad_data(format!("{}: the residual weight is zero", self.system.name_row(row))));
        }
        self.set_row_data("the residual weights", |own| &mut own.residual_weights, 1, weights)
    }

    fn set_row_data(
        &mut self,
        what: &str,
        data: fn(&mut Description) -> &mut RowData,
        count: usize,
        values: &[f64],
    ) -> Result<()> {
        self.describe(|ctx, description, base| data(description).set(ctx, what, count, values, base))
    }

    pub(super) fn describe(
        &mut self,
        edit: impl FnOnce(&Context, &mut Description, usize) -> Result<()>,
    ) -> Result<()> {
        self.change(|ctx, system| {
            let base = system.base();
            edit(ctx, &mut system.description, base)
        })
    }

    fn change(&mut self, edit: impl FnOnce(&Context, &mut System) -> Result<()>) -> Result<()> {
        self.is_ready = false;
        self.timed(|solver| {
            // Input only needs the threads, so a bad environment variable waits for the set-up.
            drop(solver.configure());
            edit(&solver.ctx, &mut solver.system)
        })
    }
}
