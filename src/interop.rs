//! Matrices of the `sprs` crate, borrowed as they are.

use std::ops::Deref;

use sprs::{CsMatBase, SpIndex};

use crate::{Csr, Error, Indices, Result};

/// Borrows a `sprs` matrix, with the feature `sprs`. It must be stored by rows, and not be a slice of later rows.
///
/// ```
/// let matrix = sprs::CsMat::new((2, 2), vec![0, 2, 3], vec![0, 1, 1], vec![2.0, 1.0, 4.0]);
/// let mut solver = porolith::Solver::new();
/// solver.set_matrix((&matrix).try_into()?)?;
///
/// let mut x = [0.0; 2];
/// assert!(solver.solve(&[4.0, 8.0], &mut x)?.converged());
/// assert!((x[0] - 1.0).abs() < 1e-7 && (x[1] - 2.0).abs() < 1e-7);
/// # Ok::<(), porolith::Error>(())
/// ```
impl<'a, Column, Offset, Offsets, Columns, Values> TryFrom<&'a CsMatBase<f64, Column, Offsets, Columns, Values, Offset>>
    for Csr<'a>
where
    Column: SpIndex,
    Offset: SpIndex,
    Offsets: Deref<Target = [Offset]>,
    Columns: Deref<Target = [Column]>,
    Values: Deref<Target = [f64]>,
    Indices<'a>: From<&'a [Column]> + From<&'a [Offset]>,
{
    type Error = Error;

    fn try_from(matrix: &'a CsMatBase<f64, Column, Offsets, Columns, Values, Offset>) -> Result<Self> {
        if !matrix.is_csr() {
            return Err(Error::misuse("the matrix is stored by columns; convert it with to_csr()"));
        }
        if !matrix.indptr().is_proper() {
            return Err(Error::misuse("the matrix is a slice whose offsets do not start at 0; rebuild it by itself"));
        }
        Ok(Csr::new(matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data()))
    }
}

#[cfg(test)]
mod tests {
    use sprs::CsMatI;

    use super::*;
    use crate::{ErrorKind, Solver};

    fn upper_triangle() -> CsMatI<f64, u32, usize> {
        CsMatI::new((2, 2), vec![0, 2, 3], vec![0, 1, 1], vec![2.0, 1.0, 4.0])
    }

    #[test]
    fn a_view_with_mixed_index_types_solves() {
        let (matrix, mut solver, mut x) = (upper_triangle(), Solver::new(), [0.0; 2]);
        solver.set_matrix(Csr::try_from(&matrix.view()).unwrap().one_triangle()).unwrap();
        solver.solve(&[4.0, 9.0], &mut x).unwrap();
        assert!((x[0] - 1.0).abs() < 1e-7 && (x[1] - 2.0).abs() < 1e-7);
    }

    #[test]
    fn columns_and_slices_are_refused() {
        let matrix = upper_triangle();
        for (view, words) in [(matrix.transpose_view(), "to_csr"), (matrix.slice_outer(1..), "slice")] {
            let error = Csr::try_from(&view).unwrap_err();
            assert!(error.kind() == ErrorKind::Misuse && error.message().contains(words));
        }
    }
}
