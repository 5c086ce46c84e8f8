//! Sparse matrices that stand in for the inverse of a block.

use std::sync::Arc;

use super::Derived;
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, dense};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InverseKind {
    /// Of the diagonal blocks.
    Diagonal,
    /// Of the 2-norm of each row, with the sign of its diagonal. Row sums would depend on how faces are oriented.
    Lumped,
    /// Of each set of coupled unknowns: exact for a matrix that is block diagonal in some order. Of a set with more
    /// than so many, only the diagonal is inverted.
    Exact(usize),
}

pub struct Inverse {
    kind: InverseKind,
    matrix: Derived,
}

impl Inverse {
    pub fn new(kind: InverseKind) -> Self {
        Self { kind, matrix: Derived::default() }
    }

    pub fn update(&mut self, ctx: &Context, matrix: &Matrix) -> Result<&Matrix> {
        self.matrix.update(&[Some(matrix)], |old| match self.kind {
            InverseKind::Lumped => lumped(ctx, matrix),
            InverseKind::Exact(largest) if matrix.shape() == Shape::SCALAR => {
                let sets =
                    old.map_or_else(|| coupled_sets(ctx, matrix.pattern(), largest), |old| Ok(old.shared_pattern()))?;
                exact(ctx, matrix, &sets)
            }
            _ => matrix.inverse_block_diagonal(ctx),
        })
    }

    pub fn get(&self) -> &Matrix {
        self.matrix.get()
    }

    pub fn describe(&self) -> &'static str {
        match self.kind {
            InverseKind::Diagonal => "by the diagonal",
            InverseKind::Lumped => "by lumping",
            InverseKind::Exact(_) => "set by set",
        }
    }
}

fn lumped(ctx: &Context, matrix: &Matrix) -> Result<Matrix> {
    let diagonal = matrix.diagonal(ctx)?;
    if let Some(row) = diagonal.iter().position(|value| !value.is_normal()) {
        return Err(Error::numerical("the diagonal entry is zero").at_row(row));
    }
    Matrix::from_diagonal(ctx, matrix.rows(), matrix.shape().height, |row| {
        let squares: f64 = matrix.scalar_entries(row).map(|(_, value)| (value / diagonal[row]).powi(2)).sum();
        1.0 / (diagonal[row] * squares.sqrt())
    })
}

/// Labels each of `count` items with the smallest item that `links` connect it to.
pub fn connected(ctx: &Context, count: usize, links: impl Iterator<Item = (usize, usize)>) -> Result<Buffer<u32>> {
    fn root(parent: &mut [u32], mut item: usize) -> usize {
        while parent[item] as usize != item {
            parent[item] = parent[parent[item] as usize];
            item = parent[item] as usize;
        }
        item
    }
    let mut parent = Buffer::collect(ctx, 0..count as u32)?;
    for (a, b) in links {
        let (a, b) = (root(&mut parent, a), root(&mut parent, b));
        parent[a.max(b)] = a.min(b) as u32;
    }
    (0..count).for_each(|item| parent[item] = parent[parent[item] as usize]);
    Ok(parent)
}

/// Row `k` lists the items that have label `k`.
pub fn members(ctx: &Context, labels: &[u32]) -> Result<Arc<Pattern>> {
    let (offsets, count) = (Buffer::collect(ctx, 0..=labels.len())?, labels.len());
    Pattern::new(ctx, offsets, Buffer::copy_of(ctx, labels)?, count).transposed_pattern(ctx)
}

/// The pattern of the inverse: each row lists its whole set.
fn coupled_sets(ctx: &Context, pattern: &Pattern, largest: usize) -> Result<Arc<Pattern>> {
    let n = pattern.rows();
    let links = (0..n).flat_map(|row| pattern.row(row).iter().map(move |&column| (row, column as usize)));
    let set_of = connected(ctx, n, links)?;
    let sets = members(ctx, &set_of)?;
    Pattern::from_lists(ctx, n, n, pattern.entries(), |row, list| match sets.row(set_of[row] as usize) {
        set if set.len() <= largest => list.extend(set),
        _ => list.push(row as u32),
    })
}

fn exact(ctx: &Context, matrix: &Matrix, sets: &Arc<Pattern>) -> Result<Matrix> {
    // Each set's inverse is computed once, as the single row of its first member in a matrix of squared length.
    let leads = |row: usize| sets.row(row)[0] as usize == row;
    let storage = Pattern::from_lists(ctx, sets.rows(), sets.longest_row().pow(2), sets.entries(), |row, list| {
        list.extend(0..if leads(row) { sets.row(row).len().pow(2) as u32 } else { 0 });
    })?;
    let mut inverses = Matrix::<f64>::zeros(ctx, &storage, Shape::SCALAR)?;
    let invert = |_: &mut (), leader: usize, _: &[u32], block: &mut [f64]| {
        let set = sets.row(leader);
        for (r, &row) in set.iter().enumerate().filter(|_| leads(leader)) {
            for (column, value) in matrix.entries(row as usize) {
                set.binary_search(&(column as u32)).into_iter().for_each(|c| block[c * set.len() + r] = value);
            }
        }
        if block.is_empty() || dense::invert(set.len(), block) {
            return Ok(());
        }
        let message = format!("the block of this and the {} unknowns coupled to it is singular", set.len() - 1);
        Err(Error::numerical(message).at_row(leader))
    };
    ctx.make_room(ctx.threads() * 2 * size_of::<f64>() * storage.longest_row())?;
    inverses.try_fill_rows(ctx, || Ok(()), invert)?;
    let mut inverse = Matrix::zeros(ctx, sets, Shape::SCALAR)?;
    inverse.fill_rows(ctx, |row, set, values| {
        let (block, r) = (inverses.row_values(set[0] as usize), set.partition_point(|&other| (other as usize) < row));
        values.iter_mut().zip(block[r..].iter().step_by(set.len())).for_each(|(to, from)| *to = *from);
    });
    Ok(inverse)
}
