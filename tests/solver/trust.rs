//! No false success: random systems from every family, in random disguises, against an accurate dense solve.
//! `POROLITH_DRAWS=10000 cargo test --test solver trust -- --nocapture` is the long run.

use fastrand::Rng;
use porolith::gallery::*;
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role};

use crate::support::*;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * random.f64())
}

fn poroelastic(random: &mut Rng) -> LinearSystem {
    let mut discretization = Discretization::default();
    discretization.dimension = random.usize(2..=3);
    discretization.flow = [Flow::Mixed, Flow::TwoPoint][random.usize(..2)];
    discretization.constraints = [Constraints::Rows, Constraints::Penalty, Constraints::Eliminated][random.usize(..3)];
    let (cells, poisson) =
        (if discretization.dimension == 2 { 16 } else { 5 }, [0.0, 0.25, 0.4, 0.49, 0.499][random.usize(..5)]);
    let (mut mandel, mut layered, mut reservoir) = (Mandel::default(), Layered::default(), Reservoir::default());
    (mandel.cells, mandel.poisson) = (10, poisson);
    (layered.cells, layered.poisson, layered.seed) = (cells, poisson, random.u64(..));
    (reservoir.cells, reservoir.poisson) = ([cells, 5, cells], poisson);
    let model = match random.usize(..3) {
        0 => mandel.model(discretization),
        1 => layered.model(discretization),
        _ => reservoir.model(discretization),
    };
    let (model, dt) = (model.unwrap(), between(random, -4.0, 8.0));
    let mut system = if random.bool() { model.first_step(dt) } else { model.manufactured(dt, random.u64(..)) }.unwrap();
    system.fixed_stress = system.fixed_stress.filter(|_| random.bool());
    system.coordinates = system.coordinates.filter(|_| random.bool());
    system
}

/// Thin cells and patches of contrasts up to 1e12, drained at one cell or, without storage, singular.
fn reservoir_pressure(random: &mut Rng) -> (LinearSystem, bool) {
    let (n, contrast, thinness, is_sealed) =
        (26, between(random, 0.0, 12.0), between(random, 0.0, 6.0), random.usize(..4) == 0);
    let patches: Vec<_> = (0..n * n).map(|_| contrast.powf(random.f64())).collect();
    let permeability = |cell: usize| patches[cell % n / 3 + n * (cell / n / 2)];
    let mut rows = vec![Vec::new(); n * n];
    for cell in 0..n * n {
        for (other, shape) in
            [(cell % n + 1 < n).then_some((cell + 1, 1.0)), (cell + n < n * n).then_some((cell + n, thinness))]
                .into_iter()
                .flatten()
        {
            let flow = shape / (1.0 / permeability(cell) + 1.0 / permeability(other));
            rows[cell].extend([(cell, flow), (other, -flow)]);
            rows[other].extend([(other, flow), (cell, -flow)]);
        }
    }
    rows[0].push((0, if is_sealed { 0.0 } else { permeability(0) * thinness }));
    // Summed here, so that the reference sees the very matrix that the solver does.
    for (cell, row) in rows.iter_mut().enumerate() {
        let diagonal = row.extract_if(.., |entry| entry.0 == cell).map(|entry| entry.1).sum();
        row.push((cell, diagonal));
    }
    let mut system = system_of(&rows, vec![0; n * n], &[Role::Pressure]);
    if is_sealed || random.bool() {
        system.rhs = random_vector(n * n, random.u64(..)).iter().map(|value| value + 0.5).collect();
    }
    (system, is_sealed)
}

fn newton_systems() -> Vec<LinearSystem> {
    let (mut flood, mut staircase, mut thermal) = (TwoPhase::default(), Staircase::default(), Thermal::default());
    (flood.cells, staircase.cells, thermal.cells) = ([10, 14, 4], 8, 4);
    [flood.simulation(), staircase.simulation(), thermal.simulation()]
        .into_iter()
        .flat_map(|own| jacobians(own.unwrap(), 12))
        .collect()
}

#[test]
fn converged_means_right_in_every_field() {
    let draws = std::env::var("POROLITH_DRAWS").map_or(60, |text| text.parse().unwrap());
    let (newton, mut wrong) = (newton_systems(), Vec::new());
    let (mut well_posed, mut converged) = (0, 0);
    // These two are sealed and inconsistent, and reach rounding level.
    for seed in (0..draws).chain([322, 485].into_iter().filter(|&seed| seed >= draws)) {
        let random = &mut Rng::with_seed(seed);
        let (mut system, is_inconsistent) = match random.usize(..8) {
            0 => (newton[random.usize(..newton.len())].clone(), false),
            1 | 2 => reservoir_pressure(random),
            _ => (poroelastic(random), false),
        };
        let size = [0.0, 1e-100, 1e100, 1.0, 1.0, 1.0, 1.0, 1.0][random.usize(usize::from(is_inconsistent)..8)];
        system.rhs.iter_mut().for_each(|b| *b *= size);
        system.solution = if is_inconsistent { None } else { dense_solve(&system.matrix, &system.rhs) };
        let system = disguised(&system, random);
        let (mut solver, mut x) = (solver_with("direct_limit=500"), vec![0.0; system.rhs.len()]);
        let outcome = solver.load(&system).and_then(|()| solver.solve(&system.rhs, &mut x));
        assert!(
            x.iter().all(|x| x.is_finite())
                && outcome.as_ref().err().is_none_or(|own| own.kind() == ErrorKind::Numerical),
            "seed {seed}: {outcome:?}"
        );
        well_posed += usize::from(system.solution.is_some());
        match outcome {
            Ok(report) if report.converged() => {
                let error = system.solution.as_ref().map_or(f64::INFINITY, |exact| worst_error(&system, &x, exact));
                converged += usize::from(error <= 1e-4);
                wrong.extend((error > 1e-4).then(|| format!("seed {seed}: error {error:e}\n{report}")));
            }
            Ok(report) if system.solution.is_some() => println!("seed {seed}: {}", report.summary()),
            _ => {}
        }
    }
    println!("{converged} of {well_posed} well-posed draws converged; {} false successes in {draws}", wrong.len());
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
    assert!(100 * converged >= 95 * well_posed);
}
