//! Threads that follow each other through the rows, each about one plane of the mesh behind the one before. Every row
//! keeps all its predecessors, so an incomplete factorization is the very one that a single thread would compute.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{ABSENT, Buffer, Context, Pattern};
use crate::error::Result;

/// The fewest values in a task that is worth a barrier.
const SMALLEST_TASK: usize = 4000;

pub struct Pipeline {
    pub order: Buffer<u32>,
    pub phases: Vec<Vec<Range<usize>>>,
}

impl Pipeline {
    /// For the rows in the order of `sequence`, each of `row_work` values. `None` unless it beats two threads.
    pub fn new(ctx: &Context, pattern: &Pattern, sequence: &[u32], row_work: usize) -> Result<Option<Self>> {
        let (n, graph) = (sequence.len(), pattern.symmetrized(ctx)?);
        let mut rank = Buffer::<u32>::zeros(ctx, n)?;
        (0..).zip(sequence).for_each(|(at, &row)| rank[row as usize] = at);
        let neighbours = |at: usize| graph.row(sequence[at] as usize).iter().map(|&row| rank[row as usize] as usize);
        let mut reaches: Vec<_> =
            (0..n).step_by((n / 100) | 1).map(|at| at - neighbours(at).fold(at, usize::min)).collect();
        reaches.sort_unstable();
        let plane = reaches.get(reaches.len() / 2).copied().unwrap_or(0);
        let threads = ctx.threads().min((plane * row_work / SMALLEST_TASK).saturating_sub(1));
        if threads <= 2 {
            return Ok(None);
        }
        // All threads must fit into one plane with their lags, or the first waits for the last.
        let length = (plane / (threads + 1)).max(1);

        let mut missing =
            Buffer::collect(ctx, (0..n).map(|at| neighbours(at).filter(|&other| other < at).count() as u32))?;
        let mut ready: BinaryHeap<_> = (0..n).filter(|&at| missing[at] == 0).map(Reverse).collect();
        let (mut place, mut order) = (Buffer::filled(ctx, n, ABSENT)?, Buffer::with_capacity(ctx, n)?);
        let (mut phases, mut span) = (Vec::new(), 0);
        while order.len() < n {
            let (finished, mut tasks) = (order.len(), Vec::new());
            while tasks.len() < threads && !ready.is_empty() {
                let start = order.len();
                let usable = |place: u32| place != ABSENT && !(finished..start).contains(&(place as usize));
                while order.len() - start < length
                    && let Some(Reverse(mut at)) = ready.pop()
                {
                    while order.len() - start < length
                        && place.get(at) == Some(&ABSENT)
                        && neighbours(at).all(|other| other >= at || usable(place[other]))
                    {
                        place[at] = order.len() as u32;
                        order.push(sequence[at])?;
                        at += 1;
                    }
                }
                tasks.extend(Some(start..order.len()).filter(|task| !task.is_empty()));
            }
            for at in order[finished..].iter().map(|&row| rank[row as usize] as usize) {
                for later in neighbours(at).filter(|&other| other > at) {
                    missing[later] -= 1;
                    ready.extend((missing[later] == 0 && place[later] == ABSENT).then_some(Reverse(later)));
                }
            }
            span += tasks.iter().map(Range::len).max().unwrap_or(0);
            phases.push(tasks);
        }
        Ok((2 * span < n).then_some(Self { order, phases }))
    }
}
