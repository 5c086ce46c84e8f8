//! The two integer types in which C passes indices and labels, so that each call is written once for both.

use std::borrow::Cow;

use super::{arguments, pointers};
use crate::error::{Error, Result};
use crate::io::memory;
use crate::system::Indices;

pub(super) trait Index: Copy + Ord + Into<i64> + 'static {
    fn indices(slice: &[Self]) -> Indices<'_>;
    /// Negative labels that fit are left for the safe API to refuse.
    fn labels(slice: &[Self]) -> Result<Cow<'_, [i32]>>;
}

impl Index for i32 {
    fn indices(slice: &[Self]) -> Indices<'_> {
        slice.into()
    }

    fn labels(slice: &[Self]) -> Result<Cow<'_, [i32]>> {
        Ok(slice.into())
    }
}

impl Index for i64 {
    fn indices(slice: &[Self]) -> Indices<'_> {
        slice.into()
    }

    fn labels(slice: &[Self]) -> Result<Cow<'_, [i32]>> {
        let mut narrowed = memory::with_capacity(slice.len())?;
        for &label in slice {
            let out_of_range = |_| Error::bad_data(format!("labels holds {label}; labels run from 0 to {}", i32::MAX));
            narrowed.push(i32::try_from(label).map_err(out_of_range)?);
        }
        Ok(narrowed.into())
    }
}

/// The host's labels, whose number is the argument `name`.
///
/// # Safety
/// As for [`pointers::array`].
pub(super) unsafe fn labels<'a, I: Index>(name: &str, count: i64, labels: *const I) -> Result<Cow<'a, [i32]>> {
    // SAFETY: the same promise.
    I::labels(unsafe { pointers::array("labels", labels, arguments::size(name, count)?) }?)
}
