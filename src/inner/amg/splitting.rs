//! The choice of coarse points: the first pass of Ruge and Stüben, "Algebraic multigrid".

use std::sync::Arc;

use crate::error::Result;
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Pattern};

/// A row whose sum is more than this share of its diagonal is left to the smoother.
const DOMINANT: f64 = 0.9;

/// Row `i` lists the `j` with `-a_ij ≥ threshold max_k(-a_ik)`.
pub fn strong_dependencies(ctx: &Context, matrix: &Matrix, threshold: f64) -> Result<Arc<Pattern>> {
    Pattern::from_lists(ctx, matrix.rows(), matrix.rows(), matrix.values().len(), |row, list| {
        let (mut diagonal, mut sum, mut lowest) = (0.0, 0.0, 0.0);
        for (column, value) in matrix.entries(row) {
            let (own, coupling) = if column == row { (value, 0.0) } else { (0.0, value) };
            (diagonal, sum, lowest) = (diagonal + own, sum + value, if coupling < lowest { coupling } else { lowest });
        }
        if lowest < 0.0 && sum <= DOMINANT * diagonal {
            let (limit, mut count) = ((threshold * lowest).min(-f64::MIN_POSITIVE), 0);
            list.extend_from_slice(matrix.pattern().row(row));
            for (column, value) in matrix.entries(row) {
                list[count] = column as u32;
                count += usize::from((value <= limit) & (column != row));
            }
            list.truncate(count);
        }
    })
}

/// Each point's number among the coarse points, `ABSENT` for a fine point; and how many are coarse.
///
/// The point on which most others depend becomes coarse and they become fine, which raises the claim of their other
/// dependencies; and so on. A point that `is_needed` is coarse in any case.
pub fn coarse_points(
    ctx: &Context,
    strong: &Pattern,
    is_needed: impl Fn(usize) -> bool,
) -> Result<(Buffer<u32>, usize)> {
    let n = strong.rows();
    let dependents = strong.transposed_pattern(ctx)?;
    let mut queue = BucketQueue::new(ctx, n, 2 * dependents.longest_row())?;
    for point in (0..n).filter(|&point| !strong.row(point).is_empty()) {
        queue.insert(point as u32, dependents.row(point).len() as u32);
    }
    let mut number = Buffer::filled(ctx, n, ABSENT)?;
    while let Some((point, claim)) = queue.pop() {
        // With no claim it is needed only if it has nothing to interpolate from, even at distance two.
        let reaches_coarse = |&k: &u32| {
            number[k as usize] != ABSENT || strong.row(k as usize).iter().any(|&j| number[j as usize] != ABSENT)
        };
        if claim == 0 && strong.row(point).iter().any(reaches_coarse) {
            continue;
        }
        number[point] = 0;
        for &fine in dependents.row(point) {
            if queue.remove(fine).is_some() {
                strong.row(fine as usize).iter().for_each(|&other| queue.adjust(other, 1));
            }
        }
        strong.row(point).iter().for_each(|&other| queue.adjust(other, -1));
    }
    (0..n).filter(|&point| is_needed(point)).for_each(|point| number[point] = 0);
    let coarse = number.iter_mut().filter(|number| **number != ABSENT);
    let count = (0..).zip(coarse).map(|(next, number)| *number = next).count();
    Ok((number, count))
}

/// Points by their claim, first in first out within a claim, with constant-time updates.
struct BucketQueue {
    /// Circular lists as `[previous, next, claim]`: first the points, then a head for each claim.
    links: Buffer<[u32; 3]>,
    points: u32,
    highest: u32,
}

impl BucketQueue {
    fn new(ctx: &Context, points: usize, highest_claim: usize) -> Result<Self> {
        let links = Buffer::collect(ctx, (0..=(points + highest_claim) as u32).map(|own| [own, own, ABSENT]))?;
        Ok(Self { links, points: points as u32, highest: 0 })
    }

    #[inline]
    fn insert(&mut self, point: u32, claim: u32) {
        let head = self.points + claim;
        let last = std::mem::replace(&mut self.links[head as usize][0], point);
        self.links[last as usize][1] = point;
        self.links[point as usize] = [last, head, claim];
        self.highest = self.highest.max(claim);
    }

    /// The claim that the point had, if it was queued.
    #[inline]
    fn remove(&mut self, point: u32) -> Option<u32> {
        let [previous, next, claim] = self.links[point as usize];
        (claim != ABSENT).then(|| {
            self.links[previous as usize][1] = next;
            self.links[next as usize][0] = previous;
            self.links[point as usize][2] = ABSENT;
            claim
        })
    }

    #[inline]
    fn adjust(&mut self, point: u32, change: i32) {
        if let Some(claim) = self.remove(point) {
            self.insert(point, claim.saturating_add_signed(change));
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<(usize, u32)> {
        loop {
            let first = self.links[(self.points + self.highest) as usize][1];
            if first < self.points {
                return self.remove(first).map(|claim| (first as usize, claim));
            }
            self.highest = self.highest.checked_sub(1)?;
        }
    }
}

/// [`coarse_points`] in two passes through the rows: far cheaper, for a tenth more points. A point on which others
/// depend becomes coarse unless it depends on a coarse one; then so does any other that reaches none at distance two.
pub fn coarse_points_in_order(ctx: &Context, strong: &Pattern) -> Result<(Buffer<u32>, usize)> {
    let n = strong.rows();
    let (mut has_dependents, mut is_coarse) = (Buffer::<bool>::zeros(ctx, n)?, Buffer::<bool>::zeros(ctx, n)?);
    strong.all_columns().iter().for_each(|&point| has_dependents[point as usize] = true);
    let depends_on = |point: usize, set: &[bool]| strong.row(point).iter().fold(false, |any, &k| any | set[k as usize]);
    for point in 0..n {
        is_coarse[point] = has_dependents[point] & !strong.row(point).is_empty() & !depends_on(point, &is_coarse);
    }
    for point in (0..n).filter(|&point| !has_dependents[point] && !strong.row(point).is_empty()) {
        let reaches_coarse = |&k: &u32| is_coarse[k as usize] || depends_on(k as usize, &is_coarse);
        is_coarse[point] = !strong.row(point).iter().any(reaches_coarse);
    }
    let mut count = 0;
    let number = is_coarse.iter().map(|&is_coarse| {
        count += u32::from(is_coarse);
        if is_coarse { count - 1 } else { ABSENT }
    });
    Ok((Buffer::collect(ctx, number)?, count as usize))
}
