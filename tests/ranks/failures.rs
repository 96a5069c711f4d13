//! Whatever goes wrong on one rank, all have the same outcome, and none hangs.

use std::{fs, path::Path, time::Duration};

use thermophase::io::{Checkpoints, History, SnapshotSeries};
use thermophase::{Error, Result, model::ProblemBuilder};

use crate::*;

fn cell(ranks: &Ranks) -> ProblemBuilder<f64, 2> {
    cases::lively(Grid::on_ranks([Axis::walled(12, 1.0), Axis::walled(12, 1.0)], ranks).unwrap())
}

fn start(problem: ProblemBuilder<f64, 2>) -> Simulation<f64, 2> {
    cases::start(problem, SchemeKind::II, FixedStep::new(0.01))
}

#[track_caller]
fn assert_all_have(ranks: &Ranks, value: u64) {
    assert_eq!(ranks.sum(value as f64), (value * ranks.count() as u64) as f64);
}

#[test]
fn a_nan_from_a_closure_on_one_rank_is_every_ranks_error() {
    on_ranks(&[3], |ranks, _| {
        let bad = Profile::new(|[_, y], t| if y > 0.9 && t > 0.02 { f64::NAN } else { 1.0 });
        assert_fails(
            cell(ranks).wall(Side::Top, Wall::no_slip().temperature(-1.0)).build(),
            "Top wall",
        );
        let problems = |ranks| {
            let wall = |side| cell(ranks).wall(side, Wall::no_slip().temperature(bad.clone()));
            [cell(ranks).heat_source(bad.clone()), wall(Side::Top), wall(Side::Left)]
        };
        for (whole, shared) in problems(&Ranks::default()).into_iter().zip(problems(ranks)) {
            let mut runs = [whole, shared].map(start);
            let [whole, shared] = runs.each_mut().map(|it| it.run_until(1.0).unwrap_err());
            assert_eq!(std::mem::discriminant(&whole), std::mem::discriminant(&shared));
            assert_eq!(whole.to_string(), shared.to_string());
            assert_states_near(runs[0].state(), runs[1].state(), 1e-12);
        }
    });
}

#[test]
fn a_law_that_fails_on_one_rank_is_every_ranks_error() {
    on_ranks(&[3], |ranks, _| {
        let [whole, shared] = [&Ranks::default(), ranks].map(|ranks| {
            let heater = Profile::new(|[x, y], _| 100.0 * f64::from(x < 0.08 && y > 0.92));
            let law = Property::of_temperature(|_, t| if t < 4.0 { 1e-3 } else { -1.0 });
            start(cell(ranks).conductivity(law).heat_source(heater)).run_until(1.0).unwrap_err()
        });
        for error in [whole, shared] {
            let Error::Step { cause, .. } = error else { panic!("{error}") };
            assert!(matches!(*cause, Error::Property { .. }), "{cause}");
            assert!(cause.to_string().contains("[0, 11]"), "{cause}");
        }
    });
}

#[test]
fn a_failed_write_is_every_ranks_error_and_the_run_goes_on() {
    on_ranks(&[3], |ranks, folder| {
        let (mut run, file) = (start(cell(ranks)), folder.join("file"));
        ranks.on_first(|| Ok(fs::write(&file, "")?)).unwrap();
        assert!(matches!(run.save_checkpoint(file.join("a")), Err(Error::Io { .. })));
        assert!(matches!(run.snapshot().unwrap().write_vtk(file.join("a")), Err(Error::Io { .. })));
        assert!(matches!(run.load_checkpoint(&file), Err(Error::File { .. })));
        let each = Schedule::every_steps(1);
        assert_fails(
            run.run(1.0, Observers::new().add(each.clone(), Checkpoints::new(&file))),
            "an earlier run",
        );
        assert_fails(
            run.run(1.0, Observers::new().add(each.clone(), SnapshotSeries::vtk(file.join("a")))),
            "file",
        );
        let fails_on_one = |it: &Simulation<f64, 2>| match (it.steps(), it.ranks().rank()) {
            (3, 1) => Err(Error::other("no paper")),
            _ => Ok(0.0),
        };
        let history = History::new(folder.join("history.csv")).column("own", fails_on_one);
        assert_fails(run.run(1.0, Observers::new().add(each, history)), "no paper");
        run.run_until(0.05).unwrap();
        assert_eq!(run.steps(), 5);
    });
}

#[test]
fn wall_time_and_a_stop_on_one_rank_hold_for_all() {
    on_ranks(&[3], |ranks, _| {
        let (mut run, mut seen) = (start(cell(ranks)), 0);
        let mut observers = Observers::new();
        observers.call(Schedule::every_steps(1), |it| {
            std::thread::sleep(Duration::from_millis(it.steps() % 3 * ranks.rank() as u64));
            Ok(if (it.steps(), ranks.rank()) == (40, 2) { Next::Stop } else { Next::Continue })
        });
        observers.call(Schedule::every_wall_time(Duration::from_millis(9)), |it| {
            seen += it.steps();
            it.diagnostics().map(|_| Next::Continue)
        });
        assert_eq!((run.run(1.0, &mut observers).unwrap(), run.steps()), (Ending::Stopped, 40));
        drop(observers);
        assert!(seen > 0);
        assert_all_have(ranks, seen);
    });
}

#[test]
fn ranks_that_do_not_fit_the_grid_are_refused() {
    on_ranks(&[5], |ranks, _| {
        let axes = |slabs| [Axis::walled(8, 1.0), Axis::walled(slabs, 1.0)];
        assert_fails(
            Grid::<f64, 2>::on_ranks(axes(4), ranks),
            "ranks is 5.0, but must be at most 4",
        );
        assert_fails(Grid::<f64, 2>::with_slabs(axes(9), ranks, 2), "of the 9 slabs");
        assert_fails(Grid::<f64, 2>::on_ranks(axes(8 + ranks.rank()), ranks), "different axes");
        start(cases::lively(Grid::on_ranks(axes(5), ranks).unwrap())).step().unwrap();
    });
}

/// Has the second of three ranks do a `deed` at step 5, and checks that the job then fails in time.
fn assert_ends_job(words: &str, deed: impl Fn(&Simulation<f64, 2>) -> Result<Next>) {
    let checkpoint = |folder: &Path| folder.join("checkpoint.npz");
    if let Some(folder) = launch::inside() {
        let mut observers = Observers::new();
        observers.add(Schedule::every_steps(2), Checkpoints::new(checkpoint(&folder)));
        observers.call(Schedule::at_times([0.05]), |it| {
            if it.ranks().rank() == 1 { deed(it) } else { Ok(Next::Continue) }
        });
        start(cell(&Ranks::world().unwrap())).run(1.0, &mut observers).unwrap();
        return;
    }
    let (folder, mut run) = (Folder::new(), start(cell(&Ranks::default())));
    let (is_success, text) = launch::relaunch(3, &folder);
    assert!(!is_success && text.contains(words) && !text.contains("1 passed"), "{text}");
    run.load_checkpoint(checkpoint(&folder.path(""))).unwrap();
    assert_eq!(run.steps(), 4);
}

#[test]
fn a_panic_on_one_rank_ends_the_job() {
    assert_ends_job("out of luck", |_| panic!("out of luck"));
}

#[test]
fn a_rank_that_leaves_ends_the_job() {
    assert_ends_job("rank 1 has left", |_| std::process::exit(0));
}

#[test]
fn a_collective_call_on_one_rank_ends_the_job() {
    assert_ends_job("is in another call", |it| {
        Ok([Next::Continue, Next::Stop][it.kinetic_energy() as usize % 2])
    });
}

#[test]
fn a_killed_rank_leaves_the_last_checkpoint_whole() {
    assert_ends_job("signal 9", |_| {
        std::process::Command::new("sh").args(["-c", "kill -9 $PPID; sleep 1"]).status()?;
        Ok(Next::Continue)
    });
}
