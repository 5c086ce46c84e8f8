//! What a solve gave, as JSON and as text.

use std::fmt;
use std::path::{Path, PathBuf};

use porolith::io::LinearSystem;
use porolith::{Eigenvalues, FieldReport, Report};
use serde_json::{Value, json};

use crate::table::Table;

pub struct Outcome {
    pub path: PathBuf,
    pub report: Report,
    pub eigenvalues: Option<Eigenvalues>,
    entries: usize,
    /// For each of the report's fields, the relative error against a known solution that is not zero there.
    errors: Vec<Option<f64>>,
}

impl Outcome {
    pub fn new(path: &Path, system: &LinearSystem, report: Report, x: &[f64]) -> Self {
        let error = |field: &FieldReport| {
            let known = system.solution.as_ref()?;
            let rows = (0..x.len()).filter(|&row| system.labels.get(row).is_none_or(|&label| label == field.label));
            let (error, size) =
                rows.fold((0f64, 0f64), |(e, s), row| (e.hypot(x[row] - known[row]), s.hypot(known[row])));
            (size > 0.0).then(|| error / size)
        };
        let errors = report.fields.iter().map(error).collect();
        Self { path: path.to_owned(), report, eigenvalues: None, entries: system.matrix.values.len(), errors }
    }

    fn rows(&self) -> usize {
        self.report.fields.iter().map(|field| field.rows).sum()
    }

    /// A number that is not finite becomes `null`.
    pub fn json(&self) -> Value {
        let report = &self.report;
        let fields = report.fields.iter().zip(&self.errors).map(|(field, error)| {
            json!({
                "label": field.label,
                "role": field.role.name(),
                "rows": field.rows,
                "residual": field.residual,
                "plain_residual": field.plain_residual,
                "error_estimate": field.error_estimate,
                "error": error,
            })
        });
        let eigenvalues = self.eigenvalues.map(|found| {
            json!({
                "lowest": found.lowest,
                "highest_negative": found.highest_negative,
                "lowest_positive": found.lowest_positive,
                "highest": found.highest,
                "imaginary": found.imaginary,
            })
        });
        json!({
            "system": self.path.to_string_lossy(),
            "rows": self.rows(),
            "entries": self.entries,
            "converged": report.converged(),
            "reason": report.reason.name(),
            "method": report.method,
            "krylov": report.krylov,
            "iterations": report.iterations,
            "applications": report.applications,
            "residual": report.residual,
            "plain_residual": report.plain_residual,
            "setup_seconds": report.setup_seconds,
            "solve_seconds": report.solve_seconds,
            "peak_bytes": report.peak_bytes,
            "threads": report.threads,
            "reuse": report.reuse.name(),
            "fields": fields.collect::<Value>(),
            "notes": report.notes,
            "recipe": report.recipe,
            "resolved_recipe": report.resolved_recipe,
            "eigenvalues": eigenvalues,
        })
    }

    pub fn overview(&self) -> Vec<(&'static str, String)> {
        let report = &self.report;
        let mut lines = vec![
            ("system", format!("{}: {} rows, {} entries", self.path.display(), self.rows(), self.entries)),
            ("result", report.summary()),
            ("recipe", report.resolved_recipe.clone()),
            ("work", format!("{} applications of the preconditioner", report.applications)),
            ("time", format!("set-up {:.3} s, solve {:.3} s", report.setup_seconds, report.solve_seconds)),
            ("memory", format!("{} at the peak", mebibytes(report.peak_bytes))),
            ("threads", report.threads.to_string()),
        ];
        lines.extend(self.eigenvalues.map(|found| ("spectrum", found.to_string())));
        lines.extend(report.notes.iter().map(|note| ("note", note.clone())));
        lines
    }

    pub fn fields(&self) -> Table {
        let mut table =
            Table::new(&["label", "role", "rows", "residual", "plain residual", "estimated error", "error"]);
        let small = |value: f64| if value.is_nan() { String::new() } else { format!("{value:.1e}") };
        for (field, error) in self.report.fields.iter().zip(&self.errors) {
            let name = [field.label.to_string(), field.role.to_string(), field.rows.to_string()];
            let sizes = [field.residual, field.plain_residual, field.error_estimate, error.unwrap_or(f64::NAN)];
            table.push(name.into_iter().chain(sizes.map(small)));
        }
        table
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.overview().iter().try_for_each(|(name, text)| writeln!(out, "{name:8} {text}"))?;
        write!(out, "\n{}", self.fields())
    }
}

pub fn mebibytes(bytes: usize) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

/// The last system's object with the counts and times of the whole sequence, and every system's under `systems`.
pub fn sequence_json(outcomes: &[Outcome]) -> Value {
    let reports = || outcomes.iter().map(|outcome| &outcome.report);
    let mut whole = outcomes.last().map(Outcome::json).unwrap_or_default();
    whole["converged"] = reports().all(Report::converged).into();
    whole["iterations"] = reports().map(|report| report.iterations).sum::<usize>().into();
    whole["applications"] = reports().map(|report| report.applications).sum::<usize>().into();
    whole["setup_seconds"] = reports().map(|report| report.setup_seconds).sum::<f64>().into();
    whole["solve_seconds"] = reports().map(|report| report.solve_seconds).sum::<f64>().into();
    whole["peak_bytes"] = reports().map(|report| report.peak_bytes).max().into();
    whole["systems"] = outcomes.iter().map(Outcome::json).collect();
    whole
}

pub fn sequence_table(outcomes: &[Outcome]) -> String {
    let mut table =
        Table::new(&["system", "method", "set-up", "iterations", "residual", "set-up, s", "solve, s", "result"]);
    let seconds = |seconds: f64| format!("{seconds:.3}");
    for Outcome { path, report, .. } in outcomes {
        table.push([
            path.display().to_string(),
            report.method.clone(),
            report.reuse.name().to_owned(),
            report.iterations.to_string(),
            format!("{:.1e}", report.residual),
            seconds(report.setup_seconds),
            seconds(report.solve_seconds),
            report.reason.name().to_owned(),
        ]);
    }
    let total = |of: fn(&Report) -> f64| outcomes.iter().map(|outcome| of(&outcome.report)).sum::<f64>();
    let iterations = total(|report| report.iterations as f64).to_string();
    let (setup, solve) = (seconds(total(|report| report.setup_seconds)), seconds(total(|report| report.solve_seconds)));
    table.push(["total", "", "", &iterations, "", &setup, &solve, ""]);
    let spectrum = |outcome: &Outcome| Some(format!("\n{}: {}", outcome.path.display(), outcome.eigenvalues?));
    outcomes.iter().filter_map(spectrum).fold(table.to_string(), |text, line| text + &line)
}
