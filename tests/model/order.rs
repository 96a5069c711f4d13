//! One harness for every scheme, in 2D and 3D, with walls and with periodic axes.

use std::array::from_fn;

use thermophase::Result;
use thermophase::prelude::*;
use thermophase::schemes::Iteration;
use thermophase::simulation::{StepControl, Trial, Verdict};

use crate::bdf2::Bdf2;
use crate::cases::*;

fn schemes<const D: usize>(iteration: Iteration) -> impl Iterator<Item = Box<dyn Scheme<f64, D>>> {
    built_in(iteration).into_iter().chain([Box::new(Bdf2) as _])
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
    mobility: f64,
}

impl<const D: usize> Case<D> {
    fn all() -> impl Iterator<Item = Self> {
        let ends = [[false; D], from_fn(|axis| axis == 0), [true; D]];
        ends.into_iter().flat_map(|periodic| {
            (0..6).map(move |scheme| Self { periodic, scheme, rayleigh: 2e4, mobility: 1e-3 })
        })
    }

    fn run(self, cells: usize, steps: [f64; 2], end: f64, tolerance: f64) -> State<f64, D> {
        let scheme = schemes(Iteration::default().tolerance(tolerance)).nth(self.scheme);
        let problem = lively(unit_box([cells; D], self.periodic))
            .rayleigh(self.rayleigh)
            .mobility(self.mobility);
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

/// The orders of φ, T and v on each pair of a ladder of grids. Each grid is compared with the next
/// finer one, interpolated, which is second order too.
fn orders_in_space<const D: usize>(case: Case<D>, ladder: &[usize]) -> Vec<[f64; 3]> {
    // Viscous enough that the coarsest grid resolves the layers which grow from the walls.
    let (case, dt) = (Case { rayleigh: 1.0, ..case }, 0.002);
    let states: Vec<_> = ladder.iter().map(|&n| case.run(n, [dt; 2], 10.0 * dt, 1e-9)).collect();
    // The change since the start, or interpolating the initial fields would swamp it.
    let gain = |state: &State<f64, D>| {
        let first = smooth_state(&lively(state.grid().clone()).build().unwrap());
        [state.phase() - first.phase(), state.temperature() - first.temperature()]
    };
    let misses = states.windows(2).map(|pair| {
        let (grid, own, other) = (pair[0].grid(), gain(&pair[0]), gain(&pair[1]));
        let miss = |k: usize| (Field::from_fn(grid, |x| other[k].sample(x)) - &own[k]).norm();
        let velocity = VectorField::from_fn(grid, |x| pair[1].velocity().sample(x));
        [miss(0), miss(1), (velocity - pair[0].velocity()).norm()]
    });
    let misses: Vec<_> = misses.collect();
    misses.windows(2).map(|pair| from_fn(|i| (pair[0][i] / pair[1][i]).log2())).collect()
}

fn is_near_2(orders: &[f64]) -> bool {
    orders.iter().all(|order| (order - 2.0).abs() < 0.15)
}

#[test]
fn second_order_in_space_2d() {
    for case in Case::<2>::all() {
        let orders = orders_in_space(case, &[32, 64, 128])[0];
        assert!(is_near_2(&orders), "{case:?}: {orders:.2?}");
    }
}

/// The schemes share their terms, so each takes one kind of box.
#[test]
fn second_order_in_space_3d() {
    for case in Case::<3>::all()
        .enumerate()
        .filter(|(rank, case)| rank / 6 == case.scheme % 3)
        .map(|it| it.1)
    {
        // Between walls, so mobile that these grids resolve the layer of the next test.
        let mobility = if case.periodic == [true; 3] { case.mobility } else { 0.1 };
        let orders = orders_in_space(Case { mobility, ..case }, &[12, 24, 48])[0];
        assert!(is_near_2(&orders), "{case:?}: {orders:.2?}");
    }
}

/// Flow along a no-slip wall gives ∂φ/∂t a slope there, which the wall's condition forbids. That
/// grows a layer (M·γ₁·t)^¼ thick, here 0.014, and φ shows its order only once that is resolved.
#[test]
#[ignore = "takes a minute"]
fn the_order_between_walls_tends_to_2_as_their_layer_is_resolved() {
    fn of_phase<const D: usize>(mobility: f64, ladder: &[usize]) -> Vec<f64> {
        let case = Case { periodic: [false; D], scheme: 1, rayleigh: 1.0, mobility };
        orders_in_space(case, ladder).iter().map(|orders| orders[0]).collect()
    }
    let finer = of_phase::<2>(1e-3, &[12, 24, 48, 96, 192, 384]);
    let thicker = [1e-3, 1e-2, 1e-1].map(|it| of_phase::<3>(it, &[24, 48, 96])[0]).to_vec();
    for orders in [finer, thicker] {
        println!("{orders:.3?}");
        assert!(orders.is_sorted() && (orders[orders.len() - 1] - 2.0).abs() < 0.03);
    }
}

fn volume_is_kept<const D: usize>(cells: usize) {
    for case in Case::<D>::all() {
        let [start, end] = [0.02, 2.0].map(|end| case.run(cells, [0.02; 2], end, 1e-2));
        assert!((end.phase() - start.phase()).norm() > 1e-2);
        assert!((end.phase().integral() - 0.5).abs() < 100.0 * f64::EPSILON / 2.0, "{case:?}");
    }
}

#[test]
fn volume_is_kept_at_a_loose_tolerance() {
    volume_is_kept::<2>(17);
    volume_is_kept::<3>(7);
}
