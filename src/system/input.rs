//! The matrix as the host gave it, whole or in separate blocks, and one way to read the rows of either.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::Csr;
use super::source::{MOST_ROWS, Source};
use super::window::Window;
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Pattern};

/// The labels of a block's rows and columns.
pub type Position = (i32, i32);

/// One array set, or its transpose, at its place in the whole matrix.
pub struct Piece<'a> {
    source: &'a Source,
    values: &'a [f64],
    factor: f64,
    transposed: bool,
    pub rows: Range<usize>,
    first_column: usize,
    /// Its values or its factor differ from those last assembled.
    pub changed: bool,
}

/// The whole matrix, row by row in the host's numbering.
pub struct Rows<'a> {
    pub pieces: Vec<Piece<'a>>,
    pub count: usize,
    is_whole: bool,
}

impl<'a> Rows<'a> {
    /// `values` may be empty where only the pattern will be read.
    pub fn whole(source: &'a Source, values: &'a [f64]) -> Self {
        let rows = 0..source.rows();
        let piece = Piece { source, values, factor: 1.0, transposed: false, rows, first_column: 0, changed: true };
        Self { pieces: vec![piece], count: source.rows(), is_whole: true }
    }

    #[inline]
    pub fn columns(&self, row: usize, mut visit: impl FnMut(usize)) {
        for piece in self.pieces.iter().filter(|piece| piece.rows.contains(&row)) {
            piece.source.visit(row - piece.rows.start, piece.transposed, |at, _| visit(piece.first_column + at));
        }
    }

    #[inline]
    pub fn entries(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        for piece in self.pieces.iter().filter(|piece| piece.rows.contains(&row)) {
            let Piece { values, factor, first_column, .. } = *piece;
            let visit = |column: usize, index: usize| visit(first_column + column, factor * values[index]);
            piece.source.visit(row - piece.rows.start, piece.transposed, visit);
        }
    }

    /// Whether `row` is known to list the very columns of `other`, as the rows of one cell or node often do.
    #[inline]
    pub fn repeats(&self, row: usize, other: usize) -> bool {
        self.is_plain() && row.max(other) < self.count && self.pieces[0].source.lists_alike(row, other)
    }

    /// Whether one array set holds every entry as it stands.
    pub fn is_plain(&self) -> bool {
        self.is_whole && !self.pieces[0].source.one_triangle
    }

    /// Of a plain matrix: the values from a row's first on, and the steps between its blocks of `size` and within them.
    #[inline]
    pub fn strided(&self, row: usize, size: usize) -> (&[f64], [usize; 2]) {
        let (first, steps) = self.pieces[0].source.strides(row, size);
        (&self.pieces[0].values[first..], steps)
    }

    /// Of the blocks, if the matrix is plain.
    pub fn stored_pattern(&self) -> Option<&Arc<Pattern>> {
        self.is_plain().then(|| self.pieces[0].source.pattern())
    }

    /// The offsets and the values of a plain matrix.
    pub fn arrays(&self) -> (&[usize], &[f64]) {
        (self.pieces[0].source.pattern().offsets(), self.pieces[0].values)
    }

    /// The size of the blocks in which the host stores a plain matrix.
    pub fn block_size(&self) -> usize {
        self.pieces[0].source.block
    }

    /// Scalar entries, counting one triangle twice.
    pub fn entry_count(&self) -> usize {
        self.pieces.iter().map(|piece| piece.source.value_count() << usize::from(piece.source.one_triangle)).sum()
    }
}

struct Block {
    /// `None` for the transpose of the block opposite.
    own: Option<(Source, Buffer<f64>)>,
    factor: f64,
    changed: bool,
}

/// Separate blocks. Their values are kept as given, so that a factor can change, even from zero.
#[derive(Default)]
pub struct Blocks {
    blocks: BTreeMap<Position, Block>,
}

fn row_name(position: Position, base: i64) -> impl Fn(usize) -> String {
    move |row| format!("block {position:?}, row {}", row as i64 + base)
}

fn check_block(position: Position, factor: f64) -> Result<()> {
    if position.0 < 0 || position.1 < 0 {
        return Err(Error::misuse(format!("block {position:?}: labels cannot be negative")));
    }
    if !factor.is_finite() {
        return Err(Error::bad_data(format!("block {position:?}: the factor is {factor}")));
    }
    Ok(())
}

fn not_set(position: Position) -> Error {
    Error::misuse(format!("block {position:?} has not been set"))
}

impl Blocks {
    /// Returns whether the pattern is new.
    pub fn set(&mut self, ctx: &Context, position: Position, csr: &Csr<'_>, factor: f64) -> Result<bool> {
        check_block(position, factor)?;
        if self.own(position).is_some_and(|(source, _)| source.matches(ctx, csr)) {
            self.update_values(ctx, position, csr.values)?;
            return self.set_factor(position, factor).map(|()| false);
        }
        let name = row_name(position, csr.base);
        let source = Source::new(ctx, csr, position.0 == position.1, Window::default(), &name)?;
        source.check_values(ctx, csr.values, &name)?;
        let own = Some((source, Buffer::copy_of(ctx, csr.values)?));
        self.blocks.insert(position, Block { own, factor, changed: true });
        Ok(true)
    }

    /// Returns whether the pattern is new.
    pub fn set_transpose(&mut self, position: Position, factor: f64) -> Result<bool> {
        check_block(position, factor)?;
        let opposite = (position.1, position.0);
        if position == opposite || self.own(opposite).is_none() {
            return Err(Error::misuse(format!(
                "block {position:?} can be the transpose only of another block that has been set: {opposite:?}"
            )));
        }
        let old = self.blocks.insert(position, Block { own: None, factor, changed: true });
        Ok(old.is_none_or(|old| old.own.is_some()))
    }

    pub fn set_factor(&mut self, position: Position, factor: f64) -> Result<()> {
        check_block(position, factor)?;
        let block = self.blocks.get_mut(&position).ok_or_else(|| not_set(position))?;
        block.changed |= std::mem::replace(&mut block.factor, factor) != factor;
        Ok(())
    }

    pub fn update_values(&mut self, ctx: &Context, position: Position, values: &[f64]) -> Result<()> {
        let block = self.blocks.get_mut(&position).ok_or_else(|| not_set(position))?;
        let Some((source, own)) = &mut block.own else {
            return Err(Error::misuse(format!("block {position:?} is a transpose; update the block opposite")));
        };
        source.check_values(ctx, values, &row_name(position, source.base as i64))?;
        ctx.for_ranges(own, |range, own| own.copy_from_slice(&values[range]));
        block.changed = true;
        if let Some(opposite) = self.blocks.get_mut(&(position.1, position.0)) {
            opposite.changed |= opposite.own.is_none();
        }
        Ok(())
    }

    fn own(&self, position: Position) -> Option<&(Source, Buffer<f64>)> {
        self.blocks.get(&position)?.own.as_ref()
    }

    fn sources(&self) -> impl Iterator<Item = (Position, &Source)> {
        self.blocks.iter().filter_map(|(&position, block)| Some((position, &block.own.as_ref()?.0)))
    }

    pub fn base(&self) -> usize {
        self.sources().next().map_or(0, |(_, source)| source.base)
    }

    /// The rows of each label in the whole matrix. A label seen only in columns is as long as they reach.
    pub fn spans(&self) -> BTreeMap<i32, Range<usize>> {
        let mut sizes = BTreeMap::new();
        for ((_, label), source) in self.sources() {
            let size = sizes.entry(label).or_insert(0);
            *size = source.columns().max(*size);
        }
        sizes.extend(self.sources().map(|((label, _), source)| (label, source.rows())));
        let mut end = 0;
        let span = |(label, size): (i32, usize)| {
            end += size;
            (label, end - size..end)
        };
        sizes.into_iter().map(span).collect()
    }

    /// Checks that the blocks fit together, and makes their transposes readable.
    pub fn prepare(&mut self, ctx: &Context) -> Result<()> {
        let spans = self.spans();
        if spans.values().any(|span| span.end > MOST_ROWS) {
            return Err(Error::bad_data(format!("the blocks have more than {MOST_ROWS} rows together")));
        }
        for (position, source) in self.sources() {
            let (rows, columns) = (spans[&position.0].len(), spans[&position.1].len());
            if source.rows() != rows {
                let (own, label) = (source.rows(), position.0);
                let message = format!("block {position:?} has {own} rows, but another of label {label} has {rows}");
                return Err(Error::bad_data(message));
            }
            for row in (0..rows).filter(|_| source.columns() > columns) {
                let mut last = 0;
                source.visit(row, false, |column, _| last = last.max(column + 1));
                if last > columns {
                    let (place, column) = (row_name(position, source.base as i64)(row), last - 1 + source.base);
                    let label = position.1;
                    let message =
                        format!("{place}: column {column} is outside label {label}, which has {columns} rows");
                    return Err(Error::bad_data(message));
                }
            }
        }
        let transposes = self.blocks.iter().filter(|(_, block)| block.own.is_none());
        for opposite in transposes.map(|(&(row, column), _)| (column, row)).collect::<Vec<_>>() {
            if let Some((source, _)) = self.blocks.get_mut(&opposite).and_then(|block| block.own.as_mut()) {
                source.prepare_mirror(ctx)?;
            }
        }
        Ok(())
    }

    /// After [`Self::prepare`].
    pub fn rows(&self) -> Rows<'_> {
        let spans = self.spans();
        let pieces = self.blocks.iter().filter_map(|(&(row, column), block)| {
            let (source, values) = block.own.as_ref().or_else(|| self.own((column, row)))?;
            let (factor, transposed, changed) = (block.factor, block.own.is_none(), block.changed);
            let (rows, first_column) = (spans[&row].clone(), spans[&column].start);
            Some(Piece { source, values, factor, transposed, rows, first_column, changed })
        });
        Rows { pieces: pieces.collect(), count: spans.values().last().map_or(0, |span| span.end), is_whole: false }
    }

    pub fn mark_assembled(&mut self) {
        self.blocks.values_mut().for_each(|block| block.changed = false);
    }
}
