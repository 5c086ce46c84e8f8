//! An order of the rows in which triangular solves run on several threads and stay true triangular solves.
//!
//! The rows are cut into one chunk for each thread. Rows that touch an earlier chunk wait for the next phase,
//! where they are cut in the same way. Nothing is dropped, so this is a reordering, unlike block Jacobi. Every
//! second chunk runs backward: two chunks then end at their common separator, and a tridiagonal matrix still
//! factors without fill (van der Vorst, "Large tridiagonal and block tridiagonal linear systems on vector and
//! parallel computers").

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::pipeline::Pipeline;
use super::{ABSENT, Buffer, Context, Pattern};
use crate::error::Result;

/// The fewest rows worth a task. Small tasks have large separators, which cost iterations.
const SMALLEST_TASK: usize = 400;

/// A numbering in which more than this share of rows has a neighbour in another eighth of the matrix has no
/// locality, which harms both incomplete factorizations and their threading.
const SCATTERED: f64 = 0.6;

pub struct Schedule {
    order: Buffer<u32>,
    position: Buffer<u32>,
    /// Consecutive ranges of positions, which cover all.
    phases: Vec<Vec<Range<usize>>>,
}

impl Schedule {
    /// `area` is the number of values in a block.
    pub fn new(ctx: &Context, pattern: &Pattern, area: usize) -> Result<Self> {
        Self::in_chunks(ctx, pattern, sequence(ctx, pattern)?, area, ctx.threads())
    }

    /// For an incomplete factorization. Beyond two chunks it would drop the fill between separators, which costs many
    /// iterations on flat cells; so more threads form a pipeline, or stay idle.
    pub fn for_factorization(ctx: &Context, pattern: &Pattern, area: usize) -> Result<Self> {
        let (sequence, row_work) = (sequence(ctx, pattern)?, area * pattern.entries() / pattern.rows().max(1));
        if ctx.threads() > 2
            && let Some(Pipeline { order, phases }) = Pipeline::new(ctx, pattern, &sequence, row_work)?
        {
            return Ok(Self::with_positions(order, sequence, phases));
        }
        Self::in_chunks(ctx, pattern, sequence, area, ctx.threads().min(2))
    }

    fn with_positions(order: Buffer<u32>, mut position: Buffer<u32>, phases: Vec<Vec<Range<usize>>>) -> Self {
        (0..).zip(order.iter()).for_each(|(at, &row)| position[row as usize] = at);
        Self { order, position, phases }
    }

    fn in_chunks(
        ctx: &Context,
        pattern: &Pattern,
        mut waiting: Buffer<u32>,
        area: usize,
        mut most_tasks: usize,
    ) -> Result<Self> {
        let n = pattern.rows();
        let mut order = Buffer::with_capacity(ctx, n)?;
        let mut phases = Vec::new();
        let mut chunk_of = Buffer::filled(ctx, n, ABSENT)?;
        let row_work = area * pattern.entries() / n.max(1);

        while !waiting.is_empty() {
            let tasks = most_tasks.min(ctx.shares(waiting.len() * row_work)).min(waiting.len() / SMALLEST_TASK).max(1);
            let chunks: Vec<_> = waiting.chunks(waiting.len().div_ceil(tasks)).collect();
            let deferred = deferred_rows(ctx, pattern, &chunks, &mut chunk_of)?;
            let waits = |row: &u32| deferred.get(*row as usize).is_some_and(|flag| flag.load(Ordering::Relaxed));
            let next = Buffer::collect(ctx, waiting.iter().copied().filter(waits))?;
            if 3 * next.len() > waiting.len() {
                most_tasks = tasks / 2;
                continue;
            }
            let mut phase = Vec::new();
            for (index, chunk) in chunks.iter().enumerate() {
                let start = order.len();
                chunk.iter().filter(|row| !waits(row)).try_for_each(|&row| order.push(row))?;
                if index % 2 == 1 {
                    order[start..].reverse();
                }
                phase.push(start..order.len());
            }
            phases.push(phase);
            waiting = next;
        }
        Ok(Self::with_positions(order, chunk_of, phases))
    }

    /// The order and the phases.
    pub(super) fn into_tasks(self) -> (Buffer<u32>, Vec<Vec<Range<usize>>>) {
        (self.order, self.phases)
    }

    /// The row at each position.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The position of each row.
    pub fn position(&self) -> &[u32] {
        &self.position
    }

    /// The tasks of each phase, as ranges of positions.
    pub fn phases(&self) -> &[Vec<Range<usize>>] {
        &self.phases
    }

    /// Of the task that holds position `at`.
    pub fn concurrency(&self, at: usize) -> Concurrency {
        let tasks = &self.phases[self.phases.partition_point(|tasks| tasks[tasks.len() - 1].end <= at)];
        let task = tasks[tasks.partition_point(|task| task.end <= at)].clone();
        Concurrency { phase: tasks[0].start..tasks[tasks.len() - 1].end, task }
    }
}

/// The positions that other threads may be working on during a task.
#[derive(Default)]
pub struct Concurrency {
    phase: Range<usize>,
    pub task: Range<usize>,
}

impl Concurrency {
    #[inline]
    pub fn includes(&self, position: usize) -> bool {
        let is_in = |range: &Range<usize>| position.wrapping_sub(range.start) < range.end - range.start;
        is_in(&self.phase) & !is_in(&self.task)
    }
}

/// Flags, for each entry between two chunks, the row in the later chunk. Empty for a single chunk.
fn deferred_rows(ctx: &Context, pattern: &Pattern, chunks: &[&[u32]], chunk_of: &mut [u32]) -> Result<Vec<AtomicBool>> {
    let mut deferred = Vec::new();
    if chunks.len() > 1 {
        deferred.try_reserve_exact(chunk_of.len())?;
        deferred.resize_with(chunk_of.len(), AtomicBool::default);
        chunk_of.fill(ABSENT);
        (0..).zip(chunks).for_each(|(index, chunk)| chunk.iter().for_each(|&row| chunk_of[row as usize] = index));
        let chunk_of = &*chunk_of;
        ctx.run(chunks.len(), &|index| {
            for &row in chunks[index] {
                for &column in pattern.row(row as usize) {
                    let other = chunk_of[column as usize];
                    if other != index as u32 && other != ABSENT {
                        deferred[if other < index as u32 { row } else { column } as usize]
                            .store(true, Ordering::Relaxed);
                    }
                }
            }
        });
    }
    Ok(deferred)
}

/// The order in which one thread would take the rows.
fn sequence(ctx: &Context, pattern: &Pattern) -> Result<Buffer<u32>> {
    if is_scattered(pattern) { by_levels(ctx, pattern) } else { Buffer::collect(ctx, 0..pattern.rows() as u32) }
}

fn is_scattered(pattern: &Pattern) -> bool {
    let n = pattern.rows();
    // Planes of a thin structured grid are far apart too, but neighbouring rows are then coupled.
    let strays = |&row: &usize| {
        let distances = pattern.row(row).iter().map(|&column| row.abs_diff(column as usize));
        distances.clone().any(|distance| distance > n / 8)
            && !distances.clone().any(|distance| (1..=2).contains(&distance))
    };
    let samples = (0..n).step_by((n / 1000) | 1);
    n > 200 && samples.clone().filter(strays).count() as f64 > SCATTERED * samples.count() as f64
}

/// The reverse Cuthill-McKee order, without its sort by degree.
fn by_levels(ctx: &Context, pattern: &Pattern) -> Result<Buffer<u32>> {
    let graph = pattern.symmetrized(ctx)?;
    let mut order = Buffer::with_capacity(ctx, graph.rows())?;
    let mut visits = Buffer::<u8>::zeros(ctx, graph.rows())?;
    for seed in 0..graph.rows() as u32 {
        let (start, mut root) = (order.len(), seed);
        // The first search finds a peripheral row, from which the second one starts.
        for pass in 1..=2 {
            if visits[root as usize] >= pass {
                break;
            }
            order.resize(start)?;
            order.push(root)?;
            visits[root as usize] = pass;
            let mut next = start;
            while let Some(&row) = order.get(next) {
                for &column in graph.row(row as usize) {
                    if visits[column as usize] < pass {
                        visits[column as usize] = pass;
                        order.push(column)?;
                    }
                }
                (next, root) = (next + 1, row);
            }
        }
    }
    order.reverse();
    Ok(order)
}
