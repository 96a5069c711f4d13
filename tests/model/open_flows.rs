//! Flows through inlets, outlets and openings, against what is known of them.

use std::f64::consts::PI;

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;

use crate::bdf2;
use crate::cases::*;
use crate::materials::{air, oil, water};

type AnyScheme = Box<dyn Scheme<f64, 2>>;

const SCHEMES: [SchemeKind; 3] = [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass];

fn from_rest<const D: usize>(
    problem: ProblemBuilder<f64, D>,
    scheme: impl Scheme<f64, D>,
    dt: f64,
) -> Simulation<f64, D> {
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    Simulation::new(problem, state, scheme, FixedStep::new(dt)).unwrap()
}

fn liquid<const D: usize>(axes: [Axis; D], material: Material) -> ProblemBuilder<f64, D> {
    Problem::builder(Grid::new(axes).unwrap())
        .mixture(Mixture::pure(material))
        .isothermal(293.0)
        .gravity([0.0; D])
}

/// Water flows up a channel or a pipe of half-width 0.5 mm, at up to 1 cm/s.
#[test]
fn poiseuille_flow_is_second_order_up_to_the_last_cell() {
    const HALF: f64 = 5e-4;
    let exact = |x: f64| 0.01 * (1.0 - (x / HALF).powi(2));
    let cases = [(false, false), (false, true), (true, false), (true, true)];
    for ((is_pipe, has_openings), scheme) in cases.into_iter().zip(SCHEMES.into_iter().cycle()) {
        let [coarse, fine] = [8, 16].map(|cells| {
            let across = Axis::walled(cells, HALF);
            let axes =
                [if is_pipe { across.radial() } else { across }, Axis::walled(cells, 2.0 * HALF)];
            let problem = liquid(axes, water()).gravity([0.0, -9.81]);
            let problem =
                if is_pipe { problem } else { problem.wall(Side::Left, Wall::free_slip()) };
            let drop = if is_pipe { 4.0 } else { 2.0 } * 1e-3 * 0.01 / HALF.powi(2) * 2.0 * HALF;
            // The pressure that is given is the total one.
            let total = Profile::new(move |[x, _], _| drop + 998.0 * exact(x).powi(2) / 2.0);
            let rate = if is_pipe { PI * HALF * HALF * 0.005 } else { HALF * 0.02 / 3.0 };
            let [lower, upper] = match has_openings {
                true => [Wall::opening(total), Wall::opening(0.0)],
                false => [Wall::developed_inlet(rate), Wall::outlet()],
            };
            let mut run = from_rest(
                problem.wall(Side::Bottom, lower).wall(Side::Top, upper),
                scheme,
                0.03 / cells as f64,
            );
            run.run_until(2.0).unwrap();
            assert_eq!(run.report().unwrap().krylov_iterations(), 0);
            let (velocity, measured) = (run.state().velocity(), run.diagnostics().unwrap());
            let errors = velocity - VectorField::from_fn(velocity.grid(), |[x, _]| [0.0, exact(x)]);
            let fall = measured.pressure()
                + Field::from_fn(velocity.grid(), |[_, y]| {
                    (998.0 * 9.81 + drop / (2.0 * HALF)) * y
                });
            [errors.max_abs() / 0.01, (fall.max() - fall.min()) / drop]
        });
        assert!(
            fine[0] < 16_f64.powi(-2) && (0..2).all(|i| coarse[i] / fine[i] > 3.6),
            "{scheme}: {coarse:?}, {fine:?}"
        );
    }
}

#[test]
fn a_developed_inlet_gives_the_flow_of_its_own_duct() {
    let axes = [Axis::crowded(10, 1e-3, 2.0), Axis::walled(6, 2e-3), Axis::walled(7, 5e-4)];
    let duct = liquid(axes, water())
        .wall(Side::Front, Wall::developed_inlet(2e-9))
        .wall(Side::Back, Wall::outlet())
        .wall(Side::Top, Wall::navier_slip(1e-4));
    let mut run = from_rest(duct, SchemeKind::OnePass, 4e-3);
    run.run_until(3.0).unwrap();
    let along = run.state().velocity().y();
    assert!(
        along
            .indices()
            .all(|[i, j, k]| (along[[i, j, k]] - along[[i, 0, k]]).abs() < 1e-7 * along.max())
    );
}

/// Water between two openings speeds up as a column, until it is as fast as Torricelli's jet.
#[test]
fn a_pressure_drives_a_column_up_to_bernoullis_speed() {
    for (scheme, [left, right]) in SCHEMES.into_iter().zip([[20.0, 0.0], [0.0, 20.0], [25.0, 5.0]])
    {
        let problem = liquid([Axis::crowded(10, 0.01, 2.0), Axis::periodic(2, 0.01)], water());
        let mut run = from_rest(
            problem.wall(Side::Left, Wall::opening(left)).wall(Side::Right, Wall::opening(right)),
            scheme,
            5e-4,
        );
        run.run_until(0.15).unwrap();
        let last = (40.0_f64 / 998.0).sqrt().copysign(left - right);
        let exact = last * (last.abs() * 0.15 / 0.02).tanh();
        approx::assert_relative_eq!(
            run.diagnostics().unwrap().flow_rate(Side::Right).unwrap(),
            0.01 * exact,
            max_relative = 1e-4
        );
    }
}

#[test]
fn fluids_at_rest_stay_so_beside_openings() {
    let grid =
        Grid::<f64, 2>::new([Axis::walled(12, 3e-3), Axis::walled(40, 5e-3).starting_at(0.1)])
            .unwrap();
    let problem = Problem::builder(grid)
        .mixture(Mixture::new(water(), air()).tension(0.072).width(2.5e-4).at_temperature(293.0))
        .gravity([0.0, -9.81])
        .wall(Side::Top, Wall::opening(1e5))
        .patch("window", Side::Right, |[_, y]| 0.1045 - y, Wall::opening(1e5))
        .build()
        .unwrap();
    let state = State::builder(&problem).interface(|[_, y]| y - 0.101).build().unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::II, ErrorControlledStep::new(1e-3)).unwrap();
    run.run_until(5e-3).unwrap();
    let pressure = run.diagnostics().unwrap().pressure();
    assert!(run.state().velocity().max_abs() < 1e-5);
    approx::assert_abs_diff_eq!(
        pressure[[3, 39]],
        1e5 - 1.2 * 9.81 * pressure.grid().axes()[1].centre(39),
        epsilon = 1e-3
    );
}

#[test]
fn every_scheme_is_second_order_in_time_and_they_agree() {
    let swelling = Profile::new(|[_, y], t: f64| {
        [(0.3 + 0.1 * (4.0 * t).sin()) * (1.0 + 0.3 * (PI * y).cos()), 0.0]
    });
    let problem = lively(unit_box::<f64, 2>([12, 8], [false; 2]))
        .boussinesq()
        .wall(Side::Left, Wall::inlet(swelling).carrying(0.6).temperature(1.5))
        .wall(Side::Right, Wall::outlet().share(0.5))
        .wall(
            Side::Top,
            Wall::opening(Profile::new(|[x, _], t: f64| 0.05 * x * t)).temperature(1.5),
        );
    let schemes: [fn() -> AnyScheme; 4] = [
        || Box::new(SchemeKind::I),
        || Box::new(SchemeKind::II),
        || Box::new(SchemeKind::OnePass),
        || Box::new(bdf2::Bdf2),
    ];
    let states = schemes.map(|scheme| {
        [40, 80, 160].map(|steps| {
            let mut run = start(problem.clone(), scheme(), FixedStep::new(0.3 / f64::from(steps)));
            run.run_until(0.3).map(|()| run.into_state()).unwrap()
        })
    });
    for (scheme, own) in states.iter().enumerate() {
        let [coarse, fine] = [0, 1].map(|i| distances(&own[i], &own[i + 1]));
        assert!((0..3).all(|i| coarse[i] / fine[i] > 3.6), "{scheme}: {coarse:?}, {fine:?}");
        assert!(distances(&own[2], &states[0][2]).iter().all(|it| *it < 1e-5), "{scheme}");
    }
}

/// The worst error in the volume that is left, over the drop's own, and the largest disturbance of the stream.
fn drop_leaves(capillary: f64) -> [f64; 2] {
    const RADIUS: f64 = 1e-4;
    let (scheme, cells) = (SchemeKind::OnePass, 16);
    let (speed, length) = (capillary * 0.01 / 0.019, 6.0 * RADIUS);
    let grid = Grid::<f64, 2>::new([
        Axis::walled(6 * cells, length),
        Axis::walled(2 * cells, 2.0 * RADIUS),
    ])
    .unwrap();
    let problem = Problem::builder(grid.clone())
        .mixture(Mixture::new(oil(), oil()).tension(0.01).width(2.0 * RADIUS / cells as f64))
        .isothermal(293.0)
        .gravity([0.0; 2])
        .wall(Side::Left, Wall::inlet([speed, 0.0]))
        .wall(Side::Right, Wall::outlet())
        .wall(Side::Bottom, Wall::free_slip())
        .wall(Side::Top, Wall::free_slip())
        .build()
        .unwrap();
    let at = |time: f64| {
        State::builder(&problem)
            .interface(shapes::ball([3.5 * RADIUS + speed * time, 0.0], RADIUS))
            .build()
            .unwrap()
    };
    let (stream, control) =
        (VectorField::from_fn(&grid, |_| [speed, 0.0]), ErrorControlledStep::new(1e-3));
    let (mut run, mut worst) =
        (Simulation::new(problem.clone(), at(0.0), scheme, control).unwrap(), [0.0_f64; 2]);
    for time in (1..=45).map(|it| 0.1 * f64::from(it) * RADIUS / speed) {
        run.run_until(time).unwrap();
        let late = (run.state().phase().integral() - at(time).phase().integral())
            / at(0.0).phase().integral();
        worst = [
            worst[0].max(late.abs()),
            worst[1].max((run.state().velocity() - &stream).max_abs() / speed),
        ];
    }
    worst
}

#[test]
fn a_drop_leaves_on_time_and_hardly_disturbs_the_stream() {
    for capillary in [0.1, 0.01] {
        let [late, disturbance] = drop_leaves(capillary);
        assert!(late < 0.01 && disturbance < 0.1, "Ca = {capillary}: {late}, {disturbance}");
    }
}

#[test]
fn a_vortex_leaves_as_if_the_channel_went_on() {
    let mut runs = [2, 4].map(|lengths| {
        let problem = liquid(
            [Axis::walled(32 * lengths, 0.01 * lengths as f64), Axis::walled(32, 0.01)],
            water(),
        )
        .wall(Side::Left, Wall::inlet([0.05, 0.0]))
        .wall(Side::Right, Wall::outlet())
        .wall(Side::Bottom, Wall::free_slip())
        .wall(Side::Top, Wall::free_slip())
        .build()
        .unwrap();
        let swirl = |[x, y]: [f64; 2]| {
            let [x, y] = [(x - 0.012) / 1.5e-3, (y - 0.005) / 1.5e-3];
            let strength = 0.05 * (-x * x - y * y).exp();
            [0.05 - y * strength, x * strength]
        };
        let state = State::builder(&problem).velocity(swirl).build().unwrap();
        Simulation::new(problem, state, SchemeKind::II, FixedStep::new(2e-3)).unwrap()
    });
    let mut upstream = 0.0_f64;
    for time in (1..=20).map(|it| 0.02 * f64::from(it)) {
        runs.iter_mut().for_each(|it| it.run_until(time).unwrap());
        let [short, long] = runs.each_ref().map(|it| it.state().velocity());
        let gaps = short.y().indices().filter(|it| it[0] < 48).map(|it| {
            (short.y()[it] - long.y()[it])
                .abs()
                .max((short.x()[[it[0], it[1].min(31)]] - long.x()[[it[0], it[1].min(31)]]).abs())
        });
        upstream = gaps.fold(upstream, f64::max);
    }
    let left = runs[0].state().velocity().y().max_abs();
    assert!(upstream < 0.01 * 0.05 && left < 0.01 * 0.05, "{upstream}, {left}");
}

/// Warm water is let into a tube full of cold air, with nothing to ease the start.
#[test]
fn water_drives_air_out_of_a_tube() {
    for (scheme, way_out) in
        SCHEMES.into_iter().zip([Wall::outlet(), Wall::opening(0.0), Wall::outlet()])
    {
        let problem = Problem::builder(
            Grid::<f64, 2>::new([Axis::walled(6, 3e-4).radial(), Axis::walled(16, 8e-4)]).unwrap(),
        )
        .mixture(Mixture::new(water(), air()).tension(0.072).width(1e-4).at_temperature(293.0))
        .gravity([0.0, -9.81])
        .wall(Side::Bottom, Wall::inlet([0.0, 0.2]).carrying(1.0).temperature(313.0))
        .wall(Side::Top, way_out)
        .build()
        .unwrap();
        let state = State::builder(&problem).build().unwrap();
        let mut run =
            Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-2)).unwrap();
        run.run_until(2e-3).unwrap();
        let (phase, temperature) = (run.state().phase(), run.state().temperature());
        assert!(
            (phase.mean() - 0.5).abs() < 1e-3 && phase.min() > -1e-3 && phase.max() < 1.001,
            "{scheme}"
        );
        assert!(temperature.min() > 292.8 && temperature.max() < 313.2, "{scheme}");
        run.run_until(8e-3).unwrap();
        assert!(run.state().phase().mean() > 0.95, "{scheme}");
    }
}

#[test]
fn adaptive_control_meets_a_valve_that_opens() {
    let valve = |_: [f64; 2], t: f64| if t < 0.5 { 0.0 } else { 1e-5 };
    let channel = liquid([Axis::walled(16, 4e-3), Axis::walled(8, 1e-3)], water());
    let problem =
        channel.wall(Side::Left, Wall::uniform_inlet(valve)).wall(Side::Right, Wall::outlet());
    let problem = problem.build().unwrap();
    for scheme in SCHEMES {
        let [mut late, mut open] = [0.0, 0.5].map(|time| {
            let state = State::builder(&problem).time(time).build().unwrap();
            Simulation::new(problem.clone(), state, scheme, ErrorControlledStep::new(1e-4)).unwrap()
        });
        [&mut late, &mut open].into_iter().for_each(|it| it.run_until(0.52).unwrap());
        assert!(
            (late.state().velocity() - open.state().velocity()).max_abs() < 1e-3 * 0.01,
            "{scheme}"
        );
    }
}
