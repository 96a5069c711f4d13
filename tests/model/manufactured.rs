//! A manufactured solution with unequal fluids. The sources come from the continuous equations,
//! differentiated numerically here.

use std::{array::from_fn, f64::consts::PI};

use thermophase::prelude::*;

use crate::cases::*;

const GAMMA: [f64; 2] = [2e-3, 0.2];
const CAPACITY: f64 = 0.7;
const CONTRAST: f64 = 0.4;
const VISCOSITY: [f64; 2] = [0.04, 0.01];
const CONDUCTIVITY: [f64; 2] = [0.01, 0.03];
const MOBILITY: [f64; 2] = [3e-3, 1e-3];

/// x, y and t.
type Point = [f64; 3];

fn phi([x, y, t]: Point) -> f64 {
    0.5 + 0.4 * (2.0 * PI * x - 2.0 * t).cos() * (PI * y).cos()
}

fn temperature([x, y, t]: Point) -> f64 {
    2.0 - 0.5 * y + 0.3 * (2.0 * PI * x + 3.0 * t).sin() * (2.0 * y).cos()
}

fn velocity([x, y, t]: Point) -> [f64; 2] {
    let (size, angle) = (0.3 * (2.0 * t).cos(), 2.0 * PI * x + 1.0);
    [size * angle.sin() * (2.0 * PI * y).sin() / 2.0, -size * angle.cos() * (PI * y).sin().powi(2)]
}

fn slope(axis: usize, f: impl Fn(Point) -> f64, p: Point) -> f64 {
    let at = |shift: f64| f(from_fn(|a| p[a] + if a == axis { shift } else { 0.0 }));
    (at(1e-4) - at(-1e-4)) / 2e-4
}

fn material([a, b]: [f64; 2], p: Point) -> f64 {
    b + (a - b) * phi(p)
}

fn following_the_flow(f: impl Fn(Point) -> f64 + Copy, p: Point) -> f64 {
    slope(2, f, p) + (0..2).map(|a| velocity(p)[a] * slope(a, f, p)).sum::<f64>()
}

fn diffusion(coefficient: [f64; 2], f: fn(Point) -> f64, p: Point) -> f64 {
    (0..2).map(|a| slope(a, |p| material(coefficient, p) * slope(a, f, p), p)).sum()
}

fn psi(p: Point) -> f64 {
    let phi = phi(p);
    -5.0 * PI * PI * GAMMA[0] * (phi - 0.5) - 2.0 * GAMMA[1] * phi * (1.0 - phi) * (1.0 - 2.0 * phi)
}

fn strain(a: usize, b: usize, p: Point) -> f64 {
    slope(b, |p| velocity(p)[a], p)
}

fn stress(a: usize, b: usize, p: Point) -> f64 {
    material(VISCOSITY, p) * (strain(a, b, p) + strain(b, a, p))
        - GAMMA[0] * temperature(p) * slope(a, phi, p) * slope(b, phi, p)
}

fn solve(cells: usize, steps: usize, scheme: SchemeKind) -> State<f64, 2> {
    let property = |[a, b]: [f64; 2]| Property::per_fluid(a, b);
    let held = || Wall::no_slip().temperature(Profile::new(|[x, y], t| temperature([x, y, t])));
    let problem = Problem::builder(unit_box([cells; 2], [true, false]))
        .interface(GAMMA[0], GAMMA[1])
        .heat_capacity(CAPACITY)
        .density_contrast(CONTRAST)
        .viscosity(property(VISCOSITY))
        .conductivity(property(CONDUCTIVITY))
        .mobility(property(MOBILITY))
        .wall(Side::Bottom, held())
        .wall(Side::Top, held())
        .phase_source(Profile::new(|[x, y], t| {
            following_the_flow(phi, [x, y, t]) + diffusion(MOBILITY, psi, [x, y, t])
        }))
        .heat_source(Profile::new(|[x, y], t| {
            let p = [x, y, t];
            let work: f64 = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .map(|(a, b)| stress(a, b, p) * strain(a, b, p))
                .iter()
                .sum();
            CAPACITY * following_the_flow(temperature, p)
                - work
                - diffusion(CONDUCTIVITY, temperature, p)
        }))
        .body_force(Profile::new(|[x, y], t| {
            let p = [x, y, t];
            let lift = [0.0, temperature(p) - CONTRAST * phi(p)];
            from_fn(|a| {
                following_the_flow(|p| velocity(p)[a], p)
                    - (0..2).map(|b| slope(b, |p| stress(a, b, p), p)).sum::<f64>()
                    - lift[a]
            })
        }))
        .build()
        .unwrap();
    let state = exact(&problem, 0.0);
    let mut simulation =
        Simulation::new(problem, state, scheme, FixedStep::new(END / steps as f64)).unwrap();
    simulation.run_until(END).unwrap();
    simulation.into_state()
}

const END: f64 = 0.2;

fn exact(problem: &Problem<f64, 2>, t: f64) -> State<f64, 2> {
    let state = State::builder(problem)
        .phase(|[x, y]| phi([x, y, t]))
        .temperature(|[x, y]| temperature([x, y, t]));
    state.velocity(|[x, y]| velocity([x, y, t])).build().unwrap()
}

#[test]
fn converges_to_the_solution_at_second_order() {
    for scheme in MAIN {
        let [coarse, fine] = [24, 48].map(|cells| {
            let state = solve(cells, cells / 2, scheme);
            distances(&state, &exact(&Problem::builder(state.grid().clone()).build().unwrap(), END))
        });
        assert_second_order(coarse, fine, &scheme.to_string());
    }
}

#[test]
fn converges_at_second_order_in_time_alone() {
    for scheme in MAIN {
        let states = [32, 64, 128].map(|steps| solve(12, steps, scheme));
        let [coarse, fine] = [0, 1].map(|i| distances(&states[i], &states[i + 1]));
        assert_second_order(coarse, fine, &scheme.to_string());
    }
}
