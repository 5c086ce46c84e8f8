//! What the host says about its unknowns, kept in its own numbering. Calls may come in any order, so sizes are
//! checked against the matrix only when both are used.

use std::collections::{BTreeMap, BTreeSet};

use super::csr::checked_base;
use super::{Indices, Role};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, vector};

#[derive(Default)]
pub enum Labels {
    /// A label for each position in the matrix's blocks.
    #[default]
    Implied,
    PerRow(Buffer<i32>),
    /// Offsets from 0, and the first label.
    Offsets(Vec<usize>, i32),
    /// The stride, and the first label.
    Stride(usize, i32),
}

/// Numbers that the host attaches to rows or nodes.
#[derive(Default)]
pub struct RowData {
    /// Empty if not given.
    pub values: Buffer<f64>,
    /// Vectors, or coordinates of a node.
    pub count: usize,
    pub version: u64,
}

impl RowData {
    /// Keeps the version if nothing changes, so that what was built from it stays.
    pub fn set(&mut self, ctx: &Context, what: &str, count: usize, values: &[f64], base: usize) -> Result<()> {
        if !values.is_empty() && (count == 0 || !values.len().is_multiple_of(count)) {
            return Err(Error::misuse(format!("{what}: {} values cannot be divided by {count}", values.len())));
        }
        if let Some(index) = vector::first_not_finite(ctx, values) {
            return Err(Error::bad_data(format!("{what}: entry {} is {}", index + base, values[index])));
        }
        let count = if values.is_empty() { 0 } else { count };
        if count != self.count || *self.values != *values {
            *self = Self { values: Buffer::copy_of(ctx, values)?, count, version: ctx.next_version() };
        }
        Ok(())
    }

    /// The values, if any, which must be `count` for each of `length` rows or nodes.
    pub fn checked(&self, what: &str, length: usize, unit: &str) -> Result<Option<&[f64]>> {
        match self.values.len().checked_div(self.count) {
            None => Ok(None),
            Some(given) if given == length => Ok(Some(&self.values)),
            Some(given) => Err(Error::bad_data(format!("{what}: given for {given} {unit}, but there are {length}"))),
        }
    }
}

#[derive(Default)]
pub struct Description {
    pub(super) labels: Labels,
    pub roles: BTreeMap<i32, Role>,
    pub groups: Vec<Vec<i32>>,
    pub dimension: Option<usize>,
    pub coordinates: RowData,
    pub near_null: RowData,
    pub fixed_stress: RowData,
    pub cpr_weights: RowData,
    pub residual_weights: RowData,
    /// Counts the changes that can alter the layout.
    pub(super) revision: u64,
}

fn check_label(label: i32) -> Result<()> {
    if label < 0 { Err(Error::misuse(format!("label {label} is negative"))) } else { Ok(()) }
}

fn check_dimension(dimension: usize) -> Result<()> {
    match dimension {
        2 | 3 => Ok(()),
        _ => Err(Error::misuse(format!("the dimension is {dimension}, but must be 2 or 3"))),
    }
}

impl Description {
    fn relabel(&mut self, labels: Labels) {
        (self.labels, self.revision) = (labels, self.revision + 1);
    }

    pub fn set_labels(&mut self, ctx: &Context, labels: &[i32], base: usize) -> Result<()> {
        if let Some(row) = labels.iter().position(|&label| label < 0) {
            return Err(Error::bad_data(format!("row {}: label {} is negative", row + base, labels[row])));
        }
        match &self.labels {
            Labels::PerRow(own) if **own == *labels => {}
            _ if labels.is_empty() => self.relabel(Labels::Implied),
            _ => self.relabel(Labels::PerRow(Buffer::copy_of(ctx, labels)?)),
        }
        Ok(())
    }

    pub fn set_field_offsets(&mut self, offsets: Indices<'_>, base: i64) -> Result<()> {
        let first = checked_base(base)?;
        let given: Vec<_> = (0..offsets.len()).map(|field| offsets.get(field)).collect();
        match given[..] {
            [] | [_] => return Err(Error::misuse("field offsets need a start and an end")),
            [start, ..] if start != base => {
                return Err(Error::bad_data(format!("the field offsets start at {start}, but the base is {base}")));
            }
            _ => {}
        }
        if let Some(field) = given.windows(2).position(|ends| ends[1] < ends[0]) {
            let (label, start, end) = (field as i64 + base, given[field], given[field + 1]);
            return Err(Error::bad_data(format!("field {label}: the offsets fall from {start} to {end}")));
        }
        self.relabel(Labels::Offsets(given.iter().map(|offset| (offset - base) as usize).collect(), first));
        Ok(())
    }

    pub fn set_field_stride(&mut self, stride: usize, base: i64) -> Result<()> {
        let first = checked_base(base)?;
        if !(1..i32::MAX as usize).contains(&stride) {
            return Err(Error::misuse(format!("the stride is {stride}, but must be a positive 32-bit number")));
        }
        self.relabel(Labels::Stride(stride, first));
        Ok(())
    }

    pub fn set_role(&mut self, label: i32, role: Role) -> Result<()> {
        check_label(label)?;
        self.revision += u64::from(self.roles.insert(label, role) != Some(role));
        Ok(())
    }

    pub fn add_group(&mut self, labels: &[i32]) -> Result<()> {
        labels.iter().try_for_each(|&label| check_label(label))?;
        let mut group = labels.to_vec();
        group.sort_unstable();
        if let Some(twice) = group.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::misuse(format!("label {} is in the group twice", twice[0])));
        }
        if group.is_empty() || self.groups.contains(&group) {
            return Ok(());
        }
        if let Some(label) = group.iter().find(|label| self.groups.iter().any(|other| other.contains(label))) {
            return Err(Error::misuse(format!("label {label} is in another group already")));
        }
        self.groups.push(group);
        self.revision += 1;
        Ok(())
    }

    pub fn set_dimension(&mut self, dimension: usize) -> Result<()> {
        check_dimension(dimension)?;
        self.revision += u64::from(self.dimension.replace(dimension) != Some(dimension));
        Ok(())
    }

    pub fn set_coordinates(&mut self, ctx: &Context, dimension: usize, values: &[f64], base: usize) -> Result<()> {
        if !values.is_empty() {
            check_dimension(dimension)?;
        }
        let before = self.known_dimension();
        self.coordinates.set(ctx, "coordinates", dimension, values, base)?;
        self.revision += u64::from(self.known_dimension() != before);
        Ok(())
    }

    /// Forgets roles, groups and dimension unless they are these already.
    pub fn keep_only(&mut self, roles: &[(i32, Role)], groups: &[Vec<i32>], dimension: Option<usize>) {
        let same_roles = self.roles == roles.iter().copied().collect();
        if !(same_roles && self.groups == groups && self.dimension == dimension) {
            (self.roles, self.groups, self.dimension) = Default::default();
            self.revision += 1;
        }
    }

    /// What all ranks must have in common.
    pub(super) fn summary(&self) -> String {
        let groups: BTreeSet<_> = self.groups.iter().collect();
        format!("{:?} {groups:?}", self.roles)
    }

    pub fn known_dimension(&self) -> Option<usize> {
        self.dimension.or(Some(self.coordinates.count).filter(|&count| count > 0))
    }

    /// The label of a row, in a matrix of this block size and base; `None` beyond the labels.
    pub(super) fn label_of(&self, row: usize, block: usize, base: usize) -> Option<i32> {
        match &self.labels {
            Labels::Implied => Some((row % block + base) as i32),
            Labels::PerRow(labels) => labels.get(row).copied(),
            Labels::Stride(stride, first) => Some((row % stride) as i32 + first),
            Labels::Offsets(offsets, first) => {
                let after = offsets.partition_point(|&offset| offset <= row);
                (after < offsets.len()).then(|| after as i32 - 1 + first)
            }
        }
    }

    pub(super) fn check_label_count(&self, rows: usize) -> Result<()> {
        let mismatch = match &self.labels {
            Labels::PerRow(labels) if labels.len() != rows => format!("there are {} labels", labels.len()),
            Labels::Offsets(offsets, _) if offsets.last() != Some(&rows) => {
                format!("the field offsets cover {} rows", offsets[offsets.len() - 1])
            }
            Labels::Stride(stride, _) if !rows.is_multiple_of(*stride) => format!("the field stride is {stride}"),
            _ => return Ok(()),
        };
        Err(Error::bad_data(format!("{mismatch}, but the matrix has {rows} rows")))
    }

    /// Such as "row 17 (label 2, pressure)".
    pub(super) fn name_row(&self, number: usize, label: Option<i32>) -> String {
        match label.and_then(|label| Some((label, self.roles.get(&label)?))) {
            Some((label, role)) => format!("row {number} (label {label}, {role})"),
            None => format!("row {number}"),
        }
    }
}
