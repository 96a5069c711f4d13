//! A positive polynomial in −Δ, as a product of equations that the direct solver inverts in turn.

use rustfft::num_complex::Complex;

use super::Equation;
use crate::error::{Allowed, Error, Result};

/// Laguerre's method takes a handful of turns for a simple root, and some dozens for a multiple one.
const MOST_TURNS: usize = 400;

/// The factors of Σ `coefficients[k]`·(−Δ)ᵏ, each of the second or the fourth order.
pub(super) fn factors(coefficients: &[f64]) -> Result<Vec<Equation>> {
    for (power, coefficient) in coefficients.iter().enumerate() {
        Allowed::Finite.check(format_args!("the coefficient of (−Δ)^{power}"), *coefficient)?;
    }
    let is_present = |it: &f64| *it != 0.0;
    let powers =
        (coefficients.iter().position(is_present), coefficients.iter().rposition(is_present));
    let (Some(lowest), Some(highest)) = powers else {
        return Err(Error::setting("every coefficient is zero", "make one of them positive"));
    };
    // Each further factor is 1 at λ = 0, so the first bears the size of the whole.
    let mut factors = vec![Equation::helmholtz(0.0, 1.0); lowest];
    let mut rest = Vec::from(&coefficients[lowest..=highest]);
    while rest.len() > 3 {
        let root = smallest_root(&rest)?;
        let (value, _, noise) = evaluate(&rest, root.re.into());
        let divisor = match value.norm() <= noise {
            true => vec![-root.re, 1.0],
            false => vec![root.norm_sqr(), -2.0 * root.re, 1.0],
        };
        rest = quotient(rest, &divisor);
        factors.push(unit_factor(&divisor));
    }
    factors.extend((rest.len() > 1 || factors.is_empty()).then(|| unit_factor(&rest)));
    factors[0].coefficients.iter_mut().for_each(|it| *it *= coefficients[lowest]);
    if factors.iter().any(|factor| factor.check().is_err()) {
        return Err(Error::setting(
            format!(
                "the polynomial with the coefficients {coefficients:?} is not positive for every eigenvalue of −Δ above zero"
            ),
            "give the coefficients of 1, −Δ, Δ², −Δ³ and so on, and raise the first until it is",
        ));
    }
    Ok(factors)
}

/// A polynomial of up to three coefficients, divided by its first.
fn unit_factor(coefficients: &[f64]) -> Equation {
    let [a, b, c] =
        [0, 1, 2].map(|power| coefficients.get(power).map_or(0.0, |it| it / coefficients[0]));
    Equation::fourth_order(a, b, c)
}

/// The value at a point, the first two derivatives, and the round-off of the value.
fn evaluate(coefficients: &[f64], at: Complex<f64>) -> (Complex<f64>, [Complex<f64>; 2], f64) {
    let ([mut value, mut slope, mut bend], mut size) = ([Complex::from(0.0); 3], 0.0);
    for coefficient in coefficients.iter().rev() {
        (value, slope, bend) =
            (value * at + coefficient, slope * at + value, bend * at + slope * 2.0);
        size = size * at.norm() + coefficient.abs();
    }
    (value, [slope, bend], 2.0 * coefficients.len() as f64 * f64::EPSILON * size)
}

/// Laguerre's method from zero. Dividing the roots out from the smallest up keeps the digits of the rest.
fn smallest_root(coefficients: &[f64]) -> Result<Complex<f64>> {
    let degree = (coefficients.len() - 1) as f64;
    let radii = (1..)
        .zip(&coefficients[1..])
        .map(|(k, it)| (coefficients[0] / it).abs().powf(1.0 / f64::from(k)));
    // The smallest root is about this far from zero.
    let (radius, mut root) = (radii.fold(f64::INFINITY, f64::min), Complex::from(0.0));
    for turn in 1..=MOST_TURNS {
        let (value, [slope, bend], noise) = evaluate(coefficients, root);
        if value.norm() <= noise / 2.0 {
            return Ok(root);
        }
        let (first, second) = (slope.fdiv(value), bend.fdiv(value));
        let spread = ((first * first * (degree - 1.0) - second * degree) * (degree - 1.0)).sqrt();
        let larger = if (first + spread).norm() > (first - spread).norm() {
            first + spread
        } else {
            first - spread
        };
        let stride = larger.finv() * degree;
        // A step in another direction leaves a flat spot, and breaks the cycles that the method can fall into.
        root -= match stride.norm() <= degree * (radius + root.norm()) {
            true if turn % 10 == 0 => stride * Complex::from_polar(0.5, 0.5),
            true => stride,
            false => Complex::from_polar(radius, turn as f64),
        };
    }
    let (value, _, noise) = evaluate(coefficients, root);
    Err(Error::not_converged("factoring the polynomial", MOST_TURNS, value.norm(), noise))
}

/// Divides by a polynomial whose last coefficient is 1, and drops the remainder.
fn quotient(mut coefficients: Vec<f64>, divisor: &[f64]) -> Vec<f64> {
    let degree = divisor.len() - 1;
    for power in (degree..coefficients.len()).rev() {
        for (k, term) in divisor[..degree].iter().enumerate() {
            coefficients[power - degree + k] -= coefficients[power] * term;
        }
    }
    coefficients.split_off(degree)
}
