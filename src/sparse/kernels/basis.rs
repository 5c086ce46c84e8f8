//! A Krylov basis, with the two passes over it that orthogonalisation needs.
//!
//! The first vectors are stored in `f64` and the later ones may be `f32`. Both passes walk the basis in strips,
//! so that the other operands stay in cache and each basis vector is read from memory once.

use std::ops::Range;

use super::lanes::{Kernel, Lanes, Real};
use super::team::Shared;
use crate::error::Result;
use crate::sparse::{Buffer, Context, vector};

/// Two `f64` strips fit the first-level cache.
const STRIP: usize = 1536;

/// A factor for each row. One for all saves a pass over memory.
#[derive(Clone, Copy)]
pub enum Weights<'a> {
    Uniform(f64),
    Each(&'a [f64]),
}

impl<'a> Weights<'a> {
    pub fn of(weights: &'a [f64]) -> Self {
        match weights {
            [first, later @ ..] if *later == weights[..later.len()] => Self::Uniform(*first),
            _ => Self::Each(weights),
        }
    }

    /// Calls `work(item, weight)` on the items of these rows.
    #[inline(always)]
    fn zip<I>(self, rows: Range<usize>, items: impl Iterator<Item = I>, work: impl Fn(I, f64)) {
        match self {
            Self::Uniform(weight) => items.for_each(|item| work(item, weight)),
            Self::Each(weights) => items.zip(&weights[rows]).for_each(|(item, &weight)| work(item, weight)),
        }
    }
}

#[derive(Default)]
pub struct Basis {
    length: usize,
    double: Vec<Buffer<f64>>,
    single: Vec<Buffer<f32>>,
    doubles: usize,
    singles: usize,
    /// Each share's inner products.
    partial: Vec<[f64; 2]>,
}

impl Basis {
    /// Empties the basis and keeps its memory, if `length` is as before.
    pub fn reset(&mut self, length: usize) {
        if length != self.length {
            *self = Self { length, ..Self::default() };
        }
        (self.doubles, self.singles) = (0, 0);
    }

    pub fn len(&self) -> usize {
        self.doubles + self.singles
    }

    pub fn bytes_per_row(&self) -> usize {
        8 * self.doubles + 4 * self.singles
    }

    /// Appends `factor v`. With `divisors`, leaves in `v` the vector as it was stored, divided by them. After the first
    /// `f32` vector all are `f32`.
    pub fn push(
        &mut self,
        ctx: &Context,
        factor: f64,
        v: &mut [f64],
        divisors: Option<Weights<'_>>,
        single: bool,
    ) -> Result<()> {
        fn store<T: Real>(
            ctx: &Context,
            (all, used): (&mut Vec<Buffer<T>>, &mut usize),
            (factor, v): (f64, &mut [f64]),
            divisors: Option<Weights<'_>>,
        ) -> Result<()> {
            if *used == all.len() {
                all.push(ctx.ranks().agree(Buffer::zeros(ctx, v.len()))?);
            }
            ctx.for_range_pairs(&mut all[*used], v, |range, stored, v| {
                let pairs = stored.iter_mut().zip(v);
                let Some(divisors) = divisors else {
                    return pairs.for_each(|(stored, v)| *stored = T::from_f64(factor * *v));
                };
                divisors.zip(range, pairs, |(stored, v), divisor| {
                    *stored = T::from_f64(factor * *v);
                    *v = (*stored).into() / divisor;
                });
            });
            *used += 1;
            Ok(())
        }
        assert_eq!(v.len(), self.length);
        if single || self.singles > 0 {
            store(ctx, (&mut self.single, &mut self.singles), (factor, v), divisors)
        } else {
            store(ctx, (&mut self.double, &mut self.doubles), (factor, v), divisors)
        }
    }

    /// Appends a vector for the caller to write, to a basis that is all `f64`.
    pub fn append(&mut self, ctx: &Context) -> Result<&mut [f64]> {
        assert_eq!(self.singles, 0);
        if self.doubles == self.double.len() {
            self.double.push(ctx.ranks().agree(Buffer::zeros(ctx, self.length))?);
        }
        self.doubles += 1;
        Ok(&mut self.double[self.doubles - 1])
    }

    /// Of a basis that is all `f64`.
    pub fn newest(&self) -> &[f64] {
        &self.double[self.len() - 1]
    }

    /// Multiplies `a` by `weights`; then `products[j] = [v_j · a, v_j · v_newest]`.
    pub fn project(&mut self, ctx: &Context, a: &mut [f64], weights: Weights<'_>, products: &mut [[f64; 2]]) {
        let (count, length) = (self.len(), self.length);
        assert!(a.len() == length && products.len() == count);
        let shares = ctx.shares(length * count);
        self.partial.clear();
        self.partial.resize(shares * count, [0.0; 2]);
        let (double, single) = (&self.double[..self.doubles], &self.single[..self.singles]);
        let whole = Shared(a.as_mut_ptr());
        ctx.team().for_pieces(&mut self.partial, count, |share, sums| {
            let mut widened = [0.0; STRIP];
            let (double_sums, single_sums) = sums.split_at_mut(double.len());
            for strip in strips(share * length / shares..(share + 1) * length / shares) {
                // SAFETY: the strips of all shares are disjoint parts of `a`.
                let a = unsafe { std::slice::from_raw_parts_mut(whole.get().add(strip.start), strip.len()) };
                weights.zip(strip.clone(), a.iter_mut(), |a, weight| *a *= weight);
                let b = match single.last() {
                    None => &double[count - 1][strip.clone()],
                    Some(newest) => {
                        widened.iter_mut().zip(&newest[strip.clone()]).for_each(|(to, &from)| *to = from.into());
                        &widened[..a.len()]
                    }
                };
                // SAFETY: the kernels check their own slices.
                unsafe {
                    ctx.isa().run::<8, _>(Project { vectors: double, first: strip.start, a, b, sums: double_sums });
                    ctx.isa().run::<8, _>(Project { vectors: single, first: strip.start, a, b, sums: single_sums });
                }
            }
        });
        for (j, product) in products.iter_mut().enumerate() {
            *product = [0, 1].map(|side| self.partial.iter().skip(j).step_by(count).map(|sums| sums[side]).sum());
        }
        ctx.sum_over_ranks(products.as_flattened_mut());
    }

    /// `y += Σ_j coefficients[j] v_j`, over as many vectors as there are coefficients. Returns this rank's share of
    /// `y · y`.
    pub fn combine(&mut self, ctx: &Context, coefficients: &[f64], y: &mut [f64]) -> f64 {
        assert!(y.len() == self.length && coefficients.len() <= self.len());
        let (for_double, for_single) = coefficients.split_at(self.doubles.min(coefficients.len()));
        let (length, shares) = (self.length, ctx.shares(self.length * coefficients.len()));
        self.partial.clear();
        self.partial.resize(shares, [0.0; 2]);
        let whole = Shared(y.as_mut_ptr());
        ctx.for_each(&mut self.partial, |share, [squares, _]| {
            for strip in strips(share * length / shares..(share + 1) * length / shares) {
                let first = strip.start;
                // SAFETY: the strips of all shares are disjoint parts of `y`, and the kernels check their own slices.
                unsafe {
                    let y = std::slice::from_raw_parts_mut(whole.get().add(first), strip.len());
                    ctx.isa().run::<8, _>(Combine { vectors: &self.double, coefficients: for_double, first, y });
                    ctx.isa().run::<8, _>(Combine { vectors: &self.single, coefficients: for_single, first, y });
                    *squares += vector::serial_dot(y, y);
                }
            }
        });
        self.partial.iter().map(|[squares, _]| squares).sum()
    }
}

fn strips(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(STRIP).map(move |start| start..range.end.min(start + STRIP))
}

/// Four vectors at a time keep several memory streams open; a short last group repeats its last vector.
const GROUP: usize = 4;

#[inline(always)]
fn group_of<T: Real>(vectors: &[Buffer<T>], first: usize, length: usize) -> [&[T]; GROUP] {
    std::array::from_fn(|j| &vectors[j.min(vectors.len() - 1)][first..first + length])
}

struct Project<'a, T: Real> {
    vectors: &'a [Buffer<T>],
    first: usize,
    a: &'a [f64],
    b: &'a [f64],
    sums: &'a mut [[f64; 2]],
}

impl<T: Real> Kernel for Project<'_, T> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let (a, b) = (self.a, &self.b[..self.a.len()]);
        let whole = a.len() / V::COUNT * V::COUNT;
        for (vectors, sums) in self.vectors.chunks(GROUP).zip(self.sums.chunks_mut(GROUP)) {
            let group = group_of(vectors, self.first, a.len());
            // SAFETY: every load ends at or before `whole`.
            unsafe {
                let mut lanes = [[V::splat(0.0); 2]; GROUP];
                for i in (0..whole).step_by(V::COUNT) {
                    let (a, b) = (V::load(a.as_ptr().add(i)), V::load(b.as_ptr().add(i)));
                    for (lanes, vector) in lanes.iter_mut().zip(group) {
                        let v = V::load(vector.as_ptr().add(i));
                        *lanes = [lanes[0].add_product(v, a), lanes[1].add_product(v, b)];
                    }
                }
                for ((sums, lanes), vector) in sums.iter_mut().zip(lanes).zip(group) {
                    for (side, other) in [a, b].into_iter().enumerate() {
                        let tail: f64 = (whole..a.len()).map(|i| vector[i].into() * other[i]).sum();
                        sums[side] += lanes[side].to_array().iter().sum::<f64>() + tail;
                    }
                }
            }
        }
    }
}

struct Combine<'a, T: Real> {
    vectors: &'a [Buffer<T>],
    coefficients: &'a [f64],
    first: usize,
    y: &'a mut [f64],
}

impl<T: Real> Kernel for Combine<'_, T> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Lanes>(self) {
        let y = self.y;
        let whole = y.len() / V::COUNT * V::COUNT;
        for (vectors, coefficients) in self.vectors.chunks(GROUP).zip(self.coefficients.chunks(GROUP)) {
            let group = group_of(&vectors[..coefficients.len()], self.first, y.len());
            let weights: [f64; GROUP] = std::array::from_fn(|j| coefficients.get(j).copied().unwrap_or(0.0));
            for i in (0..whole).step_by(V::COUNT) {
                // SAFETY: every load and store ends at or before `whole`.
                unsafe {
                    let mut sum = V::load(y.as_ptr().add(i));
                    for (vector, weight) in group.into_iter().zip(weights) {
                        sum = sum.add_product(V::load(vector.as_ptr().add(i)), V::splat(weight));
                    }
                    sum.store(y.as_mut_ptr().add(i));
                }
            }
            for (i, y) in y.iter_mut().enumerate().skip(whole) {
                *y += group.into_iter().zip(weights).map(|(vector, weight)| weight * vector[i].into()).sum::<f64>();
            }
        }
    }
}
