//! Two drops merge at T = 0. The tension is in proportion to T, so nothing flows: they merge by
//! diffusion alone, which is the Cahn–Hilliard equation.
//!
//! `cargo run --release --example merging_drops`

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Flags, Job, drops, pictures};
use thermophase::prelude::*;

/// Two drops merge by diffusion at T = 0.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<128, 3000>,
    /// The initial profile of the drops.
    #[arg(long, value_enum, default_value = "printed")]
    rim: drops::Rim,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { flags, rim }: Options) -> thermophase::Result<()> {
    let grid = common::grid([Axis::walled(flags.n, 1.0), Axis::walled(flags.n, 1.0)])?;
    let problem = Problem::builder(grid).isothermal(0.0).no_flow().build()?;
    let state = State::builder(&problem).phase_field(drops::phase(&problem, rim)).build()?;
    // The paper's step is 0.1 throughout. That is unstable on the jump in the printed profile, so
    // the step grows to 0.1 while the jump smooths out, by t = 1.1.
    let steps = EntropyRateStep::new(1e-4, 0.1).sensitivity(0.0).growth(1.1);
    let simulation = Simulation::new(problem, state, flags.basics.scheme, steps)?;

    // The paper's pictures are at t = 0, 320, 960, 1600, 2000 and 3000.
    Job::new(&flags, 80.0)
        .pictures("phase", |simulation| {
            let picture = pictures::draw_phase(simulation.state().phase());
            Ok(picture.title(pictures::title("Phase", simulation.time())))
        })
        .run(simulation)
}
