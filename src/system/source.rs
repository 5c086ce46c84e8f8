//! A checked copy of the pattern of one CSR array set, in the host's own order of entries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::csr::checked_base;
use super::window::Window;
use super::{BlockOrder, Csr, with_indices};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, MAX_BLOCK, Pattern, vector};

/// Rows are numbered in 32 bits, with room to spare for padding. Entries are numbered in 64.
pub const MOST_ROWS: usize = i32::MAX as usize;

/// Names a scalar row, counted from 0, in the caller's terms.
pub type RowName<'a> = &'a dyn Fn(usize) -> String;

pub struct Source {
    /// Of blocks; columns may be unsorted and repeated.
    pattern: Arc<Pattern>,
    pub base: usize,
    pub block: usize,
    order: BlockOrder,
    pub one_triangle: bool,
    pub window: Window,
    /// The transposed pattern, and the entry that each of its entries mirrors.
    mirror: Option<(Arc<Pattern>, Buffer<usize>)>,
}

/// An index less its base; what lay below the base becomes huge.
#[inline]
fn from_base<T: TryInto<i64>>(index: T, base: usize) -> u64 {
    index.try_into().unwrap_or(i64::MAX).wrapping_sub(base as i64) as u64
}

impl Source {
    /// A matrix that is not `square` is as wide as its columns reach. With a `window`, it is one rank's rows.
    pub fn new(ctx: &Context, csr: &Csr<'_>, square: bool, mut window: Window, name: RowName<'_>) -> Result<Self> {
        let offsets = checked_offsets(ctx, csr, name)?;
        let (rows, base, block) = (offsets.len() - 1, csr.base as usize, csr.block_size);
        let (own, first) = (if square || csr.one_triangle { rows } else { MOST_ROWS / block }, base + window.first);
        let mut columns = Buffer::<u32>::zeros(ctx, offsets[rows])?;
        let stray = AtomicBool::new(false);
        with_indices!(csr.columns, given => ctx.for_ranges(&mut columns, |range, columns| {
            let mut inside = true;
            for (column, &index) in columns.iter_mut().zip(&given[range]) {
                inside &= from_base(index, first) < own as u64;
                *column = from_base(index, first) as u32;
            }
            stray.fetch_or(!inside, Ordering::Relaxed);
        }));
        if stray.into_inner() {
            let strays = with_indices!(csr.columns, given => {
                Buffer::collect(ctx, (0..given.len()).filter(|&entry| from_base(given[entry], first) >= own as u64))?
            });
            let (global, limit) = (|entry: usize| from_base(csr.columns.get(entry), base), own.max(window.total()));
            if let Some(&entry) = strays.iter().find(|&&entry| global(entry) >= limit as u64) {
                let row = name((offsets.partition_point(|&offset| offset <= entry) - 1) * block);
                let (column, last) = (csr.columns.get(entry), limit + base - 1);
                let message = format!("{row}: column {column} is outside {base} to {last} (base {base})");
                return Err(Error::bad_data(message));
            }
            window.open(ctx, strays.iter().map(|&entry| global(entry) as usize))?;
            if rows + window.remote().len() > MOST_ROWS / block {
                return Err(Error::bad_data(format!("the rows of one rank reach more than {MOST_ROWS} columns")));
            }
            strays.iter().for_each(|&entry| columns[entry] = window.local_of_remote(global(entry) as usize) as u32);
        }
        let reach = || columns.iter().max().map_or(0, |&column| column as usize + 1);
        let width = if own == rows { rows + window.remote().len() } else { reach() };
        let (pattern, order) = (Pattern::new(ctx, offsets, columns, width), csr.block_order);
        let mut source = Self { pattern, base, block, order, one_triangle: csr.one_triangle, window, mirror: None };
        if csr.one_triangle {
            source.check_triangle(name)?;
            source.prepare_mirror(ctx)?;
        }
        Ok(source)
    }

    fn check_triangle(&self, name: RowName<'_>) -> Result<()> {
        let first = |upper: bool| {
            let on_side = |row: usize, column: usize| column != row && (column > row) == upper;
            (0..self.pattern.rows()).find(|&row| self.pattern.row(row).iter().any(|&at| on_side(row, at as usize)))
        };
        match (first(true), first(false)) {
            (Some(above), Some(below)) => Err(Error::bad_data(format!(
                "one triangle was announced, but {} has an entry above the diagonal and {} one below",
                name(above * self.block),
                name(below * self.block)
            ))),
            _ => Ok(()),
        }
    }

    pub fn prepare_mirror(&mut self, ctx: &Context) -> Result<()> {
        if self.mirror.is_none() {
            self.mirror = Some(self.pattern.transposed(ctx)?);
        }
        Ok(())
    }

    /// Whether `csr` differs from this only in its values.
    pub fn matches(&self, ctx: &Context, csr: &Csr<'_>) -> bool {
        let (offsets, columns, base) = (self.pattern.offsets(), self.pattern.all_columns(), self.base);
        let form = (csr.base, csr.block_size, csr.block_order, csr.one_triangle);
        if form != (base as i64, self.block, self.order, self.one_triangle)
            || (csr.offsets.len(), csr.columns.len()) != (offsets.len(), columns.len())
            || !offsets.iter().enumerate().all(|(row, &own)| from_base(csr.offsets.get(row), base) == own as u64)
        {
            return false;
        }
        with_indices!(csr.columns, given => 0.0 == ctx.sum(columns.len(), |range| {
            let mut pairs = columns[range.clone()].iter().zip(&given[range]);
            if self.window.total() > 0 {
                return f64::from(pairs.any(|(&own, &index)| from_base(index, base) != self.window.global(own as usize) as u64));
            }
            f64::from(pairs.fold(false, |differs, (&own, &index)| differs | (from_base(index, base) != own.into())))
        }))
    }

    pub fn check_values(&self, ctx: &Context, values: &[f64], name: RowName<'_>) -> Result<()> {
        if values.len() != self.value_count() {
            let (given, needed) = (values.len(), self.value_count());
            return Err(Error::misuse(format!("{given} values were passed, but the pattern has {needed}")));
        }
        let Some(index) = vector::first_not_finite(ctx, values) else { return Ok(()) };
        let (entry, inside) = (index / self.block.pow(2), index % self.block.pow(2));
        let (major, minor) = (inside / self.block, inside % self.block);
        let (r, c) = if self.order == BlockOrder::RowMajor { (major, minor) } else { (minor, major) };
        let row = (self.pattern.offsets().partition_point(|&offset| offset <= entry) - 1) * self.block + r;
        let column = self.window.global(self.pattern.all_columns()[entry] as usize) * self.block + c + self.base;
        Err(Error::bad_data(format!("{}: the entry in column {column} is {}", name(row), values[index])))
    }

    pub fn pattern(&self) -> &Arc<Pattern> {
        &self.pattern
    }

    /// The first scalar row that stores nothing.
    pub fn first_empty_row(&self) -> Option<usize> {
        self.pattern.offsets().windows(2).position(|ends| ends[0] == ends[1]).map(|node| node * self.block)
    }

    /// The number by which the host knows its first row here.
    pub fn first_number(&self) -> usize {
        self.window.first * self.block + self.base
    }

    /// Scalar rows.
    pub fn rows(&self) -> usize {
        self.pattern.rows() * self.block
    }

    /// Scalar columns, as far as they are known.
    pub fn columns(&self) -> usize {
        self.pattern.column_count() * self.block
    }

    pub fn value_count(&self) -> usize {
        self.pattern.entries() * self.block * self.block
    }

    /// Whether two scalar rows store the same columns in the same order.
    #[inline]
    pub fn lists_alike(&self, row: usize, other: usize) -> bool {
        let node = |row: usize| if self.block == 1 { row } else { row / self.block };
        node(row) == node(other) || self.pattern.row(node(row)) == self.pattern.row(node(other))
    }

    /// Where the values of a scalar row start, and the steps between runs of `size` of them and within a run. The
    /// blocks are of that size, or scalar.
    #[inline]
    pub fn strides(&self, row: usize, size: usize) -> (usize, [usize; 2]) {
        if self.block == 1 {
            return (self.pattern.offsets()[row], [size, 1]);
        }
        let (first, r) = (self.pattern.offsets()[row / size] * size * size, row % size);
        match self.order {
            BlockOrder::RowMajor => (first + r * size, [size * size, 1]),
            BlockOrder::ColumnMajor => (first + r, [size * size, size]),
        }
    }

    /// Calls `visit(column, index of the value)` for each entry in a scalar row of the matrix or of its transpose.
    #[inline]
    pub fn visit(&self, row: usize, transposed: bool, mut visit: impl FnMut(usize, usize)) {
        let size = self.block;
        if size == 1 && !transposed && !self.one_triangle {
            let entries = self.pattern.range(row).zip(self.pattern.row(row));
            return entries.for_each(|(entry, &column)| visit(column as usize, entry));
        }
        let (node, r) = (row / size, row % size);
        let mut visit_block = |column: u32, entry: usize, flipped: bool| {
            let along_rows = (self.order == BlockOrder::RowMajor) != flipped;
            for c in 0..size {
                let inside = if along_rows { r * size + c } else { c * size + r };
                visit(column as usize * size + c, entry * size * size + inside);
            }
        };
        if self.one_triangle || !transposed {
            let entries = self.pattern.range(node).zip(self.pattern.row(node));
            entries.for_each(|(entry, &column)| visit_block(column, entry, transposed));
        }
        if let Some((mirror, entries)) = self.mirror.as_ref().filter(|_| self.one_triangle || transposed)
            && node < mirror.rows()
        {
            let mirrored = entries[mirror.range(node)].iter().zip(mirror.row(node));
            let wanted = mirrored.filter(|&(_, &column)| !self.one_triangle || column as usize != node);
            wanted.for_each(|(&entry, &column)| visit_block(column, entry, true));
        }
    }
}

/// The offsets counted from 0, once everything but columns and values has been checked.
fn checked_offsets(ctx: &Context, csr: &Csr<'_>, name: RowName<'_>) -> Result<Buffer<usize>> {
    let (base, block) = (csr.base, csr.block_size);
    checked_base(base)?;
    if !(1..=MAX_BLOCK).contains(&block) {
        return Err(Error::misuse(format!("the block size is {block}, but must be 1 to {MAX_BLOCK}")));
    }
    let rows = csr.offsets.len().checked_sub(1).ok_or_else(|| Error::misuse("the offsets are empty"))?;
    if rows > MOST_ROWS / block {
        return Err(Error::bad_data(format!("the matrix has more than {MOST_ROWS} rows")));
    }
    let first = csr.offsets.get(0);
    if first != base {
        return Err(Error::bad_data(format!("the offsets start at {first}, but the index base is {base}")));
    }
    if let Some(row) = with_indices!(csr.offsets, given => given.windows(2).position(|ends| ends[1] < ends[0])) {
        let (start, end) = (csr.offsets.get(row), csr.offsets.get(row + 1));
        return Err(Error::bad_data(format!("{}: the offsets fall from {start} to {end}", name(row * block))));
    }
    let entries = from_base(csr.offsets.get(rows), base as usize);
    if entries != csr.columns.len() as u64 {
        let given = csr.columns.len();
        return Err(Error::misuse(format!("the offsets count {entries} entries, but {given} columns were passed")));
    }
    let mut offsets = Buffer::zeros(ctx, rows + 1)?;
    with_indices!(csr.offsets, given => ctx.for_ranges(&mut offsets, |rows, offsets| {
        offsets.iter_mut().zip(&given[rows]).for_each(|(own, &offset)| *own = from_base(offset, base as usize) as usize);
    }));
    Ok(offsets)
}
