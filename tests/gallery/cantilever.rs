//! The hybrid, stabilised and mimetic forms.

use std::f64::consts::PI;

use porolith::gallery::{Cantilever, Constraints, Discretization, Elements, Flow, Layered, Model, Reservoir};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role, Solver};

use crate::dense::run;
use crate::{assert_close, entries, entry, form, multiply, pressures};

/// lambda and G of the cantilever, and its permeability over viscosity.
const LAMBDA: f64 = 1e6 / 7.0;
const SHEAR: f64 = 2.5e5 / 7.0;
const MOBILITY: f64 = 1e-7;

fn cantilever(cells: usize, skewed: bool, form: Discretization) -> Model {
    let mut problem = Cantilever::default();
    (problem.cells, problem.skewed) = (cells, skewed);
    problem.model(form).unwrap()
}

fn stabilized(mut form: Discretization) -> Discretization {
    form.stabilized = true;
    form
}

fn mimetic(flow: Flow, constraints: Constraints) -> Discretization {
    let mut form = form(2, flow, constraints);
    form.elements = Elements::Virtual;
    form
}

/// Relative to `expected`, in the 2-norm.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let squares: f64 = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / expected.iter().map(|value| value * value).sum::<f64>()).sqrt()
}

#[test]
fn unknown_counts_are_the_papers() {
    for (cells, nodal, faces) in [(10, 3_993, 3_300), (20, 27_783, 25_200), (40, 206_763, 196_800)] {
        assert_eq!(cantilever(cells, false, Discretization::default()).sizes(), [nodal, faces, cells.pow(3)]);
    }
    let system = cantilever(10, false, form(3, Flow::Hybrid, Constraints::Rows)).first_step(1e-5).unwrap();
    assert_eq!(system.roles, [(0, Role::Displacement), (1, Role::Pressure), (2, Role::FacePressure)]);
    assert_eq!(system.labels, [vec![0; 3_993], vec![1; 1_000], vec![2; 3_300]].concat());
    // The wall takes the load on half of the first cell.
    assert_close(system.rhs.iter().sum(), -0.95, 1e-12);
    for (cells, rows) in [(10, 562), (20, 2_122), (40, 8_242), (80, 32_482)] {
        let model = cantilever(cells, true, mimetic(Flow::Hybrid, Constraints::Rows));
        assert_eq!(model.first_step(1e-5).unwrap().matrix.rows(), rows);
    }
}

#[test]
fn hybrid_forms_have_the_displacements_and_pressures_of_the_mixed_one() {
    // Distorted, anisotropic and layered, with a drained top.
    let mut layered = Layered::default();
    (layered.cells, layered.seed) = (3, 3);
    for constraints in [Constraints::Rows, Constraints::Eliminated, Constraints::Penalty] {
        let mixed = |dimension| form(dimension, Flow::Mixed, constraints);
        for mut form in [mixed(2), mixed(3), stabilized(mixed(3)), stabilized(mimetic(Flow::Mixed, constraints))] {
            let [expected, hybrids @ ..] = [Flow::Mixed, Flow::Hybrid, Flow::HybridWithFluxes].map(|flow| {
                form.flow = flow;
                let model = layered.model(form).unwrap();
                let x = run(&model, 1e3, 3);
                [x[..model.sizes()[0]].to_vec(), pressures(&model, &x).to_vec()]
            });
            for (found, expected) in hybrids.iter().flat_map(|fields| fields.iter().zip(&expected)) {
                assert!(distance(found, expected) < 1e-8, "{form:?}: {:e}", distance(found, expected));
            }
        }
    }
}

#[test]
fn factors_on_the_rows_make_the_hybrid_forms_symmetric() {
    for (flow, factors) in [(Flow::Hybrid, &[1.0, -1.0, -0.5][..]), (Flow::HybridWithFluxes, &[1.0, 0.5, -1.0, -0.5])] {
        let system = cantilever(5, true, stabilized(mimetic(flow, Constraints::Rows))).first_step(0.5).unwrap();
        let scaled = |row: usize, column| factors[system.labels[row] as usize] * entry(&system.matrix, row, column);
        for row in 0..system.matrix.rows() {
            for (column, _) in entries(&system.matrix, row) {
                assert_close(scaled(row, column), scaled(column, row), 1e-12);
            }
        }
    }
}

#[test]
fn the_stabilisation_joins_cells_by_twos_and_an_odd_one_to_the_last_pair() {
    let betas = [(2, 0.25 / (LAMBDA + 2.0 * SHEAR)), (3, 9.0 / 32.0 / (LAMBDA + 4.0 * SHEAR))];
    let forms = betas.map(|(dimension, beta)| (form(dimension, Flow::Mixed, Constraints::Rows), beta));
    for (form, beta) in forms.into_iter().chain([(mimetic(Flow::Mixed, Constraints::Rows), betas[0].1)]) {
        let p = cantilever(5, false, stabilized(form)).blocks().unwrap().p;
        let weight = beta / p.rows() as f64;
        for (cell, is_joined) in [true, false, true, true, false].into_iter().enumerate() {
            assert_close(entry(&p, cell, cell + 1), if is_joined { -weight } else { 0.0 }, 1e-12);
        }
        assert_close(entry(&p, 0, 0), form.dimension as f64 * weight, 1e-12);
        assert!(multiply(&p, &vec![1.0; p.rows()]).iter().all(|sum| sum.abs() < 1e-12 * weight));
    }
}

#[test]
fn the_stabilisation_removes_the_checkerboard() {
    const CELLS: usize = 10;
    let finite = form(2, Flow::Hybrid, Constraints::Rows);
    let polygons = mimetic(Flow::Hybrid, Constraints::Rows);
    for (skewed, form) in [(false, finite), (false, polygons), (true, polygons)] {
        // The pressure falls from the bottom of the beam to its top. A checkerboard makes it zigzag.
        let [plain, smooth] = [form, stabilized(form)].map(|form| {
            let model = cantilever(CELLS, skewed, form);
            let x = run(&model, 1e-5, 1);
            let beside_the_wall: Vec<_> = pressures(&model, &x).iter().step_by(CELLS).collect();
            beside_the_wall.windows(2).filter(|pair| pair[1] > pair[0]).count()
        });
        assert!(plain >= 2 && smooth == 0, "{form:?}, skewed {skewed}: {plain} rises, then {smooth}");
    }
}

#[test]
fn the_stabilisation_leaves_a_steady_flow_alone() {
    let mut reservoir = Reservoir::default();
    reservoir.cells = [4, 1, 4];
    let plain = form(2, Flow::Hybrid, Constraints::Rows);
    let [first, last] = [1, 3000].map(|steps| {
        let [found, expected] = [stabilized(plain), plain].map(|form| {
            let model = reservoir.model(form).unwrap();
            pressures(&model, &run(&model, 300.0, steps)).to_vec()
        });
        distance(&found, &expected)
    });
    assert!(first > 1e-3 && last < 1e-8, "{first:e}, then {last:e}");
}

/// The nodes of a cell of a section, anticlockwise from its lower left.
fn corners(nodes: &[f64], cells: usize, cell: usize) -> [[f64; 2]; 4] {
    let first = cell + cell / cells;
    [first, first + 1, first + cells + 2, first + cells + 1].map(|node| [nodes[2 * node], nodes[2 * node + 1]])
}

fn area_and_centroid([a, b, c, d]: [[f64; 2]; 4]) -> (f64, [f64; 2]) {
    let area = |b: [f64; 2], c: [f64; 2]| 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
    let (lower, upper) = (area(b, c), area(c, d));
    let moment = |i: usize| lower * (a[i] + b[i] + c[i]) + upper * (a[i] + c[i] + d[i]);
    (lower + upper, [0, 1].map(|i| moment(i) / (3.0 * (lower + upper))))
}

#[test]
fn mimetic_fluxes_are_exact_for_a_linear_pressure_on_the_skewed_mesh() {
    const CELLS: usize = 10;
    let model = cantilever(CELLS, true, mimetic(Flow::HybridWithFluxes, Constraints::Rows));
    let (system, [first_flux, fluxes, _]) = (model.first_step(1.0).unwrap(), model.sizes());
    let pressure = |[x, z]: [f64; 2]| 2.0 * x - 3.0 * z;
    for cell in 0..CELLS * CELLS {
        let [a, b, c, d] = corners(system.coordinates.as_ref().unwrap(), CELLS, cell);
        let sides = [(d, a), (b, c), (a, b), (c, d)];
        let outflows = sides.map(|(from, to)| -MOBILITY * pressure([to[1] - from[1], from[0] - to[0]]));
        for (side, (from, to)) in sides.into_iter().enumerate() {
            let own = entries(&system.matrix, first_flux + 4 * cell + side).filter(|it| it.0 < first_flux + fluxes);
            let drop: f64 = own.map(|(column, value)| value * outflows[column - first_flux - 4 * cell]).sum();
            let expected = pressure(area_and_centroid([a, b, c, d]).1) - 0.5 * (pressure(from) + pressure(to));
            assert!((drop - expected).abs() < 1e-12, "cell {cell}, side {side}: {drop} against {expected}");
        }
    }
}

/// s = sin²(pi x) sin²(2 pi z) and its gradient vanish on the boundary. So u = s U and p = s meet the cantilever's
/// conditions without its load, under the body force and the source that this gives, per unit volume.
struct Bump {
    value: f64,
    force: [f64; 2],
    source: f64,
}

impl Bump {
    const U: [f64; 2] = [2e-6, -1e-6];
    /// Storage and flow weigh alike in a step of this length.
    const DT: f64 = 1.0;

    fn at([x, z]: [f64; 2]) -> Self {
        let wave = |k: f64, t: f64| [(k * t).sin().powi(2), k * (2.0 * k * t).sin(), 2.0 * k * k * (2.0 * k * t).cos()];
        let (f, g) = (wave(PI, x), wave(2.0 * PI, z));
        let (gradient, hessian) =
            ([f[1] * g[0], f[0] * g[1]], [[f[2] * g[0], f[1] * g[1]], [f[1] * g[1], f[0] * g[2]]]);
        let laplacian = hessian[0][0] + hessian[1][1];
        let along_u = |vector: [f64; 2]| vector[0] * Self::U[0] + vector[1] * Self::U[1];
        let force =
            [0, 1].map(|i| gradient[i] - (LAMBDA + SHEAR) * along_u(hessian[i]) - SHEAR * laplacian * Self::U[i]);
        Self { value: f[0] * g[0], force, source: along_u(gradient) - Self::DT * MOBILITY * laplacian }
    }
}

/// By the library's sparse factorization, as these systems are too large for a dense one.
fn solve(system: &LinearSystem) -> Vec<f64> {
    let (mut solver, mut x) = (Solver::new(), vec![0.0; system.rhs.len()]);
    solver.load(system).and_then(|()| solver.set_options("method=direct")).unwrap();
    assert!(solver.solve(&system.rhs, &mut x).unwrap().converged());
    x
}

/// The relative errors of the displacements at the nodes and of the pressures at the centroids.
fn bump_errors(cells: usize, skewed: bool, form: Discretization) -> [f64; 2] {
    let model = cantilever(cells, skewed, form);
    let (mut system, [nodal, fluxes, _]) = (model.first_step(Bump::DT).unwrap(), model.sizes());
    let (nodes, mut exact_pressures) = (system.coordinates.clone().unwrap(), Vec::new());
    system.rhs.fill(0.0);
    for cell in 0..cells * cells {
        let (area, centroid) = area_and_centroid(corners(&nodes, cells, cell));
        let (bump, first) = (Bump::at(centroid), cell + cell / cells);
        for node in [first, first + 1, first + cells + 1, first + cells + 2] {
            for axis in (0..2).filter(|_| nodes[2 * node] > 0.0) {
                system.rhs[2 * node + axis] += 0.25 * area * bump.force[axis];
            }
        }
        system.rhs[nodal + fluxes + cell] = area * bump.source;
        exact_pressures.push(bump.value);
    }
    let exact: Vec<_> = nodes.chunks(2).flat_map(|at| Bump::U.map(|u| u * Bump::at([at[0], at[1]]).value)).collect();
    let x = solve(&system);
    [distance(&x[..nodal], &exact), distance(pressures(&model, &x), &exact_pressures)]
}

#[test]
fn a_manufactured_solution_is_approached_at_second_order() {
    let (finite, polygons) = (form(2, Flow::Hybrid, Constraints::Rows), mimetic(Flow::Hybrid, Constraints::Rows));
    for (skewed, form) in [(false, finite), (false, polygons), (true, polygons)] {
        for form in [form, stabilized(form)] {
            let [coarse, fine] = [32, 64].map(|cells| bump_errors(cells, skewed, form));
            let orders = [0, 1].map(|field| (coarse[field] / fine[field]).log2());
            assert!(orders.iter().all(|order| (1.9..2.1).contains(order)), "{form:?}, skewed {skewed}: {orders:?}");
            assert!(fine[0] < 0.02 && fine[1] < 0.005, "{form:?}, skewed {skewed}: {fine:?}");
        }
    }
}

#[test]
fn impossible_forms_are_refused() {
    let (mut skewed, mut solid) = (Cantilever::default(), mimetic(Flow::Hybrid, Constraints::Rows));
    (skewed.skewed, solid.dimension) = (true, 3);
    let mut huge = Cantilever::default();
    huge.cells = 600;
    let refusals = [
        (skewed.model(form(2, Flow::Hybrid, Constraints::Rows)).err(), "needs virtual elements"),
        (Cantilever::default().model(solid).err(), "the dimension 2"),
        (huge.model(form(3, Flow::HybridWithFluxes, Constraints::Rows)).err(), "more than 2147483647"),
        (cantilever(2, false, form(2, Flow::HybridWithFluxes, Constraints::Rows)).blocks().err(), "the mixed"),
    ];
    for (error, expected) in refusals.map(|(error, expected)| (error.unwrap(), expected)) {
        assert!(error.kind() == ErrorKind::Misuse && error.to_string().contains(expected), "{error}");
    }
}
