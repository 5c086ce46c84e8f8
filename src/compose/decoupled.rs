//! Explicit sparse decoupling factors (Franceschini, Castelletto and Ferronato, "Approximate inverse-based block
//! preconditioners in poroelasticity").
//!
//! `[A B; C D]⁻¹ = [I -R; 0 I] [A⁻¹ 0; 0 S⁻¹] [I 0; -L I]`, with `R = A⁻¹ B`, `L = C A⁻¹` and `S = D - L A R`.
//! Each row of `L` and column of `R` is solved for on a few unknowns only. `L A R` then stays semidefinite, which
//! `C R` would not.

use super::schur::Complements;
use super::{Couplings, Derived, Preconditioner, Setup, outline};
use crate::error::Result;
use crate::inner::{Growth, Patch, halves};
use crate::sparse::{Buffer, Context, Matrix, Outline, RowAccumulator, Shape};
use crate::system::Grid;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decoupling {
    pub growth: Growth,
    /// `S` is formed without the entries of `L` and `R` below this share of their row or column, and loses those below
    /// this share of its diagonal.
    pub drop: f64,
}

/// `[L, R]` for one of the later parts.
struct Factors {
    whole: [Matrix; 2],
    thinned: Option<[Matrix; 2]>,
    /// Those of `A`, `C` and `B`.
    versions: [u64; 3],
}

pub struct Decoupled {
    settings: Decoupling,
    first: Box<dyn Preconditioner>,
    rest: Box<dyn Preconditioner>,
    factors: Vec<Option<Factors>>,
    complements: Complements,
    thinned: Vec<Derived>,
    left: Couplings,
    right: Couplings,
    work: Buffer<f64>,
}

impl Decoupled {
    pub fn new(settings: Decoupling, first: Box<dyn Preconditioner>, rest: Box<dyn Preconditioner>) -> Box<Self> {
        let (factors, complements, thinned, left, right, work) = Default::default();
        Box::new(Self { settings, first, rest, factors, complements, thinned, left, right, work })
    }
}

impl Factors {
    fn new(ctx: &Context, blocks @ [a, c, b]: [&Matrix; 3], Decoupling { growth, drop }: Decoupling) -> Result<Self> {
        let Shape { height, width } = c.shape();
        let (shape, work) = (Shape { height: 2 * height, width }, 1000 * c.values().len());
        let build = |(patch, f): &mut (Patch<'_>, Vec<f64>), node: usize, sums: &mut RowAccumulator| {
            for (r, row) in (node * height..(node + 1) * height).enumerate() {
                patch.start(c.scalar_entries(row), usize::MAX);
                patch.grow(growth, |_| false);
                patch.solve_right(|member| b.entry(member, row), f);
                for ((at, &left), &right) in patch.members.iter().zip(&patch.left).zip(&*f) {
                    sums.add_entry(at / width, (r, at % width), left)?;
                    sums.add_entry(at / width, (height + r, at % width), right)?;
                }
            }
            Ok(())
        };
        let outline = Outline { rows: c.rows(), columns: a.rows(), shape, work };
        let stack = Matrix::from_rows(ctx, outline, || Ok((Patch::new(ctx, a, &[])?, Vec::new())), build)?;
        let [left, mirror] = halves(ctx, &stack)?;
        let thin = |rows: &Matrix| rows.filtered(ctx, |size, _, _, block| block.iter().any(|x| x.abs() >= drop * size));
        let thinned = if drop > 0.0 { Some([thin(&left)?, thin(&mirror)?.transposed(ctx)?]) } else { None };
        Ok(Self { whole: [left, mirror.transposed(ctx)?], thinned, versions: blocks.map(Matrix::version) })
    }
}

/// Mirrored entries of a symmetric matrix share their fate.
fn thinned(ctx: &Context, matrix: &Matrix, drop: f64) -> Result<Matrix> {
    let diagonal = matrix.diagonal(ctx)?;
    let root = |row: usize| diagonal[row].abs().sqrt();
    matrix.filtered(ctx, |_, row, column, block| row == column || block[0].abs() >= drop * root(row) * root(column))
}

impl Preconditioner for Decoupled {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, a, (first, others)) = (setup.ctx, system.diagonal(0), system.parts.split_at(1));
        self.first.update(setup, &system.window(0..1))?;
        self.factors.resize_with(others.len(), || None);
        for (part, factors) in (1..).zip(&mut self.factors) {
            let blocks = system.block(part, 0).zip(system.block(0, part)).map(|(c, b)| [a, c, b]);
            if blocks.map(|blocks| blocks.map(Matrix::version)) != factors.as_ref().map(|own| own.versions) {
                *factors = None;
                *factors = blocks.map(|blocks| Factors::new(ctx, blocks, self.settings)).transpose()?;
            }
        }
        let (factors, drop) = (&self.factors, self.settings.drop);
        let thin =
            |side| move |part: usize| factors[part].as_ref().map(|f| &f.thinned.as_ref().unwrap_or(&f.whole)[side]);
        self.complements.update(ctx, system, thin(0_usize), a, thin(1))?;
        self.thinned.resize_with(others.len(), Derived::default);
        for (part, thin) in self.thinned.iter_mut().enumerate() {
            if let Some(block) = self.complements.block(part, part).filter(|_| drop > 0.0 && others[part].size() == 1) {
                thin.update(&[Some(block)], |_| thinned(ctx, block, drop))?;
            } else {
                *thin = Derived::default();
            }
        }
        let block = |row: usize, column: usize| {
            let thinned = self.thinned[row].built().filter(|_| row == column);
            thinned.or(self.complements.block(row, column)).or(system.block(row + 1, column + 1))
        };
        self.rest.update(setup, &Grid::new(others, block))?;
        self.left.follow(setup, [others, first], |part, _| factors[part].as_ref().map(|own| &own.whole[0]))?;
        self.right.follow(setup, [first, others], |_, part| factors[part].as_ref().map(|own| &own.whole[1]))?;
        self.work.fit(ctx, system.rows() - first[0].rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let split = r.len() - self.work.len();
        let ((r_first, r_rest), (z_first, z_rest)) = (r.split_at(split), z.split_at_mut(split));
        self.left.subtract(ctx, Some(r_rest), r_first, &mut self.work);
        self.rest.apply(ctx, &self.work, z_rest);
        self.first.apply(ctx, r_first, z_first);
        self.right.subtract(ctx, None, z_rest, z_first);
    }

    fn describe(&self) -> String {
        let lefts = self.factors.iter().flatten().map(|factors| &factors.whole[0]);
        let entries: f64 = lefts.map(|left| left.values().len() as f64 / left.scalar_rows() as f64).sum();
        let title = format!("sparse decoupling factors, {entries:.1} entries a column");
        outline(&title, [self.first.describe(), self.rest.describe()])
    }
}
