//! Counting time without drift, and landing on a given time without a sliver of a step.

use crate::error::{Error, Result};

/// What a run knows of time, besides its state's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    pub steps: u64,
    /// What rounding has lost from the state's time, to be given back.
    pub carry: f64,
    /// The time since the previous state, if there is one.
    pub history: Option<f64>,
    /// The step that the control asked for.
    pub planned: f64,
}

/// One step's move of the clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tick {
    pub dt: f64,
    pub time: f64,
    pub carry: f64,
}

/// Whether two times differ by round-off only, as 3 × 0.1 and 0.3 do.
pub(super) fn coincide(a: f64, b: f64) -> bool {
    (a - b).abs() <= 4.0 * f64::EPSILON * a.abs().max(b.abs())
}

impl Clock {
    pub fn new(planned: f64) -> Self {
        Self { steps: 0, carry: 0.0, history: None, planned }
    }

    /// A step of about `wish` from `now` that does not pass `target`, which may be infinite.
    pub(super) fn tick(&self, now: f64, wish: f64, target: f64) -> Result<Tick> {
        if !(wish > 0.0 && (now + wish).is_finite()) || coincide(now, now + wish / 4.0) {
            let range = format!("finite, and large enough to advance the clock from t = {now}");
            return Err(Error::parameter("the step", wish, range));
        }
        let mut dt = wish;
        if target.is_finite() {
            let remaining = target - now - self.carry;
            let slack = 1e-9 * wish + 4.0 * f64::EPSILON * target.abs();
            if remaining <= wish + slack {
                // A gap of round-off is no reason to change the step.
                let dt = if remaining >= wish - slack { wish } else { remaining };
                return Ok(Tick { dt, time: target, carry: 0.0 });
            }
            if remaining < 2.0 * wish - slack {
                dt = remaining / 2.0;
            }
        }
        // Kahan's compensated sum.
        let advance = dt + self.carry;
        let time = now + advance;
        Ok(Tick { dt, time, carry: advance - (time - now) })
    }
}
