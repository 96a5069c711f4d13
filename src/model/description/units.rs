//! From laboratory quantities to the model's numbers, and back.

use crate::error::{Allowed, Result};

/// A flat interface, φ = ½ + ½·tanh(x/w), described by what one measures.
///
/// ```
/// use thermophase::prelude::*;
///
/// let interface = Interface::new(0.01, 0.05);
/// # let grid = Grid::<f64, 2>::new([Axis::walled(64, 1.0), Axis::walled(64, 1.0)])?;
/// let problem = Problem::builder(grid)
///     .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
///     .build()?;
/// assert!((problem.interface().width() - 0.05).abs() < 1e-15);
/// assert!(problem.resolution().is_adequate());
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interface {
    tension: f64,
    width: f64,
}

impl Interface {
    /// The interface whose tension is T·`tension`, and whose width is w = `width`.
    pub fn new(tension: f64, width: f64) -> Self {
        Self { tension, width }
    }

    /// The tension at T = 1, and its slope against T: σ₁. A mixture has the tension that it was given.
    pub fn tension(&self) -> f64 {
        self.tension
    }

    /// The width w. φ goes from 5% to 95% over about 3w.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The γ₁ that gives the double well this interface.
    pub fn gradient_coefficient(&self) -> f64 {
        3.0 * self.tension * self.width
    }

    /// The γ₂ that gives the double well this interface.
    pub fn bulk_coefficient(&self) -> f64 {
        6.0 * self.tension / self.width
    }
}

/// How well a grid resolves an interface, from [`Problem::resolution`](crate::model::Problem::resolution)
/// or [`Diagnostics::resolution`](crate::model::Diagnostics::resolution).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution(f64);

impl Resolution {
    pub(crate) fn new(cells_per_width: f64) -> Self {
        Self(cells_per_width)
    }

    /// The width w over the spacing.
    pub fn cells_per_width(&self) -> f64 {
        self.0
    }

    /// Whether w spans at least two cells, so that six lie across the interface. That is enough
    /// for interfaces that a flow or a force drives. But the grid still pins them: a drop at rest
    /// may wander by a cell.
    pub fn is_adequate(&self) -> bool {
        self.0 >= 2.0
    }

    /// Whether w spans at least three cells, which resting drops and weak forces need. A drop then
    /// keeps its place to a hundredth of a cell.
    pub fn is_ample(&self) -> bool {
        self.0 >= 3.0
    }
}

/// A pair of fluids and their container, in SI units. Start from the default and set the fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// The unit of length H, in m.
    pub length: f64,
    /// The unit of temperature ΔT, in K. The model's T is absolute: kelvins over ΔT.
    pub temperature_difference: f64,
    /// The temperature at which `tension` holds, in K.
    pub temperature: f64,
    /// In m/s².
    pub gravity: f64,
    /// Of fluid B, in kg/m³.
    pub density: f64,
    /// Fluid A's less fluid B's, in kg/m³.
    pub density_difference: f64,
    /// The thermal expansion coefficient α, in 1/K.
    pub expansion: f64,
    /// The dynamic viscosity η, in Pa·s.
    pub viscosity: f64,
    /// In W/(m·K).
    pub conductivity: f64,
    /// In J/(kg·K).
    pub specific_heat: f64,
    /// In N/m.
    pub tension: f64,
    /// The width w that the simulation gives the interface, in m.
    pub interface_width: f64,
    /// M, in m⁵·K/(J·s).
    pub mobility: f64,
}

/// A centimetre of a liquid like water at 20 °C, heated by 1 K, with a weak interface.
impl Default for Properties {
    fn default() -> Self {
        Self {
            length: 0.01,
            temperature_difference: 1.0,
            temperature: 293.15,
            gravity: 9.81,
            density: 998.0,
            density_difference: 0.0,
            expansion: 2.1e-4,
            viscosity: 1e-3,
            conductivity: 0.6,
            specific_heat: 4180.0,
            tension: 1e-5,
            interface_width: 4e-4,
            mobility: 1e-6,
        }
    }
}

/// A kind of quantity that [`Units`] converts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In m.
    Length,
    /// In s.
    Time,
    /// In m/s.
    Velocity,
    /// In K.
    Temperature,
    /// In Pa, or J/m³.
    Pressure,
    /// In N/m.
    Tension,
    /// In W/m².
    HeatFlux,
    /// The dynamic viscosity, in Pa·s.
    Viscosity,
    /// In W/(m·K).
    Conductivity,
    /// Of a unit of volume, in J/(m³·K). Entropy density and chemical potential scale alike.
    HeatCapacity,
    /// In m⁵·K/(J·s).
    Mobility,
}

/// The paper's scaling, by H, ΔT and the buoyant velocity U = √(α·g·ΔT·H).
///
/// ```
/// use thermophase::model::{Properties, Quantity, Units};
///
/// let mut water = Properties::default();
/// water.length = 0.02;
/// let units = Units::new(water)?;
/// assert!((units.prandtl() - 6.97).abs() < 0.01);
/// let one_minute = units.to_model(Quantity::Time, 60.0);
/// assert!((units.to_si(Quantity::Time, one_minute) - 60.0).abs() < 1e-12);
/// // `Problem::builder(grid).units(&units)` takes all the parameters at once.
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units(Properties);

impl Units {
    /// Checks the properties.
    ///
    /// # Errors
    /// If one is not finite, or one other than the density difference is not positive.
    pub fn new(properties: Properties) -> Result<Self> {
        macro_rules! positive {
            ($($name:ident),*) => {
                $(Allowed::Positive.check(concat!("`", stringify!($name), "`"), properties.$name)?;)*
            };
        }
        positive!(length, temperature_difference, temperature, gravity, density, expansion);
        positive!(viscosity, conductivity, specific_heat, tension, interface_width, mobility);
        Allowed::Finite.check("`density_difference`", properties.density_difference)?;
        Ok(Self(properties))
    }

    /// Converts a number of the model to SI units.
    pub fn to_si(&self, quantity: Quantity, value: f64) -> f64 {
        let Properties { length, temperature_difference: kelvins, density, .. } = self.0;
        let speed = (self.0.expansion * self.0.gravity * kelvins * length).sqrt();
        let pressure = density * speed * speed;
        value
            * match quantity {
                Quantity::Length => length,
                Quantity::Time => length / speed,
                Quantity::Velocity => speed,
                Quantity::Temperature => kelvins,
                Quantity::Pressure => pressure,
                Quantity::Tension => pressure * length,
                Quantity::HeatFlux => pressure * speed,
                Quantity::Viscosity => density * speed * length,
                Quantity::Conductivity => pressure * speed * length / kelvins,
                Quantity::HeatCapacity => pressure / kelvins,
                Quantity::Mobility => kelvins * length / (density * speed),
            }
    }

    /// Converts a number in SI units to the model's.
    pub fn to_model(&self, quantity: Quantity, value: f64) -> f64 {
        value / self.to_si(quantity, 1.0)
    }

    /// Ra.
    pub fn rayleigh(&self) -> f64 {
        self.prandtl() / self.to_model(Quantity::Viscosity, self.0.viscosity).powi(2)
    }

    /// Pr.
    pub fn prandtl(&self) -> f64 {
        self.0.viscosity * self.0.specific_heat / self.0.conductivity
    }

    /// C_A.
    pub fn heat_capacity(&self) -> f64 {
        self.to_model(Quantity::HeatCapacity, self.0.density * self.0.specific_heat)
    }

    /// M.
    pub fn mobility(&self) -> f64 {
        self.to_model(Quantity::Mobility, self.0.mobility)
    }

    /// B.
    pub fn density_contrast(&self) -> f64 {
        self.0.density_difference
            / (self.0.density * self.0.expansion * self.0.temperature_difference)
    }

    /// σ₁ and w.
    pub fn interface(&self) -> Interface {
        let temperature = self.to_model(Quantity::Temperature, self.0.temperature);
        Interface::new(
            self.to_model(Quantity::Tension, self.0.tension) / temperature,
            self.to_model(Quantity::Length, self.0.interface_width),
        )
    }
}
