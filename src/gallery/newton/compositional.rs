//! Hot oil rising through fractured rock full of water, in which it dissolves: two components, two phases and energy.
//!
//! The formulation in natural variables is that of Xing, Masson and Lopez, "Parallel numerical modeling of
//! hybrid-dimensional compositional non-isothermal Darcy flows in fractured porous media", and the data are their black
//! oil case with heat added. The closure laws stay in the system, so a control volume has seven rows with oil and five
//! without:
//!
//! ```text
//! water balance           pressure
//! hydrocarbon balance     oil saturation, or without oil the dissolved fraction
//! energy balance          temperature
//! saturations sum to 1    water saturation
//! fractions sum to 1      fraction of water in its phase
//! solubility              dissolved fraction
//! oil is pure             fraction of hydrocarbon in oil
//! ```

use std::array::from_fn;

use super::simulation::Physics;
use super::vag::{Connection, Kind, Network, Volume};
use super::{GRAVITY, MAX_SATURATION_CHANGE, MEGAPASCAL};
use crate::error::Result;
use crate::gallery::rows::{Row, add, empty_matrix, push_row};
use crate::io::LinearSystem;
use crate::io::memory::with_capacity;
use crate::system::Role;

// The state of a volume. Without oil, its saturation and its hydrocarbon fraction are zero.
const PRESSURE: usize = 0;
const OIL_SATURATION: usize = 1;
const TEMPERATURE: usize = 2;
const WATER_SATURATION: usize = 3;
const WATER_IN_WATER: usize = 4;
const HYDROCARBON_IN_WATER: usize = 5;
const HYDROCARBON_IN_OIL: usize = 6;
const VARIABLES: usize = 7;

const BALANCES: usize = 3;
/// The slots of a flux's two linear drives, after the variables of its two volumes.
const PRESSURE_DROP: usize = 2 * VARIABLES;
const TEMPERATURE_DROP: usize = PRESSURE_DROP + 1;
type Dual = super::dual::Dual<{ TEMPERATURE_DROP + 1 }>;
type Variables = [Dual; VARIABLES];

/// In K: the initial temperature, and that of the oil.
const COLD: f64 = 293.0;
const HOT: f64 = 353.0;
/// The dissolved fraction at saturation, for each MPa.
const SOLUBILITY: f64 = 5e-3;
/// In W/(m K).
const CONDUCTIVITY: f64 = 2.0;
/// In J/(m³ K).
const ROCK_HEAT_CAPACITY: f64 = 1.6e6;
/// What each balance is divided by, for each m³ of a cell: a tonne, and the heat that warms rock by 100 K.
const BALANCE_UNITS: [f64; BALANCES] = [1e3, 1e3, 100.0 * ROCK_HEAT_CAPACITY];

/// The porosity, and the permeability in m².
fn medium(volume: &Volume) -> (f64, f64) {
    if volume.is_fracture { (0.5, 1e-11) } else { (0.1, 1e-15) }
}

struct Phase {
    saturation: Dual,
    density: Dual,
    viscosity: Dual,
    /// The water, hydrocarbon and energy in a kilogram.
    content: [Dual; BALANCES],
}

/// Water and oil.
fn phases(x: &Variables) -> [Phase; 2] {
    let (excess, warming) = (x[PRESSURE] - 1.0, x[TEMPERATURE] - COLD);
    let water = Phase {
        saturation: x[WATER_SATURATION],
        density: (x[HYDROCARBON_IN_WATER] + 1.0) * (excess * 4.5e-4 - warming * 3e-4 + 1.0) * 990.0,
        viscosity: Dual::from(1e-3) / (warming * 0.02 + 1.0),
        content: [x[WATER_IN_WATER], x[HYDROCARBON_IN_WATER], warming * 4180.0],
    };
    let oil = Phase {
        saturation: x[OIL_SATURATION],
        density: (excess * 1e-3 - warming * 7e-4 + 1.0) * 700.0,
        viscosity: Dual::from(5e-3) / (warming * 0.04 + 1.0),
        content: [Dual::from(0.0), x[HYDROCARBON_IN_OIL], warming * 2000.0],
    };
    [water, oil]
}

fn has_oil(state: &[f64]) -> bool {
    state[HYDROCARBON_IN_OIL] != 0.0
}

/// The variables that are a volume's unknowns, in the order of its rows.
fn active(state: &[f64]) -> &'static [usize] {
    const WITH_OIL: [usize; VARIABLES] = [0, 1, 2, 3, 4, 5, 6];
    const WITHOUT_OIL: [usize; 5] = [PRESSURE, HYDROCARBON_IN_WATER, TEMPERATURE, WATER_SATURATION, WATER_IN_WATER];
    if has_oil(state) { &WITH_OIL } else { &WITHOUT_OIL }
}

fn state_of(state: &[f64], volume: usize) -> &[f64] {
    &state[volume * VARIABLES..][..VARIABLES]
}

fn variables(state: &[f64], volume: usize, first_slot: usize) -> Variables {
    from_fn(|k| Dual::variable(state_of(state, volume)[k], first_slot + k))
}

fn closures(x: &Variables) -> [Dual; VARIABLES - BALANCES] {
    [
        x[WATER_SATURATION] + x[OIL_SATURATION] - 1.0,
        x[WATER_IN_WATER] + x[HYDROCARBON_IN_WATER] - 1.0,
        x[HYDROCARBON_IN_WATER] - x[PRESSURE] * SOLUBILITY,
        x[HYDROCARBON_IN_OIL] - 1.0,
    ]
}

/// The water, hydrocarbon and energy in a volume.
fn contents(volume: &Volume, x: &Variables) -> [Dual; BALANCES] {
    let (porosity, _) = medium(volume);
    let in_phase = |phase: &Phase, k: usize| phase.saturation * phase.density * phase.content[k] * porosity;
    let [water, oil] = phases(x);
    let in_rock = [0.0, 0.0, (1.0 - porosity) * ROCK_HEAT_CAPACITY].map(|capacity| (x[TEMPERATURE] - COLD) * capacity);
    from_fn(|k| (in_phase(&water, k) + in_phase(&oil, k) + in_rock[k]) * volume.size)
}

/// The rows of one volume, as they are summed.
struct Equations<'a> {
    state: &'a [f64],
    first_rows: &'a [usize],
    residuals: [f64; VARIABLES],
    rows: [Row; VARIABLES],
}

impl Equations<'_> {
    /// Adds a term whose variables are those of `volumes`, one after another.
    fn add(&mut self, equation: usize, term: Dual, volumes: &[usize]) {
        self.residuals[equation] += term.value;
        for (&volume, slopes) in volumes.iter().zip(term.slopes.chunks(VARIABLES)) {
            for (column, &variable) in (self.first_rows[volume]..).zip(active(state_of(self.state, volume))) {
                add(&mut self.rows[equation], column, slopes[variable]);
            }
        }
    }

    fn add_flux(&mut self, equation: usize, flux: Dual, connection: &Connection) {
        self.add(equation, flux, &[connection.from, connection.to]);
        for &(volume, weight) in &connection.stencil {
            // These two variables are at the same place among the unknowns, with oil and without.
            for (variable, drop) in [(PRESSURE, PRESSURE_DROP), (TEMPERATURE, TEMPERATURE_DROP)] {
                add(&mut self.rows[equation], self.first_rows[volume] + variable, weight * flux.slopes[drop]);
            }
        }
    }
}

pub(in crate::gallery) struct Compositional(pub Network);

impl Compositional {
    /// The water, hydrocarbon and energy that pass in a second.
    fn flux(&self, state: &[f64], connection: &Connection) -> [Dual; BALANCES] {
        let volumes = &self.0.volumes;
        let drop = |of: &dyn Fn(usize) -> f64| connection.stencil.iter().map(|&(at, weight)| weight * of(at)).sum();
        let pressure_drop = Dual::variable(drop(&|at| state_of(state, at)[PRESSURE]), PRESSURE_DROP);
        let temperature_drop = Dual::variable(drop(&|at| state_of(state, at)[TEMPERATURE]), TEMPERATURE_DROP);
        let fall: f64 = drop(&|at| volumes[at].height);
        let (_, permeability) = medium(&volumes[connection.from]);

        let mut flux = [Dual::from(0.0), Dual::from(0.0), temperature_drop * CONDUCTIVITY];
        let (near, far) = (variables(state, connection.from, 0), variables(state, connection.to, VARIABLES));
        for (near, far) in phases(&near).into_iter().zip(phases(&far)) {
            let drive = pressure_drop * MEGAPASCAL + (near.density + far.density) * (0.5 * GRAVITY * fall);
            let upwind = if drive.value >= 0.0 { near } else { far };
            let mass = upwind.density * upwind.saturation.positive_square() / upwind.viscosity * drive * permeability;
            flux = from_fn(|k| flux[k] + mass * upwind.content[k]);
        }
        flux
    }

    fn add_balances(&self, equations: &mut Equations, number: usize, before: &[f64], dt: f64) {
        let (volume, state) = (&self.0.volumes[number], equations.state);
        let (x, old) = (variables(state, number, 0), variables(before, number, 0));
        if volume.size == 0.0 {
            for (equation, &variable) in active(state_of(state, number))[..BALANCES].iter().enumerate() {
                equations.add(equation, x[variable] - old[variable].value, &[number]);
            }
            return;
        }
        let scales = BALANCE_UNITS.map(|unit| 1.0 / (unit * self.0.cell_volume));
        for (k, (now, then)) in contents(volume, &x).into_iter().zip(contents(volume, &old)).enumerate() {
            equations.add(k, (now - then.value) * scales[k], &[number]);
        }
        for connection in volume.connections.iter().map(|&at| &self.0.connections[at]) {
            let outward = if connection.from == number { dt } else { -dt };
            for (k, flux) in self.flux(state, connection).into_iter().enumerate() {
                equations.add_flux(k, flux * (outward * scales[k]), connection);
            }
        }
    }
}

/// The label of the closure unknowns. Before it come three labels for each kind of volume.
const CLOSURE_LABEL: i32 = 9;

fn describe(system: &mut LinearSystem) {
    for (kind, pressure) in
        [(Kind::Node, Role::Pressure), (Kind::FractureFace, Role::FracturePressure), (Kind::Cell, Role::Pressure)]
    {
        let labels = [0, 1, 2].map(|row| label(kind, row));
        system.roles.extend(labels.into_iter().zip([pressure, Role::Transport, Role::Temperature]));
        system.groups.push(labels.to_vec());
    }
    system.roles.push((CLOSURE_LABEL, Role::Other));
}

fn label(kind: Kind, row: usize) -> i32 {
    if row < BALANCES { (kind as usize * BALANCES + row) as i32 } else { CLOSURE_LABEL }
}

impl Physics for Compositional {
    /// Cold water from 2 MPa at the base to 1 MPa at the top, above a base of hot oil.
    fn initial_state(&self) -> Result<Vec<f64>> {
        let mut state = with_capacity(self.0.volumes.len() * VARIABLES)?;
        state.extend(self.0.volumes.iter().flat_map(|volume| {
            let pressure = 2.0 - volume.height / self.0.height;
            let dissolved = SOLUBILITY * pressure;
            if volume.height == 0.0 {
                [pressure, 1.0, HOT, 0.0, 1.0 - dissolved, dissolved, 1.0]
            } else {
                [pressure, 0.0, COLD, 1.0, 1.0, 0.0, 0.0]
            }
        }));
        Ok(state)
    }

    fn linearize(&self, state: &[f64], before: &[f64], _: f64, dt: f64) -> Result<LinearSystem> {
        let Network { volumes, connections, .. } = &self.0;
        let (mut first_rows, mut rows) = (with_capacity(volumes.len())?, 0);
        for volume in state.chunks(VARIABLES) {
            first_rows.push(rows);
            rows += active(volume).len();
        }
        let coupled: usize = connections.iter().map(|connection| VARIABLES + 2 * connection.stencil.len()).sum();
        let matrix = empty_matrix(rows, VARIABLES * rows + 2 * BALANCES * coupled)?;
        let (rhs, labels) = (with_capacity(rows)?, with_capacity(rows)?);
        let mut system = LinearSystem { matrix, rhs, labels, ..Default::default() };
        describe(&mut system);

        let mut equations =
            Equations { state, first_rows: &first_rows, residuals: from_fn(|_| 0.0), rows: from_fn(|_| Row::new()) };
        for (number, volume) in volumes.iter().enumerate() {
            let count = active(state_of(state, number)).len();
            self.add_balances(&mut equations, number, before, dt);
            for (equation, closure) in (BALANCES..count).zip(closures(&variables(state, number, 0))) {
                equations.add(equation, closure, &[number]);
            }
            for row in 0..count {
                push_row(&mut system.matrix, equations.rows[row].drain(..));
                system.rhs.push(-std::mem::take(&mut equations.residuals[row]));
                system.labels.push(label(volume.kind, row));
            }
        }
        Ok(system)
    }

    fn unknowns(&self, state: &[f64]) -> Vec<f64> {
        state.chunks(VARIABLES).flat_map(|x| active(x).iter().map(|&variable| x[variable])).collect()
    }

    fn update(&self, state: &mut [f64], increment: &[f64]) {
        let mut changes = increment.iter();
        for (x, volume) in state.chunks_mut(VARIABLES).zip(&self.0.volumes) {
            for (&variable, &change) in active(x).iter().zip(&mut changes) {
                let is_saturation = [OIL_SATURATION, WATER_SATURATION].contains(&variable);
                let limit = if is_saturation { MAX_SATURATION_CHANGE } else { f64::INFINITY };
                x[variable] += change.clamp(-limit, limit);
            }
            if volume.size > 0.0 {
                flash(x);
            }
        }
    }
}

/// Lets oil vanish when its saturation turns negative, and appear when the water can hold no more.
fn flash(x: &mut [f64]) {
    let saturated = SOLUBILITY * x[PRESSURE];
    if has_oil(x) && x[OIL_SATURATION] < 0.0 {
        (x[OIL_SATURATION], x[WATER_SATURATION], x[HYDROCARBON_IN_OIL]) = (0.0, 1.0, 0.0);
    } else if !has_oil(x) && x[HYDROCARBON_IN_WATER] > saturated {
        (x[HYDROCARBON_IN_WATER], x[WATER_IN_WATER], x[HYDROCARBON_IN_OIL]) = (saturated, 1.0 - saturated, 1.0);
    }
}
