//! Phase separation without flow: PFHub benchmark 1b (Jokisaari et al. 2017).

use thermophase::io::{Curve, Plot};
use thermophase::{Result, prelude::*};

use super::{Findings, Level, runs::start};

/// The time, the free energy that MEMPHIS (Sandia) found, and the limit. Coarsening magnifies small
/// differences, so published solutions drift apart too.
const MEMPHIS: [(f64, f64, f64); 8] = [
    (0.0, 319.05, 0.005),
    (5.0, 317.02, 0.005),
    (10.0, 304.08, 0.005),
    (20.0, 206.01, 0.03),
    (50.0, 164.08, 0.03),
    (100.0, 128.07, 0.1),
    (200.0, 109.34, 0.1),
    (1000.0, 72.77, 0.1),
];

fn concentration([x, y]: [f64; 2]) -> f64 {
    let ripples = (0.105 * x).cos() * (0.11 * y).cos()
        + ((0.13 * x).cos() * (0.087 * y).cos()).powi(2)
        + (0.025 * x - 0.15 * y).cos() * (0.07 * x - 0.02 * y).cos();
    0.5 + 0.01 * ripples
}

pub fn run(level: Level) -> Result<Findings> {
    // The reference's grid barely resolves the interfaces, so a quick run is shorter, not coarser.
    let references = if level == Level::Full { &MEMPHIS } else { &MEMPHIS[..5] };
    let grid = Grid::new([Axis::walled(200, 200.0), Axis::walled(200, 200.0)])?;
    // The benchmark's coefficients, for φ = (c − 0.3)/0.4.
    let alloy = Problem::builder(grid).interface(0.32, 0.128).mobility(31.25);
    let problem = alloy.isothermal(1.0).no_flow().build()?;
    let state = State::builder(&problem).phase(|x| (concentration(x) - 0.3) / 0.4).build()?;
    let mut simulation = start(level, (problem, state), ErrorControlledStep::new(1e-5))?;

    let mut findings = Findings::default();
    findings.title("PFHub 1b, 200 × 200");
    let mut history = Vec::new();
    for &(time, reference, limit) in references {
        while simulation.time() < time {
            simulation.run_until(time.min(1.05 * simulation.time() + 1.0))?;
            history.push((simulation.time(), simulation.diagnostics()?.interface_energy()));
        }
        let ours = simulation.diagnostics()?.interface_energy();
        findings.compare(&format!("free energy, t = {time}"), ours, reference, limit);
    }

    // A point that is not a number breaks the line, which leaves the markers alone.
    let marks = references.iter().flat_map(|&(time, energy, _)| [(time, energy), (time, f64::NAN)]);
    let plot = Plot::new().title("PFHub 1b").axis_labels("t", "free energy").log_x();
    findings.plot =
        Some(plot.curve(Curve::new("ours", history)).curve(Curve::new("MEMPHIS", marks).markers()));
    Ok(findings)
}
