//! The assembled system: a block matrix for each pair of parts, and its products with vectors of owned rows.

use super::assembly::{Assembly, Matrices, read_back};
use super::gauge::Gauge;
use super::input::Rows;
use super::overlap::Overlap;
use super::places::Places;
use super::shortcut::Shortcut;
use super::source::Source;
use super::{Description, Grid, Hints, Kind, Layout, Part};
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context};

pub struct Canonical {
    /// Of this rank's own rows.
    pub layout: Layout,
    pub hints: Hints,
    /// Changes with the order of the unknowns, after which nothing built on the old one is of use.
    pub ordering: u64,
    /// The host's scalar entries.
    pub entries: usize,
    matrices: Matrices,
    overlap: Option<Overlap>,
    places: Places,
    shortcuts: Vec<Shortcut>,
    gauge: Gauge,
    /// That of the description from which the layout was made.
    pub(super) revision: u64,
    pub(super) zero_row: Option<usize>,
}

impl Canonical {
    /// Without values. Keeps what it can of an `old` one.
    pub(super) fn new(ctx: &Context, layout: Layout, host: &Rows<'_>, old: Option<Self>) -> Result<Self> {
        let kept = old.filter(|old| old.layout.orders_like(&layout)).map(|old| (old.hints, old.ordering, old.matrices));
        let (hints, ordering, matrices) = kept.unwrap_or((Hints::default(), ctx.next_version(), Vec::new()));
        let places = Places::of_own_nodes(ctx, &layout)?;
        let matrices = Assembly::new(ctx, &layout, &places, host).allocate(matrices)?;
        let (entries, shortcuts, gauge, revision, zero_row) = Default::default();
        Ok(Self {
            layout,
            hints,
            ordering,
            entries,
            matrices,
            overlap: None,
            places,
            shortcuts,
            gauge,
            revision,
            zero_row,
        })
    }

    /// Collective, and without values.
    pub(super) fn across_ranks(ctx: &Context, layout: Layout, source: &Source) -> Result<Self> {
        let (overlap, places, matrices) = Overlap::plan(ctx, &layout, source)?;
        let (overlap, ordering) = (Some(overlap), ctx.next_version());
        let (hints, entries, shortcuts, gauge, revision, zero_row) = Default::default();
        Ok(Self { layout, hints, ordering, entries, matrices, overlap, places, shortcuts, gauge, revision, zero_row })
    }

    pub(super) fn fill(&mut self, ctx: &Context, host: &Rows<'_>, is_first: bool) -> Result<()> {
        let assembly = Assembly::new(ctx, &self.layout, &self.places, host);
        if is_first {
            (self.shortcuts, self.entries) = (assembly.shortcuts(&self.matrices)?, host.entry_count());
        }
        self.zero_row =
            assembly.fill(&mut self.matrices, is_first || self.zero_row.is_some(), &self.shortcuts, &mut self.gauge)?;
        self.overlap.as_mut().map_or(Ok(()), |overlap| overlap.fetch_values(ctx, &mut self.matrices))
    }

    pub(super) fn update_hints(&mut self, ctx: &Context, description: &Description) -> Result<()> {
        let cells = self.parts().iter().find(|part| part.kind == Kind::Cell).cloned();
        self.hints.update(ctx, &self.layout, cells.as_ref(), description)
    }

    pub(super) fn read_back(&self, ctx: &Context, source: &Source) -> Result<Buffer<f64>> {
        read_back(ctx, &self.places, &self.matrices, source)
    }

    /// As the methods see them, with ghosts.
    pub fn parts(&self) -> &[Part] {
        self.overlap.as_ref().map_or(&self.layout.parts, |overlap| &overlap.parts)
    }

    pub fn grid(&self) -> Grid<'_> {
        let parts = self.parts();
        Grid::new(parts, |row, column| self.matrices[row * parts.len() + column].as_ref())
    }

    /// The layout's row for one of the grid's, unless it is a ghost's.
    pub(super) fn owned_row(&self, row: usize) -> Option<usize> {
        self.overlap.as_ref().map_or(Some(row), |overlap| overlap.owned_row(row))
    }

    /// The host's row for one of the layout's; for padding, the next that it has.
    pub fn host_row(&self, row: usize) -> Option<usize> {
        self.layout.host_row.get(row..)?.iter().find(|&&host| host != ABSENT).map(|&host| host as usize)
    }

    /// Changes whenever the matrix or a hint does, on any rank.
    pub fn version(&self) -> u64 {
        let versions = self.matrices.iter().flatten().map(|matrix| matrix.version());
        versions
            .chain([self.hints.version])
            .fold(self.ordering, |hash, version| hash.rotate_left(23).wrapping_mul(31) ^ version)
    }

    /// Collective: `y = operator(x)` on the layout's vectors, for an operator on the grid's.
    pub fn map(&self, ctx: &Context, x: &[f64], y: &mut [f64], operator: impl FnOnce(&[f64], &mut [f64])) {
        match &self.overlap {
            None => operator(x, y),
            Some(overlap) => overlap.widened(ctx, (x, y), false, operator),
        }
    }

    /// `Σ_j |A_ij|` for each cell of a uniform layout as a block, if the last update has measured it.
    pub fn cell_magnitudes(&self) -> Option<&[f64]> {
        self.gauge.magnitudes()
    }

    /// Collective: `sums += |A| |x|`
    pub fn add_magnitudes(&self, ctx: &Context, x: &[f64], sums: &mut [f64]) {
        let add = |x: &[f64], sums: &mut [f64]| self.grid().add_magnitudes(ctx, x, sums);
        match &self.overlap {
            None => add(x, sums),
            Some(overlap) => overlap.widened(ctx, (x, sums), true, add),
        }
    }
}
