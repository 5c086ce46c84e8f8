//! Arrays whose allocation can fail, and which are counted for `peak_bytes`.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Zeroable;

use super::Context;
use super::kernels::prefer_huge_pages;
use crate::error::{Error, ErrorKind, Result};

/// The bytes that one solver holds.
#[derive(Default)]
pub struct Ledger {
    current: AtomicUsize,
    peak: AtomicUsize,
    /// Counts allocations down; the one that takes it from 1 to 0 is refused.
    #[cfg(test)]
    pub fuse: AtomicUsize,
}

impl Ledger {
    #[inline]
    fn permits(&self) -> bool {
        #[cfg(test)]
        return self.fuse.fetch_sub(1, Ordering::Relaxed) != 1;
        #[cfg(not(test))]
        true
    }

    pub fn held(&self) -> usize {
        self.current.load(Ordering::Relaxed)
    }

    pub fn peak(&self) -> usize {
        self.peak.load(Ordering::Relaxed)
    }
}

/// An entry in the ledger, withdrawn when dropped.
pub struct Charge {
    ledger: Arc<Ledger>,
    bytes: usize,
}

impl Charge {
    pub fn new(ctx: &Context, bytes: usize) -> Self {
        let mut charge = Self { ledger: Arc::clone(ctx.ledger()), bytes: 0 };
        charge.raise_to(bytes);
        charge
    }

    fn raise_to(&mut self, bytes: usize) {
        let more = bytes - self.bytes;
        let total = self.ledger.current.fetch_add(more, Ordering::Relaxed) + more;
        self.ledger.peak.fetch_max(total, Ordering::Relaxed);
        self.bytes = bytes;
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.ledger.current.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// Every array that grows with the problem is a `Buffer`.
pub struct Buffer<T> {
    items: Vec<T>,
    charge: Option<Charge>,
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { items: Vec::new(), charge: None }
    }
}

fn refused<T>(length: usize) -> Error {
    let megabytes = length as f64 * size_of::<T>() as f64 / 1e6;
    Error::new(ErrorKind::OutOfMemory, format!("out of memory: {megabytes:.1} MB more were needed"))
}

impl<T: Zeroable + Copy> Buffer<T> {
    /// Untouched pages cost nothing, and the thread that first writes a page gets it in its own memory.
    pub fn zeros(ctx: &Context, length: usize) -> Result<Self> {
        let items = bytemuck::try_zeroed_vec(length).ok().filter(|_| ctx.ledger().permits());
        let mut items = items.ok_or_else(|| refused::<T>(length))?;
        prefer_huge_pages(&mut items);
        Ok(Self { items, charge: Some(Charge::new(ctx, length * size_of::<T>())) })
    }

    pub fn filled(ctx: &Context, length: usize, value: T) -> Result<Self> {
        let mut buffer = Self::with_capacity(ctx, length)?;
        buffer.items.resize(length, value);
        Ok(buffer)
    }

    pub fn with_capacity(ctx: &Context, capacity: usize) -> Result<Self> {
        let mut buffer = Self { items: Vec::new(), charge: Some(Charge::new(ctx, 0)) };
        buffer.reserve(capacity)?;
        Ok(buffer)
    }

    pub fn collect(ctx: &Context, items: impl IntoIterator<Item = T>) -> Result<Self> {
        let items = items.into_iter();
        let promised = items.size_hint().0;
        let mut buffer = Self::with_capacity(ctx, promised)?;
        if items.size_hint().1 == Some(promised) {
            buffer.items.extend(items);
            return Ok(buffer);
        }
        for item in items {
            buffer.push(item)?;
        }
        Ok(buffer)
    }

    pub fn copy_of(ctx: &Context, items: &[T]) -> Result<Self>
    where
        T: Send + Sync,
    {
        let mut buffer = Self::zeros(ctx, items.len())?;
        ctx.for_ranges(&mut buffer, |range, piece| piece.copy_from_slice(&items[range]));
        Ok(buffer)
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result<()> {
        if self.items.capacity() - self.items.len() >= more { Ok(()) } else { self.grow(more) }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let more = more.max(self.items.len() / 2);
        if self.charge.as_ref().is_some_and(|own| !own.ledger.permits()) || self.items.try_reserve_exact(more).is_err()
        {
            return Err(refused::<T>(more));
        }
        prefer_huge_pages(self.items.spare_capacity_mut());
        if let Some(charge) = &mut self.charge {
            charge.raise_to(self.items.capacity() * size_of::<T>());
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.reserve(1)?;
        self.items.push(item);
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        self.reserve(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    #[inline]
    pub fn append(&mut self, items: impl ExactSizeIterator<Item = T>) -> Result<()> {
        self.reserve(items.len())?;
        self.items.extend(items);
        Ok(())
    }

    /// Truncates, or appends zeros.
    #[inline]
    pub fn resize(&mut self, length: usize) -> Result<()> {
        self.reserve(length.saturating_sub(self.items.len()))?;
        self.items.resize(length, T::zeroed());
        Ok(())
    }

    /// Makes this a work vector of `length`; its contents are then unspecified.
    pub fn fit(&mut self, ctx: &Context, length: usize) -> Result<()> {
        if self.items.len() != length {
            *self = Self::default();
            *self = Self::zeros(ctx, length)?;
        }
        Ok(())
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peak_counts_what_is_held_at_once() {
        let ctx = Context::serial();
        let first = Buffer::<f64>::zeros(&ctx, 100).unwrap();
        drop(Buffer::<u32>::zeros(&ctx, 50).unwrap());
        drop(first);
        let _later = Buffer::<u32>::zeros(&ctx, 200).unwrap();
        assert_eq!(ctx.peak_bytes(), 1000);
    }

    #[test]
    fn an_impossible_size_is_an_error() {
        let error = Buffer::<f64>::zeros(&Context::serial(), usize::MAX / 4).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    }
}
