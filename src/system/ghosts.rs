//! Finding the ghosts that a rank needs, with the patterns of their rows.
//!
//! The first layer holds what the owned rows reach. Fluxes, tractions and local unknowns are eliminated by sparse
//! products, which reach further, so more layers follow their couplings. Ghost rows end where the ghosts do.

use std::sync::Arc;

use super::assembly::Assembly;
use super::input::Rows;
use super::places::{Place, Places};
use super::source::Source;
use super::window::distinct;
use super::{Kind, Layout};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Parcels, Pattern, Spread, Wish, owner_of};

/// The longest way leads from a face through a flux to its cell, and through that cell's other fluxes to their faces.
fn layers(layout: &Layout) -> usize {
    3 + usize::from(layout.part(Kind::Flux).is_some() && layout.part(Kind::FacePressure).is_some())
}

/// A part and the global number of a node in it, in one number.
type Key = usize;
const KINDS: usize = Kind::ALL.len();

/// A block in a ghost's row: its row, its column, and its index among the blocks of the owner's matrix.
type Fetched = [usize; 3];

pub struct Ghosts<'a> {
    ctx: &'a Context,
    layout: &'a Layout,
    parts: Vec<Known>,
    /// The places of the host's remote columns, with global nodes.
    remote: Parcels<Place>,
    /// Of the owned rows, row of parts after row of parts.
    patterns: Vec<Arc<Pattern>>,
    layers: Vec<Parcels<Fetched>>,
}

/// The nodes of one part that a rank knows of.
struct Known {
    starts: Vec<usize>,
    first: usize,
    owned: usize,
    ghosts: Buffer<usize>,
    /// The size of the first layer.
    reached: usize,
    /// The global and the local number of each ghost, sorted.
    index: Buffer<[usize; 2]>,
}

impl Known {
    fn new(ctx: &Context, owned: usize) -> Result<Self> {
        let (starts, ghosts) = (ctx.ranks().starts(owned)?, Buffer::with_capacity(ctx, 0)?);
        Ok(Self { first: starts[ctx.ranks().own()], starts, owned, ghosts, reached: 0, index: Buffer::default() })
    }

    fn count(&self) -> usize {
        self.owned + self.ghosts.len()
    }

    fn global(&self, local: usize) -> usize {
        if local < self.owned { self.first + local } else { self.ghosts[local - self.owned] }
    }

    fn local(&self, global: usize) -> Option<usize> {
        let ghost = || self.index.binary_search_by_key(&global, |pair| pair[0]).ok().map(|at| self.index[at][1]);
        Some(global.wrapping_sub(self.first)).filter(|&local| local < self.owned).or_else(ghost)
    }

    /// Makes ghosts of those `nodes` that are new, and returns them.
    fn add(&mut self, ctx: &Context, nodes: impl Iterator<Item = usize>) -> Result<Buffer<usize>> {
        let new = distinct(ctx, Buffer::collect(ctx, nodes.filter(|&node| self.local(node).is_none()))?)?;
        self.ghosts.extend(&new)?;
        self.index =
            Buffer::collect(ctx, self.ghosts.iter().zip(self.owned..).map(|(&global, local)| [global, local]))?;
        self.index.sort_unstable();
        Ok(new)
    }
}

impl<'a> Ghosts<'a> {
    /// Collective.
    pub fn find(ctx: &'a Context, layout: &'a Layout, source: &Source) -> Result<Self> {
        let parts = layout.parts.iter().map(|part| Known::new(ctx, part.nodes)).collect::<Result<Vec<_>>>()?;
        let remote = locate_remote_columns(ctx, layout, source, &parts)?;
        let mut ghosts = Self { ctx, layout, parts, remote, patterns: Vec::new(), layers: Vec::new() };
        let mut newest = Vec::new();
        for (part, known) in ghosts.parts.iter_mut().enumerate() {
            let reached = ghosts.remote.items().iter().filter(|place| place[0] == part);
            newest.push(known.add(ctx, reached.map(|place| place[1]))?);
            known.reached = known.ghosts.len();
        }
        ghosts.patterns = Assembly::new(ctx, layout, &ghosts.places()?, &Rows::whole(source, &[])).patterns()?;

        let is_eliminated = |key: Key| !matches!(layout.parts[key % KINDS].kind, Kind::Mechanics | Kind::Cell);
        for layer in 1..=layers(layout) {
            let fetched = ghosts.fetch(&newest)?;
            for (part, known) in ghosts.parts.iter_mut().enumerate().filter(|_| layer < layers(layout)) {
                let leads_on = |&&[row, column, _]: &&Fetched| {
                    column % KINDS == part && (is_eliminated(row) || is_eliminated(column))
                };
                newest[part] = known.add(ctx, fetched.items().iter().filter(leads_on).map(|block| block[1] / KINDS))?;
            }
            ghosts.layers.push(fetched);
        }
        Ok(ghosts)
    }

    /// The rows of some nodes of each part, from their owners.
    fn fetch(&self, nodes: &[Buffer<usize>]) -> Result<Parcels<Fetched>> {
        let (ctx, count) = (self.ctx, self.parts.len());
        let addressed = self.parts.iter().zip(nodes).enumerate().flat_map(|(part, (known, nodes))| {
            nodes.iter().map(move |&node| [owner_of(&known.starts, node), node * KINDS + part])
        });
        let (mut addressed, mut requests) = (Buffer::collect(ctx, addressed)?, Parcels::<Key>::new(ctx)?);
        addressed.sort_unstable();
        addressed.iter().try_for_each(|&[rank, key]| requests.push(rank, key))?;

        let mut replies = Parcels::new(ctx)?;
        for (rank, key) in requests.deliver(ctx)?.iter() {
            let (part, node) = (key % KINDS, key / KINDS - self.parts[key % KINDS].first);
            for (other, pattern) in self.patterns[part * count..][..count].iter().enumerate() {
                for (entry, &column) in pattern.range(node).zip(pattern.row(node)) {
                    replies.push(rank, [key, self.parts[other].global(column as usize) * KINDS + other, entry])?;
                }
            }
        }
        replies.deliver(ctx)
    }

    pub fn places(&self) -> Result<Places> {
        let local = |&[part, node, component]: &Place| {
            [part, self.parts[part].local(node).expect("it is in the first layer"), component]
        };
        let counts = self.parts.iter().map(|known| known.count().max(1));
        Places::new(self.ctx, self.layout, counts, self.remote.items().iter().map(local))
    }

    /// The pattern of a pair of parts with the ghosts' rows, and where their blocks come from.
    pub fn extended(&self, row: usize, column: usize) -> Result<(Arc<Pattern>, Buffer<Wish>)> {
        let (ctx, rows, columns) = (self.ctx, &self.parts[row], &self.parts[column]);
        let own = &self.patterns[row * self.parts.len() + column];
        let wanted = |(rank, [from, to, entry]): (usize, Fetched)| {
            let is_here = (from % KINDS, to % KINDS) == (row, column);
            is_here.then(|| Some([rows.local(from / KINDS)?, columns.local(to / KINDS)?, rank, entry])).flatten()
        };
        let mut blocks = Buffer::collect(ctx, self.layers.iter().flat_map(Parcels::iter).filter_map(wanted))?;
        blocks.sort_unstable();

        let end = |node: usize| own.entries() + blocks.partition_point(|block| block[0] <= node);
        let mut offsets =
            Buffer::collect(ctx, own.offsets().iter().copied().chain((rows.owned..rows.count()).map(end)))?;
        let mut all =
            Buffer::collect(ctx, own.all_columns().iter().copied().chain(blocks.iter().map(|at| at[1] as u32)))?;
        if rows.count() == 0 {
            all.resize(usize::from(row == column))?;
            offsets.push(all.len())?;
        }
        let wishes = blocks.iter().zip(own.entries()..).map(|(&[.., rank, entry], target)| [rank, entry, target]);
        Ok((Pattern::new(ctx, offsets, all, columns.count().max(1)), Buffer::collect(ctx, wishes)?))
    }

    /// Collective.
    pub fn into_spreads(self) -> Result<Vec<Spread>> {
        let sizes = self.layout.parts.iter().map(|part| part.size());
        let spread = |(known, size): (Known, _)| Spread::new(self.ctx, known.starts, known.ghosts, known.reached, size);
        self.parts.into_iter().zip(sizes).map(spread).collect()
    }
}

fn locate_remote_columns(ctx: &Context, layout: &Layout, source: &Source, parts: &[Known]) -> Result<Parcels<Place>> {
    let (mut questions, mut answers) = (Parcels::new(ctx)?, Parcels::new(ctx)?);
    for (rank, node) in source.window.remote() {
        (0..source.block).try_for_each(|r| questions.push(rank, node * source.block + r))?;
    }
    let places = Places::of_own_nodes(ctx, layout)?;
    for (rank, row) in questions.deliver(ctx)?.iter() {
        let [part, node, component] = places.locate(row);
        answers.push(rank, [part, parts[part].first + node, component])?;
    }
    answers.deliver(ctx)
}
