//! What stays the same during a run.

mod builder;
mod fingerprint;
mod fluids;
mod forcing;
mod profile;
mod samples;
mod wall;

pub use builder::ProblemBuilder;
pub use fluids::Numbers;
pub use profile::{Profile, Property};
pub use wall::Wall;

pub(crate) use forcing::Forcing;
pub(crate) use samples::WallSamples;
pub(crate) use wall::TransferKind;

use super::laws::{Content, Expansion, Tension};
use super::potential::Bulk;
use super::{budget::Law, units::Interface, units::Resolution};
use crate::error::Result;
use crate::grid::{Border, Field, Grid, VectorField};
use crate::id::Id;
use crate::real::Real;

/// The grid, the fluids, the walls and the sources, checked. Make one with [`Problem::builder`].
///
/// ```
/// use thermophase::prelude::*;
///
/// let grid = Grid::<f64, 2>::new([Axis::periodic(64, 2.0), Axis::walled(32, 1.0)])?;
/// let problem = Problem::builder(grid)
///     .rayleigh(1e4)
///     .prandtl(1.0)
///     .wall(Side::Bottom, Wall::no_slip().temperature(2.0))
///     .wall(Side::Top, Wall::free_slip().temperature(1.0))
///     .build()?;
/// assert_eq!(problem.viscosity().at(0.5), 0.01);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem<T: Real, const D: usize> {
    pub(crate) id: Id,
    pub(crate) grid: Grid<T, D>,
    pub(crate) thermal: Thermal,
    pub(crate) flow: Flow,
    pub(crate) two_fluids: bool,
    /// C_A, or the typical value of `capacity`.
    pub(crate) heat_capacity: f64,
    pub(crate) capacity: Content,
    pub(crate) density: Content,
    pub(crate) tension: Tension,
    /// Only a mixture has one.
    pub(crate) expansion: Option<Expansion>,
    /// T_M.
    pub(crate) reference_temperature: f64,
    /// γ₁.
    pub(crate) gradient_coefficient: f64,
    pub(crate) bulk: Bulk,
    pub(crate) face_phase: FacePhase,
    /// γ₃.
    pub(crate) energy_coefficient: f64,
    /// C₀, if the user fixed it.
    pub(crate) quadratisation_offset: Option<f64>,
    pub(crate) viscosity: Property,
    pub(crate) conductivity: Property,
    pub(crate) mobility: Property,
    /// ℓ.
    pub(crate) coupling: f64,
    pub(crate) gravity: [f64; D],
    /// B.
    pub(crate) density_contrast: f64,
    walls: [[Wall<D>; 2]; D],
    pub(crate) heat_source: Source<Profile<D>, Field<T, D>>,
    pub(crate) phase_source: Source<Profile<D>, Field<T, D>>,
    pub(crate) body_force: Source<Profile<D, [f64; D]>, VectorField<T, D>>,
    pub(crate) prescribed_velocity: Source<Profile<D, [f64; D]>, VectorField<T, D>>,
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Thermal {
    Full,
    Boussinesq,
    Isothermal(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flow {
    Solved,
    Prescribed,
    None,
}

/// The sum of a profile given at the start and a field that may change between steps.
#[derive(Clone, Debug)]
pub(crate) struct Source<P, F> {
    pub profile: Option<P>,
    pub field: Option<F>,
}

impl<P, F> Source<P, F> {
    const NONE: Self = Self { profile: None, field: None };

    pub fn is_set(&self) -> bool {
        self.profile.is_some() || self.field.is_some()
    }
}

impl<T: Real, const D: usize> Problem<T, D> {
    /// Starts from the paper's parameters, with no-slip, insulated, neutral and sealed walls.
    pub fn builder(grid: Grid<T, D>) -> ProblemBuilder<T, D> {
        ProblemBuilder::new(grid)
    }

    /// The grid.
    pub fn grid(&self) -> &Grid<T, D> {
        &self.grid
    }

    /// The law that holds for this model, and that budgets report.
    pub fn law(&self) -> Law {
        match self.thermal {
            Thermal::Full => Law::Entropy,
            Thermal::Boussinesq => Law::Variance,
            Thermal::Isothermal(_) => Law::FreeEnergy,
        }
    }

    /// The kinematic viscosity ν, or the dynamic one of a mixture.
    pub fn viscosity(&self) -> &Property {
        &self.viscosity
    }

    /// The thermal conductivity: C_A·κ.
    pub fn conductivity(&self) -> &Property {
        &self.conductivity
    }

    /// The mobility: M.
    pub fn mobility(&self) -> &Property {
        &self.mobility
    }

    /// The heat capacity of a unit of volume: C_A. For a mixture, the geometric mean of the two.
    pub fn heat_capacity(&self) -> f64 {
        self.heat_capacity
    }

    /// The tension and width of a flat interface, for this problem's potential.
    pub fn interface(&self) -> Interface {
        self.bulk.interface(self.gradient_coefficient)
    }

    /// How well the coarsest spacing resolves the interface. On a graded grid, ask
    /// [`Diagnostics::resolution`](crate::model::Diagnostics::resolution) about where it lies.
    pub fn resolution(&self) -> Resolution {
        Resolution::new(self.interface().width() / self.grid.metric().coarsest())
    }

    pub(crate) fn wall(&self, border: Border) -> &Wall<D> {
        border.of(&self.walls)
    }

    pub(crate) fn walls(&self) -> impl Iterator<Item = (Border, &Wall<D>)> {
        self.grid.borders().map(|border| (border, self.wall(border)))
    }

    /// The prescribed velocity at a time, not yet projected.
    pub(crate) fn sample_velocity(&self, time: f64, out: &mut VectorField<T, D>) -> Result<()> {
        if let Some(profile) = &self.prescribed_velocity.profile {
            for (a, out) in out.arrays_mut().enumerate() {
                out.sample_from("the prescribed velocity", |x| profile.at(x, time)[a])?;
            }
        }
        self.prescribed_velocity.field.iter().for_each(|field| *out += field);
        Ok(())
    }

    pub(crate) fn has_flow(&self) -> bool {
        self.flow != Flow::None
    }

    pub(crate) fn has_reservoir(&self) -> bool {
        self.walls().any(|(_, wall)| wall.reservoir.is_some())
    }

    pub(crate) fn has_heat(&self) -> bool {
        !matches!(self.thermal, Thermal::Isothermal(_))
    }

    /// Whether T is absolute, and friction and interfaces heat the fluid.
    pub(crate) fn is_full(&self) -> bool {
        self.thermal == Thermal::Full
    }
}
