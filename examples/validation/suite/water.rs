//! Water and air with their own properties, in SI units.
//!
//! Every case takes the library's defaults, two cells to the width, and the same rule for its steps.

use thermophase::{Result, model::ProblemBuilder, prelude::*};

use super::interfaces::{CELLS_PER_WIDTH, mirrored};
use super::{Level, runs::start};

/// In N/m, at [`ROOM`], and its slope in N/(m·K).
pub const TENSION: [f64; 2] = [0.072, -1.5e-4];
pub const ROOM: f64 = 293.15;
pub const GRAVITY: [f64; 2] = [0.0, -9.81];

pub struct Substance {
    pub density: f64,
    pub viscosity: f64,
    pub specific_heat: f64,
    pub conductivity: f64,
}

pub const WATER: Substance =
    Substance { density: 998.0, viscosity: 1e-3, specific_heat: 4182.0, conductivity: 0.6 };
pub const AIR: Substance =
    Substance { density: 1.2, viscosity: 1.8e-5, specific_heat: 1005.0, conductivity: 0.026 };

impl Substance {
    pub fn diffusivity(&self) -> f64 {
        self.conductivity / (self.density * self.specific_heat)
    }

    pub fn material(&self) -> Material {
        let flowing = Material::new().density(self.density).viscosity(self.viscosity);
        flowing.specific_heat(self.specific_heat).conductivity(self.conductivity)
    }
}

/// Fluids A and B.
pub fn pair([a, b]: [&Substance; 2], width: f64) -> Mixture {
    let fluids = Mixture::new(a.material(), b.material()).width(width);
    fluids.tension(TENSION[0]).tension_slope(TENSION[1]).at_temperature(ROOM)
}

/// A pair without gravity, between mirror planes.
pub fn boxed(axes: [Axis; 2], fluids: Mixture) -> Result<ProblemBuilder<f64, 2>> {
    Ok(mirrored(axes)?.mixture(fluids))
}

/// An axis from the origin that resolves an interface of this width all along it.
pub fn resolving(length: f64, width: f64) -> Axis {
    Axis::walled((CELLS_PER_WIDTH as f64 * length / width).round() as usize, length)
}

/// Starts a run that lasts about so long, with the longest steps that the scheme can take.
pub fn begin(
    level: Level,
    set_up: (Problem<f64, 2>, State<f64, 2>),
    duration: f64,
) -> Result<Simulation<f64, 2>> {
    start(level, set_up, EntropyRateStep::new(duration / 100.0, duration / 100.0))
}
