//! Sparse stand-ins for the Schur complement that eliminating a system's first part leaves.

use super::{Derived, Inverse, InverseKind, Preconditioner, Setup};
use crate::error::Result;
use crate::inner::{FsaiSettings, fsai_factors};
use crate::sparse::{Buffer, Context, Matrix};
use crate::system::Grid;

/// The solver of the first part, if it has one. It is up to date.
pub type First<'a> = Option<&'a mut (dyn Preconditioner + 'static)>;

pub trait Schur: Send {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, first: First<'_>) -> Result<()>;

    /// A block that differs from the system's own. Parts are counted from the one after the first.
    fn block(&self, row: usize, column: usize) -> Option<&Matrix>;

    /// The sparse stand-in for the first part's inverse, if there is one.
    fn inverse(&self) -> Option<&Matrix> {
        None
    }

    /// `N`, if the inverse of the Schur complement is `Q⁻¹ N Q⁻¹` for the `Q` that the blocks make.
    fn middle(&self) -> Option<&Matrix> {
        None
    }

    fn describe(&self) -> String;
}

/// `S = D`
pub struct NoSchur;

impl Schur for NoSchur {
    fn update(&mut self, _: &Setup<'_>, _: &Grid<'_>, _: First<'_>) -> Result<()> {
        Ok(())
    }

    fn block(&self, _: usize, _: usize) -> Option<&Matrix> {
        None
    }

    fn describe(&self) -> String {
        "no Schur term".into()
    }
}

/// `D_ij - left(i) middle right(j)` for the parts after the first, where both factors are there.
#[derive(Default)]
pub struct Complements(Vec<Derived>);

impl Complements {
    pub fn update<'a>(
        &mut self,
        ctx: &Context,
        system: &Grid<'_>,
        left: impl Fn(usize) -> Option<&'a Matrix>,
        middle: &Matrix,
        right: impl Fn(usize) -> Option<&'a Matrix>,
    ) -> Result<()> {
        let count = system.parts.len() - 1;
        self.0.resize_with(count * count, Derived::default);
        for (at, block) in self.0.iter_mut().enumerate() {
            let (row, column) = (at / count, at % count);
            if let (Some(left), Some(right)) = (left(row), right(column)) {
                block.complement(ctx, system.block(row + 1, column + 1), [left, middle, right])?;
            } else {
                *block = Derived::default();
            }
        }
        Ok(())
    }

    pub fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.0[row * self.0.len().isqrt() + column].built()
    }
}

/// `S = D - C X B` for a sparse `X ≈ A⁻¹`.
pub struct SparseSchur {
    inverse: Inverse,
    blocks: Complements,
    eliminated: &'static str,
}

impl SparseSchur {
    pub fn new(kind: InverseKind) -> Self {
        Self { inverse: Inverse::new(kind), blocks: Complements::default(), eliminated: "" }
    }

    /// With `X` multiplied by `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self { inverse: self.inverse.times(factor), ..self }
    }

    /// [`Schur::update`], with `pivot` in the place of `A`.
    pub fn update_on(&mut self, ctx: &Context, system: &Grid<'_>, pivot: &Matrix) -> Result<()> {
        let first = &system.parts[0];
        let inverse = self.inverse.update(ctx, first, pivot)?;
        self.eliminated = first.kind.name();
        self.blocks.update(ctx, system, |row| system.block(row + 1, 0), inverse, |column| system.block(0, column + 1))
    }
}

impl Schur for SparseSchur {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, _: First<'_>) -> Result<()> {
        self.update_on(setup.ctx, system, system.diagonal(0))
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.blocks.block(row, column)
    }

    fn inverse(&self) -> Option<&Matrix> {
        Some(self.inverse.get())
    }

    fn describe(&self) -> String {
        format!("{} eliminated {}", self.eliminated, self.inverse.describe())
    }
}

/// `S = D - C U (L B)` for the factorized sparse approximate inverse `U L ≈ A⁻¹`, which is never multiplied out.
pub struct FsaiSchur {
    settings: FsaiSettings,
    /// `[L, U]`, the version of `A` that they belong to, and the nodes whose rows they have.
    factors: Option<([Matrix; 2], u64, Buffer<bool>)>,
    /// `L B`, part by part.
    reduced: Vec<Derived>,
    blocks: Complements,
}

impl FsaiSchur {
    pub fn new(settings: FsaiSettings) -> Self {
        Self { settings, factors: None, reduced: Vec::new(), blocks: Complements::default() }
    }
}

impl Schur for FsaiSchur {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, _: First<'_>) -> Result<()> {
        let (ctx, first, matrix) = (setup.ctx, &system.parts[0], system.diagonal(0));
        let seen = seen_nodes(ctx, system, self.settings)?;
        let serves = |(_, version, held): &(_, u64, Buffer<bool>)| {
            *version == matrix.version() && held.iter().zip(seen.iter()).all(|(held, seen)| held >= seen)
        };
        let kept = match self.factors.take().filter(serves) {
            Some(kept) => kept,
            None => {
                let factors = fsai_factors(ctx, matrix, self.settings, first.size(), None, |node| seen[node]);
                (factors.map_err(|error| first.locate(error))?, matrix.version(), seen)
            }
        };
        let ([lower, upper], ..) = &*self.factors.insert(kept);
        self.reduced.resize_with(system.parts.len() - 1, Derived::default);
        for (column, reduced) in (1..).zip(&mut self.reduced) {
            reduced.product(ctx, Some(lower), system.block(0, column))?;
        }
        self.blocks.update(ctx, system, |row| system.block(row + 1, 0), upper, |column| self.reduced[column].built())
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.blocks.block(row, column)
    }

    fn describe(&self) -> String {
        "Schur complement by fsai".into()
    }
}

/// The nodes whose columns of `U` can reach an entry of `C`. Beside a fracture they are few, and beside a shut one none.
fn seen_nodes(ctx: &Context, system: &Grid<'_>, settings: FsaiSettings) -> Result<Buffer<bool>> {
    let (pattern, growth) = (system.diagonal(0).pattern(), settings.growth());
    let mut seen = Buffer::filled(ctx, system.parts[0].nodes, false)?;
    for below in (1..system.parts.len()).filter_map(|part| system.block(part, 0)) {
        let blocks = (0..below.rows()).flat_map(|row| below.blocks(row));
        blocks.for_each(|(node, block)| seen[node] |= block.iter().any(|&value| value != 0.0));
    }
    for _ in 0..growth.power + growth.steps {
        let is_near = |node: usize| seen[node] || pattern.row(node).iter().any(|&other| seen[other as usize]);
        seen = Buffer::collect(ctx, (0..seen.len()).map(is_near))?;
    }
    Ok(seen)
}
