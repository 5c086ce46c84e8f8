//! Sparse matrices that stand in for the inverse of a block.

use std::sync::Arc;

use super::Derived;
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, dense, vector};
use crate::system::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InverseKind {
    /// Of the diagonal blocks.
    Diagonal,
    /// Of the diagonal entries.
    Point,
    /// Of the sum of the magnitudes in each row, with the sign of its diagonal.
    L1,
    /// Of the 2-norm of each row, with the sign of its diagonal. Row sums would depend on how faces are oriented.
    Lumped,
    /// Of each set of coupled unknowns: exact for a matrix that is block diagonal in some order. Of a set with more
    /// than so many, only the diagonal is inverted.
    Exact(usize),
}

pub struct Inverse {
    kind: InverseKind,
    factor: f64,
    matrix: Derived,
}

impl Inverse {
    pub fn new(kind: InverseKind) -> Self {
        Self { kind, factor: 1.0, matrix: Derived::default() }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { factor, ..self }
    }

    /// For a matrix with a block row for each node of `part`. A ghost's row may be cut short, so it is never at fault.
    pub fn update(&mut self, ctx: &Context, part: &Part, matrix: &Matrix) -> Result<&Matrix> {
        let owned = part.owned();
        let invert = |old: Option<Matrix>| {
            let diagonal = match self.kind {
                InverseKind::Diagonal => matrix.inverse_block_diagonal_of(ctx, owned),
                InverseKind::Point => lumped(ctx, matrix, owned, |_| 0.0, |_| 1.0),
                InverseKind::L1 => lumped(ctx, matrix, owned, f64::abs, |sum| sum),
                InverseKind::Lumped => lumped(ctx, matrix, owned, |ratio| ratio.powi(2), f64::sqrt),
                InverseKind::Exact(largest) => {
                    let sets = || coupled_sets(ctx, matrix.pattern(), largest / matrix.shape().height);
                    return exact(ctx, matrix, owned, &old.map_or_else(sets, |old| Ok(old.shared_pattern()))?);
                }
            };
            part.with_ghosts(ctx, diagonal?)
        };
        self.matrix.update(&[Some(matrix)], |old| {
            let mut inverse = invert(old).map_err(|error| part.locate(error))?;
            if self.factor != 1.0 {
                vector::scale(ctx, inverse.values_mut(ctx), self.factor);
            }
            Ok(inverse)
        })
    }

    pub fn get(&self) -> &Matrix {
        self.matrix.get()
    }

    pub fn describe(&self) -> &'static str {
        match self.kind {
            InverseKind::Diagonal => "by the diagonal",
            InverseKind::Point => "by the diagonal entries",
            InverseKind::L1 => "by the l1 diagonal",
            InverseKind::Lumped => "by lumping",
            InverseKind::Exact(_) => "set by set",
        }
    }
}

/// The inverse of `a_ii norm(Σ_j term(a_ij / a_ii))`.
fn lumped(ctx: &Context, matrix: &Matrix, owned: usize, term: fn(f64) -> f64, norm: fn(f64) -> f64) -> Result<Matrix> {
    let diagonal = matrix.diagonal(ctx)?;
    if let Some(row) = diagonal[..owned * matrix.shape().height].iter().position(|value| !value.is_normal()) {
        return Err(Error::numerical("the diagonal entry is zero").at_row(row));
    }
    Matrix::from_diagonal(ctx, matrix.rows(), matrix.shape().height, |row| {
        1.0 / (diagonal[row] * norm(matrix.scalar_entries(row).map(|(_, value)| term(value / diagonal[row])).sum()))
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

fn exact(ctx: &Context, matrix: &Matrix, owned: usize, sets: &Arc<Pattern>) -> Result<Matrix> {
    // Each set's inverse is computed once, as the single row of its first member in a matrix of squared length.
    let (size, leads) = (matrix.shape().height, |node: usize| sets.row(node)[0] as usize == node);
    let storage = Pattern::from_lists(ctx, sets.rows(), sets.longest_row().pow(2), sets.entries(), |node, list| {
        list.extend(0..if leads(node) { sets.row(node).len().pow(2) as u32 } else { 0 });
    })?;
    let mut inverses = Matrix::<f64>::zeros(ctx, &storage, matrix.shape())?;
    // Where each entry of the block of members `r` and `c` is in the dense matrix of a set with `n` unknowns.
    let places = |n: usize, r: usize, c: usize| {
        (0..size * size).map(move |at| (c * size + at / size) * n + r * size + at % size)
    };
    let invert = |_: &mut (), leader: usize, _: &[u32], dense: &mut [f64]| {
        let (set, n) = (sets.row(leader), sets.row(leader).len() * size);
        for (r, &node) in set.iter().enumerate().filter(|_| leads(leader)) {
            for (other, block) in matrix.blocks(node as usize) {
                let Ok(c) = set.binary_search(&(other as u32)) else { continue };
                places(n, r, c).zip(block).for_each(|(at, value)| dense[at] = *value);
            }
        }
        if dense.is_empty() || dense::invert(n, dense) {
            return Ok(());
        } else if leader >= owned {
            dense.fill(0.0);
            return Ok(());
        }
        let message = format!("the block of this and the {} unknowns coupled to it is singular", n - 1);
        Err(Error::numerical(message).at_row(leader * size))
    };
    ctx.make_room(ctx.threads() * 2 * size_of::<f64>() * storage.longest_row() * size * size)?;
    inverses.try_fill_rows(ctx, || Ok(()), invert)?;
    let mut inverse = Matrix::zeros(ctx, sets, matrix.shape())?;
    inverse.fill_rows(ctx, |node, set, values| {
        let (dense, r) = (inverses.row_values(set[0] as usize), set.partition_point(|&other| (other as usize) < node));
        for (c, block) in values.chunks_exact_mut(size * size).enumerate() {
            block.iter_mut().zip(places(set.len() * size, r, c)).for_each(|(to, at)| *to = dense[at]);
        }
    });
    Ok(inverse)
}
