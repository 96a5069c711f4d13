//! Step control, landing on times, and failed steps.

use thermophase::Error;
use thermophase::prelude::*;
use thermophase::schemes::Iteration;
use thermophase::simulation::StepControl;

use crate::cases::*;

fn small() -> thermophase::model::ProblemBuilder<f64, 2> {
    lively(unit_box([16; 2], [true, false]))
}

fn reports(simulation: &mut Simulation<f64, 2>, end: f64) -> Vec<Report> {
    let mut reports = Vec::new();
    let record = |simulation: &Simulation<f64, 2>| {
        reports.extend(simulation.report());
        Ok(Next::Continue)
    };
    simulation.run(end, Observers::new().call(Schedule::every_steps(1), record)).unwrap();
    reports
}

#[test]
fn runs_land_on_their_end_without_a_sliver() {
    for end in [0.1, 0.100_001, 0.099_999, 0.105] {
        let mut simulation = start(small(), SchemeII::default(), FixedStep::new(0.01));
        let steps = reports(&mut simulation, end);
        assert_eq!(simulation.time(), end);
        assert!(steps.iter().all(|step| (0.005..=0.01).contains(&step.dt())));
        assert!((steps.iter().map(Report::dt).sum::<f64>() - end).abs() < 1e-15);
    }
}

#[test]
fn a_forced_sliver_does_not_spoil_the_next_step() {
    let [plain, interrupted] = [0.2, 0.2 + 1e-11].map(|stop| {
        let mut simulation = start(small(), OnePass::default(), FixedStep::new(0.02));
        [0.2, stop, 0.4].into_iter().for_each(|end| simulation.run_until(end).unwrap());
        simulation.into_state()
    });
    assert!(
        distances(&plain, &interrupted).iter().all(|gap| *gap < 1e-6),
        "{:?}",
        distances(&plain, &interrupted)
    );
}

#[test]
fn the_papers_rule_holds_within_its_caps() {
    let control = EntropyRateStep::new(0.01, 0.5).sensitivity(1e5).courant_number(0.3).growth(1.5);
    let mut simulation = start(small(), SchemeI::default(), control);
    let (mut expected, mut binding) = (0.01, [0; 3]);
    for _ in 0..150 {
        let report = simulation.step().unwrap();
        approx::assert_relative_eq!(report.dt(), expected, max_relative = 1e-12);
        let v = simulation.state().velocity();
        let speeds = thermophase::operators::a_x(&v.x().map(f64::abs))
            + thermophase::operators::a_y(&v.y().map(f64::abs));
        let rule = 0.5 / (1.0 + 1e5 * report.budgets().unwrap().entropy.rate.powi(2)).sqrt();
        let limits = [rule.max(0.01), 0.3 / (16.0 * speeds.max()), 1.5 * report.dt()];
        let least = (0..3).min_by(|&a, &b| limits[a].total_cmp(&limits[b])).unwrap();
        (expected, binding[least]) = (limits[least], binding[least] + 1);
    }
    assert!(binding.iter().all(|count| *count > 0), "{binding:?}");
}

#[test]
fn the_error_follows_the_tolerance() {
    let finish = |control: Box<dyn StepControl>| {
        let mut simulation = start(small(), SchemeII::default(), control);
        simulation.run_until(2.0).unwrap();
        simulation.into_state()
    };
    let reference = finish(Box::new(FixedStep::new(1e-3)));
    let [loose, tight] = [1e-3, 1e-4].map(|tolerance| {
        distances(&finish(Box::new(ErrorControlledStep::new(tolerance))), &reference)[0]
    });
    assert!(loose < 1e-3 && (5.0..20.0).contains(&(loose / tight)), "{loose:e}, {tight:e}");
}

#[test]
fn error_control_holds_one_pass_at_its_capillary_limit() {
    let build = |control: Box<dyn StepControl>| {
        let problem = Problem::builder(unit_box::<f64, 2>([48; 2], [false; 2]))
            .gravity([0.0; 2])
            .interface(0.03, 24.0)
            .mobility(1e-5)
            .build()?;
        let state =
            State::builder(&problem).phase(shapes::drop([0.45, 0.5], 0.25, 0.05)).build()?;
        Simulation::new(problem, state, OnePass::default(), control)
    };
    let mut controlled = build(Box::new(ErrorControlledStep::new(1e-3))).unwrap();
    controlled.run_until(10.0).unwrap();
    let mean_step = 10.0 / controlled.steps() as f64;
    assert!(controlled.state().velocity().max_abs() < 1e-2);
    // The limit is real, and the control stays close to it.
    let mut unstable = build(Box::new(FixedStep::new(2.0 * mean_step))).unwrap();
    let error = unstable.run_until(10.0).expect_err("the control is far under the limit");
    assert!(
        matches!(&error, Error::Step { cause, .. } if matches!(**cause, Error::BlowUp { .. })),
        "{error}"
    );
    // A ripple has to grow to that, where the drop's own settling would have died away.
    assert!(unstable.steps() > 10);
}

#[test]
fn a_step_that_does_not_converge_changes_nothing_or_is_retried() {
    let scheme = SchemeII::default().iteration(Iteration::default().max_sweeps(5));
    let mut fixed = start(small(), scheme, FixedStep::new(2.0));
    let before = fixed.state().clone();
    let error = fixed.step().unwrap_err();
    assert!(
        matches!(&error, Error::Step { cause, .. } if matches!(**cause, Error::NotConverged { .. }))
    );
    assert!(error.to_string().contains("smaller step"), "{error}");
    assert!(fixed.state() == &before && fixed.steps() == 0);

    let mut adaptive = start(small(), scheme, EntropyRateStep::new(2.0, 2.0));
    let report = adaptive.step().unwrap();
    assert!(report.rejections() > 0);
    let mut direct = start(small(), scheme, FixedStep::new(report.dt()));
    direct.step().unwrap();
    assert!(direct.state() == adaptive.state());
}

#[test]
fn a_step_that_would_leave_t_negative_says_so() {
    for scheme in MAIN {
        let mut simulation = start(small().heat_source(-1.0), scheme, FixedStep::new(0.02));
        let error = simulation.run_until(2.0).unwrap_err();
        assert!(error.to_string().contains("the temperature is -"), "{scheme}: {error}");
        assert!(simulation.state().temperature().min() > 0.0);
    }
}

#[test]
fn budgets_do_not_change_the_run() {
    for scheme in MAIN {
        let [with, without] = [Accounting::EveryStep, Accounting::Off].map(|accounting| {
            let mut simulation = start(small(), scheme, EntropyRateStep::new(0.01, 0.1));
            simulation.set_accounting(accounting);
            let steps = reports(&mut simulation, 0.5);
            assert_eq!(steps[0].budgets().is_some(), accounting == Accounting::EveryStep);
            simulation.into_state()
        });
        assert!(with == without, "{scheme}");
    }
}

/// The quadratised schemes need Δt·M·(F″ − 2γ₂)·Σ4/h² < 1 where φ overshoots.
#[test]
fn overshoots_limit_the_step_of_the_quadratised_schemes() {
    let (phi, mobility, cells) = (1.02, 1e-3, 16);
    let limit = 1.0 / (mobility * 12.0 * phi * (phi - 1.0) * 8.0 * (cells * cells) as f64);
    for (scheme, share) in MAIN.into_iter().flat_map(|scheme| [(scheme, 0.8), (scheme, 1.25)]) {
        let problem = Problem::builder(unit_box::<f64, 2>([cells; 2], [true; 2]));
        let problem = problem.no_flow().isothermal(1.0).mobility(mobility).build().unwrap();
        let noise = shapes::noise(3);
        let state = State::builder(&problem).phase(|x| phi + 1e-6 * noise(x)).build().unwrap();
        let mut simulation =
            Simulation::new(problem, state, scheme, FixedStep::new(share * limit)).unwrap();
        simulation.run_until(200.0 * share * limit).unwrap();
        let grew = simulation.state().phase().max() - simulation.state().phase().min() > 2e-6;
        assert_eq!(
            grew,
            share > 1.0 && !matches!(scheme, SchemeKind::I | SchemeKind::OnePass),
            "{scheme} at {share} of the limit"
        );
    }
}

fn at_rest(control: ErrorControlledStep) -> Simulation<f64, 2> {
    let problem = lively(unit_box([4; 2], [true; 2])).gravity([0.0; 2]).build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    Simulation::new(problem, state, SchemeKind::II, control).unwrap()
}

#[test]
fn a_fluid_at_rest_can_be_watched_for_ever() {
    let mut observers = Observers::new();
    observers.call(Schedule::every_time(0.1), |_| Ok(Next::Continue));
    at_rest(ErrorControlledStep::new(1e-3)).run(500.0, &mut observers).unwrap();

    let mut simulation = at_rest(ErrorControlledStep::new(1e-3));
    assert!((0..5000).all(|_| simulation.step().unwrap().time().is_finite()));
}

#[test]
fn error_control_starts_small_again_after_an_edit() {
    let mut simulation = at_rest(ErrorControlledStep::new(1e-5).first(1e-3));
    simulation.run_until(1e9).unwrap();
    simulation.edit(|state| state.temperature_mut()[[1, 1]] = 2.0).unwrap();
    assert_eq!(simulation.step().unwrap().dt(), 1e-3);
}
