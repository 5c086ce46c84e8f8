//! Matrices computed from others, and the tests that tell when they must be computed again.

use std::sync::Arc;

use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Product};

/// A relative change that a preconditioner does not notice.
const SLIGHT: f64 = 0.03;

/// A matrix that follows its inputs.
#[derive(Default)]
pub struct Derived {
    matrix: Option<Matrix>,
    inputs: Vec<Option<(u64, Arc<Pattern>)>>,
}

impl Derived {
    /// Calls `compute` if an input has changed, with the old result if their patterns have not.
    pub fn update(
        &mut self,
        inputs: &[Option<&Matrix>],
        compute: impl FnOnce(Option<Matrix>) -> Result<Matrix>,
    ) -> Result<&Matrix> {
        let all = |test: fn(&(u64, Arc<Pattern>), &Matrix) -> bool| {
            let agree = |(seen, input): (&Option<_>, &Option<&Matrix>)| match (seen, input) {
                (Some(seen), Some(input)) => test(seen, input),
                (seen, input) => seen.is_none() && input.is_none(),
            };
            self.matrix.is_some() && self.inputs.len() == inputs.len() && self.inputs.iter().zip(inputs).all(agree)
        };
        if !all(|seen, input| seen.0 == input.version()) {
            let same_patterns = all(|seen, input| seen.1.same_as(input.pattern()));
            self.matrix = Some(compute(self.matrix.take().filter(|_| same_patterns))?);
            self.inputs = inputs.iter().map(|input| input.map(|own| (own.version(), own.shared_pattern()))).collect();
        }
        Ok(self.get())
    }

    /// `minuend - left middle right`
    pub fn complement(&mut self, ctx: &Context, minuend: Option<&Matrix>, factors: [&Matrix; 3]) -> Result<&Matrix> {
        let [left, middle, right] = factors;
        let product = Product::of(left, middle, right).subtracted_from(minuend);
        self.update(&[minuend, Some(left), Some(middle), Some(right)], |old| match old {
            Some(mut old) => product.recompute(ctx, &mut old).map(|()| old),
            None => product.compute(ctx),
        })
    }

    /// `left right`, if both are there.
    pub fn product(&mut self, ctx: &Context, left: Option<&Matrix>, right: Option<&Matrix>) -> Result<Option<&Matrix>> {
        let Some((first, second)) = left.zip(right) else {
            *self = Self::default();
            return Ok(None);
        };
        self.update(&[left, right], |_| first.times(ctx, second)).map(Some)
    }

    /// Forgets its inputs, for when something else that it depends on has changed.
    pub fn invalidate(&mut self) {
        self.inputs.clear();
    }

    pub fn get(&self) -> &Matrix {
        self.matrix.as_ref().expect("set-up comes before use")
    }

    pub fn built(&self) -> Option<&Matrix> {
        self.matrix.as_ref()
    }
}

/// Tells whether a matrix has moved noticeably from the state last noted, by one number for each row.
#[derive(Default)]
pub struct Drift {
    version: u64,
    sizes: Buffer<f64>,
}

impl Drift {
    /// Collective. Notes the new state if it returns true. Unless `lazy`, any change counts.
    pub fn exceeded(&mut self, ctx: &Context, matrix: &Matrix, lazy: bool) -> Result<bool> {
        if self.version == matrix.version() {
            return Ok(false);
        }
        let sizes = if matrix.scalar_rows() == matrix.scalar_columns() && matrix.shape().height == matrix.shape().width
        {
            matrix.diagonal(ctx)?
        } else {
            let mut sums = Buffer::zeros(ctx, matrix.scalar_rows())?;
            matrix.add_row_sums(ctx, &Buffer::zeros(ctx, matrix.scalar_columns())?, &mut sums, |value, _| value.abs());
            sums
        };
        let near = |(new, old): (&f64, &f64)| (new - old).abs() <= SLIGHT * old.abs();
        let slight = lazy && sizes.len() == self.sizes.len() && sizes.iter().zip(self.sizes.iter()).all(near);
        let slight = ctx.ranks().all(slight)?;
        if !slight {
            *self = Self { version: matrix.version(), sizes };
        }
        Ok(!slight)
    }
}
