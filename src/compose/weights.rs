//! The weights that sum a cell's equations into a pressure equation (Wallis, "Incomplete Gaussian elimination as a
//! preconditioning for generalized conjugate gradient acceleration"; Gries et al., "Preconditioning for efficiently
//! applying algebraic multigrid in fully implicit reservoir simulations").

use crate::error::{Error, Result};
use crate::inner::Named;
use crate::sparse::{Buffer, Context, Matrix, Reduction, dense, sampling};
use crate::system::Part;

/// A dynamic row sum takes the equations whose pressure diagonal is at least this share of their couplings.
const DOMINANCE: f64 = 0.2;

/// IMPES weights that leave a diagonal below this share of its couplings give way to the usual sizes of the weights.
const LEAST_DOMINANCE: f64 = 0.8;

const SAMPLES: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// Cancels the other unknowns in the cell's diagonal block.
    QuasiImpes,
    /// Cancels them in the column sums, where fluxes drop out and accumulation remains.
    TrueImpes,
    Sum,
    Dynamic,
    Host,
}

impl Named for Weighting {
    const NAMES: &[(&str, Self)] = &[
        ("quasi-impes", Self::QuasiImpes),
        ("true-impes", Self::TrueImpes),
        ("sum", Self::Sum),
        ("dynamic", Self::Dynamic),
        ("host", Self::Host),
    ];
}

impl Weighting {
    pub fn name(self) -> &'static str {
        match self {
            Self::QuasiImpes => "quasi-IMPES",
            Self::TrueImpes => "true-IMPES",
            Self::Sum => "row-sum",
            Self::Dynamic => "dynamic row-sum",
            Self::Host => "the host's",
        }
    }

    /// IMPES weights measure their `usual` sizes unless there are some.
    pub(super) fn rule<'a>(
        self,
        ctx: &Context,
        cells: &Part,
        matrix: &'a Matrix,
        unknown: usize,
        hosts: Option<&'a Matrix>,
        usual: &'a mut Vec<f64>,
    ) -> Result<Rule<'a>> {
        let sums = match self {
            Self::Host => {
                let missing = || Error::bad_option("cpr.weights=host, but the host has set no weights");
                return hosts.map(Rule::Given).ok_or_else(missing);
            }
            Self::Sum => return Ok(Rule::Sum),
            Self::Dynamic => return Ok(Rule::Dynamic(matrix, unknown)),
            Self::TrueImpes => Some(column_sums(ctx, matrix)?),
            Self::QuasiImpes => None,
        };
        let impes = Impes { matrix, unknown, sums };
        if usual.is_empty() {
            *usual = impes.usual_sizes(cells);
            ctx.ranks().make_typical(usual, cells.owned())?;
        }
        Ok(Rule::Impes(usual, impes))
    }
}

/// A weighting, ready for the cells of one matrix.
pub(super) enum Rule<'a> {
    Given(&'a Matrix),
    Sum,
    Dynamic(&'a Matrix, usize),
    Impes(&'a [f64], Impes<'a>),
}

impl Rule<'_> {
    /// `work` has room for a block. `None` if the cell's own is singular.
    #[inline(always)]
    pub fn weights(&self, size: usize, cell: usize, work: &mut [f64], weights: &mut [f64]) -> Option<()> {
        match self {
            Self::Given(hosts) => weights.copy_from_slice(hosts.row_values(cell)),
            Self::Sum => weights.fill(1.0),
            Self::Dynamic(matrix, unknown) => dynamic(matrix, cell, *unknown, weights),
            Self::Impes(usual, impes) => return impes.weights(size, cell, usual, work, weights),
        }
        Some(())
    }
}

pub(super) struct Impes<'a> {
    matrix: &'a Matrix,
    unknown: usize,
    /// The column sums, for true IMPES.
    sums: Option<Buffer<f64>>,
}

impl Impes<'_> {
    /// Writes the weights that give a unit diagonal, and returns the diagonal block's pressure column.
    #[inline(always)]
    fn invert(&self, size: usize, cell: usize, block: &mut [f64], weights: &mut [f64]) -> Option<&[f64]> {
        let (block, diagonal) = (&mut block[..size * size], &self.matrix.block(cell, cell)?[..size * size]);
        let pressure = &diagonal[self.unknown * size..][..size];
        // The pressure column only sets the scale and the sign, and its column sum may well be zero.
        for candidate in
            [self.sums.as_ref().map(|sums| &sums[cell * size * size..]), Some(diagonal)].into_iter().flatten()
        {
            block.copy_from_slice(&candidate[..size * size]);
            block[self.unknown * size..][..size].copy_from_slice(pressure);
            if dense::invert(size, block) {
                (0..size).for_each(|equation| weights[equation] = block[equation * size + self.unknown]);
                return Some(pressure);
            }
        }
        None
    }

    /// The median size of each equation's weight.
    fn usual_sizes(&self, cells: &Part) -> Vec<f64> {
        let size = self.matrix.shape().height;
        let (mut block, mut weights, mut sizes) = (vec![0.0; size * size], vec![0.0; size], vec![Vec::new(); size]);
        for cell in sampled_cells(cells) {
            if self.invert(size, cell, &mut block, &mut weights).is_some() {
                sizes
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(sizes, weight)| sizes.extend(Some(weight.abs()).filter(|own| own.is_normal())));
            }
        }
        sizes.into_iter().map(|sizes| sampling::median(sizes).unwrap_or(0.0)).collect()
    }

    /// A unit diagonal would destroy the near symmetry that Galerkin coarsening lives on. So each pressure equation
    /// gets the diagonal that weights of the usual sizes would give it, whatever the units.
    #[inline(always)]
    fn weights(&self, size: usize, cell: usize, usual: &[f64], block: &mut [f64], weights: &mut [f64]) -> Option<()> {
        let (usual, weights) = (&usual[..size], &mut weights[..size]);
        let pressure = &self.invert(size, cell, block, weights)?[..size];
        let diagonal: f64 = (0..size).map(|equation| usual[equation] * pressure[equation].abs()).sum();
        if !diagonal.is_normal() {
            return Some(());
        }
        weights.iter_mut().for_each(|weight| *weight *= diagonal);
        // Near a phase change the weights can all but cancel the diagonal, and smoothing would then diverge.
        let couplings = |weights: &[f64]| {
            let blocks = self.matrix.row_values(cell).chunks_exact(size * size);
            let entry =
                |block: &[f64]| (0..size).map(|k| weights[k] * block[self.unknown * size + k]).sum::<f64>().abs();
            blocks.map(entry).sum::<f64>() - diagonal
        };
        let found = couplings(weights);
        if diagonal < LEAST_DOMINANCE * found {
            let plain = &mut block[..size];
            (0..size).for_each(|equation| plain[equation] = usual[equation].copysign(pressure[equation]));
            if couplings(plain) < found {
                weights.copy_from_slice(plain);
            }
        }
        Some(())
    }
}

fn column_sums(ctx: &Context, matrix: &Matrix) -> Result<Buffer<f64>> {
    let area = matrix.shape().area();
    let mut sums = Buffer::zeros(ctx, matrix.rows() * area)?;
    for (&column, block) in matrix.pattern().all_columns().iter().zip(matrix.values().chunks_exact(area)) {
        sums[column as usize * area..].iter_mut().zip(block).for_each(|(sum, value)| *sum += value);
    }
    Ok(sums)
}

/// Signs make each chosen equation's pressure diagonal positive. If none is dominant, all are taken.
fn dynamic(matrix: &Matrix, cell: usize, unknown: usize, weights: &mut [f64]) {
    let size = weights.len();
    for dominance in [DOMINANCE, 0.0] {
        for (equation, weight) in weights.iter_mut().enumerate() {
            let entries = matrix.blocks(cell).map(|(other, block)| (other, block[unknown * size + equation]));
            let (own, coupled) =
                entries.fold(
                    (0.0, 0.0),
                    |(own, coupled), (other, value)| {
                        if other == cell { (value, coupled) } else { (own, coupled + value.abs()) }
                    },
                );
            *weight = if own != 0.0 && own.abs() >= dominance * coupled { own.signum() } else { 0.0 };
        }
        if weights.iter().any(|&weight| weight != 0.0) {
            return;
        }
    }
}

fn sampled_cells(cells: &Part) -> impl Iterator<Item = usize> + Clone {
    sampling::spaced(cells.owned(), SAMPLES)
}

/// How strongly each unknown couples cells in both directions: near 1 for a pressure, near 0 for one that is carried.
pub(super) fn ellipticity(ctx: &Context, cells: &Part, matrix: &Matrix) -> Result<Vec<f64>> {
    let size = matrix.shape().height;
    let inverse = |cell: usize| {
        let mut block = matrix.block(cell, cell)?.to_vec();
        dense::invert(size, &mut block).then_some(block)
    };
    let mut scores = vec![0.0; size];
    for (cell, own) in sampled_cells(cells).filter_map(|cell| Some((cell, inverse(cell)?))) {
        for (other, there) in matrix.blocks(cell).filter(|&(other, _)| other != cell) {
            let (Some(theirs), Some(back)) = (inverse(other), matrix.block(other, cell)) else { continue };
            for (c, score) in scores.iter_mut().enumerate() {
                let scaled = |inverse: &[f64], block: &[f64]| {
                    (0..size).map(|k| inverse[k * size + c] * block[c * size + k]).sum::<f64>().clamp(-1.0, 0.0)
                };
                *score += (scaled(&own, there) * scaled(&theirs, back)).sqrt();
            }
        }
    }
    let share = cells.owned() as f64 / cells.total_nodes() as f64;
    scores.iter_mut().for_each(|score| *score *= share / sampled_cells(cells).count().max(1) as f64);
    ctx.ranks().combine(&mut scores, Reduction::Sum).map(|()| scores)
}
