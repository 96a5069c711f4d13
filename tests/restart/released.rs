//! What released versions wrote. Never write these files again.

use thermophase::io::{HistoryTable, NumpyFile, SeriesIndex};

use crate::*;

/// The file was saved after five steps of this run, with a heat source.
#[test]
fn format_1_still_opens() {
    let problem = cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let mut run = start(problem, SchemeKind::III, FixedStep::new(0.01));
    let start = run.state().clone();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/restart/format_1.npz");
    run.load_checkpoint(path).unwrap();
    assert_eq!((run.steps(), run.time()), (5, 0.05));
    assert!(run.kinetic_energy() > 0.0 && run.rate_of_change().is_some());

    let budgets = *run.step().unwrap().budgets().unwrap();
    assert!(budgets.entropy.defect().abs() < 1e-8 * budgets.entropy.production());
    assert!((budgets.volume.value - start.phase().integral()).abs() < 1e-14);
    // It had a heat source of 2 in a box of area 1.5.
    assert!((budgets.energy.source - 3.0).abs() < 1e-12);
}

/// Version 0.1.0 ran this to t = 0.3, but its last checkpoint is of t = 0.2.
#[test]
fn a_run_folder_of_format_1_resumes() {
    let (folder, old) =
        (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/restart/format_1_run"));
    contents(&old).iter().for_each(|(name, bytes)| drop(folder.file(name, bytes)));
    let problem = cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let problem = problem.face_phase(thermophase::model::FacePhase::Average);
    let mut run = start(problem, SchemeKind::II, ErrorControlledStep::new(1e-3).first(0.02));
    run.load_checkpoint(folder.path("checkpoint.npz")).unwrap();
    let (saved, often) = (run.steps() as usize, || Schedule::every_time(0.1));
    assert_eq!(run.time(), 0.2);

    let history = History::new(folder.path("history.csv"))
        .column("warmest", |run: &Run| Ok(run.state().temperature().max()));
    let mut observers = Observers::new();
    observers
        .add(Schedule::every_steps(1), history)
        .add(often(), SnapshotSeries::vtk(folder.path("fields")))
        .add(often(), SnapshotSeries::npz(folder.path("arrays")))
        .add(often(), Checkpoints::new(folder.path("checkpoint.npz")));
    run.run(0.3, &mut observers).unwrap();
    let last = contents(&old).into_keys().rfind(|name| name.starts_with("arrays_")).unwrap();
    let theirs =
        NumpyFile::open(old.join(last)).unwrap().state(run.problem()).unwrap().build().unwrap();
    assert_eq!(theirs.time(), 0.3);
    assert!((theirs.phase() - run.state().phase()).max_abs() < 1e-4);
    assert!((theirs.temperature() - run.state().temperature()).max_abs() < 1e-4);
    run.run(0.4, &mut observers).unwrap();

    let [before, after] =
        [&old, folder.0.path()].map(|it| HistoryTable::read(it.join("history.csv")).unwrap());
    assert!(
        after.column("step").unwrap().iter().copied().eq((1..=run.steps()).map(|it| it as f64))
    );
    for name in before.names() {
        assert_eq!(
            after.column(name).unwrap()[..saved],
            before.column(name).unwrap()[..saved],
            "{name}"
        );
    }
    let index = SeriesIndex::open(folder.path("fields.pvd")).unwrap();
    let times: Vec<f64> = index.entries().map(|(time, _)| time).collect();
    assert_eq!(times, [0.0, 0.1, 0.2, 0.3, 0.4]);
    for (time, file) in index.entries() {
        let bytes = fs::read(folder.0.path().join(file)).unwrap();
        assert!(time > 0.2 || bytes == fs::read(old.join(file)).unwrap(), "{file:?}");
    }
}

/// Those files do not say which settings they were saved under, so their fields must show it.
#[test]
fn format_1_with_other_settings_starts_afresh() {
    let base = || cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let gamma = base().build().unwrap().interface().bulk_coefficient();
    for problem in [base().interface(0.05, gamma), base().gravity([0.0, -3.0])] {
        let mut run = start(problem, SchemeKind::III, FixedStep::new(0.01));
        run.load_checkpoint(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/restart/format_1.npz"))
            .unwrap();
        assert!(run.steps() == 5 && run.rate_of_change().is_none());
    }
}
