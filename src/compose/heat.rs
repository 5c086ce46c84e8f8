//! The cells where a pressure equation stands in badly for the whole: those that a front crosses within a time step,
//! and those that a well drains. A Newton step leaves most of its residual there too.

use crate::error::Result;
use crate::sparse::dense::{self, with_size};
use crate::sparse::{Buffer, Context, Matrix, sampling};

/// A front is fast where `Σ_j |D⁻¹ A_ij|` of a carried unknown exceeds this. The sum is about `CFL / (1 + CFL)`.
const FAST: f32 = 0.1;

/// A cell is drained if its pressure equation sums to so many times what is usual, which is the cell's storage.
const DRAINED: f32 = 30.0;

/// The usual sum is at least this share of the diagonal, so that rounding does not pass for storage.
const LEAST_STORAGE: f64 = 1e-9;

const SAMPLES: usize = 500;

#[derive(Default)]
pub struct Heat {
    /// Each with how drained it is and how fast, neither of which depends on units. The fresh ones come first.
    cells: Buffer<(u32, [f32; 2])>,
    /// How many were scored for the present matrix. Where few have changed, Newton's method is still at work in those.
    fresh: usize,
    version: u64,
}

/// Some hot cells. A cell may come twice.
pub struct Hottest {
    pub cells: Buffer<u32>,
    /// How many, from the first on, have been scored for the present matrix.
    pub fresh: usize,
}

/// The matrix of the cells, and the unknowns in them that have no stage of their own.
pub struct Flow<'a> {
    pub matrix: &'a Matrix,
    pub pressure_equations: &'a Matrix,
    pub carried: Vec<usize>,
}

impl Heat {
    /// If it `is_lazy`, only the cells that count as edited are scored anew.
    pub fn follow(&mut self, ctx: &Context, flow: &Flow<'_>, is_lazy: bool) -> Result<()> {
        let Flow { matrix, pressure_equations, .. } = *flow;
        let edits = matrix.edits_since(std::mem::replace(&mut self.version, matrix.version())).filter(|_| is_lazy);
        let (size, usual) = (matrix.shape().height, usual_storage(pressure_equations));
        let found = ctx.map(ctx.ranges(matrix.rows(), matrix.values().len()), |cells| {
            let (mut hot, mut small, mut large) = (Buffer::with_capacity(ctx, 0)?, [0.0; 16], vec![0.0; size * size]);
            with_size!(size, size => {
                let work = if size <= 4 { &mut small[..size * size] } else { &mut large[..] };
                for cell in cells.filter(|&cell| edits.is_none_or(|edits| edits[cell])) {
                    let drain = pressure_equations.row_values(cell).iter().sum::<f64>() / usual;
                    let scores = [drain as f32, flow.speed(size, cell, work) as f32];
                    if scores[0] > DRAINED || scores[1] > FAST {
                        hot.push((cell as u32, scores))?;
                    }
                }
            });
            Ok(hot)
        })?;
        let kept = self.cells.iter().filter(|(cell, _)| edits.is_some_and(|edits| !edits[*cell as usize]));
        self.cells = Buffer::collect(ctx, found.iter().flat_map(|hot| hot.iter()).chain(kept).copied())?;
        self.fresh = found.iter().map(|hot| hot.len()).sum();
        Ok(())
    }

    pub fn hottest(&self, ctx: &Context, most: usize) -> Result<Hottest> {
        let (mut found, mut counts) = (Buffer::with_capacity(ctx, most)?, Vec::new());
        // An aquifer can drain a whole face of the grid, and must not crowd out the fronts.
        let mut drained_room = most / 4;
        for cells in <[_; 2]>::from(self.cells.split_at(self.fresh)) {
            let mut take = |kind: usize, least: f32, room: usize| -> Result<usize> {
                let mut hot = Buffer::collect(ctx, cells.iter().filter(|(_, scores)| scores[kind] > least).copied())?;
                let count = hot.len().min(room).min(most - found.len());
                if count < hot.len() {
                    hot.select_nth_unstable_by(count, |a, b| b.1[kind].total_cmp(&a.1[kind]).then(a.0.cmp(&b.0)));
                }
                found.append(hot[..count].iter().map(|(cell, _)| *cell)).map(|()| count)
            };
            drained_room -= take(0, DRAINED, drained_room)?;
            take(1, FAST, most)?;
            counts.push(found.len());
        }
        Ok(Hottest { cells: found, fresh: counts[0] })
    }
}

impl Flow<'_> {
    /// `work` has room for a block.
    #[inline(always)]
    fn speed(&self, size: usize, cell: usize, work: &mut [f64]) -> f64 {
        let Some(diagonal) = self.matrix.block(cell, cell) else { return 0.0 };
        work.copy_from_slice(&diagonal[..size * size]);
        if !dense::invert(size, work) {
            return 0.0;
        }
        let of_unknown = |&c: &usize| {
            let entry = |block: &[f64]| (0..size).map(|k| work[k * size + c] * block[c * size + k]).sum::<f64>().abs();
            self.matrix.row_values(cell).chunks_exact(size * size).map(entry).sum::<f64>() - 1.0
        };
        self.carried.iter().map(of_unknown).fold(0.0, f64::max)
    }
}

/// The median sum of a pressure equation.
fn usual_storage(equations: &Matrix) -> f64 {
    let storage = |cell: usize| {
        equations.row_values(cell).iter().sum::<f64>().abs() + LEAST_STORAGE * equations.entry(cell, cell).abs()
    };
    sampling::median(sampling::spaced(equations.rows(), SAMPLES).map(storage).collect()).unwrap_or(1.0)
}
