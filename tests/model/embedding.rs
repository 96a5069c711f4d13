//! Driving a simulation from a user's own code.

use std::f64::consts::PI;

use thermophase::model::{DoubleWell, FloryHuggins, Potential};
use thermophase::prelude::*;

use crate::cases::*;

fn small() -> thermophase::model::ProblemBuilder<f64, 2> {
    lively(unit_box([16, 12], [true, false]))
}

#[test]
fn sources_as_fields_match_sources_as_closures() {
    let scalar = |[x, y]: [f64; 2], t: f64| 0.1 * (2.0 * PI * x + t).sin() + 0.1 * y;
    let vector = move |x, t| [scalar(x, t), scalar(x, -t)];
    let by_closure = small()
        .heat_source(Profile::new(scalar))
        .phase_source(Profile::new(scalar))
        .body_force(Profile::new(vector));
    let [mut closures, mut fields] = [by_closure, small()]
        .map(|problem| start(problem, SchemeI::default(), FixedStep::new(0.02)));
    let grid = fields.problem().grid().clone();
    for _ in 0..5 {
        let middle = fields.time() + 0.01;
        let field = Field::from_fn(&grid, |x| scalar(x, middle));
        fields.set_heat_source(&field).unwrap();
        fields.set_phase_source(&field).unwrap();
        fields.set_body_force(&VectorField::from_fn(&grid, |x| vector(x, middle))).unwrap();
        let [a, b] = [&mut closures, &mut fields].map(budgets);
        approx::assert_relative_eq!(b.volume.source, field.integral());
        approx::assert_relative_eq!(a.entropy.source, b.entropy.source, max_relative = 1e-7);
        approx::assert_relative_eq!(a.energy.work, b.energy.work, max_relative = 1e-6);
    }
    assert!(distances(closures.state(), fields.state()).iter().all(|gap| *gap < 1e-9));
}

#[test]
fn an_edit_restarts_the_scheme_as_a_new_run_would() {
    for scheme in MAIN {
        let wetting = small().wall(Side::Top, Wall::no_slip().contact_angle(1.2));
        let mut edited = start(wetting, scheme, FixedStep::new(0.02));
        edited.run_until(0.2).unwrap();
        let mut changed = None;
        let change = |state: &mut State<f64, 2>| {
            *state.phase_mut() *= 0.9;
            state.velocity_mut().x_mut()[[3, 3]] += 0.2;
            changed = Some(state.clone());
        };
        edited.edit(change).unwrap();
        let mut fresh = Simulation::new(
            edited.problem().clone(),
            changed.unwrap(),
            scheme,
            FixedStep::new(0.02),
        )
        .unwrap();
        for _ in 0..3 {
            assert_eq!(budgets(&mut edited), budgets(&mut fresh), "{scheme}");
        }
    }
}

#[test]
fn a_prescribed_flow_carries_the_phase_and_keeps_the_laws() {
    for scheme in MAIN {
        let problem = lively(unit_box::<f64, 2>([64, 4], [true; 2]))
            .mobility(1e-9)
            .prescribed_velocity(Profile::new(|_, t| [t, 0.0]));
        let mut simulation = start(problem, scheme, FixedStep::new(0.005));
        let first = simulation.state().phase().clone();
        simulation.run_until(0.5).unwrap();
        let moved = Field::from_fn(first.grid(), |[x, y]| first.sample([x - 0.125, y]));
        approx::assert_abs_diff_eq!(simulation.state().phase(), &moved, epsilon = 1e-3);
    }
    for scheme in EXACT {
        let mut simulation =
            start(small().prescribed_velocity([0.0; 2]), scheme, FixedStep::new(0.02));
        let swirl = VectorField::from_fn(simulation.problem().grid(), |[x, y]| {
            [y * (2.0 * PI * x).sin(), 0.0]
        });
        simulation.set_prescribed_velocity(&swirl).unwrap();
        let velocity = simulation.state().velocity().clone();
        let budgets = budgets(&mut simulation);
        assert!(
            velocity.norm() > 0.01
                && simulation.state().velocity() == &velocity
                && budgets.divergence < 1e-13
        );
        assert!(budgets.entropy.defect().abs() < 1e-8 * budgets.entropy.production());
        assert!(budgets.energy.defect().abs() < 1e-6 * budgets.energy.work.abs());
    }
}

/// The double well again, but by the path that users' potentials take.
#[derive(Debug)]
struct Quartic;

impl Potential for Quartic {
    fn value(&self, phi: f64) -> f64 {
        DoubleWell.value(phi) + 3.0
    }

    fn derivative(&self, phi: f64) -> f64 {
        DoubleWell.derivative(phi)
    }
}

#[test]
fn a_users_potential_matches_the_built_in_one() {
    for scheme in MAIN {
        let [built_in, own] = [small(), small().potential(Quartic)].map(|problem| {
            let mut simulation = start(problem, scheme, FixedStep::new(0.02));
            simulation.run_until(0.4).unwrap();
            (simulation.problem().interface(), simulation.into_state())
        });
        approx::assert_relative_eq!(own.0.tension(), built_in.0.tension(), max_relative = 1e-6);
        approx::assert_relative_eq!(own.0.width(), built_in.0.width(), max_relative = 1e-6);
        assert!(distances(&own.1, &built_in.1).iter().all(|gap| *gap < 1e-9), "{scheme}");
    }
}

#[test]
fn flory_huggins_separates_into_its_wells_with_its_tension() {
    let potential = FloryHuggins::new(3.0);
    let problem = lively(unit_box::<f64, 2>([2, 256], [true, false])).isothermal(1.0).no_flow();
    let problem = problem.interface(1e-3, 1.0).mobility(0.01).potential(potential).build().unwrap();
    let state =
        State::builder(&problem).phase(|[_, y]| 0.5 - 0.3 * (PI * y).cos()).build().unwrap();
    let mut simulation =
        Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.02)).unwrap();
    run_to_steady_state(&mut simulation, 1e-6);
    let phase = simulation.state().phase();
    approx::assert_abs_diff_eq!(
        [phase.min(), phase.max()][..],
        potential.wells()[..],
        epsilon = 1e-5
    );
    let energy = simulation.diagnostics().unwrap().interface_energy();
    approx::assert_relative_eq!(
        energy,
        simulation.problem().interface().tension(),
        max_relative = 2e-3
    );
}
