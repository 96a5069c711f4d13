//! Compares the library with published results, prints a Markdown table, and fails on a miss.
//!
//! `cargo run --release --example validation -- --help` lists the options, and
//! `docs/validation.md` describes the cases.

#[path = "../common/launch.rs"]
#[allow(dead_code, reason = "each case makes its own grids")]
mod launch;
mod suite;

use std::{error::Error, fs, path::PathBuf, process::ExitCode, time::Instant};

use clap::{Parser, builder::PossibleValuesParser};
use suite::{CASES, Case, Level, TABLE_HEAD};

/// Compares the library with published results, and fails on a miss.
#[derive(Parser)]
struct Options {
    /// The cases to run; all by default.
    #[arg(value_parser = PossibleValuesParser::new(CASES.map(|case| case.name)))]
    cases: Vec<String>,
    /// Leave out the finest grids and the slowest flows, and widen the limits to match.
    #[arg(long)]
    quick: bool,
    /// Run the quick cases with Scheme I, and check its laws at every step.
    #[arg(long, conflicts_with = "quick")]
    exact: bool,
    /// Write SVG plots into this folder.
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
}

/// Prints a case's rows, and says whether it met all its limits.
fn report(case: &Case, options: &Options) -> Result<bool, Box<dyn Error>> {
    let level = match options {
        Options { exact: true, .. } => Level::Exact,
        Options { quick: true, .. } => Level::Quick,
        _ => Level::Full,
    };
    let findings = (case.run)(level)?;
    print!("{findings}");
    if let (Some(folder), Some(plot)) = (&options.plots, &findings.plot) {
        fs::create_dir_all(folder)?;
        plot.write_svg(folder.join(format!("validation_{}.svg", case.name)))?;
    }
    Ok(findings.is_met())
}

fn main() -> ExitCode {
    launch::exit(run(Options::parse()))
}

/// Under `mpirun`, each rank takes some of the cases.
fn run(options: Options) -> thermophase::Result<()> {
    let ranks = launch::world()?;
    let is_chosen =
        |case: &&Case| options.cases.is_empty() || options.cases.iter().any(|it| it == case.name);

    launch::say(TABLE_HEAD);
    let mut missed = Vec::new();
    for case in CASES.iter().filter(is_chosen).skip(ranks.rank()).step_by(ranks.count()) {
        let start = Instant::now();
        let outcome = report(case, &options);
        match &outcome {
            Ok(_) => eprintln!("{}: {:.1} s", case.name, start.elapsed().as_secs_f64()),
            Err(error) => eprintln!("{}: {error}", case.name),
        }
        if !matches!(outcome, Ok(true)) {
            missed.push(case.name);
        }
    }
    let miss = || thermophase::Error::other(format!("missed: {}", missed.join(", ")));
    ranks.agree(if missed.is_empty() { Ok(()) } else { Err(miss()) })
}
