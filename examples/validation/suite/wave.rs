//! Standing capillary waves, released from rest (Prosperetti 1981).

use std::array::from_fn;
use std::f64::consts::{FRAC_2_SQRT_PI, TAU};

use nalgebra::Complex;
use thermophase::io::{Curve, Plot};
use thermophase::{Result, prelude::*, simulation::StepControl};

use super::interfaces::{crossing, distance, mirrored, two_fluids};
use super::{Findings, Level, ladder::last, runs::start};

const VISCOSITY: f64 = 0.01825717;
const WAVENUMBER: f64 = TAU;
/// The theory is linear: its error is of the order of the slope squared, 0.4%.
const AMPLITUDE: f64 = 0.01;
/// The grid pins an interface that lies along it, with a force that falls as exp(−π²w/h). With two
/// cells to the width, that force rivals the one that restores so gentle a wave.
const CELLS_PER_WIDTH: usize = 3;

/// ω₀, the frequency without viscosity, for a tension of 1.
fn frequency() -> f64 {
    (WAVENUMBER.powi(3) / 2.0).sqrt()
}

/// exp(z²)·erfc(z) = (2/√π)∫₀^∞ exp(−s² − 2zs) ds by Simpson's rule, for |z| up to about 6.
fn scaled_erfc(z: Complex<f64>) -> Complex<f64> {
    const STEP: f64 = 0.01;
    let integrand = |s: f64| (-s * s - 2.0 * s * z).exp();
    let panels = (0..1200).map(|i| f64::from(i) * STEP);
    let sums = panels.map(|s| integrand(s) + 4.0 * integrand(s + STEP / 2.0) + integrand(s + STEP));
    sums.sum::<Complex<f64>>() * (FRAC_2_SQRT_PI * STEP / 6.0)
}

/// Prosperetti's a/a₀ at the time ω₀t.
fn exact(time: f64) -> f64 {
    let damping = VISCOSITY * WAVENUMBER * WAVENUMBER / frequency();
    let root = damping.sqrt();
    let quartic = |z: Complex<f64>| (((z - root) * z - damping) * z + damping * root) * z + 1.0;
    let gaps = |roots: &[Complex<f64>; 4], i: usize| -> Complex<f64> {
        (0..4).filter(|&j| j != i).map(|j| roots[j] - roots[i]).product()
    };
    // Durand and Kerner's iteration, from the roots without viscosity.
    let mut roots = from_fn(|i| Complex::from_polar(1.0, TAU * (i as f64 + 0.5) / 4.0));
    for _ in 0..20 {
        roots = from_fn(|i| roots[i] + quartic(roots[i]) / gaps(&roots, i));
    }
    let terms = roots
        .iter()
        .enumerate()
        .map(|(i, &z)| (z / gaps(&roots, i) / (z * z - damping) * scaled_erfc(z * time.sqrt())).re);
    terms.sum::<f64>() * (-damping * time).exp()
}

/// The first Fourier mode of the contour φ = ½, over a₀.
fn amplitude(state: &State<f64, 2>) -> f64 {
    let across = &state.grid().axes()[0];
    let terms = (0..across.cells()).map(|index| {
        let x = across.centre(index);
        crossing(|y| state.phase().sample([x, y]), 0.5, -0.5) * (WAVENUMBER * x).cos()
    });
    2.0 * terms.sum::<f64>() / across.cells() as f64 / AMPLITUDE
}

/// a/a₀ at each time, from rest, with fluid A above.
fn release(
    level: Level,
    problem: Problem<f64, 2>,
    control: impl StepControl + 'static,
    times: impl Iterator<Item = f64>,
) -> Result<Vec<f64>> {
    let state = State::builder(&problem)
        .interface(|[x, y]| AMPLITUDE * (WAVENUMBER * x).cos() - y)
        .build()?;
    let mut wave = start(level, (problem, state), control)?;
    times.map(|time| wave.run_until(time).map(|()| amplitude(wave.state()))).collect()
}

/// Half a wavelength. The walls are a wavelength away, where the flow is down to 0.2%.
fn simulate(level: Level, widths: usize, times: &[f64]) -> Result<Vec<f64>> {
    let width = 1.0 / widths as f64;
    let up = Axis::walled(2 * CELLS_PER_WIDTH * widths, 2.0).starting_at(-1.0);
    let fluids = two_fluids([Axis::walled(32, 0.5), up], width, VISCOSITY)?;
    let control = ErrorControlledStep::new(1e-4).first(1e-6);
    release(
        level,
        fluids.isothermal(1.0).build()?,
        control,
        times.iter().map(|time| time / frequency()),
    )
}

pub fn run(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[32, 64, 128]);
    let times = Vec::from_iter((1..=125).map(|i| f64::from(i) / 5.0));
    let sharp = Vec::from_iter(times.iter().map(|&time| exact(time)));
    let curve =
        |label: &str, values: Vec<f64>| Curve::new(label, times.iter().copied().zip(values));

    let mut plot = Plot::new().title("Capillary wave").axis_labels("ω₀t", "a/a₀");
    let mut errors = Vec::new();
    for &widths in ladder.rungs {
        let ours = simulate(level, widths, &times)?;
        errors.push(distance(&ours, &sharp) / (times.len() as f64).sqrt());
        plot = plot.curve(curve(&format!("w = 1/{widths}"), ours));
    }

    let mut findings = Findings::default();
    findings.title("Capillary wave");
    let quantity = format!("RMS of a/a₀, 1/w = {}", ladder.finest());
    findings.bound(&quantity, last(&errors), ladder.limit(0.05, 1));
    findings.falling(&format!("1/w = {:?}", ladder.rungs), &errors, 0.0);
    findings.plot = Some(plot.curve(curve("Prosperetti", sharp).dashed()));
    Ok(findings)
}

/// The time 15.74017·t and a/a₀ for air over water, computed from Prosperetti's solution.
const AIR_OVER_WATER: [(f64, f64); 7] = [
    (1.0, 0.56489),
    (2.0, -0.28757),
    (3.0, -0.78331),
    (5.0, 0.09440),
    (10.0, -0.43702),
    (15.0, -0.17075),
    (20.0, 0.14957),
];

pub fn air_over_water(level: Level) -> Result<Findings> {
    let water = Material::new().density(1.0).viscosity(VISCOSITY);
    let air = Material::new().density(0.0012).viscosity(0.017946 * VISCOSITY);
    let ladder = level.ladder(&[32, 64, 128]);
    let errors = ladder.climb(|widths| {
        let width = 1.0 / widths as f64;
        let core = Axis::walled(12 * CELLS_PER_WIDTH, 12.0 * width).starting_at(-6.0 * width);
        let axes = [Axis::walled(32, 0.5), core.grown_to(-1.0, 1.0, 1.08)];
        let fluids = mirrored(axes)?.mixture(Mixture::new(air, water).tension(1.0).width(width));
        let times = AIR_OVER_WATER.iter().map(|it| it.0 / 15.74017);
        let ours = release(
            level,
            fluids.isothermal(1.0).build()?,
            EntropyRateStep::new(2e-3, 2e-3),
            times,
        )?;
        Ok(distance(&ours, &AIR_OVER_WATER.map(|it| it.1)) / (ours.len() as f64).sqrt())
    })?;
    let mut findings = Findings::default();
    findings.title("Air–water wave");
    let quantity = format!("RMS of a/a₀, 1/w = {}", ladder.finest());
    findings.bound(&quantity, last(&errors), ladder.limit(0.03, 1));
    findings.falling(&format!("1/w = {:?}", ladder.rungs), &errors, 0.03);
    Ok(findings)
}

#[test]
fn the_formula_gives_the_known_extrema() {
    for (time, extremum) in [(3.39, -0.730), (6.85, 0.500), (10.30, -0.349), (13.76, 0.241)] {
        assert!((exact(time) - extremum).abs() < 1e-3, "{} at {time}", exact(time));
    }
}
