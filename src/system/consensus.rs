//! One set of fields and families for all ranks. A rank with few rows of a field, or none, cannot tell which rows
//! belong together, so the rank with the most decides.

use super::fields::{Field, role_of};
use super::grouping::{Family, Strand};
use super::{Description, Kind};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Reduction};

/// Adds the fields that only other ranks have, and counts the rows of each on all ranks.
pub fn complete_fields(ctx: &Context, description: &Description, fields: &mut Vec<Field>) -> Result<()> {
    let own: Vec<_> = fields.iter().map(|field| field.label as usize).collect();
    for label in ctx.ranks().concatenate(&own)?.into_iter().map(|label| label as i32) {
        if let Err(at) = fields.binary_search_by_key(&label, |field| field.label) {
            fields.insert(at, Field { label, role: role_of(description, label)?, rows: Buffer::default(), total: 0 });
        }
    }
    let mut totals: Vec<_> = fields.iter().map(|field| field.rows.len() as f64).collect();
    ctx.ranks().combine(&mut totals, Reduction::Sum)?;
    fields.iter_mut().zip(totals).for_each(|(field, total)| field.total = total as usize);
    Ok(())
}

/// The families of all ranks, from those that this one `found` among its rows.
pub fn agreed_families<'a>(ctx: &Context, fields: &'a [Field], found: &[Family<'_>]) -> Result<Vec<Family<'a>>> {
    let ranks = ctx.ranks();
    let claim = |field: &Field| (field.rows.len() * ranks.count() + ranks.own()) as f64;
    let mut strongest: Vec<_> = fields.iter().map(claim).collect();
    ranks.combine(&mut strongest, Reduction::Max)?;

    let index = |strand: &Strand<'_>| fields.partition_point(|field| field.label < strand.field.label);
    let decides = |family: &&Family<'_>| strongest[index(&family.strands[0])] == claim(family.strands[0].field);
    let mut code = Vec::new();
    for family in found.iter().filter(decides) {
        for (position, strand) in family.strands.iter().enumerate() {
            let (component, count, is_stacked) = strand.cut();
            code.extend([position, family.kind as usize, index(strand), component, count, is_stacked.into()]);
        }
    }

    let mut families = Vec::<Family<'_>>::new();
    for &[position, kind, field, component, count, is_stacked] in ranks.concatenate(&code)?.as_chunks().0 {
        if position == 0 {
            families.push(Family::new(Kind::ALL[kind], Vec::new()));
        }
        let components = if is_stacked == 1 { Strand::stacked } else { Strand::adjacent };
        families.last_mut().into_iter().for_each(|own| own.strands.push(components(&fields[field], count)[component]));
    }
    check(fields, &families).map(|()| families)
}

/// Every row is in one node, and every node is whole.
fn check(fields: &[Field], families: &[Family<'_>]) -> Result<()> {
    let uneven = |family: &&Family<'_>| family.strands.iter().any(|strand| strand.nodes != family.strands[0].nodes);
    let strands = || families.iter().flat_map(|family| &family.strands);
    let covered = |field: &Field| strands().filter(|own| own.field.label == field.label).map(|own| own.nodes).sum();
    let cut = families.iter().find(uneven).map(|family| family.strands[0].field);
    match cut.or_else(|| fields.iter().find(|field| field.rows.len() != covered(field))) {
        None => Ok(()),
        Some(Field { label, role, rows, .. }) => Err(Error::bad_data(format!(
            "the {} rows of label {label} ({role}) do not make whole nodes or cells of the kind that other ranks have; \
             all unknowns of one must be on one rank",
            rows.len()
        ))),
    }
}
