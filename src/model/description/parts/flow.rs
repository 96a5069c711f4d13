//! The flow model: what moves the fluids, and what they weigh.

use super::PerVolume;
use crate::model::Property;

#[derive(Clone, Debug)]
pub(crate) struct FlowModel<const D: usize> {
    pub kind: Flow,
    pub density: PerVolume,
    pub viscosity: Property,
    pub gravity: [f64; D],
    pub weight: Weight,
    /// Along the periodic axes, if the user chose it. Otherwise it bears the mean weight.
    pub mean_pressure_gradient: Option<[f64; D]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flow {
    Solved,
    Prescribed,
    None,
}

/// What gravity acts on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weight {
    /// The dimensionless model's B·s − T, for the share s of fluid A.
    Buoyancy {
        /// B.
        contrast: f64,
    },
    /// A mixture's ρ − ρa·(T − T₀).
    Density {
        /// ρa, the density times the expansion coefficient, of fluid A and of fluid B.
        expansion: [f64; 2],
        /// T₀, at which the densities were given.
        temperature: f64,
    },
}

impl Weight {
    /// B, which only the dimensionless model has.
    pub fn contrast(self) -> f64 {
        if let Self::Buoyancy { contrast } = self { contrast } else { 0.0 }
    }

    /// The weight that a unit of T takes from a unit of volume, in fluid A and in fluid B.
    pub fn expansion(self) -> [f64; 2] {
        if let Self::Density { expansion, .. } = self { expansion } else { [1.0; 2] }
    }
}

impl<const D: usize> FlowModel<D> {
    /// Σ|g_a|.
    pub fn gravity_strength(&self) -> f64 {
        self.gravity.iter().map(|g| g.abs()).sum()
    }

    /// The most weight that a unit of T takes from a unit of volume.
    pub fn lift(&self) -> f64 {
        self.weight.expansion().into_iter().map(f64::abs).fold(0.0, f64::max)
    }

    /// How much more a unit of volume of fluid A weighs than one of fluid B.
    pub fn contrast(&self) -> f64 {
        self.density.slope() + self.weight.contrast()
    }

    /// The largest η/ρ.
    pub fn kinematic_viscosity(&self) -> f64 {
        self.viscosity.largest_over(|share| self.density.at(share))
    }

    /// φ₀, where the capillary force vanishes. It changes that force by a gradient alone, but a gas
    /// cannot bear one: what a step's pressure has yet to balance would throw it about.
    pub fn unforced_phase(&self) -> f64 {
        f64::from(self.kind == Flow::Solved && self.density.slope() < 0.0)
    }
}
