//! Mandel's problem: a slab squeezed between two plates, draining at its free ends.
//!
//! The data are those of Castelletto, White and Ferronato, "Scalable algorithms for three-field mixed finite element
//! coupled poromechanics", Table 1. By symmetry a quarter is modelled, of a = 1 m along x and z.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::error::Result;
use crate::gallery::body::{Body, Rock, VISCOSITY, check_poisson};
use crate::gallery::mesh::{Mesh, Side, X};
use crate::gallery::{Discretization, Model, Modulus};

/// The mean stress under the plate, in Pa.
const LOAD: f64 = 200.0;
/// Enough for the series to converge at all times above 1e-8 of the consolidation time.
const MAX_TERMS: usize = 20_000;

/// Mandel's slab.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mandel {
    /// a/h: the mesh has `cells` x `cells`/10 x `cells` cubes. The default is 20.
    pub cells: usize,
    /// Poisson's ratio, 0.2 by default.
    pub poisson: f64,
    /// How the load is applied, by default through a rigid plate.
    pub plate: Plate,
}

/// The condition on the top of Mandel's slab.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plate {
    /// The top moves down as the analytical solution's rigid plate does, so that the two can be compared.
    Rigid,
    /// The top is free under a uniform traction, which gives the unknown counts of Castelletto, White and Ferronato.
    Traction,
}

impl Default for Mandel {
    fn default() -> Self {
        Self { cells: 20, poisson: 0.2, plate: Plate::Rigid }
    }
}

/// The soil of the slab, and of the footing.
pub(super) fn soil(poisson: f64) -> Rock {
    Rock { young: 1e6, poisson, mobility: [1e-12 / VISCOSITY; 3], storage: 0.0 }
}

impl Mandel {
    /// Discretises the problem.
    pub fn model(&self, discretization: Discretization) -> Result<Model> {
        check_poisson(self.poisson)?;
        let cells = [self.cells, (self.cells / 10).max(1), self.cells];
        let mesh = Mesh::new(discretization.dimension, cells, [1.0 / self.cells as f64; 3])?;
        let (rock, slab) = (soil(self.poisson), self.clone());
        let mut body = Body::confined(mesh, move |_| rock);
        body.rollers = [[true, false], [true, true], [true, self.plate == Plate::Rigid]];
        body.drained = Box::new(|(_, side)| side == Side { axis: X, upper: true });
        match self.plate {
            Plate::Rigid => body.top_displacement = Some(Box::new(move |time| slab.plate_displacement(time))),
            Plate::Traction => body.surcharge = Box::new(|_| LOAD),
        }
        Model::new(body, discretization)
    }

    /// t_c = a² mu / (kappa (lambda + 2G)), in seconds: 900 by default.
    pub fn consolidation_time(&self) -> f64 {
        let rock = soil(self.poisson);
        1.0 / (rock.mobility[X] * rock.modulus(Modulus::Uniaxial))
    }

    /// The analytical pressure under a rigid plate, `x` metres from the centre and `time` seconds after loading.
    pub fn pressure(&self, x: f64, time: f64) -> f64 {
        LOAD * self.series(time, |root| (root * x).cos() - root.cos())
    }

    fn plate_displacement(&self, time: f64) -> f64 {
        let (_, shear) = soil(self.poisson).lame();
        LOAD / (2.0 * shear) * (self.series(time, f64::cos) - (1.0 - self.poisson))
    }

    /// The sum of shape(r) sin r / (r - sin r cos r) exp(-r² t/t_c) over the roots of tan r = (1 - nu)/(1/2 - nu) r.
    fn series(&self, time: f64, shape: impl Fn(f64) -> f64) -> f64 {
        let slope = (1.0 - self.poisson) / (0.5 - self.poisson);
        let root = |n: usize| {
            let start = n as f64 * PI;
            (0..60).fold(start + FRAC_PI_2, |root, _| start + (slope * root).atan())
        };
        let scaled_time = time / self.consolidation_time();
        let terms = (0..MAX_TERMS).map(root).map(|root| (root, (-root * root * scaled_time).exp()));
        (terms.take_while(|&(_, decay)| decay > f64::EPSILON))
            .map(|(root, decay)| shape(root) * root.sin() / (root - root.sin() * root.cos()) * decay)
            .sum()
    }
}
