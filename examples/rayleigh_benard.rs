//! The paper's main experiment: two layers of immiscible fluid convect in a box heated from below.
//!
//! `cargo run --release --example rayleigh_benard`

mod common;

use std::{f64::consts::PI, process::ExitCode};

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::prelude::*;

/// Two layers of immiscible fluid convect in a box heated from below.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<128, 240>,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { flags }: Options) -> thermophase::Result<()> {
    let grid = common::grid([Axis::walled(flags.n, 2.0), Axis::walled(flags.n, 1.0)])?;
    // The defaults are the paper's: Ra = 8·10⁴, Pr = 7.1, γ₁ = 10⁻³, γ₂ = 1 and M = 10⁻⁴.
    let problem = common::heated_from_below(grid).build()?;
    let state = State::builder(&problem)
        .phase(shapes::layer(0.5, 0.02))
        // Without a disturbance the layers would stay at rest.
        .temperature(|[x, y]| 1.0 - y + 0.01 * (PI * x).cos() * (PI * y).sin())
        .build()?;
    let scheme = flags.basics.scheme;
    let simulation = Simulation::new(problem, state, scheme, common::paper_steps(scheme))?;

    Job::new(&flags, 10.0)
        .pictures("phase", pictures::phase_and_flow)
        .pictures("temperature", pictures::temperature)
        .run(simulation)
}
