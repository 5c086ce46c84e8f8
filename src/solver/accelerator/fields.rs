//! The fields of a host's vector: their sizes, and the weights that make their units comparable.

use super::{MAX_FIELDS, Sum};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context};

/// A field that turns out to be zero is measured against this share of the size that it had first.
const FLOOR: f64 = 1e-6;

/// The inner product follows the sizes once one has changed by this factor.
const DRIFT: f64 = 2.0;

pub type ByField = [f64; MAX_FIELDS];

pub struct Fields {
    labels: Buffer<u8>,
    /// Over all processes.
    rows: ByField,
    /// The host's weights, and 0 for the fields that have none.
    given: ByField,
    floors: ByField,
    /// One over the typical size of each field, at the latest iterate; 0 while it has been zero throughout.
    weights: ByField,
    /// Those from which `row_weights` were made.
    in_use: ByField,
    /// With them, the square of a vector's norm is the sum of its fields' weighted mean squares.
    pub row_weights: Buffer<f64>,
}

impl Fields {
    /// No `labels` make one field. [`Self::count`] must follow.
    pub fn new(ctx: &Context, rows: usize, labels: &[u8], given: ByField) -> Result<Self> {
        if !labels.is_empty() && labels.len() != rows {
            return Err(Error::misuse(format!("x has {rows} entries, but there are {} labels", labels.len())));
        }
        let labels = Buffer::collect(ctx, (0..rows).map(|row| labels.get(row).copied().unwrap_or(0)))?;
        let none = [0.0; MAX_FIELDS];
        let row_weights = Buffer::zeros(ctx, rows)?;
        Ok(Self { labels, rows: none, given, floors: none, weights: given, in_use: none, row_weights })
    }

    pub fn count(&mut self, sum: &mut Sum<'_>) -> Result<()> {
        self.labels.iter().for_each(|&label| self.rows[usize::from(label)] += 1.0);
        sum(&mut self.rows)?;
        match (0..MAX_FIELDS).find(|&field| self.given[field] > 0.0 && self.rows[field] == 0.0) {
            Some(label) => Err(Error::misuse(format!("label {label} has a weight, but no entry of x has that label"))),
            None => Ok(()),
        }
    }

    /// The root mean square of each of `N` vectors over each field. A first pass finds units in which no square
    /// overflows or underflows.
    pub fn measure<const N: usize>(
        &self,
        sum: &mut Sum<'_>,
        values: impl Fn(usize) -> [f64; N],
    ) -> Result<[ByField; N]> {
        let mut means = |term: &dyn Fn(usize, usize, f64) -> f64| {
            let mut sums = [[0.0; MAX_FIELDS]; N];
            for (row, field) in self.labels.iter().map(|&label| usize::from(label)).enumerate() {
                for (vector, value) in values(row).into_iter().enumerate() {
                    sums[vector][field] += term(vector, field, value) / self.rows[field];
                }
            }
            sum(sums.as_flattened_mut()).map(|()| sums)
        };
        let units = means(&|_, _, value| value.abs())?.map(|units| units.map(|unit| unit.max(f64::MIN_POSITIVE)));
        let squares = means(&|vector, field, value| (value / units[vector][field]).powi(2))?;
        Ok(std::array::from_fn(|at| std::array::from_fn(|field| units[at][field] * squares[at][field].sqrt())))
    }

    /// Takes the sizes of a new iterate, and tells whether `row_weights` have changed.
    pub fn follow(&mut self, sizes: &ByField) -> bool {
        for field in (0..MAX_FIELDS).filter(|&field| self.given[field] == 0.0 && sizes[field] > 0.0) {
            if self.floors[field] == 0.0 {
                self.floors[field] = (FLOOR * sizes[field]).max(f64::MIN_POSITIVE);
            }
            self.weights[field] = 1.0 / sizes[field].max(self.floors[field]);
        }
        let has_drifted = self.weights.iter().zip(self.in_use).any(|(new, old)| new.max(old) > DRIFT * new.min(old));
        if has_drifted {
            self.in_use = self.weights;
            let shares: ByField = std::array::from_fn(|field| self.in_use[field] / self.rows[field].sqrt());
            self.row_weights.iter_mut().zip(&*self.labels).for_each(|(to, &label)| *to = shares[usize::from(label)]);
        }
        has_drifted
    }

    /// Whether some field has not shown its size yet.
    pub fn has_unknown_size(&self) -> bool {
        self.rows.iter().zip(self.weights).any(|(rows, weight)| *rows > 0.0 && weight == 0.0)
    }

    /// The weighted norm of a vector whose fields have these sizes.
    pub fn norm(&self, sizes: &ByField) -> f64 {
        self.weights.iter().zip(sizes).fold(0.0, |norm: f64, (weight, size)| norm.hypot(weight * size))
    }

    /// The label with most of that norm, if there are several.
    pub fn largest(&self, sizes: &ByField) -> Option<usize> {
        let present = (0..MAX_FIELDS).filter(|&field| self.rows[field] > 0.0);
        let share = |field: usize| self.weights[field] * sizes[field];
        present.clone().max_by(|&a, &b| share(a).total_cmp(&share(b))).filter(|_| present.count() > 1)
    }
}
