//! The host's CSR arrays, borrowed as they are.

use crate::error::{Error, Result};

pub(super) fn checked_base(base: i64) -> Result<i32> {
    match base {
        0 | 1 => Ok(base as i32),
        _ => Err(Error::misuse(format!("the index base is {base}, but must be 0 or 1"))),
    }
}

/// An index array in the host's own integer type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Indices<'a> {
    /// 32-bit signed, as from C or Fortran.
    I32(&'a [i32]),
    /// 64-bit signed.
    I64(&'a [i64]),
    /// 32-bit unsigned.
    U32(&'a [u32]),
    /// Pointer-sized, as from Rust.
    Usize(&'a [usize]),
}

macro_rules! indices_from {
    ($($variant:ident: $type:ty),*) => {$(
        impl<'a> From<&'a [$type]> for Indices<'a> {
            fn from(indices: &'a [$type]) -> Self {
                Indices::$variant(indices)
            }
        }

        impl<'a> From<&'a Vec<$type>> for Indices<'a> {
            fn from(indices: &'a Vec<$type>) -> Self {
                Indices::$variant(indices)
            }
        }

        impl<'a, const N: usize> From<&'a [$type; N]> for Indices<'a> {
            fn from(indices: &'a [$type; N]) -> Self {
                Indices::$variant(indices)
            }
        }
    )*};
}

indices_from!(I32: i32, I64: i64, U32: u32, Usize: usize);

/// Evaluates `$body` with `$slice` bound to the indices in their own type.
macro_rules! with_indices {
    ($indices:expr, $slice:ident => $body:expr) => {
        match $indices {
            $crate::system::Indices::I32($slice) => $body,
            $crate::system::Indices::I64($slice) => $body,
            $crate::system::Indices::U32($slice) => $body,
            $crate::system::Indices::Usize($slice) => $body,
        }
    };
}
pub(crate) use with_indices;

impl Indices<'_> {
    pub(crate) fn len(&self) -> usize {
        with_indices!(self, slice => slice.len())
    }

    /// Entry `position`, widened; a `usize` beyond `i64` saturates, and so is out of every range.
    pub(crate) fn get(&self, position: usize) -> i64 {
        match self {
            Indices::I32(slice) => slice[position].into(),
            Indices::I64(slice) => slice[position],
            Indices::U32(slice) => slice[position].into(),
            Indices::Usize(slice) => i64::try_from(slice[position]).unwrap_or(i64::MAX),
        }
    }
}

/// How the values inside one dense block are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockOrder {
    /// Row after row, as a C array.
    RowMajor,
    /// Column after column, as a Fortran array.
    ColumnMajor,
}

/// A matrix in compressed sparse rows, scalar or block. Columns may be unsorted or repeated (they are summed).
///
/// ```
/// # use porolith::Csr;
/// let matrix = Csr::new(&[1, 3, 4], &[1, 2, 2], &[2.0, -1.0, 2.0]).base(1).one_triangle();
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Csr<'a> {
    pub(crate) offsets: Indices<'a>,
    pub(crate) columns: Indices<'a>,
    pub(crate) values: &'a [f64],
    pub(crate) base: i64,
    pub(crate) block_size: usize,
    pub(crate) block_order: BlockOrder,
    pub(crate) one_triangle: bool,
}

impl<'a> Csr<'a> {
    /// Row `i` holds the entries `offsets[i]..offsets[i + 1]` of `columns` and `values`, counted from 0.
    pub fn new(offsets: impl Into<Indices<'a>>, columns: impl Into<Indices<'a>>, values: &'a [f64]) -> Self {
        Self {
            offsets: offsets.into(),
            columns: columns.into(),
            values,
            base: 0,
            block_size: 1,
            block_order: BlockOrder::RowMajor,
            one_triangle: false,
        }
    }

    /// Offsets and columns count from `base`, 0 or 1. Messages then name rows the same way.
    #[must_use]
    pub fn base(self, base: i64) -> Self {
        Self { base, ..self }
    }

    /// Offsets and columns count dense `size` x `size` blocks, and `values` holds `size`² numbers for each.
    #[must_use]
    pub fn blocks(self, size: usize, order: BlockOrder) -> Self {
        Self { block_size: size, block_order: order, ..self }
    }

    /// The matrix is symmetric and only its upper or its lower triangle is stored. Diagonal blocks are stored whole.
    #[must_use]
    pub fn one_triangle(self) -> Self {
        Self { one_triangle: true, ..self }
    }
}
