//! Which of the host's labels each row of a part has, so that a recipe can name any of them.

use std::fmt;
use std::sync::Arc;

use super::Role;
use crate::error::Result;
use crate::sparse::{Buffer, Context};

#[derive(Default)]
pub struct Labels {
    /// The distinct labels, with their roles.
    pub fields: Vec<(i32, Role)>,
    /// For each row, its index in `fields`; empty if there is only one.
    of_row: Buffer<u16>,
    /// For a piece of one of the layout's parts: the numbers that its nodes have there, or none if it cuts through them.
    pub origin: Option<Buffer<u32>>,
}

impl Labels {
    pub fn new(
        ctx: &Context,
        rows: usize,
        field: impl Fn(usize) -> (i32, Role),
        origin: Option<Buffer<u32>>,
    ) -> Result<Arc<Self>> {
        let mut fields = Vec::new();
        let mut index = |row: usize| {
            let own = field(row);
            fields.iter().rposition(|other| *other == own).unwrap_or_else(|| {
                fields.push(own);
                fields.len() - 1
            }) as u16
        };
        let is_mixed = (0..rows).any(|row| index(row) > 0);
        let of_row = Buffer::collect(ctx, (0..if is_mixed { rows } else { 0 }).map(index))?;
        Ok(Arc::new(Self { fields, of_row, origin }))
    }

    pub fn of(&self, row: usize) -> (i32, Role) {
        self.fields[self.of_row.get(row).map_or(0, |&index| index as usize)]
    }

    pub fn has(&self, role: Role) -> bool {
        self.fields.iter().any(|field| field.1 == role)
    }
}

impl PartialEq for Labels {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.fields == other.fields
                && *self.of_row == *other.of_row
                && self.origin.as_deref() == other.origin.as_deref()
    }
}

impl fmt::Debug for Labels {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fields.fmt(out)
    }
}
