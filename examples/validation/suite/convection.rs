//! A layer of one fluid, heated from below.

use std::f64::consts::{PI, SQRT_2, TAU};

use thermophase::{Result, model::ProblemBuilder, prelude::*};

use super::runs::{nusselt, start, steady_flows};
use super::{Findings, Level};

/// One period of the layer, at Pr = 1.
fn layer(cells: usize, period: f64, plate: &Wall<2>, rayleigh: f64) -> Result<Problem<f64, 2>> {
    heated([Axis::periodic(2 * cells, period), Axis::walled(cells, 1.0)], plate, rayleigh)?.build()
}

fn heated(axes: [Axis; 2], plate: &Wall<2>, rayleigh: f64) -> Result<ProblemBuilder<f64, 2>> {
    let fluid =
        Problem::builder(Grid::new(axes)?).one_fluid().boussinesq().rayleigh(rayleigh).prandtl(1.0);
    let [hot, cold] = [2.0, 1.0].map(|temperature| plate.clone().temperature(temperature));
    Ok(fluid.wall(Side::Bottom, hot).wall(Side::Top, cold))
}

/// The conducting temperature, with the seed of one pair of rolls.
fn disturbed(period: f64, amplitude: f64) -> impl Fn([f64; 2]) -> f64 {
    move |[x, y]| 2.0 - y + amplitude * (TAU * x / period).cos() * (PI * y).sin()
}

/// The growth rate of a small disturbance, in units of κ/H².
fn growth_rate(level: Level, problem: Problem<f64, 2>, period: f64, rayleigh: f64) -> Result<f64> {
    let cells = problem.grid().cells()[1];
    let state = State::builder(&problem).temperature(disturbed(period, 1e-6));
    let state =
        problem.tracer_names().fold(state, |it, name| it.tracer(name, |[_, y]| y)).build()?;
    // The other modes decay at 3π² or faster, so half a diffusion time leaves under 10⁻⁶ of them.
    let span = 0.5 * rayleigh.sqrt();
    let mut run = start(level, (problem, state), FixedStep::new(span / (8 * cells) as f64))?;
    run.run_until(span)?;
    let earlier = run.kinetic_energy();
    run.run_until(2.0 * span)?;
    Ok((run.kinetic_energy() / earlier).ln())
}

/// Finds where growth turns to decay by the secant method, from a start that favours no answer.
fn critical_rayleigh(
    level: Level,
    period: f64,
    problem: impl Fn(f64) -> Result<Problem<f64, 2>>,
) -> Result<f64> {
    let rate = |rayleigh| growth_rate(level, problem(rayleigh)?, period, rayleigh);
    let (mut old, mut old_rate, mut new) = (1000.0, rate(1000.0)?, 1100.0);
    for _ in 0..10 {
        let new_rate = rate(new)?;
        (old, old_rate, new) =
            (new, new_rate, new - new_rate * (new - old) / (new_rate - old_rate));
        if (new / old - 1.0).abs() < 1e-5 {
            return Ok(new);
        }
    }
    Ok(f64::NAN)
}

/// The critical Rayleigh numbers of linear stability theory.
pub fn onset(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[16, 32, 64]);
    let mut findings = Findings::default();
    findings.title(format!("Onset of convection, {}", ladder.label()));
    for (quantity, plate, wavenumber, reference) in [
        ("Ra, rigid plates", Wall::no_slip(), 3.117, 1707.762),
        ("Ra, free plates", Wall::free_slip(), PI / SQRT_2, 657.511),
    ] {
        let period = TAU / wavenumber;
        let critical = |n| critical_rayleigh(level, period, |it| layer(n, period, &plate, it));
        let ours = ladder.extrapolate(ladder.climb(critical)?);
        findings.compare(quantity, ours, reference, ladder.limit(1e-3, 2));
    }
    let cylinder = |cells, rayleigh| {
        let axis = Axis::crowded(cells, 1.0, 2.0);
        heated([axis.clone().radial(), axis], &Wall::no_slip(), rayleigh)?.build()
    };
    let ours =
        ladder.extrapolate(ladder.climb(|n| critical_rayleigh(level, 2.0, |it| cylinder(n, it)))?);
    findings.compare("Ra, a cylinder, graded", ours, 2260.08, ladder.limit(1e-3, 2));
    Ok(findings)
}

/// The same between rigid plates, with a viscosity that falls as exp(−cT), and with salt.
pub fn onset_with_own_physics(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[8, 16, 32]);
    let mut findings = Findings::default();
    let critical =
        |wavenumber: f64, own: &dyn Fn(ProblemBuilder<f64, 2>, f64) -> ProblemBuilder<f64, 2>| {
            let period = TAU / wavenumber;
            let problem = |cells, rayleigh: f64| {
                let axes = [Axis::periodic(2 * cells, period), Axis::walled(cells, 1.0)];
                // At Pr = 1 this is both ν and κ.
                own(heated(axes, &Wall::no_slip(), rayleigh)?, rayleigh.powf(-0.5)).build()
            };
            ladder
                .climb(|cells| critical_rayleigh(level, period, |it| problem(cells, it)))
                .map(|it| ladder.extrapolate(it))
        };
    findings.title(format!("Onset with η ∝ exp(−cT), {}", ladder.label()));
    for (ratio, wavenumber, reference) in [(10f64, 3.092, 1820.59), (100.0, 3.104, 2060.68)] {
        let thinning = |mean: f64| Property::of_temperature(move |_, t| mean * ratio.powf(1.5 - t));
        let ours = critical(wavenumber, &|fluid, mean| fluid.viscosity(thinning(mean)))?;
        findings.compare(&format!("Ra, ratio {ratio}"), ours, reference, ladder.limit(2e-3, 2));
    }
    findings.title(format!("Onset with salt, {}", ladder.label()));
    for (of_salt, lewis) in [(700.0, 2.0), (-1000.0, 0.5)] {
        let salt = |kappa: f64| {
            let tracer = Tracer::new(kappa / lewis).weight(of_salt * kappa * kappa / lewis);
            tracer.fixed(Side::Bottom, 0.0).fixed(Side::Top, 1.0)
        };
        let ours = critical(3.117, &|fluid, kappa| fluid.tracer("salt", salt(kappa)))?;
        findings.compare(
            &format!("Ra_T + Ra_C, Ra_C = {of_salt}, κ/D = {lewis}"),
            ours + of_salt,
            1707.762,
            ladder.limit(2e-3, 2),
        );
    }
    Ok(findings)
}

/// Wen, Goluskin and Doering (2022).
pub fn rolls(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[16, 32, 64]);
    let mut findings = Findings::default();
    findings.title(format!("Steady rolls, {}", ladder.label()));
    for (rayleigh, reference) in [(2e3, 1.212037), (5e3, 2.111714), (1e4, 2.648664)] {
        let problem_on = |cells| layer(cells, 2.0, &Wall::no_slip(), rayleigh);
        let flows = steady_flows(&ladder, 0.5, problem_on, disturbed(2.0, 0.1))?;
        let ours = nusselt(&ladder, &flows, Side::Bottom)?;
        findings.compare(&format!("Nu, Ra = {rayleigh}"), ours, reference, ladder.limit(5e-4, 2));
    }
    // Mirror planes half a period apart keep the rolls steady.
    let half_period = |cells| {
        let axes = [2.0, 4.0].map(|ratio| Axis::crowded(cells, 1.0, ratio));
        let fluid = heated(axes, &Wall::no_slip(), 1e5)?;
        fluid.wall(Side::Left, Wall::free_slip()).wall(Side::Right, Wall::free_slip()).build()
    };
    let flows = steady_flows(&ladder, 0.7, half_period, disturbed(2.0, 0.1))?;
    let ours = nusselt(&ladder, &flows, Side::Bottom)?;
    findings.compare("Nu, Ra = 1e5, graded", ours, 4.99432, ladder.limit(2e-3, 2));
    Ok(findings)
}
