//! A step that blows up, or breaks its scheme's promise, fails and changes nothing.

use thermophase::Error;
use thermophase::model::{DoubleWell, Potential, ProblemBuilder};
use thermophase::prelude::*;

use crate::bdf2::Bdf2;
use crate::cases::*;

/// Steps until one fails, and gives its cause.
fn first_failure(run: &mut Simulation<f64, 2>, steps: usize) -> Error {
    for _ in 0..steps {
        let before = run.state().clone();
        if let Err(error) = run.step() {
            let Error::Step { cause, .. } = error else { panic!("{error}") };
            assert!(run.state() == &before);
            return *cause;
        }
    }
    panic!("{steps} steps passed, to a speed of {}", run.state().velocity().max_abs());
}

#[test]
fn a_blow_up_is_caught_early_with_or_without_budgets() {
    let boxed = |periodic| Problem::builder(unit_box::<f64, 2>([24; 2], [periodic; 2]));
    let cavity = boxed(false).one_fluid().boussinesq().rayleigh(1e9);
    let cavity = cavity.wall(Side::Left, Wall::no_slip().temperature(1.0));
    let lid = boxed(false).one_fluid().isothermal(1.0).viscosity(1e-3);
    let stream = || boxed(true).prescribed_velocity([1.0, 0.5]);
    let cases: [(ProblemBuilder<f64, 2>, f64); 6] = [
        (cavity.wall(Side::Right, Wall::no_slip().temperature(0.0)), 0.3),
        (lid.wall(Side::Top, Wall::no_slip().moving([1.0, 0.0])), 0.15),
        // These grow by a few percent in a step, and never faster.
        (stream().one_fluid().boussinesq().conductivity(1e-9), 0.016),
        (stream().isothermal(1.0).mobility(1e-12), 0.016),
        (boxed(false).isothermal(1.0).interface(0.03, 12.0).mobility(1e-5), 0.04),
        (boxed(false).boussinesq().interface(0.03, 12.0).mobility(1e-5), 0.04),
    ];
    for (rank, (problem, dt)) in cases.into_iter().enumerate() {
        let problem = problem.build().unwrap();
        let (state, noise) = (State::builder(&problem), shapes::noise(1));
        let state = match rank {
            0 => state.temperature(|[x, _]| 1.0 - x),
            1 => state,
            2 => state.temperature(|x| 0.5 * noise(x)),
            _ => state.phase(shapes::drop([0.45, 0.5], 0.3, 0.07)),
        };
        let state = state.build().unwrap();
        let ends = [Accounting::EveryStep, Accounting::Off].map(|accounting| {
            let (scheme, control) = (OnePass::default(), FixedStep::new(dt));
            let mut run = Simulation::new(problem.clone(), state.clone(), scheme, control).unwrap();
            run.set_accounting(accounting);
            let cause = first_failure(&mut run, 5000);
            assert!(matches!(cause, Error::BlowUp { .. }), "{rank}: {cause}");
            let end = run.into_state();
            let sizes =
                [end.phase().max_abs(), end.temperature().max_abs(), end.velocity().max_abs()];
            assert!(sizes.iter().all(|size| *size < 3.0), "{rank}: {sizes:?}");
            end
        });
        assert!(ends[0] == ends[1]);
    }
}

#[test]
fn a_users_scheme_is_watched_if_it_promises_consistency() {
    let problem = Problem::builder(unit_box::<f64, 2>([24; 2], [true; 2])).one_fluid().boussinesq();
    let problem = problem.conductivity(1e-9).prescribed_velocity([1.0, 0.5]).build().unwrap();
    let state = State::builder(&problem).temperature(shapes::noise(1)).build().unwrap();
    let mut run = Simulation::new(problem, state, Bdf2, FixedStep::new(0.06)).unwrap();
    assert!(matches!(first_failure(&mut run, 100), Error::BlowUp { .. }));
}

/// Its secant is too steep, which breaks the chain rule.
#[derive(Debug)]
struct Careless;

impl Potential for Careless {
    fn value(&self, phi: f64) -> f64 {
        DoubleWell.value(phi)
    }

    fn derivative(&self, phi: f64) -> f64 {
        DoubleWell.derivative(phi)
    }

    fn secant(&self, from: f64, to: f64) -> f64 {
        1.2 * DoubleWell.secant(from, to)
    }
}

#[test]
fn a_broken_law_is_a_failed_step() {
    let problem = lively(unit_box([16; 2], [true, false])).isothermal(1.0).potential(Careless);
    let problem = problem.no_flow().build().unwrap();
    let state = State::builder(&problem).phase(shapes::drop([0.5; 2], 0.3, 0.1)).build().unwrap();
    let control = ErrorControlledStep::new(1e-3);
    let mut run =
        Simulation::new(problem.clone(), state.clone(), SchemeI::default(), control).unwrap();
    let cause = first_failure(&mut run, 100);
    assert!(matches!(cause, Error::BrokenLaw { law: "entropy", .. }), "{cause}");
    // Scheme II does not use the secant, and keeps its law.
    Simulation::new(problem, state, SchemeII::default(), control).unwrap().run_until(1.0).unwrap();
}

#[test]
fn sound_growth_from_nothing_is_no_blow_up() {
    for scheme in MAIN {
        let hot =
            Wall::no_slip().temperature(Profile::new(|_, t| if t > 0.1 { 50.0 } else { 1.0 }));
        let problem =
            lively(unit_box::<f64, 2>([24; 2], [false; 2])).conductivity(0.5).viscosity(0.1);
        let problem = problem.wall(Side::Left, hot).phase_source(0.3).build().unwrap();
        let state = State::builder(&problem).phase(shapes::layer(0.5, 0.0)).build().unwrap();
        let mut run = Simulation::new(problem, state, scheme, FixedStep::new(0.002)).unwrap();
        run.run_until(1.0).unwrap();
        assert!(run.state().temperature().min() > 20.0 && run.kinetic_energy() > 1e-4, "{scheme}");
    }
}
