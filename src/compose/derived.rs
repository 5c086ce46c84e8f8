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
        let seen = self.inputs.first().and_then(|input| Some(input.as_ref()?.0));
        self.update(&[minuend, Some(left), Some(middle), Some(right)], |old| {
            let Some(mut matrix) = old else { return product.compute(ctx) };
            let before = matrix.version();
            product.recompute(ctx, &mut matrix)?;
            if let Some(edits) = minuend.zip(seen).and_then(|(minuend, seen)| minuend.edits_since(seen)) {
                let edits = edits.iter().enumerate().map(|(row, &own)| own || !left.pattern().row(row).is_empty());
                matrix.note_edits(before, Buffer::collect(ctx, edits)?);
            }
            Ok(matrix)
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
        let is_square =
            matrix.scalar_rows() == matrix.scalar_columns() && matrix.shape().height == matrix.shape().width;
        self.exceeded_by(ctx, matrix, lazy, if is_square { Matrix::diagonal } else { row_sums })
    }

    /// The same for a matrix that can change beside its diagonal alone, as a stiffness does when a contact slips.
    pub fn exceeded_anywhere(&mut self, ctx: &Context, matrix: &Matrix, lazy: bool) -> Result<bool> {
        self.exceeded_by(ctx, matrix, lazy, row_sums)
    }

    fn exceeded_by(&mut self, ctx: &Context, matrix: &Matrix, lazy: bool, measure: Measure) -> Result<bool> {
        if self.version == matrix.version() {
            return Ok(false);
        }
        let sizes = measure(matrix, ctx)?;
        let near = |(new, old): (&f64, &f64)| (new - old).abs() <= SLIGHT * old.abs();
        let slight = lazy && sizes.len() == self.sizes.len() && sizes.iter().zip(self.sizes.iter()).all(near);
        let slight = ctx.ranks().all(slight)?;
        if !slight {
            *self = Self { version: matrix.version(), sizes };
        }
        Ok(!slight)
    }
}

type Measure = fn(&Matrix, &Context) -> Result<Buffer<f64>>;

/// Of the magnitudes.
fn row_sums(matrix: &Matrix, ctx: &Context) -> Result<Buffer<f64>> {
    let mut sums = Buffer::zeros(ctx, matrix.scalar_rows())?;
    matrix.add_row_sums(ctx, &Buffer::zeros(ctx, matrix.scalar_columns())?, &mut sums, |value, _| value.abs());
    Ok(sums)
}
