//! The host's three CSR pointers. The offsets give the length of the other two, so they are read first.

use super::index::Index;
use super::{arguments, pointers};
use crate::error::{Error, Result};
use crate::system::Csr;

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

impl<I: Index> RawCsr<I> {
    /// # Safety
    /// Each pointer is null, misaligned, or holds what `rows` and valid offsets say, unchanged during `'a`.
    pub(super) unsafe fn borrow<'a>(&self) -> Result<Csr<'a>> {
        let rows = arguments::size("the number of rows", self.rows)?;
        let one_triangle = arguments::is_one_triangle(self.storage)?;
        let order = arguments::block_order(self.order)?;
        let block_size = arguments::size("block_size", self.block_size)?;
        if block_size == 0 {
            return Err(Error::misuse("block_size is 0; it must be at least 1"));
        }

        // SAFETY: the caller's promise.
        let offsets = unsafe { pointers::array("offsets", self.offsets, rows.saturating_add(1)) }?;
        let entries = count_entries(offsets, self.base);
        let numbers = arguments::product("values", entries, arguments::product("a block", block_size, block_size)?)?;
        // SAFETY: the caller's promise, or no entry is read.
        let (columns, values) = unsafe {
            (pointers::array("columns", self.columns, entries)?, pointers::array("values", self.values, numbers)?)
        };

        let matrix =
            Csr::new(I::indices(offsets), I::indices(columns), values).base(self.base).blocks(block_size, order);
        Ok(if one_triangle { matrix.one_triangle() } else { matrix })
    }
}

/// Offsets that are not valid promise no entries. The solver checks them, and the base, and names the fault.
fn count_entries<I: Index>(offsets: &[I], base: i64) -> usize {
    let (first, last): (i64, i64) = (offsets[0].into(), offsets[offsets.len() - 1].into());
    let is_valid = first == base && offsets.is_sorted();
    if is_valid { usize::try_from(last.abs_diff(first)).unwrap_or(usize::MAX) } else { 0 }
}
