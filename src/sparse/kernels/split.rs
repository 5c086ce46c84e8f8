//! The patterns of the two triangles of a matrix, in the order of a threaded sweep.

use std::sync::Arc;

use crate::error::Result;
use crate::sparse::schedule::Concurrency;
use crate::sparse::{Buffer, Context, Pattern, PatternPiece, Schedule};

/// A pattern cut into triangles by a schedule.
///
/// Rows are stored in the order in which a sweep visits them, so that both sweeps stream forward through memory:
/// `lower` by rising position, `upper` by falling position. Within a row the most recently computed unknown comes
/// last. No entry joins two tasks of one phase, which is what makes the sweeps free of races.
pub struct Split {
    pub(super) schedule: Schedule,
    pub(super) reversed: Buffer<u32>,
    pub(super) lower: Arc<Pattern>,
    pub(super) upper: Arc<Pattern>,
}

impl Split {
    /// Entries of `pattern` that would join concurrent tasks are left out. There are none if the schedule was
    /// made for this pattern; fill can bring some.
    pub fn new(ctx: &Context, pattern: &Pattern, schedule: Schedule) -> Result<Self> {
        let n = pattern.rows();
        assert!(schedule.order().len() == n && pattern.column_count() == n);
        let (order, position) = (schedule.order(), schedule.position());
        // Each share lists its positions for the lower triangle, and backward for the upper one.
        let shares = ctx.map(ctx.ranges(n, pattern.entries() + n), |positions| {
            let expected = (pattern.entries() as f64 * 0.55 * positions.len() as f64 / n.max(1) as f64) as usize;
            let triangle = |upper: bool| -> Result<_> {
                let (mut piece, mut list) =
                    (PatternPiece::new(ctx, positions.len(), expected)?, vec![0; pattern.longest_row() + 1]);
                let mut concurrency = Concurrency::default();
                for step in 0..positions.len() {
                    let at = if upper { positions.end - 1 - step } else { positions.start + step };
                    if !concurrency.task.contains(&at) {
                        concurrency = schedule.concurrency(at);
                    }
                    let count = if upper {
                        list_before(
                            pattern.row(order[at] as usize),
                            position,
                            &mut list,
                            |other| !other,
                            !(at as u32),
                            &concurrency,
                        )
                    } else {
                        list_before(
                            pattern.row(order[at] as usize),
                            position,
                            &mut list,
                            |other| other,
                            at as u32,
                            &concurrency,
                        )
                    };
                    piece.columns.append(list[..count].iter().map(|&entry| entry as u32))?;
                    piece.ends.push(piece.columns.len())?;
                }
                Ok(piece)
            };
            Ok((triangle(false)?, triangle(true)?))
        })?;
        let (lower, mut upper): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        upper.reverse();
        let (lower, upper) = (Pattern::join(ctx, &lower, n)?, Pattern::join(ctx, &upper, n)?);
        let reversed = Buffer::collect(ctx, order.iter().rev().copied())?;
        Ok(Self { schedule, reversed, lower, upper })
    }

    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// Blocks in both triangles and on the diagonal.
    #[cfg(test)]
    pub fn entries(&self) -> usize {
        self.lower.entries() + self.upper.entries() + self.reversed.len()
    }
}

/// Writes the `columns` that a sweep meets before `limit`, in that order, and counts them. `along` turns a position
/// into a place in the sweep, which stands in the upper half of each item.
#[inline(always)]
fn list_before(
    columns: &[u32],
    position: &[u32],
    list: &mut [u64],
    along: impl Fn(u32) -> u32,
    limit: u32,
    concurrency: &Concurrency,
) -> usize {
    let mut count = 0;
    for &column in columns {
        let other = position[column as usize];
        list[count] = u64::from(along(other)) << 32 | u64::from(column);
        count += usize::from((along(other) < limit) & !concurrency.includes(other as usize));
    }
    // Most rows come sorted one way or the other.
    if list[0] > list[count.saturating_sub(1)] {
        list[..count].reverse();
    }
    if !list[..count].is_sorted() {
        list[..count].sort_unstable();
    }
    count
}
