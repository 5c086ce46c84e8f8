//! No false success: random systems against an accurate direct solve.
//! `POROLITH_DRAWS=0..10000 cargo test --test solver trust -- --nocapture` is the long run.

use std::collections::BTreeMap;
use std::ops::Range;

use porolith::{ErrorKind, Report};

use crate::draws::{Draw, Truth, Urn, vector_of};
use crate::support::*;

const QUICK: Range<u64> = 0..200;

/// Draws that once passed falsely.
const REGRESSIONS: [u64; 11] = [125, 326, 594, 947, 1288, 1342, 1346, 2212, 2668, 8877, 13180];

/// The first is the one under which 95% must converge. The second leaves even small blocks to multigrid.
const LIMITS: [&str; 2] = ["direct_limit=500", "direct_limit=30"];

const ALLOWED_ERROR: f64 = 1e-4;

/// The largest relative 2-norm of `deviation` over the fields, which are the labels, or the vectors that they make up.
fn worst_share(draw: &Draw, exact: &[f64], deviation: impl Fn(usize) -> f64) -> f64 {
    let field =
        |&(label, role): &(i32, _)| (label, vector_of(role).map_or(label.to_string(), |vector| vector.to_string()));
    let fields: BTreeMap<i32, String> = draw.system.roles.iter().map(field).collect();
    let mut norms = BTreeMap::<_, [f64; 2]>::new();
    for (row, label) in draw.system.labels.iter().enumerate() {
        let [off, size] = norms.entry(&fields[label]).or_default();
        (*off, *size) = (off.hypot(deviation(row)), size.hypot(exact[row]));
    }
    norms.values().filter(|[_, size]| *size > 0.0).map(|[off, size]| off / size).fold(0.0, f64::max)
}

/// The error of the worst field if the solve says that it has converged, and else what it says.
fn attempt(draw: &Draw, options: &str) -> Result<(f64, Report), String> {
    let (system, mut solver) = (&draw.system, solver_with(options));
    let mut x = vec![0.0; system.rhs.len()];
    let outcome = solver.load(system).and_then(|()| solver.solve(&system.rhs, &mut x));
    assert!(x.iter().all(|x| x.is_finite()));
    let report = outcome.map_err(|error| {
        // A coarse level has no row of the host's, so its message names the field.
        let is_located = ["row ", ": multigrid level "].iter().any(|words| error.message().contains(words));
        assert!(error.kind() == ErrorKind::Numerical && is_located, "{error}");
        error.to_string()
    })?;
    if !report.converged() {
        assert!(report.fields.len() == 1 || report.summary().contains(" in label "), "{report}");
        return Err(report.summary());
    }
    let Some(exact) = &system.solution else { return Ok((f64::INFINITY, report)) };
    let mean_error = x.iter().zip(exact).map(|(x, exact)| x - exact).sum::<f64>() / x.len() as f64;
    let shift = if draw.truth == Truth::Floating { mean_error } else { 0.0 };
    Ok((worst_share(draw, exact, |row| x[row] - shift - exact[row]), report))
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
    let (urn, mut tallies, mut wrong) = (Urn::new(), BTreeMap::<_, Tally>::new(), Vec::new());
    for seed in seeds() {
        let draw @ Draw { family, system, truth, twists, .. } = &urn.draw(seed);
        let (tally, is_well_posed) = (tallies.entry(*family).or_default(), system.solution.is_some());
        let uncertainty =
            system.solution.as_ref().map_or(f64::NAN, |x| worst_share(draw, x, |row| draw.uncertainty[row]));
        (tally.draws, tally.well_posed) = (tally.draws + 1, tally.well_posed + usize::from(is_well_posed));
        for (limit, converged) in LIMITS.into_iter().zip(&mut tally.converged) {
            let case = format!(
                "seed {seed}, {family}, {truth:?}, {} rows, uncertain {uncertainty:.0e}, {twists:?}, {limit}",
                system.rhs.len()
            );
            match attempt(draw, limit) {
                Ok((error, report)) if error > ALLOWED_ERROR => {
                    wrong.push(format!("WRONG {case}: error {error:.1e}: {report}"))
                }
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
