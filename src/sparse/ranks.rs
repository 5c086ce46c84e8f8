//! The processes that share a system, and the ways in which they come to one decision.
//!
//! A rank that fails leaves its work by `?` and calls [`Ranks::agree`] at the top. The others meet it at their next
//! [`Ranks::checkpoint`], and leave with its error. So every collective step of a set-up begins with a checkpoint, and
//! nothing between the two can fail. With one rank all of this does nothing.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Communicator, Multigrid, Reduction};
use crate::error::{Error, ErrorKind, Result};

/// Longer messages reach the other ranks cut short.
const LONGEST_MESSAGE: usize = 2000;

pub struct Ranks {
    own: usize,
    count: usize,
    /// How many ranks run on this one's cores.
    pub sharing: usize,
    pub multigrid: Option<Box<dyn Multigrid>>,
    communicator: Option<Mutex<Box<dyn Communicator>>>,
    /// Once the transport has failed the ranks are out of step, and nothing more is sent.
    broken: OnceLock<Error>,
}

impl Ranks {
    pub fn single() -> Self {
        Self { own: 0, count: 1, sharing: 1, multigrid: None, communicator: None, broken: OnceLock::new() }
    }

    pub fn new(own: usize, count: usize, sharing: usize, communicator: Box<dyn Communicator>) -> Self {
        Self { own, count, sharing, communicator: Some(Mutex::new(communicator)), ..Self::single() }
    }

    pub fn own(&self) -> usize {
        self.own
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn are_several(&self) -> bool {
        self.count > 1
    }

    pub fn have_communicator(&self) -> bool {
        self.communicator.is_some()
    }

    /// Refuses `what` on several ranks.
    pub fn require_single(&self, what: impl std::fmt::Display) -> Result<()> {
        if self.are_several() {
            Err(Error::bad_option(format!("{what} does not run on several ranks")))
        } else {
            Ok(())
        }
    }

    /// Makes a call on the transport, and tells whether that worked.
    pub(super) fn call(&self, call: impl FnOnce(&mut dyn Communicator) -> std::result::Result<(), String>) -> bool {
        let Some(communicator) = self.communicator.as_ref().filter(|_| self.broken.get().is_none()) else {
            return false;
        };
        let outcome = call(&mut **communicator.lock().unwrap_or_else(PoisonError::into_inner));
        let failure = |why| Error::new(ErrorKind::Io, format!("rank {}: communication failed: {why}", self.own));
        outcome.map_err(|why| self.broken.get_or_init(|| failure(why).shared())).is_ok()
    }

    /// An error if the transport has failed.
    pub(super) fn transport(&self) -> Result<()> {
        self.broken.get().cloned().map_or(Ok(()), Err)
    }

    /// Without a checkpoint, for loops in which no rank can fail alone. A broken transport gives NaN, which ends them.
    pub fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        if self.are_several() && !self.call(|communicator| communicator.reduce(values, reduction)) {
            values.fill(f64::NAN);
        }
    }

    /// This rank's result if all have one, and otherwise the error of the first rank that failed.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.meet(result, 0.0).map(|(own, _)| own)
    }

    /// [`Self::agree`], which also finds the largest `value` in the same message.
    fn meet<T>(&self, result: Result<T>, value: f64) -> Result<(T, f64)> {
        let mut lead = [if result.is_err() { (self.count - self.own) as f64 } else { 0.0 }, value];
        if !self.are_several() || result.as_ref().is_err_and(Error::is_shared) {
            return result.map(|own| (own, value));
        }
        self.reduce(&mut lead, Reduction::Max);
        self.transport()?;
        if lead[0] == 0.0 {
            return result.map(|own| (own, lead[1]));
        }
        let (first, mut code) = (self.count - lead[0] as usize, vec![0.0; 2 + LONGEST_MESSAGE]);
        if let Some(mut error) = result.err().filter(|_| self.own == first) {
            code[0] = ErrorKind::ALL.iter().position(|&kind| kind == error.kind()).unwrap_or(0) as f64;
            code[1] = error.take_row().map_or(0.0, |row| row as f64 + 1.0);
            code[2..].iter_mut().zip(error.message().bytes()).for_each(|(to, byte)| *to = byte.into());
        }
        self.reduce(&mut code, Reduction::Sum);
        self.transport()?;
        let bytes: Vec<_> = code[2..].iter().map(|&byte| byte as u8).take_while(|&byte| byte != 0).collect();
        let message = format!("rank {first}: {}", String::from_utf8_lossy(&bytes));
        let error = Error::new(ErrorKind::ALL[code[0] as usize % ErrorKind::ALL.len()], message).shared();
        Err((code[1] as usize).checked_sub(1).into_iter().fold(error, Error::at_row))
    }

    /// Where this rank learns that another has failed.
    pub fn checkpoint(&self) -> Result<()> {
        self.agree(Ok(()))
    }

    pub fn combine(&self, values: &mut [f64], reduction: Reduction) -> Result<()> {
        self.checkpoint()?;
        self.reduce(values, reduction);
        self.transport()
    }

    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.combine(&mut values, Reduction::Sum).map(|()| values)
    }

    pub fn max(&self, value: f64) -> Result<f64> {
        self.meet(Ok(()), value).map(|((), largest)| largest)
    }

    pub fn any(&self, flag: bool) -> Result<bool> {
        Ok(self.max(flag.into())? != 0.0)
    }

    pub fn all(&self, flag: bool) -> Result<bool> {
        Ok(!self.any(!flag)?)
    }

    /// Whether at least `share` of the things on all ranks pass a test, from the verdicts on a sample of this rank's
    /// `population`.
    pub fn mostly(&self, verdicts: impl Iterator<Item = bool>, population: usize, share: f64) -> Result<bool> {
        let (passed, tried) = verdicts.fold((0.0, 0.0), |(passed, tried), own| (passed + f64::from(own), tried + 1.0));
        let weight = if self.are_several() { population as f64 / f64::max(tried, 1.0) } else { 1.0 };
        self.sum([weight * passed, weight * tried]).map(|[passed, tried]| passed >= share * tried)
    }

    /// Replaces each positive value by the geometric mean of those that the ranks found among their `population`.
    pub fn make_typical(&self, values: &mut [f64], population: usize) -> Result<()> {
        if self.are_several() {
            let weight = population as f64;
            let term = |&value: &f64| if value > 0.0 { [weight * value.ln(), weight] } else { [0.0; 2] };
            let mut sums: Vec<_> = values.iter().map(term).collect();
            self.combine(sums.as_flattened_mut(), Reduction::Sum)?;
            for (value, [logs, weight]) in values.iter_mut().zip(sums) {
                *value = if weight > 0.0 { (logs / weight).exp() } else { 0.0 };
            }
        }
        Ok(())
    }

    /// Where each rank's `count` items start when they are numbered through, and the end.
    pub fn starts(&self, count: usize) -> Result<Vec<usize>> {
        let mut counts = vec![0.0; self.count + 1];
        counts[self.own + 1] = count as f64;
        self.combine(&mut counts, Reduction::Sum)?;
        let running = |end: &mut usize, &count: &f64| {
            *end += count as usize;
            Some(*end)
        };
        Ok(counts.iter().scan(0, running).collect())
    }

    /// The short lists of all ranks, one after another.
    pub fn concatenate(&self, own: &[usize]) -> Result<Vec<usize>> {
        let starts = self.starts(own.len())?;
        let mut all = vec![0.0; starts[self.count]];
        all[starts[self.own]..].iter_mut().zip(own).for_each(|(to, &from)| *to = from as f64);
        self.combine(&mut all, Reduction::Sum)?;
        Ok(all.into_iter().map(|value| value as usize).collect())
    }

    /// Misuse unless `what` reads the same on all ranks.
    pub fn require_same(&self, what: &str, text: impl FnOnce() -> String) -> Result<()> {
        if !self.are_several() {
            return Ok(());
        }
        // FNV-1a, cut to what a double holds.
        let hash = text()
            .bytes()
            .fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
        let own = (hash >> 12) as f64;
        let first = self.max(if self.own == 0 { own } else { 0.0 })?;
        let differs =
            || Error::misuse(format!("{what} must be the same on all ranks, but differ from those of rank 0"));
        if own == first { Ok(()) } else { Err(differs()) }
    }
}

/// The rank that owns `item`, where `starts` come from [`Ranks::starts`].
pub fn owner_of(starts: &[usize], item: usize) -> usize {
    starts.partition_point(|&start| start <= item) - 1
}
