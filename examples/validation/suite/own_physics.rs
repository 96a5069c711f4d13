//! Real liquids with laws and tracers of their own, in SI units.

use thermophase::{Result, prelude::*};

use super::interfaces::CELLS_PER_WIDTH;
use super::runs::{nusselt, start};
use super::water::{GRAVITY, ROOM, WATER, begin, boxed, resolving};
use super::water_flows::rise;
use super::{Findings, Level};

/// A liquid with the stress K·γ̇ⁿ is pumped between plates.
pub fn power_law(level: Level) -> Result<Findings> {
    const HALF_GAP: f64 = 1e-3;
    const CONSISTENCY: f64 = 0.1;
    /// The shear rate on the plates, which the pressure gradient is set to give.
    const RATE: f64 = 100.0;
    let (ladder, mut findings) = (level.ladder(&[32, 64]), Findings::default());
    findings.title(format!("Power-law liquid between plates, {} cells", ladder.finest()));
    for index in [0.5, 1.5] {
        // The law must be finite at rest, so it levels off under a ten-thousandth of the plates' rate.
        let law = Property::of_shear_rate(move |_, _, rate| {
            CONSISTENCY * rate.hypot(1e-4 * RATE).powf(index - 1.0)
        });
        let (liquid, stress) =
            (Mixture::pure(Material::new().density(1000.0)), CONSISTENCY * RATE.powf(index));
        let gap = Axis::walled(ladder.finest(), 2.0 * HALF_GAP).starting_at(-HALF_GAP);
        let problem = Problem::builder(Grid::new([Axis::periodic(2, HALF_GAP), gap])?)
            .mixture(liquid.viscosity_law(Fluid::B, law))
            .isothermal(ROOM)
            .gravity([0.0; 2])
            .mean_pressure_gradient([-stress / HALF_GAP, 0.0])
            .build()?;
        let state = State::builder(&problem).build()?;
        let mut run = start(level, (problem, state), ErrorControlledStep::new(1e-4))?;
        // That is some twenty times what the slowest mode takes to decay.
        run.run_until(10.0 * 1000.0 * HALF_GAP.powi(2) * RATE / (index * stress))?;
        let (power, ours) = (1.0 + 1.0 / index, run.state().velocity().x());
        let peak = RATE * HALF_GAP / power;
        let exact =
            Field::from_fn(ours.grid(), |[_, y]| peak * (1.0 - (y / HALF_GAP).abs().powf(power)));
        findings.bound(
            &format!("largest error of u, n = {index}"),
            (ours - exact).max_abs() / peak,
            ladder.limit(5e-3, 2),
        );
    }
    Ok(findings)
}

/// Michalek, Kowalewski and Šarler: water between walls at 10 and 0 °C, which is densest at 4 °C.
pub fn cold_cavity(level: Level) -> Result<Findings> {
    const FREEZING: f64 = 273.15;
    const DENSITY: [f64; 5] =
        [999.840_281_167, 0.067_326_803_7, -0.008_944_845_53, 8.784_628_67e-5, -6.621_397_93e-7];
    let (ladder, mut findings) = (level.ladder(&[24, 48, 96]), Findings::default());
    let water = Material::new()
        .density(999.8)
        .viscosity(0.001_788_8)
        .specific_heat(4212.0)
        .conductivity(0.566);
    let density = |t: f64| DENSITY.iter().rev().fold(0.0, |sum, it| sum * (t - FREEZING) + it);
    let flows = ladder.climb(|cells| {
        let problem = Problem::builder(Grid::new([(); 2].map(|()| Axis::walled(cells, 0.038)))?)
            .mixture(
                Mixture::pure(water).at_temperature(FREEZING + 5.0).density_law(Fluid::B, density),
            )
            .gravity(GRAVITY)
            .wall(Side::Left, Wall::no_slip().temperature(FREEZING + 10.0))
            .wall(Side::Right, Wall::no_slip().temperature(FREEZING))
            .build()?;
        let state = State::builder(&problem).build()?;
        let mut run = start(level, (problem, state), ErrorControlledStep::new(1e-2))?;
        run.run_until(4000.0).map(|()| run)
    })?;
    findings.title(format!("Water near 4 °C in a square, {}", ladder.label()));
    for (quantity, side) in [("Nu, warm wall", Side::Left), ("Nu, cold wall", Side::Right)] {
        findings.compare(quantity, nusselt(&ladder, &flows, side)?, 6.47, ladder.limit(0.02, 2));
    }
    Ok(findings)
}

/// A dye fills a drop of toluene, and does not dissolve in the clean water through which that rises.
pub fn dyed_drop(level: Level) -> Result<Findings> {
    const RADIUS: f64 = 1e-3;
    let (ladder, mut findings) = (level.ladder(&[4, 8]), Findings::default());
    let width = RADIUS / ladder.finest() as f64;
    let across = resolving(1.5 * RADIUS, width).grown_to(0.0, 6.0 * RADIUS, 1.2).radial();
    let along = Axis::periodic(6 * CELLS_PER_WIDTH * ladder.finest(), 6.0 * RADIUS);
    let (toluene, water) = (
        Material::new().density(867.0).viscosity(5.9e-4),
        Material::new().density(WATER.density).viscosity(WATER.viscosity),
    );
    let problem = boxed([across, along], Mixture::new(toluene, water).tension(0.036).width(width))?
        .isothermal(ROOM)
        .gravity(GRAVITY)
        .tracer("dye", Tracer::new(1e-9).solubility(1.0, 0.0))
        .build()?;
    // The drop's fluid reaches two widths beyond its radius.
    let drop = shapes::ball([0.0, 3.0 * RADIUS], RADIUS);
    let state = State::builder(&problem)
        .interface(drop)
        .tracer("dye", |x| f64::from(drop(x) < 2.0 * width))
        .build()?;
    let mut run = begin(level, (problem, state), 1.0)?;
    let first = run.diagnostics()?.concentration("dye")?.integral();
    rise(&mut run, 10.0 * RADIUS)?;

    let (state, concentration) = (run.state(), run.diagnostics()?.concentration("dye")?);
    let in_drop = concentration
        .zip_map(state.phase(), |it, phase| if phase > 0.5 { it / phase - 1.0 } else { 0.0 })?;
    findings.title(format!("Dye in a drop of 2 mm, over 10 radii, R/w = {}", ladder.finest()));
    findings.bound("concentration, at the worst point", in_drop.max_abs(), ladder.limit(5e-3, 1));
    findings.bound("amount", concentration.integral() / first - 1.0, ladder.limit(5e-3, 1));
    Ok(findings)
}
