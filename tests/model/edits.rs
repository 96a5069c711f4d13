//! What follows from φ, T and v is never stale, and an edit costs no more than it must.

use thermophase::model::{ProblemBuilder, Rates, quadratisation::Quadratisation};
use thermophase::prelude::*;
use thermophase::simulation::StepControl;

use crate::bdf2::Bdf2;
use crate::cases::*;

fn wetting(side: Side, rate: f64) -> ProblemBuilder<f64, 2> {
    let wall = Wall::no_slip().contact_angle(1.0).contact_relaxation(rate);
    lively(unit_box([16; 2], [true, false])).wall(side, wall)
}

/// After each step, φ, T and v are changed at `strength` times a rate of order one.
fn edited(
    scheme: impl Scheme<f64, 2>,
    control: impl StepControl + 'static,
    strength: Option<f64>,
) -> Simulation<f64, 2> {
    let mut run = start(wetting(Side::Top, 30.0), scheme, control);
    let shape: Field<f64, 2> =
        Field::from_fn(run.problem().grid(), ripple(run.problem().grid(), 2));
    while run.time() < 0.5 - 1e-9 {
        let dt = run.step().unwrap().dt();
        let Some(amount) = strength.map(|it| it * dt) else { continue };
        let change = |state: &mut State<f64, 2>| {
            *state.phase_mut() += &shape * amount;
            *state.temperature_mut() -= &shape * amount;
            *state.velocity_mut() *= 1.0 - amount;
        };
        run.edit(change).unwrap();
    }
    run
}

#[test]
fn an_edit_that_changes_nothing_has_no_effect() {
    for scheme in MAIN {
        let [plain, idle] =
            [None, Some(0.0)].map(|it| edited(scheme, ErrorControlledStep::new(1e-3), it));
        assert!(plain.state() == idle.state() && plain.report() == idle.report(), "{scheme}");
    }
}

#[test]
fn small_edits_keep_the_order_and_the_step() {
    let schemes = || {
        MAIN.map(|it| Box::new(it) as Box<dyn Scheme<f64, 2>>)
            .into_iter()
            .chain([Box::new(Bdf2) as _])
    };
    for rank in 0..5 {
        let scheme = || schemes().nth(rank).unwrap();
        let states = [0.01, 0.005, 0.0025]
            .map(|dt| edited(scheme(), FixedStep::new(dt), Some(1e-7)).into_state());
        let [coarse, fine] = [0, 1].map(|i| distances(&states[i], &states[i + 1]));
        assert_second_order(coarse, fine, scheme().name());
        let [plain, busy] = [None, Some(0.05)]
            .map(|it| edited(scheme(), ErrorControlledStep::new(1e-3), it).steps());
        assert!(busy < plain + plain / 4, "{}: {busy} steps for {plain}", scheme().name());
    }
}

#[test]
fn the_laws_hold_in_the_step_after_a_small_edit() {
    for scheme in EXACT {
        let entropy = budgets(&mut edited(scheme, FixedStep::new(0.02), Some(0.3))).entropy;
        assert!(entropy.defect().abs() < 1e-9 * entropy.production(), "{scheme}");
        assert!(entropy.drift.abs() < 1e-6, "{scheme}: {:e}", entropy.drift);
    }
}

#[test]
fn a_phase_set_by_hand_or_from_another_problem_gets_its_own_walls() {
    for rate in [f64::INFINITY, 30.0] {
        let problem = wetting(Side::Bottom, rate).build().unwrap();
        let drop = shapes::drop([0.3, 0.0], 0.3, 0.1);
        let built = State::builder(&problem).phase(drop).build().unwrap();
        let measure = |state: &State<f64, 2>| {
            let mut rates = Rates::new(&problem);
            rates.evaluate(&problem, state).unwrap();
            let entropy = Quadratisation::new(&problem, state).unwrap().quadratised_entropy();
            let potential = Diagnostics::new(&problem, state).unwrap().chemical_potential();
            (rates.phase().clone(), potential, entropy)
        };
        let overwrite = |state: &mut State<f64, 2>| {
            *state.phase_mut() = built.phase().clone();
            *state.temperature_mut() = built.temperature().clone();
            *state.velocity_mut() = built.velocity().clone();
        };

        let mut run = start(wetting(Side::Bottom, rate), SchemeII::default(), FixedStep::new(0.02));
        run.run_until(0.4).unwrap();
        let mut by_hand = run.state().clone();
        overwrite(&mut by_hand);
        run.edit(overwrite).unwrap();
        let other = wetting(Side::Top, rate).build().unwrap();
        let foreign = State::builder(&other).phase(drop).build().unwrap();
        let adopted =
            Simulation::new(problem.clone(), foreign.clone(), SchemeKind::II, FixedStep::new(0.1));
        for state in [&by_hand, run.state(), &foreign, adopted.unwrap().state()] {
            assert!(measure(state) == measure(&built), "at Γ = {rate}");
        }
    }
}

#[test]
fn a_force_that_the_host_switches_on_leaves_no_swing_in_the_pressure() {
    let mut run = start(wetting(Side::Top, 30.0), SchemeII::default(), FixedStep::new(0.01));
    run.run_until(0.1).unwrap();
    run.set_body_force(&VectorField::from_fn(run.problem().grid(), |_| [0.0, 5.0])).unwrap();
    let [a, b, c] =
        [(); 3].map(|()| run.step().map(|_| run.state().reduced_pressure().clone()).unwrap());
    assert!((a + c - b * 2.0).max_abs() < 1e-2);
}
