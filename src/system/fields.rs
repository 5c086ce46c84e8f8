//! The labels that have rows, each with its role and its rows.

use std::collections::BTreeMap;

use super::{Description, Role};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context};

/// More labels than this are a mistake, such as row numbers passed as labels.
const MOST_FIELDS: usize = 4096;

pub struct Field {
    pub label: i32,
    pub role: Role,
    /// In the host's numbering, rising.
    pub rows: Buffer<u32>,
    /// Its rows on all ranks.
    pub total: usize,
}

/// By rising label.
pub fn collect_fields(
    ctx: &Context,
    description: &Description,
    rows: usize,
    label_of: impl Fn(usize) -> i32,
) -> Result<Vec<Field>> {
    let (mut fields, mut index_of) = (Vec::<Field>::new(), BTreeMap::new());
    let mut index = 0;
    for row in 0..rows {
        let label = label_of(row);
        if fields.get(index).is_none_or(|field| field.label != label) {
            // Interleaved labels come round in the order in which they first came.
            index = if index + 1 < fields.len() { index + 1 } else { 0 };
        }
        if fields.get(index).is_none_or(|field| field.label != label) {
            index = *index_of.entry(label).or_insert(fields.len());
        }
        if index == fields.len() {
            if index == MOST_FIELDS {
                return Err(Error::bad_data(format!("there are more than {MOST_FIELDS} different labels")));
            }
            let (role, rows) = (role_of(description, label)?, Buffer::with_capacity(ctx, 0)?);
            fields.push(Field { label, role, rows, total: 0 });
        }
        fields[index].rows.push(row as u32)?;
        fields[index].total += 1;
    }
    fields.sort_unstable_by_key(|field| field.label);
    Ok(fields)
}

pub fn role_of(description: &Description, label: i32) -> Result<Role> {
    match description.roles.get(&label) {
        Some(&role) => Ok(role),
        None if description.roles.is_empty() => Ok(Role::Other),
        None => {
            let named: Vec<_> = description.roles.keys().map(i32::to_string).collect();
            Err(Error::bad_data(format!(
                "label {label} has rows but no role; roles were given to {}",
                named.join(", ")
            )))
        }
    }
}
