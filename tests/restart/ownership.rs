//! One folder holds one run.

use thermophase::io::SeriesIndex;

use crate::*;

/// Each kind of writer alone, and then all together.
fn each_writer(folder: &Folder) -> Vec<Observers<'static, f64, 2>> {
    fn alone(writer: impl Observer<f64, 2> + 'static) -> Observers<'static, f64, 2> {
        let mut observers = Observers::new();
        observers.add(Schedule::every_steps(1), writer);
        observers
    }
    vec![
        alone(Checkpoints::new(folder.path("checkpoint.npz"))),
        alone(History::new(folder.path("history.csv"))),
        alone(SnapshotSeries::vtk(folder.path("é, 'a' & b"))),
        alone(SnapshotSeries::npz(folder.path("arrays/fields"))),
        writers(folder),
    ]
}

#[test]
fn a_second_run_is_refused_while_the_first_goes_on() {
    let (expected, folder) = (Folder::new(), Folder::new());
    small_run().run(0.5, &mut writers(&expected)).unwrap();
    let (mut refusals, mut observers) = (0, writers(&folder));
    observers.call(Schedule::every_steps(1), |run| {
        if run.steps() != 14 {
            return Ok(Next::Continue);
        }
        let mut overwriting = Observers::new();
        overwriting
            .add(Schedule::every_steps(1), History::new(folder.path("history.csv")).overwrite());
        for mut theirs in each_writer(&folder).into_iter().chain([overwriting]) {
            let outcome = resumed(folder.path("checkpoint.npz")).run(0.4, &mut theirs);
            assert_fails(outcome, "in use by another run");
            refusals += 1;
        }
        Ok(Next::Continue)
    });
    small_run().run(0.5, &mut observers).unwrap();
    drop(observers);
    assert_eq!(refusals, 6);
    assert_same_files(&folder, &expected);
}

#[test]
fn a_run_at_rest_that_was_taken_over_cannot_go_on() {
    let (folder, mut first) = (Folder::new(), small_run());
    let mut observers = writers(&folder);
    first.run(0.2, &mut observers).unwrap();
    resumed(folder.path("checkpoint.npz")).run(0.3, &mut writers(&folder)).unwrap();
    assert_fails(first.run(0.4, &mut observers), "in use by another run");
}

#[test]
fn a_checkpoint_does_not_open_another_runs_folder() {
    let fixed = |problem| start(problem, SchemeKind::II, FixedStep::new(0.01));
    let base = || cell::<f64>([12, 8]);
    let mut nudged = fixed(base());
    nudged.edit(|state| state.temperature_mut()[[3, 3]] += 1e-9).unwrap();
    for mut other in [fixed(base().viscosity(0.02)), nudged] {
        let folder = Folder::new();
        other.run(0.2, &mut writers(&folder)).unwrap();
        let before = contents(&folder.path(""));
        for steps in [0, 10, 20, 30] {
            let (elsewhere, mut run) = (Folder::new(), fixed(base()));
            advance(&mut run, steps);
            run.save_checkpoint(elsewhere.path("saved")).unwrap();
            run.load_checkpoint(elsewhere.path("saved")).unwrap();
            for mut observers in each_writer(&folder) {
                assert_fails(run.run(1.0, &mut observers), "results of another run");
                assert!(contents(&folder.path("")) == before);
            }
        }
    }
}

#[cfg(feature = "pictures")]
#[test]
fn pictures_know_their_run() {
    use thermophase::io::{Picture, PictureSeries};
    let folder = Folder::new();
    let draw = |run: &mut Run, end| {
        let series = PictureSeries::new(folder.path("a"), |run: &Run| {
            Ok(Picture::new(run.state().phase()).size(200))
        });
        run.run(end, Observers::new().add(Schedule::every_time(0.1), series))
    };
    draw(&mut small_run(), 0.1).unwrap();
    for (mut run, is_own) in
        [(start(cell([12, 8]), SchemeKind::II, FixedStep::new(0.02)), false), (small_run(), true)]
    {
        run.save_checkpoint(folder.path("saved")).unwrap();
        run.load_checkpoint(folder.path("saved")).unwrap();
        assert_eq!(draw(&mut run, 0.2).is_ok(), is_own);
    }
}

#[test]
fn a_branch_under_other_settings_is_another_run_from_there_on() {
    let (trunk, branch, mut run) = (Folder::new(), Folder::new(), small_run());
    let mut observers = writers(&trunk);
    run.run(0.1, &mut observers).unwrap();
    run.save_checkpoint(branch.path("fork")).unwrap();
    run.run(0.2, &mut observers).unwrap();

    let mut run = start(cell([12, 8]).viscosity(0.02), SchemeKind::II, FixedStep::new(0.01));
    run.load_checkpoint(branch.path("fork")).unwrap();
    run.run(0.4, &mut writers(&branch)).unwrap();
    run.load_checkpoint(branch.path("checkpoint.npz")).unwrap();
    assert_fails(run.run(0.5, &mut writers(&trunk)), "results of another run");
    run.run(0.5, &mut writers(&branch)).unwrap();
    // Either may go back to where they parted, and a run may change its settings in its own folder.
    run.load_checkpoint(branch.path("fork")).unwrap();
    run.run(0.3, &mut writers(&trunk)).unwrap();
    resumed(branch.path("fork")).run(0.3, &mut writers(&branch)).unwrap();
}

#[test]
fn an_edit_before_the_checkpoint_does_not_disown_the_history() {
    let (folder, mut run) = (Folder::new(), small_run());
    run.run(0.2, &mut writers(&folder)).unwrap();
    run.edit(|state| *state.velocity_mut() *= 0.99).unwrap();
    run.save_checkpoint(folder.path("checkpoint.npz")).unwrap();
    resumed(folder.path("checkpoint.npz")).run(0.3, &mut writers(&folder)).unwrap();
}

#[test]
fn nameless_files_of_format_1_are_told_apart_by_their_contents() {
    let (folder, tests) =
        (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/restart"));
    let before = contents(&tests.join("format_1_run"));
    before.iter().for_each(|(name, bytes)| drop(folder.file(name, bytes)));
    let problem = || cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let mut old = start(problem(), SchemeKind::III, FixedStep::new(0.01));
    old.load_checkpoint(tests.join("format_1.npz")).unwrap();
    let (elsewhere, mut new) =
        (Folder::new(), start(problem(), SchemeKind::II, FixedStep::new(0.01)));
    advance(&mut new, 5);
    new.save_checkpoint(elsewhere.path("saved")).unwrap();
    new.load_checkpoint(elsewhere.path("saved")).unwrap();
    for mut run in [old, new] {
        for mut observers in each_writer(&folder).into_iter().take(2) {
            assert_fails(run.run(1.0, &mut observers), "results of another run");
        }
    }
    assert!(contents(&folder.path("")) == before);
}

#[cfg(unix)]
#[test]
fn links_stay_and_their_targets_are_kept_fresh() {
    let (folder, scratch) = (Folder::new(), Folder::new());
    let names = ["checkpoint.npz", "history.csv", "é, 'a' & b.pvd"];
    for name in names {
        std::os::unix::fs::symlink(scratch.path(name), folder.path(name)).unwrap();
    }
    small_run().run(0.2, &mut writers(&folder)).unwrap();
    resumed(folder.path("checkpoint.npz")).run(0.3, &mut writers(&folder)).unwrap();
    assert_eq!(resumed(scratch.path("checkpoint.npz")).time(), 0.3);
    let again = Checkpoints::new(folder.path("checkpoint.npz")).overwrite();
    small_run().run(0.1, Observers::new().add(Schedule::every_steps(1), again)).unwrap();
    assert_eq!(resumed(scratch.path("checkpoint.npz")).time(), 0.1);
    assert!(
        names.iter().all(|name| folder.path(name).is_symlink() && scratch.path(name).is_file())
    );

    std::os::unix::fs::symlink("loop", folder.path("loop")).unwrap();
    assert_fails(small_run().save_checkpoint(folder.path("loop")), "form a loop");
}

#[test]
fn a_deleted_index_comes_back_whole() {
    let (expected, folder) = (Folder::new(), Folder::new());
    for folder in [&expected, &folder] {
        small_run().run(0.3, &mut writers(folder)).unwrap();
    }
    fs::remove_file(folder.path("é, 'a' & b.pvd")).unwrap();
    for folder in [&expected, &folder] {
        resumed(folder.path("checkpoint.npz")).run(0.5, &mut writers(folder)).unwrap();
    }
    assert_same_files(&folder, &expected);
}

#[test]
fn a_folder_as_prefix_gets_a_visible_index() {
    let (folder, mut run) = (Folder::new(), small_run());
    let series = || SnapshotSeries::vtk(folder.path("dir/"));
    run.run(0.1, Observers::new().add(Schedule::every_time(0.1), series())).unwrap();
    // Where version 0.1.0 put it.
    fs::rename(folder.path("dir/_series.pvd"), folder.path("dir/.pvd")).unwrap();
    run.save_checkpoint(folder.path("saved")).unwrap();
    run.load_checkpoint(folder.path("saved")).unwrap();
    run.run(0.2, Observers::new().add(Schedule::every_time(0.1), series())).unwrap();
    assert_eq!(SeriesIndex::open(folder.path("dir/_series.pvd")).unwrap().entries().len(), 3);
    assert!(contents(&folder.path("dir")).keys().all(|name| !name.starts_with('.')));
}
