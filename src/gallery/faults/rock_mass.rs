//! The rock, the walls of its fractures and the flow as one nonlinear system.
//!
//! The state is the displacements, every traction, the unknowns of the flow, and the status of each site.

use super::contact::{Contact, Walls};
use super::flow::{Flow, Step};
use super::fluids::Medium;
use super::friction::Status;
use super::quantity::Quantity;
use super::solid::Solid;
use crate::error::Result;
use crate::gallery::Simulation;
use crate::gallery::element::Vector;
use crate::gallery::newton::{Physics, Schedule};
use crate::gallery::rows::{empty_matrix, push_row};
use crate::io::LinearSystem;
use crate::io::memory::{filled, with_capacity};
use crate::system::Role;

/// The search for the contact states takes more iterations as the mesh is refined.
const MAX_ITERATIONS: usize = 50;

pub(super) struct RockMass {
    pub solid: Solid,
    pub walls: Walls,
    pub flow: Option<Flow>,
}

impl RockMass {
    /// The whole load acts from the first step on.
    pub fn simulation(self, steps: usize, dt: f64) -> Result<Simulation> {
        Simulation::new(self, Schedule { steps, first_dt: dt, max_dt: dt })
    }

    /// One step, with no flow.
    pub fn equilibrium(solid: Solid, walls: Walls) -> Result<Simulation> {
        Self { solid, walls, flow: None }.simulation(1, 1.0)
    }

    /// The system of a solid that takes its whole load with its contacts in these `states`, as if each had this `jump`
    /// and the typical stress pressed it shut. No fluid is under pressure or injected.
    pub fn imposed(&self, states: impl Fn(Vector) -> Status, jump: Vector, dt: f64) -> Result<LinearSystem> {
        let (rest, sites) = (self.initial_state()?, &self.walls.sites);
        let (mut state, first_status) = (rest.clone(), rest.len() - sites.len());
        for (number, site) in sites.iter().enumerate() {
            let upper_wall = site.weights.iter().filter(|(_, weight)| *weight > 0.0);
            upper_wall.for_each(|(node, _)| state[3 * node..][..3].copy_from_slice(&jump));
            state[self.solid.unknowns() + 3 * number] = -self.walls.typical_stress;
            state[first_status + number] = states(site.position).code();
        }
        let rhs = self.linearize(&rest, &rest, 0.0, dt)?.rhs;
        Ok(LinearSystem { rhs, ..self.linearize(&state, &rest, 0.0, dt)? })
    }

    fn first_of_flow(&self) -> usize {
        self.solid.unknowns() + self.solid.dimension() * self.walls.sites.len()
    }

    /// The place in the state of each row's unknown.
    fn places(&self, state: &[f64]) -> Vec<usize> {
        let flow = self.first_of_flow()..state.len() - self.walls.sites.len();
        (0..self.solid.unknowns()).chain(self.walls.unknowns(&self.solid, state)).chain(flow).collect()
    }

    /// Labels the rows, and gives the typical size of each label's unknowns.
    fn describe(&self, system: &mut LinearSystem, tractions: usize) -> Vec<f64> {
        let (solid, stress) = (&self.solid, self.walls.typical_stress);
        let (dimension, axes) = (solid.dimension(), solid.mesh.uncut.axes);
        let (nodal, length) = (dimension * solid.mesh.nodes.len(), solid.mesh.extent() * stress / solid.rock.young);
        // So many times, these roles in turn.
        let mut families = vec![
            (nodal, vec![(Role::Displacement, length)]),
            (solid.unknowns() - nodal, vec![(Role::Jump, length)]),
            (tractions, vec![(Role::Traction, stress)]),
        ];
        if let Some(flow) = &self.flow {
            for (count, role) in [(flow.cells, Role::Pressure), (self.walls.sites.len(), Role::FracturePressure)] {
                families.push((count, [(role, stress)].into_iter().chain(flow.fluid.second()).collect()));
            }
        }
        let mut sizes = Vec::new();
        // The label of the tractions stays while every contact is open, as a host's would.
        let is_listed = |role: Role| role == Role::Traction && self.walls.first_status != Status::Open;
        for (count, members) in families.into_iter().filter(|family| family.0 > 0 || is_listed(family.1[0].0)) {
            let labels: Vec<_> = (sizes.len() as i32..).take(members.len()).collect();
            system.labels.extend((0..count).flat_map(|_| &labels));
            system.roles.extend(labels.iter().zip(&members).map(|(&label, &(role, _))| (label, role)));
            system.groups.extend((labels.len() > 1).then_some(labels));
            sizes.extend(members.iter().map(|member| member.1));
        }
        system.dimension = Some(dimension);
        system.coordinates = Some(solid.positions.iter().flat_map(|at| axes.iter().map(|&axis| at[axis])).collect());
        sizes
    }
}

impl Physics for RockMass {
    fn initial_state(&self) -> Result<Vec<f64>> {
        let (mut state, sites) = (filled(0.0, self.first_of_flow())?, self.walls.sites.len());
        if let Some(flow) = &self.flow {
            let values = |volume| flow.fluid.initial(flow.medium(volume)).into_iter().take(flow.width());
            state.extend((0..flow.cells + sites).flat_map(values));
        }
        state.extend(std::iter::repeat_n(self.walls.first_status.code(), sites));
        Ok(state)
    }

    fn linearize(&self, state: &[f64], before: &[f64], time: f64, dt: f64) -> Result<LinearSystem> {
        let (Self { solid, walls, flow }, first, places) = (self, self.first_of_flow(), self.places(state));
        let (rows, mut system) = (places.len(), LinearSystem::default());
        let first_flow_row = places.partition_point(|&place| place < first);
        // All but K u - f, which is added a row at a time.
        let mut equations = filled(Quantity::default(), state.len())?;
        walls.assemble(solid, state, before, &mut equations);
        if let Some(flow) = flow {
            let (step, mut terms) = (Step { solid, walls, state, before, first, time, dt }, filled(0.0, rows)?);
            flow.assemble(&step, &mut equations, &mut terms[first_flow_row..]);
            system.fixed_stress = (flow.medium(0) == Medium::Rock).then_some(terms);
        }

        let entries = solid.entries() + equations.iter().map(|equation| equation.slopes.len()).sum::<usize>();
        (system.matrix, system.rhs, system.labels) =
            (empty_matrix(rows, entries)?, with_capacity(rows)?, with_capacity(rows)?);
        let sizes = self.describe(&mut system, first_flow_row - solid.unknowns());
        let (mut row_of, mut weights) = (filled(0, state.len())?, with_capacity(rows)?);
        places.iter().enumerate().for_each(|(row, &place)| row_of[place] = row);
        for (row, &place) in places.iter().enumerate() {
            let mut equation =
                if place < solid.unknowns() { solid.momentum(place, state) } else { Quantity::default() };
            equation.add(1.0, &equations[place]);
            push_row(&mut system.matrix, equation.slopes.iter().map(|&(place, slope)| (row_of[place], slope)));
            system.rhs.push(-equation.value);
            let terms =
                system.matrix.row(row).map(|(column, value)| value.abs() * sizes[system.labels[column] as usize]);
            weights.push(1.0 / terms.sum::<f64>());
        }
        system.residual_weights = Some(weights);
        Ok(system)
    }

    fn unknowns(&self, state: &[f64]) -> Vec<f64> {
        self.places(state).into_iter().map(|place| state[place]).collect()
    }

    fn update(&self, state: &mut [f64], increment: &[f64]) {
        for (place, &change) in self.places(state).into_iter().zip(increment) {
            state[place] = match (&self.flow, place.checked_sub(self.first_of_flow())) {
                (Some(flow), Some(unknown)) if unknown % flow.width() == 1 => {
                    flow.fluid.advance(flow.medium(unknown / flow.width()), state[place], change)
                }
                _ => state[place] + change,
            };
        }
    }

    fn switch(&self, state: &mut [f64], before: &[f64]) -> bool {
        self.walls.switch(&self.solid, state, before)
    }

    fn max_iterations(&self) -> usize {
        MAX_ITERATIONS
    }

    fn contacts(&self, state: &[f64]) -> Vec<Contact> {
        self.walls.contacts(&self.solid, state)
    }
}
