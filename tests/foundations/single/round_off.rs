//! `f32` gives what `f64` does, to its own round-off.

use std::array::from_fn;

use thermophase::prelude::*;
use thermophase::schemes::Iteration;

use super::bdf2::Bdf2;
use super::cases::*;
use super::random::{Draw, for_seeds};

/// Each step may add 4 units of round-off to fields of size 1. Inexact solves may add `slack`.
#[track_caller]
fn assert_close<const D: usize>(
    double: &Simulation<f64, D>,
    single: &Simulation<f32, D>,
    slack: f64,
) {
    let (a, b) = (double.state(), single.state());
    let limit = 4.0 * single.steps() as f64 * f64::from(f32::EPSILON) + slack;
    let gap = |a: Vec<f64>, b: Vec<f32>| {
        a.iter().zip(b).map(|(a, b)| (a - f64::from(b)).abs()).fold(0.0, f64::max)
    };
    let gaps = [
        gap(a.phase().to_vec(), b.phase().to_vec()),
        gap(a.temperature().to_vec(), b.temperature().to_vec()),
        gap(a.velocity().to_vec(), b.velocity().to_vec()),
    ];
    assert!(
        gaps.iter().all(|gap| *gap < limit),
        "{}: {gaps:?} on {}",
        single.scheme_name(),
        a.grid()
    );
}

fn schemes<T: Real, const D: usize>() -> [Box<dyn Scheme<T, D>>; 6] {
    let [a, b, c, d, e] = built_in(Iteration::default());
    [a, b, c, d, e, Box::new(Bdf2)]
}

fn plain_boxes_agree<const D: usize>(cells: usize) {
    for periodic in [[false; D], from_fn(|axis| axis == 0), [true; D]] {
        for (double, single) in schemes().into_iter().zip(schemes()) {
            let step = FixedStep::new(0.02);
            let mut double = start(lively(unit_box([cells; D], periodic)), double, step);
            let mut single = start(lively(unit_box([cells; D], periodic)), single, step);
            double.run_until(0.5).and(single.run_until(0.5)).unwrap();
            assert_close(&double, &single, 0.0);
        }
    }
}

#[test]
fn in_plain_boxes() {
    plain_boxes_agree::<2>(24);
    plain_boxes_agree::<3>(10);
}

fn general_problems_agree<const D: usize>(seed: u64) {
    /// Ten steps, and the sum of their corrections to the extrapolated T and v.
    fn run<T: Real, const D: usize>(seed: u64, scheme: SchemeKind) -> (Simulation<T, D>, f64) {
        let mut draw = Draw::new(seed);
        let problem = draw.general();
        let (mut simulation, mut levels) = (draw.simulation(problem, scheme), Vec::new());
        for _ in 0..10 {
            assert!(budgets(&mut simulation).entropy.production() > 0.0);
            let state = simulation.state();
            levels.push((state.temperature().clone(), state.velocity().clone()));
        }
        let corrections = levels.windows(3).map(|it| {
            let ([t0, t1, t2], [v0, v1, v2]) =
                ([0, 1, 2].map(|i| &it[i].0), [0, 1, 2].map(|i| &it[i].1));
            (t2 - t1 - t1 + t0).max_abs().max((v2 - v1 - v1 + v0).max_abs())
        });
        (simulation, corrections.sum())
    }
    for scheme in MAIN {
        let ((double, corrections), (single, _)) = (run(seed, scheme), run(seed, scheme));
        // No second sweep mends one-pass's Krylov solves, which leave 10√ε of each correction.
        let left = if scheme == SchemeKind::OnePass { 10.0 * f32::EPSILON.sqrt() } else { 0.0 };
        assert_close::<D>(&double, &single, f64::from(left) * corrections);
    }
}

#[test]
fn with_unequal_fluids_wetting_and_any_other_wall() {
    for_seeds(8, general_problems_agree::<2>);
    for_seeds(2, general_problems_agree::<3>);
}

#[test]
fn the_clock_does_not_drift_in_f32() {
    let problem = Problem::builder(unit_box::<f32, 2>([2; 2], [false; 2]))
        .no_flow()
        .one_fluid()
        .build()
        .unwrap();
    let state = State::builder(&problem).build().unwrap();
    let mut simulation =
        Simulation::new(problem, state, OnePass::default(), FixedStep::new(0.001)).unwrap();
    simulation.set_accounting(Accounting::Off);
    (0..100_000).for_each(|_| assert!(simulation.step().is_ok()));
    assert_eq!(simulation.time(), 100.0);
}

#[test]
fn a_long_run_keeps_its_divergence_and_volume() {
    let problem = lively(unit_box::<f32, 2>([16, 12], [true, false]))
        .wall(Side::Bottom, Wall::no_slip().temperature(2.0))
        .wall(Side::Top, Wall::free_slip().temperature(1.0));
    let mut run = start(problem, SchemeKind::II, FixedStep::new(0.02));
    let volume = run.state().phase().integral();
    for _ in 0..10_000 {
        let budgets = budgets(&mut run);
        assert!(budgets.divergence < 1e-5, "{budgets:?}");
        assert!((budgets.volume.value / volume - 1.0).abs() < 1e-5, "{budgets:?}");
    }
    assert!(run.kinetic_energy() > 1e-4, "a fluid at rest would prove nothing");
    assert!((run.time() - 200.0).abs() < 1e-12);
}
