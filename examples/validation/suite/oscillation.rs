//! A drop of radius 1 that oscillates in its second mode, against linear theory with viscosity.

use std::f64::consts::PI;

use thermophase::{Result, prelude::*};

use super::interfaces::{crossing, mirrored};
use super::{Findings, Level, runs::start};

const AMPLITUDE: f64 = 0.03;
/// The time between measurements.
const INTERVAL: f64 = 0.05;

/// The outer fluid's name, density and viscosity, and the computed frequency and rate of decay.
const OUTSIDE: [(&str, [f64; 2], [f64; 2]); 2] = [
    ("an equal fluid", [1.0, 0.01], [2.05984, 0.146441]),
    ("a gas", [0.001, 0.0001], [2.82324, 0.048958]),
];

fn legendre(cosine: f64) -> f64 {
    1.5 * cosine * cosine - 0.5
}

/// The second mode of the contour φ = ½.
fn mode(state: &State<f64, 2>) -> f64 {
    let terms = (0..64).map(|i| {
        let cosine = (f64::from(i) + 0.5) / 64.0;
        let along = |r: f64| state.phase().sample([r * (1.0 - cosine * cosine).sqrt(), r * cosine]);
        (crossing(along, 0.5, 1.5) - 1.0) * legendre(cosine)
    });
    5.0 * terms.sum::<f64>() / 64.0
}

/// The frequency and the rate of decay. The first half period holds the start from rest, and is left out.
fn ring(level: Level, [density, viscosity]: [f64; 2], widths: usize) -> Result<[f64; 2]> {
    let (width, growth) = (1.0 / widths as f64, 1.0 + (3.0 / widths as f64).min(0.2));
    let core = 1.0 + AMPLITUDE + 3.0 * width;
    let axis = Axis::walled((2.0 * core / width) as usize, core).grown_to(0.0, 6.0, growth);
    let drop = Material::new().density(1.0).viscosity(0.01);
    let fluids =
        Mixture::new(drop, drop.density(density).viscosity(viscosity)).tension(1.0).width(width);
    let problem =
        mirrored([axis.clone().radial(), axis])?.mixture(fluids).isothermal(1.0).build()?;
    let swollen = |[r, z]: [f64; 2]| {
        let distance = r.hypot(z);
        distance - 1.0 - AMPLITUDE * legendre(z / distance)
    };
    let state = State::builder(&problem).interface(swollen).build()?;
    let mut run =
        start(level, (problem, state), EntropyRateStep::new(INTERVAL / 2.0, INTERVAL / 2.0))?;

    // Each extremum is that of a parabola through three measurements.
    let (mut extrema, mut values) = (Vec::new(), Vec::new());
    while extrema.len() < 5 && run.time() < 20.0 {
        run.run_until((values.len() + 1) as f64 * INTERVAL)?;
        values.push(mode(run.state()));
        if let [.., a, b, c] = values[..]
            && (b - a) * (c - b) < 0.0
            && run.time() > 0.5
        {
            let shift = (a - c) / (2.0 * (a - 2.0 * b + c));
            extrema.push([run.time() + (shift - 1.0) * INTERVAL, b - (a - c) * shift / 4.0]);
        }
    }
    let [first, second, third, fourth, fifth] = extrema[..] else { return Ok([f64::NAN; 2]) };
    // Second differences of the extrema are blind to a slow drift.
    let swing = |[a, b, c]: [[f64; 2]; 3]| a[1] - 2.0 * b[1] + c[1];
    let period = (fifth[0] - first[0]) / 2.0;
    Ok([
        2.0 * PI / period,
        (swing([first, second, third]) / swing([third, fourth, fifth])).ln() / period,
    ])
}

pub fn run(level: Level) -> Result<Findings> {
    let mut findings = Findings::default();
    let ladder = level.ladder(&[12, 16, 32]);
    for &(name, outside, references) in level.variants(&OUTSIDE) {
        let found = ladder.climb(|widths| ring(level, outside, widths))?;
        findings.title(format!("Oscillating sphere in {name}, R/w = {:?}", ladder.rungs));
        let [frequencies, decays] = [0, 1].map(|i| Vec::from_iter(found.iter().map(|it| it[i])));
        findings.approach("frequency", &frequencies, references[0], ladder.limit(0.015, 1));
        findings.approach("decay", &decays, references[1], ladder.limit(0.15, 1));
    }
    Ok(findings)
}
