//! `--report`: one self-contained HTML page about a solve. It has no scripts, and all text in it is escaped.

mod convergence;
mod html;
mod pattern;

use porolith::io::LinearSystem;

pub use convergence::Convergence;
use html::{bars, escaped, table};

use crate::inspect::Survey;
use crate::outcome::{Outcome, mebibytes};

pub fn render(system: &LinearSystem, outcome: &Outcome, convergence: &Convergence) -> String {
    let (report, survey) = (&outcome.report, Survey::of(system));
    let title = escaped(&outcome.path.display().to_string());
    let (class, verdict) = if report.converged() { ("good", "Converged") } else { ("bad", "Not converged") };
    let mut overview = outcome.overview();
    overview.extend(survey.findings().into_iter().map(|finding| ("warning", finding)));
    let overview: String =
        overview.iter().map(|(name, text)| format!("<dt>{name}</dt><dd>{}</dd>", escaped(text))).collect();

    let seconds = [("set-up", report.setup_seconds), ("solve", report.solve_seconds)];
    let bytes = [
        ("the input as CSR", 12 * system.matrix.values.len()),
        ("peak at iteration 1", convergence.early_bytes),
        ("peak at the end", report.peak_bytes),
    ];
    let time = bars(&seconds.map(|(phase, seconds)| (phase, seconds, format!("{seconds:.3} s"))));
    let memory = bars(&bytes.map(|(phase, bytes)| (phase, bytes as f64, mebibytes(bytes))));
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: Porolith</title>
<style>{style}</style>
<h1>{title} <span class="{class}">{verdict}</span></h1>
<dl>{overview}</dl>
<h2>Convergence by field</h2>
{plot}
{fields}
<h2>Time and memory</h2>
<div class="pair">{time}{memory}</div>
<h2>Preconditioner</h2>
<pre>{recipe}</pre>
<h2>Matrix</h2>
<div class="pair">{pattern}{blocks}</div>
{scales}
<footer>Porolith {version}</footer>
</html>
"#,
        style = include_str!("style.css"),
        plot = convergence.plot(),
        fields = table(&outcome.fields()),
        recipe = escaped(&report.recipe),
        pattern = pattern::figure(system),
        blocks = table(&survey.block_table()),
        scales = table(&survey.field_table()),
        version = env!("CARGO_PKG_VERSION"),
    )
}
