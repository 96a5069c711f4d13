//! Real fluids in SI units, near 20 °C unless stated.

use thermophase::prelude::*;

fn material([density, viscosity, heat, conductivity, expansion]: [f64; 5]) -> Material {
    let flowing = Material::new().density(density).viscosity(viscosity);
    flowing.specific_heat(heat).conductivity(conductivity).expansion(expansion)
}

pub fn air() -> Material {
    material([1.2, 1.8e-5, 1005.0, 0.026, 3.4e-3])
}

pub fn water() -> Material {
    material([998.0, 1e-3, 4182.0, 0.6, 2.1e-4])
}

pub fn oil() -> Material {
    material([950.0, 0.019, 1500.0, 0.14, 1.1e-3])
}

pub fn glycerol() -> Material {
    material([1261.0, 1.41, 2430.0, 0.29, 5e-4])
}

pub fn mercury() -> Material {
    material([13_546.0, 1.53e-3, 139.0, 8.3, 1.8e-4])
}

/// At 300 °C.
pub fn tin() -> Material {
    material([6940.0, 1.6e-3, 242.0, 31.0, 1e-4])
}
