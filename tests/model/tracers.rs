//! Tracers against closed forms, in real fluids, and with bad input.

use std::f64::consts::PI;

use thermophase::model::{ProblemBuilder, Rates};
use thermophase::prelude::*;

use crate::bdf2::Bdf2;
use crate::cases::*;
use crate::materials::{air, water};

#[test]
fn a_tracer_is_the_boussinesq_heat_over_again() {
    fn check(scheme: impl Scheme<f64, 2> + Copy) {
        let grid =
            Grid::new([Axis::crowded(12, 1.0, 2.0).radial(), Axis::walled(10, 1.0)]).unwrap();
        let (held, source) = (Profile::new(|[r, _], t| 1.0 + r * t), Profile::new(|[_, z], _| z));
        // The two weights add up to that of heat.
        let twin = Tracer::new(0.02)
            .weight(-0.75)
            .source(source.clone())
            .fixed(Side::Bottom, held.clone());
        let problem = Problem::builder(grid)
            .one_fluid()
            .boussinesq()
            .conductivity(0.02)
            .heat_source(source)
            .wall(Side::Bottom, Wall::no_slip().temperature(held))
            .wall(Side::Top, Wall::no_slip().heat_flux(0.01))
            .wall(Side::Right, Wall::no_slip().heat_exchange(0.3, 0.5));
        let with_twin = problem
            .clone()
            .density_law(|_, t| -0.25 * t)
            .tracer("twin", twin.flux(Side::Top, 0.01).exchange(Side::Right, 0.3, 0.5));
        let [plain, both] = [problem, with_twin].map(|problem| {
            let (problem, first) = (problem.build().unwrap(), |[r, z]: [f64; 2]| 1.0 + r * r * z);
            let state = problem
                .tracer_names()
                .fold(State::builder(&problem).temperature(first), |it, name| {
                    it.tracer(name, first)
                });
            let state = state.build().unwrap();
            let mut run = Simulation::new(problem, state, scheme, FixedStep::new(0.02)).unwrap();
            run.run_until(1.0).map(|()| run).unwrap()
        });
        let twin = both.state().tracer("twin").unwrap();
        assert!(
            (twin - plain.state().temperature()).max_abs() < 1e-7 && plain.kinetic_energy() > 1e-4,
            "{}",
            scheme.name()
        );
        let (heat, budget) =
            (plain.report().unwrap().budgets().unwrap(), both.tracer_budget("twin").unwrap());
        let ours = [
            budget.amount.wall_flux,
            budget.amount.source,
            budget.variance.dissipation,
            -budget.variance.wall_flux,
            -budget.variance.source,
        ];
        let theirs = [
            heat.energy.wall_flux,
            heat.energy.source,
            heat.entropy.conduction,
            heat.entropy.wall_flux,
            heat.entropy.source,
        ];
        approx::assert_relative_eq!(ours[..], theirs[..], max_relative = 1e-5);
        let fluxes = both
            .diagnostics()
            .map(|it| {
                [it.tracer_flux_along("twin", Side::Right), it.heat_flux_along(Side::Right)]
                    .map(Result::unwrap)
            })
            .unwrap();
        approx::assert_relative_eq!(fluxes[0][..], fluxes[1][..], max_relative = 1e-5);
    }
    MAIN.into_iter().for_each(check);
    check(Bdf2);
}

#[test]
fn error_control_follows_a_faint_tracer_where_nothing_else_moves() {
    let error = |tolerance| {
        let problem = Problem::builder(unit_box::<f64, 2>([16, 2], [true; 2]))
            .one_fluid()
            .tracer("dye", Tracer::new(0.1))
            .build()
            .unwrap();
        let state = State::builder(&problem)
            .tracer("dye", |[x, _]| 1e-9 * (2.0 * PI * x).sin())
            .build()
            .unwrap();
        let (first, decay) =
            (state.tracer("dye").unwrap().norm(), 0.1 * (32.0 * (PI / 16.0).sin()).powi(2));
        let mut rates = Rates::new(&problem);
        rates.evaluate(&problem, &state).unwrap();
        approx::assert_relative_eq!(
            rates.tracer("dye").unwrap().norm(),
            decay * first,
            max_relative = 1e-12
        );
        let mut run =
            Simulation::new(problem, state, SchemeKind::II, ErrorControlledStep::new(tolerance))
                .unwrap();
        run.run_until(1.0).unwrap();
        (run.state().tracer("dye").unwrap().norm() / (first * (-decay).exp()) - 1.0).abs()
    };
    assert!(error(1e-3) < 1e-3 && error(1e-5) < 1e-5, "{:e}, {:e}", error(1e-3), error(1e-5));
}

/// Carbon dioxide leaves a film of water for the air above it, in a closed box.
#[test]
fn a_gas_shares_itself_between_water_and_air_by_henrys_law() {
    for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass] {
        let grid = Grid::<f64, 2>::new([Axis::periodic(2, 2e-6), Axis::walled(64, 4e-5)]).unwrap();
        let gas = Tracer::new(Property::per_fluid(1.6e-5, 1.9e-9)).solubility(1.0, 0.83);
        let fluids = Mixture::new(air(), water()).tension(0.072).width(1.25e-6);
        let problem = Problem::builder(grid)
            .mixture(fluids)
            .isothermal(293.0)
            .gravity([0.0; 2])
            .no_flow()
            .tracer("CO₂", gas)
            .build()
            .unwrap();
        let state = State::builder(&problem)
            .interface(|[_, y]| 2e-5 - y)
            .tracer("CO₂", |[_, y]| f64::from(y < 1e-5))
            .build()
            .unwrap();
        let mut run =
            Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-3)).unwrap();
        run.run_until(2.0).unwrap();
        let concentration = run.diagnostics().unwrap().concentration("CO₂").unwrap();
        let level = 0.83 * 0.25 / (0.5 * (1.0 + 0.83));
        approx::assert_relative_eq!(
            [concentration[[0, 0]], concentration[[0, 63]]][..],
            [0.83 * level, level][..],
            max_relative = 1e-4
        );
    }
}

/// Salt diffuses seven hundred times more slowly than momentum, so no cell resolves its fronts.
#[test]
fn brine_slumps_under_fresh_water_and_stays_near_its_range() {
    for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass] {
        let grid = Grid::<f64, 2>::new([Axis::walled(48, 0.12), Axis::walled(16, 0.04)]).unwrap();
        let salt = Tracer::new(1.5e-9).weight(0.7);
        let problem = Problem::builder(grid)
            .mixture(water())
            .isothermal(293.0)
            .gravity([0.0, -9.81])
            .tracer("salt", salt)
            .build()
            .unwrap();
        let state = State::builder(&problem)
            .tracer("salt", |[x, _]| 35.0 * f64::from(x < 0.06))
            .build()
            .unwrap();
        let mut run =
            Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-2)).unwrap();
        run.run_until(1.0).unwrap();
        let salt = run.state().tracer("salt").unwrap();
        assert!(
            (salt.mean() - 17.5).abs() < 1e-11 && salt.min() > -3.5 && salt.max() < 38.5,
            "{scheme}: {} to {}",
            salt.min(),
            salt.max()
        );
        // The fronts of a lock exchange move at up to ½√(g′H), which is 0.049 m/s.
        assert!(
            salt.sample([0.085, 0.006]) > 17.5 && salt.sample([0.112, 0.006]) < 17.5,
            "{scheme}"
        );
    }
}

fn small() -> ProblemBuilder<f64, 2> {
    lively(unit_box([12, 8], [true, false]))
}

#[test]
fn tracers_move_to_another_grid_with_their_amounts() {
    let with = |problem: ProblemBuilder<f64, 2>, other| {
        problem
            .tracer("gas", Tracer::new(0.1).solubility(0.0, 2.0))
            .tracer(other, Tracer::new(0.1))
            .build()
            .unwrap()
    };
    let fine = Grid::new([Axis::periodic(17, 1.0), Axis::crowded(20, 1.0, 2.0)]).unwrap();
    let (from, to) = (with(small(), "dye"), with(lively(fine), "salt"));
    let mut state = smooth_state(&from);
    *state.tracer_mut("gas").unwrap() = Field::from_fn(from.grid(), ripple(from.grid(), 0));
    let moved = state.moved_to(&to).unwrap();
    let [before, after] = [(&from, &state), (&to, &moved)].map(|(problem, state)| {
        Diagnostics::new(problem, state).unwrap().concentration("gas").unwrap().integral()
    });
    approx::assert_relative_eq!(before, after, max_relative = 1e-13);
    assert!(moved.tracer("dye").is_err() && moved.tracer("salt").unwrap().max_abs() == 0.0);
}

#[test]
fn bad_tracers_are_refused_by_name() {
    let dye = || Tracer::new(0.1);
    let with = |tracer| small().tracer("dye", tracer).build();
    let (problem, plain) = (with(dye()).unwrap(), small().build().unwrap());
    let run = |problem: &Problem<f64, 2>, state| {
        Simulation::new(problem.clone(), state, SchemeKind::II, FixedStep::new(0.01))
    };
    let unbounded = with(dye().source(Profile::new(|_, _| f64::INFINITY))).unwrap();
    let faults = [
        (small().tracer("pressure", dye()).build().err(), "\"pressure\""),
        (small().tracer(" ", dye()).build().err(), "blank"),
        (with(Tracer::new(-1.0)).err(), "the diffusivity of the tracer \"dye\" is -1.0"),
        (
            with(Tracer::new(0.0).fixed(Side::Top, 1.0)).err(),
            "the diffusivity of the tracer \"dye\" is 0.0",
        ),
        (with(dye().solubility(-1.0, 1.0)).err(), "solubility"),
        (small().one_fluid().tracer("dye", dye().solubility(1.0, 0.0)).build().err(), "solubility"),
        (with(dye().weight(f64::NAN)).err(), "weight"),
        (with(dye().fixed(Side::Left, 1.0)).err(), "periodic"),
        (with(dye().fixed(Side::Top, f64::NAN)).err(), "the tracer \"dye\" of the Top wall"),
        (with(dye().fixed(Side::Top, 1.0).flux(Side::Top, 1.0)).err(), "two conditions"),
        (with(dye().exchange(Side::Top, -1.0, 1.0)).err(), "exchange coefficient"),
        (
            small().cross_coupling(0.5).tracer("dye", dye().solubility(1.0, 2.0)).build().err(),
            "cross-coupling",
        ),
        (
            State::builder(&problem).tracer("die", |_| 1.0).build().err(),
            "no tracer \"die\", only [\"dye\"]",
        ),
        (
            State::builder(&problem).tracer("dye", |_| f64::NAN).build().err(),
            "the tracer \"dye\" is NaN at index [0, 0]",
        ),
        (run(&problem, smooth_state(&plain)).err(), "moved_to"),
        (run(&plain, smooth_state(&problem)).err(), "moved_to"),
        (run(&unbounded, smooth_state(&unbounded)).err(), "the source of the tracer \"dye\""),
        (run(&problem, smooth_state(&problem)).unwrap().tracer_budget("dye").err(), "take a step"),
    ];
    for (fault, expected) in faults {
        assert!(
            fault.as_ref().is_some_and(|it| it.to_string().contains(expected)),
            "{expected}: {fault:?}"
        );
    }
}

#[test]
fn a_tracer_that_blows_up_fails_the_step() {
    let problem = Problem::builder(unit_box::<f64, 2>([16, 2], [true; 2]))
        .one_fluid()
        .isothermal(0.0)
        .prescribed_velocity([1.0, 0.0]);
    let problem = problem.tracer("dye", Tracer::new(0.0)).build().unwrap();
    let state =
        State::builder(&problem).tracer("dye", |[x, _]| f64::from(x < 0.5)).build().unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::OnePass, FixedStep::new(0.06)).unwrap();
    let message = run.run_until(10.0).unwrap_err().to_string();
    assert!(
        message.contains("the tracer \"dye\" has blown up")
            && run.state().tracer("dye").unwrap().max_abs() < 5.0,
        "{message}"
    );
}
