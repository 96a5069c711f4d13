//! Thermocapillary flow in two layers over a wall of varying warmth (Pendse and Esmaeeli 2010).

use std::f64::consts::PI;

use thermophase::io::{Curve, Plot};
use thermophase::{Result, prelude::*};

use super::interfaces::{CELLS_PER_WIDTH, distance, thermocapillary};
use super::runs::{settle, start};
use super::{Findings, Level, ladder::last};

const DEPTH: f64 = 0.5;
const WAVENUMBER: f64 = PI;
/// T₀. It keeps the Reynolds and Marangoni numbers under 0.01.
const RIPPLE: f64 = 0.1;

/// The horizontal velocity of Stokes flow with a sharp interface at y = 0, for σ₁ = ν = 1.
fn exact([x, y]: [f64; 2]) -> f64 {
    let (k, y, alpha) = (WAVENUMBER, y.abs(), WAVENUMBER * DEPTH);
    let d = alpha.sinh().powi(2) - alpha * alpha;
    let excess = (2.0 * alpha).sinh() - 2.0 * alpha;
    let speed = -RIPPLE * d / (4.0 * alpha.cosh() * excess);
    let [c1, c2, c3] = [alpha.sinh().powi(2) / d, -DEPTH * alpha / d, -excess / (2.0 * d)];
    let shape = (c1 + k * (c2 + c3 * y)) * (k * y).cosh() + (c3 + k * c1 * y) * (k * y).sinh();
    speed * (k * x).sin() * shape
}

/// Half a period. Only y has an interface to resolve, so x keeps its cells.
fn steady_flow(level: Level, widths: usize) -> Result<State<f64, 2>> {
    let width = 1.0 / widths as f64;
    let up = Axis::walled(CELLS_PER_WIDTH * widths, 2.0 * DEPTH).starting_at(-DEPTH);
    let floor = |x: f64| 1.0 + RIPPLE * (WAVENUMBER * x).cos();
    let walls = [Profile::new(move |[x, _], _| floor(x)), 1.0.into()];
    let problem =
        thermocapillary([Axis::walled(32, PI / WAVENUMBER), up], width, walls)?.build()?;
    let state = State::builder(&problem)
        .phase(shapes::layer(0.0, width))
        .temperature(|[x, y]| 1.0 + (floor(x) - 1.0) * (DEPTH - y) / (2.0 * DEPTH))
        .build()?;
    let mut layers =
        start(level, (problem, state), ErrorControlledStep::new(1e-4).largest(width / 4.0))?;
    settle(&mut layers, 1e-5)?;
    Ok(layers.into_state())
}

pub fn run(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[16, 32, 64]);
    let mut plot = Plot::new().title("Two thermocapillary layers").axis_labels("y", "u(½, y)");
    let heights = (0..=256).map(|i| DEPTH * (f64::from(i) / 128.0 - 1.0));
    let mut errors = Vec::new();
    for &widths in ladder.rungs {
        let state = steady_flow(level, widths)?;
        let u = state.velocity().x();
        let sharp = Vec::from_iter(u.indices().map(|index| exact(u.position(index))));
        errors.push(distance(&u.to_vec(), &sharp) / distance(&vec![0.0; sharp.len()], &sharp));
        let profile = heights.clone().map(|y| (y, u.sample([0.5, y])));
        plot = plot.curve(Curve::new(format!("w = 1/{widths}"), profile));
    }

    let mut findings = Findings::default();
    findings.title("Thermocapillary layers");
    let quantity = format!("u in L², 1/w = {}", ladder.finest());
    findings.bound(&quantity, last(&errors), ladder.limit(0.05, 1));
    findings.falling(&format!("1/w = {:?}", ladder.rungs), &errors, 0.0);
    let sharp = Curve::new("sharp interface", heights.map(|y| (y, exact([0.5, y]))));
    findings.plot = Some(plot.curve(sharp.dashed()));
    Ok(findings)
}
