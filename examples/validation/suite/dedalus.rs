//! The whole model, with every scheme, against spectral solutions by Dedalus 3.0.5.

use std::f64::consts::{PI, TAU};

use thermophase::io::{Curve, Plot};
use thermophase::{Result, prelude::*};

use super::{Findings, Level};

const INTEGRALS: [&str; 3] = ["kinetic energy", "heat gained", "interface energy"];

type Start = (Problem<f64, 2>, State<f64, 2>);

struct Setup {
    name: &'static str,
    start: fn(usize) -> Result<Start>,
    end: f64,
    integrals: [f64; 3],
    /// φ, T, u and v at (0.3·Lx, 0.45).
    at_point: [f64; 4],
}

const WAVY_LAYER: Setup = Setup {
    name: "Wavy layer",
    start: wavy_layer,
    end: 2.0,
    integrals: [3.2164083e-4, 2.08976e-4, 0.015313218],
    at_point: [0.14053441, 1.5856216, 0.002972283, 0.020087335],
};

const INSULATED_BOX: Setup = Setup {
    name: "Insulated box",
    start: insulated_box,
    end: 1.0,
    integrals: [1.4200863e-3, 3.8959e-3, 0.022252104],
    at_point: [0.49799161, 1.4124167, 0.041718429, 0.022961799],
};

fn wavy_layer(cells: usize) -> Result<Start> {
    let grid = Grid::<f64, 2>::new([Axis::periodic(2 * cells, 2.0), Axis::walled(cells, 1.0)])?;
    let problem = Problem::builder(grid)
        .rayleigh(1e4)
        .prandtl(1.0)
        .interface(1e-3, 1.0)
        .mobility(1e-3)
        .wall(Side::Bottom, Wall::no_slip().temperature(2.0))
        .wall(Side::Top, Wall::no_slip().temperature(1.0))
        .build()?;
    let flat = shapes::layer(0.5, problem.interface().width());
    let state = State::builder(&problem)
        .phase(|[x, y]| flat([x, y - 0.1 * (PI * x).cos()]))
        .temperature(|[x, y]| 2.0 - y + 0.05 * (PI * x + 0.7).sin() * (PI * y).sin())
        .build()?;
    Ok((problem, state))
}

fn insulated_box(cells: usize) -> Result<Start> {
    let grid = Grid::<f64, 2>::new([Axis::periodic(cells, 1.0), Axis::walled(cells, 1.0)])?;
    let fluids = Problem::builder(grid).rayleigh(2e4).prandtl(2.0).heat_capacity(0.5);
    let problem = fluids.interface(1e-3, 0.5).mobility(2e-3).build()?;
    let state = State::builder(&problem)
        .phase(|[x, y]| {
            0.5 + 0.45 * (TAU * x).cos() * (PI * y).cos()
                + 0.04 * (2.0 * TAU * x).sin() * (TAU * y).cos()
        })
        .temperature(|[x, y]| {
            1.5 + 0.4 * (TAU * x + 0.3).sin() * (PI * y).cos() + 0.2 * (TAU * y).cos()
        })
        .build()?;
    Ok((problem, state))
}

#[derive(Clone, Copy)]
struct Solution {
    integrals: [f64; 3],
    at_point: [f64; 4],
}

impl Setup {
    /// Δt is `pace` times h, so that the observed order is that of space and time together.
    fn solve(&self, scheme: SchemeKind, cells: usize, pace: f64) -> Result<Solution> {
        let (problem, state) = (self.start)(cells)?;
        let first_heat = state.temperature().integral();
        let mut run = Simulation::new(problem, state, scheme, FixedStep::new(pace / cells as f64))?;
        run.set_accounting(Accounting::Off);
        run.run_until(self.end)?;

        let state = run.state();
        let heat = state.temperature().integral() - first_heat;
        let point = [0.3 * state.grid().axes()[0].length(), 0.45];
        let [u, v] = state.velocity().sample(point);
        Ok(Solution {
            integrals: [run.kinetic_energy(), heat, run.diagnostics()?.interface_energy()],
            at_point: [state.phase().sample(point), state.temperature().sample(point), u, v],
        })
    }
}

/// The root mean square of the relative errors.
fn error<const N: usize>(ours: [f64; N], reference: [f64; N]) -> f64 {
    let squares = ours.iter().zip(reference).map(|(ours, theirs)| (ours / theirs - 1.0).powi(2));
    (squares.sum::<f64>() / N as f64).sqrt()
}

pub fn run(level: Level) -> Result<Findings> {
    // With fewer cells the wavy layer's interface is not resolved: w would span under two.
    let ladder = level.ladder(&[64, 128, 256]);
    let mut findings = Findings::default();
    let mut plot = Plot::new()
        .title("Insulated box against Dedalus")
        .axis_labels("cells to the unit of length", "RMS relative error of the three integrals")
        .log_x()
        .log_y();

    for (setup, is_extrapolated) in [(WAVY_LAYER, false), (INSULATED_BOX, true)] {
        for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::III, SchemeKind::OnePass] {
            let solutions = ladder.rungs.iter().map(|&cells| setup.solve(scheme, cells, 1.6));
            let solutions = solutions.collect::<Result<Vec<_>>>()?;
            let errors = solutions.iter().map(|it| error(it.integrals, setup.integrals));

            findings.title(format!("{}, {scheme}", setup.name));
            let quantity = format!("order, {}", ladder.label());
            findings.second_order(&quantity, ladder.order(errors.clone()), 0.2);
            if is_extrapolated {
                let energy = ladder.extrapolate(solutions.iter().map(|it| it.integrals[0]));
                findings.compare("kinetic energy, extrapolated", energy, setup.integrals[0], 1e-4);
                let points = ladder.rungs.iter().map(|&cells| cells as f64).zip(errors);
                plot = plot.curve(Curve::new(scheme.to_string(), points).markers());
            }
            if scheme == SchemeKind::II {
                // At Δt = 1.6h, Scheme II's error in time alone is 0.3% of the layer's kinetic energy.
                let cells = ladder.rungs[1];
                let ours = setup.solve(scheme, cells, 0.8)?;
                for (i, name) in INTEGRALS.iter().enumerate() {
                    let quantity = format!("{name}, n = {cells}");
                    findings.compare(&quantity, ours.integrals[i], setup.integrals[i], 3e-3);
                }
                let quantity = format!("φ, T, u, v at a point, n = {cells}");
                let miss = error(ours.at_point, setup.at_point);
                findings.bound(&quantity, miss, 0.01);
            }
        }
    }
    let guide = ladder.rungs.iter().map(|&cells| (cells as f64, (cells as f64 / 2.0).powi(-2)));
    findings.plot = Some(plot.curve(Curve::new("order 2", guide).dashed()));
    Ok(findings)
}
