//! What the comparisons with sharp-interface theory share.

use thermophase::{Result, model::ProblemBuilder, prelude::*};

/// The coarsest spacing that [`Problem::resolution`] calls adequate.
pub const CELLS_PER_WIDTH: usize = 2;

/// A box without gravity, whose walls are all mirror planes.
pub fn mirrored<const D: usize>(axes: [Axis; D]) -> Result<ProblemBuilder<f64, D>> {
    let grid = Grid::new(axes)?;
    let sides = grid.walls();
    let weightless = Problem::builder(grid).gravity([0.0; D]);
    Ok(sides.fold(weightless, |problem, side| problem.wall(side, Wall::free_slip())))
}

/// Two equal fluids with σ₁ = 1, in such a box.
///
/// Diffusion competes with flow below the length √(Mν). It must vanish with the width for the limit
/// to be the sharp one, yet keep the profile in shape, so every case holds it at w/4.
pub fn two_fluids<const D: usize>(
    axes: [Axis; D],
    width: f64,
    viscosity: f64,
) -> Result<ProblemBuilder<f64, D>> {
    let interface = Interface::new(1.0, width);
    Ok(mirrored(axes)?
        .viscosity(viscosity)
        .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
        .mobility((width / 4.0).powi(2) / viscosity))
}

/// The whole model between two walls of given temperatures, with ν = κ = 1.
///
/// The theories leave out the heat that friction and interfaces release. A large heat capacity
/// keeps its effect on T near 10⁻⁴ of the imposed differences.
pub fn thermocapillary<const D: usize>(
    axes: [Axis; D],
    width: f64,
    [bottom, top]: [Profile<D>; 2],
) -> Result<ProblemBuilder<f64, D>> {
    Ok(two_fluids(axes, width, 1.0)?
        .heat_capacity(1e4)
        .conductivity(1e4)
        .wall(Side::Bottom, Wall::no_slip().temperature(bottom))
        .wall(Side::Top, Wall::no_slip().temperature(top)))
}

/// Where φ = ½ along a line, between a parameter in fluid A and one in fluid B.
pub fn crossing(phase: impl Fn(f64) -> f64, mut in_a: f64, mut in_b: f64) -> f64 {
    if phase(in_a) < 0.5 || phase(in_b) > 0.5 {
        return f64::NAN;
    }
    for _ in 0..50 {
        let middle = (in_a + in_b) / 2.0;
        *(if phase(middle) > 0.5 { &mut in_a } else { &mut in_b }) = middle;
    }
    in_a
}

/// The L² distance between two lists of values.
pub fn distance(ours: &[f64], exact: &[f64]) -> f64 {
    ours.iter().zip(exact).map(|(ours, exact)| (ours - exact).powi(2)).sum::<f64>().sqrt()
}
