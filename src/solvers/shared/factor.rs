//! An equation as one or two Helmholtz equations, which are solved in turn.

use rustfft::num_complex::Complex;

use crate::solvers::Equation;

/// (`stiffness`·(−Δ) + `shift`)·u = `gain`·f. A complex shift stands for its conjugate too.
#[derive(Clone, Copy)]
pub(super) struct HelmholtzFactor {
    pub stiffness: f64,
    pub shift: Complex<f64>,
    pub gain: f64,
}

impl HelmholtzFactor {
    pub fn of(equation: Equation) -> (Self, Option<Self>) {
        let (scale, [first, second]) = equation.factors();
        let factor = Self {
            stiffness: first.is_some().into(),
            shift: first.unwrap_or(1.0.into()),
            gain: scale.recip(),
        };
        (factor, second.filter(|it| it.im == 0.0).map(|shift| Self { shift, gain: 1.0, ..factor }))
    }
}
