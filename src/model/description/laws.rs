//! How tension follows T, and how density and heat capacity follow φ.

use crate::grid::larger;
use crate::real::Real;

/// Λ = α + βT, which multiplies σ₁. An interface has the energy αf and the entropy −βf.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tension {
    /// α.
    pub energy: f64,
    /// β.
    pub slope: f64,
}

impl Tension {
    pub const OF_THE_PAPER: Self = Self { energy: 0.0, slope: 1.0 };

    pub fn at(self, temperature: f64) -> f64 {
        self.energy + self.slope * temperature
    }

    /// The largest |Λ| between two temperatures.
    pub fn strongest(self, temperatures: [f64; 2]) -> f64 {
        temperatures.iter().map(|it| self.at(*it).abs()).fold(0.0, larger)
    }

    pub fn formula<T: Real>(self) -> impl Fn(T) -> T + Copy + Send + Sync {
        let [energy, slope] = [self.energy, self.slope].map(T::of);
        move |temperature| energy + slope * temperature
    }
}

/// What a unit of volume holds, in fluid A and in fluid B. It is linear in φ and not clamped, so
/// that it moves just as φ does, down to a floor that keeps it positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Content(pub [f64; 2]);

impl Content {
    pub fn uniform(value: f64) -> Self {
        Self([value; 2])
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

    pub fn typical(self) -> f64 {
        self.0[1] * (self.0[0] / self.0[1]).sqrt()
    }

    pub fn floor(self) -> f64 {
        0.9 * self.least()
    }

    pub fn at(self, phase: f64) -> f64 {
        self.formula()(phase)
    }

    pub fn formula<T: Real>(self) -> impl Fn(T) -> T + Copy + Send + Sync {
        let constants = [self.0[1], self.slope(), self.floor()].map(T::of);
        move |phase| Self::linear(constants, phase)
    }

    #[inline(always)]
    pub fn linear<T: Real>([of_b, slope, floor]: [T; 3], phase: T) -> T {
        let linear = of_b + slope * phase;
        if linear > floor { linear } else { floor }
    }
}

/// What a problem keeps of a mixture, beside its coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Expansion {
    /// The density times the expansion coefficient, of fluid A and of fluid B.
    pub rates: [f64; 2],
    /// T₀, at which the densities and the tension were given.
    pub temperature: f64,
}
