//! Allocations that fail with an error instead of aborting the host.

use crate::error::{Error, ErrorKind, Result};

fn refused<T>(count: usize) -> Error {
    let megabytes = count.saturating_mul(size_of::<T>()).div_ceil(1 << 20);
    Error::new(ErrorKind::OutOfMemory, format!("out of memory: {megabytes} MiB were refused"))
}

/// An empty vector with room for `count` items.
pub(crate) fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(count).map_err(|_| refused::<T>(count))?;
    Ok(vector)
}

/// `count` copies of `value`.
pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>> {
    let mut vector = with_capacity(count)?;
    vector.resize(count, value);
    Ok(vector)
}

/// Appends an item. Readers grow with what a file holds, never with what its header claims.
#[inline]
pub(crate) fn push<T>(vector: &mut Vec<T>, item: T) -> Result<()> {
    vector.try_reserve(1).map_err(|_| refused::<T>(vector.len().saturating_mul(2)))?;
    vector.push(item);
    Ok(())
}

/// The next `count` items of a file.
pub(super) fn collect<T>(count: usize, mut next: impl FnMut() -> Result<T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for _ in 0..count {
        push(&mut items, next()?)?;
    }
    Ok(items)
}
