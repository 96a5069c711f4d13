//! What step control may ask about a solved step.

use super::Extents;
use super::control::Measures;
use super::planning::Plan;
use crate::grid::lazy::pointwise;
use crate::grid::{Array, larger};
use crate::model::{Flow, Problem, State, equations::entropy};
use crate::real::Real;

/// A step that has just been solved.
pub(super) struct Solved<'a, T: Real, const D: usize> {
    pub problem: &'a Problem<T, D>,
    /// The previous, the current and the next. With no history, the first is of half the step.
    pub states: [&'a State<T, D>; 3],
    pub history: Option<f64>,
    pub plan: &'a Plan,
    pub extents: &'a Extents,
    pub dt: f64,
}

impl<T: Real, const D: usize> Measures for Solved<'_, T, D> {
    fn courant_rate(&self) -> f64 {
        let (grid, v) = (self.problem.grid(), &self.states[2].velocity);
        let s = grid.stencils();
        grid.maximum(s.sum(|a| s.over_width(a, s.a(a, v.at(a).lazy().abs()))))
    }

    fn entropy_rate(&self) -> f64 {
        entropy::change(self.problem, [self.states[1], self.states[2]]) / self.dt
    }

    fn entropy_scale(&self) -> f64 {
        self.extents.entropy(self.problem)
    }

    fn error_estimate(&self) -> Option<f64> {
        let Self { problem, states: [previous, current, next], plan, dt, .. } = *self;
        let (levels, ratio, weight) = match self.history {
            Some(span) => ([next, current, previous], dt / span, dt / (dt + span)),
            None if plan.checks_first_step() => ([next, previous, current], 1.0, 2.0),
            None => return None,
        };
        let tolerance = plan.safeguards.map_or(1e-3, |it| it.tolerance);
        let mut sizes = self.extents.resolvable(problem, current, dt, tolerance);
        let foreseen = if current.time < plan.onset.until { plan.onset.foreseen } else { [0.0; 3] };
        (0..3).for_each(|i| sizes[i] = sizes[i].max(plan.floors[i]).max(foreseen[i]));

        // The means of φ and T follow from what is supplied, and may dwarf their variation.
        let scalar = |field: fn(&State<T, D>) -> &Array<T, D>| miss(levels.map(field), ratio, true);
        let component = |a| miss(levels.map(|state| state.velocity.at(a)), ratio, false);
        let misses = [
            problem.two_fluids.then(|| scalar(|state| &state.phase.array)),
            problem.has_heat().then(|| scalar(|state| &state.temperature.array)),
            (problem.flow == Flow::Solved).then(|| (0..D).map(component).fold(0.0, larger)),
        ];
        let shares = (0..3).filter_map(|i| Some(misses[i].filter(|&miss| miss != 0.0)? / sizes[i]));
        Some(weight * shares.fold(0.0, larger))
    }
}

/// How far the newest of three levels lies from the line through the other two.
#[inline(never)]
fn miss<T: Real, const D: usize>(levels: [&Array<T, D>; 3], ratio: f64, centred: bool) -> f64 {
    let (grid, ratio) = (levels[0].grid(), T::of(ratio));
    let miss = pointwise(levels, move |[new, now, old]| new - now - ratio * (now - old));
    let mean = if centred { grid.integrate(miss) / grid.volume() } else { 0.0 };
    grid.maximum((miss - T::of(mean)).abs())
}

/// The largest difference between two arrays.
#[inline(never)]
pub(super) fn gap<T: Real, const D: usize>(arrays: [&Array<T, D>; 2]) -> f64 {
    arrays[0].grid().maximum(pointwise(arrays, |[a, b]| (a - b).abs()))
}

/// The largest differences between two states in φ, T and v.
pub(super) fn gaps<T: Real, const D: usize>(states: [&State<T, D>; 2]) -> [f64; 3] {
    [
        gap(states.map(|state| &state.phase.array)),
        gap(states.map(|state| &state.temperature.array)),
        (0..D).map(|a| gap(states.map(|state| state.velocity.at(a)))).fold(0.0, larger),
    ]
}
