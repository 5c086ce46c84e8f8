//! The accelerator's own table of options.

use crate::error::{Error, Result, excerpt};
use crate::solver::options::Values::{Count, Number, Words};
use crate::solver::options::{Entry, checked, entry, read_pairs};

#[rustfmt::skip]
const TABLE: [Entry; 10] = [
    entry("method", Words("anderson|newton-krylov|plain"), "anderson",
        "plain is the host's own iteration, with the same tests."),
    entry("tolerance", Number(0.0, 1.0), "1e-6",
        "The change in one sweep at which to stop, relative to the size of each field."),
    entry("max_evaluations", Count(1, 1 << 31), "200",
        "The most sweeps of one run."),
    entry("depth", Count(1, 200), "30",
        "The differences that Anderson remembers, or the GMRES iterations of one Newton step."),
    entry("damping", Number(1e-12, 2.0), "auto",
        "The share of a sweep's change that anderson and plain take. auto is 1, or less for anderson on a divergent map."),
    entry("noise", Number(1e-16, 0.01), "1e-8",
        "The relative error of a sweep, such as the tolerance of its solvers. Its root is the difference step."),
    entry("forcing", Number(0.0, 0.9), "auto",
        "By how much GMRES lowers the residual in a Newton step. auto follows how linear the map proves to be."),
    entry("max_step", Number(1e-12, 1e12), "auto",
        "The longest step, measured like the residual. auto sets no bound."),
    entry("divergence", Number(1.0, 1e100), "1e10",
        "A residual this many times the best one ends the run as diverged."),
    entry("patience", Count(1, 1 << 31), "30",
        "So many iterates without a gain of 1% end it as stagnated, or as diverged if the residual is 10 times the best."),
];

/// A value for each entry of the table.
#[derive(Clone)]
pub struct Settings([String; TABLE.len()]);

impl Default for Settings {
    fn default() -> Self {
        Self(TABLE.map(|entry| entry.default.into()))
    }
}

fn position(key: &str) -> Result<usize> {
    TABLE.iter().position(|entry| entry.key.eq_ignore_ascii_case(key)).ok_or_else(|| {
        let keys = TABLE.map(|entry| entry.key).join(", ");
        Error::bad_option(format!("unknown option '{}'; those of an accelerator are {keys}", excerpt(key)))
    })
}

impl Settings {
    /// Takes all of the `key=value` pairs in `text`, or none.
    pub fn set_text(&mut self, text: &str) -> Result<()> {
        let mut changed = self.clone();
        read_pairs(text, |key, value| {
            let at = position(key)?;
            changed.0[at] = checked(&TABLE[at], key, value.trim())?;
            Ok(())
        })?;
        *self = changed;
        Ok(())
    }

    pub fn word(&self, key: &str) -> &str {
        &self.0[position(key).expect("the key is in the table")]
    }

    /// `None` for `auto`.
    pub fn optional(&self, key: &str) -> Option<f64> {
        self.word(key).parse().ok()
    }

    pub fn number(&self, key: &str) -> f64 {
        self.optional(key).expect("the table allows only numbers")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_the_table() {
        let manual = include_str!("../../../docs/coupling.md");
        for Entry { key, default, help, .. } in TABLE {
            let row = format!("| `{key}` | `{default}` | {help} |");
            assert!(manual.contains(&row), "docs/coupling.md lacks\n{row}");
        }
    }
}
