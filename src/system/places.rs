//! Where each of the host's columns lies among the nodes.

use super::Layout;
use crate::error::{Error, Result};
use crate::sparse::{ABSENT, Buffer, Context};

pub struct Places {
    /// The nodes of all parts are numbered through; this is where each part starts, and the end.
    pub first_node: Vec<usize>,
    /// The node and the component of each column.
    pub of_column: Buffer<[u32; 2]>,
}

/// A part, a node in it and a component of that.
pub type Place = [usize; 3];

impl Places {
    /// Each part has so many `nodes`, ghosts included. The `remote` columns follow the rank's own.
    pub fn new(
        ctx: &Context,
        layout: &Layout,
        nodes: impl Iterator<Item = usize>,
        remote: impl Iterator<Item = Place>,
    ) -> Result<Self> {
        let mut first_node = vec![0];
        nodes.for_each(|count| first_node.push(first_node[first_node.len() - 1] + count));
        if first_node[layout.parts.len()] >= ABSENT as usize {
            return Err(Error::bad_data("the rank has too many rows and neighbours for 32-bit numbers"));
        }
        let mut of_column = Buffer::zeros(ctx, layout.host_rows())?;
        for (part, &first) in layout.parts.iter().zip(&first_node) {
            for (node, rows) in (first as u32..).zip(layout.host_row[part.span()].chunks_exact(part.size())) {
                let present = (0..).zip(rows).filter(|(_, row)| **row != ABSENT);
                present.for_each(|(component, &row)| of_column[row as usize] = [node, component]);
            }
        }
        for [part, node, component] in remote {
            of_column.push([(first_node[part] + node) as u32, component as u32])?;
        }
        Ok(Self { first_node, of_column })
    }

    pub fn of_own_nodes(ctx: &Context, layout: &Layout) -> Result<Self> {
        Self::new(ctx, layout, layout.parts.iter().map(|part| part.nodes), std::iter::empty())
    }

    pub fn locate(&self, column: usize) -> Place {
        let [node, component] = self.of_column[column].map(|index| index as usize);
        let part = self.first_node.partition_point(|&first| first <= node) - 1;
        [part, node - self.first_node[part], component]
    }
}
