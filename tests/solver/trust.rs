//! No false success: random systems from every family, in random disguises, against an accurate direct solve.
//! `POROLITH_DRAWS=0..10000 cargo test --test solver trust -- --nocapture` is the long run.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use porolith::gallery::*;
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role};

use crate::support::*;

const QUICK: Range<u64> = 0..100;

/// Draws that once passed falsely.
const REGRESSIONS: [u64; 0] = [];

/// The first is the one under which 95% must converge. The second leaves even small blocks to multigrid.
const LIMITS: [&str; 2] = ["direct_limit=500", "direct_limit=30"];

enum Truth {
    /// The solution is the direct one, if double precision determines it.
    Regular,
    /// The system's own solution holds up to a constant.
    Floating,
    Inconsistent,
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * random.f64())
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Shuffles the rows within each label, except the displacements, whose order the coordinates follow.
fn shuffled(system: &LinearSystem, random: &mut Rng) -> LinearSystem {
    let mut order: Vec<_> = (0..system.rhs.len()).collect();
    for (label, _) in system.roles.iter().filter(|(_, role)| !role.name().starts_with("displacement")) {
        let places: Vec<_> = (0..order.len()).filter(|&row| system.labels[row] == *label).collect();
        let mut rows = places.clone();
        random.shuffle(&mut rows);
        places.into_iter().zip(rows).for_each(|(place, row)| order[place] = row);
    }
    transformed(system, &[1.0; 16], &[1.0; 16], &order)
}

fn poroelastic(random: &mut Rng, flows: &[Flow]) -> LinearSystem {
    let mut form = Discretization::default();
    (form.dimension, form.flow, form.stabilized) = (pick(random, &[2, 2, 3]), pick(random, flows), random.u8(..4) == 0);
    form.constraints = pick(random, &[Constraints::Rows, Constraints::Penalty, Constraints::Eliminated]);
    let cells = if form.dimension == 2 { random.usize(6..=16) } else { random.usize(3..=5) };
    let poisson = pick(random, &[0.0, 0.25, 0.4, 0.49, 0.499]);
    let model = match random.usize(..5) {
        0 => {
            let mut slab = Mandel::default();
            (slab.cells, slab.poisson) = (10, poisson);
            slab.model(form)
        }
        1 => {
            let mut block = Layered::default();
            (block.cells, block.poisson, block.seed) = (cells, poisson, random.u64(..));
            block.model(form)
        }
        2 => {
            let mut reservoir = Reservoir::default();
            (reservoir.cells, reservoir.poisson) = ([cells, cells.min(5), cells], poisson);
            reservoir.model(form)
        }
        3 => {
            let mut footing = Footing::default();
            (footing.cells, footing.poisson) = (cells, poisson);
            footing.model(form)
        }
        _ => {
            let mut beam = Cantilever::default();
            (beam.cells, beam.poisson) = (cells, poisson);
            if form.dimension == 2 && form.flow == Flow::Hybrid && random.bool() {
                (form.elements, beam.skewed) = (Elements::Virtual, cells >= 10);
            }
            beam.model(form)
        }
    };
    let (model, dt) = (model.unwrap(), between(random, -4.0, 8.0));
    let mut system = if random.bool() { model.first_step(dt) } else { model.manufactured(dt, random.u64(..)) }.unwrap();
    system.fixed_stress = system.fixed_stress.filter(|_| random.bool());
    system.coordinates = system.coordinates.filter(|_| random.bool());
    if random.bool() { shuffled(&system, random) } else { system }
}

/// Thin cells and patches of contrasts up to 1e12, drained at one cell or, without storage, singular.
fn reservoir_pressure(random: &mut Rng) -> (LinearSystem, Truth) {
    let truth = match random.usize(..8) {
        0 => Truth::Floating,
        1 | 2 => Truth::Inconsistent,
        _ => Truth::Regular,
    };
    // Rounding makes a floating system slightly inconsistent, which larger contrasts would show in its solution.
    let reach = if matches!(truth, Truth::Floating) { 3.0 } else { 12.0 };
    let (n, contrast, thinness) = (26, between(random, 0.0, reach), between(random, 0.0, reach / 2.0));
    let patches: Vec<_> = (0..n * n).map(|_| contrast.powf(random.f64())).collect();
    let permeability = |cell: usize| patches[cell % n / 3 + n * (cell / n / 2)];
    let mut rows = vec![Vec::new(); n * n];
    for cell in 0..n * n {
        let sides = [(cell % n + 1 < n).then_some((cell + 1, 1.0)), (cell + n < n * n).then_some((cell + n, thinness))];
        for (other, shape) in sides.into_iter().flatten() {
            let flow = shape / (1.0 / permeability(cell) + 1.0 / permeability(other));
            rows[cell].extend([(cell, flow), (other, -flow)]);
            rows[other].extend([(other, flow), (cell, -flow)]);
        }
    }
    rows[0].extend(matches!(truth, Truth::Regular).then(|| (0, permeability(0) * thinness)));
    // Summed here, so that the reference sees the very matrix that the solver does.
    for (cell, row) in rows.iter_mut().enumerate() {
        let diagonal = row.extract_if(.., |entry| entry.0 == cell).map(|entry| entry.1).sum();
        row.push((cell, diagonal));
    }
    let mut system = system_of(&rows, vec![0; n * n], &[Role::Pressure]);
    if matches!(truth, Truth::Inconsistent) || matches!(truth, Truth::Regular) && random.bool() {
        system.rhs = random_vector(n * n, random.u64(..)).iter().map(|value| value + 0.5).collect();
    }
    (if random.bool() { shuffled(&system, random) } else { system }, truth)
}

/// Up to twelve Jacobians of each simulation, with their solutions.
fn newton_systems(simulations: impl IntoIterator<Item = porolith::Result<Simulation>>) -> Vec<LinearSystem> {
    let mut systems = Vec::new();
    for mut simulation in simulations.into_iter().map(Result::unwrap) {
        for _ in 0..12 {
            let Some(mut system) = simulation.system().cloned() else { break };
            system.solution = dense_solve(&system.matrix, &system.rhs);
            simulation.update(system.solution.as_ref().unwrap()).unwrap();
            systems.push(system);
        }
    }
    systems
}

fn multiphase_systems() -> Vec<LinearSystem> {
    let (mut flood, mut staircase, mut thermal) = (TwoPhase::default(), Staircase::default(), Thermal::default());
    (flood.cells, staircase.cells, thermal.cells) = ([10, 14, 4], 8, 4);
    newton_systems([flood.simulation(), staircase.simulation(), thermal.simulation()])
}

struct Draw {
    family: &'static str,
    /// With a solution if it is well posed.
    system: LinearSystem,
    truth: Truth,
}

impl Draw {
    fn new(seed: u64, multiphase: &[LinearSystem]) -> Self {
        let random = &mut Rng::with_seed(seed);
        let among = |random: &mut Rng, all: &[LinearSystem]| (all[random.usize(..all.len())].clone(), Truth::Regular);
        let (family, (mut system, truth)) = match random.usize(..10) {
            0 | 1 => ("multiphase", among(random, multiphase)),
            2 | 3 => ("pressure", reservoir_pressure(random)),
            4..7 => ("hybrid", (poroelastic(random, &[Flow::Hybrid, Flow::HybridWithFluxes]), Truth::Regular)),
            _ => ("poroelastic", (poroelastic(random, &[Flow::Mixed, Flow::TwoPoint]), Truth::Regular)),
        };
        match truth {
            Truth::Regular if family != "multiphase" => system.solution = dense_solve(&system.matrix, &system.rhs),
            Truth::Inconsistent => system.solution = None,
            _ => {}
        }
        // Powers of two, so that the solution scales exactly.
        let size = pick(random, &[0.0, 2f64.powi(-330), 2f64.powi(330), 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        if size > 0.0 || system.solution.is_some() {
            system.rhs.iter_mut().chain(system.solution.iter_mut().flatten()).for_each(|value| *value *= size);
        }
        Self { family, system: disguised(&system, random), truth }
    }

    /// The error of the worst field if the solve says that it has converged, and else what it says.
    fn solve(&self, options: &str) -> Result<(f64, String), String> {
        let (system, mut solver) = (&self.system, solver_with(options));
        let mut x = vec![0.0; system.rhs.len()];
        let outcome = solver.load(system).and_then(|()| solver.solve(&system.rhs, &mut x));
        assert!(x.iter().all(|x| x.is_finite()));
        let report = outcome.map_err(|error| {
            assert_eq!(error.kind(), ErrorKind::Numerical, "{error}");
            error.to_string()
        })?;
        if !report.converged() {
            assert!(report.fields.len() == 1 || report.summary().contains(" in label "), "{report}");
            return Err(report.summary());
        }
        let Some(exact) = &system.solution else { return Ok((f64::INFINITY, report.to_string())) };
        if matches!(self.truth, Truth::Floating) {
            let shift = x.iter().zip(exact).map(|(x, exact)| x - exact).sum::<f64>() / x.len() as f64;
            x.iter_mut().for_each(|x| *x -= shift);
        }
        Ok((worst_error(system, &x, exact), report.to_string()))
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    draws: usize,
    well_posed: usize,
    /// Under each of the `LIMITS`.
    converged: [usize; 2],
    worst_error: f64,
}

/// `POROLITH_DRAWS` holds seeds and ranges of them, parted by commas.
fn seeds() -> Vec<u64> {
    let Ok(text) = std::env::var("POROLITH_DRAWS") else { return QUICK.chain(REGRESSIONS).collect() };
    let range = |text: &str| match text.split_once("..") {
        Some((first, end)) => first.parse().unwrap()..end.parse().unwrap(),
        None => text.parse().map(|seed| seed..seed + 1).unwrap(),
    };
    text.split(',').flat_map(range).collect()
}

#[test]
fn converged_means_right_in_every_field() {
    let (multiphase, mut tallies, mut wrong) = (multiphase_systems(), BTreeMap::<_, Tally>::new(), Vec::new());
    for seed in seeds() {
        let draw = Draw::new(seed, &multiphase);
        let (tally, is_well_posed) = (tallies.entry(draw.family).or_default(), draw.system.solution.is_some());
        (tally.draws, tally.well_posed) = (tally.draws + 1, tally.well_posed + usize::from(is_well_posed));
        for (limit, converged) in LIMITS.into_iter().zip(&mut tally.converged) {
            let case = format!("seed {seed}, {}, {} rows, {limit}", draw.family, draw.system.rhs.len());
            match draw.solve(limit) {
                Ok((error, report)) if error > 1e-4 => wrong.push(format!("{case}: error {error:e}\n{report}")),
                Ok((error, _)) => (*converged, tally.worst_error) = (*converged + 1, tally.worst_error.max(error)),
                Err(why) if is_well_posed => println!("{case}: {why}"),
                Err(_) => {}
            }
        }
    }
    tallies.iter().for_each(|(family, tally)| println!("{family}: {tally:?}"));
    assert!(wrong.is_empty(), "{} false successes:\n{}", wrong.len(), wrong.join("\n\n"));
    let sum = |count: fn(&Tally) -> usize| tallies.values().map(count).sum::<usize>();
    assert!(100 * sum(|tally| tally.converged[0]) >= 95 * sum(|tally| tally.well_posed));
}
