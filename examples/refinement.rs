//! The paper's refinement tests in time and in space. Each error is the L² distance between a run
//! and the next finer one.
//!
//! `cargo run --release --example refinement`

mod common;

use std::{f64::consts::PI, fs, path::Path, process::ExitCode};

use clap::Parser;
use common::{Basics, drops};
use thermophase::grid::Location;
use thermophase::io::{Curve, Plot};
use thermophase::{Error, Result, prelude::*};

const FIELDS: [&str; 4] = ["φ", "T", "u", "v"];

/// The paper's refinement tests in time and in space.
#[derive(Parser)]
struct Options {
    /// The most cells along each axis. The grids double from 8.
    #[arg(long, default_value_t = 512, value_parser = clap::value_parser!(u32).range(32..))]
    n: u32,
    /// The profile of the drops in the refinement in time.
    #[arg(long, value_enum, default_value = "printed")]
    rim: drops::Rim,
    #[command(flatten)]
    basics: Basics,
}

fn main() -> ExitCode {
    common::exit(run(Options::parse()))
}

fn run(Options { n, rim, basics: Basics { out, scheme, overwrite } }: Options) -> Result<()> {
    let plots = ["time.svg", "space.svg"].map(|name| out.join(name));
    if let Some(plot) = plots.iter().find(|plot| plot.exists() && !overwrite) {
        let message = format!("{} exists; choose another --out, or --overwrite", plot.display());
        return Err(Error::other(message));
    }
    // A grid that is too large fails now, and not after all the smaller ones.
    problem(n as usize)?;
    fs::create_dir_all(&out)
        .map_err(|cause| Error::other(format!("{}: {cause}", out.display())))?;

    let steps = (0..6).map(|k| 0.01 / 2f64.powi(k));
    study("Refinement in time", "Δt", &plots[0], steps, |dt| {
        let problem = problem(64)?;
        let state = State::builder(&problem)
            .phase_field(drops::phase(&problem, rim))
            .temperature(|[_, y]| 1.0 - y)
            .build()?;
        solve(Simulation::new(problem, state, scheme, FixedStep::new(dt))?, 0.1)
    })?;

    // The layer at the hot wall is about 0.02 thick, so T shows its order only on fine grids.
    let spacings = (3..=n.ilog2()).map(|k| 1.0 / f64::from(1u32 << k));
    study("Refinement in space", "h", &plots[1], spacings, |h| {
        let problem = problem((1.0 / h) as usize)?;
        let state = State::builder(&problem)
            .phase(|[x, y]| 0.5 + 0.5 * (PI * x).cos() * (PI * y).cos())
            .temperature(|[x, y]| 0.5 * (PI * x).sin() * (PI * y).sin())
            .build()?;
        solve(Simulation::new(problem, state, scheme, FixedStep::new(0.01))?, 1.5)
    })?;
    common::say(format_args!("The plots are in {}", out.display()));
    Ok(())
}

fn problem(cells: usize) -> Result<Problem<f64, 2>> {
    let grid = common::grid([Axis::walled(cells, 1.0), Axis::walled(cells, 1.0)])?;
    common::heated_from_below(grid).rayleigh(1e5).prandtl(100.0).build()
}

fn solve(mut simulation: Simulation<f64, 2>, end: f64) -> Result<State<f64, 2>> {
    simulation.set_accounting(Accounting::Off);
    simulation.run_until(end)?;
    Ok(simulation.into_state())
}

/// Solves at each size, each half of the last, and prints and plots the errors.
fn study(
    title: &str,
    label: &str,
    plot_path: &Path,
    sizes: impl Iterator<Item = f64>,
    solve: impl Fn(f64) -> Result<State<f64, 2>>,
) -> Result<()> {
    common::say(format_args!(
        "{title}\n{label:>10}{}",
        FIELDS.map(|name| format!("{name:>11}  order")).concat()
    ));
    let mut rows: Vec<(f64, [f64; 4])> = Vec::new();
    let mut coarser = None;
    for size in sizes {
        let fine = solve(size)?;
        if let Some(coarse) = &coarser {
            let errors = errors(coarse, &fine);
            let cell = |(field, error): (usize, f64)| {
                let order =
                    rows.last().map(|(_, last)| format!("{:.2}", (last[field] / error).log2()));
                format!("{error:11.3e}{:>7}", order.unwrap_or_default())
            };
            let cells: String = errors.into_iter().enumerate().map(cell).collect();
            common::say(format_args!("{:10.3e}{cells}", 2.0 * size));
            rows.push((2.0 * size, errors));
        }
        coarser = Some(fine);
    }

    let mut plot = Plot::new().title(title).axis_labels(label, "L² error").log_x().log_y();
    for (field, name) in FIELDS.into_iter().enumerate() {
        plot = plot.curve(Curve::new(name, rows.iter().map(|(x, e)| (*x, e[field]))).markers());
    }
    let (coarsest, height) = (rows[0].0, 3.0 * rows[0].1.into_iter().fold(0.0, f64::max));
    let guide = rows.iter().map(|(size, _)| (*size, height * (size / coarsest).powi(2)));
    let plot = plot.curve(Curve::new("order 2", guide).dashed());
    common::world()?.on_first(|| plot.write_svg(plot_path)).map(drop)
}

fn errors(coarse: &State<f64, 2>, fine: &State<f64, 2>) -> [f64; 4] {
    fn distance<L: Location>(coarse: &Field<f64, 2, L>, fine: &Field<f64, 2, L>) -> f64 {
        (coarse - fine.resampled(coarse.grid())).norm()
    }
    [
        distance(coarse.phase(), fine.phase()),
        distance(coarse.temperature(), fine.temperature()),
        distance(coarse.velocity().x(), fine.velocity().x()),
        distance(coarse.velocity().y(), fine.velocity().y()),
    ]
}
