//! Sorting the host's entries into a block matrix for each pair of parts, and reading them back.

use std::ops::Range;
use std::sync::Arc;

use super::gauge::{Gauge, Readings};
use super::input::Rows;
use super::places::Places;
use super::shortcut::{Shortcut, Stretch, note};
use super::source::Source;
use super::{Kind, Layout, Part};
use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Pattern, PatternPiece, Shape, take_front};

/// The matrices, row of parts after row of parts; `None` where nothing is stored.
pub type Matrices = Vec<Option<Matrix>>;

pub struct Assembly<'a> {
    ctx: &'a Context,
    layout: &'a Layout,
    host: &'a Rows<'a>,
    first_node: &'a [usize],
    places: &'a [[u32; 2]],
}

impl<'a> Assembly<'a> {
    pub fn new(ctx: &'a Context, layout: &'a Layout, places: &'a Places, host: &'a Rows<'a>) -> Self {
        Self { ctx, layout, host, first_node: &places.first_node, places: &places.of_column }
    }

    fn host_rows(&self, part: &Part, node: usize) -> &[u32] {
        &self.layout.host_row[part.start + node * part.size()..][..part.size()]
    }

    fn node_count(&self) -> usize {
        self.first_node[self.layout.parts.len()]
    }

    /// About how many of the host's entries lie in the rows of a part.
    fn entries_of(&self, part: &Part) -> usize {
        let step = (part.rows() / 256) | 1;
        let mut count = 0;
        for &row in self.layout.host_row[part.span()].iter().step_by(step) {
            self.host.columns(row as usize, |_| count += 1);
        }
        count * step
    }

    /// Matrices on the host's pattern, with values still to be filled. An `old` one whose pattern has not changed is
    /// kept, so that its version still tells whether its values have.
    pub fn allocate(&self, mut old: Matrices) -> Result<Matrices> {
        let mut matrices = Vec::new();
        for (index, part) in self.layout.parts.iter().enumerate() {
            for (pattern, other) in self.patterns_of(index)?.into_iter().zip(&self.layout.parts) {
                let kept = old.get_mut(matrices.len()).and_then(Option::take);
                let shape = Shape { height: part.size(), width: other.size() };
                matrices.push(match kept.filter(|kept| kept.pattern().same_as(&pattern)) {
                    None if pattern.entries() > 0 => Some(Matrix::zeros(self.ctx, &pattern, shape)?),
                    kept => kept,
                });
            }
        }
        Ok(matrices)
    }

    /// Those of all pairs of parts, row after row.
    pub fn patterns(&self) -> Result<Vec<Arc<Pattern>>> {
        Ok((0..self.layout.parts.len()).map(|index| self.patterns_of(index)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The host's own pattern, if it stores the nodes of a single part as sorted blocks, all in one order inside.
    fn given_pattern(&self) -> Option<Arc<Pattern>> {
        let ([part], pattern) = (&self.layout.parts[..], self.host.stored_pattern()?) else { return None };
        let (size, first) = (part.size(), self.places.get(..part.size())?);
        let is_alike = |node: usize| {
            let places = self.places[node * size..][..size].iter().zip(first);
            let row = pattern.row(node);
            places.fold(true, |alike, (place, first)| alike & (*place == [node as u32, first[1]]))
                && row.is_sorted_by(|a, b| a < b)
                && row.contains(&(node as u32))
        };
        let strays = |nodes: Range<usize>| nodes.filter(|&node| !is_alike(node)).take(1).count() as f64;
        let fits = self.host.block_size() == size
            && [pattern.rows(), pattern.column_count(), self.node_count()] == [part.nodes; 3];
        (fits && !self.ctx.ranks().are_several() && self.ctx.sum(part.nodes, strays) == 0.0)
            .then(|| Arc::clone(pattern))
    }

    /// The patterns in one row of parts. Blocks on the diagonal are always stored.
    fn patterns_of(&self, index: usize) -> Result<Vec<Arc<Pattern>>> {
        if let Some(pattern) = self.given_pattern() {
            return Ok(vec![pattern]);
        }
        let (ctx, parts) = (self.ctx, &self.layout.parts);
        let (part, work) = (&parts[index], self.entries_of(&parts[index]));
        let mut shares = ctx.map(ctx.ranges(part.nodes, work), |nodes| {
            let expected = |other: usize| if other == index { work / part.size().pow(2) / ctx.shares(work) } else { 0 };
            let piece = |other: usize| PatternPiece::new(ctx, nodes.len(), expected(other));
            let mut pieces = (0..parts.len()).map(piece).collect::<Result<Vec<_>>>()?;
            let mut last_seen = Buffer::filled(ctx, self.node_count(), ABSENT)?;
            let (places, last_seen, mut columns) = (self.places, &mut *last_seen, Vec::new());
            for node in nodes {
                columns.clear();
                let mut note = |other: u32| {
                    if std::mem::replace(&mut last_seen[other as usize], node as u32) != node as u32 {
                        columns.push(other);
                    }
                };
                let rows = self.host_rows(part, node);
                for &row in
                    rows.iter().filter(|&&row| row == rows[0] || !self.host.repeats(row as usize, rows[0] as usize))
                {
                    self.host.columns(row as usize, |column| note(places[column][0]));
                }
                note((self.first_node[index] + node) as u32);
                columns.sort_unstable();
                let mut rest = &mut columns[..];
                for (piece, ends) in pieces.iter_mut().zip(self.first_node.windows(2)) {
                    let count = rest.partition_point(|&other| (other as usize) < ends[1]);
                    let own = take_front(&mut rest, count);
                    own.iter_mut().for_each(|other| *other -= ends[0] as u32);
                    piece.push_row(own)?;
                }
            }
            Ok(pieces.into_iter())
        })?;
        let join = |ends: &[usize]| {
            let pieces: Vec<_> = shares.iter_mut().filter_map(Iterator::next).collect();
            Pattern::join(ctx, &pieces, ends[1] - ends[0])
        };
        self.first_node.windows(2).map(join).collect()
    }

    /// For each part, if the matrix came whole.
    pub fn shortcuts(&self, matrices: &Matrices) -> Result<Vec<Shortcut>> {
        let rows_of_parts = matrices.chunks_exact(self.layout.parts.len()).zip(&self.layout.parts).enumerate();
        let shortcut = |(index, (row, part)): (usize, (&[Option<Matrix>], &Part))| {
            let own = row[index].as_ref().filter(|_| self.host.is_plain())?;
            let is_alike = self.host.stored_pattern().is_some_and(|given| std::ptr::eq(&**given, own.pattern()));
            Some(Shortcut::new(self.ctx, self.host, &self.layout.host_row[part.span()], own, is_alike))
        };
        rows_of_parts.map_while(shortcut).collect()
    }

    /// Writes the values of `all` rows, or of those that changed pieces reach. Only a matrix whose values differ gets
    /// a new version. The `gauge` carries the changes of the cells from one call to the next. Returns the first host row
    /// that is zero throughout, if any.
    pub fn fill(
        &self,
        matrices: &mut Matrices,
        all: bool,
        shortcuts: &[Shortcut],
        gauge: &mut Gauge,
    ) -> Result<Option<usize>> {
        let mut zero_rows = Vec::new();
        for (index, row) in matrices.chunks_exact_mut(self.layout.parts.len()).enumerate() {
            let host_rows = &self.layout.host_row[self.layout.parts[index].span()];
            let mut changed = self.host.pieces.iter().filter(|piece| piece.changed);
            if all || changed.any(|piece| host_rows.iter().any(|&row| piece.rows.contains(&(row as usize)))) {
                let (part, shortcut) = (&self.layout.parts[index], shortcuts.get(index));
                let is_measured = !all && part.kind == Kind::Cell && shortcut.is_some_and(Shortcut::measures);
                let Some(before) = row[index].as_ref().filter(|_| is_measured).map(Matrix::version) else {
                    gauge.forget_magnitudes();
                    zero_rows.extend(self.fill_part(index, row, shortcut, Readings::default())?);
                    continue;
                };
                let area = if self.layout.is_uniform && shortcut.is_some_and(|own| own.serves_all) {
                    part.size().pow(2)
                } else {
                    0
                };
                zero_rows.extend(self.fill_part(index, row, shortcut, gauge.readings(self.ctx, part.nodes, area)?)?);
                if let Some(own) = row[index].as_mut().filter(|own| own.version() != before) {
                    own.note_edits(before, gauge.take_edits(self.ctx)?);
                }
            }
        }
        Ok(zero_rows.into_iter().min())
    }

    fn fill_part(
        &self,
        index: usize,
        matrices: &mut [Option<Matrix>],
        shortcut: Option<&Shortcut>,
        mut readings: Readings<'_>,
    ) -> Result<Option<usize>> {
        let (ctx, part) = (self.ctx, &self.layout.parts[index]);
        let stored =
            matrices.iter().zip(self.first_node).filter_map(|(matrix, &first)| Some((matrix.as_ref()?, first)));
        let target = |(matrix, first): (&Matrix, usize)| (matrix.shared_pattern(), matrix.shape().area(), first);
        let targets: Vec<Target> = stored.map(target).collect();
        let widest = targets.iter().map(|(pattern, area, _)| pattern.longest_row() * area).sum();
        let work = matrices.iter().flatten().map(|matrix| 2 * matrix.values().len()).sum();
        let share = |nodes: Range<usize>| {
            let readings = readings.take_front(nodes.len());
            let searched = if shortcut.is_some_and(|own| own.serves_all) { 0 } else { self.node_count() };
            let (slot_of, sums) = (Buffer::zeros(ctx, searched)?, Buffer::zeros(ctx, widest)?);
            Ok(Share { nodes, shortcut, readings, slot_of, sums, changed: vec![false; targets.len()], zero_row: None })
        };
        let mut shares = ctx.ranges(part.nodes, work).map(share).collect::<Result<Vec<_>>>()?;
        Matrix::edit_values(&mut matrices.iter_mut().flatten().collect::<Vec<_>>(), ctx, |mut values| {
            let mut jobs = Vec::new();
            for share in &mut shares {
                let cut = |(rest, (pattern, area, _)): (_, &Target)| {
                    take_front(rest, (pattern.offsets()[share.nodes.end] - pattern.offsets()[share.nodes.start]) * area)
                };
                let own: Vec<_> = values.iter_mut().zip(&targets).map(cut).collect();
                jobs.push((share, own));
            }
            ctx.for_each(&mut jobs, |_, (share, values)| self.fill_share(index, &targets, share, values));
            (0..targets.len()).map(|target| jobs.iter().any(|(share, _)| share.changed[target])).collect()
        });
        Ok(shares.iter().filter_map(|share| share.zero_row).min())
    }

    /// Each node's row of blocks is summed in cache, then compared with and copied to its place.
    fn fill_share(&self, index: usize, targets: &[Target], share: &mut Share<'_>, values: &mut [&mut [f64]]) {
        let part = &self.layout.parts[index];
        let (height, places, slot_of) = (part.size(), self.places, &mut *share.slot_of);
        let own = targets.iter().position(|target| target.2 == self.first_node[index]).unwrap_or(0);
        let mut nodes = share.nodes.clone();
        loop {
            if let Some(shortcut) = share.shortcut
                && let reach @ 1.. = shortcut.reach(nodes.clone())
            {
                let offsets = &targets[own].0.offsets()[nodes.start..=nodes.start + reach];
                let rows = &self.layout.host_row[part.start + nodes.start * height..][..reach * height];
                let blocks = take_front(&mut values[own], (offsets[reach] - offsets[0]) * height * height);
                let stretch = Stretch { rows, offsets, blocks, readings: share.readings.take_front(reach) };
                share.changed[own] |= shortcut.copy(self.host, stretch, &mut share.zero_row);
                nodes.start += reach;
            }
            let Some(node) = nodes.next() else { return };
            share.readings.take_front(1).drifts.fill(f32::INFINITY);
            let mut length = 0;
            for (pattern, area, first) in targets {
                for &column in pattern.row(node) {
                    slot_of[first + column as usize] = length;
                    length += area;
                }
            }
            let sums = &mut share.sums[..length];
            sums.fill(0.0);
            for (r, &row) in self.host_rows(part, node).iter().enumerate() {
                if row == ABSENT {
                    sums[slot_of[self.first_node[index] + node] + r * height + r] = 1.0;
                    continue;
                }
                self.host.entries(row as usize, |column, value| {
                    let [other, component] = places[column];
                    sums[slot_of[other as usize] + component as usize * height + r] += value;
                });
                if sums[r..].iter().step_by(height).all(|&sum| sum == 0.0) {
                    note(&mut share.zero_row, row);
                }
            }
            let mut sums = sums;
            for (((pattern, area, _), rest), changed) in targets.iter().zip(&mut *values).zip(&mut share.changed) {
                let length = pattern.row(node).len() * area;
                let (from, to) = (take_front(&mut sums, length), take_front(rest, length));
                if *changed || from.iter().zip(&*to).fold(false, |differs, (new, old)| differs | (new != old)) {
                    *changed = true;
                    to.copy_from_slice(from);
                }
            }
        }
    }
}

/// A matrix being filled: its pattern, the area of a block, and the number of its first column among all nodes.
type Target = (Arc<Pattern>, usize, usize);

struct Share<'a> {
    nodes: Range<usize>,
    shortcut: Option<&'a Shortcut>,
    /// Of the nodes still to come.
    readings: Readings<'a>,
    slot_of: Buffer<usize>,
    sums: Buffer<f64>,
    changed: Vec<bool>,
    zero_row: Option<usize>,
}

/// Values on the host's pattern that assemble to `matrices`. Of repeated entries, the first gets their sum.
pub fn read_back(ctx: &Context, places: &Places, matrices: &Matrices, source: &Source) -> Result<Buffer<f64>> {
    let mut values = Buffer::zeros(ctx, source.value_count())?;
    let mut last_seen = Buffer::filled(ctx, places.of_column.len(), ABSENT)?;
    for row in 0..source.rows() {
        let [part, node, r] = places.locate(row);
        source.visit(row, false, |column, index| {
            let [other_part, other, c] = places.locate(column);
            if std::mem::replace(&mut last_seen[column], row as u32) != row as u32
                && let Some(matrix) = &matrices[part * (places.first_node.len() - 1) + other_part]
                && let Some(block) = matrix.block(node, other)
            {
                values[index] = block[c * matrix.shape().height + r];
            }
        });
    }
    Ok(values)
}
