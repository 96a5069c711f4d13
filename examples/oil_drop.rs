//! A weightless drop of oil, 2 mm across, swims to the warm side of a cell of water. The units are SI.
//!
//! `cargo run --release --example oil_drop`

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::io::{ColourMap, Picture};
use thermophase::{Result, prelude::*};

const RADIUS: f64 = 1e-3;
const HEIGHT: f64 = 8.0 * RADIUS;
const PLATES: [f64; 2] = [293.15, 313.15];

/// A drop of oil swims to the warm side of a cell of water. The end is in milliseconds.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<32, 300>,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { mut flags }: Options) -> Result<()> {
    flags.end /= 1000.0;
    let core = Axis::walled(flags.n, 2.0 * RADIUS);
    let width = 2.0 * core.spacing();
    let radius = core.grown_to(0.0, 4.0 * RADIUS, 1.1).radial();
    let grid = common::grid([radius, Axis::walled(4 * flags.n, HEIGHT)])?;

    let oil =
        Material::new().density(950.0).viscosity(0.019).specific_heat(1500.0).conductivity(0.14);
    let water =
        Material::new().density(998.0).viscosity(0.001).specific_heat(4182.0).conductivity(0.6);
    let fluids =
        Mixture::new(oil, water).tension(0.035).tension_slope(-6e-5).at_temperature(PLATES[0]);
    let problem = Problem::builder(grid)
        .mixture(fluids.width(width))
        .gravity([0.0; 2])
        .wall(Side::Bottom, Wall::no_slip().temperature(PLATES[0]))
        .wall(Side::Top, Wall::no_slip().temperature(PLATES[1]))
        .build()?;
    let marangoni = problem.numbers(RADIUS, (PLATES[1] - PLATES[0]) * RADIUS / HEIGHT)?.marangoni;
    let state = State::builder(&problem)
        .interface(shapes::ball([0.0, 2.5 * RADIUS], RADIUS))
        .temperature(|[_, z]| PLATES[0] + (PLATES[1] - PLATES[0]) * z / HEIGHT)
        .build()?;
    let simulation =
        Simulation::new(problem, state, flags.basics.scheme, EntropyRateStep::new(1e-3, 1e-3))?;

    let job = Job::new(&flags, 0.05).pictures("temperature", temperature);
    common::say(format_args!("Marangoni number {marangoni:.0}"));
    job.column("speed", |run| Ok(run.diagnostics()?.mean_velocity(Fluid::A)[1]))
        .column("drop_volume", |run| Ok(run.diagnostics()?.region(Fluid::A).volume))
        .run(simulation)
}

fn temperature(simulation: &Simulation<f64, 2>) -> Result<Picture> {
    let state = simulation.state();
    Ok(Picture::new(state.temperature())
        .label("T in K")
        .colour_map(ColourMap::BlueRed)
        .range(PLATES[0], PLATES[1])
        .contour(state.phase(), 0.5)
        .streamlines(state.velocity())
        .title(pictures::title("Temperature and flow", state.time())))
}
