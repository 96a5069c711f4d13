//! The work that is timed. It is built against each version, so it keeps to the API of 0.1.0.

use std::{array::from_fn, error::Error, io, time::Instant};

use thermophase::prelude::*;

#[allow(dead_code, reason = "only the layers are timed here")]
#[path = "../common/mod.rs"]
mod common;

/// Takes one turn of a case for each line of input, and prints its nanoseconds for each cell and
/// its steps and sweeps.
pub fn serve(case: &str, scheme: &str) -> Result<(), Box<dyn Error>> {
    let scheme = scheme.parse()?;
    match case {
        "plane" => turns(developed([256, 128], false, scheme)?, Turn::Steps(10)),
        "unequal" => turns(developed([256, 128], true, scheme)?, Turn::Steps(5)),
        "cube" => turns(developed([96; 3], false, scheme)?, Turn::Steps(1)),
        "large" => turns(developed([2048; 2], false, scheme)?, Turn::Steps(1)),
        _ => {
            let control = EntropyRateStep::new(0.01, 0.04).sensitivity(1e3);
            turns(common::layers([128; 2], scheme, control)?, Turn::Time(2.0))
        }
    }
}

enum Turn {
    Steps(usize),
    Time(f64),
}

fn turns<const D: usize>(mut run: Simulation<f64, D>, turn: Turn) -> Result<(), Box<dyn Error>> {
    let cells = run.problem().grid().cell_count() as f64;
    println!("0 0 0");
    for count in (1..).zip(io::stdin().lines()).map(|(count, _)| f64::from(count)) {
        let (start, mut steps, mut sweeps) = (Instant::now(), 0, 0);
        while match turn {
            Turn::Steps(wanted) => steps < wanted,
            Turn::Time(span) => run.time() < count * span,
        } {
            (steps, sweeps) = (steps + 1, sweeps + run.step()?.sweeps());
        }
        println!("{} {steps} {sweeps}", start.elapsed().as_secs_f64() * 1e9 / cells);
    }
    Ok(())
}

/// The layers in full convection: as they are at t = 20 on 256×128 cells, and a few steps on.
fn developed<const D: usize>(
    cells: [usize; D],
    is_unequal: bool,
    scheme: SchemeKind,
) -> thermophase::Result<Simulation<f64, D>> {
    fn problem<const D: usize>(
        cells: [usize; D],
        is_unequal: bool,
    ) -> thermophase::Result<Problem<f64, D>> {
        let equal = common::heated(common::grid(cells));
        let unequal = equal.clone().viscosity(Property::per_fluid(1e-2, 1e-3));
        if is_unequal { unequal.conductivity(Property::per_fluid(1e-3, 3e-3)) } else { equal }
            .build()
    }
    let mut coarse = common::layers_in(
        problem([256, 128], is_unequal)?,
        SchemeKind::OnePass,
        FixedStep::new(0.01),
    )?;
    coarse.run_until(20.0)?;
    let (flow, problem) = (coarse.state(), problem(cells, is_unequal)?);
    let along_walls = |x: [f64; D]| if D == 3 { 1.0 - (2.0 * x[1] - 1.0).powi(8) } else { 1.0 };
    let state = State::builder(&problem)
        .phase(|x| smoothly(x, [1.0; 2], |it| flow.phase().sample(it)))
        .temperature(|x| {
            1.0 - x[D - 1]
                + smoothly(x, [1.0, -1.0], |it| flow.temperature().sample(it) - (1.0 - it[1]))
        })
        .velocity(|x| {
            let part = |a: usize| {
                along_walls(x) * smoothly(x, [-1.0; 2], |it| flow.velocity().sample(it)[a])
            };
            from_fn(|a| if a == 0 || a == D - 1 { part(a.min(1)) } else { 0.0 })
        })
        .build()?;
    let dt = 0.01 * (128.0 / cells[D - 1] as f64).min(1.0);
    let mut run = Simulation::new(problem, state, scheme, FixedStep::new(dt))?;
    run.run_until(12.0 * dt).map(|()| run)
}

/// Interpolates the coarse cells by quadratic splines, which leave no kinks for a fine grid to ring
/// with. A cell beyond a wall is its mirror image, times the sign for that axis.
fn smoothly<const D: usize>(x: [f64; D], signs: [f64; 2], value: impl Fn([f64; 2]) -> f64) -> f64 {
    let nodes = |position: f64, cells: f64, sign: f64| {
        let (centre, off) = ((position * 128.0).floor() + 0.5, (position * 128.0).fract() - 0.5);
        let weights = [(0.5 - off).powi(2) / 2.0, 0.75 - off * off, (0.5 + off).powi(2) / 2.0];
        [-1.0, 0.0, 1.0].into_iter().zip(weights).map(move |(shift, weight)| {
            let inside = (centre + shift).clamp(0.5, cells - 0.5);
            (inside / 128.0, if inside == centre + shift { weight } else { sign * weight })
        })
    };
    let column = |across| {
        nodes(x[D - 1], 128.0, signs[1]).map(|(up, it)| it * value([across, up])).sum::<f64>()
    };
    nodes(x[0], 256.0, signs[0]).map(|(across, weight)| weight * column(across)).sum()
}
