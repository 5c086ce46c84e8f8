//! Random systems from every family of the gallery, in random disguises, with their accurate solutions.

use std::cell::OnceCell;

use fastrand::Rng;
use porolith::Role;
use porolith::gallery::faults::{Filling, PressurisedCrack, SingleFault, TwoFractures};
use porolith::gallery::*;
use porolith::io::LinearSystem;
use tempfile::NamedTempFile;

use crate::elimination::Elimination;
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    /// The solution is the direct one, if double precision determines it.
    Regular,
    /// The system's own solution holds up to a constant.
    Floating,
    Inconsistent,
}

pub struct Draw {
    pub family: &'static str,
    /// Without a solution if it has none.
    pub system: LinearSystem,
    pub truth: Truth,
    /// By how much rounding the matrix would move each unknown.
    pub uncertainty: Vec<f64>,
    /// What was done to the gallery's system.
    pub twists: Vec<&'static str>,
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    10f64.powf(low + (high - low) * random.f64())
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Contrasts up to 1e12 from cell to cell, and the vertical flow of cells up to 100 times thinner. The file must outlive
/// the problem's set-up.
fn harsh_rock(random: &mut Rng, cells: [usize; 3], permeability: &mut Permeability) -> NamedTempFile {
    let (contrast, thinness) = (between(random, 0.0, 12.0), between(random, 0.0, 4.0));
    let level: Vec<_> = (0..cells.iter().product()).map(|_| 1e3 / contrast.powf(random.f64())).collect();
    let vertical = level.iter().map(|value| value * thinness).collect();
    rock_file(permeability, cells, &[level.clone(), level, vertical].concat())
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
            let _file = random.bool().then(|| harsh_rock(random, reservoir.cells, &mut reservoir.permeability));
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
    if random.bool() { model.first_step(dt) } else { model.manufactured(dt, random.u64(..)) }.unwrap()
}

/// Thin cells and patches of contrasts up to 1e12, drained at one cell or, without storage, singular.
fn reservoir_pressure(random: &mut Rng) -> (LinearSystem, Truth) {
    let truth = match random.usize(..8) {
        0 => Truth::Floating,
        1 => Truth::Inconsistent,
        _ => Truth::Regular,
    };
    // Rounding makes a floating system slightly inconsistent, which larger contrasts would show in its solution.
    let reach = if truth == Truth::Floating { 3.0 } else { 12.0 };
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
    rows[0].extend((truth == Truth::Regular).then(|| (0, permeability(0) * thinness)));
    // Summed here, so that the reference sees the very matrix that the solver does.
    for (cell, row) in rows.iter_mut().enumerate() {
        let diagonal = row.extract_if(.., |entry| entry.0 == cell).map(|entry| entry.1).sum();
        row.push((cell, diagonal));
    }
    let mut system = system_of(&rows, vec![0; n * n], &[Role::Pressure]);
    if truth == Truth::Inconsistent || truth == Truth::Regular && random.bool() {
        system.rhs = random_vector(n * n, random.u64(..)).iter().map(|value| value + 0.5).collect();
    }
    (system, truth)
}

/// A nonlinear problem, whose Jacobians are computed and factored when first drawn.
struct Sequence {
    start: fn() -> porolith::Result<Simulation>,
    most: usize,
    jacobians: OnceCell<Vec<(LinearSystem, Elimination)>>,
}

impl Sequence {
    fn new(most: usize, start: fn() -> porolith::Result<Simulation>) -> Self {
        Self { start, most, jacobians: OnceCell::new() }
    }

    fn jacobians(&self) -> &[(LinearSystem, Elimination)] {
        self.jacobians.get_or_init(|| {
            let mut simulation = (self.start)().unwrap();
            let next = || {
                let system = simulation.system()?.clone();
                let factors = Elimination::of(&system.matrix).unwrap();
                simulation.update(&factors.solve(&system.rhs).unwrap()).unwrap();
                Some((system, factors))
            };
            std::iter::from_fn(next).take(self.most).collect()
        })
    }
}

/// The simulation of a problem's defaults, but for these members.
macro_rules! sequence {
    ($most:literal, $problem:ident { $($member:ident: $value:expr),* }) => {
        Sequence::new($most, || {
            let mut problem = $problem::default();
            $(problem.$member = $value;)*
            problem.simulation()
        })
    };
}

pub struct Urn {
    multiphase: Vec<Sequence>,
    faults: Vec<Sequence>,
}

impl Urn {
    pub fn new() -> Self {
        let multiphase = vec![
            sequence!(12, TwoPhase { cells: [10, 10, 3] }),
            sequence!(12, TwoPhase { cells: [8, 8, 5], injector: Injector::Pressure }),
            sequence!(8, Staircase { cells: 8 }),
            sequence!(12, Thermal { cells: 4 }),
        ];
        let faults = vec![
            sequence!(6, SingleFault { cells: 2 }),
            sequence!(6, TwoFractures { cells: 12 }),
            sequence!(6, TwoFractures { cells: 8, filling: Filling::OnePhase }),
            sequence!(6, TwoFractures { cells: 8, filling: Filling::TwoPhases }),
            sequence!(6, TwoFractures { cells: 8, filling: Filling::Heat }),
            sequence!(1, PressurisedCrack { cells: 15, angle: 30.0 }),
        ];
        Self { multiphase, faults }
    }

    pub fn draw(&self, seed: u64) -> Draw {
        let random = &mut Rng::with_seed(seed);
        let flows: [&[_]; 2] = [&[Flow::Hybrid, Flow::HybridWithFluxes], &[Flow::Mixed, Flow::TwoPoint]];
        let mut draw = match random.usize(..10) {
            _ if seed % 7 == 3 => Draw::jacobian("faults", &self.faults, random),
            0 | 1 => Draw::jacobian("multiphase", &self.multiphase, random),
            2 | 3 => Draw::linear("pressure", reservoir_pressure(random), random),
            4..7 => Draw::linear("hybrid", (poroelastic(random, flows[0]), Truth::Regular), random),
            _ => Draw::linear("poroelastic", (poroelastic(random, flows[1]), Truth::Regular), random),
        };
        draw.twist(random);
        draw
    }
}

impl Draw {
    fn jacobian(family: &'static str, sequences: &[Sequence], random: &mut Rng) -> Self {
        let all = sequences[random.usize(..sequences.len())].jacobians();
        let (system, factors) = &all[random.usize(..all.len())];
        Self::new(family, (system.clone(), Truth::Regular), Some(factors), random)
    }

    fn linear(family: &'static str, (system, truth): (LinearSystem, Truth), random: &mut Rng) -> Self {
        let factors = (truth == Truth::Regular).then(|| Elimination::of(&system.matrix)).flatten();
        Self::new(family, (system, truth), factors.as_ref(), random)
    }

    fn new(
        family: &'static str,
        (mut system, truth): (LinearSystem, Truth),
        factors: Option<&Elimination>,
        random: &mut Rng,
    ) -> Self {
        let (mut twists, rows) = (Vec::new(), system.rhs.len());
        if truth == Truth::Regular && random.u8(..5) == 0 {
            let loaded = system.labels[random.usize(..rows)];
            system.rhs = system.labels.iter().map(|&label| f64::from(label == loaded) * (random.f64() - 0.3)).collect();
            twists.push("a load on one field");
        }
        if truth != Truth::Floating {
            system.solution = factors.and_then(|factors| factors.solve(&system.rhs));
        }
        let known = factors.zip(system.solution.as_ref());
        let uncertainty = known.map_or(vec![0.0; rows], |(factors, x)| factors.uncertainty(x));
        Self { family, system, truth, uncertainty, twists }
    }

    /// All factors are powers of two, so the solution stays exact.
    fn twist(&mut self, random: &mut Rng) {
        type Twist = fn(&mut Draw, &mut Rng);
        let twists: [(&str, u8, Twist); 8] = [
            ("contradicted", 40, Self::contradict),
            ("no fixed-stress term", 2, |draw, _| draw.system.fixed_stress = None),
            ("no coordinates", 2, |draw, _| draw.system.coordinates = None),
            ("zero", 30, |draw, _| draw.scale_the_load(0.0)),
            ("huge or tiny", 5, |draw, random| draw.scale_the_load(2f64.powi(pick(random, &[-330, 330])))),
            ("rows scaled", 10, Self::scale_each_row),
            ("shuffled", 2, Self::shuffle),
            ("other units", 1, Self::disguise),
        ];
        for (name, one_in, twist) in twists {
            if random.u8(..one_in) == 0 {
                twist(self, random);
                self.twists.push(name);
            }
        }
    }

    /// Makes one equation repeat another, with a different right-hand side.
    fn contradict(&mut self, random: &mut Rng) {
        let (mut rows, system) = (rows_of(&self.system.matrix), &mut self.system);
        let Some(x) = system.solution.take() else { return };
        let first = random.usize(..rows.len());
        let of_field = || (0..rows.len()).filter(|&row| system.labels[row] == system.labels[first]);
        let second = of_field().chain([0, 1]).find(|&row| row != first && (row > first || row < 2)).unwrap();
        let largest = |label: i32| {
            (0..x.len()).filter(|&row| system.labels[row] == label).map(|row| x[row].abs()).fold(0.0, f64::max)
        };
        let gap: f64 = rows[first].iter().map(|&(column, value)| value.abs() * largest(system.labels[column])).sum();
        (rows[second], system.rhs[second]) =
            (rows[first].clone(), system.rhs[first] + if gap > 0.0 { gap } else { 1.0 });
        (system.matrix, self.truth) = (matrix_of(&rows), Truth::Inconsistent);
    }

    fn scale_the_load(&mut self, factor: f64) {
        if let Some(x) = &mut self.system.solution {
            x.iter_mut().chain(&mut self.uncertainty).for_each(|value| *value *= factor);
        } else if factor == 0.0 {
            return;
        }
        self.system.rhs.iter_mut().for_each(|value| *value *= factor);
    }

    /// As hosts do that divide each equation by its largest entry, or at random over up to twelve powers of ten.
    fn scale_each_row(&mut self, random: &mut Rng) {
        let (system, spread) = (&mut self.system, pick(random, &[0, 0, 3, 20]));
        for (row, ends) in system.matrix.offsets.windows(2).enumerate() {
            let values = &mut system.matrix.values[ends[0]..ends[1]];
            let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
            let factor = 2f64.powi(if spread == 0 { -largest.log2() as i32 } else { random.i32(-spread..=spread) });
            let term = system.fixed_stress.as_mut().map(|terms| &mut terms[row]);
            values.iter_mut().chain([&mut system.rhs[row]]).chain(term).for_each(|value| *value *= factor);
        }
    }

    /// Renumbers cells and faces. Labels of one length share their order, since they may belong to one cell. Vectors
    /// keep theirs, which the coordinates follow.
    fn shuffle(&mut self, random: &mut Rng) {
        let (labels, seed) = (&self.system.labels, random.u64(..));
        let mut order: Vec<_> = (0..labels.len()).collect();
        for (label, _) in self.system.roles.iter().filter(|(_, role)| vector_of(*role).is_none()) {
            let places: Vec<_> = (0..labels.len()).filter(|&row| labels[row] == *label).collect();
            let mut rows = places.clone();
            Rng::with_seed(seed).shuffle(&mut rows);
            places.into_iter().zip(rows).for_each(|(place, row)| order[place] = row);
        }
        self.transform(|system| transformed(system, &[1.0; 16], &[1.0; 16], &order));
    }

    fn disguise(&mut self, random: &mut Rng) {
        let power_of_two = |random: &mut Rng| 2f64.powi(random.i32(-40..=40));
        self.transform(|system| disguised_by(system, &mut random.clone(), power_of_two));
    }

    /// The uncertainty follows, as a second solution would.
    fn transform(&mut self, transform: impl Fn(&LinearSystem) -> LinearSystem) {
        self.system.near_null_vectors.push(std::mem::take(&mut self.uncertainty));
        self.system = transform(&self.system);
        self.uncertainty = self.system.near_null_vectors.pop().unwrap();
    }
}

/// The vector that a role is a component of.
pub fn vector_of(role: Role) -> Option<Role> {
    match role {
        Role::DisplacementX | Role::DisplacementY | Role::DisplacementZ => Some(Role::Displacement),
        Role::Displacement | Role::WallDisplacement | Role::Jump | Role::Traction => Some(role),
        _ => None,
    }
}
