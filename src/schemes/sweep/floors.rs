//! Keeping an absolute T positive from one iterate to the next. No floor binds in a solved step.

use crate::error::{Allowed, Result};
use crate::grid::Array;
use crate::grid::lazy::constant;
use crate::model::{Problem, State, names};
use crate::real::Real;
use crate::schemes::Step;

/// The share of an earlier T that a new one must keep.
#[derive(Clone, Copy)]
pub(super) struct Floor<T>(Option<T>);

impl<T: Real> Floor<T> {
    pub const NONE: Self = Self(None);

    pub fn of_guess<const D: usize>(problem: &Problem<T, D>) -> Self {
        Self(problem.is_full().then(|| T::of(0.01)))
    }

    pub fn of_sweep<const D: usize>(problem: &Problem<T, D>) -> Self {
        Self(problem.is_full().then(|| T::of(0.25)))
    }

    #[inline(always)]
    pub fn lift(self, new: T, earlier: T) -> T {
        let floor = earlier * self.0.unwrap_or_default();
        if self.0.is_some() && new < floor { floor } else { new }
    }
}

/// Runs `mix`, which may overshoot, and leaves no T under half of the least one before it.
pub(super) fn around_mix<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    next: &mut State<T, D>,
    mix: impl FnOnce(&mut State<T, D>) -> Result<()>,
) -> Result<()> {
    let floor = problem.is_full().then(|| T::of(next.temperature.min() / 2.0));
    mix(next)?;
    if let Some(floor) = floor {
        next.temperature
            .array
            .update(constant(floor), |t, floor| if t < floor { floor } else { t });
    }
    Ok(())
}

/// Fails if sweep after sweep has pressed T against its floor, and says where it wants to go.
pub(super) fn check_not_pressed<T: Real, const D: usize>(
    step: &Step<'_, T, D>,
    next: &State<T, D>,
    last_correction: &mut Array<T, D>,
) -> Result<()> {
    if step.problem.is_full() && next.temperature.min() < 1e-4 * step.current.temperature.min() {
        last_correction.combine(1.0, 1.0, &next.temperature.array);
        last_correction.check(names::TEMPERATURE, Allowed::Positive)?;
    }
    Ok(())
}
