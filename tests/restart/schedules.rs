//! Every kind of schedule, and ways to stop.

use std::time::Duration;

use crate::*;

fn fixed_run() -> Run {
    start(cell([6, 4]), SchemeKind::II, FixedStep::new(0.01))
}

/// The steps at which a schedule is due in a run of ten.
fn due(schedule: Schedule) -> thermophase::Result<Vec<u64>> {
    let mut steps = Vec::new();
    let note = |run: &Run| {
        steps.push(run.steps());
        Ok(Next::Continue)
    };
    let ending = fixed_run().run(0.1, Observers::new().call(schedule, note))?;
    assert_eq!(ending, Ending::Reached);
    Ok(steps)
}

#[test]
fn each_kind_of_schedule_is_due_when_it_says() {
    let every_step: Vec<_> = (0..=10).collect();
    for (schedule, steps) in [
        (Schedule::every_steps(4), &[0, 4, 8][..]),
        (Schedule::every_time(0.03), &[0, 3, 6, 9]),
        (Schedule::at_times([0.1, 7.0, 0.02, -1.0, 0.02]), &[2, 10]),
        (Schedule::at_times([]), &[]),
        (Schedule::every_wall_time(Duration::ZERO), &every_step),
        (Schedule::every_wall_time(Duration::MAX), &[]),
        (Schedule::every_steps(5).or(Schedule::every_time(0.04)), &[0, 4, 5, 8, 10]),
    ] {
        assert_eq!(due(schedule.clone()).unwrap(), steps, "{schedule:?}");
    }
}

#[test]
fn bad_schedules_are_refused() {
    assert_fails(due(Schedule::every_steps(0)), "at least 1");
    assert_fails(due(Schedule::every_time(-1.0)), "interval is -1.0");
    assert_fails(due(Schedule::every_time(1e-300)), "advance the clock");
    assert_fails(due(Schedule::at_times([f64::NAN])), "time is NaN");
}

#[test]
fn a_stopped_run_saves_its_step_and_goes_on_to_the_same_files() {
    let (expected, folder, mut run) = (Folder::new(), Folder::new(), small_run());
    small_run().run(0.5, &mut writers(&expected)).unwrap();
    let stop = |run: &Run| Ok(if run.steps() == 12 { Next::Stop } else { Next::Continue });
    let ending = run.run(0.5, writers(&folder).call(Schedule::every_steps(1), stop));
    assert_eq!(ending.unwrap(), Ending::Stopped);

    let mut resumed = small_run();
    resumed.load_checkpoint(folder.path("checkpoint.npz")).unwrap();
    assert_eq!(resumed.steps(), 12);
    let ending = resumed.run(0.5, writers(&folder).call(Schedule::every_steps(1), stop));
    assert_eq!(ending.unwrap(), Ending::Reached, "the restored step is not shown again");
    assert_same_files(&folder, &expected);
}

#[test]
fn a_steady_state_stops_the_run_at_conduction() {
    let problem = cell::<f64>([6, 8]).one_fluid().no_flow().conductivity(1.0).build().unwrap();
    let state = State::builder(&problem).build().unwrap();
    let mut run = Simulation::new(problem, state, SchemeKind::II, FixedStep::new(0.01)).unwrap();
    let mut until = |tolerance| {
        run.run(100.0, Observers::new().add(Schedule::every_steps(1), SteadyState::new(tolerance)))
    };
    assert_fails(until(0.0), "tolerance");
    assert_eq!(until(1e-7).unwrap(), Ending::Stopped);
    let linear = Field::from_fn(run.state().grid(), |[_, y]| 2.0 - y);
    assert!((run.state().temperature() - &linear).max_abs() < 1e-7);
}
