//! Two drops begin to merge in a cell heated from below, and convection pulls at them.
//!
//! `cargo run --release --example heated_drops`

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Flags, Job, drops, pictures};
use thermophase::prelude::*;

/// Two drops in a cell heated from below.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<128, 60>,
    /// The initial profile of the drops.
    #[arg(long, value_enum, default_value = "printed")]
    rim: drops::Rim,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { flags, rim }: Options) -> thermophase::Result<()> {
    let grid = common::grid([Axis::walled(flags.n, 1.0), Axis::walled(flags.n, 1.0)])?;
    let problem = common::heated_from_below(grid).build()?;
    let state = State::builder(&problem)
        .phase_field(drops::phase(&problem, rim))
        .temperature(|[_, y]| 1.0 - y)
        .build()?;
    let scheme = flags.basics.scheme;
    let simulation = Simulation::new(problem, state, scheme, common::paper_steps(scheme))?;

    Job::new(&flags, 4.0)
        .pictures("phase", pictures::phase_and_flow)
        .pictures("temperature", pictures::temperature)
        .run(simulation)
}
