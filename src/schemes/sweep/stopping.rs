//! When the sweeps have solved a step, and when they never will.

use std::array::from_fn;

use super::shortcut::OF_AMPLITUDE;
use crate::error::{Error, Result};
use crate::grid::larger;
use crate::model::State;
use crate::model::equations::scales::{Extents, Sizes};
use crate::real::Real;
use crate::schemes::{Iteration, Step};

/// The largest correction that a sweep made to each field.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    pub velocity: f64,
    pub phase: f64,
    pub temperature: f64,
}

impl Change {
    /// Against each field's whole size, its detail, and its amplitude.
    pub fn relative_to(self, scales: Scales) -> [f64; 3] {
        let share = |(change, size): (f64, f64)| if change == 0.0 { 0.0 } else { change / size };
        let changes = [self.phase, self.temperature, self.velocity];
        [scales.whole, scales.detail, scales.amplitude]
            .map(|sizes| changes.into_iter().zip(sizes).map(share).fold(0.0, larger))
    }
}

/// The sizes that changes are measured against.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub whole: Sizes,
    /// Smaller for a faint signal: a millikelvin at 293 K, or a slow flow under large forces.
    detail: Sizes,
    amplitude: Sizes,
}

impl Scales {
    pub fn of<T: Real, const D: usize>(
        step: &Step<'_, T, D>,
        next: &State<T, D>,
        tolerance: f64,
    ) -> Self {
        let (problem, extents) = (step.problem, Extents::of(next));
        let forces @ [force, noise] = extents.forces(problem, step.current);
        // A fluid at rest has no speed to compare with, only forces that cancel. So count the
        // speed that they would give it in a step, and the round-off in their cancelling.
        let mut whole = extents.magnitudes(problem);
        whole[2] += step.dt * (force + 4.0 * T::epsilon().as_f64() / tolerance * noise);
        let (spread, round_off) = (extents.spread(), extents.round_off(problem, forces, step.dt));
        let detail = |i: usize| whole[i].min(1e3 * spread[i] + round_off[i] / tolerance);
        let amplitude = from_fn(|i| spread[i] + round_off[i] / OF_AMPLITUDE);
        Self { whole, detail: from_fn(detail), amplitude }
    }
}

/// The relative changes of a step's sweeps so far.
pub(super) struct Progress {
    pub tolerance: f64,
    pub sweeps: usize,
    /// The sweeps have diverged once the change is far above this.
    pub least: f64,
    last_two: [f64; 2],
    last_detail: f64,
    max_sweeps: usize,
}

impl Progress {
    pub fn new<T: Real>(iteration: Iteration) -> Self {
        let (tolerance, max_sweeps) = (iteration.tolerance_for::<T>(), iteration.max_sweeps);
        Self {
            tolerance,
            sweeps: 0,
            least: f64::INFINITY,
            last_two: [f64::INFINITY; 2],
            last_detail: f64::INFINITY,
            max_sweeps,
        }
    }

    pub fn begin_sweep(&mut self) -> Result<()> {
        let change = self.last_two[1];
        if self.sweeps < self.max_sweeps && change <= 1e3 * self.least {
            self.sweeps += 1;
            return Ok(());
        }
        Err(Error::not_converged("the sweeps of a step", self.sweeps, change, self.tolerance))
    }

    /// The whole must meet the tolerance. The detail is pursued for as long as it improves.
    pub fn is_solved(&mut self, [change, detail]: [f64; 2]) -> bool {
        (self.last_two, self.least) = ([self.last_two[1], change], self.least.min(change));
        let is_stuck = detail > 0.7 * self.last_detail || self.sweeps == self.max_sweeps;
        self.last_detail = detail;
        change <= self.tolerance && (detail <= self.tolerance || is_stuck)
    }

    /// The share of the change that the last sweep left.
    pub fn contraction(&self) -> f64 {
        self.last_two[1] / self.last_two[0]
    }
}
