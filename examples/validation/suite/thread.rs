//! A liquid thread in an equal fluid, which breaks into drops (Rayleigh and Plateau; Tomotika 1935).

use std::f64::consts::TAU;

use thermophase::{Result, prelude::*};

use super::interfaces::{crossing, two_fluids};
use super::runs::start;
use super::{Findings, Level};

/// Of a wave with kR = 0.5, for ρ = σ = R = 1 and η = 0.1, computed from linear theory.
const GROWTH_RATE: f64 = 0.161101;

fn growth_rate(level: Level, widths_per_radius: usize) -> Result<f64> {
    // The wave is slight, and two cells to the width would pin it.
    let width = 1.0 / widths_per_radius as f64;
    let core = Axis::walled(32, 8.0 * width).starting_at(1.0 - 4.0 * width);
    let axes = [
        core.grown_to(0.0, 16.0, 1.0 + width.min(0.1)).radial(),
        Axis::walled(4 * widths_per_radius, TAU),
    ];
    let problem = two_fluids(axes, width, 0.1)?.isothermal(1.0).build()?;
    // Curvature raises φ in both fluids by w/12R.
    let thread = |[r, z]: [f64; 2]| {
        0.5 - 0.5 * ((r - 1.0 - 5e-4 * (z / 2.0).cos()) / width).tanh() + width / 12.0
    };
    let state = State::builder(&problem).phase(thread).build()?;
    let mut run = start(level, (problem, state), EntropyRateStep::new(0.05, 0.05))?;
    let mut swell_at = |time| -> Result<f64> {
        run.run_until(time)?;
        let radius = |z| crossing(|r| run.state().phase().sample([r, z]), 0.5, 1.5);
        Ok(radius(0.0) - radius(TAU))
    };
    // By then the start from rest is forgotten.
    let (earlier, later) = (swell_at(20.0)?, swell_at(28.0)?);
    Ok((later / earlier).ln() / 8.0)
}

pub fn run(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[8, 16]), Findings::default());
    findings.title("Liquid thread, (r, z)");
    let quantity = format!("growth rate, R/w = {}", ladder.finest());
    findings.compare(
        &quantity,
        growth_rate(level, ladder.finest())?,
        GROWTH_RATE,
        ladder.limit(0.02, 1),
    );
    Ok(findings)
}
