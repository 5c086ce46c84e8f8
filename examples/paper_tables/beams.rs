//! The experiments on the cantilever, each with its paper's Krylov method, tolerance and right-hand side.

use porolith::gallery::{Cantilever, Discretization, Elements, Flow, Model};
use porolith::io::LinearSystem;
use porolith::{Role, Solver};

use crate::answers::{Answer, answer, count, loaded, multiply, role_of, with_reference};
use crate::counts::Result;

/// The papers' steps, in seconds.
pub const UNDRAINED: f64 = 1e-5;
pub const DRAINING: f64 = 0.1;

/// The form of a cantilever.
#[derive(Clone, Copy, Debug)]
pub struct Beam {
    pub cells: usize,
    pub skewed: bool,
    pub form: Discretization,
}

impl Beam {
    /// A stabilised cube.
    pub fn solid(cells: usize, flow: Flow) -> Self {
        let mut form = Discretization::default();
        (form.flow, form.stabilized) = (flow, true);
        Self { cells, skewed: false, form }
    }

    /// A stabilised square.
    pub fn section(cells: usize, flow: Flow) -> Self {
        let mut beam = Self::solid(cells, flow);
        beam.form.dimension = 2;
        beam
    }

    pub fn mimetic(cells: usize, skewed: bool) -> Self {
        let mut beam = Self::section(cells, Flow::Hybrid);
        (beam.skewed, beam.form.elements) = (skewed, Elements::Virtual);
        beam
    }

    pub fn stabilized(mut self, stabilized: bool) -> Self {
        self.form.stabilized = stabilized;
        self
    }

    pub fn model(self) -> Result<Model> {
        let mut problem = Cantilever::default();
        (problem.cells, problem.skewed) = (self.cells, self.skewed);
        Ok(problem.model(self.form)?)
    }

    /// The first step under the load, with its solution.
    pub fn first_step(self, dt: f64) -> Result<LinearSystem> {
        with_reference(self.model()?.first_step(dt)?)
    }

    /// The symmetric form, with weights that balance it, and the solution that is all ones once balanced.
    pub fn symmetric(self, dt: f64) -> Result<LinearSystem> {
        let mut system = self.model()?.manufactured(dt, 0)?;
        let mut weights = system.residual_weights.take().ok_or("the gallery gave no weights")?;
        for (row, weight) in weights.iter_mut().enumerate() {
            let factor = match role_of(&system, row) {
                Role::Flux => dt,
                Role::Pressure => -1.0,
                Role::FacePressure => -dt,
                _ => 1.0,
            };
            let entries = system.matrix.offsets[row]..system.matrix.offsets[row + 1];
            system.matrix.values[entries].iter_mut().for_each(|value| *value *= factor);
            system.fixed_stress.iter_mut().for_each(|terms| terms[row] *= factor);
            *weight /= factor.abs();
        }
        system.rhs = multiply(&system.matrix, &weights);
        (system.solution, system.residual_weights) = (Some(weights.clone()), Some(weights));
        Ok(system)
    }
}

/// Frigo, Castelletto, Ferronato and White, with direct inner solves: GMRES to 1e-6 under the load, but on the balanced
/// system. A `solver` that has seen the same mesh keeps its factors of the stiffness.
pub fn hybrid(solver: &mut Solver, beam: Beam, dt: f64) -> Result<Answer> {
    let mut system = beam.first_step(dt)?;
    system.residual_weights = beam.model()?.manufactured(dt, 0)?.residual_weights;
    solver.set_options("method=hybrid inner=direct reuse=rebuild stop=plain tolerance=1e-6")?;
    solver.load(&system)?;
    answer(solver, &system)
}

/// Borio and others drop the couplings between the components of displacement.
pub const SEPARATE: &str = "mechanics.components=separate";

/// Their experiment: GMRES to 1e-6 under the load. It is unscaled, so the answer may be less accurate than that suggests.
pub fn mimetic(beam: Beam, dt: f64, options: &str) -> Result<Answer> {
    let system = beam.first_step(dt)?;
    let options = format!("method=mimetic direct_limit=50 stop=plain tolerance=1e-6 {options}");
    answer(&mut loaded(&system, &options)?, &system)
}

/// The recommended variant of Bergamaschi, Ferronato and Martínez, with the physical fixed-stress term.
pub const DOUBLE_SADDLE: &str =
    "method=double-saddle fixed_stress=host mechanics.inner=amg flux.inner=ic pressure.inner=ic direct_limit=50";

/// Their hybrid cube with a solution of all ones, but on the balanced system. Their errors are from 1e-6 up.
pub fn double_saddle(cells: usize, options: &str) -> Result<usize> {
    let system = Beam::solid(cells, Flow::Hybrid).symmetric(UNDRAINED)?;
    count(&mut loaded(&system, &format!("{DOUBLE_SADDLE} stop=plain {options}"))?, &system, 1e-6)
}
