//! The flow model: what moves the fluids, and what they weigh.

use super::PerVolume;
use crate::model::{Conditions, Property};

#[derive(Clone, Debug)]
pub(crate) struct FlowModel<const D: usize> {
    pub kind: Flow,
    pub density: PerVolume,
    pub viscosity: Property,
    pub gravity: [f64; D],
    pub weight: Weight,
    /// A function of φ and T that gravity acts on, in place of `weight`.
    pub density_law: Option<Property>,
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

    /// The same model, with its laws sampled under other conditions.
    pub fn under(&self, conditions: Conditions) -> Self {
        let density_law = self.density_law.as_ref().map(|it| it.under(conditions));
        Self { viscosity: self.viscosity.under(conditions), density_law, ..*self }
    }

    /// If there is a density law: temperatures across the usual range, each with the weights of fluid A
    /// and of fluid B.
    pub fn weights(&self) -> Option<[(f64, [f64; 2]); 9]> {
        let law = self.density_law.as_ref()?;
        let [coldest, hottest] = law.usual.temperatures;
        // A uniform T has a slope too.
        let span = (hottest - coldest).max(1e-6 * coldest.abs().max(1.0));
        Some(std::array::from_fn(|i| {
            let temperature = coldest + span * i as f64 / 8.0;
            (
                temperature,
                [1.0, 0.0].map(|share| law.at_state(law.phase_of(share), temperature, 0.0)),
            )
        }))
    }

    /// The least and the largest weight that a unit of T takes from a unit of volume. Each is given
    /// for fluid A and for fluid B.
    pub fn expansions(&self) -> [[f64; 2]; 2] {
        let Some(weights) = self.weights() else { return [self.weight.expansion(); 2] };
        let slopes = |fluid: usize| {
            let slope = move |it: &[(f64, [f64; 2])]| {
                (it[0].1[fluid] - it[1].1[fluid]) / (it[1].0 - it[0].0)
            };
            weights.windows(2).map(slope).filter(|it| it.is_finite())
        };
        [f64::min, f64::max]
            .map(|extreme| [0, 1].map(|it| slopes(it).reduce(extreme).unwrap_or(0.0)))
    }

    /// The most weight that a unit of T takes from a unit of volume, or adds to it.
    pub fn lift(&self) -> f64 {
        self.expansions().into_iter().flatten().map(f64::abs).fold(0.0, f64::max)
    }

    /// How far the weights of a unit of volume of the two fluids lie apart.
    pub fn contrast(&self) -> f64 {
        match self.weights() {
            None => (self.density.slope() + self.weight.contrast()).abs(),
            Some(weights) => largest_finite(weights.map(|(_, [a, b])| a - b)),
        }
    }

    /// The largest weight of a unit of volume, if T is of this size.
    pub fn heaviest(&self, temperature: f64) -> f64 {
        match (self.weights(), self.weight) {
            (Some(weights), _) => largest_finite(weights.into_iter().flat_map(|it| it.1)),
            (None, Weight::Density { .. }) => self.density.largest(),
            (None, Weight::Buoyancy { contrast }) => contrast.abs() + temperature,
        }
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

/// The largest magnitude. What is not finite is left for a step to report.
fn largest_finite(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().filter(|it| it.is_finite()).map(f64::abs).fold(0.0, f64::max)
}
