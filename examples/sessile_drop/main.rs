//! A drop on a wall settles at its contact angle. Draws one picture for each of three angles.

mod drop;
#[path = "../common/launch.rs"]
#[allow(dead_code, reason = "the drop makes its own grid")]
mod launch;

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use thermophase::io::{ColourMap, Picture};
use thermophase::{Error, prelude::*};

/// A drop on a wall settles at 60°, 90° and 135°.
#[derive(Parser)]
struct Flags {
    /// Cells up the box, which is twice as wide.
    #[arg(long, default_value_t = 64)]
    n: usize,
    /// I, II, III or one-pass.
    #[arg(long, default_value = "II")]
    scheme: SchemeKind,
    /// The folder for the pictures.
    #[arg(long, default_value = "output/sessile_drop")]
    out: PathBuf,
    /// Replace the pictures of an earlier run.
    #[arg(long)]
    overwrite: bool,
}

fn run(flags: &Flags) -> thermophase::Result<()> {
    let cases = [60.0, 90.0, 135.0]
        .map(|degrees: f64| (degrees, flags.out.join(format!("angle_{degrees}.png"))));
    if let Some((_, taken)) = cases.iter().find(|(_, path)| path.exists() && !flags.overwrite) {
        return Err(Error::other(format!(
            "{} exists; pass --overwrite or another --out",
            taken.display()
        )));
    }
    for (degrees, path) in cases {
        let mut simulation =
            drop::simulation(&launch::world()?, degrees.to_radians(), flags.n, flags.scheme)?;
        let volume = simulation.state().phase().integral();
        simulation.run_until(drop::END)?;

        // The fit is small work, so each rank does it on a whole copy.
        let phase = simulation.state().phase();
        let phase = &phase.resampled(&Grid::new(phase.grid().axes().clone())?);
        let (measured, drift) =
            (drop::contact_angle(phase).to_degrees(), phase.integral() - volume);
        launch::say(format_args!(
            "asked for {degrees}°, measured {measured:.2}°, volume changed by {drift:.1e}"
        ));
        std::fs::create_dir_all(&flags.out)?;
        let picture = Picture::new(phase)
            .title(format!("θ = {degrees}°, measured {measured:.1}°"))
            .label("φ")
            .colour_map(ColourMap::Blues)
            .contour(phase, 0.5);
        simulation.ranks().on_first(|| picture.write_png(path))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    launch::exit(run(&Flags::parse()))
}
