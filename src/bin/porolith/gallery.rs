//! `porolith gallery`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};
use porolith::gallery::{
    Cantilever, Constraints, Discretization, Elements, Flow, Footing, Injector, Layered, Mandel, Model, Modulus,
    Permeability, Plate, Reservoir, Staircase, Thermal, TwoPhase,
};

use crate::failure::Result;
use crate::say;
use crate::sequence::Sequence;

/// In seconds: the steps of the papers on Mandel's slab and the footing and on the cantilever, and a day.
const SOIL_STEP: f64 = 4.5;
const UNDRAINED_STEP: f64 = 1e-5;
const FIELD_STEP: f64 = 86_400.0;

#[derive(Subcommand)]
pub enum Problem {
    /// Mandel's slab, which has an analytical solution
    Mandel {
        /// a/h: the mesh has N x N/10 x N cubes
        #[arg(long, value_name = "N", default_value_t = Mandel::default().cells)]
        cells: usize,
        /// How the load is applied
        #[arg(long, default_value = "rigid", value_parser = one_of([("rigid", Plate::Rigid), ("traction", Plate::Traction)]))]
        plate: Plate,
        #[command(flatten)]
        step: Step,
    },
    /// A cube of soil under a footing
    Footing {
        /// The cells along each edge
        #[arg(long, value_name = "N", default_value_t = Footing::default().cells)]
        cells: usize,
        #[command(flatten)]
        step: Step,
    },
    /// A sealed cube that is clamped on one side and loaded on top
    Cantilever {
        /// The cells along each edge
        #[arg(long, value_name = "N", default_value_t = Cantilever::default().cells)]
        cells: usize,
        /// Distort the mesh by smooth waves; needs virtual elements
        #[arg(long)]
        skewed: bool,
        #[command(flatten)]
        step: Step,
    },
    /// Layers of clay, silt and sand, on a distorted mesh
    Layered {
        /// The cells along each edge
        #[arg(long, value_name = "N", default_value_t = Layered::default().cells)]
        cells: usize,
        /// How far nodes move, in cell sizes
        #[arg(long, default_value_t = Layered::default().distortion)]
        distortion: f64,
        /// Chooses the layers and the distortion
        #[arg(long, default_value_t = 0)]
        seed: u64,
        #[command(flatten)]
        step: Step,
    },
    /// A deforming reservoir, with a synthetic permeability or one from a file
    Reservoir {
        #[command(flatten)]
        rock: Rock,
        #[command(flatten)]
        step: Step,
    },
    /// The Newton iterations of a water flood with five wells
    TwoPhase {
        #[command(flatten)]
        rock: Rock,
        /// What the injector holds; a rate adds a row for the well
        #[arg(long, default_value = "rate", value_parser = one_of([("rate", Injector::Rate), ("pressure", Injector::Pressure)]))]
        injector: Injector,
        #[command(flatten)]
        run: Run,
    },
    /// The Newton iterations of a water flood in elastic rock
    Staircase {
        /// A multiple of 8: the mesh has N x N x N/2 cubes
        #[arg(long, value_name = "N", default_value_t = Staircase::default().cells)]
        cells: usize,
        #[command(flatten)]
        run: Run,
    },
    /// The Newton iterations of thermal compositional flow in fractured rock, with closure equations
    Thermal {
        /// The cells along each edge, an even number
        #[arg(long, value_name = "N", default_value_t = Thermal::default().cells)]
        cells: usize,
        #[command(flatten)]
        run: Run,
    },
    #[command(flatten)]
    Faults(crate::faults::Problem),
}

impl Problem {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Faults(problem) => problem.run(),
            Self::Mandel { cells, plate, step } => {
                let mut it = Mandel::default();
                (it.cells, it.plate, it.poisson) = (cells, plate, step.poisson.unwrap_or(it.poisson));
                step.write(&it.model(step.discretization())?, SOIL_STEP)
            }
            Self::Footing { cells, step } => {
                let mut it = Footing::default();
                (it.cells, it.poisson) = (cells, step.poisson.unwrap_or(it.poisson));
                step.write(&it.model(step.discretization())?, SOIL_STEP)
            }
            Self::Cantilever { cells, skewed, step } => {
                let mut it = Cantilever::default();
                (it.cells, it.skewed, it.poisson) = (cells, skewed, step.poisson.unwrap_or(it.poisson));
                step.write(&it.model(step.discretization())?, UNDRAINED_STEP)
            }
            Self::Layered { cells, distortion, seed, step } => {
                let mut it = Layered::default();
                (it.cells, it.distortion, it.seed) = (cells, distortion, seed);
                it.poisson = step.poisson.unwrap_or(it.poisson);
                step.write(&it.model(step.discretization())?, FIELD_STEP)
            }
            Self::Reservoir { rock, step } => {
                let mut it = Reservoir::default();
                (it.cells, it.permeability) = (rock.cells, rock.permeability());
                it.poisson = step.poisson.unwrap_or(it.poisson);
                step.write(&it.model(step.discretization())?, FIELD_STEP)
            }
            Self::TwoPhase { rock, injector, run } => {
                let mut it = TwoPhase::default();
                (it.cells, it.permeability, it.injector) = (rock.cells, rock.permeability(), injector);
                it.steps = run.steps.unwrap_or(it.steps);
                run.sequence.write(it.simulation()?, it.steps)
            }
            Self::Staircase { cells, run } => {
                let mut it = Staircase::default();
                (it.cells, it.steps) = (cells, run.steps.unwrap_or(it.steps));
                run.sequence.write(it.simulation()?, it.steps)
            }
            Self::Thermal { cells, run } => {
                let mut it = Thermal::default();
                (it.cells, it.steps) = (cells, run.steps.unwrap_or(it.steps));
                run.sequence.write(it.simulation()?, it.steps)
            }
        }
    }
}

/// One time step of a linear poroelastic problem.
#[derive(Args)]
pub struct Step {
    /// The system folder to write
    folder: PathBuf,
    /// The time step [default: 4.5 for mandel and footing, 1e-5 for cantilever, else 86400]
    #[arg(long, value_name = "SECONDS")]
    dt: Option<f64>,
    /// Poisson's ratio [default: 0.2 for mandel and footing, 0.4 for cantilever, else 0.3]
    #[arg(long, value_name = "NU", allow_negative_numbers = true)]
    poisson: Option<f64>,
    /// Instead of the loads, take b = A x for a random x, and write x too
    #[arg(long)]
    manufactured: bool,
    /// 2 is a section in plane strain
    #[arg(long, value_name = "2|3", default_value_t = 3)]
    dimension: usize,
    /// The unknowns beside displacements and pressures: fluxes, none, face pressures, or both
    #[arg(long, default_value = "mixed", value_parser = one_of(FLOWS))]
    flow: Flow,
    /// What becomes of prescribed unknowns
    #[arg(long, default_value = "rows", value_parser = one_of(CONSTRAINTS))]
    constraints: Constraints,
    /// The modulus of the fixed-stress term
    #[arg(long, default_value = "bulk", value_parser = one_of([("bulk", Modulus::Bulk), ("uniaxial", Modulus::Uniaxial)]))]
    modulus: Modulus,
    /// Q1 and RT0, or in a section virtual elements and mimetic differences
    #[arg(long, default_value = "finite", value_parser = one_of([("finite", Elements::Finite), ("virtual", Elements::Virtual)]))]
    elements: Elements,
    /// Penalise pressure jumps inside groups of 2 x 2 x 2 cells
    #[arg(long)]
    stabilized: bool,
}

const FLOWS: [(&str, Flow); 4] = [
    ("mixed", Flow::Mixed),
    ("two-point", Flow::TwoPoint),
    ("hybrid", Flow::Hybrid),
    ("hybrid-with-fluxes", Flow::HybridWithFluxes),
];

const CONSTRAINTS: [(&str, Constraints); 3] =
    [("rows", Constraints::Rows), ("eliminated", Constraints::Eliminated), ("penalty", Constraints::Penalty)];

impl Step {
    fn discretization(&self) -> Discretization {
        let mut form = Discretization::default();
        (form.dimension, form.flow) = (self.dimension, self.flow);
        (form.constraints, form.modulus) = (self.constraints, self.modulus);
        (form.elements, form.stabilized) = (self.elements, self.stabilized);
        form
    }

    fn write(&self, model: &Model, default_dt: f64) -> Result<()> {
        let dt = self.dt.unwrap_or(default_dt);
        let system = if self.manufactured { model.manufactured(dt, 0) } else { model.first_step(dt) }?;
        system.write(&self.folder)?;
        say(format!("{}: {} rows, {} entries", self.folder.display(), system.rhs.len(), system.matrix.values.len()))
    }
}

/// A corner of SPE10's grid.
#[derive(Args)]
pub struct Rock {
    /// The cells along x, y and z
    #[arg(long, value_name = "NXxNYxNZ", default_value = "16x32x10", value_parser = grid)]
    cells: [usize; 3],
    /// kx, ky and kz in millidarcy, in the layout of SPE10 [default: a synthetic field]
    #[arg(long, value_name = "FILE")]
    permeability: Option<PathBuf>,
    /// The cells of that file
    #[arg(long, value_name = "NXxNYxNZ", default_value = "60x220x85", value_parser = grid, requires = "permeability")]
    file_cells: [usize; 3],
    /// The layers of that file to leave out at the top
    #[arg(long, value_name = "N", default_value_t = 0, requires = "permeability")]
    skip_layers: usize,
    /// Chooses the synthetic field
    #[arg(long, default_value_t = 0, conflicts_with = "permeability")]
    seed: u64,
}

impl Rock {
    fn permeability(&self) -> Permeability {
        let mut field = Permeability::default();
        (field.file, field.file_cells) = (self.permeability.clone(), self.file_cells);
        (field.skipped_layers, field.seed) = (self.skip_layers, self.seed);
        field
    }
}

/// The time steps of a nonlinear problem.
#[derive(Args)]
pub struct Run {
    /// The number of time steps [default: 10 for staircase, else 6]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    #[command(flatten)]
    sequence: Sequence,
}

pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name))
        .try_map(move |word| choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or("unknown"))
}

fn grid(text: &str) -> std::result::Result<[usize; 3], &'static str> {
    let counts: Option<Vec<usize>> = text.split(['x', 'X', ',']).map(|count| count.trim().parse().ok()).collect();
    counts.and_then(|counts| counts.try_into().ok()).ok_or("expected three counts, such as 60x220x20")
}
