//! The tables of the hybrid, mimetic, approximate-inverse and double saddle-point methods.

use porolith::Solver;
use porolith::gallery::Flow;

use crate::beams::{self, Beam, DRAINING, SEPARATE, UNDRAINED};
use crate::growth::{METHODS, cost};
use crate::inverses::{EXPECTED, STEPS, approximate_inverse};
use crate::spectrum::{self, Enclosure, VARIANTS};
use crate::table::{beside, heading, row, shown};

/// Frigo, Castelletto, Ferronato and White, Table 2: by 1/h, for each of `HYBRID_CASES`.
const HYBRID: [(usize, [usize; 4]); 3] = [(10, [39, 88, 37, 42]), (20, [41, 161, 41, 45]), (40, [42, 136, 43, 48])];
const HYBRID_CASES: [(f64, bool); 4] = [(UNDRAINED, true), (UNDRAINED, false), (DRAINING, true), (DRAINING, false)];

/// Bergamaschi, Ferronato and Martínez, Table 5.5: by 1/h, GMRES and MINRES with rigid-body modes.
const DOUBLE_SADDLE: [(usize, [usize; 2]); 3] = [(10, [46, 111]), (20, [47, 122]), (40, [47, 129])];

fn case_name((dt, stabilized): (f64, bool)) -> String {
    format!("dt = {dt:e}, {}", if stabilized { "stabilised" } else { "plain" })
}

pub fn hybrid(finest: usize) {
    heading("Hybrid, direct inner solves", "1/h", HYBRID_CASES.map(case_name));
    for (cells, published) in HYBRID.into_iter().filter(|row| row.0 <= finest) {
        let (mut solver, beam) = (Solver::new(), Beam::solid(cells, Flow::Hybrid));
        let counts = HYBRID_CASES.map(|(dt, stabilized)| beams::hybrid(&mut solver, beam.stabilized(stabilized), dt));
        row(cells, counts.into_iter().zip(published).map(|(count, paper)| beside(count, paper)));
    }
}

pub fn mimetic(finest: usize) {
    let sizes = Vec::from_iter([10, 20, 40, 80, 160, 320].into_iter().filter(|&cells| cells <= 4 * finest));
    heading(
        "Mimetic: AMG / AMG on separate components / direct on separate components",
        "mesh",
        sizes.iter().map(|cells| format!("1/h = {cells}")),
    );
    let runs = [String::new(), SEPARATE.into(), format!("{SEPARATE} inner=direct")];
    for (mesh, skewed) in [("Cartesian", false), ("skewed", true)] {
        for case @ (dt, stabilized) in HYBRID_CASES.into_iter().take(3) {
            let each = |&cells| {
                let beam = Beam::mimetic(cells, skewed).stabilized(stabilized);
                runs.each_ref().map(|options| shown(beams::mimetic(beam, dt, options))).join(" / ")
            };
            row(format!("{mesh}, {}", case_name(case)), sizes.iter().map(each));
        }
    }
}

pub fn inverse(finest: usize) {
    let sizes = Vec::from_iter([10, 20, 40].into_iter().filter(|&cells| cells <= finest));
    let slashed = |counts: &[usize]| Vec::from_iter(counts.iter().map(usize::to_string)).join(" / ");
    let title = format!("Approximate inverses, dt = {STEPS:?}");
    heading(&title, "options", sizes.iter().map(|cells| format!("a/h = {cells}")));
    for (options, expected) in EXPECTED {
        let cell = |(level, &cells): (usize, &usize)| {
            let found = approximate_inverse(cells, options).map_or_else(|error| error.to_string(), |it| slashed(&it));
            expected.get(level).map_or_else(|| found.clone(), |expected| format!("{found} ({})", slashed(expected)))
        };
        row(format!("`{options}`"), sizes.iter().enumerate().map(cell));
    }
}

pub fn double_saddle(finest: usize) {
    let runs = ["krylov=gmres tolerance=1e-13", "krylov=minres tolerance=1e-10"];
    heading("Double saddle point, hybrid", "1/h", runs.map(|options| format!("`{options}`")));
    for (cells, published) in DOUBLE_SADDLE.into_iter().filter(|row| row.0 <= finest) {
        row(cells, runs.into_iter().zip(published).map(|(run, paper)| beside(beams::double_saddle(cells, run), paper)));
    }
}

pub fn eigenvalues(finest: usize) {
    let cells = finest.min(20);
    let columns =
        ["triangular: distance of complex from 1", "triangular: real", "diagonal: negative", "diagonal: positive"];
    heading(&format!("Double saddle point, mixed, 1/h = {cells}"), "options", columns);
    let shown = |it: Enclosure| {
        let Enclosure { found, bound } = it;
        let verdict = if it.holds() { "" } else { " OUTSIDE" };
        format!("{:.4}, {:.4} ({:.4}, {:.4}){verdict}", found.low, found.high, bound.low, bound.high)
    };
    for options in VARIANTS {
        let pairs = [spectrum::triangular, spectrum::diagonal].map(|theorems| theorems(cells, options));
        let cells = pairs.map(|pair| pair.map_or_else(|error| [(); 2].map(|()| error.to_string()), |it| it.map(shown)));
        row(format!("`{options}`"), cells.as_flattened());
    }
}

pub fn growth(finest: usize) {
    // 2.25 times the cells along an edge give 11 times the unknowns.
    let small = (2 * finest / 5).clamp(4, 16);
    let sizes = [small, 9 * small / 4];
    let title = format!("Set-up for each unknown, 1/h = {} and {}", sizes[0], sizes[1]);
    heading(&title, "options", ["flow", "CPU microseconds", "bytes"]);
    for (options, flow) in METHODS {
        let cells = match sizes.map(|cells| cost(Beam::solid(cells, flow), options)) {
            [Ok(a), Ok(b)] => {
                [format!("{:.1}, {:.1}", 1e6 * a.seconds, 1e6 * b.seconds), format!("{:.0}, {:.0}", a.bytes, b.bytes)]
            }
            [Err(error), _] | [_, Err(error)] => [error.to_string(), String::new()],
        };
        row(format!("`{options}`"), [format!("{flow:?}")].into_iter().chain(cells));
    }
}
