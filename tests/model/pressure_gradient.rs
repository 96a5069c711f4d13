//! Slopes and channels: flows along a periodic axis, under a chosen mean pressure gradient.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use thermophase::model::{ProblemBuilder, Rates};
use thermophase::prelude::*;

use crate::cases::*;
use crate::materials::{air, water};
use crate::random::{Draw, for_seeds};

const FILM: f64 = 1e-3;

/// The speed of the surface of a film of thick liquid under as much air, on a slope of 30°.
fn surface_speed(gradient: Option<[f64; 2]>, cells: usize) -> f64 {
    let spacing = FILM / cells as f64;
    let grid =
        Grid::<f64, 2>::new([Axis::periodic(2, 20.0 * FILM), Axis::walled(2 * cells, 2.0 * FILM)]);
    let fluids = Mixture::new(air(), water().viscosity(0.05)).tension(0.072).width(2.0 * spacing);
    let problem = Problem::builder(grid.unwrap()).mixture(fluids).isothermal(293.0);
    let slope = 30f64.to_radians();
    let problem = problem.gravity([9.81 * slope.sin(), -9.81 * slope.cos()]);
    let problem = gradient.into_iter().fold(problem, ProblemBuilder::mean_pressure_gradient);
    let problem = problem.wall(Side::Top, Wall::free_slip()).build().unwrap();
    let state = State::builder(&problem).phase(shapes::layer(FILM, 2.0 * spacing)).build().unwrap();
    let mut run = Simulation::new(problem, state, SchemeKind::I, FixedStep::new(1e-3)).unwrap();
    run.run_until(0.2).unwrap();
    run.diagnostics().unwrap().probe([0.0, FILM]).velocity[0]
}

#[test]
fn a_film_runs_down_an_open_slope_at_nusselts_speed() {
    let exact = 998.0 * 9.81 * 0.5 * FILM * FILM / (2.0 * 0.05);
    // The liquid in the interface is thinned by the air, and slips. That falls faster than the width.
    let [coarse, fine] = [32, 128].map(|cells| surface_speed(Some([0.0; 2]), cells) / exact - 1.0);
    assert!(fine.abs() < 0.01 && coarse > 4.0 * fine.abs(), "{coarse}, {fine}");
    // In a closed tube the air is driven uphill, and drags the surface along.
    assert!(surface_speed(None, 32) < 0.0);
}

#[test]
fn water_in_a_channel_and_in_a_pipe_flows_as_poiseuille_found() {
    let (gap, along) = (Axis::walled(32, 1e-3), Axis::periodic(4, 1e-3));
    // The water in the upright pipe is pumped against its own weight.
    let flows = [
        ([along.clone(), gap.clone()], [-120.0, 0.0], 0, 120.0 * 1e-6 / 12e-3),
        ([gap.radial(), along], [0.0, -120.0 - 998.0 * 9.81], 1, 120.0 * 1e-6 / 8e-3),
    ];
    for (axes, gradient, a, mean) in flows {
        for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass] {
            let grid = Grid::<f64, 2>::new(axes.clone()).unwrap();
            let problem = Problem::builder(grid.clone()).mixture(water()).isothermal(293.0);
            let problem = problem.gravity([0.0, -9.81]).mean_pressure_gradient(gradient);
            let problem = problem.build().unwrap();
            let state = State::builder(&problem).build().unwrap();
            let mut run =
                Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-3)).unwrap();
            while run.time() < 3.0 {
                let energy = budgets(&mut run).energy;
                let is_closed = energy.defect().abs() < 1e-6 * energy.work;
                assert!(is_closed || scheme != SchemeKind::I, "{energy:?}");
            }
            let found = run.state().velocity().at_cells()[a].mean();
            assert_relative_eq!(found, mean, max_relative = 3e-3);
            let energy = budgets(&mut run).energy;
            assert_relative_eq!(energy.work, 120.0 * found * grid.volume(), max_relative = 1e-4);
            assert_relative_eq!(energy.dissipation.abs(), energy.work, max_relative = 1e-4);
        }
    }
}

/// The two choices differ by a uniform force: the mean weight, less the gradient.
fn adds_the_mean_weight<const D: usize>(seed: u64) {
    let mut draw = Draw::new(seed);
    let closed = draw.plain::<f64, D>().density_contrast(0.4);
    let axes = closed.clone().build().unwrap().grid().axes().clone();
    let mut along_periodic =
        || axes.each_ref().map(|it| if it.is_periodic() { draw.between(-1.0, 1.0) } else { 0.0 });
    let (gravity, gradient) = (along_periodic(), along_periodic());
    let closed = closed.gravity(gravity);
    let open = closed.clone().mean_pressure_gradient(gradient);
    let [(closed, state), (open, _)] = [closed, open].map(|problem| {
        let problem = problem.build().unwrap();
        let state = Draw::new(seed).state(&problem);
        let mut rates = Rates::new(&problem);
        rates.evaluate(&problem, &state).unwrap();
        (rates.velocity().at_cells(), state)
    });
    let weight = 0.4 * state.phase().mean() - state.temperature().mean();
    for a in 0..D {
        let gain = &open[a] - &closed[a];
        let expected = weight * gravity[a] - gradient[a];
        assert_abs_diff_eq!([gain.min(), gain.max()][..], [expected; 2], epsilon = 1e-12);
    }
}

#[test]
fn the_dimensionless_model_feels_its_whole_weight_less_the_gradient() {
    for_seeds(16, adds_the_mean_weight::<2>);
    for_seeds(8, adds_the_mean_weight::<3>);
}

#[test]
fn the_energy_budget_closes_with_heat_and_two_fluids() {
    let problem = lively(unit_box::<f64, 2>([16; 2], [true, false])).density_contrast(0.4);
    let problem = problem.gravity([0.5, -0.8]).mean_pressure_gradient([-2.0, 0.0]);
    let mut run = start(problem, SchemeKind::I, FixedStep::new(0.01));
    run.run_until(0.2).unwrap();
    let energy = budgets(&mut run).energy;
    assert!(energy.work > 0.1 && energy.defect().abs() < 1e-8 * energy.work, "{energy:?}");
}

#[test]
fn a_gradient_that_could_do_nothing_is_refused() {
    let channel = |gradient| {
        lively(unit_box::<f64, 2>([8; 2], [true, false])).mean_pressure_gradient(gradient)
    };
    let unsolved = "`mean_pressure_gradient` contradicts a flow that is not solved for";
    for (problem, cause) in [
        (channel([0.0, 2.0]), "the mean pressure gradient along y is 2.0, but must be zero"),
        (channel([f64::NAN, 0.0]), "the mean pressure gradient along x is NaN"),
        (channel([1.0, 0.0]).no_flow(), unsolved),
        (channel([0.0; 2]).prescribed_velocity([1.0, 0.0]), unsolved),
    ] {
        let message = problem.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
