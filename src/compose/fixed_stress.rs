//! The fixed-stress approximation: eliminating the displacements adds one block to each cell's diagonal,
//! `D ≈ -A_cu K⁻¹ A_uc`, in the columns of its pressure and temperature.

use super::derived::Drift;
use super::schur::Schur;
use super::{Derived, Preconditioner, Setup};
use crate::error::{Error, Result};
use crate::inner::Renewal;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Shape, dense};
use crate::system::{Grid, Kind, Part, Role};

/// A cell's local problem keeps this many nodes, those that its pressure loads most. A quadratic hexahedron has 27.
const LOCAL_NODES: usize = 27;

/// A probed term outside this range around the local one has been spoilt by a boundary, as in a confined body.
const PROBED_RANGE: std::ops::Range<f64> = 0.5..4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StressSource {
    Host,
    /// `-A_cu K_JJ⁻¹ A_uc` on the nodes J of each cell (Castelletto, White and Ferronato, "Scalable algorithms for
    /// three-field mixed finite element coupled poromechanics").
    Local,
    /// `-A_cu M⁻¹ A_uc e` for a uniform pressure `e` (White et al., "A two-stage preconditioner for multiphase
    /// poromechanics in reservoir simulation").
    Probed,
    None,
}

pub struct FixedStress {
    /// `None` takes the host's term if there is one, and the local one otherwise.
    chosen: Option<StressSource>,
    source: StressSource,
    factor: f64,
    /// For each cell, the displacements of its nodes under a unit of each loading unknown. They depend on the
    /// mechanics alone, so they outlive the Newton steps of the flow.
    local: Option<Matrix>,
    probed: Option<Matrix>,
    drifts: [Drift; 2],
    term: Derived,
    sum: Derived,
    /// The index of the cells among the parts after the first.
    cells: usize,
}

impl FixedStress {
    pub fn new(chosen: Option<StressSource>, factor: f64) -> Self {
        let (source, drifts, term, sum) =
            (StressSource::None, Default::default(), Derived::default(), Derived::default());
        Self { chosen, source, factor, local: None, probed: None, drifts, term, sum, cells: 0 }
    }

    /// `D`, for a system whose first part is the mechanics. Only probing calls `solve`, with `K`.
    pub fn term(
        &mut self,
        setup: &Setup<'_>,
        system: &Grid<'_>,
        solve: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    ) -> Result<&Matrix> {
        let (ctx, index) = (setup.ctx, system.index_of(Kind::Cell).expect("the method was checked to fit"));
        let (cells, factor, hosts) = (&system.parts[index], self.factor, setup.hints.fixed_stress.as_ref());
        let source = self.chosen.unwrap_or(if hosts.is_some() { StressSource::Host } else { StressSource::Local });
        if std::mem::replace(&mut self.source, source) != source {
            self.term.invalidate();
        }
        self.cells = index - 1;
        let shape = Shape::square(cells.size());
        if source == StressSource::Host {
            let hosts = hosts.ok_or_else(|| Error::bad_option("fixed_stress=host, but the host has set no terms"))?;
            let scaled = |cell: usize, block: &mut [f64]| {
                block.iter_mut().zip(hosts.row_values(cell)).for_each(|(to, from)| *to = factor * from);
            };
            return self.term.update(&[Some(hosts)], |_| Matrix::block_diagonal(ctx, cells.nodes, shape, scaled));
        }
        let couplings = system.block(0, index).zip(system.block(index, 0));
        let Some((loads, strains)) = couplings.filter(|_| source != StressSource::None) else {
            return self.term.update(&[None], |_| Matrix::block_diagonal(ctx, cells.nodes, shape, |_, _| ()));
        };

        let (stiffness, lazy) = (system.diagonal(0), setup.lazy && setup.renewal == Renewal::Refresh);
        if self.drifts[0].exceeded(ctx, stiffness, lazy)? | self.drifts[1].exceeded(ctx, loads, lazy)? {
            (self.local, self.probed) = (None, None);
        }
        let local = match &mut self.local {
            Some(local) => local,
            empty => empty.insert(local_responses(ctx, stiffness, loads, loading(cells))?),
        };
        if source == StressSource::Probed && self.probed.is_none() {
            self.probed = Some(probed_responses(ctx, loads, loading(cells), solve)?);
        }
        let (local, probed) = (&*local, self.probed.as_ref());
        self.term.update(&[Some(strains), Some(local), probed], |_| {
            Matrix::block_diagonal(ctx, cells.nodes, shape, |cell, block| {
                for (column, term) in block.chunks_exact_mut(shape.height).take(loading(cells)).enumerate() {
                    add_strain(strains, cell, column, -factor, |node| local.block(cell, node), term);
                    if let Some(probed) = probed {
                        let mut global = vec![0.0; term.len()];
                        add_strain(strains, cell, column, -factor, |node| Some(probed.row_values(node)), &mut global);
                        let along = global.iter().zip(&*term).filter(|(_, own)| **own != 0.0).map(|(a, b)| a / b);
                        if along.clone().all(|ratio| PROBED_RANGE.contains(&ratio)) {
                            term.copy_from_slice(&global);
                        }
                    }
                }
            })
        })
    }
}

/// How many of a cell's leading unknowns load the rock: its pressure and temperature.
fn loading(cells: &Part) -> usize {
    cells.roles.iter().take_while(|role| matches!(role, Role::Pressure | Role::Temperature)).count().max(1)
}

/// `sums += factor A_cu(cell, :) u`, where `response(node)` holds a node's `u` for each loading unknown.
fn add_strain<'a>(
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

/// Row `cell` is the transpose of `K_JJ⁻¹ A_uc(J, cell)`.
fn local_responses(ctx: &Context, stiffness: &Matrix, loads: &Matrix, columns: usize) -> Result<Matrix> {
    let (by_cell, size) = (loads.transposed(ctx)?, stiffness.shape().height);
    let unknowns = by_cell.shape().height;
    let pattern =
        Pattern::from_lists(ctx, by_cell.rows(), stiffness.rows(), by_cell.pattern().entries(), |cell, list| {
            list.extend(by_cell.pattern().row(cell));
            if list.len() > LOCAL_NODES {
                let load = |node: &u32| {
                    let block = by_cell.block(cell, *node as usize).unwrap_or_default();
                    block.iter().step_by(unknowns).map(|value| value.abs()).sum::<f64>()
                };
                list.sort_by(|a, b| load(b).total_cmp(&load(a)));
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
            let blocks = nodes.iter().filter_map(|&node| by_cell.block(cell, node as usize));
            load.extend(blocks.flat_map(|block| block[column..].iter().step_by(unknowns)));
            // A singular local problem, as in a body of one cell without supports, adds nothing.
            if dense::solve_unpivoted(load.len(), local, load) && load.iter().all(|value| value.is_finite()) {
                values.iter_mut().skip(column).step_by(columns).zip(&*load).for_each(|(to, from)| *to = *from);
            }
        }
        Ok(())
    })?;
    Ok(responses)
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
                for (at, value) in block.iter().enumerate() {
                    local[(j * size + at / size) * n + i * size + at % size] = *value;
                }
            }
        }
    }
}

/// Block `node` is the transpose of that node's rows in `M⁻¹ A_uc e`.
fn probed_responses(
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

impl Schur for FixedStress {
    fn update(
        &mut self,
        setup: &Setup<'_>,
        system: &Grid<'_>,
        first: Option<&mut (dyn Preconditioner + 'static)>,
    ) -> Result<()> {
        let (ctx, first) = (setup.ctx, first.expect("the mechanics has a solver"));
        let solve = |r: &[f64], z: &mut [f64]| {
            first.apply(ctx, r, z);
            Ok(())
        };
        self.term(setup, system, solve)?;
        let (cells, term) = (system.diagonal(self.cells + 1), self.term.get());
        self.sum.update(&[Some(cells), Some(term)], |old| {
            let mut sum = old.map_or_else(|| Matrix::zeros(ctx, &cells.shared_pattern(), cells.shape()), Ok)?;
            sum.fill_rows(ctx, |cell, columns, values| {
                values.copy_from_slice(cells.row_values(cell));
                let diagonal = columns.partition_point(|&other| (other as usize) < cell) * cells.shape().area();
                values[diagonal..].iter_mut().zip(term.row_values(cell)).for_each(|(value, term)| *value += term);
            });
            Ok(sum)
        })?;
        Ok(())
    }

    fn block(&self, row: usize, column: usize) -> Option<&Matrix> {
        self.sum.built().filter(|_| row == self.cells && column == self.cells)
    }

    fn describe(&self) -> String {
        let factor = if self.factor == 1.0 { String::new() } else { format!(" times {}", self.factor) };
        format!("fixed stress ({}{factor})", format!("{:?}", self.source).to_lowercase())
    }
}
