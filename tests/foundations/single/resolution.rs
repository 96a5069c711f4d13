//! What `f32` cannot hold is refused, and what it cannot resolve is not chased.

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;
use thermophase::simulation::StepControl;

fn tank() -> ProblemBuilder<f32, 2> {
    Problem::builder(Grid::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)]).unwrap())
        .gravity([0.0; 2])
}

fn warm(
    problem: ProblemBuilder<f32, 2>,
    control: impl StepControl + 'static,
) -> Simulation<f32, 2> {
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).phase(|_| 1.0).temperature(|_| 293.0).build().unwrap();
    Simulation::new(problem, state, SchemeII::default(), control).unwrap()
}

#[test]
fn a_supply_that_rounding_would_distort_is_refused() {
    let wall = Wall::no_slip;
    let problems = [
        tank().heat_source(1e-3),
        tank().heat_source(2e-3),
        tank().wall(Side::Top, wall().heat_flux(1e-4)),
        tank().wall(Side::Top, wall().temperature(293.005)),
        tank().phase_source(2e-6),
    ];
    for (problem, accounting) in
        problems.into_iter().zip([Accounting::EveryStep, Accounting::Off].into_iter().cycle())
    {
        let mut run = warm(problem, FixedStep::new(0.01));
        run.set_accounting(accounting);
        let error = run.run_until(5.0).unwrap_err().to_string();
        assert!(error.contains("last digit") && error.contains("f64"), "{error}");
    }
}

#[test]
fn a_supply_that_mostly_arrives_is_not() {
    let pulse = Profile::new(|_, t: f64| (-(t - 5.0).powi(2)).exp() / std::f64::consts::PI.sqrt());
    let runs = [
        warm(tank().heat_source(pulse), FixedStep::new(0.005)),
        warm(tank().heat_source(0.1), FixedStep::new(0.01)),
        warm(
            tank().conductivity(1.0).wall(Side::Top, Wall::no_slip().temperature(294.0)),
            FixedStep::new(0.005),
        ),
    ];
    for mut run in runs {
        run.run_until(10.0).unwrap();
        assert!((run.state().temperature().mean() - 294.0).abs() < 0.01);
    }
    // Error control takes steps that are long enough.
    let mut run = warm(tank().heat_source(1e-3), ErrorControlledStep::new(1e-4));
    run.run_until(1000.0).unwrap();
    assert!((run.state().temperature().mean() - 294.0).abs() < 0.01);
}

#[test]
fn error_control_does_not_chase_round_off() {
    for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::III, SchemeKind::OnePass] {
        let grid = Grid::<f32, 2>::new([Axis::walled(24, 1.0), Axis::walled(24, 1.0)]).unwrap();
        let problem = Problem::builder(grid).interface(2e-3, 0.5).mobility(2e-3).build().unwrap();
        let state = State::builder(&problem).phase(shapes::drop([0.5, 0.5], 0.35, 0.09));
        let control = ErrorControlledStep::new(1e-12);
        let mut run =
            Simulation::new(problem.clone(), state.build().unwrap(), scheme, control).unwrap();
        while run.time() < 20.0 {
            assert!(run.step().unwrap().step() < 5000, "{scheme} is at t = {}", run.time());
        }
    }
}
