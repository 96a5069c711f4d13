//! What may differ between a checkpoint and the simulation that loads it, and what then goes stale.

use crate::grid::Array;
use crate::model::{Problem, State};
use crate::real::Real;

pub(super) fn fingerprint<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> Vec<f64> {
    let mut numbers = Vec::new();
    problem.fingerprint(state.time, state.conditions(problem), &mut |part| numbers.extend(part));
    numbers
}

/// Derived numbers may be rounded otherwise on another machine.
pub(super) fn agree(a: f64, b: f64) -> bool {
    approx::relative_eq!(a, b, epsilon = 0.0, max_relative = 1e-12) || (a.is_nan() && b.is_nan())
}

/// For a checkpoint with no fingerprint: whether what it derives from φ, T and v is far from what
/// these settings give.
pub(super) fn looks_stale<T: Real, const D: usize>(
    [previous, current, fresh]: [&State<T, D>; 3],
) -> bool {
    let gap = |other: &State<T, D>| {
        let mut gap: Array<T, D> = other.pressure.array.clone();
        gap.combine(1.0, -1.0, &current.pressure.array);
        gap.max_abs()
    };
    gap(fresh) > 0.1 * fresh.pressure.max_abs() + 2.0 * gap(previous)
}
