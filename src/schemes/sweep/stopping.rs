//! When the sweeps have solved a step, and when they never will.

use crate::error::{Error, Result};
use crate::grid::larger;
use crate::model::{Flow, State};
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
    pub fn relative_to(self, scales: Scales) -> f64 {
        let others = larger(self.velocity / scales.velocity, self.temperature / scales.temperature);
        larger(self.phase, others)
    }
}

/// The sizes that changes are measured against. That of φ is 1.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub velocity: f64,
    pub temperature: f64,
}

impl Scales {
    pub fn of<T: Real, const D: usize>(
        step: &Step<'_, T, D>,
        next: &State<T, D>,
        tolerance: f64,
    ) -> Self {
        let (temperature, mut velocity) = (next.temperature.max_abs(), 1.0);
        if step.problem.flow == Flow::Solved {
            // A fluid at rest has no speed to compare with, only forces that cancel. So count the
            // speed that they would give it in a step, and the round-off in their cancelling.
            let [force, noise] = forces(step, temperature);
            let round_off = 4.0 * T::epsilon().as_f64() / tolerance;
            velocity = next.velocity.max_abs() + step.dt * (force + round_off * noise);
        }
        let usable = |scale: f64| if scale > 0.0 { scale } else { 1.0 };
        Self { velocity: usable(velocity), temperature: usable(temperature) }
    }
}

/// The size of the forces over the box, and over a cell, where their round-off arises.
fn forces<T: Real, const D: usize>(step: &Step<'_, T, D>, temperature: f64) -> [f64; 2] {
    let (problem, finest) = (step.problem, step.problem.grid().metric().finest());
    let shortest =
        problem.grid().axes().iter().map(|axis| axis.length()).fold(f64::INFINITY, f64::min);
    let capillary = if problem.two_fluids { temperature } else { 0.0 };
    let weight: f64 = problem.gravity.iter().map(|g| g.abs() * temperature * shortest).sum();
    let stress = step.current.pressure.max_abs() + weight + capillary * problem.bulk.strength;
    let bending = capillary * problem.gradient_coefficient / finest.powi(2);
    [stress / shortest, (stress + bending) / finest]
}

/// The relative changes of a step's sweeps so far.
pub(super) struct Progress {
    pub tolerance: f64,
    pub sweeps: usize,
    /// The sweeps have diverged once the change is far above this.
    pub least: f64,
    last_two: [f64; 2],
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

    pub fn is_solved(&mut self, change: f64) -> bool {
        (self.last_two, self.least) = ([self.last_two[1], change], self.least.min(change));
        change <= self.tolerance
    }

    /// The share of the change that the last sweep left.
    pub fn contraction(&self) -> f64 {
        self.last_two[1] / self.last_two[0]
    }
}
