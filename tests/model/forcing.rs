//! Adaptive steps see whatever varies in time.

use std::f64::consts::{PI, TAU};

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;
use thermophase::simulation::StepControl;

use crate::cases::*;
use crate::random::{Draw, for_seeds};

/// Goes from 0 toward 1 after a quiet start. Its corners lie on multiples of 1/16.
fn signal(draw: &mut Draw) -> impl Fn(f64) -> f64 + Copy + use<> {
    let (start, width) = ((8 + draw.choice(12)) as f64 / 16.0, (1 + draw.choice(4)) as f64 / 16.0);
    let kind = draw.choice(5);
    move |t| {
        let s = (t - start) / width;
        match kind {
            0 => f64::from(s >= 0.0),
            1 => f64::from((0.0..1.0).contains(&s)),
            2 => (-4.0 * s * s).exp(),
            3 => s.clamp(0.0, 1.0),
            _ => (s.max(0.0)).sin(),
        }
    }
}

fn forced(draw: &mut Draw) -> ProblemBuilder<f64, 2> {
    let mut problem = lively(unit_box([8, 10], [true, false])).viscosity(0.02);
    for _ in 0..2 {
        let (f, wall) = (signal(draw), Wall::no_slip());
        let scalar = move |mean: f64, swing: f64| {
            Profile::new(move |[x, y]: [f64; 2], t| {
                mean + swing * f(t) * (1.0 + (TAU * x + y).sin())
            })
        };
        let vector =
            Profile::new(move |[x, y]: [f64; 2], t| [0.4 * f(t) * (TAU * x + y).cos(), 0.0]);
        problem = match draw.choice(7) {
            0 => problem.wall(Side::Bottom, wall.temperature(scalar(1.5, 0.4))),
            1 => problem.wall(Side::Top, wall.heat_flux(scalar(0.0, 0.05))),
            2 => problem.wall(Side::Top, wall.moving(vector)),
            3 => problem.wall(Side::Bottom, wall.reservoir(0.1, scalar(0.0, 0.05))),
            4 => problem.heat_source(scalar(0.0, 0.3)),
            5 => problem.phase_source(scalar(0.0, 0.1)),
            _ => problem.body_force(vector),
        };
    }
    problem
}

/// `docs/schemes.md` states the multiple.
#[test]
fn rough_starts_and_forcing_end_within_ten_tolerances() {
    check_rough_starts(12);
}

#[test]
#[ignore = "takes half a minute"]
fn rough_starts_do_so_on_more_problems() {
    check_rough_starts(48);
}

fn check_rough_starts(cases: u32) {
    for_seeds(cases, |seed| {
        let mut draw = Draw::new(seed);
        let problem = forced(&mut draw).build().unwrap();
        let (noise, calm) = (shapes::noise(seed), State::builder(&problem));
        let state = match draw.choice(3) {
            0 => calm.phase(|_| 0.9).temperature(|_| 1.5).build().unwrap(),
            1 => draw.state(&problem),
            _ => {
                let rough =
                    calm.phase(shapes::layer(0.4, 0.0)).temperature(|x| 1.5 + 0.3 * noise(x));
                rough.velocity(|x| [0.2 * noise(x); 2]).build().unwrap()
            }
        };
        let finish = |scheme: SchemeKind, control: Box<dyn StepControl>| {
            let mut run = Simulation::new(problem.clone(), state.clone(), scheme, control).unwrap();
            run.run_until(1.75).unwrap();
            (run.steps(), run.into_state())
        };
        let (scheme, tolerance) = (MAIN[draw.choice(4)], [1e-3, 1e-4][draw.choice(2)]);
        let (_, fine) = finish(scheme, Box::new(FixedStep::new(1.0 / 4096.0)));
        let (steps, found) = finish(scheme, Box::new(ErrorControlledStep::new(tolerance)));
        let range = |field: &Field<f64, 2>| field.max() - field.min();
        let errors = [
            (found.phase() - fine.phase()).max_abs() / range(fine.phase()).max(1e-9),
            (found.temperature() - fine.temperature()).max_abs()
                / range(fine.temperature()).max(1e-9),
            (found.velocity() - fine.velocity()).max_abs() / fine.velocity().max_abs().max(1e-9),
        ];
        let multiples = errors.map(|error| error / tolerance);
        println!("{scheme} {tolerance} {steps} {multiples:.2?}");
        assert!(multiples.iter().all(|it| *it < 10.0), "{scheme}, {steps} steps: {multiples:.1?}");
    });
}

fn still() -> ProblemBuilder<f64, 2> {
    Problem::builder(unit_box([8; 2], [false; 2])).one_fluid().gravity([0.0; 2])
}

fn from_rest(
    problem: ProblemBuilder<f64, 2>,
    control: impl StepControl + 'static,
) -> Simulation<f64, 2> {
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    Simulation::new(problem, state, SchemeII::default(), control).unwrap()
}

#[test]
fn all_the_heat_of_a_late_pulse_arrives() {
    let smooth = |t: f64| (-((t - 20.0) / 0.3).powi(2)).exp() / (0.3 * PI.sqrt());
    let square = |t: f64| if (17.31..17.36).contains(&t) { 20.0 } else { 0.0 };
    for pulse in [smooth, square] {
        let spot =
            move |[x, y]: [f64; 2], t| if x < 0.25 && y < 0.25 { 16.0 * pulse(t) } else { 0.0 };
        let problems = [
            still().heat_source(Profile::new(move |_, t| pulse(t))),
            still().heat_source(Profile::new(spot)),
            still().wall(Side::Top, Wall::no_slip().heat_flux(Profile::new(move |_, t| pulse(t)))),
        ];
        for problem in problems {
            let rules: [(Box<dyn StepControl>, _); 2] = [
                (Box::new(ErrorControlledStep::new(1e-4)), 1e-4),
                (Box::new(EntropyRateStep::new(0.1, 5.0)), 1e-3),
            ];
            for (control, tolerance) in rules {
                let mut run = from_rest(problem.clone(), control);
                run.run_until(30.0).unwrap();
                let (miss, steps) = (run.state().temperature().mean() - 2.0, run.steps());
                assert!(miss.abs() < 3.0 * tolerance && steps < 3000, "{miss:e} in {steps} steps");
            }
        }
    }
}

#[test]
fn a_prescribed_flow_may_jump() {
    let gust = Profile::new(|_, t| [if (2.0..2.5).contains(&t) { 0.25 } else { 0.0 }, 0.0]);
    let problem = lively(unit_box::<f64, 2>([64, 2], [true; 2])).mobility(1e-12);
    let control = ErrorControlledStep::new(1e-4);
    let mut run = start(problem.prescribed_velocity(gust), SchemeII::default(), control);
    let first = run.state().phase().clone();
    run.run_until(5.0).unwrap();
    let moved = Field::from_fn(first.grid(), |[x, y]| first.sample([x - 0.125, y]));
    approx::assert_abs_diff_eq!(run.state().phase(), &moved, epsilon = 1e-4);
}

#[test]
fn noise_in_time_does_not_stall_a_run() {
    let hiss = Profile::new(|[x, _], t| 1.0 + 1e-2 * shapes::noise::<f64, 2>(1)([x, t]) + x);
    let mut run = from_rest(still().heat_source(hiss), EntropyRateStep::new(0.01, 0.1));
    run.run_until(1.0).unwrap();
    assert!(run.steps() < 300 && (run.state().temperature().mean() - 2.5).abs() < 1e-2);
}

#[test]
fn closures_are_not_asked_beyond_the_end() {
    let table = Profile::new(|_, t: f64| [0.0, 1.0, 0.5][t as usize]);
    let mut run = from_rest(still().heat_source(table), ErrorControlledStep::new(1e-3));
    run.run_until(3.0).unwrap();
    assert!((run.state().temperature().mean() - 2.5).abs() < 1e-9);
}

#[test]
fn named_times_are_landed_on_by_any_rule() {
    let rules: [Box<dyn StepControl>; 2] =
        [Box::new(FixedStep::new(0.1)), Box::new(ErrorControlledStep::new(1e-3))];
    for control in rules {
        let mut run = from_rest(still(), control);
        assert!(run.land_on([f64::NAN]).is_err());
        run.land_on([0.77, -1.0, 0.123, 0.77]).unwrap();
        let times: Vec<f64> = (0..15).map(|_| run.step().unwrap().time()).collect();
        assert!(times.contains(&0.123) && times.contains(&0.77), "{times:?}");
    }
}

#[test]
fn a_source_that_the_host_switches_on_late_is_resolved() {
    let finish = |wait: f64| {
        let mut run = from_rest(still(), ErrorControlledStep::new(1e-4));
        run.run_until(wait).unwrap();
        run.set_heat_source(&Field::from_fn(run.problem().grid(), |[x, _]| (PI * x).cos() / 100.0))
            .unwrap();
        run.run_until(wait + 100.0).unwrap();
        run.state().temperature().max() - 1.0
    };
    let rate = (16.0 * (PI / 16.0).sin()).powi(2) / (8e4 * 7.1f64).sqrt();
    let exact = (PI / 16.0).cos() / 100.0 * (1.0 - (-100.0 * rate).exp()) / rate;
    for wait in [1.0, 1e6] {
        approx::assert_relative_eq!(finish(wait), exact, max_relative = 2e-4);
    }
}

#[test]
fn a_run_is_not_steady_while_its_forcing_is_still_to_come() {
    let settle = |lid: fn(f64) -> f64, control: Box<dyn StepControl>| {
        let lid = Wall::no_slip().moving(Profile::new(move |_, t| [lid(t), 0.0]));
        let mut run =
            from_rest(still().isothermal(1.0).viscosity(0.05).wall(Side::Top, lid), control);
        let mut observers = Observers::new();
        observers.add(Schedule::every_steps(1), SteadyState::new(1e-7));
        assert_eq!(run.run(1e6, &mut observers).unwrap(), Ending::Stopped);
        run.kinetic_energy()
    };
    let right = settle(|_| 1.0, Box::new(FixedStep::new(0.02)));
    let lids: [fn(f64) -> f64; 3] = [
        |t| t.min(1.0).powi(6),
        |t| f64::from(t > 7.0),
        |t| 1.0 - (-t * t).exp() + f64::from((20.0..21.0).contains(&t)),
    ];
    for lid in lids {
        for control in
            [Box::new(FixedStep::new(0.02)) as _, Box::new(ErrorControlledStep::new(1e-3)) as _]
        {
            approx::assert_relative_eq!(settle(lid, control), right, max_relative = 1e-6);
        }
    }
}
