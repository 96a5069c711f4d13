//! When an observer runs.

use std::time::Duration;

use super::clock::coincide;
use crate::error::{Allowed, Error, Result};

/// When an [`Observer`](super::Observer) runs. Steps are shortened to land on scheduled times.
///
/// Steps and times count from zero, not from where a run happens to begin. So a schedule has no
/// state but the clock, and a resumed run keeps it exactly.
///
/// ```
/// use std::time::Duration;
/// use thermophase::prelude::*;
///
/// let pictures = Schedule::every_time(0.5).or(Schedule::at_times([0.1, 0.2]));
/// let checkpoints = Schedule::every_wall_time(Duration::from_secs(600));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule(Vec<Trigger>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Trigger {
    Steps(u64),
    Interval(f64),
    Time(f64),
    WallTime(Duration),
}

impl Schedule {
    /// At the start, and after every `steps` steps.
    pub fn every_steps(steps: u64) -> Self {
        Self(vec![Trigger::Steps(steps)])
    }

    /// At every multiple of `interval`, t = 0 included.
    pub fn every_time(interval: f64) -> Self {
        Self(vec![Trigger::Interval(interval)])
    }

    /// At each of these times, in any order.
    pub fn at_times(times: impl IntoIterator<Item = f64>) -> Self {
        Self(times.into_iter().map(Trigger::Time).collect())
    }

    /// After the first step that ends this long after the observer last ran. It moves no step.
    pub fn every_wall_time(interval: Duration) -> Self {
        Self(vec![Trigger::WallTime(interval)])
    }

    /// Whenever either schedule is due.
    #[must_use]
    pub fn or(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub(super) fn check(&self, end: f64) -> Result<()> {
        self.0.iter().try_for_each(|trigger| match *trigger {
            Trigger::Steps(0) => {
                Err(Error::parameter("a schedule's number of steps", 0.0, "at least 1"))
            }
            Trigger::Interval(interval)
                if Allowed::Positive.contains(interval) && coincide(end, end + interval / 16.0) =>
            {
                let range = format!("large enough to advance the clock at t = {end}");
                Err(Error::parameter("a schedule's interval", interval, range))
            }
            Trigger::Interval(interval) => {
                Allowed::Positive.check("a schedule's interval", interval).map(drop)
            }
            Trigger::Time(time) => Allowed::Finite.check("a scheduled time", time).map(drop),
            Trigger::Steps(_) | Trigger::WallTime(_) => Ok(()),
        })
    }

    pub(super) fn is_due(&self, step: u64, time: f64, waited: impl Fn() -> Duration) -> bool {
        self.0.iter().any(|trigger| match *trigger {
            Trigger::Steps(steps) => step.is_multiple_of(steps),
            Trigger::Interval(interval) => coincide(time, (time / interval).round() * interval),
            Trigger::Time(wanted) => coincide(time, wanted),
            Trigger::WallTime(interval) => waited() >= interval,
        })
    }

    /// The first time after `now` that a step must land on.
    pub(super) fn next_time(&self, now: f64) -> f64 {
        let is_ahead = |&time: &f64| time > now && !coincide(time, now);
        let ahead = self.0.iter().filter_map(|trigger| match *trigger {
            Trigger::Interval(interval) => {
                let nearest = (now / interval).round();
                [nearest, nearest + 1.0].into_iter().map(|count| count * interval).find(is_ahead)
            }
            Trigger::Time(time) => Some(time).filter(is_ahead),
            Trigger::Steps(_) | Trigger::WallTime(_) => None,
        });
        ahead.fold(f64::INFINITY, f64::min)
    }
}
