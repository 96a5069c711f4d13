//! How density, heat capacity and solubility follow φ.

use super::InterfaceKind;
use crate::real::Real;

/// A density, a heat capacity or a solubility. It is linear in φ, so that it moves just as φ does.
/// Where φ overshoots it is clipped at a minimum, which keeps it positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PerVolume {
    /// In fluid A and in fluid B.
    pub values: [f64; 2],
    /// The minimum, as a share of the smaller value.
    least_share: f64,
    /// The φ of fluid B and of fluid A.
    wells: [f64; 2],
}

impl PerVolume {
    pub fn uniform(value: f64) -> Self {
        Self::new([value; 2], InterfaceKind::Dissolving)
    }

    pub fn new(values: [f64; 2], kind: InterfaceKind) -> Self {
        Self { values, least_share: 0.0, wells: [0.0, 1.0] }.clipped_for(kind)
    }

    /// Fluids that dissolve overshoot in every run, and must keep near their own values. Immiscible
    /// ones reach the minimum only in an iterate that is far from solved.
    pub fn clipped_for(self, kind: InterfaceKind) -> Self {
        Self { least_share: if kind == InterfaceKind::Dissolving { 0.9 } else { 0.1 }, ..self }
    }

    pub fn between(self, wells: [f64; 2]) -> Self {
        Self { wells, ..self }
    }

    pub fn is_uniform(self) -> bool {
        self.values[0] == self.values[1]
    }

    pub fn slope(self) -> f64 {
        (self.values[0] - self.values[1]) / (self.wells[1] - self.wells[0])
    }

    /// The line's value at φ = 0.
    pub fn intercept(self) -> f64 {
        self.values[1] - self.slope() * self.wells[0]
    }

    pub fn least(self) -> f64 {
        self.values[0].min(self.values[1])
    }

    pub fn largest(self) -> f64 {
        self.values[0].max(self.values[1])
    }

    /// The geometric mean, which the direct solves take for it.
    pub fn typical(self) -> f64 {
        self.values[1] * (self.values[0] / self.values[1]).sqrt()
    }

    /// The value at which it is clipped.
    pub fn minimum(self) -> f64 {
        self.least_share * self.least()
    }

    /// Whether it is clipped anywhere in this range of φ.
    pub fn is_clipped(self, phases: [f64; 2]) -> bool {
        phases.into_iter().any(|phase| self.at(phase) == self.minimum())
    }

    pub fn at(self, phase: f64) -> f64 {
        self.formula()(phase)
    }

    pub fn formula<T: Real>(self) -> impl Fn(T) -> T + Copy + Send + Sync {
        let constants = [self.intercept(), self.slope(), self.minimum()].map(T::of);
        move |phase| Self::linear(constants, phase)
    }

    #[inline(always)]
    pub fn linear<T: Real>([intercept, slope, minimum]: [T; 3], phase: T) -> T {
        let linear = intercept + slope * phase;
        if linear > minimum { linear } else { minimum }
    }
}
