//! A discretised problem: its constraints applied, and its systems assembled on demand.

use std::ops::Range;

use super::body::Body;
use super::equations::Equations;
use super::manufactured::manufacture;
use super::mesh::{Index, X, Y, Z};
use super::rows::{Row, empty_matrix, push_row};
use super::{Constraints, Discretization, Elements, Flow};
use crate::error::{Error, Result};
use crate::io::memory::{filled, with_capacity};
use crate::io::{CsrMatrix, LinearSystem};
use crate::system::Role;

const PENALTY: f64 = 1e12;

/// A discretised problem. It holds no matrix, so each call needs only the memory of its result.
///
/// Rows come field after field: displacements, fluxes, pressures, face pressures. Cells and nodes run x fastest,
/// then y, then z.
pub struct Model {
    equations: Equations,
    /// By unknown, whether its value is prescribed.
    is_fixed: Vec<bool>,
    /// By unknown and one more, the number of rows before it: its own row, if it has one.
    rows_before: Vec<u32>,
}

/// The separate blocks of a three-field system. `q` and `b` have a column for each pressure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocks {
    /// The stiffness.
    pub k: CsrMatrix,
    /// The resistance to flow.
    pub a: CsrMatrix,
    /// The divergence of displacements, transposed.
    pub q: CsrMatrix,
    /// The divergence of fluxes, transposed.
    pub b: CsrMatrix,
    /// The storage: diagonal, with stored zeros if the constituents are incompressible. Any stabilisation is added.
    pub p: CsrMatrix,
}

impl Model {
    pub(super) fn new(body: Body, discretization: Discretization) -> Result<Self> {
        if discretization.elements == Elements::Virtual && discretization.dimension != 2 {
            return Err(Error::misuse("virtual elements need the dimension 2"));
        }
        let equations = Equations::new(body, discretization);
        if equations.count > i32::MAX as usize {
            return Err(Error::misuse(format!("{} unknowns are more than {}", equations.count, i32::MAX)));
        }
        let mut is_fixed = with_capacity(equations.count)?;
        is_fixed.extend(equations.prescribed());
        let mut rows_before = filled(0, equations.count + 1)?;
        for (unknown, &fixed) in is_fixed.iter().enumerate() {
            let has_row = !fixed || discretization.constraints != Constraints::Eliminated;
            rows_before[unknown + 1] = rows_before[unknown] + u32::from(has_row);
        }
        Ok(Self { equations, is_fixed, rows_before })
    }

    /// The numbers of displacement, flux and pressure rows. The face pressures of a hybrid form follow those.
    pub fn sizes(&self) -> [usize; 3] {
        let [displacements, fluxes, pressures, _] = self.fields().map(|rows| rows.len());
        [displacements, fluxes, pressures]
    }

    /// The system of a first step of `dt` seconds from the unloaded state.
    pub fn first_step(&self, dt: f64) -> Result<LinearSystem> {
        let mut system = self.without_rhs(dt)?;
        system.rhs = self.next_rhs(0.0, dt, &filled(0.0, self.rows())?)?;
        Ok(system)
    }

    /// The matrix of a step of `dt` seconds with b = A x, for a random x in which every field weighs alike.
    ///
    /// `solution` holds x, and `residual_weights` the row factors that make `stop=plain` a test on the balanced system.
    pub fn manufactured(&self, dt: f64, seed: u64) -> Result<LinearSystem> {
        let mut system = self.without_rhs(dt)?;
        manufacture(&mut system, self.fields(), dt, seed)?;
        Ok(system)
    }

    /// The right-hand side of the step from `time` to `time + dt`, given the solution at `time`.
    pub fn next_rhs(&self, time: f64, dt: f64, previous: &[f64]) -> Result<Vec<f64>> {
        check_step(dt)?;
        if previous.len() != self.rows() || !(0.0..f64::INFINITY).contains(&time) {
            return Err(Error::misuse(format!("a step needs a time of at least 0 and {} values", self.rows())));
        }
        let (equations, body) = (&self.equations, &self.equations.body);
        let top_at = |time| body.top_displacement.as_ref().filter(|_| time > 0.0).map_or(0.0, |at| at(time));
        let (top_before, top_after) = (top_at(time), top_at(time + dt));
        let mut rhs = filled(0.0, self.rows())?;
        let mut constrained = Row::new();

        // Only the top two layers of nodes feel the surcharge or the top's displacement.
        let near_top = body.mesh.nodes.places().filter(|node| node[Z] + 1 >= body.mesh.cells.0[Z]);
        for node in near_top.clone() {
            let vertical = equations.displacements(node).find(|&(unknown, axis)| axis == Z && !self.is_fixed[unknown]);
            if let Some(row) = vertical.and_then(|(unknown, _)| self.row(unknown)) {
                rhs[row] = body.vertical_force(node);
            }
        }
        equations.momentum_rows(near_top.filter(|_| top_after != 0.0), |unknown, entries| {
            let Some(row) = self.constrain(unknown, entries, &mut constrained) else { return };
            if !self.is_fixed[unknown] {
                rhs[row] -= top_after * self.dropped_top_entries(entries);
            } else if self.moves_with_top(unknown) {
                rhs[row] = top_after * constrained.iter().find(|entry| entry.0 == row).map_or(0.0, |entry| entry.1);
            }
        });

        let mut content = Row::new();
        for cell in body.mesh.cells.places() {
            equations.content_row(cell, &mut content);
            if let Some(row) = self.constrain(equations.pressure(cell), &content, &mut constrained) {
                let held: f64 = constrained.iter().map(|&(column, value)| value * previous[column]).sum();
                let pressed = (top_before - top_after) * self.dropped_top_entries(&content);
                rhs[row] = held + pressed + dt * (body.injection)(cell);
            }
        }
        Ok(rhs)
    }

    /// The blocks of the three-field form, with the constraints applied.
    pub fn blocks(&self) -> Result<Blocks> {
        if self.equations.form.flow != Flow::Mixed {
            return Err(Error::misuse("separate blocks need the mixed three-field form"));
        }
        let (matrix, [u, q, p, _]) = (self.matrix(1.0)?, self.fields());
        Ok(Blocks {
            k: block(&matrix, &u, &u, 1.0)?,
            a: block(&matrix, &q, &q, 1.0)?,
            q: block(&matrix, &u, &p, -1.0)?,
            b: block(&matrix, &q, &p, -1.0)?,
            p: block(&matrix, &p, &p, 1.0)?,
        })
    }

    fn rows(&self) -> usize {
        self.rows_before[self.equations.count] as usize
    }

    fn row(&self, unknown: usize) -> Option<usize> {
        let row = self.rows_before[unknown];
        (self.rows_before[unknown + 1] > row).then_some(row as usize)
    }

    /// The rows of displacements, fluxes, pressures and face pressures.
    fn fields(&self) -> [Range<usize>; 4] {
        let Equations { first_flux, first_pressure, first_face_pressure, .. } = self.equations;
        let [flux, pressure, face] =
            [first_flux, first_pressure, first_face_pressure].map(|at| self.rows_before[at] as usize);
        [0..flux, flux..pressure, pressure..face, face..self.rows()]
    }

    /// Whether the unknown's column is gone from the other rows, its known value having moved to their right-hand sides.
    fn is_dropped(&self, unknown: usize) -> bool {
        self.is_fixed[unknown] && self.equations.form.constraints != Constraints::Penalty
    }

    fn moves_with_top(&self, unknown: usize) -> bool {
        let mesh = &self.equations.body.mesh;
        let top = mesh.nodes.number([0, 0, mesh.cells.0[Z]]) * mesh.axes.len()..self.equations.first_flux;
        top.contains(&unknown) && (unknown + 1).is_multiple_of(mesh.axes.len())
    }

    /// What a unit displacement of the top adds to an equation through columns that the matrix lacks.
    fn dropped_top_entries(&self, entries: &Row) -> f64 {
        let dropped = entries.iter().filter(|&&(unknown, _)| self.is_dropped(unknown) && self.moves_with_top(unknown));
        dropped.map(|&(_, value)| value).sum()
    }

    /// Makes an unknown's equation a row of the matrix, and gives the number of that row, if it has one.
    fn constrain(&self, unknown: usize, entries: &Row, constrained: &mut Row) -> Option<usize> {
        let row = self.row(unknown)?;
        let (dropped, penalised) = (self.is_dropped(unknown), self.is_fixed[unknown] && !self.is_dropped(unknown));
        constrained.clear();
        for &(column, value) in entries {
            if column == unknown {
                constrained.push((row, if penalised { PENALTY * value } else { value }));
            } else if !dropped && !self.is_dropped(column) {
                constrained.push((self.rows_before[column] as usize, value));
            }
        }
        Some(row)
    }

    fn matrix(&self, dt: f64) -> Result<CsrMatrix> {
        let lengths = self.fields().map(|rows| rows.len()).into_iter().zip(self.equations.row_lengths());
        let most = lengths.fold(0usize, |sum, (rows, length)| sum.saturating_add(rows.saturating_mul(length)));
        let mut matrix = empty_matrix(self.rows(), most)?;
        let mut constrained = Row::new();
        self.equations.for_each_row(dt, |unknown, entries| {
            if self.constrain(unknown, entries, &mut constrained).is_some() {
                push_row(&mut matrix, constrained.iter().copied());
            }
        });
        Ok(matrix)
    }

    fn without_rhs(&self, dt: f64) -> Result<LinearSystem> {
        check_step(dt)?;
        let (equations, body) = (&self.equations, &self.equations.body);
        let (mesh, [_, fluxes, pressures, faces]) = (&body.mesh, self.fields());
        let mut system = LinearSystem { matrix: self.matrix(dt)?, ..Default::default() };
        system.dimension = Some(mesh.axes.len());
        system.labels = with_capacity(self.rows())?;

        let mut roles = Vec::new();
        if self.equations.form.constraints == Constraints::Eliminated {
            roles.extend(&[Role::DisplacementX, Role::DisplacementY, Role::DisplacementZ][..mesh.axes.len()]);
            system.labels.extend(self.displacement_rows().map(|(_, component)| component as i32));
            system.near_null_vectors = self.rigid_body_modes()?;
        } else {
            roles.push(Role::Displacement);
            system.labels.resize(fluxes.start, 0);
            let mut coordinates = with_capacity(fluxes.start)?;
            coordinates.extend(self.displacement_rows().map(|(node, k)| mesh.position(node)[mesh.axes[k]]));
            system.coordinates = Some(coordinates);
        }
        for (role, rows) in [(Role::Flux, &fluxes), (Role::Pressure, &pressures), (Role::FacePressure, &faces)] {
            if !rows.is_empty() {
                system.labels.resize(rows.end, roles.len() as i32);
                roles.push(role);
            }
        }
        system.roles = (0..).zip(roles).collect();

        let mut fixed_stress = filled(0.0, self.rows())?;
        for (term, cell) in fixed_stress[pressures].iter_mut().zip(mesh.cells.places()) {
            *term = equations.element(cell).volume() / (body.rock)(cell).modulus(self.equations.form.modulus);
        }
        system.fixed_stress = Some(fixed_stress);
        Ok(system)
    }

    /// The node and the component of each displacement row.
    fn displacement_rows(&self) -> impl Iterator<Item = (Index, usize)> {
        self.equations.body.mesh.nodes.places().flat_map(move |node| {
            let components = self.equations.displacements(node).enumerate();
            components.filter_map(move |(component, (unknown, _))| self.row(unknown).map(|_| (node, component)))
        })
    }

    /// A translation along each axis, then a rotation in each plane.
    fn rigid_body_modes(&self) -> Result<Vec<Vec<f64>>> {
        let mesh = &self.equations.body.mesh;
        let mode = |motion: &dyn Fn([f64; 3], usize) -> f64| {
            let mut mode = with_capacity(self.rows())?;
            mode.extend(self.displacement_rows().map(|(node, k)| motion(mesh.position(node), mesh.axes[k])));
            mode.resize(self.rows(), 0.0);
            Ok(mode)
        };
        let unit = |a: usize, b: usize| f64::from(a == b);
        let translations = mesh.axes.iter().map(|&along| mode(&|_, axis| unit(axis, along)));
        let planes =
            [(X, Y), (X, Z), (Y, Z)].into_iter().filter(|(a, b)| mesh.axes.contains(a) && mesh.axes.contains(b));
        let rotations = planes.map(|(a, b)| mode(&|at, axis| unit(axis, b) * at[a] - unit(axis, a) * at[b]));
        translations.chain(rotations).collect()
    }
}

fn check_step(dt: f64) -> Result<()> {
    if dt > 0.0 && dt.is_finite() {
        return Ok(());
    }
    Err(Error::misuse(format!("the time step must be positive and finite, not {dt}")))
}

fn block(matrix: &CsrMatrix, rows: &Range<usize>, columns: &Range<usize>, sign: f64) -> Result<CsrMatrix> {
    let inside = |row| matrix.row(row).filter(|(column, _)| columns.contains(column));
    let mut block = empty_matrix(rows.len(), rows.clone().flat_map(inside).count())?;
    for row in rows.clone() {
        push_row(&mut block, inside(row).map(|(column, value)| (column - columns.start, sign * value)));
    }
    Ok(block)
}
