//! Every adaptive rule keeps to every limit, and damps rough data.

use std::f64::consts::PI;

use thermophase::prelude::*;
use thermophase::simulation::{Safeguards, StepControl, Trial, Verdict};

use crate::cases::*;

/// A user's rule that leaves all to the safeguards.
struct Trusting;

impl StepControl for Trusting {
    fn first_step(&self, _: Option<f64>) -> thermophase::Result<f64> {
        Ok(1e-3)
    }

    fn review(&mut self, _: &Trial<'_>) -> Verdict {
        Verdict::Accept { next: 1.0 }
    }

    fn safeguards(&self) -> Option<Safeguards> {
        Some(Safeguards::new(1e-3))
    }
}

#[test]
fn safeguards_hold_a_users_rule_to_the_courant_number_and_the_growth() {
    let problem =
        Problem::builder(unit_box::<f64, 2>([32; 2], [true; 2])).one_fluid().gravity([0.0; 2]);
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).velocity(|_| [2.0, 0.0]).build().unwrap();
    let mut run = Simulation::new(problem, state, SchemeII::default(), Trusting).unwrap();
    let steps = Vec::from_iter((0..30).map(|_| run.step().unwrap().dt()));
    assert!(steps.windows(2).all(|it| it[1] < 1.201 * it[0]), "{steps:?}");
    approx::assert_relative_eq!(steps[29] * 2.0 * 32.0, 0.5, max_relative = 1e-9);
}

/// The rules, set so that they would take far too long a step if they could.
fn eager() -> [Box<dyn StepControl>; 3] {
    [
        Box::new(EntropyRateStep::new(0.05, 1.0)),
        Box::new(EntropyRateStep::new(1.0, 1.0).growth(10.0)),
        Box::new(ErrorControlledStep::new(1e-2)),
    ]
}

fn each_scheme_and_rule(mut check: impl FnMut(SchemeKind, Box<dyn StepControl>, String)) {
    for scheme in MAIN {
        for (rank, control) in eager().into_iter().enumerate() {
            check(scheme, control, format!("{scheme} under rule {rank}"));
        }
    }
}

/// The part of φ that changes sign at each step.
fn flip(run: &mut Simulation<f64, 2>) -> f64 {
    let [a, b, c] = [(); 3].map(|()| run.step().map(|_| run.state().phase().clone()).unwrap());
    (a + c - b * 2.0).max_abs() / 4.0
}

#[test]
fn a_resting_drop_grows_no_checkerboard() {
    each_scheme_and_rule(|scheme, control, case| {
        let problem = Problem::builder(unit_box([32; 2], [false; 2])).isothermal(1.0).no_flow();
        let problem = problem.interface(2e-3, 1.0).mobility(1e-2).build().unwrap();
        let drop = shapes::drop([0.5, 0.5], 0.33, problem.interface().width());
        let state = State::builder(&problem).phase(drop).build().unwrap();
        let mut run = Simulation::new(problem, state, scheme, control).unwrap();
        run.run_until(60.0).unwrap();
        let flip = flip(&mut run);
        assert!(flip < 5e-4 && run.state().phase().max() > 1.01, "{case}: {flip:e}");
    });
}

#[test]
fn one_pass_raises_no_ripples() {
    let fluids = [(3e-3, 100.0), (3e-2, 100.0), (1e-2, 0.1)].into_iter();
    for ((viscosity, capacity), control) in fluids.flat_map(|it| eager().map(|rule| (it, rule))) {
        let problem = Problem::builder(unit_box::<f64, 2>([32; 2], [false; 2])).gravity([0.0; 2]);
        let problem = problem.interface(0.03, 12.0).mobility(1e-5).viscosity(viscosity);
        let problem = problem.heat_capacity(capacity).build().unwrap();
        let state = State::builder(&problem).phase(shapes::drop([0.5, 0.5], 0.3, 0.07));
        let mut run =
            Simulation::new(problem.clone(), state.build().unwrap(), OnePass::default(), control)
                .unwrap();
        run.run_until(10.0).unwrap();
        assert!(run.state().velocity().max_abs() < 1e-3, "{}", run.state().velocity().max_abs());
    }
}

#[test]
fn a_suddenly_hot_wall_does_not_ring() {
    for delay in [0.0, 3.0, 3.13] {
        each_scheme_and_rule(|scheme, control, case| {
            let floor = Profile::new(move |_, t| if t < delay { 1.0 } else { 2.0 });
            let problem = Problem::builder(unit_box::<f64, 2>([2, 256], [true, false]))
                .one_fluid()
                .rayleigh(1e4)
                .prandtl(1.0)
                .wall(Side::Bottom, Wall::no_slip().temperature(floor))
                .wall(Side::Top, Wall::no_slip().temperature(1.0));
            let problem = problem.build().unwrap();
            let state = State::builder(&problem).build().unwrap();
            let mut run = Simulation::new(problem, state, scheme, control).unwrap();
            let mut observers = Observers::new();
            let schedule = Schedule::every_steps(1).or(Schedule::every_time(1.0));
            observers.call(schedule, |run| {
                assert!(run.state().temperature().max() < 2.0, "{case}");
                Ok(Next::Continue)
            });
            run.run(delay + 2.0, &mut observers).unwrap();
            let nusselt = run.diagnostics().unwrap().nusselt(Side::Bottom).unwrap();
            assert!((nusselt * (0.02 * PI).sqrt() - 1.0).abs() < 0.02, "{case}: {nusselt}");
        });
    }
}

#[test]
fn no_step_is_far_over_the_courant_number() {
    each_scheme_and_rule(|scheme, control, case| {
        let push = Profile::new(|_, t| [if t > 2.0 { 10.0 } else { 0.0 }, 0.0]);
        let problem = Problem::builder(unit_box::<f64, 2>([16, 2], [true; 2])).one_fluid();
        let problem = problem.body_force(push).build().unwrap();
        let state = State::builder(&problem).build().unwrap();
        let mut run = Simulation::new(problem, state, scheme, control).unwrap();
        while run.time() < 3.0 {
            let courant = run.step().unwrap().dt() * 16.0 * run.state().velocity().max_abs();
            assert!(
                courant <= 1.5 * Scheme::<f64, 2>::courant_number(&scheme),
                "{case}: {courant}"
            );
        }
    });
}

/// Without the limit on recoil, II is 21% slow and III 38%. Scheme I, in short steps, is the judge.
#[test]
fn a_drop_in_a_thin_liquid_does_not_grow_heavy() {
    let runs = [(SchemeKind::I, 0.025), (SchemeKind::II, 0.25), (SchemeKind::III, 0.25)];
    let [right, others @ ..] = runs.map(|(scheme, dt)| {
        let grid = Grid::new([Axis::walled(24, 1.5).radial(), Axis::walled(48, 3.0)]).unwrap();
        let fluids = Problem::builder(grid).interface(3.75e-3, 0.48).viscosity(0.04).mobility(1e-3);
        let problem =
            fluids.conductivity(0.5).heat_capacity(1e3).gravity([0.0; 2]).build().unwrap();
        let drop = shapes::drop([0.0, 1.5], 1.0, problem.interface().width());
        let state = State::builder(&problem).phase(drop).temperature(|[_, z]| 100.0 + 0.5 * z);
        let (state, control) = (state.build().unwrap(), EntropyRateStep::new(dt, dt));
        let mut run = Simulation::<f64, 2>::new(problem, state, scheme, control).unwrap();
        run.run_until(4.0).unwrap();
        run.diagnostics().unwrap().mean_velocity(Fluid::A)[1]
    });
    approx::assert_relative_eq!(&others[..], &[right; 2][..], max_relative = 0.1);
}
