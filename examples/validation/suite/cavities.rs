//! Steady flows of one fluid in closed boxes.

use thermophase::{Result, model::ProblemBuilder, prelude::*};

use super::ladder::Ladder;
use super::runs::{nusselt, steady_flows};
use super::{Findings, Level};

const AIR: f64 = 0.71;
/// Bounds the speed in a heated cavity, in units of the buoyant velocity.
const BUOYANT_SPEED: f64 = 0.4;

fn square(cells: usize) -> Result<ProblemBuilder<f64, 2>> {
    Ok(Problem::builder(Grid::new([Axis::walled(cells, 1.0), Axis::walled(cells, 1.0)])?))
}

fn heated_from_the_left<const D: usize>(
    ladder: &Ladder,
    rayleigh: f64,
    cavity: impl Fn(usize) -> Result<ProblemBuilder<f64, D>>,
) -> Result<Vec<Simulation<f64, D>>> {
    let problem_on = |cells| {
        let air = cavity(cells)?.one_fluid().boussinesq().rayleigh(rayleigh).prandtl(AIR);
        air.wall(Side::Left, Wall::no_slip().temperature(2.0))
            .wall(Side::Right, Wall::no_slip().temperature(1.0))
            .build()
    };
    steady_flows(ladder, BUOYANT_SPEED, problem_on, |x| 2.0 - x[0])
}

/// The maximum of the quartic through the five values around the largest. A parabola's error would
/// jump about with the peak's place in its cell, and spoil the extrapolation.
fn peak(values: &[f64]) -> f64 {
    let windows = values.windows(5);
    let around = windows.max_by(|a, b| a[2].total_cmp(&b[2])).expect("a line has five cells");
    let quartic = |x: f64| -> f64 {
        let basis = |i: usize| -> f64 {
            (0..5).filter(|&j| j != i).map(|j| (x - j as f64) / (i as f64 - j as f64)).product()
        };
        (0..5).map(|i| around[i] * basis(i)).sum()
    };
    (0..=2000).map(|i| quartic(1.0 + f64::from(i) / 1000.0)).fold(f64::MIN, f64::max)
}

/// The extrapolated maximum (`sign` = 1) or minimum (−1) of the velocity across a centre line.
fn extremum(ladder: &Ladder, flows: &[Simulation<f64, 2>], component: usize, sign: f64) -> f64 {
    ladder.extrapolate(flows.iter().map(|flow| {
        let along = &flow.state().grid().axes()[1 - component];
        let line = (0..along.cells()).map(|index| {
            let mut point = [along.centre(index); 2];
            point[component] = 0.5;
            sign * flow.state().velocity().sample(point)[component]
        });
        sign * peak(&Vec::from_iter(line))
    }))
}

/// Hortmann, Perić and Scheuerer (1990).
pub fn heated_square(level: Level) -> Result<Findings> {
    // The boundary layers thin as Ra^(−1/4), and the cells follow.
    let variants = [
        (1e4, [20, 40, 80], 2.24475, [16.18, 19.63]),
        (1e5, [32, 64, 128], 4.52164, [34.74, 68.64]),
        (1e6, [64, 128, 256], 8.82513, [64.84, 220.5]),
    ];
    let mut findings = Findings::default();
    for &(rayleigh, cells, reference, speeds) in level.variants(&variants) {
        let ladder = level.ladder(&cells);
        let flows = heated_from_the_left(&ladder, rayleigh, square)?;
        findings.title(format!("Heated square, Ra = {rayleigh:e}, {}", ladder.label()));
        let ours = nusselt(&ladder, &flows, Side::Left)?;
        findings.compare("Nu", ours, reference, ladder.limit(1e-3, 2));
        for (component, name) in ["largest u", "largest v"].into_iter().enumerate() {
            let ours = extremum(&ladder, &flows, component, 1.0) * (rayleigh * AIR).sqrt();
            findings.compare(name, ours, speeds[component], ladder.limit(3e-3, 2));
        }
    }
    Ok(findings)
}

/// Tric, Labrosse and Betrouni (2000). A mirror plane halves the cube.
pub fn heated_cube(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[12, 24, 48]);
    let flows = heated_from_the_left(&ladder, 1e4, |cells| {
        let whole = Axis::walled(cells, 1.0);
        let grid = Grid::new([whole.clone(), Axis::walled(cells / 2, 0.5), whole])?;
        Ok(Problem::builder(grid).wall(Side::Back, Wall::free_slip()))
    })?;
    let mut findings = Findings::default();
    findings.title(format!("Heated cube, Ra = 1e4, {}", ladder.label()));
    findings.compare("Nu", nusselt(&ladder, &flows, Side::Left)?, 2.0542, ladder.limit(3e-3, 2));
    Ok(findings)
}

/// Botella and Peyret (1998).
pub fn driven_by_lid(level: Level) -> Result<Findings> {
    let variants = [
        (100.0, [24, 48, 96], [-0.2140424, 0.1795728, -0.2538030]),
        (1000.0, [48, 96, 192], [-0.3885698, 0.3769447, -0.5270771]),
    ];
    let extrema = [("smallest u", 0, -1.0), ("largest v", 1, 1.0), ("smallest v", 1, -1.0)];
    let mut findings = Findings::default();
    for &(reynolds, cells, references) in level.variants(&variants) {
        let problem_on = |cells| {
            let fluid = square(cells)?.one_fluid().isothermal(0.0).viscosity(1.0 / reynolds);
            fluid.wall(Side::Top, Wall::no_slip().moving([1.0, 0.0])).build()
        };
        let ladder = level.ladder(&cells);
        let flows = steady_flows(&ladder, 1.0, problem_on, |_| 0.0)?;
        findings.title(format!("Driven lid, Re = {reynolds}, {}", ladder.label()));
        for ((name, component, sign), reference) in extrema.into_iter().zip(references) {
            let ours = extremum(&ladder, &flows, component, sign);
            findings.compare(name, ours, reference, ladder.limit(3e-3, 2));
        }
    }
    Ok(findings)
}
