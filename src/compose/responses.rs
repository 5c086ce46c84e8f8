//! How the rock around each cell moves under that cell's pressure, from which the fixed-stress term follows.

use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, dense};
use crate::system::Part;

/// A cell's local problem keeps this many nodes, those that its pressure loads most. A quadratic hexahedron has 27.
const LOCAL_NODES: usize = 27;

/// `sums += factor A_cu(cell, :) u`, where `response(node)` holds a node's `u` for each loading unknown.
pub fn add_strain<'a>(
    strains: &Matrix,
    cell: usize,
    column: usize,
    factor: f64,
    response: impl Fn(usize) -> Option<&'a [f64]>,
    sums: &mut [f64],
) {
    let Shape { height, width } = strains.shape();
    for (block, response) in strains.blocks(cell).filter_map(|(node, block)| Some((block, response(node)?))) {
        let displacement = response[column..].iter().step_by(response.len() / width);
        for (entries, displacement) in block.chunks_exact(height).zip(displacement) {
            sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += factor * entry * displacement);
        }
    }
}

/// Row `cell` is the transpose of `K_JJ⁻¹ A_uc(J, cell)`, for every `step`-th cell. J holds the nodes in the cell's
/// row of `A_cu`.
pub fn local_responses(
    ctx: &Context,
    [stiffness, loads, strains]: [&Matrix; 3],
    columns: usize,
    step: usize,
) -> Result<Matrix> {
    let (size, expected) = (stiffness.shape().height, strains.pattern().entries() / step);
    let load_on = |node: u32, cell: usize, column: usize| {
        loads.block(node as usize, cell).map(|block| &block[column * size..][..size])
    };
    let pattern = Pattern::from_lists(ctx, strains.rows(), stiffness.rows(), expected, |cell, list| {
        if cell.is_multiple_of(step) {
            list.extend(strains.pattern().row(cell));
        }
        if list.len() > LOCAL_NODES {
            let load =
                |node: u32| load_on(node, cell, 0).unwrap_or_default().iter().map(|value| value.abs()).sum::<f64>();
            list.sort_by(|&a, &b| load(b).total_cmp(&load(a)));
            list.truncate(LOCAL_NODES);
            list.sort_unstable();
        }
    })?;
    let mut responses = Matrix::zeros(ctx, &pattern, Shape { height: columns, width: size })?;
    let scratch = || Ok((Vec::new(), Vec::new()));
    responses.try_fill_rows(ctx, scratch, |(local, load), cell, nodes, values| {
        for column in 0..columns {
            gather_local(stiffness, nodes, local);
            load.clear();
            load.resize(nodes.len() * size, 0.0);
            for (load, &node) in load.chunks_exact_mut(size).zip(nodes) {
                load_on(node, cell, column).into_iter().for_each(|given| load.copy_from_slice(given));
            }
            // A singular local problem, as in a body of one cell without supports, adds nothing.
            if dense::solve_unpivoted(load.len(), local, load) && load.iter().all(|value| value.is_finite()) {
                values.iter_mut().skip(column).step_by(columns).zip(&*load).for_each(|(to, from)| *to = *from);
            }
        }
        Ok(())
    })?;
    Ok(responses)
}

/// [`local_responses`] with `diag(K)` in place of `K_JJ`.
pub fn diagonal_responses(ctx: &Context, [stiffness, loads, strains]: [&Matrix; 3], columns: usize) -> Result<Matrix> {
    let (size, diagonal) = (stiffness.shape().height, stiffness.diagonal(ctx)?);
    let mut responses = Matrix::zeros(ctx, &strains.shared_pattern(), Shape { height: columns, width: size })?;
    responses.fill_rows(ctx, |cell, nodes, values| {
        for (&node, block) in nodes.iter().zip(values.chunks_exact_mut(columns * size)) {
            let Some(load) = loads.block(node as usize, cell) else { continue };
            for (at, value) in block.iter_mut().enumerate() {
                let (column, c) = (at % columns, at / columns);
                let response = load[column * size + c] / diagonal[node as usize * size + c];
                *value = if response.is_finite() { response } else { 0.0 };
            }
        }
    });
    Ok(responses)
}

/// About `count` owned cells, each with the pressure column of its local fixed-stress term, from `[K, A_uc, A_cu]`.
pub fn sampled_terms(
    ctx: &Context,
    cells: &Part,
    blocks: [&Matrix; 3],
    count: usize,
) -> Result<Vec<(usize, Vec<f64>)>> {
    let (strains, step) = (blocks[2], (cells.owned() / count) | 1);
    let local = local_responses(ctx, blocks, 1, step)?;
    let term = |cell: usize| {
        let mut term = vec![0.0; strains.shape().height];
        add_strain(strains, cell, 0, -1.0, |node| local.block(cell, node), &mut term);
        (cell, term)
    };
    Ok((0..cells.owned()).step_by(step).map(term).collect())
}

/// The dense matrix of some nodes, which are in rising order.
fn gather_local(stiffness: &Matrix, nodes: &[u32], local: &mut Vec<f64>) {
    let size = stiffness.shape().height;
    let n = nodes.len() * size;
    local.clear();
    local.resize(n * n, 0.0);
    for (i, &node) in nodes.iter().enumerate() {
        let mut j = 0;
        for (other, block) in stiffness.blocks(node as usize) {
            while nodes.get(j).is_some_and(|&wanted| (wanted as usize) < other) {
                j += 1;
            }
            if nodes.get(j) == Some(&(other as u32)) {
                for (c, column) in block.chunks_exact(size).enumerate() {
                    local[(j * size + c) * n + i * size..].iter_mut().zip(column).for_each(|(to, from)| *to = *from);
                }
            }
        }
    }
}

/// Block `node` is the transpose of that node's rows in `M⁻¹ A_uc e`.
pub fn probed_responses(
    ctx: &Context,
    loads: &Matrix,
    columns: usize,
    mut solve: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
) -> Result<Matrix> {
    let (Shape { height, width }, rows) = (loads.shape(), loads.scalar_rows());
    let (mut load, mut responses) = (Buffer::zeros(ctx, rows)?, Buffer::zeros(ctx, rows * columns)?);
    for (column, response) in responses.chunks_exact_mut(rows).enumerate() {
        let unit = Buffer::collect(ctx, (0..loads.scalar_columns()).map(|row| f64::from(row % width == column)))?;
        loads.multiply(ctx, &unit, &mut load);
        solve(&load, response)?;
    }
    Matrix::block_diagonal(ctx, loads.rows(), Shape { height: columns, width: height }, |node, block| {
        let entry = |at: usize| responses[at % columns * rows + node * height + at / columns];
        block.iter_mut().enumerate().for_each(|(at, value)| *value = entry(at));
    })
}
