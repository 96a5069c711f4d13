//! What only a long run shows.

use crate::*;

/// The steps, the output times and the largest pressure after each step, over 5 units of time.
fn outputs_from(origin: f64) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
    let problem = cell::<f64>([12, 8]).build().unwrap();
    let state = drop_in(&problem).time(origin).build().unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::II, FixedStep::new(0.0099999)).unwrap();
    let (mut steps, mut times, mut pressures) = (Vec::new(), Vec::new(), Vec::new());
    let mut observers = Observers::new();
    observers
        .call(Schedule::every_time(0.1), |run: &Run| {
            times.push(run.time());
            Ok(Next::Continue)
        })
        .call(Schedule::every_steps(1), |run| {
            steps.extend(run.report().map(Report::dt));
            pressures.push(run.state().reduced_pressure().max_abs());
            Ok(Next::Continue)
        });
    run.run(origin + 5.0, &mut observers).unwrap();
    drop(observers);
    (steps, times, pressures)
}

#[test]
fn outputs_on_a_long_clock_leave_no_sliver_and_no_spike() {
    // Ten of these steps fall a millionth short of each output.
    for origin in [0.0, 1e6] {
        let (steps, times, pressures) = outputs_from(origin);
        assert_eq!(times.len(), 51);
        for (count, time) in times.iter().enumerate() {
            assert!((time - origin - 0.1 * count as f64).abs() < 1e-9, "{time}");
        }
        assert!(steps.iter().all(|dt| (0.005..0.01).contains(dt)), "{steps:?}");
        for pair in pressures.windows(2) {
            assert!((pair[1] / pair[0] - 1.0).abs() < 0.02, "{pair:?}");
        }
    }
}
