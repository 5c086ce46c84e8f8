//! Copying a node's values without looking at their columns, where the host's rows list its blocks whole and in order.
//! That is how reservoir simulators store their Jacobians, and they send new values at every Newton step.

use std::array::from_fn;
use std::ops::Range;

use super::input::Rows;
use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, prefetch_ahead, take_front};

/// For one part.
pub struct Shortcut {
    /// The component that comes first, second and so on in the host's order.
    components: Vec<usize>,
    is_served: Buffer<bool>,
}

impl Shortcut {
    /// `host_rows` are those of the part, and `matrix` is its block on the diagonal.
    pub fn new(ctx: &Context, host: &Rows<'_>, host_rows: &[u32], matrix: &Matrix) -> Result<Self> {
        let size = matrix.shape().height;
        let mut components: Vec<_> = (0..size).collect();
        components.sort_by_key(|&component| host_rows.get(component));
        let is_in_order = |node: usize, row: u32| {
            let (neighbours, mut block, mut inside, mut agrees) = (matrix.pattern().row(node), 0, 0, true);
            host.columns(row as usize, |column| {
                let expected =
                    neighbours.get(block).and_then(|&other| host_rows.get(other as usize * size + components[inside]));
                agrees &= expected == Some(&(column as u32));
                (block, inside) = if inside + 1 == size { (block + 1, 0) } else { (block, inside + 1) };
            });
            agrees && block == neighbours.len()
        };
        let serves = |node: usize| {
            let rows = &host_rows[node * size..][..size];
            let is_alike = |&row: &u32| host.repeats(row as usize, rows[0] as usize) || is_in_order(node, row);
            !rows.contains(&ABSENT) && is_in_order(node, rows[0]) && rows[1..].iter().all(is_alike)
        };
        let mut is_served = Buffer::default();
        let nodes = host_rows.len() / size;
        let mut samples = (0..nodes).step_by((nodes / 64) | 1);
        if [1, size].contains(&host.block_size()) && samples.any(serves) {
            is_served = Buffer::zeros(ctx, nodes)?;
            ctx.for_groups(&mut is_served, 1, matrix.values().len(), |node, flag| flag[0] = serves(node));
        }
        Ok(Self { components, is_served })
    }

    /// How many of these nodes it serves, from the first on.
    pub fn reach(&self, nodes: Range<usize>) -> usize {
        self.is_served.get(nodes).map_or(0, |flags| flags.iter().take_while(|&&is_served| is_served).count())
    }

    /// Writes the `blocks` of consecutive nodes with these `rows` and `offsets`, and tells whether they changed. Notes a
    /// row of zeros.
    pub fn copy(
        &self,
        host: &Rows<'_>,
        (rows, offsets): (&[u32], &[usize]),
        mut blocks: &mut [f64],
        zero_row: &mut Option<usize>,
    ) -> bool {
        let size = self.components.len();
        let nodes = rows.chunks_exact(size).zip(offsets.windows(2));
        let nodes = nodes.map(|(rows, ends)| (rows, take_front(&mut blocks, (ends[1] - ends[0]) * size * size)));
        match (size, host.block_size()) {
            (2, 1) => self.copy_runs::<2>(host, nodes, zero_row),
            (3, 1) => self.copy_runs::<3>(host, nodes, zero_row),
            (2, 2) => self.copy_blocks::<2>(host, nodes, zero_row),
            (3, 3) => self.copy_blocks::<3>(host, nodes, zero_row),
            _ => nodes.fold(false, |changed, (rows, blocks)| changed | self.copy_strided(host, rows, blocks, zero_row)),
        }
    }

    /// From scalar rows.
    fn copy_runs<'a, const B: usize>(
        &self,
        host: &Rows<'_>,
        nodes: impl Iterator<Item = (&'a [u32], &'a mut [f64])>,
        zero_row: &mut Option<usize>,
    ) -> bool {
        let ((starts, values), places, mut changed) = (host.arrays(), self.places::<B>(), false);
        for (rows, blocks) in nodes {
            let count = blocks.len() / (B * B);
            let runs: [_; B] = from_fn(|r| &values[starts[rows[r] as usize]..].as_chunks::<B>().0[..count]);
            write::<B>(rows, blocks, |index, r, c| runs[r][index][places[c]], &mut changed, zero_row);
        }
        changed
    }

    /// From blocks of this size.
    fn copy_blocks<'a, const B: usize>(
        &self,
        host: &Rows<'_>,
        nodes: impl Iterator<Item = (&'a [u32], &'a mut [f64])>,
        zero_row: &mut Option<usize>,
    ) -> bool {
        let ((starts, values), places, mut changed) = (host.arrays(), self.places::<B>(), false);
        let [down, across] = if host.strided(0, B).1[1] == 1 { [B, 1] } else { [1, B] };
        let sources: [[_; B]; B] = from_fn(|c| from_fn(|r| (places[r] * down + places[c] * across).min(B * B - 1)));
        for (rows, blocks) in nodes {
            let given = values[starts[rows[0] as usize / B] * B * B..].as_chunks::<B>().0.as_chunks::<B>().0;
            let given = &given[..blocks.len() / (B * B)];
            write::<B>(rows, blocks, |index, r, c| given[index].as_flattened()[sources[c][r]], &mut changed, zero_row);
        }
        changed
    }

    /// Where each component comes in the host's order.
    fn places<const B: usize>(&self) -> [usize; B] {
        from_fn(|component| self.components[..B].iter().position(|&own| own == component).unwrap_or(0).min(B - 1))
    }

    #[inline(always)]
    fn copy_strided(&self, host: &Rows<'_>, rows: &[u32], blocks: &mut [f64], zero_row: &mut Option<usize>) -> bool {
        let mut difference = 0;
        with_size!(rows.len(), size => {
            blocks.iter().step_by(8).for_each(|value| prefetch_ahead(value));
            for (r, &row) in rows[..size].iter().enumerate() {
                let ((values, [between, within]), mut bits) = (host.strided(row as usize, size), 0);
                for (index, block) in blocks.chunks_exact_mut(size * size).enumerate() {
                    let run = &values[index * between..][..(size - 1) * within + 1];
                    prefetch_ahead(run.as_ptr());
                    for (at, &component) in self.components[..size].iter().enumerate() {
                        let (new, old) = (plain(run[at * within]), &mut block[component * size + r]);
                        difference |= new.to_bits() ^ std::mem::replace(old, new).to_bits();
                        bits |= new.to_bits();
                    }
                }
                if bits == 0 {
                    note(zero_row, row);
                }
            }
        });
        difference != 0
    }
}

/// Fills the blocks of one node from `entry(block, row, column)`.
#[inline(always)]
fn write<const B: usize>(
    rows: &[u32],
    blocks: &mut [f64],
    entry: impl Fn(usize, usize, usize) -> f64,
    changed: &mut bool,
    zero_row: &mut Option<usize>,
) {
    let blocks = blocks.as_chunks_mut::<B>().0.as_chunks_mut::<B>().0;
    let given = |index: usize| -> [[f64; B]; B] { from_fn(|c| from_fn(|r| plain(entry(index, r, c)))) };
    *changed = *changed || blocks.iter().enumerate().any(|(index, block)| *block != given(index));
    blocks.iter_mut().enumerate().for_each(|(index, block)| *block = given(index));
    let is_zero = |&r: &usize| blocks.as_flattened().iter().all(|column| column[r] == 0.0);
    (0..B).filter(is_zero).for_each(|r| note(zero_row, rows[r]));
}

/// Makes a negative zero plain, as a sum does.
#[inline(always)]
fn plain(value: f64) -> f64 {
    value + 0.0
}

#[cold]
pub(super) fn note(first: &mut Option<usize>, row: u32) {
    *first = Some(first.map_or(row as usize, |first| first.min(row as usize)));
}
