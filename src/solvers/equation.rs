//! The equations that the direct solver inverts.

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

    /// a·u − b·Δu + c·Δ²u = f, with a, b, c ≥ 0.
    ///
    /// The second condition on each wall is that Δu meets the first with the value zero.
    pub fn fourth_order(a: f64, b: f64, c: f64) -> Self {
        Self { coefficients: [a, b, c], sign: 1.0 }
    }

    pub(super) fn check(self) -> Result<Self> {
        for (coefficient, name) in self.coefficients.into_iter().zip(["u", "−Δu", "Δ²u"]) {
            Allowed::NonNegative.check(format_args!("the coefficient of {name}"), coefficient)?;
        }
        if self.coefficients == [0.0; 3] {
            return Err(Error::setting("every coefficient is zero", "make one of them positive"));
        }
        Ok(self)
    }
}
