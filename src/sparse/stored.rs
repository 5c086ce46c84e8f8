//! A preconditioner's copy of a matrix, in the precision that it can afford.

use super::{Context, Matrix, Update, sampling};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

/// Rows whose largest entry is in this range lose nothing that matters to underflow or overflow in `f32`.
const SINGLE_RANGE: std::ops::Range<f64> = 1e-24..1e30;

/// Rows examined for the range; a stray row outside it ends in a breakdown, which falls back to `f64` too.
const SAMPLES: usize = 4096;

impl Precision {
    /// `self`, or `Double` if the entries of `matrix` do not fit `f32`.
    pub fn for_range_of(self, matrix: &Matrix) -> Self {
        let fits = |row: usize| {
            let largest = matrix.row_values(row).iter().fold(0.0, |most: f64, value| most.max(value.abs()));
            largest == 0.0 || SINGLE_RANGE.contains(&largest)
        };
        // An odd step does not fall in with the lines of a grid.
        let mut rows = sampling::spaced(matrix.rows(), SAMPLES);
        if self == Self::Single && rows.all(fits) { Self::Single } else { Self::Double }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "f32",
            Self::Double => "f64",
        }
    }
}

pub enum Stored<S, D> {
    Single(S),
    Double(D),
}

/// Evaluates `$body` with `$name` bound to the contents, whichever their precision.
macro_rules! with_stored {
    ($stored:expr, $name:ident => $body:expr) => {
        match $stored {
            $crate::sparse::Stored::Single($name) => $body,
            $crate::sparse::Stored::Double($name) => $body,
        }
    };
}
pub(crate) use with_stored;

impl<S, D> Stored<S, D> {
    pub fn precision(&self) -> Precision {
        match self {
            Self::Single(_) => Precision::Single,
            Self::Double(_) => Precision::Double,
        }
    }
}

/// A copy that follows its source, and does no work while the source is unchanged.
#[derive(Default)]
pub struct StoredMatrix {
    copy: Option<Stored<Matrix<f32>, Matrix<f64>>>,
    source: (u64, Option<Precision>),
}

impl StoredMatrix {
    pub fn follow(&mut self, ctx: &Context, matrix: &Matrix, precision: Precision) -> Result<()> {
        let source = (matrix.version(), Some(precision));
        if self.source == source {
            return Ok(());
        }
        self.source = (0, None);
        if precision.for_range_of(matrix) == Precision::Double || !self.try_single(ctx, matrix)? {
            match &mut self.copy {
                Some(Stored::Double(copy)) if copy.fits(matrix) => copy.copy_values(ctx, matrix),
                copy => {
                    *copy = None;
                    *copy = Some(Stored::Double(matrix.converted(ctx)?));
                }
            }
        }
        self.source = source;
        Ok(())
    }

    /// False if an entry overflows.
    fn try_single(&mut self, ctx: &Context, matrix: &Matrix) -> Result<bool> {
        let mut copy = match self.copy.take() {
            Some(Stored::Single(copy)) if copy.fits(matrix) => copy,
            _ => Matrix::<f32>::zeros(ctx, &matrix.shared_pattern(), matrix.shape())?,
        };
        let overflowed = std::sync::atomic::AtomicBool::new(false);
        ctx.for_ranges(copy.values_mut(ctx), |range, to| {
            let mut finite = true;
            for (to, &from) in to.iter_mut().zip(&matrix.values()[range]) {
                *to = from as f32;
                finite &= to.is_finite();
            }
            overflowed.fetch_or(!finite, std::sync::atomic::Ordering::Relaxed);
        });
        let fits = !overflowed.into_inner();
        self.copy = fits.then_some(Stored::Single(copy));
        Ok(fits)
    }

    /// As [`Matrix::multiply_with`].
    pub fn multiply_with(&self, ctx: &Context, factor: f64, x: &[f64], update: Update<'_>, y: &mut [f64]) {
        let copy = self.copy.as_ref().expect("set-up comes before use");
        with_stored!(copy, copy => copy.multiply_with(ctx, factor, x, update, y));
    }

    /// `r = b - A x`
    pub fn residual(&self, ctx: &Context, b: &[f64], x: &[f64], r: &mut [f64]) {
        self.multiply_with(ctx, -1.0, x, Update::AddTo(b), r);
    }
}
