//! After a failure, going on and restoring both end as the unbroken run does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use thermophase::Error;

use crate::*;

const END: f64 = 0.6;

/// `fail` runs the simulation into a failure after step 10, and then removes the cause.
#[track_caller]
fn assert_recovers(
    build: impl Fn() -> Run,
    fail: impl Fn(&mut Run, &mut Observers<'_, f64, 2>, &Folder),
) {
    let (expected, mut unbroken) = (Folder::new(), build());
    unbroken.run(END, &mut writers(&expected)).unwrap();

    for from_checkpoint in [false, true] {
        let folder = Folder::new();
        let (mut run, mut observers) = (build(), writers(&folder));
        fail(&mut run, &mut observers, &folder);
        assert!(run.steps() > 10);
        if from_checkpoint {
            (run, observers) = (build(), writers(&folder));
            run.load_checkpoint(folder.path("checkpoint.npz")).unwrap();
            assert_eq!(run.steps(), 10);
        }
        run.run(END, &mut observers).unwrap();
        assert_eq!(run.state(), unbroken.state());
        assert_same_files(&folder, &expected);
    }
}

/// Calls `action` once, when the run reaches `step`.
fn once_at(
    observers: &mut Observers<'_, f64, 2>,
    step: u64,
    action: impl FnOnce() -> thermophase::Result<Next> + 'static,
) {
    let mut action = Some(action);
    observers.call(Schedule::every_steps(1), move |run| {
        action.take_if(|_| run.steps() == step).map_or(Ok(Next::Continue), |action| action())
    });
}

#[test]
fn a_failed_step_loses_nothing() {
    let is_broken = Arc::new(AtomicBool::new(false));
    let build = || {
        let is_broken = is_broken.clone();
        let sink =
            move |_, t| if t > 0.3 && is_broken.load(Ordering::Relaxed) { -1e4 } else { 0.0 };
        start(cell([12, 8]).heat_source(Profile::new(sink)), SchemeKind::III, FixedStep::new(0.02))
    };
    assert_recovers(build, |run, observers, _| {
        is_broken.store(true, Ordering::Relaxed);
        assert!(matches!(run.run(END, observers), Err(Error::Step { .. })));
        is_broken.store(false, Ordering::Relaxed);
    });
}

#[test]
fn an_observers_error_loses_nothing() {
    // A checkpoint is due at this step, and must wait until every observer has seen it.
    assert_recovers(small_run, |run, observers, _| {
        once_at(observers, 20, || Err(Error::other("my own fault")));
        assert_fails(run.run(END, observers), "my own fault");
    });
}

#[test]
fn a_failed_write_loses_nothing() {
    for (step, name) in [(13, "history.csv"), (15, "arrays"), (19, "checkpoint.npz")] {
        assert_recovers(small_run, |run, observers, folder| {
            let (path, away) = (folder.path(name), folder.path("away"));
            let (from, to) = (path.clone(), away.clone());
            once_at(observers, step, move || {
                fs::rename(&from, to).unwrap();
                // Nothing can be written in the place of a folder, or inside a file.
                if name == "arrays" { fs::write(from, "") } else { fs::create_dir(from) }.unwrap();
                Ok(Next::Continue)
            });
            assert_fails(run.run(END, observers), name);
            fs::remove_dir(&path).or_else(|_| fs::remove_file(&path)).unwrap();
            fs::rename(away, path).unwrap();
        });
    }
}
