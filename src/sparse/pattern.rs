//! Where the blocks of a sparse matrix are. Patterns are immutable and shared, so that new values cost no analysis.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Buffer, Context};
use crate::error::Result;

/// The kernels rely on what `new` checks: offsets rise to the number of entries, and columns are in range.
/// Columns within a row are distinct, and sorted except in the triangles of a `Split` and in classical interpolations.
pub struct Pattern {
    offsets: Buffer<usize>,
    columns: Buffer<u32>,
    column_count: usize,
    longest_row: usize,
}

/// The rows that one thread has built.
pub struct PatternPiece {
    pub ends: Buffer<usize>,
    pub columns: Buffer<u32>,
}

impl PatternPiece {
    pub fn new(ctx: &Context, rows: usize, expected_entries: usize) -> Result<Self> {
        Ok(Self { ends: Buffer::with_capacity(ctx, rows)?, columns: Buffer::with_capacity(ctx, expected_entries)? })
    }

    #[inline]
    pub fn push_row(&mut self, columns: &[u32]) -> Result<()> {
        self.columns.extend(columns)?;
        self.ends.push(self.columns.len())
    }
}

impl Pattern {
    pub fn new(ctx: &Context, offsets: Buffer<usize>, columns: Buffer<u32>, column_count: usize) -> Arc<Self> {
        assert!(offsets.first() == Some(&0) && offsets.last() == Some(&columns.len()));
        let (shares, limit) = (ctx.shares(columns.len()), u32::try_from(column_count).unwrap_or(u32::MAX));
        let (longest, cut) = (AtomicUsize::new(0), |share: usize, length: usize| share * length / shares);
        ctx.run(shares, &|share| {
            let own = &columns[cut(share, columns.len())..cut(share + 1, columns.len())];
            assert!(own.iter().fold(true, |inside, &column| inside & (column < limit)));
            let own = &offsets[cut(share, offsets.len() - 1)..=cut(share + 1, offsets.len() - 1)];
            let lengths = own.windows(2).map(|ends| ends[1].checked_sub(ends[0]).expect("offsets rise"));
            longest.fetch_max(lengths.max().unwrap_or(0), Ordering::Relaxed);
        });
        let longest_row = longest.into_inner();
        Arc::new(Self { offsets, columns, column_count, longest_row })
    }

    pub fn diagonal(ctx: &Context, rows: usize) -> Result<Arc<Self>> {
        Ok(Self::new(ctx, Buffer::collect(ctx, 0..=rows)?, Buffer::collect(ctx, 0..rows as u32)?, rows))
    }

    /// Builds the rows in parallel; `list(row, columns)` appends to an empty list.
    pub fn from_lists(
        ctx: &Context,
        rows: usize,
        column_count: usize,
        expected_entries: usize,
        list: impl Fn(usize, &mut Vec<u32>) + Sync,
    ) -> Result<Arc<Self>> {
        let pieces = ctx.map(ctx.ranges(rows, expected_entries + rows), |range| {
            let expected = (expected_entries as f64 * 1.1 * range.len() as f64 / rows.max(1) as f64) as usize;
            let (mut piece, mut columns) = (PatternPiece::new(ctx, range.len(), expected)?, Vec::new());
            for row in range {
                columns.clear();
                list(row, &mut columns);
                piece.push_row(&columns)?;
            }
            Ok(piece)
        })?;
        Self::join(ctx, &pieces, column_count)
    }

    pub fn join(ctx: &Context, pieces: &[PatternPiece], column_count: usize) -> Result<Arc<Self>> {
        let mut offsets = Buffer::zeros(ctx, 1 + pieces.iter().map(|piece| piece.ends.len()).sum::<usize>())?;
        let (mut rest, mut end) = (&mut offsets[1..], 0);
        let place = |piece: &PatternPiece| {
            end += piece.columns.len();
            (take_front(&mut rest, piece.ends.len()), end - piece.columns.len())
        };
        ctx.for_each(&mut pieces.iter().map(place).collect::<Vec<_>>(), |piece, (offsets, start)| {
            offsets.iter_mut().zip(&*pieces[piece].ends).for_each(|(offset, end)| *offset = *start + end);
        });
        let columns = concatenate(ctx, pieces.iter().map(|piece| &piece.columns[..]).collect(), 0)?;
        Ok(Self::new(ctx, offsets, columns, column_count))
    }

    /// The pattern of these rows.
    pub fn with_rows(&self, ctx: &Context, rows: &[u32]) -> Result<Arc<Self>> {
        let (mut offsets, mut end) = (Buffer::zeros(ctx, rows.len() + 1)?, 0);
        for (offset, &row) in offsets[1..].iter_mut().zip(rows) {
            end += self.range(row as usize).len();
            *offset = end;
        }
        let mut columns = Buffer::zeros(ctx, end)?;
        let mut rest = &mut columns[..];
        let cut = |own: Range<usize>| (take_front(&mut rest, offsets[own.end] - offsets[own.start]), &rows[own]);
        ctx.for_each(&mut ctx.ranges(rows.len(), end).map(cut).collect::<Vec<_>>(), |_, (columns, rows)| {
            for row in rows.iter().map(|&row| self.row(row as usize)) {
                take_front(columns, row.len()).copy_from_slice(row);
            }
        });
        Ok(Self::new(ctx, offsets, columns, self.column_count))
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn column_count(&self) -> usize {
        self.column_count
    }

    #[inline]
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn longest_row(&self) -> usize {
        self.longest_row
    }

    #[inline]
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    #[inline]
    pub fn all_columns(&self) -> &[u32] {
        &self.columns
    }

    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.range(row)]
    }

    /// The index of entry (row, column) among all entries.
    #[inline]
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        let (columns, column) = (self.row(row), column as u32);
        // In the rows of a stencil the branch is predicted, and a bisection would wait for each of its loads.
        let at = if columns.len() <= 8 {
            columns.iter().position(|&own| own == column)
        } else {
            columns.binary_search(&column).ok()
        };
        at.map(|at| self.offsets[row] + at)
    }

    /// The rows of one of `shares` shares of about equal work.
    pub fn share(&self, share: usize, shares: usize) -> Range<usize> {
        let start = |share: usize| {
            let wanted = (self.entries() + self.rows()) * share / shares;
            let (mut low, mut high) = (0, self.rows());
            while low < high {
                let middle = (low + high) / 2;
                if self.offsets[middle] + middle < wanted { low = middle + 1 } else { high = middle }
            }
            low
        };
        start(share)..start(share + 1)
    }

    pub fn same_as(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.column_count == other.column_count
                && *self.offsets == *other.offsets
                && *self.columns == *other.columns
    }

    pub fn includes(&self, other: &Self) -> bool {
        let has_row = |row: usize| other.row(row).iter().all(|&column| self.find(row, column as usize).is_some());
        self.rows() == other.rows() && self.entries() >= other.entries() && (0..self.rows()).all(has_row)
    }

    /// The transposed pattern, and for each of its entries the index of the entry that it mirrors.
    pub fn transposed(&self, ctx: &Context) -> Result<(Arc<Self>, Buffer<usize>)> {
        let mut sources = Buffer::zeros(ctx, self.entries())?;
        Ok((self.transpose_noting(ctx, |to, from| sources[to] = from)?, sources))
    }

    pub fn transposed_pattern(&self, ctx: &Context) -> Result<Arc<Self>> {
        self.transpose_noting(ctx, |_, _| ())
    }

    fn transpose_noting(&self, ctx: &Context, mut note: impl FnMut(usize, usize)) -> Result<Arc<Self>> {
        let mut offsets = Buffer::<usize>::zeros(ctx, self.column_count + 2)?;
        self.columns.iter().for_each(|&column| offsets[column as usize + 2] += 1);
        (2..offsets.len()).for_each(|column| offsets[column] += offsets[column - 1]);
        let mut columns = Buffer::zeros(ctx, self.entries())?;
        for row in 0..self.rows() {
            for (entry, &column) in self.range(row).zip(self.row(row)) {
                let next = &mut offsets[column as usize + 1];
                columns[*next] = row as u32;
                note(*next, entry);
                *next += 1;
            }
        }
        offsets.resize(self.column_count + 1)?;
        Ok(Self::new(ctx, offsets, columns, self.rows()))
    }

    /// The union of a square pattern and its transpose.
    pub fn symmetrized(&self, ctx: &Context) -> Result<Arc<Self>> {
        let transposed = self.transposed_pattern(ctx)?;
        if transposed.same_as(self) {
            return Ok(transposed);
        }
        Self::from_lists(ctx, self.rows(), self.column_count, self.entries(), |row, list| {
            list.extend(self.row(row).iter().chain(transposed.row(row)));
            list.sort_unstable();
            list.dedup();
        })
    }
}

/// The slices one after another, then `padding` zeros.
pub(super) fn concatenate<T>(ctx: &Context, slices: Vec<&[T]>, padding: usize) -> Result<Buffer<T>>
where
    T: bytemuck::Pod + Send + Sync,
{
    let mut whole = Buffer::zeros(ctx, slices.iter().map(|slice| slice.len()).sum::<usize>() + padding)?;
    let mut rest = &mut whole[..];
    let mut copies: Vec<_> = slices.into_iter().map(|from| (from, take_front(&mut rest, from.len()))).collect();
    ctx.for_each(&mut copies, |_, (from, to)| to.copy_from_slice(from));
    Ok(whole)
}

/// Cuts `length` items off the front of `rest`.
pub fn take_front<'a, T>(rest: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    let (front, back) = std::mem::take(rest).split_at_mut(length);
    *rest = back;
    front
}
