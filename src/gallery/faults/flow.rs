//! Two-point fluxes along the fractures and, if the rock is porous, through it and across the walls.
//!
//! They stand in for the hybrid finite volumes of the papers on porous rock. The control volumes are the cells, then
//! the fracture faces. Each has a pressure and at most one more unknown, and its rows are rates.

use std::array::from_fn;

use super::bubbles::gradient;
use super::contact::{Walls, penalise_difference};
use super::cut_mesh::CutMesh;
use super::fluids::{Content, Dual, Fluid, Medium, Passage};
use super::friction::Status;
use super::quantity::Quantity;
use super::solid::{Solid, Stencil};
use crate::gallery::Modulus;
use crate::gallery::element::Vector;
use crate::gallery::mesh::{Index, Side};

#[derive(Clone, Copy)]
pub(super) enum End {
    Volume(usize),
    /// A boundary with these values.
    Held([f64; 2]),
}

pub(super) struct Link {
    pub from: usize,
    pub to: End,
    /// The area over the distance; along a fracture, for a unit aperture.
    pub shape: f64,
    /// Of the rock; `None` along a fracture.
    pub permeability: Option<f64>,
}

impl Link {
    /// Between the faces of each fracture, which follow so many cells.
    pub fn along_fractures(mesh: &CutMesh, cells: usize) -> impl Iterator<Item = Self> {
        mesh.adjacent_faces().map(move |([first, second], along)| {
            let face = mesh.faces[first];
            let shape = mesh.area(face.cell, face.axis) / mesh.size(face.cell)[along].powi(2);
            Self { from: cells + first, to: End::Volume(cells + second), shape, permeability: None }
        })
    }

    /// Those of a cell of a uniform mesh: upwards, across a fracture above it, and to the sides that `held` opens.
    pub fn of_cell(
        mesh: &CutMesh,
        cell: Index,
        permeability: Vector,
        held: impl Fn(Side) -> Option<[f64; 2]>,
    ) -> Vec<Self> {
        let (cells, mut links) = (mesh.uncut.cells, Vec::new());
        for side in mesh.uncut.sides() {
            let half = 2.0 * mesh.area(cell, side.axis) / mesh.size(cell)[side.axis];
            let permeability = Some(permeability[side.axis]);
            let link = |cell, to, shape| Self { from: cells.number(cell), to, shape, permeability };
            match (mesh.uncut.neighbour(cell, side), mesh.face_above(cell, side.axis)) {
                (None, _) => links.extend(held(side).map(|values| link(cell, End::Held(values), half))),
                _ if !side.upper => {}
                (Some(next), None) => links.push(link(cell, End::Volume(cells.number(next)), half / 2.0)),
                (Some(next), Some(face)) => {
                    links.extend([cell, next].map(|it| link(it, End::Volume(cells.len() + face), half)))
                }
            }
        }
        links
    }
}

/// The total rate by time, and the volumes that take it, each with its share.
pub(super) struct Injection {
    pub rate: fn(f64) -> f64,
    pub shares: Vec<(usize, f64)>,
}

pub(super) struct Flow {
    pub fluid: Box<dyn Fluid>,
    /// All of the mesh's, which must then have bubbles, or none.
    pub cells: usize,
    pub links: Vec<Link>,
    /// Of a closed fracture.
    pub aperture: f64,
    /// A fracture's conductivity is this plus its aperture³/12.
    pub conductivity: f64,
    /// Whether conductivities take the apertures from the start of the step.
    pub lagged: bool,
    pub injection: Option<Injection>,
}

/// What the equations of one time step are made from.
pub(super) struct Step<'a> {
    pub solid: &'a Solid,
    pub walls: &'a Walls,
    pub state: &'a [f64],
    pub before: &'a [f64],
    /// The place of the flow's first unknown in both.
    pub first: usize,
    pub time: f64,
    pub dt: f64,
}

impl Flow {
    /// Unknowns to a control volume.
    pub fn width(&self) -> usize {
        1 + usize::from(self.fluid.second().is_some())
    }

    pub fn medium(&self, volume: usize) -> Medium {
        if volume < self.cells { Medium::Rock } else { Medium::Fracture }
    }

    fn unknowns(&self, step: &Step<'_>, state: &[f64], volume: usize) -> [Quantity; 2] {
        let first = step.first + volume * self.width();
        from_fn(|k| if k < self.width() { Quantity::unknown(state, first + k) } else { Quantity::default() })
    }

    fn add(&self, step: &Step<'_>, equations: &mut [Quantity], volume: usize, factor: f64, terms: &[Quantity; 2]) {
        let own = &mut equations[step.first + volume * self.width()..][..self.width()];
        own.iter_mut().zip(terms).for_each(|(equation, term)| equation.add(factor, term));
    }

    /// Adds the balances and the fluid's forces, and fills in the fixed-stress term of the cells.
    pub fn assemble(&self, step: &Step<'_>, equations: &mut [Quantity], fixed_stress: &mut [f64]) {
        let mesh = &step.solid.mesh;
        for (volume, cell) in mesh.uncut.cells.places().take(self.cells).enumerate() {
            let terms = self.add_volume(step, equations, volume, mesh.volume(cell), &gradient(mesh, cell));
            fixed_stress[volume * self.width()..][..self.width()].copy_from_slice(&terms[..self.width()]);
        }
        for (face, site) in step.walls.sites.iter().enumerate() {
            self.add_volume(step, equations, self.cells + face, site.area, &site.jump(0));
        }
        self.links.iter().for_each(|link| self.add_link(step, equations, link));
        let pressure = |volume: usize| step.first + volume * self.width();
        for edge in &step.walls.edges {
            let unknowns = edge.faces.map(|face| pressure(self.cells + face));
            penalise_difference(equations, unknowns, edge.weights[0] / step.dt, step.state, Some(step.before));
        }
        if let Some(Injection { rate, shares }) = &self.injection {
            shares.iter().for_each(|&(volume, share)| equations[pressure(volume)].value -= share * rate(step.time));
        }
    }

    /// `swelling` is the divergence in a cell of volume `size`, or the opening of a face of that area. Gives the
    /// fixed-stress terms that it would have as a cell.
    fn add_volume(
        &self,
        step: &Step<'_>,
        equations: &mut [Quantity],
        volume: usize,
        size: f64,
        swelling: &Stencil,
    ) -> [f64; 2] {
        let (medium, solid) = (self.medium(volume), step.solid);
        let [now, before] = [step.state, step.before].map(|state| {
            let mut room = solid.evaluate(swelling, state);
            room.value -= solid.pending(swelling, state);
            if let Some(face) = volume.checked_sub(self.cells) {
                // Under a stabilisation a closed face keeps a small jump, which holds no fluid.
                let holds_fluid = step.walls.edges.is_empty() || step.walls.status(state, face) == Status::Open;
                room = room.times(f64::from(holds_fluid));
                room.value += self.aperture;
            }
            let [pressure, second] = self.unknowns(step, state, volume);
            [pressure, second, room]
        });
        let (none, mut terms) = (Quantity::default(), [0.0; 2]);
        let [first, second, stress] =
            Quantity::of([&now[0], &now[1], &now[2], &none, &none, &none], |[p, x, room, ..]| {
                let [old_p, old_x, old_room] = before.map(|quantity| Dual::from(quantity.value));
                let now = Content { unknowns: [p, x], room };
                let gain = self.fluid.gain(medium, now, Content { unknowns: [old_p, old_x], room: old_room });
                let stress = self.fluid.stress(medium, [p, x]);
                terms = gain.map(|gain| gain.slopes[2] * stress.slopes[0] / solid.rock.modulus(Modulus::Bulk));
                // The supports' motion enters to first order, as it would through their columns of the Jacobian.
                let [first, second] = gain.map(|gain| gain + gain.slopes[2] * solid.pending(swelling, step.state));
                [first, second, stress]
            });
        self.add(step, equations, volume, size / step.dt, &[first, second]);
        // The stress does not depend on the room, so that its zeros would only fill the stiffness.
        let slopes = stress.slopes.into_iter().filter(|&(unknown, _)| unknown >= step.first).collect();
        solid.exert(equations, swelling, -size, &Quantity { value: stress.value, slopes });
        terms.map(|term| term * size / step.dt)
    }

    /// The aperture that conducts: that of a closed fracture, and the opening if there is one.
    fn conducting_aperture(&self, step: &Step<'_>, face: usize) -> Quantity {
        let state = if self.lagged { step.before } else { step.state };
        let opening = step.solid.evaluate(&step.walls.sites[face].jump(0), state);
        let mut aperture =
            opening.times(f64::from(step.walls.status(state, face) == Status::Open && opening.value > 0.0));
        aperture.value += self.aperture;
        if self.lagged { Quantity::constant(aperture.value) } else { aperture }
    }

    fn add_link(&self, step: &Step<'_>, equations: &mut [Quantity], link: &Link) {
        let here = self.unknowns(step, step.state, link.from);
        let (to, there) = match link.to {
            End::Volume(to) => (to, self.unknowns(step, step.state, to)),
            End::Held(values) => (link.from, values.map(Quantity::constant)),
        };
        let apertures = [link.from, to].map(|volume| match link.permeability {
            Some(_) => Quantity::default(),
            None => self.conducting_aperture(step, volume - self.cells),
        });
        let inputs = [&here[0], &here[1], &there[0], &there[1], &apertures[0], &apertures[1]];
        let flux = Quantity::of(inputs, |[p, x, other_p, other_x, aperture, other_aperture]| {
            let (section, conductivity) =
                link.permeability.map(|k| (Dual::from(1.0), Dual::from(k))).unwrap_or_else(|| {
                    let [a, b] = [aperture, other_aperture].map(|d| d * d * d / 12.0 + self.conductivity);
                    ((aperture + other_aperture) / 2.0, a * b * 2.0 / (a + b))
                });
            let ends = [(self.medium(link.from), [p, x]), (self.medium(to), [other_p, other_x])];
            self.fluid.flux(Passage { transmissibility: conductivity * link.shape, shape: section * link.shape, ends })
        });
        self.add(step, equations, link.from, 1.0, &flux);
        if let End::Volume(to) = link.to {
            self.add(step, equations, to, -1.0, &flux);
        }
    }
}
