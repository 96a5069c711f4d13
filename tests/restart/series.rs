//! Series of snapshots and pictures, and what writers do with an earlier run's files.

use thermophase::io::{NumpyFile, SeriesIndex};

use crate::*;

#[test]
fn the_index_lists_each_snapshot_at_its_time() {
    let folder = Folder::new();
    small_run().run(0.3, &mut writers(&folder)).unwrap();
    let index = SeriesIndex::open(folder.path("é, 'a' & b.pvd")).unwrap();
    assert_eq!(index.entries().map(|(time, _)| time).collect::<Vec<_>>(), [0.0, 0.1, 0.2, 0.3]);
    assert!(index.entries().all(|(_, file)| folder.path("").join(file).is_file()));
}

#[test]
fn a_snapshot_loads_back_as_an_initial_state() {
    let (folder, mut run) = (Folder::new(), small_run());
    let series = SnapshotSeries::npz(folder.path("fields"))
        .field(AWKWARD, |run: &Run| Ok(run.state().phase() * 2.0));
    run.run(0.2, Observers::new().add(Schedule::at_times([0.2]), series)).unwrap();

    let mut file = NumpyFile::open(folder.path(&format!("fields_{:08}.npz", run.steps()))).unwrap();
    let (loaded, state) = (file.state(run.problem()).unwrap().build().unwrap(), run.state());
    assert_eq!(loaded.time(), 0.2);
    assert_eq!((loaded.phase(), loaded.temperature()), (state.phase(), state.temperature()));
    assert!((loaded.velocity() - state.velocity()).max_abs() < 1e-12 * state.velocity().max_abs());
    assert_eq!(file.field(AWKWARD, state.grid()).unwrap(), state.phase() * 2.0);
    assert_fails(file.state(&cell::<f64>([8, 8]).build().unwrap()), "[8, 8], found [12, 8]");
}

#[test]
fn no_writer_touches_an_earlier_run_unasked() {
    for name in ["checkpoint.npz", "history.csv", "é, 'a' & b.pvd", "é, 'a' & b_00000777.vti"] {
        let folder = Folder::new();
        folder.file(name, "earlier");
        assert_fails(small_run().run(0.1, &mut writers(&folder)), "results of an earlier run");
        assert_eq!(contents(&folder.path("")), [(name.into(), b"earlier".into())].into());
    }
}

#[test]
fn writers_that_served_one_run_refuse_a_new_one() {
    let folder = Folder::new();
    let mut observers = writers(&folder);
    small_run().run(0.2, &mut observers).unwrap();
    let before = contents(&folder.path(""));
    assert_fails(small_run().run(0.1, &mut observers), "results of an earlier run");
    assert!(contents(&folder.path("")) == before);
}

#[test]
fn a_borrowed_writer_treats_each_simulation_as_a_new_run() {
    let (folder, each) = (Folder::new(), || Schedule::every_steps(1));
    let mut checkpoints = Checkpoints::new(folder.path("checkpoint.npz"));
    let mut run = || small_run().run(0.1, Observers::new().add(each(), &mut checkpoints));
    run().unwrap();
    assert_fails(run(), "results of an earlier run");

    let mut history = History::new(folder.path("history.csv")).overwrite();
    for end in [0.2, 0.1] {
        small_run().run(end, Observers::new().add(each(), &mut history)).unwrap();
    }
}

#[test]
fn observers_see_a_second_simulation_from_its_start() {
    let (mut calls, mut observers) = (0, Observers::new());
    observers.call(Schedule::every_steps(1), |_| {
        calls += 1;
        Ok(Next::Stop)
    });
    for _ in 0..2 {
        let mut run = small_run();
        run.run(0.1, &mut observers).unwrap();
        assert_eq!(run.steps(), 0);
    }
    drop(observers);
    assert_eq!(calls, 2);
}

#[test]
fn overwriting_removes_the_series_and_nothing_else() {
    let folder = Folder::new();
    let kept = ["a_00000005.npz", "a_5.vti", "a_b_00000005.vti", "notes"];
    for name in kept.iter().chain(&["a.pvd", "a_00000777.vti"]) {
        folder.file(name, "earlier");
    }
    let series = SnapshotSeries::vtk(folder.path("a")).overwrite();
    small_run().run(0.1, Observers::new().add(Schedule::at_times([0.0]), series)).unwrap();
    let names: Vec<_> = contents(&folder.path("")).into_keys().collect();
    assert_eq!(names, [&["a.pvd", "a_00000000.vti"], &kept[..]].concat());
}

#[test]
fn a_shorter_resumed_run_keeps_nothing_from_beyond_its_checkpoint() {
    let (expected, folder, mut run) = (Folder::new(), Folder::new(), small_run());
    small_run().run(0.2, &mut writers(&expected)).unwrap();
    small_run().run(0.5, &mut writers(&folder)).unwrap();
    run.run_until(0.1).unwrap();
    run.save_checkpoint(folder.path("checkpoint.npz")).unwrap();
    run.load_checkpoint(folder.path("checkpoint.npz")).unwrap();
    run.run(0.2, &mut writers(&folder)).unwrap();
    assert_same_files(&folder, &expected);
}
