//! What one solver computes with: its threads, instruction set, memory ledger and fellow ranks.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::buffer::{Charge, Ledger};
use super::kernels::{Isa, MAX_THREADS, Team};
use super::{Ranks, Reduction};
use crate::error::{Error, Result};

/// The values that a thread must get to process before sharing out pays.
const GRAIN: usize = 12_000;

pub struct Context {
    team: Team,
    threads: usize,
    isa: Isa,
    ledger: Arc<Ledger>,
    ranks: Ranks,
    /// Whether sums over vectors go over all ranks.
    sums_span: AtomicBool,
    versions: AtomicU64,
    notes: Mutex<Vec<String>>,
    failure: Mutex<Option<Error>>,
}

impl Context {
    /// One thread on the widest instruction set.
    pub fn serial() -> Self {
        Self {
            team: Team::new(1),
            threads: 1,
            isa: *Isa::available().last().expect("the portable path is always there"),
            ledger: Arc::default(),
            ranks: Ranks::single(),
            sums_span: AtomicBool::new(false),
            versions: AtomicU64::new(0),
            notes: Mutex::default(),
            failure: Mutex::default(),
        }
    }

    pub fn configure(&mut self, threads: usize, isa: Isa) {
        let threads = threads.clamp(1, MAX_THREADS);
        if threads != self.threads {
            (self.team, self.threads) = (Team::new(threads), threads);
        }
        self.isa = isa;
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn isa(&self) -> Isa {
        self.isa
    }

    pub fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    pub fn ranks_mut(&mut self) -> &mut Ranks {
        &mut self.ranks
    }

    pub fn peak_bytes(&self) -> usize {
        self.ledger.peak()
    }

    pub fn held_bytes(&self) -> usize {
        self.ledger.held()
    }

    /// Counts memory that another crate allocates, until the result is dropped.
    pub fn charge(&self, bytes: usize) -> impl Send + Sync + use<> {
        Charge::new(self, bytes)
    }

    /// Makes sure of room for code that aborts when an allocation fails, by taking that much and giving it back.
    pub fn make_room(&self, bytes: usize) -> Result<()> {
        let mut room = Vec::<u8>::new();
        room.try_reserve_exact(bytes)?;
        std::hint::black_box(room);
        Ok(())
    }

    /// Refuses the allocation with this number, counted from 1, and returns how far the last such count had left to go.
    #[cfg(test)]
    pub fn refuse_allocation(&self, number: usize) -> isize {
        self.ledger.fuse.swap(number, Ordering::Relaxed) as isize
    }

    pub(super) fn ledger(&self) -> &Arc<Ledger> {
        &self.ledger
    }

    pub(super) fn team(&self) -> &Team {
        &self.team
    }

    /// A number that no other state of any data in this solver has had.
    pub fn next_version(&self) -> u64 {
        self.versions.fetch_add(1, Ordering::Relaxed) + 1
    }

    /// Records a repair or a fall-back for the report.
    pub fn note(&self, note: String) {
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Records the failure of a host's callback, in a place that cannot return it.
    pub fn fail(&self, error: Error) {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    /// Whether to leave out the rest of the work. One of several ranks must not, so it passes NaN to the others.
    pub fn has_failed(&self) -> bool {
        !self.ranks.are_several() && self.failure.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    pub fn take_failure(&self) -> Option<Error> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Collective: returns and forgets the failure that any rank has recorded.
    pub fn check(&self) -> Result<()> {
        self.ranks.agree(self.take_failure().map_or(Ok(()), Err))
    }

    /// Makes sums go over all ranks during `work`, whose vectors hold owned rows alone. Elsewhere they are a rank's own.
    pub fn spanning_ranks<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore<'a>(&'a AtomicBool);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.store(false, Ordering::Relaxed);
            }
        }
        self.sums_span.store(true, Ordering::Relaxed);
        let _restore = Restore(&self.sums_span);
        work()
    }

    /// Completes this rank's share of some sums; see [`Self::spanning_ranks`].
    pub fn sum_over_ranks(&self, values: &mut [f64]) {
        if self.sums_span.load(Ordering::Relaxed) {
            self.ranks.reduce(values, Reduction::Sum);
        }
    }

    /// Into how many shares to cut work on this many values.
    pub fn shares(&self, work: usize) -> usize {
        (work / GRAIN).clamp(1, self.threads)
    }

    pub fn run(&self, shares: usize, work: &(dyn Fn(usize) + Sync)) {
        self.team.run(shares, work);
    }

    /// Calls `work(index, item)` on each item, in parallel.
    pub fn for_each<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
        self.team.for_pieces(items, 1, |index, piece| work(index, &mut piece[0]));
    }

    /// Maps the items in parallel. The error returned is that of the first item that failed.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut slots: Vec<_> = items.into_iter().map(|item| (Some(item), None)).collect();
        self.for_each(&mut slots, |_, (item, result)| *result = item.take().map(&work));
        slots.into_iter().filter_map(|(_, result)| result).collect()
    }

    /// `0..length` cut evenly into the shares that `work` values deserve.
    pub fn ranges(&self, length: usize, work: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let shares = self.shares(work);
        (0..shares).map(move |share| share * length / shares..(share + 1) * length / shares)
    }

    /// Calls `work(range, &mut items[range])` on ranges that cover `items`.
    pub fn for_ranges<T: Send>(&self, items: &mut [T], work: impl Fn(Range<usize>, &mut [T]) + Sync) {
        let length = items.len().div_ceil(self.shares(items.len()));
        self.team.for_pieces(items, length, |share, piece| work(share * length..share * length + piece.len(), piece));
    }

    /// Calls `work(index, group)` on each group of `size` items, for a loop that reads `cost` values in all.
    pub fn for_groups<T: Send>(
        &self,
        items: &mut [T],
        size: usize,
        cost: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let groups = (items.len() / size).div_ceil(self.shares(cost));
        self.team.for_pieces(items, groups * size, |share, piece| {
            (share * groups..).zip(piece.chunks_exact_mut(size)).for_each(|(index, group)| work(index, group));
        });
    }

    /// [`Self::for_ranges`] on two arrays of one length.
    pub fn for_range_pairs<A: Send, B: Send>(
        &self,
        first: &mut [A],
        second: &mut [B],
        work: impl Fn(Range<usize>, &mut [A], &mut [B]) + Sync,
    ) {
        assert_eq!(first.len(), second.len());
        let length = first.len().div_ceil(self.shares(first.len())).max(1);
        let shares = first.len().div_ceil(length);
        let pieces = Mutex::new(first.chunks_mut(length).zip(second.chunks_mut(length)).enumerate());
        self.run(shares, &|_| {
            let next = pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
            if let Some((share, (first, second))) = next {
                work(share * length..share * length + first.len(), first, second);
            }
        });
    }

    /// The sum of `term(range)` over ranges that cover `0..length`, in a fixed order.
    pub fn sum(&self, length: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
        let shares = self.shares(length);
        let mut partial = [0.0; MAX_THREADS];
        let range = |share: usize| share * length / shares..(share + 1) * length / shares;
        self.for_each(&mut partial[..shares], |share, sum| *sum = term(range(share)));
        let mut total = [partial[..shares].iter().sum()];
        self.sum_over_ranks(&mut total);
        total[0]
    }
}
