//! A bubble of air, 3 mm across, rises through water and flattens. The units are SI.
//!
//! `cargo run --release --example rising_bubble`, and with `-- --plane` for a cylinder of air.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::{Result, prelude::*};

const RADIUS: f64 = 1.5e-3;

/// A bubble of air rises through water. The end is in milliseconds.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<48, 60>,
    /// Solve in the plane, and not about an axis.
    #[arg(long)]
    plane: bool,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { mut flags, plane }: Options) -> Result<()> {
    flags.end /= 1000.0;
    let (across, up) =
        (Axis::walled(flags.n, 3.0 * RADIUS), Axis::walled(4 * flags.n, 12.0 * RADIUS));
    let width = 2.0 * across.spacing();
    let air = Material::new().density(1.2).viscosity(1.8e-5);
    let water = Material::new().density(998.0).viscosity(1e-3);
    let half = match plane {
        true => Problem::builder(common::grid([across, up])?).wall(Side::Left, Wall::free_slip()),
        false => Problem::builder(common::grid([across.radial(), up])?),
    };
    let problem = half
        .mixture(Mixture::new(air, water).tension(0.072).width(width))
        .isothermal(293.15)
        .gravity([0.0, -9.81])
        .build()?;
    let numbers = problem.numbers(2.0 * RADIUS, 0.0)?;
    let state = State::builder(&problem).interface(shapes::ball([0.0, 2.0 * RADIUS], RADIUS));
    let (state, control) = (state.build()?, EntropyRateStep::new(1e-4, 1e-4));
    let simulation = Simulation::new(problem, state, flags.basics.scheme, control)?;

    let job = Job::new(&flags, 0.005).pictures("phase", pictures::phase_and_flow);
    common::say(format_args!(
        "Bond number {:.2}, Morton number {:.1e}",
        numbers.bond, numbers.morton
    ));
    job.column("rise_speed", |run| Ok(run.diagnostics()?.region(Fluid::A).velocity[1]))
        .column("bubble_volume", |run| Ok(run.diagnostics()?.region(Fluid::A).volume))
        .run(simulation)
}
