//! The system that a solver holds: takes the host's calls in any order, and keeps the canonical form up to date with
//! the least work.

use super::assembly::{Assembly, Matrices, places, read_back};
use super::fields::collect_fields;
use super::grouping::families;
use super::input::{Blocks, Rows};
use super::layout::arrange;
use super::shortcut::Shortcut;
use super::source::Source;
use super::{Csr, Description, Grid, Hints, Layout};
use crate::error::{Error, Result};
use crate::sparse::{ABSENT, Buffer, Context};

#[derive(Default)]
enum Input {
    #[default]
    None,
    /// The values are kept only until they have been assembled.
    Whole(Source, Option<Buffer<f64>>),
    Blocks(Blocks),
}

pub struct Canonical {
    pub layout: Layout,
    pub hints: Hints,
    /// Changes with the order of the unknowns, after which nothing built on the old one is of use.
    pub ordering: u64,
    /// The host's scalar entries.
    pub entries: usize,
    matrices: Matrices,
    places: Buffer<[u32; 2]>,
    shortcuts: Vec<Shortcut>,
    /// That of the description from which the layout was made.
    revision: u64,
    zero_row: Option<usize>,
}

#[derive(Default)]
pub struct System {
    pub description: Description,
    input: Input,
    canonical: Option<Canonical>,
    /// The input has a pattern that has not been assembled.
    new_pattern: bool,
}

impl Canonical {
    pub fn grid(&self) -> Grid<'_> {
        let parts = &self.layout.parts;
        Grid::new(parts, |row, column| self.matrices[row * parts.len() + column].as_ref())
    }

    /// Changes whenever the matrix or a hint does.
    pub fn version(&self) -> u64 {
        let versions = self.matrices.iter().flatten().map(|matrix| matrix.version());
        versions
            .chain(self.hints.version())
            .fold(self.ordering, |hash, version| hash.rotate_left(23).wrapping_mul(31) ^ version)
    }
}

fn no_matrix() -> Error {
    Error::misuse("no matrix has been set")
}

impl System {
    pub fn rows(&self) -> usize {
        match &self.input {
            Input::None => 0,
            Input::Whole(source, _) => source.rows(),
            Input::Blocks(blocks) => blocks.spans().values().last().map_or(0, |span| span.end),
        }
    }

    /// What the host counts from.
    pub fn base(&self) -> usize {
        match &self.input {
            Input::None => 0,
            Input::Whole(source, _) => source.base,
            Input::Blocks(blocks) => blocks.base(),
        }
    }

    /// A row of the host's vectors, in its own terms.
    pub fn name_row(&self, row: usize) -> String {
        self.description.name_row(row + self.base(), self.labeller()(row))
    }

    /// Puts the name of an error's canonical row into its message.
    pub fn name_row_of(&self, mut error: Error) -> Error {
        let row = error.take_row().zip(self.canonical.as_ref()).and_then(|(row, canonical)| {
            canonical.layout.host_row.get(row..)?.iter().find(|&&host| host != ABSENT).copied()
        });
        row.into_iter().fold(error, |error, row| error.within(self.name_row(row as usize)))
    }

    fn labeller(&self) -> Box<dyn Fn(usize) -> Option<i32> + '_> {
        match &self.input {
            Input::None => Box::new(|_| None),
            Input::Whole(source, _) => Box::new(|row| self.description.label_of(row, source.block, source.base)),
            Input::Blocks(blocks) => {
                let spans: Vec<_> = blocks.spans().into_iter().collect();
                Box::new(move |row| spans.iter().find(|(_, span)| span.contains(&row)).map(|(label, _)| *label))
            }
        }
    }

    pub fn set_matrix(&mut self, ctx: &Context, csr: &Csr<'_>) -> Result<()> {
        if matches!(&self.input, Input::Whole(source, _) if source.matches(ctx, csr)) {
            return self.update_values(ctx, csr.values);
        }
        let (description, base) = (&self.description, csr.base as usize);
        let name = |row: usize| description.name_row(row + base, description.label_of(row, csr.block_size, base));
        let source = Source::new(ctx, csr, true, &name)?;
        source.check_values(ctx, csr.values, &name)?;
        if source.rows() == 0 {
            return Err(Error::bad_data("the matrix has no rows"));
        }
        let is_empty = |&node: &usize| csr.offsets.get(node) == csr.offsets.get(node + 1);
        if let Some(node) = (0..source.rows() / source.block).find(is_empty).filter(|_| !csr.one_triangle) {
            return Err(Error::bad_data(format!("{} is empty", name(node * source.block))));
        }
        (self.input, self.new_pattern) = (Input::Whole(source, None), true);
        self.take_values(ctx, csr.values)
    }

    pub fn update_values(&mut self, ctx: &Context, values: &[f64]) -> Result<()> {
        match &self.input {
            Input::Whole(source, _) => source.check_values(ctx, values, &|row| self.name_row(row))?,
            Input::Blocks(_) => return Err(Error::misuse("the matrix was set in blocks; update one of those")),
            Input::None => return Err(no_matrix()),
        }
        self.take_values(ctx, values)
    }

    /// Assembles straight from the host's array if the description looks complete, and keeps a copy otherwise.
    fn take_values(&mut self, ctx: &Context, values: &[f64]) -> Result<()> {
        let described = self.canonical.is_some() || !self.description.roles.is_empty();
        // A description that does not fit yet may still be completed; if not, the set-up will say so.
        let assembled = described && self.assemble(ctx, Some(values)).is_ok();
        let pending = (!assembled).then(|| Buffer::copy_of(ctx, values)).transpose();
        match (&mut self.input, pending) {
            (Input::Whole(_, own), Ok(pending)) => *own = pending,
            (_, pending) => {
                (self.input, self.canonical) = (Input::None, None);
                pending?;
            }
        }
        Ok(())
    }

    /// Lets `edit` at the separate blocks; it says whether it changed their pattern. The first one that succeeds
    /// replaces a whole matrix.
    pub fn edit_blocks(&mut self, edit: impl FnOnce(&mut Blocks) -> Result<bool>) -> Result<()> {
        if let Input::Blocks(blocks) = &mut self.input {
            self.new_pattern |= edit(blocks)?;
        } else {
            let mut blocks = Blocks::default();
            edit(&mut blocks)?;
            (self.input, self.new_pattern) = (Input::Blocks(blocks), true);
        }
        Ok(())
    }

    /// Brings the canonical form up to date with all that the host has said.
    pub fn prepare(&mut self, ctx: &Context) -> Result<()> {
        let relabelled = self.canonical.as_ref().is_some_and(|own| own.revision != self.description.revision);
        match &mut self.input {
            Input::None => return Err(no_matrix()),
            Input::Whole(_, None) if !relabelled => {}
            Input::Whole(..) => {
                self.recover_values(ctx)?;
                self.assemble(ctx, None)?;
            }
            Input::Blocks(blocks) => {
                if self.new_pattern {
                    blocks.prepare(ctx)?;
                }
                if self.new_pattern || relabelled || blocks.rows().pieces.iter().any(|piece| piece.changed) {
                    self.assemble(ctx, None)?;
                }
            }
        }
        let canonical = self.canonical.as_mut().ok_or_else(no_matrix)?;
        if let Some(row) = canonical.zero_row {
            return Err(Error::bad_data(format!("{} is empty: all its entries are zero", self.name_row(row))));
        }
        canonical.hints.update(ctx, &canonical.layout, &self.description)
    }

    /// After [`Self::prepare`].
    pub fn canonical(&self) -> &Canonical {
        self.canonical.as_ref().expect("the system has been prepared")
    }

    /// Gets back the values of a whole matrix that were dropped after assembly.
    fn recover_values(&mut self, ctx: &Context) -> Result<()> {
        if let (Input::Whole(source, values @ None), Some(canonical)) = (&mut self.input, &self.canonical) {
            *values = Some(read_back(ctx, &canonical.layout, &canonical.matrices, source)?);
        }
        Ok(())
    }

    /// From `values` if given, and else from those kept. On failure those are still there.
    fn assemble(&mut self, ctx: &Context, values: Option<&[f64]>) -> Result<()> {
        let (old, revision) = (self.canonical.take(), self.description.revision);
        let host = match &self.input {
            Input::None => return Err(no_matrix()),
            Input::Whole(source, kept) => Rows::whole(source, values.or(kept.as_deref()).ok_or_else(no_matrix)?),
            Input::Blocks(blocks) => blocks.rows(),
        };
        let afresh = self.new_pattern || old.as_ref().is_none_or(|old| old.revision != revision);
        let mut canonical = match old {
            Some(old) if !afresh => old,
            old => {
                let layout = self.layout(ctx, &host)?;
                let kept = old.filter(|old| old.layout.orders_like(&layout));
                let kept = kept.map(|old| (old.hints, old.ordering, old.matrices));
                let (hints, ordering, matrices) = kept.unwrap_or((Hints::default(), ctx.next_version(), Vec::new()));
                let (places, shortcuts, entries) = (places(ctx, &layout)?, Vec::new(), host.entry_count());
                Canonical { layout, hints, ordering, entries, matrices, places, shortcuts, revision, zero_row: None }
            }
        };
        let assembly = Assembly::new(ctx, &canonical.layout, &canonical.places, &host);
        if afresh {
            canonical.matrices = assembly.allocate(canonical.matrices)?;
            canonical.shortcuts = assembly.shortcuts(&canonical.matrices)?;
        }
        let all = afresh || canonical.zero_row.is_some();
        canonical.zero_row = assembly.fill(&mut canonical.matrices, all, &canonical.shortcuts)?;
        (self.canonical, self.new_pattern) = (Some(canonical), false);
        match &mut self.input {
            Input::Whole(_, kept) => *kept = None,
            Input::Blocks(blocks) => blocks.mark_assembled(),
            Input::None => {}
        }
        Ok(())
    }

    fn layout(&self, ctx: &Context, host: &Rows<'_>) -> Result<Layout> {
        match &self.input {
            Input::Whole(..) => self.description.check_label_count(host.count)?,
            _ if host.count == 0 => return Err(Error::bad_data("the matrix has no rows")),
            _ => {}
        }
        let label_of = self.labeller();
        let fields = collect_fields(ctx, &self.description, host.count, |row| label_of(row).unwrap_or(0))?;
        let (parts, host_row) = arrange(ctx, &families(ctx, &fields, &self.description, host)?)?;
        Layout::new(ctx, fields, parts, host_row)
    }

    /// Calls `visit(label, entries)` on each of the host's rows, with columns rising and distinct.
    pub fn read_rows(&mut self, ctx: &Context, mut visit: impl FnMut(i32, &[(u32, f64)]) -> Result<()>) -> Result<()> {
        let recovered;
        if let Input::Blocks(blocks) = &mut self.input {
            blocks.prepare(ctx)?;
        }
        let host = match (&self.input, &self.canonical) {
            (Input::Blocks(blocks), _) => blocks.rows(),
            (Input::Whole(source, Some(values)), _) => Rows::whole(source, values),
            (Input::Whole(source, None), Some(canonical)) => {
                recovered = read_back(ctx, &canonical.layout, &canonical.matrices, source)?;
                Rows::whole(source, &recovered)
            }
            _ => return Err(no_matrix()),
        };
        let (label_of, mut entries) = (self.labeller(), Vec::new());
        for row in 0..host.count {
            entries.clear();
            host.entries(row, |column, value| entries.push((column as u32, value)));
            entries.sort_by_key(|entry| entry.0);
            entries.dedup_by(|later, first| {
                first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
                later.0 == first.0
            });
            let label = label_of(row).map_or_else(|| self.description.check_label_count(host.count).map(|()| 0), Ok)?;
            visit(label, &entries)?;
        }
        Ok(())
    }
}
