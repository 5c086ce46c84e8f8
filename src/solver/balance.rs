//! Measures that do not depend on the host's units: weights for the rows, and errors field by field.
//!
//! Row i is divided by `Σ_j |a_ij| s_j`, where `s_j` is the typical size of j's field in the solution. A weighted
//! residual is then the relative change of the unknowns that would explain it.

use crate::error::Result;
use crate::sparse::dense::with_size;
use crate::sparse::{Buffer, Context, prefetch_ahead, vector};
use crate::system::{Canonical, Kind, Layout};

/// A multiple of the usual numbers of unknowns in a node, so that the fields of a strip mostly repeat those of the last.
const STRIP: usize = 24;

/// The 2-norm of each field.
pub fn field_norms(ctx: &Context, layout: &Layout, vector: &[f64]) -> Vec<f64> {
    field_norms_of(ctx, layout, [vector; 2], |value, _| value)
}

/// The 2-norm of `value(a_i, b_i)` over each field.
pub fn field_norms_of(
    ctx: &Context,
    layout: &Layout,
    [a, b]: [&[f64]; 2],
    value: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f64> {
    let squares = |units: &[f64]| {
        let mut shares: Vec<_> = ctx.ranges(layout.rows(), layout.rows()).map(|rows| (rows, Vec::new())).collect();
        ctx.for_each(&mut shares, |_, (rows, sums)| {
            *sums = sum_squares(&layout.field_of[rows.clone()], [&a[rows.clone()], &b[rows.clone()]], units, &value);
        });
        let mut sums: Vec<f64> =
            (0..units.len()).map(|field| shares.iter().map(|(_, sums)| sums[field]).sum()).collect();
        ctx.sum_over_ranks(&mut sums);
        sums
    };
    let mut units = vec![1.0; layout.fields.len()];
    let mut sums = squares(&units);
    for (unit, sum) in units.iter_mut().zip(&sums).filter(|(_, sum)| !(1e-280..1e280).contains(*sum)) {
        *unit = if *sum < 1.0 { 1e160 } else { 1e-160 };
    }
    if units.iter().any(|&unit| unit != 1.0) {
        sums = squares(&units);
    }
    sums.iter().zip(units).map(|(sum, unit)| sum.sqrt() / unit).collect()
}

/// `Σ (unit value(a_i, b_i))²` for each field. Strips with the same fields are summed lane by lane.
fn sum_squares(fields: &[u16], [a, b]: [&[f64]; 2], units: &[f64], value: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let (strips, rest) = fields.as_chunks::<STRIP>();
    let (mut sums, mut pairs) = (vec![0.0; units.len()], a.as_chunks::<STRIP>().0.iter().zip(b.as_chunks::<STRIP>().0));
    for alike in strips.chunk_by(|left, right| left == right) {
        let (units, mut lanes) = (alike[0].map(|field| units[field as usize]), [0.0; STRIP]);
        for (a, b) in pairs.by_ref().take(alike.len()) {
            (0..STRIP).for_each(|lane| lanes[lane] += (units[lane] * value(a[lane], b[lane])).powi(2));
        }
        alike[0].iter().zip(lanes).for_each(|(&field, lane)| sums[field as usize] += lane);
    }
    for (row, &field) in (fields.len() - rest.len()..).zip(rest) {
        sums[field as usize] += (units[field as usize] * value(a[row], b[row])).powi(2);
    }
    sums
}

pub fn total(norms: &[f64]) -> f64 {
    norms.iter().fold(0.0, |total: f64, norm| total.hypot(*norm))
}

/// The root mean square of each field, from its norm.
pub fn typical_sizes(layout: &Layout, norms: Vec<f64>) -> Vec<f64> {
    norms.into_iter().zip(&layout.fields).map(|(norm, field)| norm / (field.total as f64).sqrt()).collect()
}

/// Writes the weights for fields of these sizes, overwriting `work`.
pub fn weigh_rows(
    ctx: &Context,
    system: &Canonical,
    sizes: &[f64],
    work: &mut [f64],
    weights: &mut [f64],
) -> Result<()> {
    let field_of = &system.layout.field_of;
    if system.layout.is_uniform && !ctx.ranks().are_several() && !sizes.contains(&0.0) {
        weigh_cells(ctx, system, sizes, weights);
        return Ok(());
    }
    let mut sum_rows = |sizes: &[f64], sums: &mut [f64]| {
        ctx.for_ranges(work, |rows, x| {
            x.iter_mut().zip(&field_of[rows]).for_each(|(x, &field)| *x = sizes[field as usize])
        });
        system.add_magnitudes(ctx, work, sums);
    };
    vector::fill(ctx, weights, 0.0);
    sum_rows(sizes, weights);
    if sizes.contains(&0.0) {
        // A row that sees only fields that are zero gets the scale that they would have at the size of the others.
        let usual = sizes.iter().fold(0.0, |most: f64, size| most.max(*size));
        let mut fallback = ctx.ranks().agree(Buffer::copy_of(ctx, weights))?;
        sum_rows(&vec![if usual > 0.0 { usual } else { 1.0 }; sizes.len()], &mut fallback);
        vector::update(ctx, weights, &fallback, |sum, fallback| if sum > 0.0 { sum } else { fallback });
    }
    ctx.for_ranges(weights, |_, sums| sums.iter_mut().for_each(|sum| *sum = weight(*sum)));
    Ok(())
}

fn weight(sum: f64) -> f64 {
    1.0 / sum.clamp(1e-300, 1e300)
}

/// The same where all cells have the same fields, so that the magnitudes of a row's blocks can be summed first.
fn weigh_cells(ctx: &Context, system: &Canonical, sizes: &[f64], weights: &mut [f64]) {
    let (matrix, size, known) = (system.grid().diagonal(0), system.parts()[0].size(), system.cell_magnitudes());
    let sizes: Vec<_> = system.layout.field_of[..size].iter().map(|&field| sizes[field as usize]).collect();
    with_size!(size, size => ctx.for_groups(weights, size, matrix.values().len(), |cell, weights| {
        let (area, sizes) = (size * size, &sizes[..size]);
        let blocks = known.map_or_else(|| matrix.row_values(cell), |sums| &sums[cell * area..][..area]);
        prefetch_ahead(blocks.as_ptr());
        for (r, own) in weights[..size].iter_mut().enumerate() {
            let sum = |c: usize| blocks.chunks_exact(area).map(|block| block[c * size + r].abs()).sum::<f64>();
            *own = weight((0..size).map(|c| sum(c) * sizes[c]).sum());
        }
    }));
}

/// The norms against which errors are measured. The components of a vector share theirs, since one is often zero.
pub fn shared_norms(layout: &Layout, norms: &[f64]) -> Vec<f64> {
    let kind = |field: usize| layout.kinds[field];
    let of_kind =
        |own: Kind| (0..norms.len()).filter(|&field| kind(field) == own).fold(0.0, |sum: f64, at| sum.hypot(norms[at]));
    let (mechanics, traction) = (of_kind(Kind::Mechanics), of_kind(Kind::Traction));
    let shared = |field: usize| match kind(field) {
        Kind::Mechanics => mechanics,
        Kind::Traction => traction,
        _ => norms[field],
    };
    (0..norms.len()).map(shared).collect()
}

/// `|z| / |x|` for each field, and at most 1, where `z` is the preconditioned residual.
pub fn error_estimates(ctx: &Context, layout: &Layout, x: &[f64], z: &[f64]) -> Vec<f64> {
    let norms = shared_norms(layout, &field_norms(ctx, layout, x));
    let errors = field_norms(ctx, layout, z).into_iter().zip(norms);
    errors.map(|(error, norm)| if error == 0.0 { 0.0 } else { error / norm.max(error) }).collect()
}
