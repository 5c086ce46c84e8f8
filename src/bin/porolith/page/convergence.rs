//! The residual of each field as the iterations go on.

use std::ops::ControlFlow;
use std::sync::mpsc;

use porolith::io::LinearSystem;
use porolith::{Report, Solver};

use super::html::escaped;
use crate::input::solve_loaded;

/// A Krylov method knows only the norm of its residual, so the fields' shares come from solves that are stopped
/// early. This many cost about five whole solves.
const STOPS: usize = 8;
const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 280.0;
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31"];

struct Curve {
    name: String,
    /// Iterations and residuals.
    points: Vec<(usize, f64)>,
}

pub struct Convergence {
    whole: Curve,
    fields: Vec<Curve>,
    /// The peak of memory up to the end of the first iteration.
    pub(super) early_bytes: usize,
}

impl Convergence {
    /// Repeats the solve that gave `report`, with a solver that has been loaded but not yet used.
    pub fn trace(solver: &mut Solver, system: &LinearSystem, report: &Report) -> porolith::Result<Self> {
        let curve = |name| Curve { name, points: Vec::new() };
        let mut fields: Vec<_> = report.fields.iter().map(|it| curve(format!("{} {}", it.label, it.role))).collect();
        let mut whole = curve("stopping norm".to_owned());
        let mut stops: Vec<_> =
            (0..=STOPS).map(|stop| 1 + stop * report.iterations.saturating_sub(1) / STOPS).collect();
        stops.dedup();
        let mut early_bytes = usize::MAX;
        for stop in stops {
            let (sender, history) = mpsc::channel();
            solver.set_monitor(move |progress| match sender.send((progress.iteration, progress.residual)) {
                Ok(()) if progress.iteration < stop => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            });
            let (stopped, _) = solve_loaded(solver, system)?;
            early_bytes = early_bytes.min(stopped.peak_bytes);
            whole.points = history.try_iter().collect();
            for (curve, field) in fields.iter_mut().zip(&stopped.fields) {
                curve.points.push((stopped.iterations, field.residual));
            }
        }
        Ok(Self { whole, fields, early_bytes })
    }

    pub(super) fn plot(&self) -> String {
        let all = || self.fields.iter().chain([&self.whole]).flat_map(Curve::digits);
        let last = all().map(|(iteration, _)| iteration).max().unwrap_or(0).max(1);
        let (low, high) = all().fold((-1f64, 0f64), |(low, high), (_, at)| (low.min(at.floor()), high.max(at.ceil())));
        let x = |iteration: usize| WIDTH * iteration as f64 / last as f64;
        let y = |digits: f64| HEIGHT * (high - digits) / (high - low);

        let mut shapes = String::new();
        for decade in (low as i32..=high as i32).rev().step_by((high - low) as usize / 10 + 1) {
            let y = y(decade.into());
            shapes +=
                &format!(r#"<path class="grid" d="M0 {y:.1}H{WIDTH}"/><text x="-26" y="{y:.1}">1e{decade}</text>"#);
        }
        for iteration in (0..=last).step_by(last.div_ceil(10)) {
            shapes += &format!(r#"<text x="{:.1}" y="{}">{iteration}</text>"#, x(iteration), HEIGHT + 16.0);
        }
        let mut legend = String::new();
        let coloured = self.fields.iter().zip(COLOURS.iter().cycle()).map(|(curve, &colour)| (curve, colour, true));
        for (curve, colour, has_marks) in [(&self.whole, "gray", false)].into_iter().chain(coloured) {
            let places = || curve.digits().map(|(iteration, digits)| (x(iteration), y(digits)));
            let points: String = places().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            shapes += &format!(r#"<polyline stroke="{colour}" points="{points}"/>"#);
            for (x, y) in places().filter(|_| has_marks) {
                shapes += &format!(r#"<circle fill="{colour}" cx="{x:.1}" cy="{y:.1}" r="3"/>"#);
            }
            legend += &format!(r#"<span><i style="background:{colour}"></i>{}</span> "#, escaped(&curve.name));
        }
        let (width, height) = (WIDTH + 70.0, HEIGHT + 40.0);
        format!(
            r#"<figure><svg role="img" aria-label="Residuals by iteration" viewBox="-52 -12 {width} {height}">{shapes}</svg>
<div class="legend">{legend}</div>
<figcaption>Each field's share of the balanced residual, by iteration.</figcaption></figure>"#
        )
    }
}

impl Curve {
    /// The points that a logarithmic axis can show.
    fn digits(&self) -> impl Iterator<Item = (usize, f64)> {
        self.points.iter().map(|&(iteration, residual)| (iteration, residual.log10())).filter(|(_, at)| at.is_finite())
    }
}
