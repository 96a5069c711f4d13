//! The discrete forms of the terms, on which the schemes differ.

use crate::model::{FacePhase, Problem};
use crate::real::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Forms {
    pub stress: Stress,
    /// T*.
    pub temperature: Mean,
    pub face_temperature: FaceTemperature,
    /// In place of the problem's own.
    pub face_phase: Option<FacePhase>,
    /// w, which advects momentum.
    pub advecting: Level,
    /// φ̂.
    pub carried_phase: Level,
    /// The T in a plain average T_f.
    pub carried_temperature: Level,
}

impl Forms {
    /// The plain average is what conserves the Boussinesq model's variance.
    pub fn face_temperature_in<T: Real, const D: usize>(
        self,
        problem: &Problem<T, D>,
    ) -> FaceTemperature {
        if problem.heat.is_absolute() { self.face_temperature } else { FaceTemperature::Average }
    }

    /// The forms that keep the entropy law, all at the stage's own fields.
    pub const EXACT: Self = Self {
        stress: Stress::Adjoint,
        temperature: Mean::Arithmetic,
        face_temperature: FaceTemperature::EntropyConserving,
        face_phase: None,
        advecting: Level::Midpoint,
        carried_phase: Level::Midpoint,
        carried_temperature: Level::Midpoint,
    };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stress {
    Adjoint,
    Printed,
}

/// Of Tⁿ and Tⁿ⁺¹.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mean {
    Arithmetic,
    Logarithmic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaceTemperature {
    EntropyConserving,
    Average,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// The stage's own field.
    Midpoint,
    /// What that was for the step's first guess.
    Extrapolated,
}
