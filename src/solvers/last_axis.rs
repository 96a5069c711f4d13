//! The choice between a banded solve and a transform along the last axis.
//!
//! Elimination is faster, but its error is round-off times the condition number, and a pivot can
//! cancel to zero. A transform divides each mode by its own eigenvalue, and suffers from neither.
//! On an irregular line a transform would be dense, and a slow, careful elimination takes its place.

use rustfft::FftPlanner;

use super::{Equation, banded::Bands, chain::SpringChain, line::GridLine, transform::Transform};
use crate::real::Real;

#[derive(Clone)]
pub(super) struct LastAxis<T> {
    ways: AvailableMethods<T>,
    pub spectrum: Spectrum,
    /// The largest product of ε and the condition number for which elimination is used.
    pub allowed_loss: f64,
}

#[derive(Clone)]
enum AvailableMethods<T> {
    Periodic(Transform<T>),
    Irregular(Bands, SpringChain),
    Either(Bands, Transform<T>),
}

/// The eigenvalues of −Δ that bound the condition numbers of the banded systems.
#[derive(Clone, Copy)]
pub(super) struct Spectrum {
    pub lowest: f64,
    pub lowest_positive: f64,
    /// Along the last axis alone, and within a slab.
    highest: f64,
    highest_across: f64,
}

pub(super) enum ChosenMethod<'a, T> {
    Banded(&'a Bands),
    Transformed(&'a Transform<T>),
    Careful(&'a SpringChain),
}

impl<T: Real> LastAxis<T> {
    pub fn new(line: GridLine<'_>, within_slab: &[f64], planner: &mut FftPlanner<T>) -> Self {
        let least_two = |values: &[f64]| {
            [f64::NEG_INFINITY, 0.0].map(|floor| {
                values.iter().copied().filter(|&v| v > floor).fold(f64::INFINITY, f64::min)
            })
        };
        let (ways, along, highest) = if line.is_irregular() {
            let chain = line.chain();
            let [lowest, positive, highest] = chain.bounds();
            (AvailableMethods::Irregular(Bands::new(line), chain), [lowest, positive], highest)
        } else {
            let transform = Transform::new(line, planner);
            let along = least_two(&transform.eigenvalues);
            let ways = match line.ends {
                None => AvailableMethods::Periodic(transform),
                Some(_) => AvailableMethods::Either(Bands::new(line), transform),
            };
            (ways, along, line.eigenvalue(std::f64::consts::PI))
        };
        let across = least_two(within_slab);
        let spectrum = Spectrum {
            lowest: across[0] + along[0],
            lowest_positive: (across[0] + along[1]).min(across[1] + along[0]),
            highest,
            highest_across: within_slab.iter().copied().fold(0.0, f64::max),
        };
        Self { ways, spectrum, allowed_loss: 0.1 }
    }

    /// The transform, if there is one.
    pub fn transform_mut(&mut self) -> Option<&mut Transform<T>> {
        match &mut self.ways {
            AvailableMethods::Periodic(transform) | AvailableMethods::Either(_, transform) => {
                Some(transform)
            }
            AvailableMethods::Irregular(..) => None,
        }
    }

    pub fn route(&self, equation: Equation) -> ChosenMethod<'_, T> {
        let Spectrum { lowest, lowest_positive, highest, highest_across } = self.spectrum;
        // A singular problem's constant mode is set apart, and costs no accuracy.
        let lowest = if equation.coefficients[0] == 0.0 { lowest_positive } else { lowest };
        let lowest = equation.weakest(lowest);
        let condition = equation.symbol(lowest + highest) / equation.symbol(lowest);
        let fits = T::of(16.0 * equation.symbol(highest + highest_across)).is_finite();
        let is_mild = fits && condition * T::epsilon().as_f64() <= self.allowed_loss;
        match &self.ways {
            AvailableMethods::Irregular(bands, _) | AvailableMethods::Either(bands, _)
                if is_mild =>
            {
                ChosenMethod::Banded(bands)
            }
            AvailableMethods::Periodic(transform) | AvailableMethods::Either(_, transform) => {
                ChosenMethod::Transformed(transform)
            }
            AvailableMethods::Irregular(_, chain) => ChosenMethod::Careful(chain),
        }
    }
}
