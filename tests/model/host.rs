//! A host code that rewinds the run, sets and reads its walls, and changes its problem.

use std::f64::consts::{PI, TAU};

use thermophase::model::{ProblemBuilder, quadratisation::Quadratisation};
use thermophase::prelude::*;
use thermophase::simulation::StepControl;

use crate::cases::*;
use crate::materials::{air, water};
use crate::random::{Draw, for_seeds};

#[path = "../../examples/coupled_slab.rs"]
#[expect(dead_code, reason = "the example's `main` is not run here")]
mod coupled_slab;

type Run = Simulation<f64, 2>;

fn small() -> ProblemBuilder<f64, 2> {
    lively(unit_box([12, 8], [true, false]))
}

fn advance(run: &mut Run, steps: usize) -> (Vec<Report>, State<f64, 2>) {
    ((0..steps).map(|_| run.step().unwrap()).collect(), run.state().clone())
}

#[test]
fn a_rewind_takes_back_all_that_was_done_bit_for_bit() {
    for_seeds(12, |seed| {
        let mut draw = Draw::new(seed);
        let (problem, schemes) = match draw.choice(2) {
            0 => (draw.general_with_own_physics(), &MAIN[..]),
            _ => (
                draw.mixture_with_own_physics(),
                &[SchemeKind::I, SchemeKind::II, SchemeKind::OnePass][..],
            ),
        };
        let (problem, scheme) = (problem.build().unwrap(), schemes[draw.choice(schemes.len())]);
        let rules: [Box<dyn StepControl>; 2] =
            [Box::new(FixedStep::new(2e-3)), Box::new(ErrorControlledStep::new(1e-2))];
        let (state, control) =
            (draw.state(&problem), rules.into_iter().nth(draw.choice(2)).unwrap());
        let mut run = Simulation::new(problem, state, scheme, control).unwrap();
        advance(&mut run, draw.choice(3));
        let (mark, report) = (run.mark(), run.report().copied());
        let expected = advance(&mut run, 3);
        let later = run.mark();

        run.edit(|it| *it.temperature_mut() *= 1.2).unwrap();
        run.set_heat_source(&Field::constant(mark.state().grid(), 0.1)).unwrap();
        let other = lively(mark.state().grid().clone()).gravity([0.0; 2]).build().unwrap();
        run.set_problem(other, SchemeKind::I).unwrap();
        advance(&mut run, 1);
        for _ in 0..2 {
            run.rewind(&mark).unwrap();
            assert!(run.report().copied() == report && run.scheme_name() == scheme.to_string());
            assert!(advance(&mut run, 3) == expected, "{scheme}");
        }
        let ahead = advance(&mut run, 1);
        run.rewind(&mark).and_then(|()| run.rewind(&later)).unwrap();
        assert!(
            advance(&mut run, 1) == ahead
                && start(small(), scheme, FixedStep::new(0.1)).rewind(&mark).is_err()
        );
    });
}

fn wave([x, _]: [f64; 2], t: f64) -> f64 {
    0.2 * (TAU * x + 1.0).sin() * (3.0 * t).sin()
}

/// A floor with every kind of value, which either follows the wave or is at rest.
fn floored(heat: fn(Wall<2>, Profile<2>) -> Wall<2>, follows: bool) -> ProblemBuilder<f64, 2> {
    let about =
        move |mean: f64| Profile::new(move |x, t| mean + if follows { wave(x, t) } else { 0.0 });
    let sliding =
        Profile::new(move |[_, y], t| [if follows { wave([0.3, y], t) } else { 0.0 }, 0.0]);
    let floor = heat(Wall::no_slip().moving(sliding).reservoir(0.01, about(0.0)), about(1.0));
    small()
        .wall(Side::Bottom, floor)
        .tracer("dye", Tracer::new(0.02).fixed(Side::Bottom, about(0.0)))
}

fn set_floor(run: &mut Run, time: f64) {
    let values = Vec::from_iter(
        (0..12).map(|i| wave([run.problem().grid().axes()[0].centre(i), 0.0], time)),
    );
    run.set_wall_heat(Side::Bottom, &Vec::from_iter(values.iter().map(|it| 1.0 + it))).unwrap();
    run.set_wall_tracer("dye", Side::Bottom, &values).unwrap();
    run.set_wall_reservoir(Side::Bottom, &values).unwrap();
    run.set_wall_velocity(Side::Bottom, &[[wave([0.3, 0.0], time), 0.0]; 12]).unwrap();
}

#[test]
fn arrays_on_a_wall_come_to_its_closures_at_second_order() {
    let kinds: [fn(Wall<2>, Profile<2>) -> Wall<2>; 3] =
        [Wall::temperature, Wall::heat_flux, |wall, it| wall.heat_exchange(0.5, it)];
    for ((heat, scheme), within) in kinds.into_iter().cycle().zip(MAIN).zip([1, 1, 3, 3]) {
        let [coarse, fine] = [48, 96].map(|steps| {
            let dt = 0.5 / f64::from(steps);
            let [mut closures, mut arrays] =
                [true, false].map(|it| start(floored(heat, it), scheme, FixedStep::new(dt)));
            closures.run_until(0.5).unwrap();
            for end in (1..=steps / within).map(|it| f64::from(it * within) * dt) {
                set_floor(&mut arrays, end);
                (within > 1).then(|| arrays.ramp_walls_until(end).unwrap());
                arrays.run_until(end).unwrap();
            }
            let [phase, temperature, velocity] = distances(closures.state(), arrays.state());
            [
                phase,
                temperature,
                velocity,
                (closures.state().tracer("dye").unwrap() - arrays.state().tracer("dye").unwrap())
                    .norm(),
            ]
        });
        assert_second_order(coarse, fine, &scheme.to_string());
    }
}

#[test]
fn a_velocity_given_on_the_faces_matches_its_closure_in_3d() {
    let grid = Grid::<f64, 3>::new([
        Axis::walled(4, 1.0),
        Axis::crowded(5, 1.0, 2.0),
        Axis::crowded(6, 1.0, 3.0),
    ])
    .unwrap();
    let sliding = |[_, y, z]: [f64; 3]| [0.0, y + 2.0 * z, 0.5 * z - y];
    let [mut closure, mut array] =
        [Profile::new(move |x, _| sliding(x)), [0.0; 3].into()].map(|it| {
            start(
                lively(grid.clone()).wall(Side::Right, Wall::no_slip().moving(it)),
                SchemeKind::I,
                FixedStep::new(0.01),
            )
        });
    let [_, y, z] = grid.axes();
    array
        .set_wall_velocity(
            Side::Right,
            &Vec::from_iter((0..30).map(|i| sliding([1.0, y.centre(i % 5), z.centre(i / 5)]))),
        )
        .unwrap();
    [&mut closure, &mut array].into_iter().for_each(|it| it.run_until(0.05).unwrap());
    assert!(distances(closure.state(), array.state()).iter().all(|it| *it < 1e-12));
}

#[test]
fn adaptive_control_meets_a_wall_that_the_host_switches_on() {
    let problem = Problem::builder(unit_box::<f64, 2>([2, 64], [true, false]))
        .one_fluid()
        .no_flow()
        .conductivity(1.0);
    let problem = problem.wall(Side::Bottom, Wall::no_slip().temperature(1.0)).build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::II, ErrorControlledStep::new(1e-3)).unwrap();
    run.run_until(10.0).unwrap();
    run.set_wall_heat(Side::Bottom, &[2.0; 2]).unwrap();
    run.run_until(10.01).unwrap();
    let flux = run.diagnostics().unwrap().heat_flux(Side::Bottom).unwrap();
    approx::assert_relative_eq!(flux, (PI * 0.01).sqrt().recip(), max_relative = 1e-2);
}

#[test]
fn bad_wall_values_are_refused_and_change_nothing() {
    let [mut run, mut plain] = [(); 2]
        .map(|()| start(floored(Wall::temperature, true), SchemeKind::II, FixedStep::new(0.01)));
    let mut spoilt = [1.0; 12];
    spoilt[7] = -1.0;
    let faults = [
        (run.set_wall_heat(Side::Bottom, &[1.0; 11]), "shape [12], found [11]"),
        (
            run.set_wall_heat(Side::Bottom, &spoilt),
            "the temperature of the Bottom wall at [0.625, 0.0]",
        ),
        (run.set_wall_heat(Side::Top, &[1.0; 12]), "no condition on the temperature"),
        (run.set_wall_heat(Side::Left, &[1.0; 8]), "periodic"),
        (run.set_wall_tracer("salt", Side::Bottom, &[1.0; 12]), "no tracer"),
        (run.set_wall_tracer("dye", Side::Bottom, &[f64::NAN; 12]), "NaN"),
        (run.set_wall_velocity(Side::Bottom, &[[1.0, 1.0]; 12]), "its own plane"),
        (run.ramp_walls_until(0.0), "after t = 0"),
        (
            run.set_problem(lively(unit_box([4; 2], [true; 2])).build().unwrap(), SchemeKind::I),
            "the grid",
        ),
        (run.set_problem(small().one_fluid().build().unwrap(), SchemeKind::I), "`one_fluid`"),
    ];
    for (fault, expected) in faults {
        assert!(
            fault.as_ref().is_err_and(|it| it.to_string().contains(expected)),
            "{expected}: {fault:?}"
        );
    }
    assert!(advance(&mut run, 2) == advance(&mut plain, 2));
}

#[test]
fn the_slab_and_the_water_converge_together_at_second_order() {
    let [a, b, c] = [8, 16, 32].map(|cells| coupled_slab::couple(cells).unwrap());
    let orders = [0, 1].map(|i| ((a[i] - b[i]) / (b[i] - c[i])).log2());
    assert!(orders.iter().all(|it| *it > 1.8), "{orders:?}");
}

/// The drop presses on the floor, and its rim pulls on it. Together they give its weight.
#[test]
fn the_stress_on_the_walls_bears_the_weight_of_a_sessile_drop() {
    let axis = Axis::walled(40, 4e-3);
    let problem =
        Problem::builder(Grid::<f64, 2>::new([axis.clone().radial(), axis.clone()]).unwrap())
            .mixture(Mixture::new(water().viscosity(0.2), air()).tension(0.072).width(2.5e-4))
            .isothermal(293.0)
            .gravity([0.0, -9.81])
            .wall(Side::Bottom, Wall::no_slip().contact_angle(1.3))
            .build()
            .unwrap();
    let state =
        State::builder(&problem).interface(shapes::ball([0.0, -7e-4], 2.6e-3)).build().unwrap();
    let weight = 9.81 * state.phase().map(|it| 1.2 + 996.8 * it).integral();
    let mut run =
        Simulation::new(problem, state, SchemeKind::OnePass, ErrorControlledStep::new(1e-3))
            .unwrap();
    run.run_until(0.1).unwrap();
    let measured = run.diagnostics().unwrap();
    let force = |side| -> f64 {
        measured
            .stress_along(side)
            .unwrap()
            .iter()
            .enumerate()
            .map(|(i, it)| it[1] * TAU * axis.centre(i) * 1e-4)
            .sum()
    };
    approx::assert_relative_eq!(
        force(Side::Bottom) + force(Side::Top),
        -weight,
        max_relative = 0.02
    );
}

#[test]
fn a_problem_that_drifts_at_every_step_keeps_the_order() {
    let at = |t: f64| {
        small()
            .rayleigh(2e4 * (1.0 + t))
            .gravity([0.0, -1.0 - t])
            .interface(2e-3, 0.1 + 0.05 * t)
            .build()
            .unwrap()
    };
    for scheme in MAIN {
        let states = [32, 64, 128].map(|steps| {
            let dt = 0.5 / f64::from(steps);
            let mut run = start(small(), scheme, FixedStep::new(dt));
            for step in 0..steps {
                run.set_problem(at(run.time() + dt / 2.0), scheme).unwrap();
                let report = run.step().unwrap();
                assert!(scheme != SchemeKind::OnePass || step == 0 || report.sweeps() == 1);
                assert!(
                    scheme == SchemeKind::OnePass
                        || report.entropy_defect().abs() < 1e-8 * report.entropy_production()
                );
            }
            run.into_state()
        });
        let [coarse, fine] = [0, 1].map(|i| distances(&states[i], &states[i + 1]));
        assert_second_order(coarse, fine, &scheme.to_string());
    }
}

#[test]
fn after_a_large_change_the_run_is_a_new_one_with_the_hosts_inputs() {
    for scheme in MAIN {
        let mut run =
            start(floored(Wall::temperature, false), SchemeKind::II, FixedStep::new(0.02));
        let source = Field::constant(run.state().grid(), 0.3);
        let give_inputs = |run: &mut Run| {
            set_floor(run, 0.4);
            run.set_tracer_source("dye", &source).unwrap();
        };
        give_inputs(&mut run);
        run.run_until(0.1).unwrap();
        let other = floored(Wall::temperature, false)
            .rayleigh(1e3)
            .tracer("acid", Tracer::new(0.1))
            .build()
            .unwrap();
        let mut fresh = Simulation::new(
            other.clone(),
            run.state().moved_to(&other).unwrap(),
            scheme,
            FixedStep::new(0.02),
        )
        .unwrap();
        give_inputs(&mut fresh);
        run.set_problem(other, scheme).unwrap();
        let [ours, theirs] = [&mut run, &mut fresh].map(|it| advance(it, 3).1);
        assert!(
            distances(&ours, &theirs).iter().all(|it| *it < 1e-9) && run.steps() == 8,
            "{scheme}"
        );
        assert!(
            (ours.tracer("dye").unwrap() - theirs.tracer("dye").unwrap()).max_abs() < 1e-9,
            "{scheme}"
        );
    }
}

#[test]
fn a_q_of_your_own_is_measured_as_the_schemes_is() {
    let mut run = start(small().quadratisation_offset(50.0), SchemeKind::II, FixedStep::new(0.1));
    run.run_until(1.0).unwrap();
    let carried = Quadratisation::new(run.problem(), run.state()).unwrap();
    let mut own =
        Quadratisation::new(run.problem(), &run.state().moved_to(run.problem()).unwrap()).unwrap();
    assert!((own.quadratised_entropy() - carried.quadratised_entropy()).abs() > 1e-8);
    own.set_field(&carried.field()).unwrap();
    assert!((own.quadratised_entropy() - carried.quadratised_entropy()).abs() < 1e-12);
    assert!(own.set_field(&-carried.field()).is_err());
}
