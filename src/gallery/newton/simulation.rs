//! Backward Euler steps and Newton iterations, with the linear solves left to the caller.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::gallery::faults::Contact;
use crate::io::LinearSystem;

/// The reduction of the residual that ends a time step.
const NEWTON_TOLERANCE: f64 = 1e-5;
/// A residual within this share of its terms ends one too: at a steady state it can fall no further.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// After so many iterations a step starts again at half its length.
const MAX_ITERATIONS: usize = 20;
const MAX_CUTS: usize = 10;

/// Nonlinear equations in a state whose layout is their own.
pub(in crate::gallery) trait Physics: Send + Sync {
    fn initial_state(&self) -> Result<Vec<f64>>;

    /// J dx = -R, for the step of `dt` from `before` that ends at `time`.
    fn linearize(&self, state: &[f64], before: &[f64], time: f64, dt: f64) -> Result<LinearSystem>;

    /// The value of the unknown in each row of that system.
    fn unknowns(&self, state: &[f64]) -> Vec<f64>;

    fn update(&self, state: &mut [f64], increment: &[f64]);

    /// Revises the active set after an update, and says whether it changed. A step cannot end on a change.
    fn switch(&self, _state: &mut [f64], _before: &[f64]) -> bool {
        false
    }

    fn max_iterations(&self) -> usize {
        MAX_ITERATIONS
    }

    fn contacts(&self, _state: &[f64]) -> Vec<Contact> {
        Vec::new()
    }
}

/// Time steps that double from `first_dt` up to `max_dt`.
#[derive(Clone, Copy)]
pub(in crate::gallery) struct Schedule {
    pub steps: usize,
    pub first_dt: f64,
    pub max_dt: f64,
}

/// A run of a nonlinear problem. Solve its [`system`](Self::system), hand the solution to [`update`](Self::update),
/// and go on until no system is left.
///
/// A step ends when its residual has fallen by 1e-5, or to rounding level. One that has not after 20 iterations is
/// halved. With contact the states must have settled too, and the limit is 50.
#[derive(Clone)]
pub struct Simulation {
    physics: Arc<dyn Physics>,
    schedule: Schedule,
    state: Vec<f64>,
    /// The state at `time`, where the current step starts.
    before: Vec<f64>,
    time: f64,
    dt: f64,
    step: usize,
    iteration: usize,
    cuts: usize,
    first_residual: f64,
    system: Option<LinearSystem>,
}

impl Simulation {
    pub(in crate::gallery) fn new(physics: impl Physics + 'static, schedule: Schedule) -> Result<Self> {
        let state = physics.initial_state()?;
        let mut simulation = Self {
            physics: Arc::new(physics),
            schedule,
            before: state.clone(),
            state,
            time: 0.0,
            dt: schedule.first_dt,
            step: 0,
            iteration: 0,
            cuts: 0,
            first_residual: 0.0,
            system: None,
        };
        simulation.start_step()?;
        Ok(simulation)
    }

    /// The Jacobian and the negated residual of the current iteration, or `None` after the last step.
    pub fn system(&self) -> Option<&LinearSystem> {
        self.system.as_ref()
    }

    /// The number of steps that are complete.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The seconds that the complete steps cover.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The current value of each row's unknown.
    pub fn unknowns(&self) -> Vec<f64> {
        self.physics.unknowns(&self.state)
    }

    /// The current state of each node pair, face or cut cell of the fractures, if the rock has any that can move.
    pub fn contacts(&self) -> Vec<Contact> {
        self.physics.contacts(&self.state)
    }

    /// Adds the solution of the current system to the unknowns, limiting changes of saturation, and linearises again.
    pub fn update(&mut self, increment: &[f64]) -> Result<()> {
        let rows = self.system.as_ref().ok_or_else(|| Error::misuse("the simulation has ended"))?.rhs.len();
        if increment.len() != rows {
            return Err(Error::misuse(format!("the increment has {} values, for {rows} rows", increment.len())));
        }
        if let Some(row) = increment.iter().position(|value| !value.is_finite()) {
            return Err(Error::bad_data(format!("the increment is {} in row {row}", increment[row])));
        }
        self.physics.update(&mut self.state, increment);
        let switched = self.physics.switch(&mut self.state, &self.before);
        self.iteration += 1;
        let residual = self.linearize()?;
        if !switched && (residual <= NEWTON_TOLERANCE * self.first_residual || residual <= self.rounding_level()) {
            self.accept_step()
        } else if self.iteration == self.physics.max_iterations() || !residual.is_finite() {
            self.cut_step()
        } else {
            Ok(())
        }
    }

    fn accept_step(&mut self) -> Result<()> {
        self.before.copy_from_slice(&self.state);
        (self.time, self.step, self.cuts) = (self.time + self.dt, self.step + 1, 0);
        self.dt = self.schedule.max_dt.min(2.0 * self.dt);
        self.start_step()
    }

    fn cut_step(&mut self) -> Result<()> {
        self.state.copy_from_slice(&self.before);
        if self.cuts == MAX_CUTS {
            self.system = None;
            let (step, dt) = (self.step + 1, self.dt);
            return Err(Error::numerical(format!("Newton's method fails in step {step}, even over {dt:.3e} s")));
        }
        (self.dt, self.cuts) = (self.dt / 2.0, self.cuts + 1);
        self.start_step()
    }

    fn start_step(&mut self) -> Result<()> {
        (self.iteration, self.system) = (0, None);
        if self.step < self.schedule.steps {
            self.first_residual = self.linearize()?;
        }
        Ok(())
    }

    /// Replaces the system, and gives the norm of its residual, weighted if it has weights.
    fn linearize(&mut self) -> Result<f64> {
        // The old matrix goes first, so that there are never two.
        self.system = None;
        let system = self.physics.linearize(&self.state, &self.before, self.time + self.dt, self.dt)?;
        let system = self.system.insert(system);
        Ok(weighted_norm(system, |row| system.rhs[row]))
    }

    fn rounding_level(&self) -> f64 {
        let (Some(system), x) = (&self.system, self.unknowns()) else { return 0.0 };
        let terms = |row| system.matrix.row(row).map(|(column, value)| (value * x[column]).abs()).sum();
        Some(ROUNDING * weighted_norm(system, terms)).filter(|level| level.is_finite()).unwrap_or(0.0)
    }
}

fn weighted_norm(system: &LinearSystem, value: impl Fn(usize) -> f64) -> f64 {
    let weight = |row: usize| system.residual_weights.as_ref().map_or(1.0, |weights| weights[row]);
    (0..system.rhs.len()).map(|row| (weight(row) * value(row)).powi(2)).sum::<f64>().sqrt()
}
