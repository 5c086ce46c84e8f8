//! The fixed-stress approximation: eliminating the displacements adds one block to each cell's diagonal,
//! `D ≈ -A_cu K⁻¹ A_uc`, in the columns of its pressure and temperature.

use std::sync::Arc;

use super::derived::Drift;
use super::responses::{add_strain, diagonal_responses, local_responses, probed_responses, sampled_terms};
use super::schur::First;
use super::{Derived, Schur, Setup};
use crate::error::{Error, Result};
use crate::inner::{Named, Renewal};
use crate::sparse::{Context, Matrix, Pattern, Shape, sampling};
use crate::system::{Grid, Kind, Part, Role};

const CALIBRATION_CELLS: usize = 100;

/// A probed term outside this range around the local one has been spoilt by a boundary, as in a confined body.
const PROBED_RANGE: std::ops::Range<f64> = 0.5..4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StressSource {
    Host,
    /// The host's, scaled to the size of the local one. The drained bulk modulus makes it two or three times too large.
    Calibrated,
    /// `-A_cu K_JJ⁻¹ A_uc` on the nodes J of each cell (Castelletto, White and Ferronato, "Scalable algorithms for
    /// three-field mixed finite element coupled poromechanics").
    Local,
    /// `-A_cu M⁻¹ A_uc e` for a uniform pressure `e` (White et al., "A two-stage preconditioner for multiphase
    /// poromechanics in reservoir simulation").
    Probed,
    /// The diagonal of `-A_cu diag(K)⁻¹ A_uc` (Frigo, Castelletto, Ferronato and White, "Efficient solvers for hybridized
    /// three-field mixed finite element coupled poromechanics").
    Diagonal,
    None,
}

impl Named for StressSource {
    const NAMES: &[(&str, Self)] = &[
        ("host", Self::Host),
        ("local", Self::Local),
        ("probed", Self::Probed),
        ("diagonal", Self::Diagonal),
        ("none", Self::None),
    ];
}

pub struct FixedStress {
    /// `None` calibrates the host's term if there is one, and takes the local one otherwise.
    chosen: Option<StressSource>,
    source: StressSource,
    factor: f64,
    /// The part that gets the term.
    target: Kind,
    /// The pattern of `A_cu`, which `local` follows.
    strains: Option<Arc<Pattern>>,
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
        let (target, strains, local, probed) = (Kind::Cell, None, None, None);
        Self { chosen, source, factor, target, strains, local, probed, drifts, term, sum, cells: 0 }
    }

    /// The local term for the blocks of another part, such as the tractions of each contact.
    pub fn local_to(target: Kind) -> Self {
        Self { target, ..Self::new(Some(StressSource::Local), 1.0) }
    }

    /// `D`, for a system whose first part is the mechanics. Only probing calls `solve`, with `K`.
    pub fn term(
        &mut self,
        setup: &Setup<'_>,
        system: &Grid<'_>,
        solve: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    ) -> Result<&Matrix> {
        let index = 1 + system.tail(1).index_of(self.target).expect("the recipe was checked to fit");
        let (ctx, cells, factor) = (setup.ctx, &system.parts[index], self.factor);
        let hosts = setup.hints.fixed_stress.as_ref().filter(|_| cells.are_all_cells());
        let source =
            self.chosen.unwrap_or(if hosts.is_some() { StressSource::Calibrated } else { StressSource::Local });
        if std::mem::replace(&mut self.source, source) != source {
            self.term.invalidate();
        }
        self.cells = index - 1;
        let shape = Shape::square(cells.size());
        let couplings = system.block(0, index).zip(system.block(index, 0));
        let blocks = couplings.map(|(loads, strains)| [system.diagonal(0), loads, strains]);
        let lazy = setup.renewal == Renewal::Follow;
        if let Some([stiffness, loads, strains]) = blocks {
            let has_moved =
                self.drifts[0].exceeded(ctx, stiffness, lazy)? | self.drifts[1].exceeded(ctx, loads, lazy)?;
            let old = self.strains.replace(strains.shared_pattern());
            if ctx.ranks().any(has_moved || old.is_none_or(|old| !old.same_as(strains.pattern())))? {
                (self.local, self.probed) = (None, None);
            }
        }
        if matches!(source, StressSource::Host | StressSource::Calibrated) {
            let hosts = hosts.ok_or_else(|| Error::bad_option("fixed_stress=host, but the host has set no terms"))?;
            let blocks = blocks.filter(|_| source == StressSource::Calibrated);
            return self.term.update(
                &[Some(hosts), blocks.map(|blocks| blocks[0]), blocks.map(|blocks| blocks[2])],
                |_| {
                    let factor = factor * blocks.map_or(Ok(1.0), |blocks| calibration(ctx, cells, blocks, hosts))?;
                    Matrix::block_diagonal(ctx, cells.nodes, shape, |cell, block| {
                        block.iter_mut().zip(hosts.row_values(cell)).for_each(|(to, from)| *to = factor * from);
                    })
                },
            );
        }
        let Some(blocks @ [_, loads, strains]) = blocks.filter(|_| source != StressSource::None) else {
            return self.term.update(&[None], |_| Matrix::block_diagonal(ctx, cells.nodes, shape, |_, _| ()));
        };
        let local = match &mut self.local {
            Some(local) => local,
            empty if source == StressSource::Diagonal => empty.insert(diagonal_responses(ctx, blocks, loading(cells))?),
            empty => empty.insert(local_responses(ctx, blocks, loading(cells), 1)?),
        };
        if source == StressSource::Probed && self.probed.is_none() {
            self.probed = Some(probed_responses(ctx, loads, loading(cells), solve)?);
        }
        let (local, probed) = (&*local, self.probed.as_ref());
        self.term.update(&[Some(strains), Some(local), probed], |_| {
            let terms = Matrix::block_diagonal(ctx, cells.nodes, shape, |cell, block| {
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
            });
            cells.with_ghosts(ctx, terms?)
        })
    }
}

/// How many of a cell's leading unknowns load the rock: its pressure and temperature. Elsewhere all do.
fn loading(cells: &Part) -> usize {
    let loads = |role: &&Role| cells.kind != Kind::Cell || matches!(role, Role::Pressure | Role::Temperature);
    cells.roles.iter().take_while(loads).count().max(1)
}

/// The median ratio of the local term to the host's, over a sample of cells.
fn calibration(ctx: &Context, cells: &Part, blocks: [&Matrix; 3], hosts: &Matrix) -> Result<f64> {
    let mut ratios = Vec::new();
    for (cell, term) in sampled_terms(ctx, cells, blocks, CALIBRATION_CELLS)? {
        ratios.extend(
            term.iter().zip(hosts.row_values(cell)).map(|(own, hosts)| own / hosts).filter(|ratio| ratio.is_normal()),
        );
    }
    let mut median = [sampling::median(ratios).unwrap_or(0.0)];
    ctx.ranks().make_typical(&mut median, cells.owned())?;
    Ok(if median[0] > 0.0 { median[0] } else { 1.0 })
}

impl Schur for FixedStress {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>, first: First<'_>) -> Result<()> {
        let (ctx, mut first) = (setup.ctx, first);
        let solve = |r: &[f64], z: &mut [f64]| {
            let missing = || Error::bad_option("fixed_stress=probed needs a solver of the displacements alone");
            ctx.ranks().checkpoint()?;
            first.as_mut().map(|first| first.apply(ctx, r, z)).ok_or_else(missing)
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
        if self.target != Kind::Cell {
            return "Schur complement by local blocks".into();
        }
        let factor = if self.factor == 1.0 { String::new() } else { format!(" times {}", self.factor) };
        format!("fixed stress ({}{factor})", format!("{:?}", self.source).to_lowercase())
    }
}
