//! Relaxed physical factorization and its two enhancements (Frigo, Castelletto and Ferronato, "Enhanced relaxed
//! physical factorization preconditioner for coupled poromechanics").
//!
//! ```text
//!     | K     0  A_up |       | α  0     0    |
//! M = | 0     α  0    | α⁻¹   | 0  A     A_qp |
//!     | A_pu  0  α    |       | 0  A_pq  α    |
//! ```
//!
//! `α` carries the sign and the units of each mass row, so the host's conventions cancel.

use super::settings::LeafPlan;
use super::{Block, Method, Settings, is_just};
use crate::compose::{
    Augmented, Bordered, Derived, FixedStress, Inverse, InverseKind, Preconditioner, Setup, Treatment, outline,
};
use crate::error::{Error, Result};
use crate::inner::{InnerKind, InnerSettings, Named};
use crate::sparse::{Buffer, Context, Matrix, vector};
use crate::system::{Grid, Kind, Part};

/// However tight a cell is, its own alpha stays at its bound, which keeps the augmented stiffness within reach of
/// multigrid. Where the bound is enforced in another way, alpha may fall to this share of it.
const BELOW_BOUND: f64 = 1.0 / 3.0;

/// One alpha for each cell, or the paper's one for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Alpha {
    #[default]
    Cell,
    Single,
}

impl Named for Alpha {
    const NAMES: &[(&str, Self)] = &[("cell", Self::Cell), ("single", Self::Single)];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RpfSettings {
    pub alpha: Alpha,
    /// The growth of the condition number that augmenting a block may cause.
    pub omega: f64,
    pub bounded: bool,
    pub steps: usize,
}

pub fn fits(parts: &[Part]) -> bool {
    is_just(parts, &[Kind::Mechanics, Kind::Flux, Kind::Cell]) && parts[2].size() == 1
}

pub fn build(
    method: Method,
    [stiffness, darcy, pressure]: [LeafPlan; 3],
    settings: &Settings,
) -> Box<dyn Preconditioner> {
    let jacobi = InnerSettings { kind: Some(InnerKind::Jacobi), ..pressure.inner };
    let diagonal = LeafPlan { block: Block::Flow, inner: jacobi, host: None };
    Box::new(Rpf {
        method,
        settings: settings.rpf,
        stress: FixedStress::new(settings.stress, settings.stress_factor.unwrap_or(1.0)),
        lumped: Inverse::new(InverseKind::Lumped),
        conductance: Derived::default(),
        alpha: Derived::default(),
        mechanics: Augmented::new(stiffness.leaf(), diagonal.named("all rows")),
        flow: Augmented::new(darcy.leaf(), pressure.leaf()),
        probe: stiffness,
        between: Buffer::default(),
        displacements: 0,
    })
}

struct Rpf {
    method: Method,
    settings: RpfSettings,
    /// `D_K`
    stress: FixedStress,
    /// Makes a solver of the plain stiffness, which only probing needs.
    probe: LeafPlan,
    lumped: Inverse,
    /// `γ S_A = -A_pq Ã⁻¹ A_qp`
    conductance: Derived,
    alpha: Derived,
    mechanics: Augmented,
    flow: Augmented,
    /// The pressures that pass from the first factor to the second.
    between: Buffer<f64>,
    displacements: usize,
}

impl Preconditioner for Rpf {
    fn update(&mut self, setup: &Setup<'_>, system: &Grid<'_>) -> Result<()> {
        let (ctx, parts) = (setup.ctx, system.parts);
        let coupling = |row: usize, column: usize| {
            let missing =
                format!("{} rows have no entries in {} columns", parts[row].kind.name(), parts[column].kind.name());
            let error =
                || Error::bad_option(format!("method={} needs all couplings, but {missing}", self.method.name()));
            system.block(row, column).ok_or_else(error)
        };
        let (up, pu, qp, pq) = (coupling(0, 2)?, coupling(2, 0)?, coupling(1, 2)?, coupling(2, 1)?);
        let (stiffness, darcy, storage) = (system.diagonal(0), system.diagonal(1), system.diagonal(2));
        let stress = self.stress.term(setup, system, |r, z| {
            let mut solver = self.probe.leaf();
            solver.update_on(setup, &parts[0], stiffness)?;
            ctx.ranks().checkpoint().map(|()| solver.apply(ctx, r, z))
        })?;
        let lumped = self.lumped.update(ctx, &parts[1], darcy)?;
        let conductance = self.conductance.complement(ctx, None, [pq, lumped, qp])?;
        let diagonals = [stress.diagonal(ctx)?, conductance.diagonal(ctx)?, storage.diagonal(ctx)?];
        let alpha = self.alpha.update(&[Some(stress), Some(conductance), Some(storage)], |_| {
            let is_plain = self.method == Method::Rpf && !self.settings.bounded;
            let least_share = if is_plain { 1.0 } else { BELOW_BOUND } / (self.settings.omega - 1.0);
            relaxation(ctx, &parts[2], &diagonals, (self.settings.alpha == Alpha::Cell).then_some(least_share))
                .map_err(|error| parts[2].locate(error))
        })?;

        // The bound of a half is α ≥ max D / (ω - 1).
        let shortfall = |diagonal: &[f64]| {
            let ratios =
                diagonal[..parts[2].owned()].iter().zip(alpha.values()).map(|(term, alpha)| (term / alpha).abs());
            ctx.ranks().max(ratios.fold(0.0, f64::max) / (self.settings.omega - 1.0))
        };
        let halves = [
            (&mut self.mechanics, [stiffness, up, pu, stress], None),
            (&mut self.flow, [darcy, qp, pq, conductance], Some(lumped)),
        ];
        for (index, (half, [c, f, g, complement], lumped)) in halves.into_iter().enumerate() {
            let shortfall = shortfall(&diagonals[index])?;
            let treatment = match self.method {
                _ if shortfall <= 1.001 => Treatment::Assembled,
                Method::Rpf if self.settings.bounded => Treatment::Bounded,
                Method::Erpf1 => Treatment::Iterated(self.settings.steps),
                Method::Erpf if index == 0 => Treatment::Iterated(self.settings.steps),
                Method::Erpf | Method::Erpf2 => Treatment::Factorized,
                _ => Treatment::Assembled,
            };
            let parts = [&parts[index], &parts[2]];
            half.update(setup, &Bordered { parts, c, f, g, alpha, complement, lumped, shortfall }, treatment)?;
        }
        self.displacements = parts[0].rows();
        self.between.fit(ctx, parts[2].rows())
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let fluxes = r.len() - self.displacements - self.between.len();
        let ((r_u, r), (z_u, z)) = (r.split_at(self.displacements), z.split_at_mut(self.displacements));
        let ((r_q, r_p), (z_q, z_p)) = (r.split_at(fluxes), z.split_at_mut(fluxes));
        self.mechanics.solve(ctx, (r_u, r_p), (z_u, &mut self.between));
        vector::update(ctx, &mut self.between, self.alpha.get().values(), |s, alpha| alpha * s);
        self.flow.solve(ctx, (r_q, &self.between), (z_q, z_p));
    }

    fn describe(&self) -> String {
        let alpha = match self.settings.alpha {
            Alpha::Cell => "an alpha for each cell".into(),
            Alpha::Single => format!("alpha = {:.3e}", self.alpha.get().values()[0].abs()),
        };
        outline(&format!("relaxed physical factorization, {alpha}"), [self.mechanics.describe(), self.flow.describe()])
    }
}

/// `α = √(D_K γ D_A)` and at least `P`, for each cell or averaged over all, from those three diagonals. `per_cell` holds
/// the least share of `D_K`.
fn relaxation(
    ctx: &Context,
    cells: &Part,
    [stress, conductance, storage]: &[Buffer<f64>; 3],
    per_cell: Option<f64>,
) -> Result<Matrix> {
    let (owned, ranks) = (cells.owned(), ctx.ranks());
    let optimal = |cell: usize| stress[cell].abs().sqrt() * conductance[cell].abs().sqrt();
    let mean = ranks.sum([ctx.sum(owned, |cells| cells.map(optimal).sum())])?[0] / cells.total_nodes() as f64;
    let single = ranks.max(storage[..owned].iter().fold(mean, |most, storage| most.max(storage.abs())))?;
    let alpha = Matrix::from_diagonal(ctx, cells.nodes, 1, |cell| {
        let own = |least_share: f64| {
            // A cell whose nodes are all held has no fixed-stress term.
            let floor = least_share * if stress[cell] == 0.0 { conductance[cell] } else { stress[cell] }.abs();
            optimal(cell).max(storage[cell].abs()).max(floor)
        };
        per_cell.map_or(single, own).copysign(stress[cell] + conductance[cell] + storage[cell])
    })?;
    match alpha.values()[..owned].iter().position(|value| !value.is_normal()) {
        Some(cell) => Err(Error::numerical("the cell has no storage, no flow and no deformation").at_row(cell)),
        None => cells.with_ghosts(ctx, alpha),
    }
}
