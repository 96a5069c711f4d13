//! The equations that the direct solver inverts.

use rustfft::num_complex::Complex;

use crate::error::{Allowed, Error, Result};

/// A polynomial in the Laplacian Δ_h, applied to u and set equal to f.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Equation {
    /// The coefficients of 1, −Δ and Δ².
    pub(crate) coefficients: [f64; 3],
    /// Multiplies the whole operator, so that Poisson's keeps its usual sign.
    pub(crate) sign: f64,
}

impl Equation {
    /// Δu = f.
    pub fn poisson() -> Self {
        Self { sign: -1.0, ..Self::helmholtz(0.0, 1.0) }
    }

    /// a·u − b·Δu = f, with a, b ≥ 0.
    pub fn helmholtz(a: f64, b: f64) -> Self {
        Self::fourth_order(a, b, 0.0)
    }

    /// a·u − b·Δu + c·Δ²u = f, with a, c ≥ 0. b may be negative while b² < 4ac, which keeps the
    /// operator definite, as in the Swift–Hohenberg equation. For higher orders, see
    /// [`DirectSolver::set_polynomial`](super::DirectSolver::set_polynomial).
    ///
    /// The second condition on each wall is that Δu meets the first with the value zero.
    pub fn fourth_order(a: f64, b: f64, c: f64) -> Self {
        Self { coefficients: [a, b, c], sign: 1.0 }
    }

    /// What the operator multiplies a mode by, apart from its sign, if −Δ multiplies it by λ.
    pub(super) fn symbol(self, lambda: f64) -> f64 {
        let [a, b, c] = self.coefficients;
        a + lambda * (b + c * lambda)
    }

    /// The eigenvalue from `lowest` up at which the symbol is least.
    pub(super) fn weakest(self, lowest: f64) -> f64 {
        let [_, b, c] = self.coefficients;
        if b < 0.0 { lowest.max(-b / (2.0 * c)) } else { lowest }
    }

    /// The operator as a number times factors (shift − Δ). No real shift is negative.
    pub(super) fn factors(self) -> (f64, [Option<Complex<f64>>; 2]) {
        let (scale, shifts) = match self.coefficients {
            [a, 0.0, 0.0] => (a, [None; 2]),
            [a, b, 0.0] => (b, [Some((a / b).into()), None]),
            [0.0, b, c] => (c, [0.0, b / c].map(|shift| Some(shift.into()))),
            [a, b, c] => {
                let sum = (Complex::from(b * b - 4.0 * a * c).sqrt() + b) / 2.0;
                (c, [Some(sum / c), Some(sum.finv() * a)])
            }
        };
        (self.sign * scale, shifts)
    }

    pub(super) fn check(self) -> Result<Self> {
        let [a, b, c] = self.coefficients;
        Allowed::NonNegative.check("the coefficient of u", a)?;
        Allowed::NonNegative.check("the coefficient of Δ²u", c)?;
        let name = "the coefficient of −Δu";
        if Allowed::Finite.check(name, b)? < 0.0 && b * b >= 4.0 * a * c {
            let range =
                "zero or more, or else b² must be under 4ac, so that the operator is definite";
            return Err(Error::parameter(name, b, range));
        }
        if self.coefficients == [0.0; 3] {
            return Err(Error::setting("every coefficient is zero", "make one of them positive"));
        }
        Ok(self)
    }
}
