//! What an accelerator of the iteration `x ← g(x)` must do. It never calls the map: it names the next point, and hears
//! the residual `f = g(x) - x` there.

use super::Space;
use crate::error::Result;
use crate::sparse::Buffer;

/// A point that the iteration has accepted.
pub struct Iterate {
    pub x: Buffer<f64>,
    pub f: Buffer<f64>,
}

/// In the norm of the [`Space`].
#[derive(Clone, Copy, Default)]
pub struct Scales {
    /// The length of `x` or of `g(x)`.
    pub size: f64,
    /// A residual that is small enough.
    pub goal: f64,
    /// `|Δx| / |Δf|` of the last step, and 1 before there is one.
    pub secant: f64,
}

/// The next point is the latest iterate plus a multiple of the step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    /// A new step, toward the next iterate. The caller may shorten it.
    Trial,
    /// A new step that only serves a difference quotient. The caller may shorten and reverse it.
    Probe,
    /// The same step, with its multiple reduced by this factor.
    Shorten(f64),
    /// No step lowers the residual.
    GiveUp,
}

pub trait Acceleration: Send {
    /// Writes the first step from a new iterate.
    fn leave(
        &mut self,
        space: &mut Space<'_>,
        previous: Option<&Iterate>,
        latest: &Iterate,
        scales: Scales,
        step: &mut [f64],
    ) -> Result<Request>;

    /// Hears `f` at `latest.x + multiple step`. `None` accepts that point as the next iterate.
    fn hear(
        &mut self,
        _space: &mut Space<'_>,
        _latest: &Iterate,
        _f: &[f64],
        _multiple: f64,
        _step: &mut [f64],
    ) -> Result<Option<Request>> {
        Ok(None)
    }

    /// The weights have changed, at a new iterate.
    fn reweigh(&mut self, _space: &mut Space<'_>) -> Result<()> {
        Ok(())
    }
}
