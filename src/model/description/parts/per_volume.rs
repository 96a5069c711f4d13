//! How density and heat capacity follow φ.

use super::InterfaceKind;
use crate::real::Real;

/// A density or a heat capacity, in fluid A and in fluid B. It is linear in φ, so that it moves just
/// as φ does. Where φ overshoots it is clipped at a minimum, which keeps it positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PerVolume(
    pub [f64; 2],
    /// The minimum, as a share of the smaller value.
    f64,
);

impl PerVolume {
    pub fn uniform(value: f64) -> Self {
        Self::new([value; 2], InterfaceKind::Dissolving)
    }

    /// Fluids that dissolve overshoot in every run, and must keep near their own values. Immiscible
    /// ones reach the minimum only in an iterate that is far from solved.
    pub fn new(values: [f64; 2], kind: InterfaceKind) -> Self {
        Self(values, if kind == InterfaceKind::Dissolving { 0.9 } else { 0.1 })
    }

    pub fn is_uniform(self) -> bool {
        self.slope() == 0.0
    }

    pub fn slope(self) -> f64 {
        self.0[0] - self.0[1]
    }

    pub fn least(self) -> f64 {
        self.0[0].min(self.0[1])
    }

    pub fn largest(self) -> f64 {
        self.0[0].max(self.0[1])
    }

    /// The geometric mean, which the direct solves take for it.
    pub fn typical(self) -> f64 {
        self.0[1] * (self.0[0] / self.0[1]).sqrt()
    }

    /// The value at which it is clipped.
    pub fn minimum(self) -> f64 {
        self.1 * self.least()
    }

    /// Whether it is clipped anywhere in this range of φ.
    pub fn is_clipped(self, phases: [f64; 2]) -> bool {
        phases.into_iter().any(|phase| self.at(phase) == self.minimum())
    }

    pub fn at(self, phase: f64) -> f64 {
        self.formula()(phase)
    }

    pub fn formula<T: Real>(self) -> impl Fn(T) -> T + Copy + Send + Sync {
        let constants = [self.0[1], self.slope(), self.minimum()].map(T::of);
        move |phase| Self::linear(constants, phase)
    }

    #[inline(always)]
    pub fn linear<T: Real>([of_b, slope, minimum]: [T; 3], phase: T) -> T {
        let linear = of_b + slope * phase;
        if linear > minimum { linear } else { minimum }
    }
}
