//! Two fluids that pass through inlets and outlets, in SI units.

use std::f64::consts::{PI, TAU};

use thermophase::{Error, Result, prelude::*};

use super::runs::start;
use super::water::{AIR, GRAVITY, ROOM, TENSION, WATER, pair, resolving};
use super::{Findings, Level};

/// A long bubble of air is pushed along a tube of oil, at Re ≈ 1.
pub fn bretherton(level: Level) -> Result<Findings> {
    const TUBE: f64 = 7e-5;
    const VISCOSITY: f64 = 0.01;
    const TENSION: f64 = 0.02;
    /// The speed of the frame over the oil's mean speed, which keeps the bubble in a short tube.
    const FRAME: f64 = 1.5;
    let (ladder, mut findings) = (level.ladder(&[10, 24]), Findings::default());
    let (width, volume) = (TUBE / ladder.finest() as f64, 4.0 / 3.0 * PI * (TUBE / 0.7).powi(3));
    findings.title(format!("Bretherton's bubble, R/w = {}", ladder.finest()));
    for &(capillary, reference) in level.variants(&[(0.1, 1.551), (0.05, 1.358), (0.2, 1.798)]) {
        let speed = capillary * TENSION / VISCOSITY;
        let ahead = Profile::new(move |[r, _], _| {
            [0.0, speed * (2.0 * (1.0 - (r / TUBE).powi(2)) - FRAME)]
        });
        let oil = Material::new().density(950.0).viscosity(VISCOSITY);
        let grid = Grid::new([resolving(TUBE, width).radial(), resolving(10.0 * TUBE, width)])?;
        let problem = Problem::builder(grid)
            .mixture(Mixture::new(AIR.material(), oil).tension(TENSION).width(width))
            .isothermal(ROOM)
            .gravity([0.0; 2])
            .wall(Side::Top, Wall::inlet(ahead))
            .wall(Side::Bottom, Wall::outlet())
            .wall(Side::Right, Wall::no_slip().moving([0.0, -FRAME * speed]).contact_angle(PI))
            .build()?;
        // It starts as a capsule, whose film of a sixth of the radius is right for none of the cases.
        let radius = TUBE * 5.0 / 6.0;
        let half = (volume / (PI * radius * radius) - 4.0 / 3.0 * radius) / 2.0;
        let capsule =
            move |[r, z]: [f64; 2]| r.hypot(((z - 4.8 * TUBE).abs() - half).max(0.0)) - radius;
        let state = State::builder(&problem).interface(capsule).build()?;
        let mut run = start(level, (problem, state), ErrorControlledStep::new(1e-2))?;
        // By then it has moved its own length, and so has laid all of its film.
        let mut heights = [6.0, 7.0];
        for it in &mut heights {
            run.run_until(*it * TUBE / speed)?;
            *it = run.diagnostics()?.region(Fluid::A).centroid[1];
        }
        let ours = FRAME + (heights[1] - heights[0]) / TUBE;
        findings.compare(
            &format!("speed over Ū, Ca = {capillary}"),
            ours,
            reference,
            ladder.limit(0.03, 1),
        );
    }
    Ok(findings)
}

/// Harkins and Brown: water drips slowly into air, from a rim in a plate that it does not wet.
pub fn dripping(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[4, 12]), Findings::default());
    let length = (TENSION[0] / ((WATER.density - AIR.density) * -GRAVITY[1])).sqrt();
    let width = length / ladder.finest() as f64;
    findings.title(format!("Dripping water, l/w = {}", ladder.finest()));
    for &(ratio, reference) in level.variants(&[(1.0, 3.874), (0.5, 2.166)]) {
        let (rim, depth) = (ratio * length, (3.0 + 3.0 * ratio) * length);
        // In a third of a second the drop swells to 0.7 of Tate's volume, and then by a fifth of that each second.
        let tate = TAU * rim * length * length;
        let missing = 0.7 * tate - TAU / 3.0 * rim.powi(3);
        let flow_rate = move |_: [f64; 2], t: f64| {
            0.14 * tate
                + 6.0 * (missing - 0.047 * tate) * (3.0 * PI * t.min(1.0 / 3.0)).sin().powi(2)
        };
        let across = resolving(1.5 * length, width).grown_to(0.0, 3.0 * length, 1.25).radial();
        let tap = Wall::developed_inlet(flow_rate).carrying(1.0).contact_angle(0.0);
        let problem =
            Problem::builder(Grid::new([across, resolving(depth, width).starting_at(-depth)])?)
                .mixture(pair([&WATER, &AIR], width))
                .isothermal(ROOM)
                .gravity(GRAVITY)
                .wall(Side::Top, Wall::no_slip().contact_angle(PI))
                .patch("tap", Side::Top, shapes::ball([0.0; 2], rim), tap)
                .wall(Side::Right, Wall::free_slip())
                .wall(Side::Bottom, Wall::opening(0.0))
                .build()?;
        let state = State::builder(&problem).interface(shapes::ball([0.0; 2], rim)).build()?;
        let mut run = start(level, (problem, state), ErrorControlledStep::new(1e-2))?;
        let drop = loop {
            run.run_until(run.time() + 1e-3)?;
            match &run.diagnostics()?.regions(Fluid::A)[..] {
                [largest, _, ..] => break largest.volume,
                _ if run.time() > 3.0 => return Err(Error::other("no drop has fallen")),
                _ => {}
            }
        };
        findings.compare(
            &format!("volume over l³, r/l = {ratio}"),
            drop / length.powi(3),
            reference,
            ladder.limit(0.07, 1),
        );
    }
    Ok(findings)
}
