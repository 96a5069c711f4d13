//! Initial data are read as they were meant, or refused.

use thermophase::io::{NumpyFile, Snapshot};
use thermophase::{Result, prelude::*};

use crate::numpy::{npy, npz_of};
use crate::{Folder, assert_fails};

type Arrays<'a> = Vec<(&'a str, Vec<u8>)>;

fn problem(width: f64, x: fn(usize, f64) -> Axis, y: fn(usize, f64) -> Axis) -> Problem<f64, 2> {
    Problem::builder(Grid::new([x(4, width), y(4, 1.0)]).unwrap()).build().unwrap()
}

fn channel() -> Problem<f64, 2> {
    problem(1.0, Axis::periodic, Axis::walled)
}

fn centre(index: usize) -> f64 {
    (index as f64 + 0.5) / 4.0
}

fn matrix([rows, columns]: [usize; 2], entry: impl Fn(usize, usize) -> f64) -> Vec<u8> {
    let values: Vec<_> = (0..rows * columns).map(|k| entry(k / columns, k % columns)).collect();
    npy("<f8", false, &format!("({rows}, {columns})"), &values)
}

fn list(values: &[f64]) -> Vec<u8> {
    npy("<f4", false, &format!("({},)", values.len()), values)
}

fn phase(x: f64, y: f64) -> f64 {
    0.1 * x + 0.5 * y
}

fn fields() -> Arrays<'static> {
    let phase = matrix([4, 4], |i, j| phase(centre(i), centre(j)));
    vec![("phase", phase), ("temperature", matrix([4, 4], |_, _| 2.0))]
}

fn shear([u, v]: [&str; 2]) -> Arrays<'_> {
    vec![(u, matrix([4, 4], |_, j| centre(j))), (v, matrix([4, 5], |_, _| 0.0))]
}

fn load(problem: &Problem<f64, 2>, parts: &[Arrays<'_>]) -> Result<State<f64, 2>> {
    let file = npz_of(&parts.concat(), true);
    NumpyFile::open(Folder::new().file("start.npz", file))?.state(problem)?.build()
}

#[track_caller]
fn assert_has_the_phase(state: Result<State<f64, 2>>) {
    let state = state.unwrap();
    assert_eq!(state.phase(), &Field::from_fn(state.grid(), |[x, y]| phase(x, y)));
}

#[test]
fn our_own_files_do_not_fit_another_box() {
    let (folder, wide) = (Folder::new(), problem(2.0, Axis::periodic, Axis::walled));
    let state = State::builder(&wide).phase(|[x, _]| 0.1 * x).build().unwrap();
    let run = Simulation::new(wide.clone(), state, SchemeKind::II, FixedStep::new(0.1)).unwrap();
    run.snapshot().unwrap().write_npz(folder.path("snapshot")).unwrap();
    run.save_checkpoint(folder.path("checkpoint")).unwrap();
    for name in ["snapshot", "checkpoint"] {
        let open = || NumpyFile::open(folder.path(name)).unwrap();
        open().state(&wide).unwrap().build().unwrap();
        assert_fails(open().state(&channel()), "are not those of the grid");
        assert_fails(
            open().state(&problem(2.01, Axis::periodic, Axis::walled)),
            "faces from 0 to 2.01",
        );
        let squeezed = open().ignore_coordinates().state(&channel()).unwrap().build().unwrap();
        assert_eq!(squeezed.phase().to_vec(), run.state().phase().to_vec());
    }
    // A field that only has the name of a coordinate is none.
    let share = Field::from_fn(wide.grid(), |[x, _]| x / 7.0);
    Snapshot::new(wide.grid(), 0.0).field("X", &share).write_npz(folder.path("a")).unwrap();
    assert_eq!(NumpyFile::open(folder.path("a")).unwrap().field("X", wide.grid()).unwrap(), share);
}

#[test]
fn coordinates_turn_the_arrays_or_refuse_them() {
    let turned = |phase| vec![("phase", phase), fields().remove(1)];
    let transposed = turned(matrix([4, 4], |j, i| phase(centre(i), centre(j))));
    let across = |shape| matrix(shape, |_, i| centre(i));
    let down = |shape| matrix(shape, |j, _| centre(j));
    for mesh in [
        vec![("X", across([4, 4])), ("Y", down([4, 4]))],
        vec![("x", across([1, 4])), ("y", down([4, 1]))],
        vec![("x", list(&[0, 1, 2, 3].map(centre))), ("yy", down([4, 4]))],
    ] {
        assert_has_the_phase(load(&channel(), &[transposed.clone(), mesh]));
    }
    for plain in [
        vec![("X", down([4, 4])), ("Y", across([4, 4]))],
        vec![("x", across([1, 4])), ("y", across([1, 4]))],
        vec![("x", list(&[0.0, 0.25, 0.5, 0.75, 1.0])), ("y", list(&[0.3; 40]))],
    ] {
        assert_has_the_phase(load(&channel(), &[fields(), plain]));
    }
    let image = turned(matrix([4, 4], |j, i| phase(centre(i), centre(3 - j))));
    let mesh = vec![("X", across([4, 4])), ("Y", matrix([4, 4], |j, _| centre(3 - j)))];
    assert_has_the_phase(load(&channel(), &[image, mesh]));

    for x in [[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0], [0.0, 0.25, 0.5, 0.75], [0.25, 0.75, 1.25, 1.75]] {
        assert_fails(load(&channel(), &[fields(), vec![("x", list(&x))]]), "coordinates \"x\"");
    }
}

#[test]
fn near_names_are_taken_if_they_leave_no_doubt() {
    let number = |name, value| vec![(name, npy("<f8", false, "()", &[value]))];
    let moving = VectorField::from_fn(channel().grid(), |[_, y]| [y, 0.0]);
    for names in
        [["u", "v"], ["vx", "vy"], ["Velocity_x", "velocity_y"], ["U1", "U2"], ["u_x", "u_y"]]
    {
        let state = load(&channel(), &[fields(), shear(names), number("velocity_scale", 3.0)]);
        assert!((state.unwrap().velocity() - &moving).max_abs() < 1e-15, "{names:?}");
    }
    for name in ["time", "Time", "t"] {
        assert_eq!(load(&channel(), &[fields(), number(name, 2.5)]).unwrap().time(), 2.5);
    }
    let mut short = fields();
    (short[0].0, short[1].0) = ("phi", "T");
    let state =
        load(&channel(), &[short, number("velocity_scale", 3.0), number("U", 1.0)]).unwrap();
    assert_eq!((state.temperature().min(), state.time(), state.kinetic_energy()), (2.0, 0.0, 0.0));

    let doubt = |more: &[Arrays<'_>], words| {
        assert_fails(load(&channel(), &[fields(), more.concat()]), words)
    };
    doubt(&[shear(["u", "w"])], r#"["u"] may be the velocity"#);
    doubt(&[shear(["u", "v"]), shear(["vx", "vy"])], r#"["u", "v", "vx", "vy"]"#);
    doubt(&[shear(["velocity", "other"])], r#"["velocity"]"#);
    doubt(&[number("t", 1.0), number("Time", 2.0)], r#"["t", "Time"] may be the time"#);
}

#[test]
fn a_velocity_at_cell_centres_is_named_as_such() {
    let centred = vec![("u", matrix([4, 4], |_, _| 1.0)), ("v", matrix([4, 4], |_, _| 0.0))];
    let message = "start.npz: for the array \"v\", expected values of shape [4, 5], found [4, 4]; \
                   it looks to be at cell centres";
    assert_fails(load(&channel(), &[fields(), centred.clone()]), message);
    let x = vec![("x", list(&[0, 1, 2, 3].map(centre)))];
    let periodic = problem(1.0, Axis::periodic, Axis::periodic);
    assert_fails(load(&periodic, &[fields(), centred, x]), "at cell centres");
}
