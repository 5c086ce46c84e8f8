//! The tables of `docs/faults.md`.

use porolith::gallery::Simulation;
use porolith::gallery::faults::{CompressedCrack, FracturedCube, PressurisedCrack};

use crate::counts::Result;
use crate::faults::{self, FILLINGS, Run, SCHUR_COMPLEMENTS, SINGLE_FAULT};
use crate::table::{beside, heading, row};

fn quoted(options: &str) -> String {
    if options.is_empty() { "default".into() } else { format!("`{options}`") }
}

fn mean_and_most(run: Result<Run>) -> String {
    run.map_or_else(|error| error.to_string(), |run| format!("{:.1} ({})", run.mean(), run.most()))
}

pub fn single_fault(finest: usize) {
    heading("Single fault, direct inner solves", "l/h", SCHUR_COMPLEMENTS.map(quoted));
    for (cells, published) in SINGLE_FAULT.into_iter().filter(|row| 5 * row.0 <= finest) {
        let count = |(schur, paper)| beside(faults::single_fault(cells, schur), paper);
        row(cells, SCHUR_COMPLEMENTS.into_iter().zip(published).map(count));
    }
}

pub fn cube(finest: usize) {
    let options = ["stop=plain fixed_stress=local", "stop=plain", ""];
    heading("Fractured cube, imposed states, t-u-p", "N", options.map(quoted));
    for cells in [10, 20, 30].into_iter().filter(|&cells| cells <= finest) {
        match faults::fractured_cube(cells, options) {
            Ok(counts) => row(cells, counts),
            Err(error) => row(cells, [error]),
        }
    }
}

pub fn injection(finest: usize) {
    let options = ["", "method=t-u-p fixed_stress=local reuse=rebuild", "method=t-p-u reuse=rebuild"];
    heading("Fractured cube, whole run: mean (most)", "N", options.map(quoted));
    for cells in [10, 20].into_iter().filter(|&cells| 4 * cells <= finest.max(40)) {
        let mut problem = FracturedCube::default();
        problem.cells = cells;
        let run = |options| Run::new(&mut problem.simulation()?, &format!("pressure.inner=direct {options}"));
        row(cells, options.map(run).map(mean_and_most));
    }
}

pub fn cracks(finest: usize) {
    heading("Cracks", "problem", ["peak, mm", "error", "iterations: mean (most)"]);
    let print = |name: String, simulation: porolith::Result<Simulation>, component: usize, exact: f64| {
        let measure = || -> Result<[String; 3]> {
            let mut simulation = simulation?;
            let run = Run::new(&mut simulation, "")?;
            let peak = simulation.contacts().iter().map(|it| it.jump[component].abs()).fold(0.0, f64::max);
            let error = 100.0 * (peak / exact - 1.0);
            Ok([format!("{:.3}", 1e3 * peak), format!("{error:.1}%"), mean_and_most(Ok(run))])
        };
        row(name, measure().map_or_else(|error| vec![error.to_string()], Vec::from));
    };
    let (mut compressed, mut pressurised) = (CompressedCrack::default(), PressurisedCrack::default());
    for faces in [20, 40, 80] {
        compressed.faces = faces;
        print(format!("compressed, {faces} faces"), compressed.simulation(), 1, compressed.exact_slip(0.0));
    }
    for cells in [45, 135, 405].into_iter().filter(|&cells| cells <= 11 * finest) {
        pressurised.cells = cells;
        let exact = pressurised.exact_opening([50.0, 0.0, 50.0]);
        print(format!("pressurised, n = {cells}"), pressurised.simulation(), 0, exact);
    }
}

pub fn two_fractures(finest: usize) {
    let sizes = Vec::from_iter([32, 64, 128].into_iter().filter(|&cells| cells <= 4 * finest));
    heading("Two fractures: mean (most)", "filling, options", sizes.iter().map(|cells| format!("n = {cells}")));
    for options in ["stop=plain", ""] {
        for filling in FILLINGS {
            let runs = sizes.iter().map(|&cells| faults::two_fractures(cells, filling, options));
            row(format!("{filling:?}, {}", quoted(options)), runs.map(mean_and_most));
        }
    }
}
