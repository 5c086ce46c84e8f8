//! The walls of the fractures, held apart by Lagrange multipliers: on node pairs, on faces with bubbles, or on faces
//! with a stabilisation.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::cut_mesh::Face;
use super::friction::{Friction, Status};
use super::quantity::Quantity;
use super::solid::{Solid, Stencil, along};
use crate::gallery::element::{Vector, dot};

/// What the walls of a fracture do at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ContactState {
    /// They touch, and have not moved during the step.
    Stick,
    /// They touch and slide.
    Slip,
    /// They are apart.
    Open,
}

/// A node pair, a face or a cut cell of a fracture, in the units of its problem.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// Its x, y and z.
    pub position: [f64; 3],
    /// Its state in the active set.
    pub state: ContactState,
    /// The opening, then the slip since the start in the one or two directions of the fracture.
    pub jump: [f64; 3],
    /// The effective traction in the same directions. Compression is negative.
    pub traction: [f64; 3],
}

/// A place with a traction of its own.
pub(super) struct Site {
    pub position: Vector,
    pub area: f64,
    /// The normal, then the tangents.
    pub frame: [Vector; 3],
    /// The jump is the sum of each node's displacement times its weight.
    pub weights: Vec<(usize, f64)>,
}

impl Site {
    /// The sites of the split nodes, with lumped areas.
    pub fn node_pairs(solid: &Solid) -> Vec<Self> {
        let mut sites = BTreeMap::new();
        for &face in &solid.mesh.faces {
            for (node, share) in solid.mesh.pairs_on(face) {
                let (position, weights) = (solid.positions[node], vec![(node, -1.0), (node + 1, 1.0)]);
                let site =
                    sites.entry(node).or_insert(Self { position, area: 0.0, frame: frame(solid, face), weights });
                site.area += share * solid.mesh.area(face.cell, face.axis);
            }
        }
        sites.into_values().collect()
    }

    /// The sites of the faces, which see the mean jump. If the solid has enrichments, they are the faces' bubbles.
    pub fn faces(solid: &Solid) -> Vec<Self> {
        let mesh = &solid.mesh;
        let site = |(&face, bubble): (&Face, usize)| {
            let mut weights: Vec<_> =
                mesh.pairs_on(face).flat_map(|(node, share)| [(node, -share), (node + 1, share)]).collect();
            weights.extend((bubble < solid.positions.len()).then_some((bubble, -1.0)));
            let (position, area) = (mesh.side_centre(face.cell, face.side()), mesh.area(face.cell, face.axis));
            Self { position, area, frame: frame(solid, face), weights }
        };
        mesh.faces.iter().zip(mesh.nodes.len()..).map(site).collect()
    }

    pub fn jump(&self, component: usize) -> Stencil {
        self.weights.iter().map(|&(node, weight)| (node, self.frame[component].map(|part| weight * part))).collect()
    }
}

fn frame(solid: &Solid, face: Face) -> [Vector; 3] {
    let mut axes = std::iter::once(&face.axis).chain(solid.mesh.uncut.axes.iter().filter(|&&axis| axis != face.axis));
    from_fn(|_| axes.next().map_or([0.0; 3], |&axis| along(axis, 1.0)))
}

/// A penalty on the difference between the tractions of two faces, with a weight for each component.
pub(super) struct Edge {
    pub faces: [usize; 2],
    pub weights: Vector,
}

impl Edge {
    /// The weights are the entries of C^T diag(A)^-1 C between the faces. They stand in for the stabilisation of
    /// Franceschini, Gazzola and Ferronato, which their paper does not write out.
    pub fn between(solid: &Solid, sites: &[Site], faces: [usize; 2]) -> Self {
        let [first, second] = faces.map(|face| &sites[face]);
        let shared = first.weights.iter().filter(|entry| second.weights.contains(entry));
        let weights = first.frame.map(|direction| {
            let stiffness = |node| dot(solid.own_stiffness(node).map(|row| dot(row, direction)), direction);
            shared.clone().map(|&(node, weight)| first.area * second.area * weight * weight / stiffness(node)).sum()
        });
        Self { faces, weights }
    }
}

/// The tractions follow the displacements in the state, and the statuses end it.
pub(super) struct Walls {
    pub sites: Vec<Site>,
    laws: Vec<Friction>,
    /// Whether a traction that the law gives outright keeps its row.
    pub keeps_known: bool,
    pub edges: Vec<Edge>,
    pub first_status: Status,
    pub typical_stress: f64,
}

impl Walls {
    /// They start stuck, and keep all their rows. `friction` gives the coefficient by position.
    pub fn new(solid: &Solid, sites: Vec<Site>, typical_stress: f64, friction: impl Fn(Vector) -> f64) -> Self {
        let law = |site: &Site| {
            let width = site.area.powf(1.0 / (solid.dimension() - 1) as f64);
            Friction { coefficient: friction(site.position), stiffness: solid.rock.young / width, typical_stress }
        };
        let laws = sites.iter().map(law).collect();
        Self { sites, laws, keeps_known: true, edges: Vec::new(), first_status: Status::Stick, typical_stress }
    }

    pub fn status(&self, state: &[f64], site: usize) -> Status {
        Status::from_code(state[state.len() - self.sites.len() + site])
    }

    /// The place of a traction's component in the state.
    fn index(solid: &Solid, site: usize, component: usize) -> usize {
        solid.unknowns() + site * solid.dimension() + component
    }

    /// The places of the tractions that have rows.
    pub fn unknowns(&self, solid: &Solid, state: &[f64]) -> impl Iterator<Item = usize> {
        (0..self.sites.len()).flat_map(move |site| {
            let status = if self.keeps_known { Status::Stick } else { self.status(state, site) };
            (0..status.constraints(solid.dimension())).map(move |component| Self::index(solid, site, component))
        })
    }

    fn traction(solid: &Solid, state: &[f64], site: usize) -> [Quantity; 3] {
        let unknown = |component| Quantity::unknown(state, Self::index(solid, site, component));
        from_fn(|component| if component < solid.dimension() { unknown(component) } else { Quantity::default() })
    }

    /// The opening, and the slip since `before`.
    fn motion(&self, solid: &Solid, state: &[f64], before: &[f64], site: usize) -> [Quantity; 3] {
        from_fn(|component| {
            let stencil = self.sites[site].jump(component);
            let mut jump = solid.evaluate(&stencil, state);
            jump.value -= if component > 0 { solid.evaluate(&stencil, before).value } else { 0.0 };
            jump
        })
    }

    /// Adds the forces of the tractions, and their own equations: area x jump = 0 where the jump is constrained, and
    /// area (traction - law) h/E = 0 where it is not.
    pub fn assemble(&self, solid: &Solid, state: &[f64], before: &[f64], equations: &mut [Quantity]) {
        let constraints = |site| self.status(state, site).constraints(solid.dimension());
        for (number, (site, law)) in self.sites.iter().zip(&self.laws).enumerate() {
            let (traction, motion) = (Self::traction(solid, state, number), self.motion(solid, state, before, number));
            let lawful = law.traction(self.status(state, number), &traction, &motion);
            for k in 0..solid.dimension() {
                solid.exert(
                    equations,
                    &site.jump(k),
                    site.area,
                    if self.keeps_known { &traction[k] } else { &lawful[k] },
                );
                let (equation, is_held) = (&mut equations[Self::index(solid, number, k)], k < constraints(number));
                equation.add(if is_held { site.area } else { 0.0 }, &motion[k]);
                if self.keeps_known {
                    let compliance = if is_held { 0.0 } else { site.area / law.stiffness };
                    // The pattern is the same in every state.
                    traction.iter().for_each(|component| equation.add(0.0, component));
                    equation.add(compliance, &traction[k]);
                    equation.add(-compliance, &lawful[k]);
                }
            }
        }
        for Edge { faces, weights } in &self.edges {
            for (k, &weight) in weights.iter().enumerate() {
                let weight = if faces.iter().all(|&face| k < constraints(face)) { weight } else { 0.0 };
                let unknowns = faces.map(|face| Self::index(solid, face, k));
                // Like the jump that it relaxes, a tangential difference counts from the start of the step.
                penalise_difference(equations, unknowns, -weight, state, (k > 0).then_some(before));
            }
        }
    }

    /// Revises every status, and says whether any state has changed.
    pub fn switch(&self, solid: &Solid, state: &mut [f64], before: &[f64]) -> bool {
        let (mut changed, dimension, statuses) = (false, solid.dimension(), state.len() - self.sites.len());
        for (site, law) in self.laws.iter().enumerate() {
            let (old, first) = (self.status(state, site), Self::index(solid, site, 0));
            let motion = self.motion(solid, state, before, site);
            let mut traction = values(&Self::traction(solid, state, site));
            let new = law.next(old, &mut traction, values(&motion));
            if !self.keeps_known {
                traction = values(&law.traction(new, &traction.map(Quantity::constant), &motion));
            }
            state[first..][..dimension].copy_from_slice(&traction[..dimension]);
            state[statuses + site] = new.code();
            changed |= new.constraints(dimension) != old.constraints(dimension);
        }
        changed
    }

    pub fn contacts(&self, solid: &Solid, state: &[f64]) -> Vec<Contact> {
        let contact = |(number, site): (usize, &Site)| Contact {
            position: site.position,
            state: match self.status(state, number) {
                Status::Stick => ContactState::Stick,
                Status::Onset | Status::Slip => ContactState::Slip,
                Status::Open => ContactState::Open,
            },
            jump: from_fn(|component| solid.evaluate(&site.jump(component), state).value),
            traction: values(&Self::traction(solid, state, number)),
        };
        self.sites.iter().enumerate().map(contact).collect()
    }
}

fn values(quantities: &[Quantity; 3]) -> Vector {
    quantities.each_ref().map(|quantity| quantity.value)
}

/// Adds weight x [1 -1; -1 1] times two unknowns to their equations, or times their changes `since` an earlier state.
pub(super) fn penalise_difference(
    equations: &mut [Quantity],
    [first, second]: [usize; 2],
    weight: f64,
    state: &[f64],
    since: Option<&[f64]>,
) {
    let mut difference = Quantity::unknown(state, first);
    difference.add(-1.0, &Quantity::unknown(state, second));
    difference.value -= since.map_or(0.0, |before| before[first] - before[second]);
    equations[first].add(weight, &difference);
    equations[second].add(-weight, &difference);
}
