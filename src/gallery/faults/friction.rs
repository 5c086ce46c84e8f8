//! Coulomb's law without cohesion at one place, and the search for its state by an active set (Franceschini, Ferronato,
//! Janna and Teatini, "A novel Lagrangian approach for the stable numerical simulation of fault and fracture
//! mechanics").

use super::quantity::{Quantity, power};
use crate::gallery::element::Vector;

/// A state changes once its bound is passed by this share of the typical stress, well above the error of a solve.
const MARGIN: f64 = 1e-5;
/// A slip that stands for less than this share of the typical stress has no direction of its own.
const LEAST_SLIP: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Stick,
    /// The first iteration of a slip, which follows the traction that could not hold.
    Onset,
    Slip,
    Open,
}

impl Status {
    /// As it is kept among the unknowns of a simulation.
    pub fn code(self) -> f64 {
        f64::from(self as u8)
    }

    pub fn from_code(code: f64) -> Self {
        [Self::Stick, Self::Onset, Self::Slip, Self::Open][code as usize]
    }

    /// How many components of the jump it constrains.
    pub fn constraints(self, dimension: usize) -> usize {
        match self {
            Self::Stick => dimension,
            Self::Onset | Self::Slip => 1,
            Self::Open => 0,
        }
    }
}

pub(super) struct Friction {
    pub coefficient: f64,
    /// E/h, which makes a stress of a jump.
    pub stiffness: f64,
    pub typical_stress: f64,
}

/// In all vectors the normal component comes first. A `motion` is the opening, then the slip during this step.
impl Friction {
    /// The traction that the law asks for: on a slipping face -F t_n m, with m the direction of the slip.
    pub fn traction(&self, status: Status, traction: &[Quantity; 3], motion: &[Quantity; 3]) -> [Quantity; 3] {
        let [normal, first, second] = traction;
        let has_direction = self.stiffness * motion[1].value.hypot(motion[2].value) > LEAST_SLIP * self.typical_stress;
        let [first, second] = match status {
            Status::Stick => return traction.clone(),
            Status::Open => return Default::default(),
            _ => Quantity::of([normal, &motion[1], &motion[2]], |[normal, x, y]| {
                let bound = normal * -self.coefficient;
                if status == Status::Slip && has_direction {
                    [x, y].map(|slip| bound * slip / power(x * x + y * y, 0.5))
                } else {
                    direction([first.value, second.value]).map(|part| bound * part)
                }
            }),
        };
        [normal.clone(), first, second]
    }

    /// The state for the next iteration. A face that closes is given the traction that would undo its overlap.
    pub fn next(&self, status: Status, traction: &mut Vector, motion: Vector) -> Status {
        let (margin, [normal, first, second]) = (MARGIN * self.typical_stress, *traction);
        let [opening, x, y] = motion.map(|part| self.stiffness * part);
        let pull = direction([first, second]);
        match status {
            Status::Open if opening > -margin => Status::Open,
            Status::Open => {
                let (bound, slip) = (-self.coefficient * opening, x.hypot(y));
                let [first, second] = direction([x, y]).map(|part| part * slip.min(bound));
                *traction = [opening, first, second];
                if slip > bound { Status::Slip } else { Status::Stick }
            }
            _ if normal > margin => Status::Open,
            Status::Stick if first.hypot(second) > margin - self.coefficient * normal => Status::Onset,
            Status::Stick => Status::Stick,
            _ if pull[0] * x + pull[1] * y < -margin => Status::Stick,
            _ => Status::Slip,
        }
    }
}

/// Of length 1, or zero.
fn direction([x, y]: [f64; 2]) -> [f64; 2] {
    [x, y].map(|part| part / x.hypot(y).max(f64::MIN_POSITIVE))
}
