//! Every way to pass one problem must give its solution.

use porolith::gallery::{Constraints, Discretization, Flow, Mandel, TwoPhase};
use porolith::io::{CsrMatrix, LinearSystem};
use porolith::{BlockOrder, Csr, Role, Solver};

use crate::support::*;

fn assert_loaded_solves(solver: &mut Solver, system: &LinearSystem, case: &str) -> usize {
    let (report, x) = solve_loaded(solver, &system.rhs);
    assert_right(system, &report, &x, case);
    report.applications
}

fn with_roles(system: &LinearSystem) -> Solver {
    let mut solver = solver_with("");
    system.roles.iter().for_each(|&(label, role)| solver.set_role(label, role).unwrap());
    solver
}

#[test]
fn every_dimension_flow_and_kind_of_constraint() {
    for dimension in [2, 3] {
        for flow in [Flow::Mixed, Flow::TwoPoint] {
            let counts = [Constraints::Rows, Constraints::Penalty, Constraints::Eliminated].map(|constraints| {
                let mut discretization = Discretization::default();
                (discretization.dimension, discretization.flow, discretization.constraints) =
                    (dimension, flow, constraints);
                assert_solves(&mandel(20, 4.5, discretization), "").applications
            });
            assert!(
                counts.iter().all(|&count| count <= 2 * counts[0] && count < 50),
                "{dimension} {flow:?}: {counts:?}"
            );
        }
    }
}

#[test]
fn the_dimension_is_inferred() {
    for dimension in [2, 3] {
        let mut discretization = Discretization::default();
        discretization.dimension = dimension;
        // 12 x 12 nodes, so that the rows divide by both 2 and 3.
        let mut system = layered(if dimension == 2 { 11 } else { 5 }, 1e5, discretization);
        (system.dimension, system.coordinates) = (None, None);
        let recipe = assert_solves(&system, "").recipe;
        assert!(recipe.contains(&format!("on {dimension} near-null vectors")), "{recipe}");
    }
}

#[test]
fn unsorted_and_repeated_entries_in_64_bits_from_1() {
    let system = mandel(10, 4.5, Discretization::default());
    let mut random = fastrand::Rng::with_seed(3);
    let mut rows = rows_of(&system.matrix);
    for row in &mut rows {
        let (column, value) = row[0];
        row[0].1 = 0.25 * value;
        row.extend([(column, 0.75 * value), (random.usize(..system.rhs.len()), 0.0)]);
        random.shuffle(row);
    }
    let matrix = matrix_of(&rows);
    let offsets: Vec<_> = matrix.offsets.iter().map(|&offset| offset as i64 + 1).collect();
    let columns: Vec<_> = matrix.columns.iter().map(|&column| i64::from(column) + 1).collect();
    let mut solver = with_roles(&system);
    solver.set_matrix(Csr::new(&offsets, &columns, &matrix.values).base(1)).unwrap();
    solver.set_labels(&system.labels).unwrap();
    assert_loaded_solves(&mut solver, &system, "shuffled");
    // Relabelling reads the values back out of the blocks.
    solver.set_role(1, Role::InterfaceFlux).unwrap();
    assert_loaded_solves(&mut solver, &system, "relabelled");
    let exported = rows_of(&solver.export(&system.rhs).unwrap().matrix);
    for (found, expected) in exported.iter().zip(rows_of(&system.matrix)) {
        let close = |&(column, value): &(usize, f64)| {
            found.iter().any(|own| own.0 == column && (own.1 - value).abs() <= 1e-15 * value.abs())
        };
        assert!(expected.iter().all(close));
    }
}

#[test]
fn separate_blocks_follow_their_factors_and_transposes() {
    let model = Mandel::default().model(Discretization::default()).unwrap();
    let blocks = model.blocks().unwrap();
    let mut solver = with_roles(&model.manufactured(1.0, 1).unwrap());
    for (row, column, block, factor) in
        [(0, 0, &blocks.k, 1.0), (1, 1, &blocks.a, 1.0), (0, 2, &blocks.q, -1.0), (1, 2, &blocks.b, -1.0)]
    {
        solver.set_block(row, column, block.view(), factor).unwrap();
    }
    solver.set_block_transpose(2, 0, 1.0).unwrap();
    solver.set_block_transpose(2, 1, 0.0).unwrap();
    for dt in [4.5, 900.0, 1e-5] {
        solver.set_block_factor(2, 1, dt).unwrap();
        assert_loaded_solves(&mut solver, &model.manufactured(dt, 1).unwrap(), &format!("dt = {dt}"));
    }
}

#[test]
fn one_triangle_of_a_symmetric_system_with_field_offsets() {
    let dt = 4.5;
    let system = mandel(10, dt, Discretization::default());
    let order: Vec<_> = (0..system.rhs.len()).collect();
    let system = transformed(&system, &[1.0, dt, -1.0], &[1.0; 3], &order);
    let ends = [0, 1, 2, 3].map(|label| system.labels.partition_point(|&own| own < label));
    for upper in [true, false] {
        let mut rows = rows_of(&system.matrix);
        rows.iter_mut().enumerate().for_each(|(at, row)| row.retain(|entry| entry.0 == at || (entry.0 > at) == upper));
        let mut solver = with_roles(&system);
        solver.set_field_offsets(&ends, 0).unwrap();
        solver.set_matrix(matrix_of(&rows).view().one_triangle()).unwrap();
        assert_loaded_solves(&mut solver, &system, "one triangle");
    }
}

/// The rows of a two-phase flow without wells of their own, interleaved by cell.
fn interleaved_flood() -> LinearSystem {
    let mut flood = TwoPhase::default();
    (flood.cells, flood.injector) = ([8, 12, 4], porolith::gallery::Injector::Pressure);
    jacobians(flood.simulation().unwrap(), 2).remove(1)
}

fn in_blocks(matrix: &CsrMatrix, order: BlockOrder) -> CsrMatrix {
    let mut blocked = CsrMatrix { offsets: vec![0], ..CsrMatrix::default() };
    for pair in rows_of(matrix).chunks(2) {
        let mut blocks = std::collections::BTreeMap::<usize, [f64; 4]>::new();
        for (r, row) in pair.iter().enumerate() {
            for &(column, value) in row {
                let at = if order == BlockOrder::RowMajor { 2 * r + column % 2 } else { 2 * (column % 2) + r };
                blocks.entry(column / 2).or_default()[at] = value;
            }
        }
        blocked.columns.extend(blocks.keys().map(|&column| column as u32));
        blocked.values.extend(blocks.values().flatten());
        blocked.offsets.push(blocked.columns.len());
    }
    blocked
}

#[test]
fn block_csr_and_strides_give_the_same_solve_as_labels() {
    let system = interleaved_flood();
    let expected = assert_solves(&system, "").applications;
    for order in [BlockOrder::RowMajor, BlockOrder::ColumnMajor] {
        let mut solver = with_roles(&system);
        solver.set_matrix(in_blocks(&system.matrix, order).view().blocks(2, order)).unwrap();
        assert_eq!(assert_loaded_solves(&mut solver, &system, "block CSR"), expected);
    }
    let mut solver = with_roles(&system);
    solver.set_field_stride(2, 0).unwrap();
    solver.set_matrix(system.matrix.view()).unwrap();
    assert_eq!(assert_loaded_solves(&mut solver, &system, "stride"), expected);
}

#[test]
fn cells_and_their_pressure_are_found_without_labels_or_roles() {
    let system = interleaved_flood();
    let expected = assert_solves(&system, "").applications;
    let mut solver = solver_with("");
    solver.set_matrix(system.matrix.view()).unwrap();
    let found = assert_loaded_solves(&mut solver, &system, "nameless");
    assert!(solver.method() == Some("cpr") && found <= expected + 3, "{found} against {expected}");
}

#[test]
fn a_saved_solve_replays_bit_for_bit() {
    let (system, parent) = (layered(5, 1e4, Discretization::default()), tempfile::tempdir().unwrap());
    let mut solver = solver_with("save=failed max_iterations=3 method=erpf2");
    solver.set_option("save.folder", parent.path().to_str().unwrap()).unwrap();
    solver.load(&system).unwrap();
    let (_, x) = solve_loaded(&mut solver, &system.rhs);
    solver.set_option("max_iterations", "500").unwrap();
    assert!(solve_loaded(&mut solver, &system.rhs).0.converged());
    assert_eq!(std::fs::read_dir(parent.path()).unwrap().count(), 1);
    let saved = LinearSystem::read(parent.path().join("system-0001")).unwrap();
    assert_eq!(solve(&saved, "").1, x);
}
