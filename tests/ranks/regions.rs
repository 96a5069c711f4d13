//! The bodies of a fluid are the same, and in the same order, on any ranks.

use std::{array::from_fn, f64::consts::TAU};

use crate::*;

/// Returns the number of bodies of fluid A.
fn compare<const D: usize>(grids: [Grid<f64, D>; 2], phase: impl Fn([f64; D]) -> f64) -> usize {
    let [whole, shared] = grids.map(|grid| {
        let problem = Problem::builder(grid).build().unwrap();
        let state = State::builder(&problem).phase(&phase).build().unwrap();
        let measured = Diagnostics::new(&problem, &state).unwrap();
        [Fluid::A, Fluid::B].map(|fluid| measured.regions(fluid))
    });
    assert_prints_alike(&whole, &shared, 1e-10);
    shared[0].len()
}

fn compare_all<const D: usize>(ranks: &Ranks) {
    for seed in 0..8 {
        let grids = twins(seed, ranks).map(|mut it| it.grid::<f64, D>());
        assert!(compare(grids, |x| 0.35 + 0.3 * shapes::noise::<f64, D>(seed)(x)) > 0);
    }
    // These drops are equal, and lie across every seam.
    let grids = twins(0, ranks).map(|it| it.share(from_fn(|_| Axis::periodic(18, 3.0))));
    let lattice = |x: [f64; D]| x.iter().map(|x| 0.5 + 0.5 * (TAU * x - 0.3).cos()).product();
    assert_eq!(compare(grids.clone(), lattice), 3usize.pow(D as u32));
    assert_eq!(compare(grids, |_| 0.0), 0);
}

#[test]
fn bodies_match_one_process() {
    on_ranks(&COUNTS, |ranks, _| {
        compare_all::<2>(ranks);
        compare_all::<3>(ranks);
    });
}
