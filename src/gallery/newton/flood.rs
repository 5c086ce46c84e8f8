//! Water displacing oil, in rigid or elastic rock: upwinded two-point fluxes, Peaceman wells, no capillarity.
//!
//! The equations and fluids are those of White, Castelletto, Klevtsov, Bui, Osei-Kuffuor and Tchelepi, "A Two-Stage
//! Preconditioner for Multiphase Poromechanics in Reservoir Simulation".
//!
//! Unknowns are the displacements, if any; each cell's water saturation and pressure; and the pressure of each well
//! that holds a rate. A cell's rows are its balances of water and of oil over the step, in tonnes for each m³ of rock.

use std::f64::consts::TAU;
use std::ops::Range;

use super::simulation::Physics;
use super::{DAY, MAX_SATURATION_CHANGE, MEGAPASCAL};
use crate::error::Result;
use crate::gallery::body::{Body, Rock};
use crate::gallery::mesh::{Index, Mesh, Side, X, Y, Z};
use crate::gallery::rows::{Row, add, empty_matrix, push_row};
use crate::gallery::{Discretization, Flow, Model};
use crate::io::LinearSystem;
use crate::io::memory::{filled, with_capacity};
use crate::system::Role;

/// Derivatives by a cell's saturation and pressure, and by those of what it exchanges with.
type Dual = super::dual::Dual<4>;

struct Fluid {
    /// In kg/m³, at zero pressure.
    density: f64,
    /// In 1/MPa.
    compressibility: f64,
    /// In Pa s.
    viscosity: f64,
}

const WATER: Fluid = Fluid { density: 1035.0, compressibility: 4.34e-4, viscosity: 0.3e-3 };
const OIL: Fluid = Fluid { density: 863.0, compressibility: 1.98e-4, viscosity: 3e-3 };
/// Of either phase. The water starts at it.
const RESIDUAL_SATURATION: f64 = 0.2;
/// In m.
const WELL_RADIUS: f64 = 0.1524;
/// Wells reach their targets over this time.
const RAMP: f64 = DAY;
/// In kg.
const TONNE: f64 = 1000.0;

#[derive(Clone, Copy)]
pub(in crate::gallery) enum Control {
    /// In MPa above the initial pressure.
    Pressure(f64),
    /// Injected, in m³/s.
    Rate(f64),
}

/// A vertical well. It injects water into a cell of lower pressure than its own, and produces from the others.
pub(in crate::gallery) struct Well {
    pub column: [usize; 2],
    pub layers: Range<usize>,
    pub control: Control,
}

/// The linear part of the equations of an elastic rock.
pub(in crate::gallery) struct Skeleton {
    /// [K -Q; Q^T *], with the nodes' coordinates and each cell's volume over the bulk modulus.
    biot: LinearSystem,
    displacements: usize,
    /// 1/(E h²), which brings the momentum rows to the size of the balances.
    row_scale: f64,
}

impl Skeleton {
    /// Uniform rock on rollers, with a free top.
    pub fn new(mesh: Mesh, young: f64, poisson: f64) -> Result<Self> {
        let row_scale = 1.0 / (young * mesh.spacing[X] * mesh.spacing[Y]);
        let body = Body::confined(mesh, move |_| Rock { young, poisson, mobility: [1.0; 3], storage: 0.0 });
        let model = Model::new(body, Discretization { flow: Flow::TwoPoint, ..Default::default() })?;
        Ok(Self { biot: model.first_step(1.0)?, displacements: model.sizes()[0], row_scale })
    }

    /// The volume that a cell gains by each displacement.
    fn dilation(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        self.biot.matrix.row(self.displacements + cell).filter(|&(column, _)| column < self.displacements)
    }
}

pub(in crate::gallery) struct Flood {
    pub mesh: Mesh,
    /// By cell, in m².
    pub permeability: Vec<[f64; 3]>,
    pub porosity: Vec<f64>,
    /// In m/s². It acts on the fluids only.
    pub gravity: f64,
    pub wells: Vec<Well>,
    pub skeleton: Option<Skeleton>,
}

#[derive(Clone, Copy)]
struct Phase {
    saturation: Dual,
    density: Dual,
    mobility: Dual,
}

/// Water and oil.
fn phases(saturation: Dual, pressure: Dual) -> [Phase; 2] {
    [(WATER, saturation), (OIL, Dual::from(1.0) - saturation)].map(|(fluid, saturation)| {
        let mobile = (saturation - RESIDUAL_SATURATION) / (1.0 - 2.0 * RESIDUAL_SATURATION);
        let density = (pressure * fluid.compressibility + 1.0) * fluid.density;
        Phase { saturation, density, mobility: mobile.positive_square() / fluid.viscosity }
    })
}

/// An equation as it is summed.
#[derive(Clone, Default)]
struct Balance {
    residual: f64,
    row: Row,
}

impl Balance {
    /// `columns` has the unknown of each of the term's variables, if it is one.
    fn add(&mut self, term: Dual, columns: [Option<usize>; 4]) {
        self.residual += term.value;
        for (column, slope) in columns.into_iter().zip(term.slopes) {
            if let Some(column) = column {
                add(&mut self.row, column, slope);
            }
        }
    }

    fn append_to(&mut self, system: &mut LinearSystem, scale: f64) {
        push_row(&mut system.matrix, self.row.drain(..).map(|(column, value)| (column, scale * value)));
        system.rhs.push(-scale * std::mem::take(&mut self.residual));
    }
}

impl Flood {
    fn displacements(&self) -> usize {
        self.skeleton.as_ref().map_or(0, |skeleton| skeleton.displacements)
    }

    /// The unknown of a cell's saturation. Its pressure is the next.
    fn saturation(&self, cell: usize) -> usize {
        self.displacements() + 2 * cell
    }

    /// The unknown that a well's pressure is, if it holds a rate. With the number of wells, the number of rows.
    fn well_pressure(&self, well: usize) -> usize {
        let earlier = self.wells[..well].iter().filter(|well| matches!(well.control, Control::Rate(_))).count();
        self.saturation(self.mesh.cells.len()) + earlier
    }

    fn rows(&self) -> usize {
        self.well_pressure(self.wells.len())
    }

    fn cell_volume(&self) -> f64 {
        self.mesh.spacing.iter().product()
    }

    /// That of a column of oil, counted from the top.
    fn initial_pressure(&self, cell: Index) -> f64 {
        let depth = ((self.mesh.cells.0[Z] - cell[Z]) as f64 - 0.5) * self.mesh.spacing[Z];
        OIL.density * self.gravity * depth / MEGAPASCAL
    }

    /// A cell's pressure and phases, as functions of the variables `slot` and `slot + 1`.
    fn fluids(&self, state: &[f64], cell: usize, slot: usize) -> (Dual, [Phase; 2]) {
        let [saturation, pressure] = [0, 1].map(|k| Dual::variable(state[self.saturation(cell) + k], slot + k));
        (pressure, phases(saturation, pressure))
    }

    /// The mass of each phase in a cell. The third variable is the volume of its pores.
    fn masses(&self, state: &[f64], cell: usize) -> [Dual; 2] {
        let dilation = self.skeleton.iter().flat_map(|skeleton| skeleton.dilation(cell));
        let gained: f64 = dilation.map(|(unknown, volume)| volume * state[unknown]).sum();
        let pores = Dual::variable(self.porosity[cell] * self.cell_volume() + gained, 2);
        self.fluids(state, cell, 0).1.map(|phase| pores * phase.saturation * phase.density)
    }

    /// The mass of each phase that leaves a cell for its neighbour in a second.
    fn face_outflow(&self, state: &[f64], cell: usize, side: Side, neighbour: usize) -> [Dual; 2] {
        let length = self.mesh.spacing[side.axis];
        let resistivity: f64 = [cell, neighbour].iter().map(|&cell| 0.5 / self.permeability[cell][side.axis]).sum();
        let transmissibility = self.cell_volume() / (length * length * resistivity);
        let rise = if side.axis == Z { side.outward() * length } else { 0.0 };
        let ((pressure, here), (beyond, there)) = (self.fluids(state, cell, 0), self.fluids(state, neighbour, 2));
        [0, 1].map(|k| {
            let weight = (here[k].density + there[k].density) * (0.5 * self.gravity * rise);
            let drop = (pressure - beyond) * MEGAPASCAL - weight;
            // Both cells must choose the same one when nothing flows.
            let upwind = if drop.value > 0.0 || (drop.value == 0.0 && side.upper) { here[k] } else { there[k] };
            upwind.density * upwind.mobility * drop * transmissibility
        })
    }

    /// The mass of each phase that leaves a cell for a well in a second. `excess` is over the initial pressure.
    fn well_outflow(&self, state: &[f64], place: Index, excess: Dual) -> [Dual; 2] {
        let (cell, [dx, dy, dz]) = (self.mesh.cells.number(place), self.mesh.spacing);
        let permeability = (self.permeability[cell][X] * self.permeability[cell][Y]).sqrt();
        let index = TAU * dz * permeability / (0.14 * dx.hypot(dy) / WELL_RADIUS).ln();
        let (pressure, [water, oil]) = self.fluids(state, cell, 0);
        let drive = (pressure - self.initial_pressure(place) - excess) * (MEGAPASCAL * index);
        if drive.value > 0.0 {
            [water, oil].map(|phase| phase.density * phase.mobility * drive)
        } else {
            [water.density * (water.mobility + oil.mobility) * drive, Dual::from(0.0)]
        }
    }

    /// K u - Q p = 0, counted from the initial equilibrium.
    fn append_momentum(&self, skeleton: &Skeleton, state: &[f64], system: &mut LinearSystem) {
        let mut balance = Balance::default();
        for row in 0..skeleton.displacements {
            balance.row.extend(skeleton.biot.matrix.row(row).map(|(column, value)| {
                let cell = column.checked_sub(skeleton.displacements);
                cell.map_or((column, value), |cell| (self.saturation(cell) + 1, value * MEGAPASCAL))
            }));
            balance.residual = balance.row.iter().map(|&(column, value)| value * state[column]).sum();
            balance.append_to(system, skeleton.row_scale);
        }
    }

    /// A system with no rows yet, but room for them and their description.
    fn described(&self, state: &[f64]) -> Result<LinearSystem> {
        let (rows, cells) = (self.rows(), self.mesh.cells.len());
        let elastic = self.skeleton.as_ref().map_or(0, |skeleton| skeleton.biot.matrix.values.len() + 24 * cells);
        let entries = elastic + 28 * cells + 5 * self.wells.len() * self.mesh.cells.0[Z];
        let mut system = LinearSystem { matrix: empty_matrix(rows, entries)?, ..Default::default() };
        (system.rhs, system.labels) = (with_capacity(rows)?, with_capacity(rows)?);

        let first = i32::from(self.skeleton.is_some());
        system.labels.resize(self.displacements(), 0);
        system.labels.extend((0..cells).flat_map(|_| [first, first + 1]));
        system.roles = vec![(first, Role::Transport), (first + 1, Role::Pressure)];
        system.groups = vec![vec![first, first + 1]];
        if system.labels.len() < rows {
            system.labels.resize(rows, first + 2);
            system.roles.push((first + 2, Role::Well));
        }
        let Some(Skeleton { biot, displacements, .. }) = &self.skeleton else { return Ok(system) };

        system.roles.insert(0, (0, Role::Displacement));
        (system.dimension, system.coordinates) = (biot.dimension, biot.coordinates.clone());
        let mut fixed_stress = filled(0.0, rows)?;
        for (cell, compliance) in biot.fixed_stress.iter().flatten().skip(*displacements).enumerate() {
            for (k, phase) in self.fluids(state, cell, 0).1.iter().enumerate() {
                let content = (phase.saturation * phase.density).value / (TONNE * self.cell_volume());
                fixed_stress[self.saturation(cell) + k] = compliance * MEGAPASCAL * content;
            }
        }
        system.fixed_stress = Some(fixed_stress);
        Ok(system)
    }

    /// Adds what a cell gains during the step, and what it loses to its neighbours.
    fn add_cell(&self, balances: &mut [Balance; 2], state: &[f64], before: &[f64], place: Index, dt: f64) {
        let cell = self.mesh.cells.number(place);
        let own = self.saturation(cell);
        for ((balance, mass), old) in balances.iter_mut().zip(self.masses(state, cell)).zip(self.masses(before, cell)) {
            let dilation = self.skeleton.iter().flat_map(|skeleton| skeleton.dilation(cell));
            balance.row.extend(dilation.map(|(unknown, volume)| (unknown, mass.slopes[2] * volume)));
            balance.add(mass - old.value, [Some(own), Some(own + 1), None, None]);
        }
        for side in self.mesh.sides() {
            let Some(neighbour) = self.mesh.neighbour(place, side).map(|at| self.mesh.cells.number(at)) else {
                continue;
            };
            let other = self.saturation(neighbour);
            for (balance, outflow) in balances.iter_mut().zip(self.face_outflow(state, cell, side, neighbour)) {
                balance.add(outflow * dt, [own, own + 1, other, other + 1].map(Some));
            }
        }
    }
}

impl Physics for Flood {
    fn initial_state(&self) -> Result<Vec<f64>> {
        let mut state = with_capacity(self.rows())?;
        state.resize(self.displacements(), 0.0);
        state.extend(self.mesh.cells.places().flat_map(|cell| [RESIDUAL_SATURATION, self.initial_pressure(cell)]));
        state.resize(self.rows(), 0.0);
        Ok(state)
    }

    fn linearize(&self, state: &[f64], before: &[f64], time: f64, dt: f64) -> Result<LinearSystem> {
        let mut system = self.described(state)?;
        if let Some(skeleton) = &self.skeleton {
            self.append_momentum(skeleton, state, &mut system);
        }
        let (scale, ramp) = (1.0 / (TONNE * self.cell_volume()), (time / RAMP).min(1.0));
        let mut balances = <[Balance; 2]>::default();
        let mut injections = vec![Balance::default(); self.wells.len()];
        for place in self.mesh.cells.places() {
            self.add_cell(&mut balances, state, before, place, dt);
            let own = self.saturation(self.mesh.cells.number(place));
            let is_here = |well: &Well| well.column == place[..Z] && well.layers.contains(&place[Z]);
            for (number, well) in self.wells.iter().enumerate().filter(|(_, well)| is_here(well)) {
                let unknown = self.well_pressure(number);
                let (excess, column) = match well.control {
                    Control::Pressure(excess) => (Dual::from(ramp * excess), None),
                    Control::Rate(_) => (Dual::variable(state[unknown], 3), Some(unknown)),
                };
                let columns = [Some(own), Some(own + 1), None, column];
                for (balance, outflow) in balances.iter_mut().zip(self.well_outflow(state, place, excess)) {
                    balance.add(outflow * dt, columns);
                    injections[number].add(outflow * -dt, columns);
                }
            }
            balances.iter_mut().for_each(|balance| balance.append_to(&mut system, scale));
        }
        for (well, injection) in self.wells.iter().zip(&mut injections) {
            if let Control::Rate(rate) = well.control {
                injection.residual -= ramp * rate * WATER.density * dt;
                injection.append_to(&mut system, scale);
            }
        }
        Ok(system)
    }

    fn unknowns(&self, state: &[f64]) -> Vec<f64> {
        state.to_vec()
    }

    fn update(&self, state: &mut [f64], increment: &[f64]) {
        let cells = self.saturation(0)..self.saturation(self.mesh.cells.len());
        for (row, (value, change)) in state.iter_mut().zip(increment).enumerate() {
            if cells.contains(&row) && (row - cells.start).is_multiple_of(2) {
                *value = (*value + change.clamp(-MAX_SATURATION_CHANGE, MAX_SATURATION_CHANGE)).clamp(0.0, 1.0);
            } else {
                *value += change;
            }
        }
    }
}
