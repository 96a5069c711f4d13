//! Stopping a run that has settled.

use super::{Next, Observer, Simulation, forcing_scan};
use crate::error::{Allowed, Result};
use crate::real::Real;

/// Stops a run once its [rate of change](Simulation::rate_of_change) is under a tolerance and not
/// rising, and no wall or source is going to change before the run's end.
///
/// [`Observers`](super::Observers) shows one at work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SteadyState {
    tolerance: f64,
    end: f64,
    /// The rate when it last looked.
    last: Option<f64>,
}

impl SteadyState {
    /// Stops when no value of φ, T, v or a tracer changes faster than `tolerance`.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, end: f64::NAN, last: None }
    }
}

impl<T: Real, const D: usize> Observer<T, D> for SteadyState {
    fn begin(&mut self, simulation: &Simulation<T, D>, end: f64) -> Result<()> {
        (self.end, self.last) = (end, self.last.filter(|_| simulation.steps() > 0));
        Allowed::Positive.check("the tolerance of a steady state", self.tolerance).map(drop)
    }

    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        let (rate, now) = (simulation.rate_of_change(), simulation.time());
        let last = std::mem::replace(&mut self.last, rate);
        let to_come = || {
            // Called by hand, it knows of no end, and looks as far ahead as the run has come.
            let elapsed = now - simulation.onset.time;
            let end = if self.end.is_nan() { now + elapsed } else { self.end };
            forcing_scan::rate_to_come(simulation.problem(), [now, end], elapsed)
        };
        let is_steady = rate
            .is_some_and(|rate| rate < self.tolerance && rate <= last.unwrap_or(0.0))
            && (now >= self.end || to_come() < self.tolerance);
        Ok(if is_steady { Next::Stop } else { Next::Continue })
    }
}
