//! A light drop rises through a cube heated from below, and drags warm fluid up behind it.
//!
//! `cargo run --release --example rising_drop_3d`, then open `fields.pvd` in ParaView.

mod common;

use std::process::ExitCode;

use clap::Parser;
use common::{Flags, Job, pictures};
use thermophase::io::{Picture, Plane, SnapshotSeries};
use thermophase::{Result, prelude::*};

const MIDDLE: Plane = Plane::Y(0.5);

/// A light drop rises through a cube heated from below.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    flags: Flags<48, 4>,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { flags }: Options) -> Result<()> {
    let grid = common::grid([(); 3].map(|()| Axis::walled(flags.n, 1.0)))?;
    let problem = common::heated_from_below(grid).density_contrast(-0.6).build()?;
    let state = State::builder(&problem)
        .phase(shapes::drop([0.5, 0.5, 0.3], 0.2, problem.interface().width()))
        .temperature(|[_, _, z]| 1.0 - z)
        .build()?;
    let scheme = flags.basics.scheme;
    let simulation = Simulation::new(problem, state, scheme, common::paper_steps(scheme))?;

    let mut job = Job::new(&flags, 0.5).pictures("phase", phase).pictures("temperature", heat);
    let fields = SnapshotSeries::vtk(flags.basics.out.join("fields"));
    let fields = if flags.basics.overwrite { fields.overwrite() } else { fields };
    job.observers.add(job.frames.clone(), fields);
    job.run(simulation)
}

fn phase(simulation: &Simulation<f64, 3>) -> Result<Picture> {
    let state = simulation.state();
    Ok(pictures::draw_phase(&MIDDLE.slice(state.phase())?)
        .streamlines(&MIDDLE.slice_vector(state.velocity())?)
        .axis_labels("x", "z")
        .title(pictures::title("Phase and flow on y = 0.5", state.time())))
}

fn heat(simulation: &Simulation<f64, 3>) -> Result<Picture> {
    let state = simulation.state();
    let (temperature, phase) = (MIDDLE.slice(state.temperature())?, MIDDLE.slice(state.phase())?);
    Ok(pictures::draw_temperature(&temperature, &phase)
        .axis_labels("x", "z")
        .title(pictures::title("Temperature on y = 0.5", state.time())))
}
