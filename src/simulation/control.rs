//! Choosing step sizes.

use std::fmt;

use super::adaptive::{CEILING, Caps};
use crate::error::{Allowed, Result};

/// A rule for the step size.
///
/// The simulation shortens a planned step to land on a requested time, and never lengthens one.
///
/// ```
/// use thermophase::simulation::{StepControl, Trial, Verdict};
///
/// /// Takes steps of Δt and 2Δt in turn.
/// struct Alternating(f64);
///
/// impl StepControl for Alternating {
///     fn first_step(&self, resumed: Option<f64>) -> thermophase::Result<f64> {
///         Ok(resumed.unwrap_or(self.0))
///     }
///     fn review(&mut self, trial: &Trial<'_>) -> Verdict {
///         Verdict::Accept { next: 3.0 * self.0 - trial.planned() }
///     }
/// }
/// ```
pub trait StepControl: Send + Sync {
    /// Checks the rule's settings and plans the first step. After a restore, `resumed` is the step
    /// that was planned when the checkpoint was taken.
    ///
    /// # Errors
    /// If a setting is out of range.
    fn first_step(&self, resumed: Option<f64>) -> Result<f64>;

    /// Judges a step that the scheme has solved. Change your own state only when accepting.
    fn review(&mut self, trial: &Trial<'_>) -> Verdict;

    /// The step to try after one of `dt` did not converge, blew up, or left T ≤ 0 or a NaN. `None`, the
    /// default, makes that an error.
    fn after_failure(&self, dt: f64) -> Option<f64> {
        let _ = dt;
        None
    }

    /// Whether the simulation is to shorten planned steps, as it does for the adaptive rules of
    /// this crate. By default it is not.
    fn safeguards(&self) -> Option<Safeguards> {
        None
    }

    /// The numbers that the rule carries from step to step, for checkpoints.
    fn memory(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Takes back what [`memory`](Self::memory) gave, which is of the same length.
    fn set_memory(&mut self, memory: &[f64]) {
        let _ = memory;
    }
}

impl<C: StepControl + ?Sized> StepControl for Box<C> {
    fn first_step(&self, resumed: Option<f64>) -> Result<f64> {
        (**self).first_step(resumed)
    }

    fn review(&mut self, trial: &Trial<'_>) -> Verdict {
        (**self).review(trial)
    }

    fn after_failure(&self, dt: f64) -> Option<f64> {
        (**self).after_failure(dt)
    }

    fn safeguards(&self) -> Option<Safeguards> {
        (**self).safeguards()
    }

    fn memory(&self) -> Vec<f64> {
        (**self).memory()
    }

    fn set_memory(&mut self, memory: &[f64]) {
        (**self).set_memory(memory);
    }
}

/// Asks a simulation to keep a rule's steps under the scheme's limits and its Courant number, to
/// start them gently and let them grow by at most 1.2, to resolve the forcing and land on its jumps,
/// and to estimate the error of a first step. Whether a failed step is tried again stays with
/// [`StepControl::after_failure`].
///
/// ```
/// use thermophase::simulation::{Safeguards, StepControl, Trial, Verdict};
///
/// /// Steps of 0.1, where that is safe.
/// struct Careful;
///
/// impl StepControl for Careful {
///     fn first_step(&self, _: Option<f64>) -> thermophase::Result<f64> {
///         Ok(0.1)
///     }
///     fn review(&mut self, _: &Trial<'_>) -> Verdict {
///         Verdict::Accept { next: 0.1 }
///     }
///     fn safeguards(&self) -> Option<Safeguards> {
///         Some(Safeguards::new(1e-3))
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Safeguards {
    pub(super) tolerance: f64,
    pub(super) first: First,
    /// For a rule that does not cap its own steps.
    pub(super) caps: Option<Caps>,
}

/// Where a first step comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum First {
    /// From a rule that asks for no error estimate.
    Given,
    Checked,
    /// From the problem, and checked.
    Chosen,
}

impl Safeguards {
    /// Within a step, each wall's value and each source will be straight to this share of its size.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, first: First::Checked, caps: Some(Caps::from_first(CEILING)) }
    }
}

/// What a [`StepControl`] makes of a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// Keep it.
    Accept {
        /// The size to plan for the following step.
        next: f64,
    },
    /// Throw it away, and take it again.
    Retry {
        /// The smaller size to try.
        dt: f64,
    },
}

/// The measures of a step that cost a pass over the fields.
pub(super) trait Measures {
    fn courant_rate(&self) -> f64;
    fn entropy_rate(&self) -> f64;
    fn entropy_scale(&self) -> f64;
    fn error_estimate(&self) -> Option<f64>;
    /// Whether the step limits admit ripples that steps follow only roughly.
    fn has_undamped_ripples(&self) -> bool;
}

/// A solved step, before it is kept. Its measures are computed only when asked for.
pub struct Trial<'a> {
    pub(super) time: f64,
    pub(super) dt: f64,
    pub(super) planned: f64,
    pub(super) sweeps: usize,
    pub(super) courant_number: f64,
    pub(super) measures: &'a dyn Measures,
}

impl Trial<'_> {
    /// The time at the end of the step.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The size of the step.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The size that was planned. It is above [`dt`](Self::dt) if the step was cut to land on a time.
    pub fn planned(&self) -> f64 {
        self.planned
    }

    /// The sweeps that the step took.
    pub fn sweeps(&self) -> usize {
        self.sweeps
    }

    /// The step at which the new velocity reaches a Courant number, by default the scheme's own.
    pub fn courant_step(&self, courant_number: Option<f64>) -> f64 {
        courant_number.unwrap_or(self.courant_number) / self.measures.courant_rate()
    }

    /// The change in the true entropy over Δt.
    pub fn entropy_rate(&self) -> f64 {
        self.measures.entropy_rate()
    }

    /// The largest Δt²·|x″|/2 over φ, T, v and the tracers, each relative to its size: the error that a
    /// first-order step would have made. `None` on a first step, unless the rule has [`Safeguards`].
    ///
    /// The size of a scalar is its range, and of v its largest component, down to what round-off
    /// allows. A velocity that is negligible beside what the forces could drive is left out, so a
    /// fluid at rest takes long steps.
    pub fn error_estimate(&self) -> Option<f64> {
        self.measures.error_estimate()
    }
}

impl fmt::Debug for Trial<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trial")
            .field("time", &self.time)
            .field("dt", &self.dt)
            .finish_non_exhaustive()
    }
}

/// The same step every time. A step that fails is an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedStep(f64);

impl FixedStep {
    /// Steps of `dt`.
    pub fn new(dt: f64) -> Self {
        Self(dt)
    }
}

impl StepControl for FixedStep {
    fn first_step(&self, _: Option<f64>) -> Result<f64> {
        Allowed::Positive.check("the fixed step", self.0)
    }

    fn review(&mut self, _: &Trial<'_>) -> Verdict {
        Verdict::Accept { next: self.0 }
    }
}
