//! How far a step's sweeps go.

use crate::error::{Allowed, Error, Result};
use crate::real::Real;

/// When the sweeps that solve a step stop.
///
/// ```
/// use thermophase::{prelude::*, schemes::Iteration};
///
/// let strict = SchemeI::default().iteration(Iteration::default().tolerance(1e-12));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Iteration {
    pub(super) tolerance: Option<f64>,
    pub(super) max_sweeps: usize,
    pub(super) acceleration: Option<usize>,
}

impl Default for Iteration {
    fn default() -> Self {
        Self { tolerance: None, max_sweeps: 200, acceleration: None }
    }
}

impl Iteration {
    /// A step is solved when a sweep changes no field by more than this share of its
    /// size: 10⁻⁹ by default. A field's size counts as at most a thousand times its variation, so a
    /// faint signal is solved too. Nothing tighter than 16 units of round-off is asked for, which is
    /// 2·10⁻⁶ in `f32`.
    ///
    /// Unless this is set, Scheme II stops sooner if what is left to change is under 10⁻⁵ of each
    /// field's size, and the entropy defect is under 10⁻⁹ of the production.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The sweeps after which a step has failed: 200 by default.
    pub fn max_sweeps(self, max_sweeps: usize) -> Self {
        Self { max_sweeps, ..self }
    }

    /// How many sweeps Anderson acceleration looks back once they contract slowly, up to 15. Each
    /// costs two copies of the fields, and 0 turns it off. By default the scheme chooses.
    pub fn acceleration(self, depth: usize) -> Self {
        Self { acceleration: Some(depth), ..self }
    }

    pub(super) fn tolerance_for<T: Real>(&self) -> f64 {
        self.tolerance.unwrap_or(1e-9).max(16.0 * T::epsilon().as_f64())
    }

    pub(super) fn check(&self) -> Result<()> {
        Allowed::Positive.check("the tolerance of the sweeps", self.tolerance.unwrap_or(1.0))?;
        if self.max_sweeps == 0 {
            return Err(Error::parameter("the number of sweeps", 0.0, "at least 1"));
        }
        Ok(())
    }
}
