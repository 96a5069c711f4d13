//! Drops at rest.

use std::f64::consts::PI;

use thermophase::prelude::*;

use crate::cases::*;

#[test]
fn a_drop_off_centre_comes_to_rest_with_laplaces_pressure() {
    let (interface, centre) = (Interface::new(0.05, 0.04), [0.43, 0.54]);
    let problem = Problem::builder(unit_box::<f64, 2>([80; 2], [false; 2]))
        .gravity([0.0; 2])
        .viscosity(0.05)
        .conductivity(0.05)
        .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
        .mobility(2e-3)
        .build()
        .unwrap();
    let state = State::builder(&problem)
        .phase(shapes::drop(centre, 0.25, interface.width()))
        .build()
        .unwrap();
    let mut simulation =
        Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.05)).unwrap();
    simulation.run_until(40.0).unwrap();
    let speed = simulation.report().unwrap().budgets().unwrap().max_speed;

    let diagnostics = simulation.diagnostics().unwrap();
    let (pressure, [x, y]) = (diagnostics.pressure(), diagnostics.centroid(Fluid::A));
    let edge = |side: f64| {
        let (mut inside, mut outside) = (0.0, 0.4);
        for _ in 0..40 {
            let middle = (inside + outside) / 2.0;
            *(if simulation.state().phase().sample([x + side * middle, y]) > 0.5 {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        inside
    };
    let laplace = simulation.state().temperature().mean() * interface.tension() * 2.0
        / (edge(1.0) + edge(-1.0));
    let error = (pressure.sample([x, y]) - pressure.sample([0.95, 0.05])) / laplace - 1.0;
    println!("speed {speed:e}, pressure jump off by {error:e}");
    assert!(speed < 1e-6 && error.abs() < 0.02);

    // No scheme but the printed one stirs it again.
    for scheme in MAIN.into_iter().chain([SchemeKind::IIAsPrinted]) {
        let (problem, state) = (simulation.problem().clone(), simulation.state().clone());
        let mut resting = Simulation::new(problem, state, scheme, FixedStep::new(0.005)).unwrap();
        resting.run_until(40.5).unwrap();
        let speed = resting.report().unwrap().budgets().unwrap().max_speed;
        println!("{scheme}: {speed:e}");
        assert_eq!(speed < 1e-6, scheme != SchemeKind::IIAsPrinted, "{scheme}: {speed:e}");
    }
}

#[path = "../../examples/sessile_drop/drop.rs"]
mod sessile;

#[test]
fn a_sessile_drop_takes_its_contact_angle() {
    for degrees in [60.0, 90.0, 135.0] {
        let mut simulation =
            sessile::simulation(&Ranks::default(), degrees * PI / 180.0, 48, SchemeKind::II)
                .unwrap();
        let volume = simulation.state().phase().integral();
        simulation.run_until(sessile::END).unwrap();
        let measured = sessile::contact_angle(simulation.state().phase()).to_degrees();
        println!("{degrees}: {measured}");
        assert!((measured - degrees).abs() < 2.0, "{measured}° for {degrees}°");
        assert!((simulation.state().phase().integral() - volume).abs() < 1e-13);
    }
}

#[test]
fn a_drop_does_not_stop_the_stream_that_carries_it() {
    use thermophase::model::FacePhase;
    let kept = |scheme: SchemeKind, rule: FacePhase| {
        let problem = Problem::builder(unit_box::<f64, 2>([48; 2], [true; 2])).isothermal(1.0);
        let problem = problem.face_phase(rule).build().unwrap();
        let drop = shapes::drop([0.5, 0.5], 0.25, problem.interface().width());
        let state = State::builder(&problem).phase(drop).velocity(|_| [0.05, 0.0]).build().unwrap();
        let mut run = Simulation::new(problem, state, scheme, FixedStep::new(0.025)).unwrap();
        run.run_until(20.0).unwrap();
        run.state().velocity().x().mean() / 0.05
    };
    for scheme in MAIN {
        assert!((kept(scheme, FacePhase::default()) - 1.0).abs() < 0.02, "{scheme}");
    }
    assert!(kept(SchemeKind::II, FacePhase::Average) < 0.55);
}

#[test]
fn a_drop_keeps_its_place_once_the_resolution_is_ample() {
    for (cells, is_ample) in [(49, false), (68, true)] {
        let problem = Problem::builder(unit_box::<f64, 2>([cells; 2], [true; 2])).isothermal(1.0);
        let (problem, h) = (problem.build().unwrap(), 1.0 / cells as f64);
        assert!(problem.resolution().is_adequate() && problem.resolution().is_ample() == is_ample);
        let centre = [0.5 + 0.4 * h, 0.5 + 0.3 * h];
        let drop = shapes::drop(centre, 0.25, problem.interface().width());
        let state = State::builder(&problem).phase(drop).build().unwrap();
        let mut run =
            Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.1)).unwrap();
        run.run_until(60.0).unwrap();
        let [x, y] = run.diagnostics().unwrap().centroid(Fluid::A);
        let cells_moved = (x - centre[0]).hypot(y - centre[1]) / h;
        assert_eq!(cells_moved < 0.01, is_ample, "{cells_moved}");
    }
}
