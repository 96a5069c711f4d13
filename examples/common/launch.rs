//! Starting and ending a program that may be one of many, under `mpirun`.

use std::process::ExitCode;

use thermophase::{Result, prelude::*};

/// All the processes of the job, if the examples were built with `--features mpi`.
pub fn world() -> Result<Ranks> {
    #[cfg(feature = "mpi")]
    return Ranks::world();
    #[cfg(not(feature = "mpi"))]
    Ok(Ranks::default())
}

pub fn grid<const D: usize>(axes: [Axis; D]) -> Result<Grid<f64, D>> {
    Grid::on_ranks(axes, &world()?)
}

/// Prints a line once for all the processes.
pub fn say(line: impl std::fmt::Display) {
    if world().is_ok_and(|it| it.is_first()) {
        println!("{line}");
    }
}

/// Prints an error as a message for people.
pub fn exit(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if world().map_or(true, |it| it.is_first()) {
        eprintln!("error: {error}");
    }
    ExitCode::FAILURE
}
