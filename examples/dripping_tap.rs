//! Water drips from a tap of 4 mm into still air. The units are SI, and the flow is axisymmetric.
//!
//! `cargo run --release --example dripping_tap -- --scheme one-pass`

mod common;

use std::{f64::consts::PI, process::ExitCode};

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::{Result, prelude::*};

const RIM: f64 = 2e-3;
/// In m³/s.
const FLOW_RATE: f64 = 3e-7;

/// Water drips from a tap. The end is in milliseconds.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<40, 500>,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { mut flags }: Options) -> Result<()> {
    flags.end /= 1000.0;
    let across = Axis::walled(flags.n, 2.5 * RIM).radial();
    let down = Axis::walled(4 * flags.n, 10.0 * RIM).starting_at(-10.0 * RIM);
    let width = 2.0 * across.spacing();
    let water = Material::new().density(998.0).viscosity(1e-3);
    let air = Material::new().density(1.2).viscosity(1.8e-5);
    // Water wets the tap and not the plate around it, so the rim pins the contact line.
    let tap = Wall::developed_inlet(FLOW_RATE).carrying(1.0).contact_angle(0.0);
    let problem = Problem::builder(common::grid([across, down])?)
        .mixture(Mixture::new(water, air).tension(0.072).width(width))
        .isothermal(293.15)
        .gravity([0.0, -9.81])
        .wall(Side::Top, Wall::no_slip().contact_angle(PI))
        .patch("tap", Side::Top, shapes::ball([0.0, 0.0], RIM), tap)
        .wall(Side::Right, Wall::free_slip())
        .wall(Side::Bottom, Wall::opening(0.0))
        .build()?;
    let state = State::builder(&problem).interface(shapes::ball([0.0, 0.0], RIM)).build()?;
    let simulation =
        Simulation::new(problem, state, flags.basics.scheme, ErrorControlledStep::new(1e-2))?;

    Job::new(&flags, 0.005)
        .pictures("phase", pictures::phase_and_flow)
        .column("water_outflow", |run| run.diagnostics()?.flow_rate_of(Fluid::A, Side::Bottom))
        .run(simulation)
}
