//! Bubbles, drops and a broken dam, in water and air at one temperature.

use std::f64::consts::PI;

use thermophase::{Result, prelude::*};

use super::interfaces::{CELLS_PER_WIDTH, crossing};
use super::water::{AIR, GRAVITY, ROOM, WATER, begin, boxed, pair, resolving};
use super::{Findings, Level};

/// A bubble at rest, two radii up a tube that is six radii wide.
fn release(level: Level, [radius, width]: [f64; 2], along: Axis) -> Result<Simulation<f64, 2>> {
    let across = resolving(1.5 * radius, width).grown_to(0.0, 6.0 * radius, 1.2).radial();
    let ends = if along.is_periodic() { &[][..] } else { &[Side::Bottom, Side::Top] };
    let tube = boxed([across, along], pair([&AIR, &WATER], width))?;
    let tube = ends.iter().fold(tube, |tube, &end| tube.wall(end, Wall::no_slip()));
    let problem = tube.isothermal(ROOM).gravity(GRAVITY).build()?;
    let bubble = shapes::ball([0.0, 2.0 * radius], radius);
    let state = State::builder(&problem).interface(bubble).build()?;
    begin(level, (problem, state), (radius / -GRAVITY[1]).sqrt() * 10.0)
}

/// Runs until a bubble has risen so far, and returns the largest relative change of its volume.
pub fn rise(run: &mut Simulation<f64, 2>, height: f64) -> Result<f64> {
    let first = run.diagnostics()?.region(Fluid::A).volume;
    let (mut risen, mut change) = (0.0, 0f64);
    while risen < height {
        let before = run.time();
        (0..10).try_for_each(|_| run.step().map(drop))?;
        let now = run.diagnostics()?.region(Fluid::A);
        // A bubble that sinks must end the run too.
        risen += now.velocity[1].abs() * (run.time() - before);
        change = change.max((now.volume / first - 1.0).abs());
    }
    Ok(change)
}

pub fn bubbles(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[4, 8]), Findings::default());
    let widths = ladder.finest();
    let sized = |radius: f64| [radius, radius / widths as f64];

    let small @ [radius, width] = sized(2.5e-4);
    let mut run = release(level, small, resolving(9.0 * radius, width))?;
    rise(&mut run, 4.0 * radius)?;
    findings.title(format!("Air bubble of 0.5 mm in water, R/w = {widths}"));
    // The range from 0.090 to 0.102 holds both the drag law and other codes' results in this tube.
    let speed = run.diagnostics()?.region(Fluid::A).velocity[1];
    findings.compare("speed after 4 radii, m/s", speed, 0.096, ladder.limit(0.0625, 1));

    if level == Level::Full {
        let large @ [radius, _] = sized(1e-3);
        let along = Axis::periodic(9 * CELLS_PER_WIDTH * widths, 9.0 * radius);
        let change = rise(&mut release(level, large, along)?, 20.0 * radius)?;
        findings.title(format!("Air bubble of 2 mm, R/w = {widths}"));
        findings.bound("volume over 20 radii", change, 0.01);
        findings.title(format!("Water drop of 2 mm at rest, R/w = {widths}"));
        findings.bound("volume over a second", rest(level, large)?, 0.01);
    }
    Ok(findings)
}

/// The largest relative change of a drop's volume.
fn rest(level: Level, [radius, width]: [f64; 2]) -> Result<f64> {
    let axis = resolving(1.5 * radius, width).grown_to(0.0, 3.0 * radius, 1.15);
    let fluids = boxed([axis.clone().radial(), axis], pair([&WATER, &AIR], width))?;
    let problem = fluids.isothermal(ROOM).build()?;
    let state = State::builder(&problem).interface(shapes::ball([0.0; 2], radius)).build()?;
    let mut run = begin(level, (problem, state), 1.0)?;
    let first = run.diagnostics()?.region(Fluid::A).volume;
    (1..=20).try_fold(0f64, |change, i| {
        run.run_until(f64::from(i) / 20.0)?;
        Ok(change.max((run.diagnostics()?.region(Fluid::A).volume / first - 1.0).abs()))
    })
}

/// The angle, in degrees, of the spherical cap with the height and volume that a drop settles to.
///
/// It has the volume of a hemisphere, and starts 10° nearer to one. From further off, it leaps from a floor that repels it.
fn settled_angle(level: Level, widths: usize, angle: f64) -> Result<f64> {
    // So small a drop stops ringing within twenty swings.
    const RADIUS: f64 = 5e-6;
    let (width, top) = (RADIUS / widths as f64, 2.25 * RADIUS);
    let axes = [resolving(top, width).radial(), resolving(top, width)];
    let floor = Wall::no_slip().contact_angle(angle.to_radians());
    let fluids = boxed(axes, pair([&WATER, &AIR], width))?.wall(Side::Bottom, floor);
    let problem = fluids.isothermal(ROOM).build()?;
    let cosine = (angle + 10f64.copysign(90.0 - angle)).to_radians().cos();
    let first = RADIUS * (2.0 / (2.0 - 3.0 * cosine + cosine.powi(3))).cbrt();
    let cap = shapes::ball([0.0, -first * cosine], first);
    let state = State::builder(&problem).interface(cap).build()?;
    let duration = 2.0 * RADIUS.powi(2) * WATER.density / WATER.viscosity;
    let mut run = begin(level, (problem, state), duration)?;
    run.run_until(duration)?;
    let height = crossing(|z| run.state().phase().sample([0.0, z]), width, top);
    let curvature_radius =
        run.diagnostics()?.region(Fluid::A).volume / (PI * height * height) + height / 3.0;
    Ok((1.0 - height / curvature_radius).acos().to_degrees())
}

pub fn sessile(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[6, 12]), Findings::default());
    findings.title(format!("Sessile water drop, R/w = {}", ladder.finest()));
    for &angle in level.variants(&[60.0, 30.0, 120.0, 150.0]) {
        let found = settled_angle(level, ladder.finest(), angle)?;
        findings.compare("angle, in degrees", found, angle, ladder.limit(4.0 / angle, 1));
    }
    Ok(findings)
}

/// A column twice as tall as it is wide falls, and runs up the far wall.
pub fn dam_break(level: Level) -> Result<Findings> {
    const SIDE: f64 = 0.05715;
    const END: f64 = 0.4;
    let widths = level.ladder(&[8, 16]).finest();
    let width = SIDE / widths as f64;
    let axes = [5.0, 2.5].map(|length| resolving(length * SIDE, width));
    let fluids = boxed(axes, pair([&WATER, &AIR], width))?;
    let problem = fluids.isothermal(ROOM).gravity(GRAVITY).build()?;
    let height = Field::from_fn(problem.grid(), |[_, y]| y);
    let state =
        State::builder(&problem).interface(|[x, y]| (x - SIDE).max(y - 2.0 * SIDE)).build()?;
    let mut run = begin(level, (problem, state), END)?;

    let weight = (AIR.density - WATER.density) * GRAVITY[1];
    let energy = |run: &Simulation<f64, 2>| {
        run.kinetic_energy() + weight * (run.state().phase() * &height).integral()
    };
    let (first, mut growth) = (energy(&run), 0f64);
    while run.time() < END {
        run.step()?;
        growth = growth.max(energy(&run) / first - 1.0);
    }
    let mut findings = Findings::default();
    findings.title(format!("Dam break, {widths} widths to its base"));
    findings.bound("growth of kinetic and potential energy", growth, 0.01);
    Ok(findings)
}
