//! What graded and radial grids cost, and what they save.

use std::time::Instant;

use thermophase::prelude::*;

use crate::{BOTH, Outcome, common, ratio};

/// Each grid against a uniform one of as many cells.
pub fn steps() -> Outcome {
    let (even, crowded) = (Axis::walled, |cells| Axis::crowded(cells, 1.0, 1.5));
    let cases = [
        ("last axis graded, 256×128", [even(256, 2.0), crowded(128)]),
        ("(r, z), 128×256", [even(128, 1.0).radial(), even(256, 1.0)]),
        ("(r, z), both graded, 128×256", [crowded(128).radial(), crowded(256)]),
    ];
    for (name, axes) in cases {
        let start = |axes, scheme| -> Outcome<_> {
            let problem = common::heated(Grid::<f64, 2>::new(axes)?).build()?;
            let mut run = common::layers_in(problem, scheme, FixedStep::new(0.004))?;
            Ok(run.run_until(0.1).map(|()| run)?)
        };
        let uniform = axes.each_ref().map(|axis| even(axis.cells(), axis.length()));
        let [one_pass, exact] =
            BOTH.map(|it| ratio(&mut start(axes.clone(), it)?, &mut start(uniform.clone(), it)?));
        println!(
            "| a step, {name}, over uniform | {:.2}× in one-pass, {:.2}× in II |",
            one_pass?, exact?
        );
    }
    Ok(())
}

/// The error in Nu of the heated square at Ra = 10⁶, from rest, and the seconds to a steady state.
fn heated_square(axis: Axis) -> Outcome<[f64; 2]> {
    let (start, wall) = (Instant::now(), |it| Wall::no_slip().temperature(it));
    let air = Problem::builder(Grid::<f64, 2>::new([axis.clone(), axis])?).one_fluid().boussinesq();
    let air =
        air.rayleigh(1e6).prandtl(0.71).wall(Side::Left, wall(2.0)).wall(Side::Right, wall(1.0));
    let problem = air.build()?;
    let state = State::builder(&problem).temperature(|[x, _]| 2.0 - x).build()?;
    let mut run =
        Simulation::new(problem, state, OnePass::default(), EntropyRateStep::new(1.0, 1.0))?;
    run.set_accounting(Accounting::Off);
    run.run(1e3, Observers::new().add(Schedule::every_steps(50), SteadyState::new(1e-4)))?;
    // Hortmann, Perić and Scheuerer (1990).
    Ok([run.diagnostics()?.nusselt(Side::Left)? / 8.82513 - 1.0, start.elapsed().as_secs_f64()])
}

/// Each kind of grid is refined until it is within 0.2%.
pub fn square() -> Outcome {
    let first = |name: &str, ladder: &[usize], axis: fn(usize) -> Axis| -> Outcome {
        for &cells in ladder {
            if let [error @ -2e-3..=2e-3, seconds] = heated_square(axis(cells))? {
                println!(
                    "| heated square to 0.2% in Nu, {name} | {seconds:.1} s ({cells}², {:+.2}%) |",
                    100.0 * error
                );
                return Ok(());
            }
        }
        Err(format!("no {name} grid is within 0.2%").into())
    };
    first("crowded", &[32, 40, 48, 64, 80, 96], |cells| Axis::crowded(cells, 1.0, 10.0))?;
    first("uniform", &[192, 224, 256, 288, 320], |cells| Axis::walled(cells, 1.0))
}
