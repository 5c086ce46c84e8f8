//! The host's three CSR pointers. The offsets give the length of the other two, so they are checked first.

use super::{arguments, pointers};
use crate::error::{Error, Result};
use crate::system::{Csr, Indices};

/// The arguments that describe a matrix, as they came from C.
pub(super) struct RawCsr<I> {
    pub(super) rows: i64,
    pub(super) block_size: i64,
    pub(super) offsets: *const I,
    pub(super) columns: *const I,
    pub(super) values: *const f64,
    pub(super) base: i64,
    pub(super) storage: i32,
    pub(super) order: i32,
}

/// An integer type in which C passes indices.
pub(super) trait Index: Copy + Into<i64> + 'static {
    fn indices(slice: &[Self]) -> Indices<'_>;
}

impl Index for i32 {
    fn indices(slice: &[Self]) -> Indices<'_> {
        slice.into()
    }
}

impl Index for i64 {
    fn indices(slice: &[Self]) -> Indices<'_> {
        slice.into()
    }
}

impl<I: Index> RawCsr<I> {
    /// # Safety
    /// Each pointer is null, misaligned, or holds what `rows` and valid offsets say, unchanged during `'a`.
    pub(super) unsafe fn borrow<'a>(&self) -> Result<Csr<'a>> {
        let rows = arguments::size("the number of rows", self.rows)?;
        let base = arguments::base(self.base)?;
        let one_triangle = arguments::is_one_triangle(self.storage)?;
        let order = arguments::block_order(self.order)?;
        let block_size = arguments::size("block_size", self.block_size)?;
        if block_size == 0 {
            return Err(Error::misuse("block_size is 0; it must be at least 1"));
        }

        // SAFETY: the caller's promise.
        let offsets = unsafe { pointers::array("offsets", self.offsets, rows.saturating_add(1)) }?;
        let entries = count_entries(offsets, base, if block_size == 1 { "row" } else { "block row" })?;
        let numbers = arguments::product("values", entries, arguments::product("a block", block_size, block_size)?)?;
        // SAFETY: the caller's promise, now that the offsets are known to be valid.
        let (columns, values) = unsafe {
            (pointers::array("columns", self.columns, entries)?, pointers::array("values", self.values, numbers)?)
        };

        let matrix = Csr::new(I::indices(offsets), I::indices(columns), values).base(base).blocks(block_size, order);
        Ok(if one_triangle { matrix.one_triangle() } else { matrix })
    }
}

fn count_entries<I: Index>(offsets: &[I], base: i64, row_noun: &str) -> Result<usize> {
    let mut start = offsets[0].into();
    if start != base {
        return Err(Error::bad_data(format!("the offsets start at {start}, but base is {base}")));
    }
    for (row, &end) in (base..).zip(&offsets[1..]) {
        let end = end.into();
        if end < start {
            return Err(Error::bad_data(format!("the offsets fall from {start} to {end} in {row_noun} {row}")));
        }
        start = end;
    }
    arguments::size("the number of entries", start - base)
}
