use porolith::gallery::{Constraints, Discretization, Elements, Flow, Footing, Layered, Modulus, Plate};
use porolith::{ErrorKind, Role};

use crate::{assert_close, entries, entry, form, mandel, multiply};

/// So coarse that every cell lies in another layer than the one below, and distorted.
fn layered() -> Layered {
    let mut layered = Layered::default();
    (layered.cells, layered.seed) = (5, 3);
    layered
}

#[test]
fn unknown_counts_are_the_papers() {
    let (kept, eliminated) = (Discretization::default(), form(3, Flow::Mixed, Constraints::Eliminated));
    let counts = [
        (10, [726, 420, 100], [440, 190, 100]),
        (20, [3_969, 2_880, 800], [2_961, 1_960, 800]),
        (40, [25_215, 21_120, 6_400], [21_443, 17_440, 6_400]),
        (80, [177_147, 161_280, 51_200], [162_567, 146_560, 51_200]),
    ];
    for (cells, with_rows, without) in counts {
        assert_eq!(mandel(cells, Plate::Traction).model(kept).unwrap().sizes(), with_rows);
        assert_eq!(mandel(cells, Plate::Traction).model(eliminated).unwrap().sizes(), without);
    }
    let mut footing = Footing::default();
    footing.cells = 56;
    assert_eq!(footing.model(eliminated).unwrap().sizes(), [539_334, 520_380, 175_616]);
}

#[test]
fn the_blocks_make_up_the_matrix() {
    let model = layered().model(Discretization::default()).unwrap();
    let (matrix, blocks, [u, q, _]) = (model.first_step(7.0).unwrap().matrix, model.blocks().unwrap(), model.sizes());
    let field = |at: usize| {
        if at < u {
            (0, at)
        } else if at < u + q {
            (1, at - u)
        } else {
            (2, at - u - q)
        }
    };
    for row in 0..matrix.rows() {
        for column in 0..matrix.rows() {
            // Reading K and A transposed tests their symmetry too.
            let expected = match (field(row), field(column)) {
                ((0, i), (0, j)) => entry(&blocks.k, j, i),
                ((1, i), (1, j)) => entry(&blocks.a, j, i),
                ((0, i), (2, j)) => -entry(&blocks.q, i, j),
                ((1, i), (2, j)) => -entry(&blocks.b, i, j),
                ((2, i), (0, j)) => entry(&blocks.q, j, i),
                ((2, i), (1, j)) => 7.0 * entry(&blocks.b, j, i),
                ((2, i), (2, j)) => entry(&blocks.p, i, j),
                _ => 0.0,
            };
            assert_eq!(entry(&matrix, row, column), expected, "({row}, {column})");
        }
    }
}

#[test]
fn distorted_cells_fill_the_box_and_measure_a_uniform_expansion() {
    for (dimension, volume) in [(2, 4e3), (3, 4e5)] {
        let model = layered().model(form(dimension, Flow::Mixed, Constraints::Penalty)).unwrap();
        let (system, storage) = (model.first_step(1.0).unwrap(), model.blocks().unwrap().p.values);
        assert_close(storage.iter().sum(), 1e-10 * volume, 1e-12);
        // u = x has the divergence `dimension`.
        let mut expansion = system.coordinates.unwrap();
        expansion.resize(system.matrix.rows(), 0.0);
        for (gain, storage) in multiply(&system.matrix, &expansion).iter().rev().zip(storage.iter().rev()) {
            assert_close(*gain, dimension as f64 * storage / 1e-10, 1e-11);
        }
    }
}

#[test]
fn rigid_motions_strain_no_distorted_cell() {
    for (dimension, count, elements) in [(2, 3, Elements::Finite), (3, 6, Elements::Finite), (2, 3, Elements::Virtual)]
    {
        let mut form = form(dimension, Flow::TwoPoint, Constraints::Eliminated);
        form.elements = elements;
        let model = layered().model(form).unwrap();
        let system = model.first_step(1.0).unwrap();
        assert_eq!(system.near_null_vectors.len(), count);
        // A row with a full stencil touches no support.
        let full = 3usize.pow(dimension as u32) * dimension + (1 << dimension);
        let inner: Vec<_> = (0..model.sizes()[0]).filter(|&row| entries(&system.matrix, row).count() == full).collect();
        assert!(!inner.is_empty());
        for mode in &system.near_null_vectors {
            let force = multiply(&system.matrix, mode);
            assert!(inner.iter().all(|&row| force[row].abs() < 1e-11 * entry(&system.matrix, row, row)));
        }
    }
}

#[test]
fn a_uniform_flow_crosses_distorted_quadrilaterals_exactly() {
    const CELLS: usize = 5;
    let model = layered().model(form(2, Flow::Mixed, Constraints::Penalty)).unwrap();
    let (nodes, blocks) = (model.first_step(1.0).unwrap().coordinates.unwrap(), model.blocks().unwrap());
    let x_of = |i: usize, k: usize| nodes[2 * (i + (CELLS + 1) * k)];
    // Of the velocity (0, 1), through the faces across x and then z.
    let across_x = (0..CELLS).flat_map(|k| (0..=CELLS).map(move |i| x_of(i, k) - x_of(i, k + 1)));
    let across_z = (0..=CELLS).flat_map(|k| (0..CELLS).map(move |i| x_of(i + 1, k) - x_of(i, k)));
    let flux: Vec<_> = across_x.chain(across_z).collect();

    // The power dissipated is the sum of volume over vertical mobility. Undistorted cells give the mobility:
    // the entry between a cell's bottom and top is h / (6 area mobility).
    let mut straight = layered();
    straight.distortion = 0.0;
    let boxes = straight.model(form(2, Flow::Mixed, Constraints::Penalty)).unwrap().blocks().unwrap().a;
    let bottom = |cell| CELLS * (CELLS + 1) + cell;
    let resistivity = |cell| 6.0 * 20.0 / 8.0 * entry(&boxes, bottom(cell), bottom(cell) + CELLS);
    let expected: f64 = (0..CELLS * CELLS).map(|cell| blocks.p.values[cell] / 1e-10 * resistivity(cell)).sum();
    let is_sealed = |face: usize| (bottom(0)..bottom(CELLS)).contains(&face);
    let term = |i: usize, (j, value): (usize, f64)| {
        flux[i] * flux[j] * value / if i == j && is_sealed(i) { 1e12 } else { 1.0 }
    };
    let power: f64 = (0..flux.len()).flat_map(|i| entries(&blocks.a, i).map(move |entry| term(i, entry))).sum();
    assert_close(power, expected, 1e-10);
}

#[test]
fn systems_describe_themselves() {
    let mut uniaxial = Discretization::default();
    uniaxial.modulus = Modulus::Uniaxial;
    for (form, modulus) in [(Discretization::default(), 1e6 / 1.8), (uniaxial, 1e6 / 0.9)] {
        let system = mandel(10, Plate::Rigid).model(form).unwrap().first_step(1.0).unwrap();
        assert_eq!(system.roles, [(0, Role::Displacement), (1, Role::Flux), (2, Role::Pressure)]);
        assert_eq!(system.labels, [vec![0; 726], vec![1; 420], vec![2; 100]].concat());
        assert_eq!(system.coordinates.unwrap()[723..], [1.0, 0.1, 1.0]);
        for (term, label) in system.fixed_stress.unwrap().into_iter().zip(system.labels) {
            assert_close(term, if label == 2 { 1e-3 / modulus } else { 0.0 }, 1e-12);
        }
    }
}

#[test]
fn a_manufactured_solution_is_uniform_in_the_balanced_unknowns() {
    let (model, dt) = (layered().model(Discretization::default()).unwrap(), 1e4);
    let (system, blocks) = (model.manufactured(dt, 1).unwrap(), model.blocks().unwrap());
    let ([u, q, p], x) = (model.sizes(), system.solution.as_ref().unwrap());
    assert_eq!(multiply(&system.matrix, x), system.rhs);
    assert_eq!(system, model.manufactured(dt, 1).unwrap());
    assert_ne!(system.rhs, model.manufactured(dt, 2).unwrap().rhs);

    let schur = |cell| {
        let flow: f64 = (0..q).map(|face| entry(&blocks.b, face, cell).powi(2) / entry(&blocks.a, face, face)).sum();
        blocks.p.values[cell] + system.fixed_stress.as_ref().unwrap()[u + q + cell] + dt * flow
    };
    let fields: [(usize, f64, Vec<f64>); 3] = [
        (0, 1.0, (0..u).map(|row| entry(&blocks.k, row, row)).collect()),
        (u, dt, (0..q).map(|row| dt * entry(&blocks.a, row, row)).collect()),
        (u + q, 1.0, (0..p).map(schur).collect()),
    ];
    for (first, factor, diagonal) in fields {
        let mut squares = 0.0;
        for (row, d) in (first..).zip(&diagonal) {
            assert_close(system.residual_weights.as_ref().unwrap()[row], factor / d.sqrt(), 1e-12);
            assert!(x[row].abs() * d.sqrt() <= 1.0);
            squares += x[row] * x[row] * d;
        }
        assert_close(squares / diagonal.len() as f64, 1.0 / 3.0, 0.25);
    }
}

#[test]
fn impossible_settings_are_refused() {
    let default = Discretization::default();
    let mut incompressible = Footing::default();
    incompressible.poisson = 0.5;
    let model = Footing::default().model(form(2, Flow::TwoPoint, Constraints::Rows)).unwrap();
    let errors = [
        incompressible.model(default).err(),
        mandel(0, Plate::Rigid).model(default).err(),
        mandel(usize::MAX, Plate::Rigid).model(default).err(),
        mandel(10, Plate::Rigid).model(form(1, Flow::Mixed, Constraints::Rows)).err(),
        model.first_step(0.0).err(),
        model.manufactured(f64::NAN, 0).err(),
        model.next_rhs(0.0, 1.0, &[]).err(),
        model.blocks().err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::Misuse); 8]);
}
