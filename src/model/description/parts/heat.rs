//! The heat model: what T means, and the entropy that heat holds.

use super::{PerVolume, Tension};
use crate::error::Allowed;
use crate::model::{Law, Property};
use crate::real::{Real, ln_ratio};

#[derive(Clone, Debug)]
pub(crate) struct HeatModel {
    pub kind: Thermal,
    /// C, for a unit of volume.
    pub capacity: PerVolume,
    pub conductivity: Property,
    /// T_M.
    pub reference_temperature: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Thermal {
    Full,
    Boussinesq,
    Isothermal(f64),
}

impl HeatModel {
    pub fn law(&self) -> Law {
        match self.kind {
            Thermal::Full => Law::Entropy,
            Thermal::Boussinesq => Law::Variance,
            Thermal::Isothermal(_) => Law::FreeEnergy,
        }
    }

    /// The T of an isothermal problem.
    pub fn fixed_temperature(&self) -> Option<f64> {
        if let Thermal::Isothermal(fixed) = self.kind { Some(fixed) } else { None }
    }

    /// Whether T is absolute, so that friction and interfaces heat the fluid.
    pub fn is_absolute(&self) -> bool {
        self.kind == Thermal::Full
    }

    /// The values that T may take in a cell.
    pub fn allowed(&self) -> Allowed {
        if self.is_absolute() { Allowed::Positive } else { Allowed::Finite }
    }

    /// The energy α and the entropy −β of interfaces, as the budgets count them. A smaller model
    /// has no heat to trade with an interface, and counts −f as its entropy.
    pub fn shares_of(&self, tension: Tension) -> Tension {
        if self.is_absolute() { tension } else { Tension::OF_THE_PAPER }
    }

    /// s(T), the entropy of a unit of heat capacity: ln(T/T_M) + 1, or the variance −T²/2.
    pub fn entropy<T: Real>(&self) -> impl Fn(T) -> T + Copy + Send + Sync + use<T> {
        let (is_absolute, reference) = (self.is_absolute(), T::of(self.reference_temperature));
        #[inline(always)]
        move |t| if is_absolute { absolute_entropy(reference, t) } else { t * t * T::of(-0.5) }
    }

    /// The change in s between two values of T, in a form that does not cancel.
    pub fn entropy_gain<T: Real>(&self) -> impl Fn([T; 2]) -> T + Copy + Send + Sync + use<T> {
        let is_absolute = self.is_absolute();
        #[inline(always)]
        move |[old, new]| match is_absolute {
            true => ln_ratio(old, new),
            false => (old - new) * (old + new) * T::of(0.5),
        }
    }

    /// ds/dT, the entropy that a unit of heat brings: 1/T, or −T of variance.
    pub fn entropy_of_heat<T: Real>(&self) -> impl Fn(T) -> T + Copy + Send + Sync + use<T> {
        let is_absolute = self.is_absolute();
        move |t| if is_absolute { t.recip() } else { -t }
    }

    /// What T is measured against in the curvature of s, which is −1/(this)²: T itself, or 1.
    pub fn unit<T: Real>(&self) -> impl Fn(T) -> T + Copy + Send + Sync + use<T> {
        let is_absolute = self.is_absolute();
        move |t| if is_absolute { t } else { T::one() }
    }
}

/// ln(T/T_M) + 1.
#[inline(always)]
pub(crate) fn absolute_entropy<T: Real>(reference: T, temperature: T) -> T {
    ln_ratio(reference, temperature) + T::one()
}
