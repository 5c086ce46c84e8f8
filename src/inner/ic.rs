//! IC(ρ): each column of the factor keeps its largest entries, ρ more than the matrix has there (Lin and Moré,
//! "Incomplete Cholesky factorizations with limited memory"). The diagonal is shifted on breakdown.

use super::Inner;
use super::ilu::{Factors, SHIFTS, factors_on};
use crate::error::{Error, Result};
use crate::sparse::{ABSENT, Buffer, Context, Matrix, Pattern, Precision, Schedule, Shape, with_stored};

pub struct Ic {
    factors: Factors,
    fill: usize,
    shift: f64,
}

impl Ic {
    /// A matrix that is not quite symmetric is read through its upper triangle.
    pub fn new(ctx: &Context, matrix: &Matrix, fill: usize, precision: Precision) -> Result<Self> {
        let diagonal = matrix.diagonal(ctx)?;
        if let Some(row) = diagonal.iter().position(|&value| value <= 0.0) {
            return Err(Error::numerical("the diagonal entry is zero or missing").at_row(row));
        }
        let scalar = (matrix.shape() != Shape::SCALAR).then(|| matrix.to_scalar(ctx)).transpose()?;
        let matrix = scalar.as_ref().unwrap_or(matrix);
        let schedule = Schedule::for_factorization(ctx, matrix.pattern(), 1)?;
        let mut broken = 0;
        for shift in SHIFTS {
            match Cholesky::factor(ctx, matrix, &diagonal, &schedule, fill, shift)? {
                Ok(factor) => {
                    return Ok(Self { factors: factor.into_triangles(ctx, schedule, precision)?, fill, shift });
                }
                Err(row) => broken = row,
            }
        }
        Err(Error::numerical("incomplete Cholesky broke down, whatever the shift").at_row(broken))
    }
}

impl Inner for Ic {
    /// Which entries are kept depends on the values, so nothing carries over.
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        *self = Self::new(ctx, matrix, self.fill, self.factors.precision())?;
        Ok(())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        with_stored!(&self.factors, factors => factors.solve_factors(ctx, r, z));
    }

    fn describe(&self) -> String {
        let shifted = if self.shift > 0.0 { format!(", diagonal shifted by {}", self.shift) } else { String::new() };
        format!("ic({}), {}{shifted}", self.fill, self.factors.precision().name())
    }
}

/// `L D Lᵀ` by columns, everything numbered by position in the schedule.
struct Cholesky {
    starts: Buffer<usize>,
    rows: Buffer<u32>,
    values: Buffer<f64>,
    pivots: Buffer<f64>,
}

impl Cholesky {
    /// The inner error is the row whose pivot was not positive.
    fn factor(
        ctx: &Context,
        matrix: &Matrix,
        diagonal: &[f64],
        schedule: &Schedule,
        fill: usize,
        shift: f64,
    ) -> Result<std::result::Result<Self, usize>> {
        let (n, order, position) = (matrix.rows(), schedule.order(), schedule.position());
        let scales = Buffer::collect(ctx, order.iter().map(|&row| 1.0 / diagonal[row as usize].sqrt()))?;
        let mut pivots = Buffer::collect(ctx, order.iter().map(|&row| diagonal[row as usize] * (1.0 + shift)))?;
        let expected = matrix.pattern().entries() / 2;
        let (mut rows, mut values) =
            (Buffer::<u32>::with_capacity(ctx, expected)?, Buffer::<f64>::with_capacity(ctx, expected)?);
        let mut starts = Buffer::collect(ctx, [0])?;
        // Finished columns wait in a list at the row of their next entry, `cursor`.
        let (mut first_waiting, mut next_waiting) = (Buffer::filled(ctx, n, ABSENT)?, Buffer::filled(ctx, n, ABSENT)?);
        let mut cursor = Buffer::<usize>::zeros(ctx, n)?;
        let (mut column, mut sums, mut seen) =
            (Vec::new(), Buffer::<f64>::zeros(ctx, n)?, Buffer::filled(ctx, n, ABSENT)?);
        for j in 0..n {
            let pivot = pivots[j];
            if pivot.is_nan() || pivot * scales[j] * scales[j] < 1e-11 {
                return Ok(Err(order[j] as usize));
            }
            column.clear();
            let mut add = |i: usize, value: f64| {
                if std::mem::replace(&mut seen[i], j as u32) != j as u32 {
                    sums[i] = 0.0;
                    column.push(i);
                }
                sums[i] += value;
            };
            let below = matrix.entries(order[j] as usize).map(|(i, value)| (position[i] as usize, value));
            let budget = below.filter(|&(i, _)| i > j).map(|(i, value)| add(i, value)).count().saturating_add(fill);
            let mut waiting = first_waiting[j];
            while waiting != ABSENT {
                let k = waiting as usize;
                waiting = next_waiting[k];
                let factor: f64 = -values[cursor[k]] * pivots[k];
                cursor[k] += 1;
                (cursor[k]..starts[k + 1]).for_each(|entry| add(rows[entry] as usize, factor * values[entry]));
                if cursor[k] < starts[k + 1] {
                    next_waiting[k] = std::mem::replace(&mut first_waiting[rows[cursor[k]] as usize], k as u32);
                }
            }

            let concurrent = schedule.concurrency(j);
            column.retain(|&i| sums[i] != 0.0 && !concurrent.includes(i));
            if column.len() > budget {
                let size = |i: usize| (sums[i] * scales[i]).abs();
                column.select_nth_unstable_by(budget, |&a, &b| size(b).total_cmp(&size(a)));
                column.truncate(budget);
            }
            column.sort_unstable();
            for &i in &column {
                rows.push(i as u32)?;
                values.push(sums[i] / pivot)?;
                pivots[i] -= sums[i] * (sums[i] / pivot);
            }
            cursor[j] = starts[j];
            starts.push(rows.len())?;
            if let Some(&i) = column.first() {
                next_waiting[j] = std::mem::replace(&mut first_waiting[i], j as u32);
            }
        }
        Ok(Ok(Self { starts, rows, values, pivots }))
    }

    fn into_triangles(self, ctx: &Context, schedule: Schedule, precision: Precision) -> Result<Factors> {
        let (n, position) = (self.pivots.len(), Buffer::copy_of(ctx, schedule.position())?);
        let by_columns = Pattern::new(ctx, self.starts, self.rows, n);
        let below = Pattern::from_lists(ctx, n, n, by_columns.entries(), |row, list| {
            list.extend(by_columns.row(position[row] as usize).iter().map(|&at| schedule.order()[at as usize]));
            list.sort_unstable();
        })?;
        let mut factors = factors_on(ctx, &*below.symmetrized(ctx)?, schedule, 1, precision)?;
        let pivots = Buffer::collect(ctx, position.iter().map(|&at| self.pivots[at as usize]))?;
        let entry = |row: usize, earlier: usize| {
            by_columns.find(position[earlier] as usize, position[row] as usize).map_or(0.0, |entry| self.values[entry])
        };
        with_stored!(&mut factors, factors => factors.fill_symmetric(ctx, &pivots, entry));
        Ok(factors)
    }
}
