//! A stage ahead of CPR's others: a close solve for all unknowns of the few cells around wells and fast fronts.
//!
//! What it leaves is a smooth source on the rim of that region, which is what the pressure stage solves best.

use super::Setup;
use super::heat::{Flow, Heat};
use crate::error::{ErrorKind, Result};
use crate::inner::{BlockSolver, Character, InnerKind, InnerSettings, Renewal};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Update, vector};

/// The region holds one cell in so many at most, and one in `HOT_SHARE` of those may be a hot one.
const REGION_SHARE: usize = 25;
const HOT_SHARE: usize = 4;

/// Of neighbours around the hot cells, while there is room.
const LAYERS: u8 = 6;

/// Of ILU(1).
const STEPS: usize = 3;

#[derive(Default)]
pub struct HotSpots {
    heat: Heat,
    /// None while the stage rests.
    pub region: Option<Region>,
}

pub struct Region {
    /// Its own, rising, and then those of its rim.
    cells: Buffer<u32>,
    /// Those in the inner half of its layers, rising.
    core: Buffer<u32>,
    /// The rows of its own cells and of the rim, in the columns of its own.
    inside: Matrix,
    rim: Matrix,
    solver: BlockSolver,
    /// For all `cells`.
    residual: Buffer<f64>,
    step: Buffer<f64>,
    solution: Buffer<f64>,
}

impl HotSpots {
    /// The stage rests while nothing is hot, and on a matrix for which its steps do not converge.
    pub fn update(&mut self, setup: &Setup<'_>, flow: &Flow<'_>, pressure: usize) -> Result<()> {
        let (ctx, matrix, room) = (setup.ctx, flow.matrix, flow.matrix.rows() / REGION_SHARE);
        self.heat.follow(ctx, flow, setup.renewal == Renewal::Follow)?;
        let hot = self.heat.hottest(ctx, room / HOT_SHARE)?;
        let serves = |own: &Region| setup.renewal == Renewal::Follow && own.covers(&hot.cells[..hot.fresh]);
        let mut region = match self.region.take().filter(serves) {
            _ if hot.cells.is_empty() => return Ok(()),
            Some(kept) => kept,
            None => Region::around(setup, matrix, &hot.cells, room)?,
        };
        match region.take_values(ctx, matrix) {
            Err(error) if error.kind() != ErrorKind::Numerical => return Err(error),
            outcome => self.region = (outcome.is_ok() && region.converges(ctx, pressure)).then_some(region),
        }
        Ok(())
    }
}

impl Region {
    /// Solves for the residual `r`, and leaves in it what remains.
    pub fn solve(&mut self, ctx: &Context, r: &mut [f64]) {
        let size = self.inside.shape().height;
        for (own, &cell) in self.residual.chunks_exact_mut(size).zip(&*self.cells) {
            own.iter_mut().zip(&r[cell as usize * size..]).for_each(|(own, whole)| *own = *whole);
        }
        self.solution.fill(0.0);
        (0..STEPS).for_each(|_| self.improve(ctx));
        let on_rim = &mut self.residual[self.solution.len()..];
        self.rim.multiply_with(ctx, -1.0, &self.solution, Update::Add, on_rim);
        for (own, &cell) in self.residual.chunks_exact(size).zip(&*self.cells) {
            own.iter().zip(&mut r[cell as usize * size..]).for_each(|(own, whole)| *whole = *own);
        }
    }

    /// Adds the last solution to `z`.
    pub fn add_back(&self, z: &mut [f64]) {
        let size = self.inside.shape().height;
        for (own, &cell) in self.solution.chunks_exact(size).zip(&*self.cells) {
            own.iter().zip(&mut z[cell as usize * size..]).for_each(|(own, whole)| *whole += own);
        }
    }

    pub fn describe(&self) -> String {
        format!("hot spots: {} cells, {STEPS} steps of {}", self.inside.rows(), self.solver.describe())
    }

    /// Of `room` cells at most, and without values.
    fn around(setup: &Setup<'_>, matrix: &Matrix, hot: &[u32], room: usize) -> Result<Self> {
        let (ctx, pattern) = (setup.ctx, matrix.pattern());
        let (mut cells, mut is_taken) = (Buffer::with_capacity(ctx, room)?, Buffer::zeros(ctx, matrix.rows())?);
        let mut take = |cells: &mut Buffer<u32>, candidates: &[u32], room: usize| {
            let mut new = candidates.iter();
            new.try_for_each(|&cell| {
                let is_wanted = cells.len() < room && !std::mem::replace(&mut is_taken[cell as usize], true);
                if is_wanted { cells.push(cell) } else { Ok(()) }
            })
        };
        take(&mut cells, hot, room)?;
        let mut ends = vec![0, cells.len()];
        while ends.len() < usize::from(LAYERS) + 2 && cells.len() < room {
            for at in ends[ends.len() - 2]..cells.len() {
                let neighbours = pattern.row(cells[at] as usize);
                take(&mut cells, neighbours, room)?;
            }
            ends.push(cells.len());
        }
        let (mut core, count) = (Buffer::copy_of(ctx, &cells[..ends[ends.len() / 2]])?, cells.len());
        core.sort_unstable();
        cells.sort_unstable();
        for at in 0..count {
            let neighbours = pattern.row(cells[at] as usize);
            take(&mut cells, neighbours, usize::MAX)?;
        }

        let (own, rim) = cells.split_at(count);
        let part = |rows: &[u32]| {
            let pattern = Pattern::from_lists(ctx, rows.len(), count, 8 * rows.len(), |row, list| {
                let places = pattern.row(rows[row] as usize).iter().filter_map(|cell| own.binary_search(cell).ok());
                list.extend(places.map(|place| place as u32));
            })?;
            Matrix::zeros(ctx, &pattern, matrix.shape())
        };
        let vector = |cells: usize| Buffer::zeros(ctx, cells * matrix.shape().height);
        let (kind, precision) = (Some(InnerKind::Ilu), Some(setup.precision));
        let settings = InnerSettings { kind, precision, ilu_level: 1, ..InnerSettings::default() };
        Ok(Self {
            inside: part(own)?,
            rim: part(rim)?,
            solver: BlockSolver::new(settings, Character::General),
            residual: vector(cells.len())?,
            step: vector(count)?,
            solution: vector(count)?,
            cells,
            core,
        })
    }

    /// A single front cell near the rim can double the iterations.
    fn covers(&self, hot: &[u32]) -> bool {
        hot.iter().all(|cell| self.core.binary_search(cell).is_ok())
    }

    fn take_values(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        let (own, rim) = self.cells.split_at(self.inside.rows());
        for (part, rows) in [(&mut self.inside, own), (&mut self.rim, rim)] {
            part.fill_rows(ctx, |row, columns, values| {
                for (&column, block) in columns.iter().zip(values.chunks_exact_mut(matrix.shape().area())) {
                    match matrix.block(rows[row] as usize, own[column as usize] as usize) {
                        Some(given) => block.copy_from_slice(given),
                        None => block.fill(0.0),
                    }
                }
            });
        }
        self.solver.update(ctx, &self.inside, None, Renewal::Refresh)
    }

    fn improve(&mut self, ctx: &Context) {
        let residual = &mut self.residual[..self.step.len()];
        self.solver.apply(ctx, residual, &mut self.step);
        self.inside.multiply_with(ctx, -1.0, &self.step, Update::Add, residual);
        vector::add(ctx, &mut self.solution, 1.0, &self.step);
    }

    /// Whether the steps in the `pressure` shrink, from a rough residual in the units of each equation.
    fn converges(&mut self, ctx: &Context, pressure: usize) -> bool {
        let size = self.inside.shape().height;
        for (row, residual) in self.residual[..self.step.len()].iter_mut().enumerate() {
            *residual = vector::noise(row) * self.inside.entry(row, row / size * size + pressure);
        }
        let lengths: [f64; STEPS + 1] = std::array::from_fn(|_| {
            self.improve(ctx);
            self.step[pressure..].iter().step_by(size).map(|change| change.abs()).sum()
        });
        lengths[STEPS] < lengths[0]
    }
}
