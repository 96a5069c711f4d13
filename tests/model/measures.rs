//! Setting up from physical quantities, and measuring a state.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use thermophase::model::{Properties, Quantity, Units};
use thermophase::prelude::*;

use crate::cases::*;

#[test]
fn si_properties_give_the_textbook_numbers_and_come_back() {
    let fluid = Properties::default();
    let units = Units::new(fluid).unwrap();
    let (kinematic, diffusivity) = (
        fluid.viscosity / fluid.density,
        fluid.conductivity / (fluid.density * fluid.specific_heat),
    );
    let drive =
        fluid.expansion * fluid.gravity * fluid.temperature_difference * fluid.length.powi(3);
    assert_relative_eq!(units.rayleigh(), drive / (kinematic * diffusivity), max_relative = 1e-13);

    let problem =
        Problem::builder(unit_box::<f64, 2>([64; 2], [false; 2])).units(&units).build().unwrap();
    let temperature = units.to_model(Quantity::Temperature, fluid.temperature);
    for (quantity, value, given) in [
        (Quantity::Viscosity, problem.viscosity().at(0.0), fluid.viscosity),
        (Quantity::Conductivity, problem.conductivity().at(0.0), fluid.conductivity),
        (Quantity::Mobility, problem.mobility().at(0.0), fluid.mobility),
        (Quantity::Tension, temperature * problem.interface().tension(), fluid.tension),
        (Quantity::Length, problem.interface().width(), fluid.interface_width),
    ] {
        assert_relative_eq!(units.to_si(quantity, value), given, max_relative = 1e-13);
    }

    // Real temperatures and heat capacities are far from 1, and the law must hold there too.
    let state = State::builder(&problem)
        .phase(shapes::layer(0.5, 0.04))
        .temperature(|[x, _]| temperature + x)
        .build()
        .unwrap();
    for scheme in EXACT {
        let report = Simulation::new(problem.clone(), state.clone(), scheme, FixedStep::new(0.01))
            .unwrap()
            .step()
            .unwrap();
        let defect = report.entropy_defect() / report.entropy_production();
        // The manual says near 10⁻⁸.
        println!("{scheme}: {defect:e}");
        assert!(defect.abs() < 1e-6, "{scheme}: {defect:e}");
    }
}

#[test]
fn resolution_counts_cells_across_the_width() {
    let resolution = |cells| {
        Problem::builder(unit_box::<f64, 2>([cells, 200], [false; 2])).build().unwrap().resolution()
    };
    assert_relative_eq!(
        resolution(100).cells_per_width(),
        100.0 * 2e-3f64.sqrt(),
        max_relative = 1e-13
    );
    assert!(resolution(48).is_adequate() && !resolution(32).is_adequate());
}

#[test]
fn noise_is_seeded_and_uniform() {
    let grid = unit_box::<f64, 2>([100; 2], [false; 2]);
    let [first, again, other]: [Field<f64, 2>; 3] =
        [1, 1, 2].map(|seed| Field::from_fn(&grid, shapes::noise(seed)));
    assert!(first == again && (&first * other).mean().abs() < 0.02);
    assert!(
        first.max_abs() <= 1.0
            && first.mean().abs() < 0.02
            && (first.norm().powi(2) - 1.0 / 3.0).abs() < 0.02
    );
}

#[test]
fn a_drop_across_a_periodic_seam_is_measured_whole() {
    let problem = Problem::builder(unit_box::<f64, 2>([128; 2], [true, false])).build().unwrap();
    let [near, far] = [0.05, 1.05].map(|x| shapes::drop([x, 0.6], 0.2, 0.02));
    let state = State::builder(&problem)
        .phase(|x| f64::max(near(x), far(x)))
        .velocity(|[_, y]| [y, 0.0])
        .build()
        .unwrap();
    let measured = Diagnostics::new(&problem, &state).unwrap();
    assert_abs_diff_eq!(measured.centroid(Fluid::A)[..], [0.05, 0.6][..], epsilon = 2e-4);
    assert_abs_diff_eq!(measured.mean_velocity(Fluid::A)[..], [0.6, 0.0][..], epsilon = 2e-4);
    assert!(measured.centroid(Fluid::B)[1] < 0.5);
    assert_relative_eq!(measured.interface_area(), 2.0 * PI * 0.2, max_relative = 5e-3);
    assert_abs_diff_eq!(measured.vorticity().sample([0.3, 0.5]), -1.0, epsilon = 1e-10);
}

#[test]
fn vorticity_in_3d() {
    let problem = Problem::builder(unit_box::<f64, 3>([32; 3], [true; 3])).build().unwrap();
    let wave = |x: f64| (2.0 * PI * x).sin() / (2.0 * PI);
    let state = State::builder(&problem)
        .velocity(|[x, y, z]| [wave(z), 2.0 * wave(x), 3.0 * wave(y)])
        .build()
        .unwrap();
    let at_origin = Diagnostics::new(&problem, &state)
        .unwrap()
        .vorticity()
        .map(|component| component.sample([0.0; 3]));
    assert_relative_eq!(at_origin[..], [3.0, 1.0, 2.0][..], max_relative = 0.02);
}

#[test]
fn local_production_adds_up_to_the_budget() {
    let problem = lively(unit_box::<f64, 2>([20; 2], [false; 2]))
        .cross_coupling(0.5)
        .wall(Side::Top, Wall::navier_slip(0.1).temperature(1.0));
    let mut simulation = start(problem, SchemeI::default(), FixedStep::new(0.01));
    simulation.run_until(0.5).unwrap();
    let local = simulation.diagnostics().unwrap().entropy_production();
    simulation.run_until(0.500_001).unwrap();
    assert!(local.min() >= 0.0);
    assert_relative_eq!(
        local.integral(),
        simulation.report().unwrap().entropy_production(),
        max_relative = 1e-5
    );
}

#[test]
fn the_pressure_of_a_fluid_at_rest_is_hydrostatic() {
    let problem = Problem::builder(unit_box::<f64, 2>([4, 16], [true, false])).build().unwrap();
    let state = State::builder(&problem).temperature(|[_, y]| 2.0 - y).build().unwrap();
    let pressure = Diagnostics::new(&problem, &state).unwrap().pressure();
    let exact = Field::from_fn(problem.grid(), |[_, y]| 2.0 * y - y * y / 2.0);
    assert_abs_diff_eq!(pressure, &exact - exact.mean(), epsilon = 1e-13);
}

#[test]
fn a_probe_sees_the_walls() {
    let problem = lively(unit_box::<f64, 3>([6; 3], [false, true, false]))
        .wall(Side::Top, Wall::no_slip().moving([0.0, 1.0, 0.0]).temperature(3.0))
        .wall(Side::Left, Wall::free_slip().temperature(3.0));
    let problem = problem.build().unwrap();
    let state = smooth_state(&problem);
    let diagnostics = Diagnostics::new(&problem, &state).unwrap();
    for position in [[0.4, 0.3, 1.0], [0.0, 0.9, 1.0], [0.02, -5.0, 7.0]] {
        let probe = diagnostics.probe(position);
        approx::assert_abs_diff_eq!(probe.velocity[..], [0.0, 1.0, 0.0][..], epsilon = 1e-14);
        approx::assert_abs_diff_eq!(probe.temperature, 3.0, epsilon = 1e-14);
    }
    let (inside, edge) = ([0.4, 0.95, 0.6], [1.0, 0.25, 0.25]);
    approx::assert_abs_diff_eq!(
        diagnostics.probe(inside).phase,
        state.phase().sample(inside),
        epsilon = 1e-14
    );
    approx::assert_abs_diff_eq!(
        diagnostics.probe(edge).phase,
        state.phase()[[5, 1, 1]],
        epsilon = 1e-14
    );
    assert!(diagnostics.probe([f64::NAN; 3]).phase.is_nan());
}

#[test]
fn the_fluids_are_the_wells_of_the_potential() {
    let potential = thermophase::model::FloryHuggins::new(2.5);
    let [b, a] = thermophase::model::Potential::wells(&potential);
    let problem = Problem::builder(unit_box::<f64, 2>([2, 8], [true, false])).potential(potential);
    let problem =
        problem.viscosity(Property::per_fluid(0.5, 0.01)).mobility(Property::new(|phi| phi));
    let problem = problem.isothermal(0.0).density_contrast(3.0).build().unwrap();
    approx::assert_relative_eq!([a, b].map(|phi| problem.viscosity().at(phi))[..], [0.5, 0.01][..]);
    assert_eq!(problem.mobility().at(a), a);
    for (phi, weight) in [(a, 3.0), (b, 0.0)] {
        let state = State::builder(&problem).phase(|_| phi).build().unwrap();
        let pressure = Diagnostics::new(&problem, &state).unwrap().pressure();
        approx::assert_abs_diff_eq!(
            8.0 * (pressure[[0, 2]] - pressure[[0, 3]]),
            weight,
            epsilon = 1e-12
        );
    }
}

/// The conductivity next to the wall changes in each step, and so does the ghost that a flux needs.
#[test]
fn one_pass_applies_the_wall_flux_that_it_reports() {
    let problem = lively(unit_box::<f64, 2>([12; 2], [true, false])).no_flow().mobility(0.05);
    let problem = problem.conductivity(Property::per_fluid(0.1, 0.01));
    let problem = problem.wall(Side::Top, Wall::no_slip().heat_flux(0.2));
    let mut run = start(problem, OnePass::default(), FixedStep::new(0.05));
    for _ in 0..10 {
        let energy = budgets(&mut run).energy;
        approx::assert_relative_eq!(
            [energy.rate, energy.wall_flux][..],
            [0.2; 2][..],
            max_relative = 1e-7
        );
    }
}
