//! The approximate inverses of Franceschini, Castelletto and Ferronato, on Mandel's slab.

use porolith::gallery::{Constraints, Discretization, Mandel, Plate};

use crate::answers::{ACCURACY, count, loaded, with_reference};
use crate::counts::Result;

/// The paper's steps, in seconds.
pub const STEPS: [f64; 3] = [0.09, 9.0, 900.0];

/// The counts of an independent implementation, at a/h = 10 and 20, for each of `STEPS`.
pub const EXPECTED: [(&str, [[usize; 3]; 2]); 4] = [
    ("inverse.pattern=static inverse.power=1", [[39, 33, 22], [70, 42, 24]]),
    ("inverse.pattern=static inverse.power=2", [[25, 22, 14], [42, 32, 17]]),
    ("inverse.pattern=dynamic inverse.steps=5", [[20, 17, 9], [40, 26, 11]]),
    ("inverse.pattern=combined inverse.steps=2", [[25, 21, 11], [48, 30, 12]]),
];

/// For each of `STEPS`: GMRES to 1e-8 under a uniform load, unscaled, with direct inner solves and no thinning.
pub fn approximate_inverse(cells: usize, options: &str) -> Result<Vec<usize>> {
    let (mut slab, mut form) = (Mandel::default(), Discretization::default());
    (slab.cells, slab.plate, form.constraints) = (cells, Plate::Traction, Constraints::Eliminated);
    let model = slab.model(form)?;
    let options = format!(
        "method=approximate-inverse inverse.width=10 inverse.drop=0 inner=direct reuse=rebuild stop=plain {options}"
    );
    let mut solver = loaded(&model.first_step(STEPS[0])?, &options)?;
    let solve = |dt| {
        let system = with_reference(model.first_step(dt)?)?;
        solver.load(&system)?;
        count(&mut solver, &system, ACCURACY)
    };
    STEPS.into_iter().map(solve).collect()
}
