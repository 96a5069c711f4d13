//! Drops that move to the hot side, because their tension falls as they warm.
//!
//! The references leave out the heat that friction and interfaces release. A specific heat as large
//! as a real liquid's makes it negligible here too.

use thermophase::{Result, prelude::*};

use super::drops::{REACH, far_walls};
use super::interfaces::{CELLS_PER_WIDTH, mirrored};
use super::{Findings, Level, runs::start};

/// At the drop's centre.
const TEMPERATURE: f64 = 300.0;

/// A drop at the origin, between rigid plates that hold a uniform gradient of T.
fn in_gradient(
    level: Level,
    (axes, mixture): ([Axis; 2], Mixture),
    [radius, gradient]: [f64; 2],
) -> Result<Simulation<f64, 2>> {
    let linear = move |[_, z]: [f64; 2]| TEMPERATURE + gradient * z;
    let plates = [0, axes[1].cells()].map(|face| linear([0.0, axes[1].face(face)]));
    let problem = mirrored(axes)?
        .mixture(mixture.at_temperature(TEMPERATURE))
        .wall(Side::Bottom, Wall::no_slip().temperature(plates[0]))
        .wall(Side::Top, Wall::no_slip().temperature(plates[1]))
        .build()?;
    let drop = shapes::ball([0.0; 2], radius);
    let state = State::builder(&problem).interface(drop).temperature(linear).build()?;
    start(level, (problem, state), ErrorControlledStep::new(1e-3))
}

fn speed_at(run: &mut Simulation<f64, 2>, time: f64) -> Result<f64> {
    run.run_until(time)?;
    Ok(run.diagnostics()?.region(Fluid::A).velocity[1])
}

/// Young, Goldstein and Block (1959), with half the viscosity and a fifth of the conductivity.
pub fn sphere(level: Level) -> Result<Findings> {
    const SLOPE: f64 = -0.4 / REACH;
    let outer = Material::new().density(1.0).viscosity(1.0).specific_heat(1e4).conductivity(1e5);
    let fluids = Mixture::new(outer.viscosity(0.5).conductivity(2e4), outer);
    let fluids = fluids.tension(1.0).tension_slope(SLOPE);
    let exact = -2.0 * SLOPE / ((2.0 + 3.0 * 0.5) * (2.0 + 0.2));

    let ladder = level.ladder(if level == Level::Full { &[8, 16, 32] } else { &[6, 12, 32] });
    let speeds = ladder.climb(|widths| {
        let setting = (far_walls(1.0, widths), fluids.clone().width(1.0 / widths as f64));
        // The flow needs a few times R²/ν to build up.
        speed_at(&mut in_gradient(level, setting, [1.0, 1.0])?, 7.0)
    })?;
    let mut findings = Findings::default();
    findings.title(format!("Sphere to the hot side, R/w = {:?}", ladder.rungs));
    findings.approach("speed", &speeds, exact, ladder.limit(0.03, 1));
    Ok(findings)
}

/// t/2.5 and U/0.2, read off the plot of Nas and Tryggvason (2003) to about 5%.
const SPEEDS: [(f64, f64); 5] =
    [(3.0, 0.120), (5.0, 0.130), (8.0, 0.121), (10.0, 0.115), (20.0, 0.100)];

/// A plane drop with half of each property, at Re = 5 and Ma = 20. Mirror planes halve the period.
pub fn nas_and_tryggvason(level: Level) -> Result<Findings> {
    let material = |share: f64| {
        let fluid = Material::new().density(share).viscosity(0.02 * share);
        fluid.specific_heat(1e5 * share).conductivity(500.0 * share)
    };
    let fluids = Mixture::new(material(0.5), material(1.0)).tension(0.24).tension_slope(-0.032);
    let references = if level == Level::Full { &SPEEDS } else { &SPEEDS[..2] };

    let ladder = level.ladder(&[4, 8, 16]);
    let speeds = ladder.climb(|widths| {
        let cells = 2 * CELLS_PER_WIDTH * widths;
        let axes = [Axis::walled(cells, 1.0), Axis::walled(4 * cells, 4.0).starting_at(-1.0)];
        let mut run =
            in_gradient(level, (axes, fluids.clone().width(0.5 / widths as f64)), [0.5, 0.25])?;
        references
            .iter()
            .map(|it| Ok(speed_at(&mut run, 2.5 * it.0)? / 0.2))
            .collect::<Result<Vec<_>>>()
    })?;
    let mut findings = Findings::default();
    findings.title(format!("Nas and Tryggvason, R/w = {}", ladder.finest()));
    for (ours, &(time, theirs)) in speeds[speeds.len() - 1].iter().zip(references) {
        findings.compare(&format!("U/0.2 at t/2.5 = {time}"), *ours, theirs, ladder.limit(0.07, 1));
    }
    let worst = |ours: &Vec<f64>| {
        ours.iter()
            .zip(references)
            .fold(0.0, |worst, (ours, it)| (ours / it.1 - 1.0).abs().max(worst))
    };
    findings.falling(
        &format!("the worst, R/w = {:?}", ladder.rungs),
        &Vec::from_iter(speeds.iter().map(worst)),
        0.07,
    );
    Ok(findings)
}
