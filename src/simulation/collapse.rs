//! Ending a run whose step has collapsed for good.

use crate::error::{Error, Result};

/// A process of the rate r meets a tolerance in steps of √tolerance/r. A step has collapsed if it is
/// under this share of that, for the quickest process that the grid can hold.
const COLLAPSED: f64 = 0.1;
/// It has done so for good after as many steps as would take a sound run through this many of
/// that process's times.
const PATIENCE: f64 = 30.0;

/// Counts the steps in a row that errors or failures have held far too short.
#[derive(Clone, Debug, Default)]
pub(super) struct Collapse {
    steps: f64,
    /// What last cut a step short.
    pub cause: Option<&'static str>,
}

impl Collapse {
    /// Takes the next step's size and the grid's quickest time. After an error it counts anew.
    pub fn check(&mut self, dt: f64, quickest: f64, tolerance: f64) -> Result<()> {
        let fineness = tolerance.min(1.0).sqrt();
        if dt >= COLLAPSED * fineness * quickest {
            self.steps = 0.0;
        }
        let Some(cause) = self.cause.take() else { return Ok(()) };
        self.steps += 1.0;
        if self.steps <= 1.0 + PATIENCE / fineness {
            return Ok(());
        }
        let steps = std::mem::take(&mut self.steps);
        Err(Error::setting(
            format!(
                "the step has collapsed: {cause} has held it far too short for {steps} steps, though \
                 the quickest process that the grid can hold takes {quickest:.1e}"
            ),
            "look for noise in a source or in your own scheme, or loosen the tolerance",
        ))
    }
}
