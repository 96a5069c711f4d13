//! A rising bubble: Hysing et al. (2009) in the plane, and Adelsberger et al. (2014) in space.

use std::array::from_fn;

use thermophase::io::{Curve, Plot};
use thermophase::{Result, model::Region, prelude::*};

use super::{Findings, Level, interfaces::mirrored, runs::start};

/// How many times a bubble is measured in a unit of time.
const RATE: usize = 40;

/// The bubble's density and viscosity, and the tension.
struct Fluids([f64; 3]);

const FIRST: Fluids = Fluids([100.0, 1.0, 24.5]);
const SECOND: Fluids = Fluids([1.0, 0.1, 1.96]);

/// The speeds of the first case in the series of MooNMD.
const SPEEDS: [(f64, f64); 9] = [
    (0.25, 0.1146),
    (0.5, 0.1964),
    (0.75, 0.2357),
    (1.0, 0.2409),
    (1.25, 0.2314),
    (1.5, 0.2186),
    (2.0, 0.1979),
    (2.5, 0.1915),
    (3.0, 0.1938),
];

/// The bubble at each of those times, up to t = 3. A quick run in space stops after its peak.
struct Rise<const D: usize>(Vec<Region<D>>);

impl<const D: usize> Rise<D> {
    /// Mirror planes cut the bubble at its centre, which leaves half the box or a quarter.
    fn of(
        Fluids([density, viscosity, tension]): Fluids,
        level: Level,
        widths: usize,
    ) -> Result<Self> {
        // At a fixed h/w the grid's own error stays, so in the plane the cells shrink faster than w.
        let cells = if D == 2 { widths * (48 + widths) / 32 } else { 2 * widths };
        let up = |along: f64| from_fn(|a| if a == D - 1 { along } else { 0.0 });
        let axes = from_fn(|a| match a == D - 1 {
            true => Axis::walled(2 * cells, 2.0),
            false => Axis::walled(cells / 2, 0.5),
        });
        let gas = Material::new().density(density).viscosity(viscosity);
        let liquid = Material::new().density(1000.0).viscosity(10.0);
        let width = 1.0 / widths as f64;
        let fluids =
            mirrored(axes)?.mixture(Mixture::new(gas, liquid).tension(tension).width(width));
        let rigid: &[_] = match D {
            2 => &[Side::Bottom, Side::Top],
            _ => &[Side::Bottom, Side::Top, Side::Right, Side::Back],
        };
        let walled = rigid.iter().fold(fluids, |fluids, &side| fluids.wall(side, Wall::no_slip()));
        let problem = walled.isothermal(1.0).gravity(up(-0.98)).build()?;
        let state = State::builder(&problem).interface(shapes::ball(up(0.5), 0.25)).build()?;
        let mut run = start(level, (problem, state), ErrorControlledStep::new(1e-3))?;
        let regions = (1..=if D == 3 && level != Level::Full { 5 * RATE / 4 } else { 3 * RATE })
            .map(|i| {
                run.run_until(i as f64 / RATE as f64)?;
                Ok(run.diagnostics()?.region(Fluid::A))
            });
        regions.collect::<Result<_>>().map(Self)
    }

    fn speeds(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().enumerate().map(|(i, it)| ((i + 1) as f64 / RATE as f64, it.velocity[D - 1]))
    }

    /// The first peak, which comes before t = 1.5.
    fn peak_speed(&self) -> f64 {
        self.speeds().take(3 * RATE / 2).fold(0.0, |peak, (_, speed)| speed.max(peak))
    }

    fn height(&self, time: f64) -> f64 {
        self.0[(time * RATE as f64) as usize - 1].centroid[D - 1]
    }

    fn least_circularity(&self) -> f64 {
        self.0.iter().fold(f64::INFINITY, |least, it| it.roundness.min(least)) / 2f64.sqrt()
    }
}

fn each<const D: usize>(rises: &[Rise<D>], measure: fn(&Rise<D>) -> f64) -> Vec<f64> {
    rises.iter().map(measure).collect()
}

pub fn in_the_plane(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[16, 32, 48]), Findings::default());
    let limit = |full| ladder.limit(full, 2);
    let rises = ladder.climb(|widths| Rise::<2>::of(FIRST, level, widths))?;
    findings.title(format!("Bubble 1, 1/w = {:?}", ladder.rungs));
    findings.approach("peak speed", &each(&rises, Rise::peak_speed), 0.2417, limit(5e-3));
    findings.approach("final height", &each(&rises, |it| it.height(3.0)), 1.0818, limit(5e-3));
    findings.approach(
        "least circularity",
        &each(&rises, Rise::least_circularity),
        0.9013,
        limit(0.015),
    );

    let plot = Plot::new().title("Bubble 1").axis_labels("t", "speed");
    let curves = ladder
        .rungs
        .iter()
        .zip(&rises)
        .map(|(n, it)| Curve::new(format!("w = 1/{n}"), it.speeds()));
    findings.plot =
        Some(curves.fold(plot, Plot::curve).curve(Curve::new("MooNMD", SPEEDS).markers().dashed()));

    if level == Level::Full {
        let rises = ladder.climb(|widths| Rise::<2>::of(SECOND, level, widths))?;
        findings.title(format!("Bubble 2, 1/w = {:?}, to t = 3", ladder.rungs));
        findings.approach("first peak", &each(&rises, Rise::peak_speed), 0.2502, 0.01);
        findings.approach("height at t = 1.5", &each(&rises, |it| it.height(1.5)), 0.8007, 0.01);
        findings.approach("height at t = 3", &each(&rises, |it| it.height(3.0)), 1.138, 0.01);
    }
    Ok(findings)
}

pub fn in_space(level: Level) -> Result<Findings> {
    let ladder = level.ladder(if level == Level::Full { &[16, 24, 32] } else { &[16, 32] });
    let (rises, limit) =
        (ladder.climb(|widths| Rise::<3>::of(FIRST, level, widths))?, ladder.limit(0.02, 2));
    let mut findings = Findings::default();
    findings.title(format!("Bubble in 3D, 1/w = {:?}", ladder.rungs));
    findings.approach("peak speed", &each(&rises, Rise::peak_speed), 0.3587, limit);
    if level == Level::Full {
        findings.approach("final height", &each(&rises, |it| it.height(3.0)), 1.468, limit);
    }
    Ok(findings)
}
