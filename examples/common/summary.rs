//! The closing summary. It comes from the history, so it covers a resumed run from its start.

use std::{path::Path, time::Duration};

use thermophase::{Result, io::HistoryTable};

pub fn print(history: &Path, initial_volume: f64, wall_time: Duration) -> Result<()> {
    let table = HistoryTable::read(history)?;
    let total = |name| table.column(name).map(|column| column.iter().fold(0.0, |sum, x| sum + x));
    let steps = table.column("step")?.len();
    // Only a run with open sides has this column.
    let inflows =
        table.column("volume_open_flux").unwrap_or_default().iter().chain(std::iter::repeat(&0.0));
    let mut expected = initial_volume;
    let drifts = table.column("volume")?.iter().zip(table.column("dt")?.iter().zip(inflows)).map(
        |(volume, (dt, inflow))| {
            expected += dt * inflow;
            (volume - expected).abs()
        },
    );
    let defects = table.column("entropy_defect")?.iter().zip(table.column("entropy_production")?);
    let defects = defects.map(|(defect, production)| defect.abs() / production);

    println!("  wall time                  {:.1} s", wall_time.as_secs_f64());
    println!("  steps                      {steps}");
    println!("  rejections                 {}", total("rejections")?);
    println!("  mean sweeps                {:.2}", total("sweeps")? / steps.max(1) as f64);
    println!("  volume drift               {:.1e}", drifts.fold(0.0, f64::max));
    println!("  worst |defect|/production  {:.1e}", defects.fold(0.0, f64::max));
    Ok(())
}
