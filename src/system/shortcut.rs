//! Copying a node's values without looking at their columns, where the host's rows list its blocks whole and in order.
//! That is how reservoir simulators store their Jacobians, and they send new values at every Newton step.

use super::input::Rows;
use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, prefetch_ahead};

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
        let serves =
            |node: usize| host_rows[node * size..][..size].iter().all(|&row| row != ABSENT && is_in_order(node, row));
        let mut is_served = Buffer::default();
        let nodes = host_rows.len() / size;
        let mut samples = (0..nodes).step_by((nodes / 64) | 1);
        if [1, size].contains(&host.block_size()) && samples.any(serves) {
            is_served = Buffer::zeros(ctx, nodes)?;
            ctx.for_groups(&mut is_served, 1, matrix.values().len(), |node, flag| flag[0] = serves(node));
        }
        Ok(Self { components, is_served })
    }

    #[inline]
    pub fn serves(&self, node: usize) -> bool {
        self.is_served.get(node) == Some(&true)
    }

    /// Writes the `blocks` of the node with these rows, and tells whether they changed. Notes a row of zeros.
    #[inline]
    pub fn copy(&self, host: &Rows<'_>, rows: &[u32], blocks: &mut [f64], zero_row: &mut Option<usize>) -> bool {
        let mut difference = 0;
        with_size!(rows.len(), size => {
            blocks.iter().step_by(8).for_each(|value| prefetch_ahead(value));
            for (r, &row) in rows[..size].iter().enumerate() {
                let ((values, [between, within]), mut bits) = (host.strided(row as usize, size), 0);
                for (index, block) in blocks.chunks_exact_mut(size * size).enumerate() {
                    let run = &values[index * between..][..(size - 1) * within + 1];
                    prefetch_ahead(run.as_ptr());
                    for (at, &component) in self.components[..size].iter().enumerate() {
                        // Adding zero makes a negative zero plain, as a sum does.
                        let (new, old) = (run[at * within] + 0.0, &mut block[component * size + r]);
                        difference |= new.to_bits() ^ std::mem::replace(old, new).to_bits();
                        bits |= new.to_bits();
                    }
                }
                if bits == 0 {
                    *zero_row = Some(zero_row.map_or(row as usize, |first| first.min(row as usize)));
                }
            }
        });
        difference != 0
    }
}
