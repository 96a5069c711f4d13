//! Checkpoints in `f32`.

use thermophase::prelude::*;

use super::cases::*;

fn build<T: Real>() -> Simulation<T, 2> {
    let problem = lively(unit_box([12, 8], [true, false]));
    let problem = problem.wall(Side::Top, Wall::no_slip().contact_angle(1.2));
    start(problem, SchemeKind::II, ErrorControlledStep::new(1e-3))
}

#[test]
fn a_run_restarts_bit_for_bit_and_only_in_its_own_precision() {
    let (folder, mut unbroken, mut resumed) =
        (tempfile::tempdir().unwrap(), build::<f32>(), build::<f32>());
    let [single, double] = ["single.npz", "double.npz"].map(|name| folder.path().join(name));
    unbroken.run_until(0.1).and_then(|()| unbroken.save_checkpoint(&single)).unwrap();
    resumed.load_checkpoint(&single).unwrap();
    (0..10).for_each(|_| assert_eq!(resumed.step().unwrap(), unbroken.step().unwrap()));
    assert!(resumed.state() == unbroken.state());

    build::<f64>().save_checkpoint(&double).unwrap();
    let refusal = resumed.load_checkpoint(&double).unwrap_err().to_string();
    assert!(refusal.contains("precision f64, but this simulation has f32"), "{refusal}");
}
