//! The small dense problems behind sparse approximate inverses: `g A[J,J] = t[J]` for a sparse row `t`, on a set J of
//! unknowns that follows a pattern or grows where the residual `t - g A[J,:]` is largest.
//!
//! The LU factors of `A[J,J]` are bordered as J grows, so that all steps together cost one factorization.

use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Shape};

/// Bounds the cubic cost. The second power of a trilinear stiffness needs 192 for a cell.
const MOST_MEMBERS: usize = 600;

/// A pivot or an entry this small beside its peers is an assembled zero.
const NOISE: f64 = 1e-12;

/// How J is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Growth {
    /// It starts as the pattern of `t A^(power - 1)`, or empty for 0.
    pub power: usize,
    /// Then it grows so many times, by `width` unknowns each.
    pub steps: usize,
    pub width: usize,
}

pub struct Patch<'a> {
    matrix: &'a Matrix,
    /// Multiply the entries of a residual before they are compared; empty for none.
    scales: &'a [f64],
    /// Only unknowns below this may join.
    limit: usize,
    target: Vec<(usize, f64)>,
    pub members: Vec<usize>,
    /// `g`
    pub left: Vec<f64>,
    /// The rows of the unit lower factor and the columns of the upper one, each `k + 1` long.
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The unknowns that a residual reaches, with its entries, and where each is in that list.
    residual: Vec<(usize, f64)>,
    place: Buffer<u32>,
}

impl<'a> Patch<'a> {
    pub fn new(ctx: &Context, matrix: &'a Matrix, scales: &'a [f64]) -> Result<Self> {
        let place = Buffer::filled(ctx, matrix.scalar_rows(), ABSENT)?;
        ctx.make_room(2 * size_of::<f64>() * MOST_MEMBERS.pow(2))?;
        let (target, members, left, lower, upper, residual) = Default::default();
        Ok(Self { matrix, scales, limit: 0, target, members, left, lower, upper, residual, place })
    }

    /// Empties J for a new `target`, whose columns rise.
    pub fn start(&mut self, target: impl Iterator<Item = (usize, f64)>, limit: usize) {
        self.limit = limit;
        self.target.clear();
        self.target.extend(target.filter(|&(column, _)| column < limit));
        self.members.clear();
        [&mut self.left, &mut self.lower, &mut self.upper].into_iter().for_each(Vec::clear);
    }

    /// Chooses J and solves for `g`. Growing ends early once `is_done`.
    pub fn grow(&mut self, growth: Growth, mut is_done: impl FnMut(&Self) -> bool) {
        for _ in 0..growth.power {
            self.gather(true);
            self.take_largest(MOST_MEMBERS);
        }
        self.solve_left();
        for _ in 0..growth.steps {
            if is_done(self) {
                break;
            }
            self.gather(false);
            if !self.take_largest(growth.width) {
                break;
            }
            self.solve_left();
        }
    }

    /// Takes J as given, and solves for `g`.
    pub fn fix(&mut self, members: impl Iterator<Item = usize>) {
        members.for_each(|unknown| self.admit(unknown));
        self.solve_left();
    }

    /// `f = A[J,J]⁻¹ c[J]`
    pub fn solve_right(&self, column: impl Fn(usize) -> f64, f: &mut Vec<f64>) {
        f.clear();
        f.extend(self.members.iter().map(|&row| column(row)));
        forward(&self.lower, f);
        backward(&self.upper, f);
    }

    fn solve_left(&mut self) {
        let Self { target, members, left, .. } = self;
        let entry = |column: &usize| target.binary_search_by_key(column, |own| own.0).map_or(0.0, |at| target[at].1);
        left.clear();
        left.extend(members.iter().map(entry));
        forward(&self.upper, left);
        backward(&self.lower, left);
    }

    /// The relative sizes of the residual outside J, or for a pattern those of `|t| + Σ_k |A[J_k,:]|`.
    fn gather(&mut self, is_pattern: bool) {
        let term = |value: f64| if is_pattern { value.abs() } else { value };
        let (mut residual, mut place) = (std::mem::take(&mut self.residual), std::mem::take(&mut self.place));
        let mut add = |column: usize, value: f64| {
            if place[column] == ABSENT {
                place[column] = residual.len() as u32;
                residual.push((column, 0.0));
            }
            residual[place[column] as usize].1 += value;
        };
        // The members come first, so that they can be cut off.
        self.members.iter().for_each(|&member| add(member, 0.0));
        let size = self.matrix.shape().height;
        let scale = self.target.iter().fold(0.0, |most: f64, &(column, value)| most.max(self.weighed(column, value)));
        self.target.iter().for_each(|&(column, value)| add(column, term(value) / scale));
        for (k, &member) in self.members.iter().enumerate() {
            let diagonal = || self.weighed(member, self.matrix.entry(member, member));
            let factor = if is_pattern { 1.0 / diagonal() } else { -self.left[k] / scale };
            for (node, block) in self.matrix.blocks(member / size).take_while(|(node, _)| node * size < self.limit) {
                for (c, column) in (node * size..self.limit.min(node * size + size)).enumerate() {
                    add(column, factor * term(block[c * size + member % size]));
                }
            }
        }
        residual.iter().for_each(|&(column, _)| place[column] = ABSENT);
        residual.drain(..self.members.len());
        // Rounding to single precision lets the index, not the noise, decide between equals.
        residual.iter_mut().for_each(|(column, value)| *value = f64::from(self.weighed(*column, *value) as f32));
        residual.retain(|&(_, size)| size > NOISE);
        (self.residual, self.place) = (residual, place);
    }

    fn weighed(&self, column: usize, value: f64) -> f64 {
        value.abs() * self.scales.get(column).unwrap_or(&1.0)
    }

    /// Moves the largest entries of the residual into J. False if none has joined.
    fn take_largest(&mut self, count: usize) -> bool {
        let (mut residual, before) = (std::mem::take(&mut self.residual), self.members.len());
        let count = count.min(MOST_MEMBERS - before);
        if count < residual.len() {
            residual.select_nth_unstable_by(count, |a, b| b.1.total_cmp(&a.1).then(b.0.cmp(&a.0)));
            residual.truncate(count);
        }
        residual.drain(..).for_each(|(unknown, _)| self.admit(unknown));
        self.residual = residual;
        self.members.len() > before
    }

    /// Borders the factors, unless that would make them singular.
    fn admit(&mut self, unknown: usize) {
        let (matrix, start) = (self.matrix, self.lower.len());
        self.lower.extend(self.members.iter().map(|&member| matrix.entry(unknown, member)));
        self.upper.extend(self.members.iter().map(|&member| matrix.entry(member, unknown)));
        let ((lower, row), (upper, column)) = (self.lower.split_at_mut(start), self.upper.split_at_mut(start));
        forward(lower, column);
        forward(upper, row);
        let diagonal = matrix.entry(unknown, unknown);
        let pivot = diagonal - dot(row, column);
        if pivot.is_normal() && pivot.abs() > NOISE * diagonal.abs() {
            self.members.push(unknown);
            self.lower.push(1.0);
            self.upper.push(pivot);
        } else {
            self.lower.truncate(start);
            self.upper.truncate(start);
        }
    }
}

/// Four sums side by side, which the compiler vectorises.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Solves with the lower triangle whose rows are packed in `triangle`.
fn forward(triangle: &[f64], x: &mut [f64]) {
    for k in 0..x.len() {
        let row = &triangle[k * (k + 1) / 2..][..=k];
        x[k] = (x[k] - dot(&row[..k], &x[..k])) / row[k];
    }
}

/// Solves with its transpose.
fn backward(triangle: &[f64], x: &mut [f64]) {
    for k in (0..x.len()).rev() {
        let column = &triangle[k * (k + 1) / 2..][..=k];
        let solved = x[k] / column[k];
        x[..k].iter_mut().zip(column).for_each(|(x, entry)| *x -= entry * solved);
        x[k] = solved;
    }
}

/// The upper and the lower half of every block. One pass over the patches builds a left factor and the transpose of a
/// right one as such a stack.
pub fn halves(ctx: &Context, stack: &Matrix) -> Result<[Matrix; 2]> {
    let shape = Shape { height: stack.shape().height / 2, width: stack.shape().width };
    let half = |index: usize| {
        let mut half = Matrix::zeros(ctx, &stack.shared_pattern(), shape)?;
        half.fill_rows(ctx, |row, _, values| {
            let columns = stack.row_values(row).chunks_exact(shape.height).skip(index).step_by(2);
            values.chunks_exact_mut(shape.height).zip(columns).for_each(|(to, from)| to.copy_from_slice(from));
        });
        Result::Ok(half)
    };
    Ok([half(0)?, half(1)?])
}
