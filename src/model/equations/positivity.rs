//! Keeping an absolute T positive from one iterate to the next. None of this binds in a solved step.

use crate::error::Result;
use crate::grid::lazy::constant;
use crate::model::{Problem, State};
use crate::real::Real;

/// The share of an earlier T that a new one must keep, if any.
#[derive(Clone, Copy)]
pub(crate) struct Positivity<T>(Option<T>);

impl<T: Real> Positivity<T> {
    pub const NONE: Self = Self(None);

    /// For the guess of a step, which some schemes keep, so it is held back as little as can be.
    pub fn of_guess<const D: usize>(problem: &Problem<T, D>) -> Self {
        Self(problem.heat.is_absolute().then(|| T::of(0.01)))
    }

    pub fn of_sweep<const D: usize>(problem: &Problem<T, D>) -> Self {
        Self(problem.heat.is_absolute().then(|| T::of(0.25)))
    }

    #[inline(always)]
    pub fn keep(self, new: T, earlier: T) -> T {
        let least = earlier * self.0.unwrap_or_default();
        if self.0.is_some() && new < least { least } else { new }
    }
}

/// Runs `mix`, which may overshoot, and leaves no T under half of the least one before it.
pub(crate) fn around_mix<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    iterate: &mut State<T, D>,
    mix: impl FnOnce(&mut State<T, D>) -> Result<()>,
) -> Result<()> {
    let least = problem.heat.is_absolute().then(|| T::of(iterate.temperature.min() / 2.0));
    mix(iterate)?;
    if let Some(least) = least {
        iterate
            .temperature
            .array
            .update(constant(least), |t, least| if t < least { least } else { t });
    }
    Ok(())
}

/// Whether sweep after sweep has pressed T toward zero.
pub(crate) fn is_pressed<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [start, iterate]: [&State<T, D>; 2],
) -> bool {
    /// What is left of T after seven sweeps in a row have been held back.
    const PRESSED: f64 = 1e-4;
    problem.heat.is_absolute() && iterate.temperature.min() < PRESSED * start.temperature.min()
}
