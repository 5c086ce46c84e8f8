//! The same system with a group of unknowns in front, so that any group can be eliminated first.
//!
//! Whole parts only change places. A part that the group cuts becomes two, whose blocks are `E A Eᵀ` for matrices `E`
//! that pick their rows.

use super::{Derived, Preconditioner, Setup};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, Product, Shape, Update, vector};
use crate::system::{Grid, Group, Labels, Part};

/// Where a new part comes from.
struct Source {
    part: usize,
    /// `[E, Eᵀ]`. A whole part has them only beside a cut one.
    picks: Option<[Matrix; 2]>,
    is_whole: bool,
}

pub struct Regrouping {
    pub parts: Vec<Part>,
    /// How many of them make up the group.
    pub leading: usize,
    sources: Vec<Source>,
    old: Vec<Part>,
}

impl Regrouping {
    /// The parts of the group come in the order in which it names them, and the others keep theirs.
    pub fn new(ctx: &Context, old: &[Part], group: &Group) -> Result<Self> {
        let ranks =
            |part: &Part| -> Vec<_> { part.labels.fields.iter().map(|&own| group.rank(part.kind, own)).collect() };
        let is_cut = |part: &Part| ranks(part).contains(&None) && ranks(part).iter().any(Option::is_some);
        if old.iter().any(is_cut) {
            ctx.ranks().require_single(format_args!("the group {group}, which holds only some unknowns of a part,"))?;
        }
        let mut pieces = Vec::new();
        for (index, part) in old.iter().enumerate() {
            let (rank, is_whole) = (ranks(part).into_iter().flatten().min(), !is_cut(part));
            for rank in [rank].into_iter().chain((!is_whole).then_some(None)) {
                let is_picked = |row: usize| group.rank(part.kind, part.labels.of(row)).is_some() == rank.is_some();
                let (piece, picks) = match old.iter().any(is_cut) {
                    true => pick(ctx, part, is_picked).map(|(piece, picks)| (piece, Some(picks)))?,
                    false => (part.clone(), None),
                };
                pieces.push((rank.unwrap_or(usize::MAX), piece, Source { part: index, picks, is_whole }));
            }
        }
        pieces.sort_by_key(|piece| piece.0);
        let leading = pieces.partition_point(|piece| piece.0 < usize::MAX);
        let (mut parts, sources): (Vec<_>, _) = pieces.into_iter().map(|(_, part, source)| (part, source)).unzip();
        parts.iter_mut().fold(old[0].start, |start, part| {
            part.start = start;
            part.span().end
        });
        Ok(Self { parts, leading, sources, old: old.to_vec() })
    }

    /// `inner` is for the new parts.
    pub fn around(self, inner: Box<dyn Preconditioner>) -> Box<dyn Preconditioner> {
        if self.sources.iter().enumerate().all(|(index, source)| source.is_whole && source.part == index) {
            return inner;
        }
        Box::new(Regrouped { regrouping: self, inner, blocks: Vec::new(), work: Default::default() })
    }

    /// Puts an error's row back into the old numbering.
    fn trace(&self, mut error: Error) -> Error {
        let Some(row) = error.take_row() else { return error };
        let index = self.parts.partition_point(|part| part.start <= row) - 1;
        let (source, inside) = (&self.sources[index], row - self.parts[index].start);
        let picked = source.picks.as_ref().and_then(|[pick, _]| pick.scalar_entries(inside).find(|own| own.1 != 0.0));
        error.at_row(self.old[source.part].start + picked.map_or(inside, |own| own.0))
    }

    /// Each source, with its part's rows in the old vectors and in the new ones.
    fn spans(&self) -> impl Iterator<Item = (&Source, [std::ops::Range<usize>; 2])> {
        let span = |part: &Part| part.start - self.old[0].start..part.span().end - self.old[0].start;
        self.sources
            .iter()
            .zip(&self.parts)
            .map(move |(source, part)| (source, [span(&self.old[source.part]), span(part)]))
    }
}

/// Some rows of a part as a part. They keep their blocks if every node that has any has the same ones.
fn pick(ctx: &Context, part: &Part, is_picked: impl Fn(usize) -> bool) -> Result<(Part, [Matrix; 2])> {
    let size = part.size();
    let mut rows = Buffer::<u32>::with_capacity(ctx, 0)?;
    (0..part.rows()).filter(|&row| is_picked(row)).try_for_each(|row| rows.push(row as u32))?;
    let (node, component) = (|row: &u32| *row as usize / size, |row: &u32| *row as usize % size);
    let first = rows.chunk_by(|a, b| node(a) == node(b)).next().unwrap_or_default();
    let is_alike = |own: &[u32]| own.iter().map(component).eq(first.iter().map(component));
    let height = if rows.chunk_by(|a, b| node(a) == node(b)).all(is_alike) { first.len() } else { 1 };

    let nodes = Buffer::collect(ctx, rows.iter().step_by(height).map(|row| node(row) as u32))?;
    let old = part.labels.origin.as_deref();
    let known = if height == size && old != Some(&[]) { &nodes[..] } else { &[] };
    let origin = Buffer::collect(ctx, known.iter().map(|&node| old.map_or(node, |old| old[node as usize])))?;
    let piece = match rows.len() == part.rows() {
        true => part.clone(),
        false => Part {
            roles: first[..height].iter().map(|row| part.roles[component(row)]).collect(),
            nodes: nodes.len(),
            labels: Labels::new(ctx, rows.len(), |row| part.labels.of(rows[row] as usize), Some(origin))?,
            ..part.clone()
        },
    };
    let pattern = Pattern::new(ctx, Buffer::collect(ctx, 0..=nodes.len())?, nodes, part.nodes);
    let mut picks = Matrix::zeros(ctx, &pattern, Shape { height, width: size })?;
    picks.fill_rows(ctx, |node, _, block| {
        (0..height).for_each(|r| block[component(&rows[node * height + r]) * height + r] = 1.0);
    });
    let transposed = picks.transposed(ctx)?;
    Ok((piece, [picks, transposed]))
}

struct Regrouped {
    regrouping: Regrouping,
    inner: Box<dyn Preconditioner>,
    /// Those in the rows or columns of a cut part.
    blocks: Vec<Derived>,
    work: [Buffer<f64>; 2],
}

impl Preconditioner for Regrouped {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, Regrouping { parts, sources, .. }) = (setup.ctx, &self.regrouping);
        self.blocks.resize_with(parts.len().pow(2), Derived::default);
        let mut blocks = Vec::new();
        for (at, derived) in self.blocks.iter_mut().enumerate() {
            let (row, column) = (&sources[at / parts.len()], &sources[at % parts.len()]);
            blocks.push(match (system.block(row.part, column.part), &row.picks, &column.picks) {
                (Some(block), Some([left, _]), Some([_, right])) if !(row.is_whole && column.is_whole) => {
                    let product = Product::of(left, block, right);
                    let cut = derived.update(&[Some(block)], |old| match old {
                        Some(mut old) => product.recompute(ctx, &mut old).map(|()| old),
                        None => product.compute(ctx),
                    })?;
                    Some(cut).filter(|cut| cut.pattern().entries() > 0)
                }
                (block, ..) => block,
            });
        }
        let regrouped = Grid::new(parts, |row, column| blocks[row * parts.len() + column]);
        self.inner.update(setup, &regrouped).map_err(|error| self.regrouping.trace(error))?;
        self.work.iter_mut().try_for_each(|vector| vector.fit(ctx, system.rows()))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let [new_r, new_z] = &mut self.work;
        for (source, [old, new]) in self.regrouping.spans() {
            match source.picks.as_ref().filter(|_| !source.is_whole) {
                Some([pick, _]) => {
                    pick.multiply(ctx, &r[old.clone()], &mut new_r[new]);
                    vector::fill(ctx, &mut z[old], 0.0);
                }
                None => vector::copy(ctx, &r[old], &mut new_r[new]),
            }
        }
        self.inner.apply(ctx, new_r, new_z);
        for (source, [old, new]) in self.regrouping.spans() {
            match source.picks.as_ref().filter(|_| !source.is_whole) {
                Some([_, put]) => put.multiply_with(ctx, 1.0, &new_z[new], Update::Add, &mut z[old]),
                None => vector::copy(ctx, &new_z[new], &mut z[old]),
            }
        }
    }

    fn describe(&self) -> String {
        self.inner.describe()
    }
}
