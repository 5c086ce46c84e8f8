//! Messages between ranks: parcels that are sent once, and routes that are planned for values to travel again and again.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;

use super::{Addresses, Buffer, Context};
use crate::error::Result;

/// Items for, or from, some ranks.
pub struct Parcels<T> {
    ranks: Vec<i32>,
    /// Where the items of each rank start, and the end.
    starts: Vec<usize>,
    items: Buffer<T>,
}

impl<T: Pod> Parcels<T> {
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { ranks: Vec::new(), starts: vec![0], items: Buffer::with_capacity(ctx, 0)? })
    }

    /// The items of one rank must come in a row, and ranks in rising order.
    pub fn push(&mut self, rank: usize, item: T) -> Result<()> {
        if self.ranks.last() != Some(&(rank as i32)) {
            assert!(self.ranks.last() < Some(&(rank as i32)));
            self.ranks.push(rank as i32);
            self.starts.push(self.items.len());
        }
        self.starts[self.ranks.len()] += 1;
        self.items.push(item)
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Each item with its rank.
    pub fn iter(&self) -> impl Iterator<Item = (usize, T)> {
        let runs = self.ranks.iter().zip(self.starts.windows(2));
        runs.flat_map(|(&rank, ends)| self.items[ends[0]..ends[1]].iter().map(move |&item| (rank as usize, item)))
    }

    fn write_offsets(&self, item_bytes: usize, offsets: &mut Vec<i64>) {
        offsets.clear();
        offsets.extend(self.starts.iter().map(|start| (start * item_bytes) as i64));
    }

    /// Collective: sends them, and returns those that other ranks sent here, by rising rank.
    pub fn deliver(&self, ctx: &Context) -> Result<Self> {
        let ranks = ctx.ranks();
        let (mut counts, mut expected) = (vec![0; ranks.count()], vec![0; ranks.count()]);
        for (&rank, ends) in self.ranks.iter().zip(self.starts.windows(2)) {
            counts[rank as usize] = (ends[1] - ends[0]) as i64;
        }
        ranks.checkpoint()?;
        ranks.call(|communicator| communicator.all_to_all(&counts, &mut expected));
        ranks.transport()?;
        let mut received = Self::new(ctx)?;
        for (rank, &count) in (0..).zip(&expected).filter(|(_, count)| **count > 0) {
            received.starts.push(received.starts[received.ranks.len()] + count as usize);
            received.ranks.push(rank);
        }
        received.items = Buffer::zeros(ctx, received.starts[received.ranks.len()])?;
        let [mut out, mut back] = [Vec::new(), Vec::new()];
        self.write_offsets(size_of::<T>(), &mut out);
        received.write_offsets(size_of::<T>(), &mut back);
        ranks.checkpoint()?;
        exchange(ctx, (&self.ranks, &out, &self.items), (&received.ranks, &back, &mut received.items));
        ranks.transport().map(|()| received)
    }
}

fn exchange<T: Pod>(ctx: &Context, sent: (&[i32], &[i64], &[T]), received: (&[i32], &[i64], &mut [T])) {
    if !(sent.0.is_empty() && received.0.is_empty()) {
        let sent = (Addresses { ranks: sent.0, offsets: sent.1 }, bytemuck::cast_slice(sent.2));
        let received = (Addresses { ranks: received.0, offsets: received.1 }, bytemuck::cast_slice_mut(received.2));
        ctx.ranks().call(|communicator| communicator.exchange(sent, received));
    }
}

/// A copy that this rank wants: of item `source` of a rank, to its own item `target`.
pub type Wish = [usize; 3];

/// Which items of an array go to which items of an array on other ranks. An item is any number of values.
pub struct Route {
    /// The sources, and the targets.
    ends: [Parcels<usize>; 2],
    mail: Mutex<[(Vec<i64>, Buffer<f64>); 2]>,
}

impl Route {
    /// Collective. Each wish is `[rank, source, target]`.
    pub fn new(ctx: &Context, mut wishes: Buffer<Wish>, width: usize) -> Result<Self> {
        wishes.sort_unstable();
        let (mut wanted, mut targets) = (Parcels::new(ctx)?, Parcels::new(ctx)?);
        for &[rank, source, target] in wishes.iter() {
            wanted.push(rank, source)?;
            targets.push(rank, target)?;
        }
        let route = Self { ends: [wanted.deliver(ctx)?, targets], mail: Mutex::default() };
        route.reserve(ctx, width).map(|()| route)
    }

    /// Makes room for items of `width` values.
    pub fn reserve(&self, ctx: &Context, width: usize) -> Result<()> {
        let mut mail = self.mail.lock().unwrap_or_else(PoisonError::into_inner);
        for (end, (offsets, values)) in self.ends.iter().zip(&mut *mail) {
            end.write_offsets(0, offsets);
            values.fit(ctx, values.len().max(end.items.len() * width))?;
        }
        Ok(())
    }

    /// Gives that room back.
    pub fn release(&mut self) {
        self.mail = Mutex::default();
    }

    /// Collective, without a checkpoint: overwrites the targets in `values` with their sources.
    pub fn refresh(&self, ctx: &Context, width: usize, values: &mut [f64]) {
        self.carry(ctx, width, 0, None, values);
    }

    /// [`Self::refresh`] from one array to another.
    pub fn forward(&self, ctx: &Context, width: usize, sources: &[f64], targets: &mut [f64]) {
        self.carry(ctx, width, 0, Some(sources), targets);
    }

    /// The way back.
    pub fn backward(&self, ctx: &Context, width: usize, targets: &[f64], sources: &mut [f64]) {
        self.carry(ctx, width, 1, Some(targets), sources);
    }

    fn carry(&self, ctx: &Context, width: usize, start: usize, from: Option<&[f64]>, to: &mut [f64]) {
        let mut mail = self.mail.lock().unwrap_or_else(PoisonError::into_inner);
        let [(out_offsets, out), (back_offsets, back)] = mail.get_disjoint_mut([start, 1 - start]).expect("two ends");
        let (origin, destination) = (&self.ends[start], &self.ends[1 - start]);
        let (out, back) = (&mut out[..origin.items.len() * width], &mut back[..destination.items.len() * width]);
        for (packed, item) in out.chunks_exact_mut(width).zip(origin.items()) {
            packed.copy_from_slice(&from.unwrap_or(to)[item * width..][..width]);
        }
        origin.write_offsets(width * size_of::<f64>(), out_offsets);
        destination.write_offsets(width * size_of::<f64>(), back_offsets);
        exchange(ctx, (&origin.ranks, out_offsets, out), (&destination.ranks, back_offsets, back));
        for (packed, item) in back.chunks_exact(width).zip(destination.items()) {
            to[item * width..][..width].copy_from_slice(packed);
        }
    }
}
