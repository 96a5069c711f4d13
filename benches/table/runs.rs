//! Whole runs that other codes have made too, from the grid to the last step.

use std::{array::from_fn, f64::consts::PI, time::Instant};

use thermophase::{prelude::*, simulation::StepControl};

use crate::{BASE, Outcome, in_turns, unit};

pub fn all() -> Outcome {
    let (mut unit, mut errors) = (unit(BASE)?, String::new());
    let runs: [(&str, fn(&mut String) -> Outcome<f64>); 2] =
        [("the wavy layer, 64×128", wavy_layer), ("bubble 1, 20×80", bubble)];
    for (name, run) in runs {
        let [seconds, unit] = in_turns(20, [&mut || run(&mut errors), &mut unit])?;
        println!("| {name} | {seconds:.3} s, or {:.1e} u ({errors}) |", seconds * 1e9 / unit);
    }
    [1e-3, 1e-2].into_iter().try_for_each(|tolerance| bubble_3d(tolerance, &mut unit))
}

fn bubble_3d(tolerance: f64, unit: &mut dyn FnMut() -> Outcome<f64>) -> Outcome {
    let (start, mut run) = (Instant::now(), rising::<3>(64, 2.0, tolerance)?);
    let (mut seconds, mut end) = (start.elapsed().as_secs_f64(), 0.0);
    let mut advance = || {
        let start = Instant::now();
        end += 0.125;
        run.run_until(end)?;
        seconds += start.elapsed().as_secs_f64();
        Ok(0.0)
    };
    let unit = in_turns(24, [&mut advance, unit])?[1];
    let (cost, height) = (
        seconds * 1e9 / unit / run.problem().grid().cell_count() as f64,
        run.diagnostics()?.region(Fluid::A).centroid[2],
    );
    // Adelsberger et al. (2014).
    let error = percent(height, 1.468);
    println!(
        "| the 3D bubble with heat, 64×64×128, tolerance {tolerance:e} | {seconds:.0} s, or {cost:.0} u a cell ({} steps, height {error}) |",
        run.steps()
    );
    Ok(())
}

fn percent(ours: f64, reference: f64) -> String {
    format!("{:+.2}%", 100.0 * (ours / reference - 1.0))
}

fn quick<const D: usize>(
    problem: Problem<f64, D>,
    state: State<f64, D>,
    control: impl StepControl + 'static,
) -> Outcome<Simulation<f64, D>> {
    let mut run = Simulation::new(problem, state, OnePass::default(), control)?;
    run.set_accounting(Accounting::Off);
    Ok(run)
}

/// The case of the validation suite, against its spectral solution.
fn wavy_layer(errors: &mut String) -> Outcome<f64> {
    let (start, wall) = (Instant::now(), |it| Wall::no_slip().temperature(it));
    let grid = Grid::<f64, 2>::new([Axis::periodic(64, 2.0), Axis::walled(128, 1.0)])?;
    let fluids = Problem::builder(grid).rayleigh(1e4).prandtl(1.0).mobility(1e-3);
    let problem = fluids.wall(Side::Bottom, wall(2.0)).wall(Side::Top, wall(1.0)).build()?;
    let flat = shapes::layer(0.5, problem.interface().width());
    let state = State::builder(&problem)
        .phase(|[x, y]| flat([x, y - 0.1 * (PI * x).cos()]))
        .temperature(|[x, y]| 2.0 - y + 0.05 * (PI * x + 0.7).sin() * (PI * y).sin())
        .build()?;
    let (heat, mut run) =
        (state.temperature().integral(), quick(problem, state, FixedStep::new(2.0 / 92.0))?);
    run.run_until(2.0)?;
    let seconds = start.elapsed().as_secs_f64();
    *errors = format!(
        "kinetic energy {}, interface energy {}, heat {}",
        percent(run.kinetic_energy(), 3.2164083e-4),
        percent(run.diagnostics()?.interface_energy(), 0.015313218),
        percent(run.state().temperature().integral() - heat, 2.08976e-4)
    );
    Ok(seconds)
}

/// The first bubble of Hysing et al. (2009), with so many cells to the unit and to the interface's
/// width. In the plane it is half the box. In space it is the whole, and warmer above.
fn rising<const D: usize>(cells: usize, width: f64, tolerance: f64) -> Outcome<Simulation<f64, D>> {
    let (width, share) = (width / cells as f64, if D == 2 { 0.5 } else { 1.0 });
    let axes = from_fn(|a| if a == D - 1 { 2.0 } else { share })
        .map(|it: f64| Axis::walled((it * cells as f64) as usize, it));
    let fluid = |density, viscosity| {
        Material::new()
            .density(density)
            .viscosity(viscosity)
            .specific_heat(1.0)
            .conductivity(viscosity)
    };
    let mixture = Mixture::new(fluid(100.0, 1.0), fluid(1000.0, 10.0))
        .dissolving()
        .tension(24.5)
        .width(width)
        .at_temperature(300.0);
    let gravity = from_fn(|a| if a == D - 1 { -0.98 } else { 0.0 });
    let mut problem = Problem::builder(Grid::new(axes)?).mixture(mixture).gravity(gravity);
    if D == 2 {
        problem = problem
            .isothermal(300.0)
            .wall(Side::Left, Wall::free_slip())
            .wall(Side::Right, Wall::free_slip());
    }
    let (problem, centre) =
        (problem.build()?, from_fn(|a| if D == 2 && a == 0 { 0.0 } else { 0.5 }));
    let state = State::builder(&problem).phase(shapes::drop(centre, 0.25, width));
    let state = if D == 2 { state } else { state.temperature(|x| 300.0 + x[D - 1]) }.build()?;
    quick(problem, state, ErrorControlledStep::new(tolerance))
}

fn bubble(errors: &mut String) -> Outcome<f64> {
    let (start, mut run, mut peak) = (Instant::now(), rising::<2>(40, 1.4, 1e-3)?, 0f64);
    for time in [0.85, 0.9, 0.95, 1.0] {
        run.run_until(time)?;
        peak = peak.max(run.diagnostics()?.region(Fluid::A).velocity[1]);
    }
    run.run_until(3.0)?;
    let height = run.diagnostics()?.region(Fluid::A).centroid[1];
    *errors = format!("peak speed {}, height {}", percent(peak, 0.2417), percent(height, 1.0818));
    Ok(start.elapsed().as_secs_f64())
}
