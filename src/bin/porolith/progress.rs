//! A progress bar on standard error, drawn only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use porolith::Progress;

const STEPS: u64 = 1000;

/// It leaves the screen when its last clone is dropped.
#[derive(Clone)]
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new(STEPS).with_style(style.progress_chars("=> ")).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    /// Shows a message while some work of unknown length goes on.
    pub fn during<T>(message: &str, work: impl FnOnce() -> T) -> T {
        let bar = Self::new();
        bar.show(0.0, message.to_owned());
        work()
    }

    /// `done` runs from 0 to 1.
    pub fn show(&self, done: f64, message: String) {
        self.0.set_position((done.clamp(0.0, 1.0) * STEPS as f64) as u64);
        self.0.set_message(message);
    }

    /// The way to the tolerance, in digits.
    pub fn show_iteration(&self, progress: &Progress) {
        let Progress { iteration, residual, tolerance, .. } = *progress;
        self.show(residual.ln() / tolerance.ln(), format!("iteration {iteration}, residual {residual:.1e}"));
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}
