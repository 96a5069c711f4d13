//! The model on graded and radial grids. The random problems of the other tests draw them too.

use std::{array::from_fn, f64::consts::PI};

use thermophase::prelude::*;

use crate::cases::*;
use crate::random::{Draw, for_seeds};

fn cylinder(cells: usize) -> Grid<f64, 2> {
    Grid::new([Axis::walled(cells, 1.0).radial(), Axis::crowded(2 * cells, 2.0, 1.5)]).unwrap()
}

#[test]
fn the_axis_takes_no_wall_and_no_gravity_across_it() {
    let refusal =
        |it: thermophase::model::ProblemBuilder<f64, 2>| it.build().unwrap_err().to_string();
    let builder = || Problem::builder(cylinder(4));
    assert!(
        refusal(builder().wall(Side::Left, Wall::free_slip())).contains("the axis of a cylinder")
    );
    assert!(refusal(builder().gravity([1.0, 0.0])).contains("gravity across the axis"));
}

#[test]
fn even_faces_give_the_uniform_result() {
    for scheme in MAIN {
        let even = |cells: usize| Axis::from_faces((0..=cells).map(|i| i as f64 / cells as f64));
        let grids = [unit_box([50, 9], [false; 2]), Grid::new([even(50), even(9)]).unwrap()];
        let [uniform, graded] = grids.map(|grid| {
            let mut run = start(lively(grid), scheme, FixedStep::new(0.02));
            run.run_until(0.4).unwrap();
            run.state()
                .velocity()
                .values()
                .chain(run.state().phase().values())
                .collect::<Vec<f64>>()
        });
        assert!(uniform.iter().zip(graded).all(|(a, b)| (a - b).abs() < 1e-11), "{scheme}");
    }
}

#[test]
fn a_drop_on_the_axis_is_measured_as_a_sphere() {
    let problem = Problem::builder(cylinder(64)).build().unwrap();
    let state =
        State::builder(&problem).phase(shapes::drop([0.0, 0.8], 0.5, 0.03)).build().unwrap();
    let measures = Diagnostics::new(&problem, &state).unwrap();
    approx::assert_relative_eq!(state.phase().integral(), PI / 6.0, max_relative = 0.01);
    approx::assert_relative_eq!(measures.interface_area(), PI, max_relative = 0.01);
    approx::assert_abs_diff_eq!(&measures.centroid(Fluid::A)[..], &[0.0, 0.8][..], epsilon = 1e-3);
}

#[test]
fn conduction_across_an_annulus_has_a_nusselt_number_of_1() {
    let radius = Axis::crowded(60, 3.0, 2.0).starting_at(1.0).radial();
    let problem = Problem::builder(Grid::<f64, 2>::new([radius, Axis::periodic(3, 0.7)]).unwrap());
    let [hot, cold] = [2.0, 1.0].map(|it| Wall::no_slip().temperature(it));
    let problem = problem
        .one_fluid()
        .no_flow()
        .conductivity(0.5)
        .wall(Side::Left, hot)
        .wall(Side::Right, cold);
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::I, ErrorControlledStep::new(1e-3)).unwrap();
    run.run_until(60.0).unwrap();
    let measures = run.diagnostics().unwrap();
    for (side, radius) in [(Side::Left, 1.0), (Side::Right, -4.0)] {
        let flux = 0.5 / (radius * 4f64.ln());
        approx::assert_relative_eq!(measures.heat_flux(side).unwrap(), flux, max_relative = 1e-3);
        approx::assert_relative_eq!(measures.nusselt(side).unwrap(), 1.0, max_relative = 1e-3);
    }
    let probed =
        [1.0, 1.01, 4.0].map(|r| measures.probe([r, 0.1]).temperature - (2.0 - r.log(4.0)));
    assert!(probed.iter().all(|miss| miss.abs() < 2e-4), "{probed:?}");
}

/// Thin cells that neither the flow nor the interface crosses do not shorten the step.
#[test]
fn steps_follow_the_local_cells() {
    let steps = |ratio| {
        let grid =
            Grid::<f64, 2>::new([Axis::periodic(16, 1.0), Axis::walled(24, 0.8).starting_at(0.1)])
                .unwrap();
        let [x, core] = grid.axes().clone();
        let faces = (0..=24).map(|i| core.face(i)).chain([0.9 + 0.1 / ratio, 1.0]);
        let grid = Grid::new([x, Axis::from_faces(faces)]).unwrap();
        let problem = Problem::builder(grid)
            .isothermal(1.0)
            .interface(0.02, 6.0)
            .viscosity(0.01)
            .build()
            .unwrap();
        let state = State::builder(&problem)
            .phase(shapes::layer(0.4, 0.08))
            .velocity(|[_, y]| [1.0 - y, 0.0]);
        let mut run = Simulation::new(
            problem.clone(),
            state.build().unwrap(),
            SchemeKind::OnePass,
            EntropyRateStep::new(0.05, 0.05),
        )
        .unwrap();
        run.run_until(10.0).unwrap();
        run.steps()
    };
    assert!(steps(30.0) < steps(2.0) * 5 / 4, "{} and {}", steps(30.0), steps(2.0));
}

fn moves_with_volume_and_heat<const D: usize>(seed: u64) {
    let mut draw = Draw::new(seed);
    let problem = draw.plain::<f64, D>().build().unwrap();
    let state = draw.state(&problem);
    let axes = problem.grid().axes().each_ref().map(|axis| {
        let (cells, length) = (2 + draw.choice(40 / (D - 1)), axis.length());
        let new = if axis.is_periodic() {
            Axis::periodic(cells, length)
        } else {
            Axis::crowded(cells, length, 4.0)
        };
        let new = new.starting_at(axis.face(0));
        if axis.is_radial() { new.radial() } else { new }
    });
    let moved =
        state.moved_to(&Problem::builder(Grid::new(axes).unwrap()).build().unwrap()).unwrap();
    let totals = |it: &State<f64, D>| [it.phase().integral(), it.temperature().integral()];
    approx::assert_relative_eq!(&totals(&moved)[..], &totals(&state)[..], max_relative = 1e-14);
    assert!(thermophase::operators::divergence(moved.velocity()).unwrap().max_abs() < 1e-11);
    assert_eq!(state.moved_to(&problem).unwrap().phase(), state.phase());
}

#[test]
fn a_state_moves_to_another_grid_with_its_volume_and_heat() {
    for_seeds(30, moves_with_volume_and_heat::<2>);
    for_seeds(6, moves_with_volume_and_heat::<3>);
}

#[test]
fn a_moved_state_is_accurate_and_has_no_new_extremes() {
    let on = |cells| Problem::builder(cylinder(cells)).build().unwrap();
    let smooth = |problem: &Problem<f64, 2>| {
        let state = State::builder(problem).phase(shapes::drop([0.0, 1.0], 0.5, 0.2));
        let state = state.temperature(|[r, z]| 2.0 + z - r * r);
        state.velocity(|[r, z]| [r * (1.0 - r) * (PI * z).cos(), 0.0]).build().unwrap()
    };
    let [coarse, fine] = [12, 24]
        .map(|n| distances(&smooth(&on(n)).moved_to(&on(3 * n)).unwrap(), &smooth(&on(3 * n))));
    assert!(
        from_fn::<_, 3, _>(|i| coarse[i] / fine[i]).iter().all(|it| *it > 3.3),
        "{coarse:?}, {fine:?}"
    );

    let steps = |[r, z]: [f64; 2]| if r < 0.4 || z < 0.1 { 1e-3 } else { 1.0 };
    let sharp = State::builder(&on(8))
        .phase(steps)
        .temperature(steps)
        .build()
        .unwrap()
        .moved_to(&on(29))
        .unwrap();
    assert!(sharp.temperature().min() > 0.0 && sharp.phase().max() < 1.0 + 1e-14);
    let plane = Problem::builder(Grid::new([Axis::walled(4, 1.0), Axis::walled(4, 2.0)]).unwrap());
    assert!(sharp.moved_to(&plane.build().unwrap()).unwrap_err().to_string().contains("same box"));
}
