//! A hopeless set-up is refused before it runs, and one that is only coarse is not.

use thermophase::Result;
use thermophase::prelude::*;

use crate::cases::*;
use crate::materials::{air, water};

const SPACING: f64 = 1e-4;

/// Air and water in a box that is 2 mm wide.
fn tank(height: Axis, width: f64) -> Problem<f64, 2> {
    let grid = Grid::new([Axis::walled(20, 20.0 * SPACING), height]).unwrap();
    let fluids = Mixture::new(air(), water()).tension(0.072).width(width);
    Problem::builder(grid).mixture(fluids).isothermal(293.0).gravity([0.0, -9.81]).build().unwrap()
}

fn even() -> Axis {
    Axis::walled(20, 20.0 * SPACING)
}

/// Fills the tank with water up to `level`.
fn filled(problem: Problem<f64, 2>, level: f64) -> Result<Simulation<f64, 2>> {
    let state = State::builder(&problem).phase(shapes::layer(level, 2.0 * SPACING)).build()?;
    Simulation::new(problem, state, SchemeII::default(), FixedStep::new(1e-5))
}

#[track_caller]
fn assert_refused(run: Result<Simulation<f64, 2>>, causes: &[&str]) {
    let message = run.unwrap_err().to_string();
    assert!(causes.iter().all(|it| message.contains(it)), "{message}");
}

#[test]
fn a_width_in_the_wrong_units_is_named() {
    let run = |width| filled(tank(even(), width), 1e-3);
    assert_refused(run(2e-7), &["the interface's width is 2e-7", "lies, 1.000e-4", "its units"]);
    assert_refused(run(0.2), &["the interface's width is 0.2", "side of the box, 2e-3"]);
    assert!(run(0.3 * SPACING).is_ok() && run(10.0 * SPACING).is_ok());

    let plain = Problem::builder(unit_box([16; 2], [false; 2])).interface(1e-9, 1.0);
    assert_refused(filled(plain.build().unwrap(), 0.5), &["the interface's width", "6.250e-2"]);
}

#[test]
fn the_width_is_judged_only_where_an_interface_lies() {
    let tall = || tank(even().grown_to(0.0, 0.1, 1.3), 2.0 * SPACING);
    assert!(tall().resolution().cells_per_width() < 0.02);
    filled(tall(), 1e-3).unwrap().step().unwrap();
    assert_refused(filled(tall(), 0.06), &["the interface's width", "refine the grid there"]);
    for width in [2e-7, 0.2] {
        assert!(filled(tank(even(), width), 1.0).is_ok());
    }
}

#[test]
fn a_failed_step_names_the_width_of_an_interface_that_came_later() {
    let mut run = filled(tank(even(), 2e-10), 1.0).unwrap();
    let bubble = Field::from_fn(run.state().grid(), shapes::drop([1e-3; 2], 6e-4, 2.0 * SPACING));
    run.edit(|state| *state.phase_mut() = bubble).unwrap();
    let message = run.run_until(1e-3).unwrap_err().to_string();
    assert!(message.contains("the interface's width is 2e-10"), "{message}");
}

#[test]
fn faces_that_nearly_coincide_are_named() {
    let with_face = |index: usize, place: f64| {
        let mut faces = Vec::from_iter((0..=20).map(|i| f64::from(i) * SPACING));
        faces.insert(index, place * SPACING);
        tank(Axis::from_faces(faces), 2.0 * SPACING)
    };
    for (problem, gap) in [
        (with_face(1, 1e-5), "face 0 and face 1 along y"),
        (with_face(6, 5.0 + 1e-12), "face 5 and face 6 along y"),
        (with_face(20, 20.0 - 1e-7), "face 20 and face 21 along y"),
    ] {
        // Such a problem still serves to measure a state.
        let state = State::builder(&problem).phase(shapes::layer(1e-3, 2e-4)).build().unwrap();
        assert!(Diagnostics::new(&problem, &state).unwrap().resolution().cells_per_width() > 1.9);
        assert_refused(filled(problem, 1e-3), &[gap, "drop one of the two faces"]);
    }
    filled(with_face(1, 1e-3), 1e-3).unwrap().step().unwrap();
}
