//! Real fluids, in SI or any consistent units.

use crate::model::Property;

/// One of the two fluids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fluid {
    /// Where φ = 1, or the upper well of another potential.
    A,
    /// Where φ = 0, or the lower well. A fluid that is alone is this one.
    B,
}

/// The properties of one fluid. [`ProblemBuilder::build`](crate::model::ProblemBuilder::build)
/// names any that it needs and lacks. See [`Mixture`] for an example, and for properties that
/// [vary](Mixture::viscosity_law).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Material {
    pub(super) density: Option<f64>,
    pub(super) viscosity: Option<f64>,
    pub(super) specific_heat: Option<f64>,
    pub(super) conductivity: Option<f64>,
    pub(super) expansion: f64,
}

impl Material {
    /// One with no properties yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The density ρ, at the mixture's [temperature](Mixture::at_temperature).
    pub fn density(self, density: f64) -> Self {
        Self { density: Some(density), ..self }
    }

    /// The dynamic viscosity η.
    pub fn viscosity(self, viscosity: f64) -> Self {
        Self { viscosity: Some(viscosity), ..self }
    }

    /// The heat capacity of a unit of mass.
    pub fn specific_heat(self, specific_heat: f64) -> Self {
        Self { specific_heat: Some(specific_heat), ..self }
    }

    /// The thermal conductivity k.
    pub fn conductivity(self, conductivity: f64) -> Self {
        Self { conductivity: Some(conductivity), ..self }
    }

    /// The thermal expansion coefficient, 0 by default. It changes the weight, and not the inertia.
    pub fn expansion(self, expansion: f64) -> Self {
        Self { expansion, ..self }
    }
}

/// Two fluids and the interface between them, for
/// [`ProblemBuilder::mixture`](crate::model::ProblemBuilder::mixture).
///
/// ```
/// use thermophase::prelude::*;
///
/// let air = Material::new().density(1.2).viscosity(1.8e-5);
/// let water = Material::new().density(998.0).viscosity(1e-3);
/// let grid = Grid::<f64, 2>::new([Axis::walled(32, 0.002).radial(), Axis::walled(64, 0.004)])?;
/// let problem = Problem::builder(grid)
///     .mixture(Mixture::new(air, water).tension(0.072).width(1.25e-4))
///     .isothermal(293.15)
///     .gravity([0.0, -9.81])
///     .build()?;
/// assert!((problem.numbers(0.002, 0.0)?.bond - 0.543).abs() < 1e-3);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Mixture {
    /// Fluid A, unless fluid B is alone.
    pub(super) a: Option<Material>,
    pub(super) b: Material,
    pub(super) tension: Option<f64>,
    pub(super) tension_slope: f64,
    pub(super) temperature: Option<f64>,
    pub(super) width: Option<f64>,
    pub(super) mobility: Option<Property>,
    pub(super) dissolves: bool,
    /// Of fluid A and of fluid B.
    pub(super) laws: [Laws; 2],
}

/// What takes the place of a material's numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Laws {
    pub viscosity: Option<Property>,
    pub conductivity: Option<Property>,
    pub density: Option<Property>,
}

impl Mixture {
    /// Fluid A, where φ = 1, and fluid B, where φ = 0.
    pub fn new(a: Material, b: Material) -> Self {
        Self { a: Some(a), ..Self::pure(b) }
    }

    /// One fluid alone, which has no interface.
    pub fn pure(b: Material) -> Self {
        let (a, tension, temperature, width, mobility, laws) = Default::default();
        Self {
            a,
            b,
            tension,
            tension_slope: 0.0,
            temperature,
            width,
            mobility,
            dissolves: false,
            laws,
        }
    }

    /// The tension σ of the interface.
    pub fn tension(self, tension: f64) -> Self {
        Self { tension: Some(tension), ..self }
    }

    /// dσ/dT, which is negative for most pairs of fluids, and 0 by default.
    pub fn tension_slope(self, tension_slope: f64) -> Self {
        Self { tension_slope, ..self }
    }

    /// The temperature T₀ at which the tension and the densities hold, and at which a state starts
    /// by default. An isothermal problem needs none.
    pub fn at_temperature(self, temperature: f64) -> Self {
        Self { temperature: Some(temperature), ..self }
    }

    /// The width w of the interface. It is a numerical choice: two or three cells.
    pub fn width(self, width: f64) -> Self {
        Self { width: Some(width), ..self }
    }

    /// Takes the classical Cahn–Hilliard interface, in which each fluid dissolves in the other by
    /// about w/6R near a drop of radius R. Small drops then shrink, and a gas takes on the weight of
    /// the liquid in it. By default the fluids are immiscible.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// let water = Material::new().density(998.0).viscosity(1e-3);
    /// let butanol = Material::new().density(810.0).viscosity(2.9e-3);
    /// let partly_miscible = Mixture::new(butanol, water).tension(1.8e-3).width(1e-5).dissolving();
    /// ```
    pub fn dissolving(self) -> Self {
        Self { dissolves: true, ..self }
    }

    /// The mobility M in the flux −M∇μ of the [dissolving](Self::dissolving) interface, which this
    /// also chooses.
    pub fn mobility(self, mobility: impl Into<Property>) -> Self {
        Self { mobility: Some(mobility.into()), ..self }
    }

    /// Lets a fluid's viscosity follow the [temperature](Property::of_temperature) or the
    /// [shear rate](Property::of_shear_rate).
    ///
    /// The law is asked in every cell, so it must hold at the temperatures of the other fluid too. The
    /// [`Material`]'s number then only stands for a typical value, in the interface's mobility and in
    /// [`Problem::numbers`](crate::model::Problem::numbers). If there is none, that is the law's value at
    /// rest, at the mixture's temperature.
    ///
    /// ```
    /// use thermophase::prelude::*;
    ///
    /// let water = Material::new().density(999.8).specific_heat(4212.0).conductivity(0.566);
    /// let vogel = Property::of_temperature(|_, t| 2.414e-5 * 10f64.powf(247.8 / (t - 140.0)));
    /// let cold_water = Mixture::pure(water)
    ///     .at_temperature(277.15)
    ///     .viscosity_law(Fluid::B, vogel)
    ///     .density_law(Fluid::B, |t| 999.97 * (1.0 - 8e-6 * (t - 277.13).powi(2)));
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 0.04), Axis::walled(8, 0.04)])?;
    /// let problem = Problem::builder(grid).mixture(cold_water).gravity([0.0, -9.81]).build()?;
    /// assert!((problem.viscosity().at(0.0) - 1.55e-3).abs() < 1e-5);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    pub fn viscosity_law(mut self, fluid: Fluid, law: Property) -> Self {
        self.laws[fluid as usize].viscosity = Some(law);
        self
    }

    /// The same for its conductivity.
    pub fn conductivity_law(mut self, fluid: Fluid, law: Property) -> Self {
        self.laws[fluid as usize].conductivity = Some(law);
        self
    }

    /// Gives a fluid's density as a function of T, in place of its [expansion](Material::expansion).
    /// This changes its weight. Its inertia and its heat capacity keep the [`Material`]'s density.
    #[doc(alias = "equation of state")]
    pub fn density_law(
        mut self,
        fluid: Fluid,
        law: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.laws[fluid as usize].density =
            Some(Property::of_temperature(move |_, temperature| law(temperature)));
        self
    }
}

impl From<Material> for Mixture {
    fn from(material: Material) -> Self {
        Self::pure(material)
    }
}
