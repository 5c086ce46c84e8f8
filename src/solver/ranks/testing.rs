//! Threads that stand in for ranks. A rank that waits in vain, or gets a message of another call, fails the test.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use crate::io::{CsrMatrix, LinearSystem};
use crate::sparse::{ABSENT, Addresses, Communicator, Ranks, Reduction};
use crate::{Result, Solver};

type Message = (&'static str, Vec<u8>);

struct Channels {
    to: Vec<Sender<Message>>,
    from: Vec<Receiver<Message>>,
}

impl Channels {
    fn send(&self, rank: usize, call: &'static str, bytes: &[u8]) {
        self.to[rank].send((call, bytes.to_vec())).expect("a rank has left");
    }

    fn receive(&self, rank: usize, call: &'static str, bytes: &mut [u8]) {
        let message = self.from[rank].recv_timeout(Duration::from_secs(120)).expect("a rank waits in vain");
        assert_eq!((message.0, message.1.len()), (call, bytes.len()), "the ranks are out of step");
        bytes.copy_from_slice(&message.1);
    }
}

impl Communicator for Channels {
    fn reduce(&mut self, values: &mut [f64], reduction: Reduction) -> std::result::Result<(), String> {
        let (call, combine): (_, fn(f64, f64) -> f64) =
            if reduction == Reduction::Sum { ("sum", |a, b| a + b) } else { ("max", f64::max) };
        (0..self.to.len()).for_each(|rank| self.send(rank, call, bytemuck::cast_slice(values)));
        self.receive(0, call, bytemuck::cast_slice_mut(values));
        let mut theirs = values.to_vec();
        for rank in 1..self.to.len() {
            self.receive(rank, call, bytemuck::cast_slice_mut(&mut theirs));
            values.iter_mut().zip(&theirs).for_each(|(value, theirs)| *value = combine(*value, *theirs));
        }
        Ok(())
    }

    fn all_to_all(&mut self, sent: &[i64], received: &mut [i64]) -> std::result::Result<(), String> {
        sent.iter().enumerate().for_each(|(rank, count)| self.send(rank, "counts", bytemuck::bytes_of(count)));
        (0..sent.len()).for_each(|rank| self.receive(rank, "counts", bytemuck::bytes_of_mut(&mut received[rank])));
        Ok(())
    }

    fn exchange(
        &mut self,
        (to, sent): (Addresses<'_>, &[u8]),
        (from, received): (Addresses<'_>, &mut [u8]),
    ) -> std::result::Result<(), String> {
        for (&rank, ends) in to.ranks.iter().zip(to.offsets.windows(2)) {
            assert!(ends[0] < ends[1]);
            self.send(rank as usize, "exchange", &sent[ends[0] as usize..ends[1] as usize]);
        }
        for (&rank, ends) in from.ranks.iter().zip(from.offsets.windows(2)) {
            self.receive(rank as usize, "exchange", &mut received[ends[0] as usize..ends[1] as usize]);
        }
        Ok(())
    }
}

/// What `work(rank, solver)` returns on each of `count` ranks.
pub fn on_ranks<T: Send>(count: usize, options: &str, work: impl Fn(usize, &mut Solver) -> T + Sync) -> Vec<T> {
    let mut ends: Vec<_> = (0..count).map(|_| Channels { to: Vec::new(), from: Vec::new() }).collect();
    for at in 0..count * count {
        let (sender, receiver) = channel();
        ends[at / count].to.push(sender);
        ends[at % count].from.push(receiver);
    }
    let run = &|rank: usize, channels: Channels| {
        let mut solver = Solver::new();
        solver.set_options(&format!("threads=1 {options}")).unwrap();
        solver.join(|| Ranks::new(rank, count, 1, Box::new(channels))).unwrap();
        work(rank, &mut solver)
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            ends.into_iter().enumerate().map(|(rank, own)| scope.spawn(move || run(rank, own))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[derive(Clone, Copy, Debug)]
pub enum Cut<'a> {
    /// Connected pieces with these shares of the nodes.
    Slabs(&'a [usize]),
    /// Each node on any of so many ranks, so that most couplings cross.
    Scattered(usize),
    /// Each part on a rank of its own.
    ByPart,
}

/// A system dealt out to ranks, with its nodes and cells whole.
pub struct Dealt {
    pub shares: Vec<LinearSystem>,
    /// The rows of the whole system that each rank has.
    pub rows: Vec<Vec<usize>>,
}

impl Dealt {
    pub fn new(system: &LinearSystem, cut: Cut<'_>) -> Self {
        let mut rank_of = vec![0; system.rhs.len()];
        let (mut nodes, levels, mut random) = (nodes(system), levels(&system.matrix), fastrand::Rng::with_seed(1));
        nodes.sort_by_key(|(_, rows)| rows.iter().map(|&row| levels[row]).min());
        for (position, (part, rows)) in nodes.iter().enumerate() {
            let rank = match cut {
                Cut::Slabs(shares) => {
                    let point = position * shares.iter().sum::<usize>() / nodes.len();
                    (1..shares.len()).filter(|&end| shares[..end].iter().sum::<usize>() <= point).count()
                }
                Cut::Scattered(count) => random.usize(..count),
                Cut::ByPart => *part,
            };
            rows.iter().for_each(|&row| rank_of[row] = rank);
        }
        let count = if let Cut::Slabs(shares) = cut { shares.len() } else { rank_of.iter().max().unwrap() + 1 };
        let rows: Vec<Vec<_>> =
            (0..count).map(|rank| (0..rank_of.len()).filter(|&row| rank_of[row] == rank).collect()).collect();
        let mut number = vec![0; rank_of.len()];
        rows.iter().flatten().zip(0..).for_each(|(&row, new)| number[row] = new);
        Self { shares: rows.iter().map(|rows| share(system, rows, &number)).collect(), rows }
    }

    /// A vector of the whole system from what `work` makes of each rank's share of it, once that is loaded.
    pub fn gather(
        &self,
        options: &str,
        work: impl Fn(&LinearSystem, &mut Solver) -> Result<Vec<f64>> + Sync,
    ) -> Vec<f64> {
        let pieces = on_ranks(self.shares.len(), options, |rank, solver| {
            solver.load(&self.shares[rank]).and_then(|()| work(&self.shares[rank], solver))
        });
        let mut whole = vec![f64::NAN; self.rows.iter().map(Vec::len).sum()];
        for (rows, piece) in self.rows.iter().zip(pieces) {
            rows.iter()
                .zip(piece.unwrap_or_else(|error| panic!("{options}: {error}")))
                .for_each(|(&row, value)| whole[row] = value);
        }
        whole
    }
}

/// The part and the rows of each node.
fn nodes(system: &LinearSystem) -> Vec<(usize, Vec<usize>)> {
    let mut solver = Solver::new();
    solver.load(system).unwrap();
    let (layout, mut nodes) = (&solver.system.canonical().layout, Vec::new());
    for (index, part) in layout.parts.iter().enumerate() {
        let present = |rows: &[u32]| rows.iter().filter(|&&row| row != ABSENT).map(|&row| row as usize).collect();
        nodes.extend(layout.host_row[part.span()].chunks(part.size()).map(|rows| (index, present(rows))));
    }
    nodes
}

/// How many couplings, in either direction, lie between each row and the first that has any.
fn levels(matrix: &CsrMatrix) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); matrix.rows()];
    for (row, ends) in matrix.offsets.windows(2).enumerate() {
        for column in matrix.columns[ends[0]..ends[1]].iter().map(|&at| at as usize).filter(|&at| at != row) {
            neighbours[row].push(column);
            neighbours[column].push(row);
        }
    }
    let (mut levels, first) = (vec![usize::MAX; matrix.rows()], neighbours.iter().position(|own| !own.is_empty()));
    let mut queue = std::collections::VecDeque::from([(first.unwrap(), 0)]);
    while let Some((row, level)) = queue.pop_front() {
        if levels[row] == usize::MAX {
            levels[row] = level;
            queue.extend(neighbours[row].iter().map(|&other| (other, level + 1)));
        }
    }
    levels
}

fn share(system: &LinearSystem, rows: &[usize], number: &[u32]) -> LinearSystem {
    let pick = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect();
    let mut matrix = CsrMatrix { offsets: vec![0], ..CsrMatrix::default() };
    for entries in rows.iter().map(|&row| system.matrix.offsets[row]..system.matrix.offsets[row + 1]) {
        matrix.columns.extend(system.matrix.columns[entries.clone()].iter().map(|&column| number[column as usize]));
        matrix.values.extend(&system.matrix.values[entries]);
        matrix.offsets.push(matrix.values.len());
    }
    LinearSystem {
        matrix,
        rhs: pick(&system.rhs),
        labels: rows.iter().map(|&row| system.labels[row]).collect(),
        roles: system.roles.clone(),
        groups: system.groups.clone(),
        dimension: system.dimension,
        fixed_stress: system.fixed_stress.as_ref().map(pick),
        ..LinearSystem::default()
    }
}
