//! The system that a solver holds: takes the host's calls in any order, and keeps the canonical form up to date with
//! the least work. On several ranks, whatever takes a matrix or prepares it is collective.

use super::consensus::{agreed_families, complete_fields};
use super::fields::collect_fields;
use super::grouping::{families, kind_of};
use super::input::{Blocks, Rows};
use super::layout::{Faults, arrange};
use super::source::Source;
use super::window::Window;
use super::{Canonical, Csr, Description, Layout};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context};

#[derive(Default)]
enum Input {
    #[default]
    None,
    /// The values are kept only until they have been assembled.
    Whole(Source, Option<Buffer<f64>>),
    Blocks(Blocks),
}

#[derive(Default)]
pub struct System {
    pub description: Description,
    input: Input,
    canonical: Option<Canonical>,
    /// The input has a pattern that has not been assembled.
    new_pattern: bool,
}

fn no_matrix() -> Error {
    Error::misuse("no matrix has been set")
}

/// Collective: where this rank's rows lie.
fn window_for(ctx: &Context, csr: &Csr<'_>) -> Result<Window> {
    if csr.one_triangle {
        return Err(Error::misuse("one stored triangle is not taken on several ranks; set the rank's rows whole"));
    }
    ctx.ranks().require_same("the sizes of the matrix's blocks", || csr.block_size.to_string())?;
    Window::new(ctx, csr.offsets.len().saturating_sub(1))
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
        let first = if let Input::Whole(source, _) = &self.input { source.first_number() } else { self.base() };
        self.description.name_row(first + row, self.labeller()(row))
    }

    /// Puts the name of an error's row in the grid into its message.
    pub fn name_row_of(&self, mut error: Error) -> Error {
        let row =
            error.take_row().zip(self.canonical.as_ref()).and_then(|(row, own)| own.host_row(own.owned_row(row)?));
        row.into_iter().fold(error, |error, row| error.within(self.name_row(row)))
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
        let window = if ctx.ranks().are_several() { window_for(ctx, csr)? } else { Window::default() };
        let is_known = |source: &Source| source.window.cuts_like(&window) && source.matches(ctx, csr);
        if ctx.ranks().all(matches!(&self.input, Input::Whole(source, _) if is_known(source)))? {
            return self.update_values(ctx, csr.values);
        }
        let source = ctx.ranks().agree(self.checked_source(ctx, csr, window))?;
        (self.input, self.new_pattern) = (Input::Whole(source, None), true);
        self.take_values(ctx, csr.values)
    }

    fn checked_source(&self, ctx: &Context, csr: &Csr<'_>, window: Window) -> Result<Source> {
        let (description, base) = (&self.description, csr.base as usize);
        let first = window.first.wrapping_mul(csr.block_size).wrapping_add(base);
        let name = |row: usize| description.name_row(first + row, description.label_of(row, csr.block_size, base));
        let source = Source::new(ctx, csr, true, window, &name)?;
        source.check_values(ctx, csr.values, &name)?;
        if source.rows() + source.window.total() == 0 {
            return Err(Error::bad_data("the matrix has no rows"));
        }
        match source.first_empty_row().filter(|_| !csr.one_triangle) {
            Some(row) => Err(Error::bad_data(format!("{} is empty", name(row)))),
            None => Ok(source),
        }
    }

    pub fn update_values(&mut self, ctx: &Context, values: &[f64]) -> Result<()> {
        ctx.ranks().agree(match &self.input {
            Input::Whole(source, _) => source.check_values(ctx, values, &|row| self.name_row(row)),
            Input::Blocks(_) => Err(Error::misuse("the matrix was set in blocks; update one of those")),
            Input::None => Err(no_matrix()),
        })?;
        self.take_values(ctx, values)
    }

    /// Assembles straight from the host's array if the description looks complete, and keeps a copy otherwise.
    fn take_values(&mut self, ctx: &Context, values: &[f64]) -> Result<()> {
        let described = ctx.ranks().all(self.canonical.is_some() || !self.description.roles.is_empty())?;
        // A description that does not fit yet may still be completed; if not, the set-up will say so.
        let assembled = described && self.assemble(ctx, Some(values)).is_ok();
        let pending = (!assembled).then(|| ctx.ranks().agree(Buffer::copy_of(ctx, values))).transpose();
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
    pub fn edit_blocks(&mut self, ctx: &Context, edit: impl FnOnce(&mut Blocks) -> Result<bool>) -> Result<()> {
        if ctx.ranks().are_several() {
            return Err(Error::misuse("separate blocks are not taken on several ranks; set the rank's rows whole"));
        }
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
        let relabelled = ctx.ranks().any(relabelled)?;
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
        canonical.update_hints(ctx, &self.description)
    }

    /// After [`Self::prepare`].
    pub fn canonical(&self) -> &Canonical {
        self.canonical.as_ref().expect("the system has been prepared")
    }

    /// Gets back the values of a whole matrix that were dropped after assembly.
    fn recover_values(&mut self, ctx: &Context) -> Result<()> {
        if let (Input::Whole(source, values @ None), Some(canonical)) = (&mut self.input, &self.canonical) {
            *values = Some(ctx.ranks().agree(canonical.read_back(ctx, source))?);
        }
        Ok(())
    }

    /// From `values` if given, and else from those kept. On failure those are still there.
    fn assemble(&mut self, ctx: &Context, values: Option<&[f64]>) -> Result<()> {
        let old = self.canonical.take();
        (self.canonical, self.new_pattern) = (Some(ctx.ranks().agree(self.assembled(ctx, old, values))?), false);
        match &mut self.input {
            Input::Whole(_, kept) => *kept = None,
            Input::Blocks(blocks) => blocks.mark_assembled(),
            Input::None => {}
        }
        Ok(())
    }

    fn assembled(&self, ctx: &Context, old: Option<Canonical>, values: Option<&[f64]>) -> Result<Canonical> {
        let (host, source) = match &self.input {
            Input::None => return Err(no_matrix()),
            Input::Whole(source, kept) => {
                (Rows::whole(source, values.or(kept.as_deref()).ok_or_else(no_matrix)?), Some(source))
            }
            Input::Blocks(blocks) => (blocks.rows(), None),
        };
        let revision = self.description.revision;
        // Unless hindered, the optimiser compares before it knows that there is an old one, which valgrind reports.
        let is_outdated = old.as_ref().is_none_or(|old| std::hint::black_box(old).revision != revision);
        let afresh = ctx.ranks().any(self.new_pattern || is_outdated)?;
        let mut canonical = match (old, source.filter(|_| ctx.ranks().are_several())) {
            (Some(old), _) if !afresh => old,
            (old, None) => Canonical::new(ctx, self.layout(ctx, &host)?, &host, old)?,
            (old, Some(source)) => {
                drop(old);
                Canonical::across_ranks(ctx, self.layout(ctx, &host)?, source)?
            }
        };
        canonical.revision = revision;
        canonical.fill(ctx, &host, afresh).map(|()| canonical)
    }

    fn layout(&self, ctx: &Context, host: &Rows<'_>) -> Result<Layout> {
        match &self.input {
            Input::Whole(..) => self.description.check_label_count(host.count)?,
            _ if host.count == 0 => return Err(Error::bad_data("the matrix has no rows")),
            _ => {}
        }
        let label_of = self.labeller();
        let mut fields = collect_fields(ctx, &self.description, host.count, |row| label_of(row).unwrap_or(0))?;
        if ctx.ranks().are_several() {
            ctx.ranks().require_same("the roles and groups", || self.description.summary())?;
            complete_fields(ctx, &self.description, &mut fields)?;
        }
        let mut families = families(ctx, &fields, &self.description, host)?;
        if ctx.ranks().are_several() {
            families = agreed_families(ctx, &fields, &families)?;
        }
        let (parts, host_row) = arrange(ctx, &families, Faults::of(&self.description))?;
        let kinds = fields.iter().map(|field| kind_of(field, &families)).collect();
        Layout::new(ctx, fields, kinds, parts, host_row)
    }

    /// Calls `visit(label, entries)` on each of the host's rows, with columns rising and distinct.
    pub fn read_rows(&mut self, ctx: &Context, mut visit: impl FnMut(i32, &[(u32, f64)]) -> Result<()>) -> Result<()> {
        if ctx.ranks().are_several() {
            return Err(Error::misuse("a system on several ranks cannot be exported or saved"));
        }
        let recovered;
        if let Input::Blocks(blocks) = &mut self.input {
            blocks.prepare(ctx)?;
        }
        let host = match (&self.input, &self.canonical) {
            (Input::Blocks(blocks), _) => blocks.rows(),
            (Input::Whole(source, Some(values)), _) => Rows::whole(source, values),
            (Input::Whole(source, None), Some(canonical)) => {
                recovered = canonical.read_back(ctx, source)?;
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
