//! What adaptive control remembers since the run last began anew.

use super::adaptive::CEILING;
use crate::model::{PerUnknown, Problem, equations::scales::Scales};
use crate::real::Real;

/// A speed is negligible under this share of what the stresses that are present could drive. While
/// they have changed by less than this share, only that change can have stirred the fluid, and it
/// sets the level. So a faint instability among steady stresses is still followed.
const NEGLIGIBLE: f64 = 1e-3;

/// The last time that the run began anew: its start, a large edit or a jump.
#[derive(Clone, Debug, Default)]
pub(crate) struct Onset {
    pub time: f64,
    /// The longest step that may follow it. This is short if the fields were rough.
    pub first: f64,
    /// What the first attempt showed the fields to grow to, and by when. A field that starts from
    /// nothing has no size of its own.
    pub foreseen: PerUnknown<f64>,
    pub until: f64,
    /// How far the pressure has moved since, as a share of the stresses, up to what matters.
    pub unrest: f64,
}

impl Onset {
    pub fn new<T: Real, const D: usize>(problem: &Problem<T, D>, time: f64) -> Self {
        Self {
            time,
            first: CEILING,
            foreseen: problem.per_unknown(|_| 0.0),
            until: time,
            unrest: 0.0,
        }
    }

    pub fn restart(&mut self, time: f64, first: f64) {
        (self.time, self.first, self.until) = (time, first, time);
        self.foreseen.fill(0.0);
    }

    /// Steps that grow slowly from the quickest time scale damp each mode as they pass its own.
    pub fn longest_step(&self, now: f64) -> f64 {
        self.first + (now - self.time) / 2.0
    }

    /// The unrest after a step that has moved the pressure by `change`, which takes a pass.
    pub fn unrest_after<T: Real, const D: usize>(
        &self,
        scales: &Scales<'_, T, D>,
        change: impl Fn() -> f64,
    ) -> f64 {
        // Where there is no stress the share is NaN, and `min` passes over it.
        if self.unrest < NEGLIGIBLE {
            NEGLIGIBLE.min(self.unrest + change() / scales.stress())
        } else {
            NEGLIGIBLE
        }
    }
}
