//! Seeded randomness, and comparisons that know the scale of the data.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseResult, TestRng, TestRunner};
use thermophase::grid::{Axis, Grid};
use thermophase::solvers::Vector;
use thermophase::strategies::{graded_grids, grids, radial_grids};

pub fn runner() -> TestRunner {
    let config = Config { cases: 64, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::XorShift))
}

/// Tests a property on the same cases in every run.
#[track_caller]
pub fn for_all<S: Strategy>(cases: S, property: impl Fn(S::Value) -> TestCaseResult) {
    if let Err(failure) = runner().run(&cases, property) {
        panic!("{failure}");
    }
}

/// One value of a strategy, the same in every run.
pub fn draw<S: Strategy>(strategy: S) -> S::Value {
    strategy.new_tree(&mut runner()).unwrap().current()
}

/// The largest difference between two fields.
pub fn distance<V: Vector>(a: &V, b: &V) -> f64 {
    a.check_compatible(b).unwrap();
    let mut difference = a.clone();
    difference.combine(1.0, -1.0, b);
    difference.max_abs()
}

pub fn axis(periodic: bool, cells: usize, length: f64) -> Axis {
    if periodic { Axis::periodic(cells, length) } else { Axis::walled(cells, length) }
}

/// Uniform, graded and radial grids.
pub fn any_2d() -> BoxedStrategy<Grid<f64, 2>> {
    prop_oneof![grids(2..=9), graded_grids(2..=9), radial_grids(2..=9)].boxed()
}
