//! One set of files, in the serial formats.

use std::{fs, path::Path};

use thermophase::io::{NumpyFile, Picture, Plane, Snapshot};

use crate::*;

fn check_restarts<const D: usize>(ranks: &Ranks, folder: &Path) {
    for (seed, scheme) in (50..).zip([SchemeKind::I, SchemeKind::II, SchemeKind::III]) {
        let build = || {
            twins(seed, ranks).map(|mut it| {
                let problem = match scheme {
                    SchemeKind::I => it.general_with_open_sides::<f64, D>(),
                    SchemeKind::II => it.mixture_with_own_physics(),
                    _ => it.general_with_own_physics(),
                };
                let problem = problem.build().unwrap();
                let state = it.state(&problem);
                Simulation::new(problem, state, scheme, FixedStep::new(1e-3)).unwrap()
            })
        };
        let ([mut alone, mut first], [mut one, mut again]) = (build(), build());
        let path = folder.join(format!("{D}d {seed}.npz"));
        // What the last count of ranks saved.
        if path.exists() {
            first.load_checkpoint(&path).unwrap();
            alone.run_until(first.time()).unwrap();
        }
        first.run_until(first.time() + 2e-3).unwrap();
        first.save_checkpoint(&path).unwrap();
        again.load_checkpoint(&path).unwrap();
        one.load_checkpoint(&path).unwrap();
        assert_states_near(one.state(), first.state(), 0.0);
        assert_eq!(first.step().unwrap(), again.step().unwrap());
        assert!(first.state() == again.state());
        alone.run_until(first.time()).and_then(|()| one.step()).unwrap();
        assert_states_near(alone.state(), first.state(), 1e-10);
        assert_states_near(one.state(), first.state(), 1e-11);
    }
}

#[test]
fn a_checkpoint_resumes_bit_for_bit_and_on_any_other_ranks() {
    on_ranks(&[3, 1, 5, 2], |ranks, folder| {
        check_restarts::<2>(ranks, folder);
        check_restarts::<3>(ranks, folder);
    });
}

#[test]
fn snapshots_and_pictures_are_those_of_one_process() {
    on_ranks(&[2, 5], |ranks, folder| {
        // Each rank has several batches to pass on.
        let axes = [Axis::periodic(130, 1.0), Axis::walled(128, 1.0), Axis::crowded(12, 1.0, 2.0)];
        let path = |which: usize, kind| folder.join(format!("{which}.{kind}"));
        for (which, draw) in [ranks.rank() + 1, 0].into_iter().zip(twins(0, ranks)) {
            let grid = draw.share::<f64, 3>(axes.clone());
            let (field, flow) =
                (Field::from_fn(&grid, shapes::noise(1)), VectorField::from_fn(&grid, |x| x));
            let snapshot = Snapshot::new(&grid, 1.0).field("noise", &field).vector("flow", &flow);
            snapshot
                .write_npz(path(which, "npz"))
                .and_then(|()| snapshot.write_vtk(path(which, "vtr")))
                .unwrap();
            let mut file = NumpyFile::open(path(which, "npz")).unwrap();
            assert!(
                file.field("noise", &grid).unwrap() == field
                    && file.vector("flow", &grid).unwrap() == flow
            );

            let flat = draw.share::<f64, 2>([Axis::walled(8, 1.0), Axis::walled(8, 1.0)]);
            let pictures = [
                Picture::new(&Plane::Y(0.3).slice(&field).unwrap())
                    .arrows(&Plane::Y(0.3).slice_vector(&flow).unwrap()),
                Picture::new(&Field::from_fn(&flat, shapes::noise(1)))
                    .arrows(&VectorField::from_fn(&flat, |x| x)),
            ];
            for (picture, kind) in pictures.into_iter().zip(["plane.png", "flat.png"]) {
                grid.ranks().on_first(|| picture.size(200).write_png(path(which, kind))).unwrap();
            }
        }
        for kind in ["npz", "vtr", "plane.png", "flat.png"] {
            assert!(
                fs::read(path(0, kind)).unwrap() == fs::read(path(ranks.rank() + 1, kind)).unwrap(),
                "{kind}"
            );
        }
    });
}
