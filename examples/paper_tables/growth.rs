//! How the set-up of each method grows with the cantilever.

use std::time::Instant;

use porolith::gallery::Flow;

use crate::answers::loaded;
use crate::beams::{Beam, UNDRAINED};
use crate::counts::Result;

/// Each method, with the form that it is for.
pub const METHODS: [(&str, Flow); 10] = [
    ("method=hybrid", Flow::Hybrid),
    ("method=hybrid", Flow::HybridWithFluxes),
    ("method=mimetic", Flow::Hybrid),
    ("method=approximate-inverse inverse.pattern=static", Flow::Mixed),
    ("method=approximate-inverse inverse.pattern=dynamic", Flow::Mixed),
    ("method=approximate-inverse inverse.pattern=combined", Flow::Mixed),
    ("method=approximate-inverse inner=fsai", Flow::Mixed),
    ("method=double-saddle", Flow::Mixed),
    ("method=double-saddle", Flow::Hybrid),
    ("method=double-saddle krylov=minres", Flow::Hybrid),
];

/// For each unknown.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

/// The time for which this thread has run, where the system tells.
fn thread_seconds() -> Option<f64> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    statistics.split(' ').next()?.parse().ok().map(|nanoseconds: f64| 1e-9 * nanoseconds)
}

/// The time is the set-up's. The memory is that of one iteration, without a Krylov basis that depends on the count.
pub fn cost(beam: Beam, options: &str) -> Result<Cost> {
    let system = beam.symmetric(UNDRAINED)?;
    let mut solver = loaded(&system, &format!("{options} direct_limit=50 max_iterations=1 threads=1"))?;
    let (start, before) = (Instant::now(), thread_seconds());
    solver.setup()?;
    let seconds = thread_seconds().zip(before).map_or(start.elapsed().as_secs_f64(), |(after, before)| after - before);
    let peak_bytes = solver.solve(&system.rhs, &mut vec![0.0; system.rhs.len()])?.peak_bytes;
    let rows = system.rhs.len() as f64;
    Ok(Cost { seconds: seconds / rows, bytes: peak_bytes as f64 / rows })
}
