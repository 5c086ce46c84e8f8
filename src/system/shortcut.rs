//! Copying a node's values without looking at their columns, where the host's rows list its blocks whole and in order.
//! That is how reservoir simulators store their Jacobians, and they send new values at every Newton step. Most of
//! those have hardly changed, so the copy also tells which have.

use std::array::from_fn;
use std::ops::Range;

use super::gauge::Readings;
use super::input::Rows;
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, take_front};

/// For one part.
pub struct Shortcut {
    /// Where each component comes in the host's order.
    places: Vec<usize>,
    is_served: Buffer<bool>,
    pub serves_all: bool,
}

/// Consecutive nodes that a shortcut serves.
pub struct Stretch<'a> {
    /// The host's.
    pub rows: &'a [u32],
    pub offsets: &'a [usize],
    pub blocks: &'a mut [f64],
    pub readings: Readings<'a>,
}

impl Shortcut {
    /// `host_rows` are those of the part, and `matrix` is its block on the diagonal. With `is_alike` the host is known
    /// to store just these blocks.
    pub fn new(ctx: &Context, host: &Rows<'_>, host_rows: &[u32], matrix: &Matrix, is_alike: bool) -> Result<Self> {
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
            let follows = |&row: &u32| host.repeats(row as usize, rows[0] as usize) || is_in_order(node, row);
            is_alike || !rows.contains(&ABSENT) && is_in_order(node, rows[0]) && rows[1..].iter().all(follows)
        };
        let mut is_served = Buffer::default();
        let nodes = host_rows.len() / size;
        let mut samples = (0..nodes).step_by((nodes / 64) | 1);
        if [1, size].contains(&host.block_size()) && samples.any(serves) {
            is_served = Buffer::zeros(ctx, nodes)?;
            ctx.for_groups(&mut is_served, 1, matrix.values().len(), |node, flag| flag[0] = serves(node));
        }
        let mut places = vec![0; size];
        components.iter().enumerate().for_each(|(place, &component)| places[component] = place);
        Ok(Self { places, serves_all: is_served.len() == nodes && !is_served.contains(&false), is_served })
    }

    /// How many of these nodes it serves, from the first on.
    pub fn reach(&self, nodes: Range<usize>) -> usize {
        if self.serves_all {
            return nodes.len();
        }
        self.is_served.get(nodes).map_or(0, |flags| flags.iter().take_while(|&&is_served| is_served).count())
    }

    /// Whether it can tell how far nodes drift.
    pub fn measures(&self) -> bool {
        !self.is_served.is_empty() && (2..=4).contains(&self.places.len())
    }

    /// Writes the blocks, and tells whether they changed. Notes a row of zeros.
    pub fn copy(&self, host: &Rows<'_>, stretch: Stretch<'_>, zero_row: &mut Option<usize>) -> bool {
        match self.places.len() {
            2 => self.copy_small::<2>(host, stretch, zero_row),
            3 => self.copy_small::<3>(host, stretch, zero_row),
            4 => self.copy_small::<4>(host, stretch, zero_row),
            _ => self.copy_any(host, stretch, zero_row),
        }
    }

    fn copy_small<const B: usize>(&self, host: &Rows<'_>, stretch: Stretch<'_>, zero_row: &mut Option<usize>) -> bool {
        // The bounds spare the loops their checks.
        let ((starts, values), places) = (host.arrays(), from_fn::<_, B, _>(|c| self.places[c].min(B - 1)));
        if host.block_size() == 1 {
            return stretch.fill::<B, _>(zero_row, |rows, count| {
                let runs: [_; B] = from_fn(|r| &values[starts[rows[r] as usize]..].as_chunks::<B>().0[..count]);
                move |index: usize, r: usize, c: usize| runs[r][index][places[c]]
            });
        }
        let [down, across] = if host.strided(0, B).1[1] == 1 { [B, 1] } else { [1, B] };
        let sources: [[_; B]; B] = from_fn(|c| from_fn(|r| (places[r] * down + places[c] * across).min(B * B - 1)));
        stretch.fill::<B, _>(zero_row, |rows, count| {
            let given = &values[starts[rows[0] as usize / B] * B * B..].as_chunks::<B>().0.as_chunks::<B>().0[..count];
            move |index: usize, r: usize, c: usize| given[index].as_flattened()[sources[c][r]]
        })
    }

    fn copy_any(&self, host: &Rows<'_>, mut stretch: Stretch<'_>, zero_row: &mut Option<usize>) -> bool {
        let (size, mut difference) = (self.places.len(), 0);
        for (rows, ends) in stretch.rows.chunks_exact(size).zip(stretch.offsets.windows(2)) {
            let blocks = take_front(&mut stretch.blocks, (ends[1] - ends[0]) * size * size);
            for (r, &row) in rows.iter().enumerate() {
                let ((values, [between, within]), mut bits) = (host.strided(row as usize, size), 0);
                for (index, block) in blocks.chunks_exact_mut(size * size).enumerate() {
                    for (column, place) in block.chunks_exact_mut(size).zip(&self.places) {
                        let new = plain(values[index * between + place * within]);
                        difference |= new.to_bits() ^ std::mem::replace(&mut column[r], new).to_bits();
                        bits |= new.to_bits();
                    }
                }
                if bits == 0 {
                    note(zero_row, row);
                }
            }
        }
        difference != 0
    }
}

impl Stretch<'_> {
    /// `reader(rows, blocks)` of a node gives its `entry(block, row, column)`.
    #[inline(always)]
    fn fill<const B: usize, Entry: Fn(usize, usize, usize) -> f64>(
        self,
        zero_row: &mut Option<usize>,
        reader: impl Fn(&[u32; B], usize) -> Entry,
    ) -> bool {
        let (mut rest, mut changed) = (self.blocks.as_chunks_mut::<B>().0.as_chunks_mut::<B>().0, false);
        for (node, (rows, ends)) in self.rows.as_chunks::<B>().0.iter().zip(self.offsets.windows(2)).enumerate() {
            let blocks = take_front(&mut rest, ends[1] - ends[0]);
            let entry = reader(rows, blocks.len());
            let given = |index: usize| -> [[f64; B]; B] { from_fn(|c| from_fn(|r| plain(entry(index, r, c)))) };
            if let Some(drift) = self.readings.drifts.get_mut(node) {
                let (mut changes, mut sizes) = ([[0.0; B]; B], [[0.0; B]; B]);
                for (index, block) in blocks.iter_mut().enumerate() {
                    let new = given(index);
                    for (c, r) in (0..B * B).map(|at| (at / B, at % B)) {
                        changes[c][r] += (new[c][r] - block[c][r]).abs();
                        sizes[c][r] += new[c][r].abs();
                    }
                    *block = new;
                }
                let pairs = changes.as_flattened().iter().zip(sizes.as_flattened());
                *drift += pairs.map(|(change, size)| change / (size + f64::MIN_POSITIVE)).sum::<f64>() as f32;
                if let Some(magnitudes) = self.readings.magnitudes.get_mut(node * B * B..(node + 1) * B * B) {
                    magnitudes.copy_from_slice(sizes.as_flattened());
                }
                changed = changed || changes != [[0.0; B]; B];
            } else {
                changed = changed || blocks.iter().enumerate().any(|(index, block)| *block != given(index));
                blocks.iter_mut().enumerate().for_each(|(index, block)| *block = given(index));
            }
            let is_zero = |&r: &usize| blocks.as_flattened().iter().all(|column| column[r] == 0.0);
            (0..B).filter(is_zero).for_each(|r| note(zero_row, rows[r]));
        }
        changed
    }
}

/// Makes a negative zero plain, as a sum does.
#[inline(always)]
fn plain(value: f64) -> f64 {
    value + 0.0
}

#[cold]
pub fn note(first: &mut Option<usize>, row: u32) {
    *first = Some(first.map_or(row as usize, |first| first.min(row as usize)));
}
