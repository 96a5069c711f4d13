//! The two adaptive rules for the step size.

use super::{StepControl, Trial, Verdict};
use crate::error::{Allowed, Error, Result};

/// Nothing else bounds the plan for a fluid at rest, which would grow until it overflowed.
const CEILING: f64 = 1e30;

/// What bounds a step whatever the rule says.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Caps {
    first: f64,
    largest: f64,
    courant_number: Option<f64>,
    growth: f64,
}

impl Caps {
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

    fn accept(&self, trial: &Trial<'_>, wish: f64) -> Verdict {
        let cap = trial.courant_step(self.courant_number).min(self.growth * trial.planned());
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
/// The Courant number and the growth cap it, also below Δt_min. A step that fails is halved.
///
/// ```
/// # use thermophase::prelude::*;
/// let control = EntropyRateStep::new(0.01, 0.04).sensitivity(1e4).courant_number(0.4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EntropyRateStep {
    caps: Caps,
    sensitivity: f64,
}

impl EntropyRateStep {
    /// The rule between Δt_min, which is also the first step, and Δt_max.
    pub fn new(smallest: f64, largest: f64) -> Self {
        let caps = Caps { first: smallest, largest, courant_number: None, growth: 1.2 };
        Self { caps, sensitivity: 1e3 }
    }

    /// Sets β, 1000 by default.
    #[must_use]
    pub fn sensitivity(self, sensitivity: f64) -> Self {
        Self { sensitivity, ..self }
    }
}

impl StepControl for EntropyRateStep {
    fn first_step(&self, resumed: Option<f64>) -> Result<f64> {
        let Caps { first: smallest, largest, .. } = self.caps;
        Allowed::Positive.check("the smallest step", smallest)?;
        Allowed::NonNegative.check("the sensitivity β", self.sensitivity)?;
        if !(smallest..f64::INFINITY).contains(&largest) {
            let range = format!("finite, and no less than the smallest, {smallest}");
            return Err(Error::parameter("the largest step", largest, range));
        }
        self.caps.first_step(resumed)
    }

    fn review(&mut self, trial: &Trial<'_>) -> Verdict {
        let calm = (1.0 + self.sensitivity * trial.entropy_rate().powi(2)).sqrt().recip();
        self.caps.accept(trial, self.caps.first.max(self.caps.largest * calm))
    }

    fn after_failure(&self, dt: f64) -> Option<f64> {
        Some(dt / 2.0)
    }
}

/// Keeps each step's [error estimate](Trial::error_estimate) under a tolerance.
///
/// The error at the end of a run is about proportional to the tolerance. An instability shows in
/// the estimate as soon as it starts, so this rule also holds one-pass at its capillary limit.
///
/// ```
/// # use thermophase::prelude::*;
/// let control = ErrorControlledStep::new(1e-4).first(1e-3).largest(0.5);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorControlledStep {
    caps: Caps,
    tolerance: f64,
}

impl ErrorControlledStep {
    /// The rule for a tolerance. 10⁻³ suits pictures, and 10⁻⁵ measurements.
    pub fn new(tolerance: f64) -> Self {
        let caps = Caps { first: 1e-4, largest: f64::INFINITY, courant_number: None, growth: 1.2 };
        Self { caps, tolerance }
    }

    /// Sets the first step, and the first after an [edit](super::Simulation::edit), which have no
    /// estimate to check them: 10⁻⁴ by default.
    #[must_use]
    pub fn first(self, dt: f64) -> Self {
        Self { caps: Caps { first: dt, ..self.caps }, ..self }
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
        // Aiming well under the tolerance leaves room for the estimate to move without a rejection.
        let room = (0.5 * self.tolerance / error).sqrt();
        if error > self.tolerance {
            return Verdict::Retry { dt: trial.dt() * room.max(0.1) };
        }
        // Going only part of the way damps the swings at a stability limit.
        let wish = trial.dt() * room;
        self.caps.accept(trial, (wish * trial.planned()).sqrt().min(wish.max(trial.dt())))
    }

    fn after_failure(&self, dt: f64) -> Option<f64> {
        Some(dt / 2.0)
    }
}
