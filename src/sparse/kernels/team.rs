//! The solver's own threads.
//!
//! One V-cycle opens dozens of parallel regions of some microseconds each, so workers spin briefly before they
//! sleep. The calling thread takes part, which keeps callbacks on the host's thread, and it takes over the share
//! of a worker that the system has not scheduled. Dropping the team joins its threads, so `dlclose` is safe.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

pub const MAX_THREADS: usize = 256;

/// Polls before a waiting thread starts to yield, and before a worker sleeps: roughly 20 and 500 microseconds.
const SPINS: u32 = 1000;
const YIELDS: u32 = 2000;

struct Job<'a> {
    work: &'a (dyn Fn(usize) + Sync),
    shares: usize,
}

#[derive(Default)]
struct Board {
    job: AtomicPtr<()>,
    unclaimed: AtomicUsize,
    finished: AtomicUsize,
    closing: AtomicBool,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Board {
    /// Runs one share of the posted job, if any is left.
    fn help(&self) -> bool {
        let claim = self.unclaimed.fetch_update(Ordering::Acquire, Ordering::Relaxed, |left| left.checked_sub(1));
        let Ok(left) = claim else { return false };
        // SAFETY: `run` posts the job before it offers shares, and keeps it alive until this share has finished.
        let job = unsafe { &*self.job.load(Ordering::Relaxed).cast::<Job<'_>>() };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| (job.work)(job.shares - left))) {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
        }
        self.finished.fetch_add(1, Ordering::Release);
        true
    }

    fn serve(&self) {
        let mut idle = 0;
        while !self.closing.load(Ordering::Acquire) {
            if self.help() {
                idle = 0;
            } else if idle < SPINS + YIELDS {
                wait(&mut idle);
            } else {
                thread::park();
            }
        }
    }
}

fn wait(polls: &mut u32) {
    if *polls < SPINS {
        std::hint::spin_loop();
    } else {
        thread::yield_now();
    }
    *polls = polls.saturating_add(1);
}

pub struct Team {
    board: Arc<Board>,
    workers: Vec<JoinHandle<()>>,
    busy: AtomicBool,
}

impl Team {
    /// Starts `threads - 1` workers, or as many as the system grants: results depend on shares, not on threads.
    pub fn new(threads: usize) -> Self {
        let board = Arc::new(Board::default());
        let start = |_| {
            let board = Arc::clone(&board);
            thread::Builder::new().name("porolith".into()).spawn(move || board.serve()).ok()
        };
        let workers = (1..threads).map_while(start).collect();
        Self { board, workers, busy: AtomicBool::new(false) }
    }

    /// Calls `work(share)` once for each share, and returns when all have finished. A nested call runs serially.
    pub fn run(&self, shares: usize, work: &(dyn Fn(usize) + Sync)) {
        if shares <= 1 || self.workers.is_empty() || self.busy.swap(true, Ordering::Acquire) {
            return (0..shares).for_each(work);
        }
        let job = Job { work, shares };
        let board = &*self.board;
        board.job.store((&raw const job).cast_mut().cast(), Ordering::Relaxed);
        board.finished.store(0, Ordering::Relaxed);
        board.unclaimed.store(shares, Ordering::Release);
        self.workers.iter().take(shares - 1).for_each(|worker| worker.thread().unpark());
        while board.help() {}
        let mut polls = 0;
        while board.finished.load(Ordering::Acquire) < shares {
            wait(&mut polls);
        }
        let panic = board.panic.lock().unwrap_or_else(PoisonError::into_inner).take();
        self.busy.store(false, Ordering::Release);
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    /// Cuts `items` into pieces of `length` and calls `work(share, piece)` on each.
    pub fn for_pieces<T: Send>(&self, items: &mut [T], length: usize, work: impl Fn(usize, &mut [T]) + Sync) {
        let (total, length, first) = (items.len(), length.max(1), Shared(items.as_mut_ptr()));
        self.run(total.div_ceil(length), &|share| {
            let start = share * length;
            // SAFETY: the pieces are disjoint parts of `items`, and each share runs once.
            work(share, unsafe { std::slice::from_raw_parts_mut(first.get().add(start), length.min(total - start)) });
        });
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.board.closing.store(true, Ordering::Release);
        for worker in self.workers.drain(..) {
            worker.thread().unpark();
            // Workers catch the panics of their jobs, so there is no error to pass on.
            let _ = worker.join();
        }
    }
}

/// A pointer whose users agree on who touches which element.
pub(super) struct Shared<T>(pub *mut T);

// SAFETY: holding the pointer is harmless; each dereference states why it is free of races.
unsafe impl<T: Send> Sync for Shared<T> {}

impl<T> Shared<T> {
    pub fn get(&self) -> *mut T {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_share_runs_once() {
        let team = Team::new(3);
        let mut counts = [0; 7];
        for _ in 0..2000 {
            team.for_pieces(&mut counts, 2, |_, piece| piece.iter_mut().for_each(|count| *count += 1));
        }
        assert_eq!(counts, [2000; 7]);
    }

    #[test]
    fn a_panic_reaches_the_caller_and_the_team_lives_on() {
        let team = Team::new(2);
        let fail = |share| {
            if share == 1 {
                resume_unwind(Box::new("lost"));
            }
        };
        assert!(catch_unwind(AssertUnwindSafe(|| team.run(2, &fail))).is_err());
        let runs = AtomicUsize::new(0);
        team.run(5, &|_| team.run(2, &|_| _ = runs.fetch_add(1, Ordering::Relaxed)));
        assert_eq!(runs.into_inner(), 10);
    }
}
