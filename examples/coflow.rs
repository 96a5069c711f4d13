//! Drops of water form at a nozzle in a stream of oil, in a tube of 0.4 mm. The units are SI.
//!
//! `cargo run --release --example coflow -- --scheme one-pass`

mod common;

use std::{f64::consts::PI, process::ExitCode};

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::{Result, prelude::*};

const TUBE: f64 = 2e-4;
const NOZZLE: f64 = 5e-5;
/// Of the water and of the oil, in m³/s.
const FLOW_RATES: [f64; 2] = [1e-9, 1.2e-8];

/// Drops form in a co-flowing stream. The end is in milliseconds.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<32, 25>,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { mut flags }: Options) -> Result<()> {
    flags.end /= 1000.0;
    let (across, along) =
        (Axis::walled(flags.n, TUBE).radial(), Axis::walled(8 * flags.n, 8.0 * TUBE));
    let width = 2.0 * across.spacing();
    let water = Material::new().density(998.0).viscosity(1e-3);
    let oil = Material::new().density(950.0).viscosity(0.019);
    let nozzle = Wall::developed_inlet(FLOW_RATES[0]).carrying(1.0).contact_angle(0.0);
    let problem = Problem::builder(common::grid([across, along])?)
        .mixture(Mixture::new(water, oil).tension(0.01).width(width))
        .isothermal(293.15)
        .gravity([0.0, 0.0])
        .wall(Side::Bottom, Wall::developed_inlet(FLOW_RATES[1]).contact_angle(PI))
        .patch("nozzle", Side::Bottom, shapes::ball([0.0, 0.0], NOZZLE), nozzle)
        .wall(Side::Right, Wall::no_slip().contact_angle(PI))
        .wall(Side::Top, Wall::outlet())
        .build()?;
    let state = State::builder(&problem).interface(shapes::ball([0.0, 0.0], NOZZLE)).build()?;
    let simulation =
        Simulation::new(problem, state, flags.basics.scheme, ErrorControlledStep::new(1e-2))?;

    Job::new(&flags, 5e-4)
        .pictures("phase", pictures::phase_and_flow)
        .column("water_outflow", |run| run.diagnostics()?.flow_rate_of(Fluid::A, Side::Top))
        .run(simulation)
}
