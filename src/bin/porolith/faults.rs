//! The problems of `porolith gallery` with faults and fractures.

use clap::Subcommand;
use porolith::gallery::faults::{CompressedCrack, Filling, FracturedCube, PressurisedCrack, SingleFault, TwoFractures};

use crate::failure::Result;
use crate::gallery::one_of;
use crate::sequence::Sequence;

const FILLINGS: [(&str, Filling); 4] = [
    ("dry", Filling::Dry),
    ("one-phase", Filling::OnePhase),
    ("two-phases", Filling::TwoPhases),
    ("heat", Filling::Heat),
];

#[derive(Subcommand)]
pub enum Problem {
    /// The active-set iterations of a block with one fault, and multipliers on node pairs
    SingleFault {
        /// l/h, an even number: the mesh has N x 2N x 5N cubes
        #[arg(long, value_name = "N", default_value_t = SingleFault::default().cells)]
        cells: usize,
        #[command(flatten)]
        sequence: Sequence,
    },
    /// The Newton iterations of an injection into nine fractures, with stabilised multipliers on faces
    FracturedCube {
        /// The cells along each edge, a multiple of 10
        #[arg(long, value_name = "N", default_value_t = FracturedCube::default().cells)]
        cells: usize,
        /// The number of time steps
        #[arg(long, value_name = "N", default_value_t = FracturedCube::default().steps)]
        steps: usize,
        #[command(flatten)]
        sequence: Sequence,
    },
    /// The Newton iterations of a sheared section with two fractures and face bubbles, dry or with a fluid
    TwoFractures {
        /// A multiple of 4: the mesh has 2N x N squares
        #[arg(long, value_name = "N", default_value_t = TwoFractures::default().cells)]
        cells: usize,
        /// What the pores and fractures hold
        #[arg(long, default_value = "dry", value_parser = one_of(FILLINGS))]
        filling: Filling,
        /// The number of time steps with a fluid
        #[arg(long, value_name = "N", default_value_t = TwoFractures::default().steps)]
        steps: usize,
        /// The time step [default: 100 for one-phase, 86400 for two-phases, 8640 for heat]
        #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
        dt: Option<f64>,
        #[command(flatten)]
        sequence: Sequence,
    },
    /// The active-set iterations of a crack that slides under compression, which has an analytical solution
    CompressedCrack {
        /// The faces of the crack, an even number
        #[arg(long, value_name = "N", default_value_t = CompressedCrack::default().faces)]
        faces: usize,
        #[command(flatten)]
        sequence: Sequence,
    },
    /// An embedded crack under pressure, which has an analytical solution
    PressurisedCrack {
        /// The cells along each edge, an odd multiple of 5
        #[arg(long, value_name = "N", default_value_t = PressurisedCrack::default().cells)]
        cells: usize,
        /// From the horizontal
        #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true)]
        angle: f64,
        #[command(flatten)]
        sequence: Sequence,
    },
}

impl Problem {
    pub fn run(self) -> Result<()> {
        match self {
            Self::SingleFault { cells, sequence } => {
                let mut it = SingleFault::default();
                it.cells = cells;
                sequence.write(it.simulation()?, 1)
            }
            Self::FracturedCube { cells, steps, sequence } => {
                let mut it = FracturedCube::default();
                (it.cells, it.steps) = (cells, steps);
                sequence.write(it.simulation()?, steps)
            }
            Self::TwoFractures { cells, filling, steps, dt, sequence } => {
                let mut it = TwoFractures::default();
                (it.cells, it.filling, it.steps, it.dt) = (cells, filling, steps, dt);
                sequence.write(it.simulation()?, steps)
            }
            Self::CompressedCrack { faces, sequence } => {
                let mut it = CompressedCrack::default();
                it.faces = faces;
                sequence.write(it.simulation()?, 1)
            }
            Self::PressurisedCrack { cells, angle, sequence } => {
                let mut it = PressurisedCrack::default();
                (it.cells, it.angle) = (cells, angle);
                sequence.write(it.simulation()?, 1)
            }
        }
    }
}
