//! Multipliers whose own block is zero or singular.

use porolith::Role;
use porolith::gallery::{Discretization, Flow};

use crate::support::*;

/// Ties pairs of neighbouring nodes of a poroelastic block with multipliers that stick, slide along x, or are open.
#[test]
fn stick_slip_and_open_multipliers_are_eliminated() {
    let mut discretization = Discretization::default();
    discretization.flow = Flow::TwoPoint;
    let block = layered(8, 1e5, discretization);
    let (mut rows, mut labels) = (rows_of(&block.matrix), block.labels.clone());
    let stiffness = rows[3 * 400].iter().find(|entry| entry.0 == 3 * 400).unwrap().1;
    let free = assert_solves(&block, "").applications;
    let mut exact = block.solution.clone().unwrap();
    for (index, node) in (1..8).flat_map(|y| (1..8).map(move |x| 4 * 81 + 9 * y + x)).enumerate() {
        let first = rows.len();
        for axis in 0..3 {
            let (below, above, own) = (3 * node + axis, 3 * (node + 81) + axis, first + axis);
            rows[below].push((own, 1.0));
            rows[above].push((own, -1.0));
            rows.push(match (index % 3, axis) {
                (0, _) => vec![(own, 1.0)],
                (1, 0) => vec![(own, 1.0), (first + 2, -0.6)],
                _ => vec![(below, 1.0), (above, -1.0)],
            });
            labels.push(2);
            exact.push(stiffness * exact[below]);
        }
    }
    let mut system = system_of(&rows, labels, &[Role::Displacement, Role::Pressure, Role::Traction]);
    (system.rhs, system.dimension, system.coordinates) = (product(&system.matrix, &exact), Some(3), block.coordinates);
    system.solution = Some(exact);
    let report = assert_solves(&system, "");
    assert!(report.method == "contact" && report.applications <= 2 * free, "{report}\n{free}");
}
