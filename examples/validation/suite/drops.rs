//! A drop of radius near 1, at rest and in a temperature gradient. Mirror planes cut it at x = 0.

use std::{array::from_fn, convert::identity};

use thermophase::{Result, prelude::*};

use super::interfaces::{CELLS_PER_WIDTH, crossing, thermocapillary, two_fluids};
use super::runs::{settle, start};
use super::{Findings, Level, ladder::last};

/// A diffuse drop dissolves in part, so its radius has to be measured.
fn radius<const D: usize>(state: &State<f64, D>) -> f64 {
    let along_x = |x| state.phase().sample(from_fn(|axis| if axis == 0 { x } else { 0.0 }));
    crossing(along_x, 0.0, state.grid().axes()[0].length())
}

/// The pressure jump that a drop settles to, and Laplace's.
fn pressure_jumps<const D: usize>(
    level: Level,
    widths_per_radius: usize,
    first: fn(Axis) -> Axis,
) -> Result<[f64; 2]> {
    // Not 1, so that a tension which ignored T would show.
    const TEMPERATURE: f64 = 2.0;
    let (width, side) = (1.0 / widths_per_radius as f64, 1.5);
    let axis = Axis::walled(CELLS_PER_WIDTH * widths_per_radius * 3 / 2, side);
    let axes = from_fn(|a| if a == 0 { first(axis.clone()) } else { axis.clone() });
    let curvatures = D - 1 + usize::from(axes[0].is_radial());
    // An equilibrium does not depend on M. This one makes φ diffuse as fast as momentum.
    let fluids = two_fluids::<D>(axes, width, 1.0)?.mobility(width / 12.0);
    let problem = fluids.isothermal(TEMPERATURE).build()?;
    let state = State::builder(&problem).phase(shapes::drop([0.0; D], 1.0, width)).build()?;
    let mut drop =
        start(level, (problem, state), ErrorControlledStep::new(1e-4).largest(width / 4.0))?;
    settle(&mut drop, 1e-5)?;

    let pressure = drop.diagnostics()?.pressure();
    let jump = pressure.sample([0.0; D]) - pressure.sample([side; D]);
    Ok([jump, curvatures as f64 * TEMPERATURE / radius(drop.state())])
}

pub fn laplace(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[8, 16]);
    let mut findings = Findings::default();
    findings.title(format!("Laplace's law, R/w = {}", ladder.finest()));
    let mut compare = |quantity, [ours, exact]: [f64; 2]| {
        findings.compare(quantity, ours, exact, ladder.limit(0.02, 1))
    };
    compare("pressure jump, 2D", pressure_jumps::<2>(level, ladder.finest(), identity)?);
    if level == Level::Full {
        compare("pressure jump, 3D", pressure_jumps::<3>(level, ladder.finest(), identity)?);
    }
    compare("pressure jump, (r, z)", pressure_jumps::<2>(level, ladder.finest(), Axis::radial)?);
    Ok(findings)
}

/// The Reynolds and Marangoni numbers are then under 0.01.
const GRADIENT: f64 = 0.05;

fn temperature(height: f64) -> f64 {
    1.0 + GRADIENT * height
}

/// The drop's velocity up the gradient, and that of Young, Goldstein and Block (1959).
///
/// The box grows as the interface thins: its walls are R²/2w from the drop's centre.
fn migration_velocities(level: Level, widths_per_radius: usize) -> Result<[f64; 2]> {
    let (width, reach) = (1.0 / widths_per_radius as f64, widths_per_radius as f64 / 2.0);
    let cells = CELLS_PER_WIDTH * widths_per_radius * widths_per_radius / 2;
    let across = Axis::walled(cells, reach);
    let axes = [across.clone(), across, Axis::walled(2 * cells, 2.0 * reach).starting_at(-reach)];
    let problem =
        thermocapillary(axes, width, [-reach, reach].map(|z| temperature(z).into()))?.build()?;

    // Curvature raises φ in both fluids by w/6R (Gibbs–Thomson). Without that the drop would shrink.
    let ball = shapes::drop([0.0; 3], 1.0, width);
    let state = State::builder(&problem)
        .phase(|x| ball(x) + width / 6.0)
        .temperature(|[_, _, z]| temperature(z))
        .build()?;
    drift(level, problem, state)
}

pub const REACH: f64 = 12.0;

/// An (r, z) grid that resolves a drop at the origin, and grows out to [`REACH`] radii.
pub fn far_walls(radius: f64, widths_per_radius: usize) -> [Axis; 2] {
    let cells = CELLS_PER_WIDTH * widths_per_radius * 3 / 2;
    let growth = 1.0 + (2.0 / widths_per_radius as f64).min(0.15);
    let (core, reach) = (1.5 * radius, REACH * radius);
    [
        Axis::walled(cells, core).grown_to(0.0, reach, growth).radial(),
        Axis::walled(2 * cells, 2.0 * core).starting_at(-core).grown_to(-reach, reach, growth),
    ]
}

/// The same between far walls in (r, z), with a mobility that keeps to the interface.
fn round_migration_velocities(level: Level, widths_per_radius: usize) -> Result<[f64; 2]> {
    let width = 1.0 / widths_per_radius as f64;
    let mobility = Property::new(move |phi| (4.0 * phi * (1.0 - phi) * width).max(0.0).powi(2));
    let walls = [-REACH, REACH].map(|z| temperature(z).into());
    let problem = thermocapillary(far_walls(1.0, widths_per_radius), width, walls)?
        .mobility(mobility)
        .build()?;
    let state = State::builder(&problem).phase(shapes::drop([0.0; 2], 1.0, width));
    let state = state.temperature(|[_, z]| temperature(z)).build()?;
    drift(level, problem, state)
}

fn drift<const D: usize>(
    level: Level,
    problem: Problem<f64, D>,
    state: State<f64, D>,
) -> Result<[f64; 2]> {
    let mut drop = start(level, (problem, state), ErrorControlledStep::new(1e-3))?;

    // The flow needs a few times R²/ν to build up.
    let mut height_at = |time| -> Result<f64> {
        drop.run_until(time)?;
        Ok(drop.diagnostics()?.centroid(Fluid::A)[D - 1])
    };
    let (earlier, later) = (height_at(6.0)?, height_at(8.0)?);
    Ok([(later - earlier) / 2.0, -2.0 / 15.0 * GRADIENT * radius(drop.state())])
}

pub fn migration(level: Level) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut compare =
        |title: &str, rungs, limit, velocities: fn(Level, usize) -> Result<[f64; 2]>| {
            let ladder = level.ladder(rungs);
            let velocities = ladder.climb(|rung| velocities(level, rung))?;
            let errors = Vec::from_iter(velocities.iter().map(|[ours, exact]| ours / exact - 1.0));
            let [ours, exact] = last(&velocities);
            findings.title(title);
            findings.compare(
                &format!("velocity, R/w = {}", ladder.finest()),
                ours,
                exact,
                ladder.limit(limit, 1),
            );
            findings.falling(&format!("R/w = {:?}", ladder.rungs), &errors, 0.0);
            Ok::<_, thermophase::Error>(())
        };
    compare("Drop migration, (r, z)", &[8, 16, 32], 0.03, round_migration_velocities)?;
    if level == Level::Full {
        compare("Drop migration, 3D", &[4, 6, 8], 0.15, migration_velocities)?;
    }
    Ok(findings)
}
