//! The choice between a banded solve and a transform along the last axis.
//!
//! Elimination is faster, but its error is round-off times the condition number, and a pivot can
//! cancel to zero. A transform divides each mode by its own eigenvalue, and suffers from neither.

use rustfft::FftPlanner;

use super::{Equation, banded::Bands, line::Line, transform::Transform};
use crate::boundary::Closure;
use crate::real::Real;

#[derive(Clone)]
pub(super) struct LastAxis<T> {
    ways: Ways<T>,
    /// The largest product of ε and the condition number for which elimination is used.
    pub allowed_loss: f64,
}

#[derive(Clone)]
enum Ways<T> {
    Periodic(Transform<T>),
    /// Its transform would be dense.
    Robin(Bands),
    Either(Bands, Transform<T>, Spectrum),
}

/// The eigenvalues of −Δ that bound the condition numbers of the banded systems.
#[derive(Clone, Copy)]
struct Spectrum {
    lowest: f64,
    lowest_positive: f64,
    /// Along the last axis alone.
    highest: f64,
}

pub(super) enum Route<'a, T> {
    Banded(&'a Bands),
    Transformed(&'a Transform<T>),
}

impl<T: Real> LastAxis<T> {
    pub fn new(line: Line, within_slab: &[f64], planner: &mut FftPlanner<T>) -> Self {
        let plain = |end| end == Closure::FREE || end == Closure::FIXED;
        let ways = match line.ends {
            None => Ways::Periodic(Transform::new(line, planner)),
            Some(ends) if !ends.into_iter().all(plain) => Ways::Robin(Bands::new(line)),
            Some(_) => {
                let transform = Transform::new(line, planner);
                let least_above = |floor: f64| {
                    [within_slab, &transform.eigenvalues].map(|values| {
                        values.iter().copied().filter(|&v| v > floor).fold(f64::INFINITY, f64::min)
                    })
                };
                let ([across, along], positive) =
                    (least_above(f64::NEG_INFINITY), least_above(0.0));
                let spectrum = Spectrum {
                    lowest: across + along,
                    lowest_positive: (across + positive[1]).min(positive[0] + along),
                    highest: line.eigenvalue(std::f64::consts::PI),
                };
                Ways::Either(Bands::new(line), transform, spectrum)
            }
        };
        Self { ways, allowed_loss: 0.1 }
    }

    /// The transform that scratch must have room for.
    pub fn transform(&self) -> Option<&Transform<T>> {
        match &self.ways {
            Ways::Periodic(transform) | Ways::Either(_, transform, _) => Some(transform),
            Ways::Robin(_) => None,
        }
    }

    pub fn route(&self, equation: Equation) -> Route<'_, T> {
        match &self.ways {
            Ways::Periodic(transform) => Route::Transformed(transform),
            Ways::Robin(bands) => Route::Banded(bands),
            Ways::Either(bands, transform, spectrum) => {
                let [a, b, c] = equation.coefficients;
                let symbol = |lambda: f64| a + lambda * (b + c * lambda);
                // A singular problem's constant mode is set apart, and costs no accuracy.
                let lowest = if a == 0.0 { spectrum.lowest_positive } else { spectrum.lowest };
                let condition = symbol(lowest + spectrum.highest) / symbol(lowest);
                match condition * T::epsilon().as_f64() <= self.allowed_loss {
                    true => Route::Banded(bands),
                    false => Route::Transformed(transform),
                }
            }
        }
    }
}
