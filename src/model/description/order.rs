//! The order parameter ϑ of immiscible fluids, and the volume fraction φ = Q(ϑ) that goes with it.
//!
//! Q = ζϑ + (1 − ζ)·ϑ²(3 − 2ϑ) between 0 and 1, and Q′ = ζ + 6(1 − ζ)·|ϑ(1 − ϑ)| everywhere. Since Q′
//! nearly vanishes in the pure fluids, so does what dissolves in them.

use crate::real::Real;

/// ζ, the slope of Q in the pure fluids. What dissolves falls as its square.
const LEAST_SLOPE: f64 = 0.01;
const CUBIC: f64 = 1.0 - LEAST_SLOPE;
/// Q′(½).
pub(crate) const STEEPEST: f64 = LEAST_SLOPE + 1.5 * CUBIC;

/// The nearest value between 0 and 1.
#[inline(always)]
pub(crate) fn within_unit<T: Real>(x: T) -> T {
    let x = if x > T::zero() { x } else { T::zero() };
    if x < T::one() { x } else { T::one() }
}

/// x²(3 − 2x).
#[inline(always)]
pub(super) fn cubic<T: Real>(x: T) -> T {
    x * x * (T::of(3.0) - x - x)
}

/// The slope of its chord.
#[inline(always)]
pub(super) fn cubic_secant<T: Real>(a: T, b: T) -> T {
    T::of(3.0) * (a + b) - T::of(2.0) * (a * a + a * b + b * b)
}

/// The slope of the chord of a function that is held flat outside [0, 1], given that of the function.
#[inline(always)]
pub(super) fn flat_secant<T: Real>(from: T, to: T, secant: impl Fn(T, T) -> T) -> T {
    let (a, b) = (within_unit(from), within_unit(to));
    // Where the two meet, the slope is needed as it is: the functions here have none at 0 and 1.
    secant(a, b) * if from == to { T::one() } else { (b - a) / (to - from) }
}

/// Q(ϑ).
#[inline(always)]
pub(crate) fn fraction<T: Real>(order: T) -> T {
    let inside = cubic(within_unit(order));
    T::of(LEAST_SLOPE) * order + T::of(CUBIC) * (inside + (inside - cubic(order)))
}

/// Q′(ϑ).
#[inline(always)]
pub(crate) fn slope<T: Real>(order: T) -> T {
    T::of(LEAST_SLOPE) + T::of(6.0 * CUBIC) * (order * (T::one() - order)).abs()
}

/// s = δφ/δϑ between two values of ϑ. It does not cancel, and is never under ζ.
#[inline(always)]
pub(crate) fn secant<T: Real>(from: T, to: T) -> T {
    let inside = flat_secant(from, to, cubic_secant);
    T::of(LEAST_SLOPE) + T::of(CUBIC) * (inside + inside - cubic_secant(from, to)).abs()
}

/// The ϑ of a given φ.
#[inline(always)]
pub(crate) fn of_fraction<T: Real>(phase: T) -> T {
    // By symmetry, work with the distance from the nearer fluid, toward the other or away from it.
    let is_upper = phase > T::of(0.5);
    let near = if is_upper { T::one() - phase } else { phase };
    let (goal, sign) = (near.abs(), if near < T::zero() { -T::one() } else { T::one() });
    let [least, cubic] = [LEAST_SLOPE, CUBIC].map(T::of);
    // Newton's method starts from the root without the cubic term. Five turns reach round-off for any
    // φ from −2 to 3.
    let mut x = (goal + goal) / (least + (least * least + T::of(12.0) * cubic * goal).sqrt());
    for _ in 0..5 {
        let miss = least * x + cubic * x * x * (T::of(3.0) - sign * (x + x)) - goal;
        x -= miss / (least + T::of(6.0) * cubic * x * (T::one() - sign * x));
    }
    if is_upper { T::one() - sign * x } else { sign * x }
}
