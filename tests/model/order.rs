//! One harness for every scheme, in 2D and 3D, with walls and with periodic axes.

use std::array::from_fn;

use thermophase::Result;
use thermophase::prelude::*;
use thermophase::schemes::Iteration;
use thermophase::simulation::{StepControl, Trial, Verdict};

use crate::bdf2::Bdf2;
use crate::cases::*;

fn schemes<T: Real, const D: usize>(iteration: Iteration) -> [Box<dyn Scheme<T, D>>; 6] {
    [
        Box::new(SchemeI::default().iteration(iteration)),
        Box::new(SchemeII::default().iteration(iteration)),
        Box::new(SchemeIII::new(1e-12).iteration(iteration)),
        Box::new(SchemeII::as_printed().iteration(iteration)),
        Box::new(OnePass::default().iteration(iteration)),
        Box::new(Bdf2),
    ]
}

/// Two steps in turn.
struct InTurn([f64; 2]);

impl StepControl for InTurn {
    fn first_step(&self, _: Option<f64>) -> Result<f64> {
        Ok(self.0[0])
    }

    fn review(&mut self, _: &Trial<'_>) -> Verdict {
        self.0.reverse();
        Verdict::Accept { next: self.0[0] }
    }
}

#[derive(Clone, Copy, Debug)]
struct Case<const D: usize> {
    periodic: [bool; D],
    scheme: usize,
    rayleigh: f64,
}

impl<const D: usize> Case<D> {
    fn all() -> impl Iterator<Item = Self> {
        let ends = [[false; D], from_fn(|axis| axis == 0), [true; D]];
        ends.into_iter()
            .flat_map(|periodic| (0..6).map(move |scheme| Self { periodic, scheme, rayleigh: 2e4 }))
    }

    fn run<T: Real>(self, cells: usize, steps: [f64; 2], end: f64, tolerance: f64) -> State<T, D> {
        let scheme =
            schemes(Iteration::default().tolerance(tolerance)).into_iter().nth(self.scheme);
        let problem = lively(unit_box([cells; D], self.periodic)).rayleigh(self.rayleigh);
        let mut simulation = start(problem, scheme.unwrap(), InTurn(steps));
        simulation.set_accounting(Accounting::Off);
        simulation.run_until(end).unwrap();
        simulation.into_state()
    }
}

fn order_in_time<const D: usize>(cells: usize) {
    for (case, ratio) in Case::<D>::all().flat_map(|case| [(case, 1.0), (case, 2.0)]) {
        let states = [0.008, 0.004, 0.002].map(|dt| case.run(cells, [dt, ratio * dt], 0.48, 1e-11));
        let [coarse, fine] = [0, 1].map(|i| distances(&states[i], &states[i + 1]));
        assert_second_order(coarse, fine, &format!("{case:?}, step ratio {ratio}"));
    }
}

#[test]
fn second_order_in_time_2d() {
    order_in_time::<2>(16);
}

#[test]
fn second_order_in_time_3d() {
    order_in_time::<3>(8);
}

/// Compares each grid with the next finer one, interpolated, which is second order too.
fn order_in_space<const D: usize>(cells: usize, steps: f64, allowed: f64) {
    // Viscous enough that the coarsest grid resolves the layers which grow from the walls.
    for case in Case::<D>::all().map(|case| Case { rayleigh: 1.0, ..case }) {
        let dt = 0.002;
        let states =
            [1, 2, 4].map(|factor| case.run::<f64>(factor * cells, [dt; 2], steps * dt, 1e-9));
        let [coarse, fine] = [0, 1].map(|i| {
            let (grid, finer) = (states[i].grid(), &states[i + 1]);
            let gain = |state: &State<f64, D>| {
                let problem = lively(state.grid().clone()).build().unwrap();
                let first = smooth_state(&problem);
                [state.phase() - first.phase(), state.temperature() - first.temperature()]
            };
            // The change since the start, or interpolating the initial fields would swamp it.
            let (own, other) = (gain(&states[i]), gain(finer));
            let miss = |k: usize| (Field::from_fn(grid, |x| other[k].sample(x)) - &own[k]).norm();
            let velocity = VectorField::from_fn(grid, |x| finer.velocity().sample(x));
            [miss(0), miss(1), (velocity - states[i].velocity()).norm()]
        });
        let orders: [f64; 3] = from_fn(|i| (coarse[i] / fine[i]).log2());
        assert!(orders.iter().all(|order| (order - 2.0).abs() < allowed), "{case:?}: {orders:.2?}");
    }
}

#[test]
fn second_order_in_space_2d() {
    order_in_space::<2>(32, 20.0, 0.15);
}

#[test]
fn second_order_in_space_3d() {
    // Next to walls φ has an h³ error too, which 12 cells leave in sight: its order is 1.7 here,
    // and 1.9 from 32 cells.
    order_in_space::<3>(12, 10.0, 0.35);
}

fn volume_is_kept<const D: usize>(cells: usize) {
    for case in Case::<D>::all() {
        let [start, end] = [0.02, 2.0].map(|end| case.run::<f64>(cells, [0.02; 2], end, 1e-2));
        assert!((end.phase() - start.phase()).norm() > 1e-2);
        assert!((end.phase().integral() - 0.5).abs() < 100.0 * f64::EPSILON / 2.0, "{case:?}");
    }
}

#[test]
fn volume_is_kept_at_a_loose_tolerance() {
    volume_is_kept::<2>(17);
    volume_is_kept::<3>(7);
}

fn precisions_agree<const D: usize>(cells: usize) {
    /// Each step may add a few units of round-off to fields of size 1.
    const STEPS: f64 = 25.0;
    for case in Case::<D>::all() {
        let double = case.run::<f64>(cells, [0.02; 2], STEPS * 0.02, 1e-8);
        let single = case.run::<f32>(cells, [0.02; 2], STEPS * 0.02, 1e-8);
        let gap = |a: Vec<f64>, b: Vec<f32>| {
            a.iter().zip(b).map(|(a, b)| (a - f64::from(b)).abs()).fold(0.0, f64::max)
        };
        let gaps = [
            gap(double.phase().to_vec(), single.phase().to_vec()),
            gap(double.temperature().to_vec(), single.temperature().to_vec()),
            gap(double.velocity().to_vec(), single.velocity().to_vec()),
        ];
        let limit = 4.0 * STEPS * f64::from(f32::EPSILON);
        assert!(gaps.iter().all(|gap| *gap < limit), "{case:?}: {gaps:?}");
    }
}

#[test]
fn f32_is_within_its_precision_of_f64() {
    precisions_agree::<2>(24);
    precisions_agree::<3>(10);
}
