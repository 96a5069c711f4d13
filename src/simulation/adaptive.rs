//! The two adaptive rules for the step size.

use super::control::First;
use super::{Safeguards, StepControl, Trial, Verdict};
use crate::error::{Allowed, Error, Result};

/// Nothing else bounds the plan for a fluid at rest, which would grow until it overflowed.
pub(super) const CEILING: f64 = 1e30;

/// The paper's rule keeps near this error on immiscible fluids. Their entropy says little of the
/// ripples on a thin liquid, which steps at the limit of stability would follow only to a third.
const RIPPLE_TOLERANCE: f64 = 1e-2;

/// The next step that an error estimate allows.
fn step_for(trial: &Trial<'_>, error: f64, tolerance: f64) -> f64 {
    // Going only part of the way damps the swings at a stability limit.
    let wish = trial.dt() * room(error, tolerance);
    (wish * trial.planned()).sqrt().min(wish.max(trial.dt()))
}

/// Aiming well under the tolerance leaves room for the estimate to move without a rejection.
fn room(error: f64, tolerance: f64) -> f64 {
    (0.5 * tolerance / error).sqrt()
}

/// What bounds a step whatever the rule says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Caps {
    first: f64,
    largest: f64,
    courant_number: Option<f64>,
    growth: f64,
}

impl Caps {
    pub fn from_first(first: f64) -> Self {
        Self { first, largest: f64::INFINITY, courant_number: None, growth: 1.2 }
    }

    fn first_step(&self, resumed: Option<f64>) -> Result<f64> {
        Allowed::Positive.check("the first step", self.first)?;
        Allowed::PositiveOrInfinite.check("the largest step", self.largest)?;
        Allowed::PositiveOrInfinite
            .check("the Courant number", self.courant_number.unwrap_or(1.0))?;
        if !(1.0..=10.0).contains(&self.growth) {
            return Err(Error::parameter("the growth of the step", self.growth, "from 1 to 10"));
        }
        Ok(resumed.unwrap_or(self.first).min(self.largest))
    }

    pub fn accept(&self, trial: &Trial<'_>, wish: f64) -> Verdict {
        let courant = trial.courant_step(self.courant_number);
        if trial.dt() > 1.5 * courant {
            return Verdict::Retry { dt: courant };
        }
        // Even a rule that may not grow must recover from a gentle start.
        let regained = if self.growth == 1.0 { self.first.min(1.2 * trial.planned()) } else { 0.0 };
        let cap = courant.min(regained.max(self.growth * trial.planned()));
        Verdict::Accept { next: wish.min(cap).min(self.largest).min(CEILING) }
    }
}

macro_rules! caps {
    ($rule:ty) => {
        impl $rule {
            /// Caps Δt·max Σ|v_a|/h_a at this number, in place of the scheme's own.
            #[must_use]
            pub fn courant_number(mut self, courant_number: f64) -> Self {
                self.caps.courant_number = Some(courant_number);
                self
            }

            /// Lets a step be at most this many times the last, 1.2 by default.
            #[must_use]
            pub fn growth(mut self, growth: f64) -> Self {
                self.caps.growth = growth;
                self
            }
        }
    };
}

caps!(EntropyRateStep);
caps!(ErrorControlledStep);

/// The paper's rule, after Zhang and Qiao: Δt = max(Δt_min, Δt_max/√(1 + β·S′²)).
///
/// The Courant number, the growth and the [`Safeguards`] cap it, also below Δt_min. So does an
/// [error estimate](Trial::error_estimate) near 1%, for immiscible fluids. A step that fails is halved.
///
/// ```
/// # use thermophase::prelude::*;
/// let control = EntropyRateStep::new(0.01, 0.04).sensitivity(1e4).courant_number(0.4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EntropyRateStep {
    caps: Caps,
    sensitivity: Option<f64>,
}

impl EntropyRateStep {
    /// The rule between Δt_min, which also bounds the first step, and Δt_max.
    pub fn new(smallest: f64, largest: f64) -> Self {
        let caps = Caps { largest, ..Caps::from_first(smallest) };
        Self { caps, sensitivity: None }
    }

    /// Sets β, which has units; the paper has 1000. By default it is such that a step changes the
    /// entropy by at most a thousandth of what the interfaces and the range of T could hold.
    #[must_use]
    pub fn sensitivity(self, sensitivity: f64) -> Self {
        Self { sensitivity: Some(sensitivity), ..self }
    }
}

impl StepControl for EntropyRateStep {
    fn first_step(&self, resumed: Option<f64>) -> Result<f64> {
        let Caps { first: smallest, largest, .. } = self.caps;
        Allowed::Positive.check("the smallest step", smallest)?;
        Allowed::NonNegative.check("the sensitivity β", self.sensitivity.unwrap_or(0.0))?;
        if !(smallest..f64::INFINITY).contains(&largest) {
            let range = format!("finite, and no less than the smallest, {smallest}");
            return Err(Error::parameter("the largest step", largest, range));
        }
        self.caps.first_step(resumed)
    }

    fn review(&mut self, trial: &Trial<'_>) -> Verdict {
        let rate = trial.entropy_rate();
        let unrest = match self.sensitivity {
            Some(sensitivity) => sensitivity * rate.powi(2),
            None if rate == 0.0 => 0.0,
            None => (1e3 * rate * self.caps.largest / trial.measures.entropy_scale()).powi(2),
        };
        let wish = self.caps.first.max(self.caps.largest / (1.0 + unrest).sqrt());
        let error = trial.measures.has_undamped_ripples().then(|| trial.error_estimate()).flatten();
        let accurate = error.map_or(wish, |error| step_for(trial, error, RIPPLE_TOLERANCE));
        self.caps.accept(trial, wish.min(accurate))
    }

    fn safeguards(&self) -> Option<Safeguards> {
        Some(Safeguards { tolerance: 1e-3, first: First::Given, caps: None })
    }

    fn after_failure(&self, dt: f64) -> Option<f64> {
        Some(dt / 2.0)
    }
}

/// Keeps each step's [error estimate](Trial::error_estimate) under a tolerance.
///
/// The error at the end of a run is about proportional to the tolerance, at any amplitude and in
/// any units. The [`Safeguards`] apply, with the same tolerance.
///
/// ```
/// # use thermophase::prelude::*;
/// let control = ErrorControlledStep::new(1e-4).first(1e-3).largest(0.5);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorControlledStep {
    caps: Caps,
    tolerance: f64,
    first: First,
}

impl ErrorControlledStep {
    /// The rule for a tolerance. 10⁻³ suits pictures, and 10⁻⁵ measurements.
    pub fn new(tolerance: f64) -> Self {
        // This first step serves only a rule that wraps this one, and leaves out its safeguards.
        let caps = Caps::from_first(1e-4);
        Self { caps, tolerance, first: First::Chosen }
    }

    /// Bounds the first step, and the first after a large [edit](super::Simulation::edit). By
    /// default they follow from the problem. Either way their error is checked.
    #[must_use]
    pub fn first(self, dt: f64) -> Self {
        Self { caps: Caps { first: dt, ..self.caps }, first: First::Checked, ..self }
    }

    /// Sets the largest step. By default there is none.
    #[must_use]
    pub fn largest(self, dt: f64) -> Self {
        Self { caps: Caps { largest: dt, ..self.caps }, ..self }
    }
}

impl StepControl for ErrorControlledStep {
    fn first_step(&self, resumed: Option<f64>) -> Result<f64> {
        Allowed::Positive.check("the tolerance of the step control", self.tolerance)?;
        self.caps.first_step(resumed)
    }

    fn review(&mut self, trial: &Trial<'_>) -> Verdict {
        let Some(error) = trial.error_estimate() else {
            return self.caps.accept(trial, trial.planned());
        };
        if error > self.tolerance {
            return Verdict::Retry { dt: trial.dt() * room(error, self.tolerance).max(0.1) };
        }
        self.caps.accept(trial, step_for(trial, error, self.tolerance))
    }

    fn safeguards(&self) -> Option<Safeguards> {
        Some(Safeguards { tolerance: self.tolerance, first: self.first, caps: None })
    }

    fn after_failure(&self, dt: f64) -> Option<f64> {
        Some(dt / 2.0)
    }
}
