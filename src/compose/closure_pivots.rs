//! The choice of the unknowns that closure laws eliminate (Xing, Masson and Lopez, "Parallel numerical modeling of
//! hybrid-dimensional compositional non-isothermal Darcy flows in fractured porous media").
//!
//! A cell's closure laws may not determine the unknowns that the host listed beside them, as when a phase vanishes.
//! Threshold pivoting then picks one of the cell's own unknowns instead, never its pressure, and the two change places.

use super::Setup;
use super::inverse::{connected, members};
use super::transformation::Transformation;
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Outline, RowAccumulator, Shape, dense};
use crate::system::{Grid, Kind};

/// A cell's unknown is taken only if the best of the host's is smaller than this share of it.
const THRESHOLD: f64 = 1e-3;

/// More closure laws than this are something else, such as a well.
const MOST_LAWS: usize = 64;

/// For a system whose first part holds the local unknowns.
#[derive(Default)]
pub struct ClosurePivots {
    cells: usize,
    /// Pairs of a local row and a row of the cells, by rising local row.
    exchanges: Vec<[u32; 2]>,
    /// The exchange as a matrix over (local, cells) twice; empty if there is none.
    blocks: Vec<Matrix>,
}

impl Transformation for ClosurePivots {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let ctx = setup.ctx;
        let Some(cells) = system.index_of(Kind::Cell) else { return Ok(()) };
        let mut exchanges = match system.block(0, cells).filter(|_| system.parts[cells].size() > 1) {
            Some(laws) => choose(ctx, system, cells, laws)?,
            None => Vec::new(),
        };
        exchanges.sort_unstable();
        if ctx.ranks().any(exchanges != self.exchanges)? {
            let is_identity = ctx.ranks().all(exchanges.is_empty())?;
            self.blocks = if is_identity { Vec::new() } else { as_blocks(ctx, system, cells, &exchanges)? };
        }
        (self.cells, self.exchanges) = (cells, exchanges);
        Ok(())
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        let side = |part: usize| [0, self.cells].iter().position(|&own| own == part);
        self.blocks.get(2 * side(row)? + side(column)?)
    }

    fn describe(&self) -> String {
        format!("{} local unknowns exchanged for a cell's own", self.exchanges.len())
    }
}

fn choose(ctx: &Context, system: &Grid<'_>, cells: usize, laws: &Matrix) -> Result<Vec<[u32; 2]>> {
    let (local, n) = (system.diagonal(0).pattern(), laws.rows());
    // The laws of one cell form a set, even where they share no local unknown.
    let mut first_law = Buffer::filled(ctx, system.parts[cells].nodes, ABSENT)?;
    let mut same_cell = |row: usize| {
        let &[cell] = laws.pattern().row(row) else { return None };
        first_law[cell as usize] = first_law[cell as usize].min(row as u32);
        Some(first_law[cell as usize])
    };
    let links =
        (0..n).flat_map(|row| local.row(row).iter().copied().chain(same_cell(row)).map(move |to| (row, to as usize)));
    let sets = members(ctx, &connected(ctx, n, links)?)?;
    let shares = ctx.map(ctx.ranges(n, 50 * n), |leaders| {
        let (mut exchanges, mut block) = (Vec::new(), Vec::new());
        for set in leaders.map(|leader| sets.row(leader)).filter(|set| (1..=MOST_LAWS).contains(&set.len())) {
            let mut touched = set.iter().flat_map(|&row| laws.pattern().row(row as usize));
            if let Some(&cell) = touched.next().filter(|&first| touched.all(|other| other == first)) {
                let size = system.parts[cells].size();
                gather(system, cells, set, cell as usize, &mut block);
                let pairs = pivot(set.len(), size, &mut block);
                exchanges.extend(pairs.map(|(law, unknown)| [set[law], cell * size as u32 + unknown as u32]));
            }
        }
        Ok(exchanges)
    })?;
    Ok(shares.concat())
}

/// The dense block of a set of laws and their cell, laws first.
fn gather(system: &Grid<'_>, cells: usize, set: &[u32], cell: usize, block: &mut Vec<f64>) {
    let n = set.len() + system.parts[cells].size();
    block.clear();
    block.resize(n * n, 0.0);
    let nodes = || set.iter().enumerate().map(|(at, &row)| (0, row as usize, at)).chain([(cells, cell, set.len())]);
    for (part, node, first_row) in nodes() {
        for (other_part, other, first_column) in nodes() {
            let Some(values) = system.block(part, other_part).and_then(|own| own.block(node, other)) else { continue };
            for (c, column) in values.chunks_exact(system.parts[part].size()).enumerate() {
                block[(first_column + c) * n + first_row..][..column.len()].copy_from_slice(column);
            }
        }
    }
}

/// Pairs of a local unknown that no law determines and the cell's unknown that takes its place.
fn pivot(laws: usize, size: usize, block: &mut [f64]) -> impl Iterator<Item = (usize, usize)> + use<> {
    let n = laws + size;
    dense::equilibrate(n, block);
    let mut is_free: Vec<_> = (0..n).map(|column| column != laws).collect();
    for law in 0..laws {
        let merit = |column: &usize| block[column * n + law].abs() * if *column < laws { 1.0 } else { THRESHOLD };
        let free = (0..n).filter(|&column| is_free[column] && merit(&column) > 0.0);
        let Some(chosen) = free.max_by(|a, b| merit(a).total_cmp(&merit(b))) else { continue };
        is_free[chosen] = false;
        for later in law + 1..laws {
            let factor = block[chosen * n + later] / block[chosen * n + law];
            (0..n).for_each(|column| block[column * n + later] -= factor * block[column * n + law]);
        }
    }
    let taken: Vec<_> = (1..size).filter(|unknown| !is_free[laws + unknown]).collect();
    (0..laws).filter(move |&column| is_free[column]).zip(taken)
}

fn as_blocks(ctx: &Context, system: &Grid<'_>, cells: usize, exchanges: &[[u32; 2]]) -> Result<Vec<Matrix>> {
    let parts = [&system.parts[0], &system.parts[cells]];
    let mut partners = [Buffer::filled(ctx, parts[0].rows(), ABSENT)?, Buffer::filled(ctx, parts[1].rows(), ABSENT)?];
    for &[local, own] in exchanges {
        (partners[0][local as usize], partners[1][own as usize]) = (own, local);
    }
    let block = |at: usize| {
        let (side, other) = (at / 2, at % 2);
        let shape = Shape { height: parts[side].size(), width: parts[other].size() };
        let outline = Outline { rows: parts[side].nodes, columns: parts[other].nodes, shape, work: parts[side].rows() };
        let build = |_: &mut (), node: usize, sums: &mut RowAccumulator| {
            (0..shape.height).try_for_each(|r| match (partners[side][node * shape.height + r], side == other) {
                (ABSENT, true) => sums.add_entry(node, (r, r), 1.0),
                (ABSENT, false) | (_, true) => Ok(()),
                (to, false) => sums.add_entry(to as usize / shape.width, (r, to as usize % shape.width), 1.0),
            })
        };
        Matrix::from_rows(ctx, outline, || Ok(()), build)
    };
    (0..4).map(block).collect()
}
