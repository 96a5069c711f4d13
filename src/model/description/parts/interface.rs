//! The settings of the interface between the fluids.

use crate::grid::larger;
use crate::model::description::potential::BulkPotential;
use crate::model::{Interface, Property};
use crate::real::Real;

/// Its energy density is f = F(ϑ) + γ₁|∇ϑ|²/2, for an order parameter ϑ. `equations::interface`
/// evaluates it.
#[derive(Clone, Debug)]
pub(crate) struct InterfaceModel {
    pub kind: InterfaceKind,
    /// γ₁.
    pub gradient_coefficient: f64,
    /// F.
    pub potential: BulkPotential,
    pub tension: Tension,
    pub mobility: Property,
    pub face_phase: FacePhase,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InterfaceKind {
    /// The paper's: ϑ is φ itself, and the mobility is a number. Each fluid dissolves in the other.
    Dissolving,
    /// φ = Q(ϑ), and the mobility has a direction.
    Immiscible {
        /// M_n, which restores the profile.
        across: f64,
        /// M_t, which smooths the shape.
        along: f64,
    },
}

impl InterfaceModel {
    pub fn is_immiscible(&self) -> bool {
        self.kind != InterfaceKind::Dissolving
    }

    /// The tension and the width of a flat interface.
    pub fn flat(&self) -> Interface {
        self.potential.interface(self.gradient_coefficient)
    }

    /// How ψ answers a wave in φ of the squared wavenumber k², in the pure fluids: F″ + γ₁k².
    pub fn stiffness(&self, wave: f64) -> f64 {
        self.potential.curvature + self.gradient_coefficient * wave
    }
}

/// How the φ that the flow carries through a face is taken from the cells. Each keeps every law.
///
/// ```
/// use thermophase::{model::FacePhase, prelude::*};
///
/// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
/// let as_in_the_paper = Problem::builder(grid).face_phase(FacePhase::Average).build()?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FacePhase {
    /// From three cells on either side.
    #[default]
    SixthOrder,
    /// The paper's average of two cells. It drags on moving interfaces, as (h/w)⁴/M.
    Average,
}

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
