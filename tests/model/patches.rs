//! Sides in patches, and boundaries that are refused.

use std::f64::consts::PI;

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;

use crate::cases::*;
use crate::materials::{air, water};

fn square() -> ProblemBuilder<f64, 2> {
    lively(unit_box([12, 12], [false; 2]))
}

fn band(from: f64, to: f64) -> impl Fn([f64; 2]) -> f64 + Copy {
    move |[x, _]| (from - x).max(x - to)
}

#[test]
fn a_patch_like_the_rest_of_its_side_changes_nothing() {
    let wall = || {
        Wall::navier_slip(0.05)
            .moving([0.2, 0.0])
            .heat_exchange(0.1, 2.0)
            .contact_angle(1.0)
            .contact_relaxation(50.0)
    };
    for scheme in MAIN {
        let plain = square().wall(Side::Top, wall());
        let [whole, divided] =
            [plain.clone(), plain.patch("part", Side::Top, band(0.3, 0.6), wall())].map(|it| {
                let mut run = start(it, scheme, FixedStep::new(0.02));
                run.run_until(0.1).map(|()| run.into_state()).unwrap()
            });
        assert!(distances(&whole, &divided).iter().all(|it| *it < 1e-12), "{scheme}");
    }
}

#[test]
fn a_symmetric_boundary_gives_a_symmetric_flow() {
    let problem = square()
        .wall(Side::Top, Wall::free_slip())
        .patch("nozzle", Side::Top, band(0.33, 0.67), Wall::developed_inlet(0.1).carrying(0.3))
        .wall(Side::Bottom, Wall::navier_slip(0.1))
        .patch("heater", Side::Bottom, band(0.4, 0.6), Wall::no_slip().heat_flux(0.05))
        .patch("left", Side::Bottom, band(-1.0, 0.17), Wall::outlet().share(0.5))
        .patch("right", Side::Bottom, band(0.83, 2.0), Wall::outlet().share(0.5))
        .build()
        .unwrap();
    let state = State::builder(&problem).build().unwrap();
    let mut run = Simulation::new(problem, state, SchemeKind::I, FixedStep::new(0.02)).unwrap();
    run.run_until(0.4).unwrap();
    let (temperature, up) = (run.state().temperature(), run.state().velocity().y());
    assert!(
        temperature
            .indices()
            .all(|[i, j]| (temperature[[i, j]] - temperature[[11 - i, j]]).abs() < 1e-9)
    );
    assert!(up.indices().all(|[i, j]| (up[[i, j]] - up[[11 - i, j]]).abs() < 1e-9));
    approx::assert_relative_eq!(
        run.diagnostics().unwrap().heat_outflow("heater").unwrap(),
        -0.05 / 6.0,
        max_relative = 1e-12
    );
}

/// Whatever its volume, a drop of water keeps to a spot that it wets.
#[test]
fn the_edge_of_a_patch_pins_a_contact_line() {
    const SPOT: f64 = 1e-5;
    for angle in [1.0_f64, 2.1] {
        let grid = Grid::<f64, 2>::new([
            Axis::walled(32, 2.0 * SPOT).radial(),
            Axis::walled(40, 2.5 * SPOT),
        ])
        .unwrap();
        let problem = Problem::builder(grid)
            .mixture(Mixture::new(water(), air()).tension(0.072).width(SPOT / 8.0))
            .isothermal(293.0)
            .gravity([0.0; 2])
            .wall(Side::Bottom, Wall::no_slip().contact_angle(PI * 5.0 / 6.0))
            .patch("spot", Side::Bottom, band(-1.0, SPOT), Wall::no_slip().contact_angle(PI / 6.0))
            .build()
            .unwrap();
        // A half ball with the volume of the cap that meets the rim at this angle.
        let height = SPOT * (angle / 2.0).tan();
        let radius = (height * (3.0 * SPOT * SPOT + height * height) / 4.0).cbrt();
        let state =
            State::builder(&problem).interface(shapes::ball([0.0; 2], radius)).build().unwrap();
        let mut run =
            Simulation::new(problem, state, SchemeKind::OnePass, ErrorControlledStep::new(1e-2))
                .unwrap();
        run.run_until(6e-5).unwrap();
        let measured = run.diagnostics().unwrap();
        let wet = (0..200)
            .filter(|i| measured.probe([f64::from(*i) * SPOT / 100.0, 0.0]).phase > 0.5)
            .count();
        assert!(
            wet.abs_diff(100) < 100 / 8,
            "the line is at {wet}% of the spot, and over a width from its edge"
        );
    }
}

#[test]
fn a_host_sets_an_inlet_in_a_lid_face_by_face() {
    let nozzle = |wall| {
        square()
            .patch("nozzle", Side::Top, band(0.33, 0.67), wall)
            .wall(Side::Right, Wall::outlet())
    };
    let given = Wall::inlet(|[x, _]: [f64; 2], t: f64| [0.0, -0.1 - x * t])
        .temperature(|_: [f64; 2], t: f64| 1.0 + t);
    let [mut closures, mut arrays] = [given, Wall::inlet([0.0, -0.1]).temperature(1.0)]
        .map(|it| start(nozzle(it.carrying(0.5)), SchemeKind::II, FixedStep::new(0.02)));
    let at = |run: &mut Simulation<f64, 2>, t: f64| {
        let speeds = Vec::from_iter((0..12).map(|i| [0.0, -0.1 - (f64::from(i) + 0.5) / 12.0 * t]));
        run.set_wall_velocity(Side::Top, &speeds)
            .and_then(|()| run.set_wall_heat(Side::Top, &[1.0 + t; 12]))
    };
    closures.run_until(0.02).unwrap();
    arrays
        .set_problem(closures.problem().clone(), SchemeKind::II)
        .and_then(|()| arrays.run_until(0.02))
        .unwrap();
    for time in (2..=6).map(|it| 0.02 * f64::from(it)) {
        at(&mut arrays, time).unwrap();
        [&mut closures, &mut arrays].into_iter().for_each(|it| it.run_until(time).unwrap());
    }
    assert!(distances(closures.state(), arrays.state()).iter().all(|it| *it < 1e-9));
}

#[test]
fn a_boundary_that_makes_no_sense_is_refused_with_the_cause() {
    let fed = || square().wall(Side::Left, Wall::inlet([1.0, 0.0]));
    let channel = || fed().wall(Side::Right, Wall::outlet());
    let lid = |name, shape, wall| channel().patch(name, Side::Top, shape, wall);
    let problems = [
        (fed(), "no other way in or out"),
        (fed().wall(Side::Right, Wall::inlet([0.999, 0.0])), "take out 9.9"),
        (square().wall(Side::Right, Wall::outlet()), "there is none"),
        (channel().wall(Side::Top, Wall::outlet()), "how the flow splits"),
        (channel().wall(Side::Top, Wall::opening(0.0)), "how the flow splits"),
        (fed().wall(Side::Right, Wall::outlet().share(0.5)), "sum of the outlets' shares is 0.5"),
        (fed().wall(Side::Right, Wall::outlet().share(f64::NAN)), "share of the Right outlet"),
        (
            lid("a", band(0.2, 0.6), Wall::free_slip()).patch(
                "b",
                Side::Top,
                band(0.5, 0.8),
                Wall::free_slip(),
            ),
            "\"a\" and \"b\" overlap at [0.54",
        ),
        (
            lid("a", band(0.2, 0.4), Wall::free_slip()).patch(
                "a",
                Side::Bottom,
                band(0.5, 0.8),
                Wall::free_slip(),
            ),
            "two patches",
        ),
        (lid("slit", band(0.5, 0.51), Wall::free_slip()), "\"slit\" covers no face of the Top"),
        (lid("a", band(f64::NAN, f64::NAN), Wall::free_slip()), "shape of the patch \"a\""),
        (
            lid("a", band(0.2, 0.4), Wall::no_slip().carrying(1.0)),
            "`carrying`, which no wall takes",
        ),
        (lid("a", band(0.2, 0.4), Wall::no_slip().tracer("salt", 1.0)), "no tracer \"salt\""),
        (fed().wall(Side::Right, Wall::outlet().temperature(1.0)), "which no outlet takes"),
        (fed().wall(Side::Right, Wall::opening(0.0).heat_flux(1.0)), "which no opening takes"),
        (fed().wall(Side::Right, Wall::opening(f64::NAN)), "pressure of the Right opening"),
        (
            channel().wall(Side::Left, Wall::uniform_inlet(1.0).temperature(0.0)),
            "temperature of the Left inlet",
        ),
        (channel().no_flow(), "`no_flow`"),
        (
            channel().one_fluid().wall(Side::Left, Wall::uniform_inlet(1.0).carrying(1.0)),
            "`one_fluid`",
        ),
    ];
    for (problem, expected) in problems {
        let fault = problem.build().map(drop);
        assert!(
            fault.as_ref().is_err_and(|it| it.to_string().contains(expected)),
            "{expected}: {fault:?}"
        );
    }
    let problem = channel().build().unwrap();
    for scheme in [SchemeKind::III, SchemeKind::IIAsPrinted] {
        let fault =
            Simulation::new(problem.clone(), smooth_state(&problem), scheme, FixedStep::new(0.01));
        assert!(fault.is_err_and(|it| it.to_string().contains("cannot take an inlet")));
    }
}

#[test]
fn inlets_may_balance_each_other_until_they_cease_to() {
    let suction = |_: [f64; 2], t: f64| -0.1 - (t - 0.05).max(0.0);
    let problem = square()
        .wall(Side::Left, Wall::developed_inlet(0.1))
        .wall(Side::Top, Wall::uniform_inlet(suction));
    let mut run = start(problem, SchemeKind::II, FixedStep::new(0.02));
    let fault = run.run_until(1.0).unwrap_err();
    assert!(fault.to_string().contains("at t = 0.06 the inlets") && run.steps() == 2, "{fault}");
}
