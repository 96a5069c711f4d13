//! A manufactured solution with unequal fluids, and again with tracers and with properties that depend
//! on the state. The sources come from the continuous equations, differentiated numerically here.

use std::{array::from_fn, f64::consts::PI};

use thermophase::{model::ProblemBuilder, prelude::*};

use crate::cases::*;

const GAMMA: [f64; 2] = [2e-3, 0.2];
const CAPACITY: f64 = 0.7;
const CONTRAST: f64 = 0.4;
const VISCOSITY: [f64; 2] = [0.04, 0.01];
const CONDUCTIVITY: [f64; 2] = [0.01, 0.03];
const MOBILITY: [f64; 2] = [3e-3, 1e-3];

/// The name, the solubilities, the diffusivities and the weight of each tracer.
const TRACERS: [(&str, [f64; 2], [f64; 2], f64); 2] =
    [("dye", [1.0; 2], [0.02; 2], -0.3), ("salt", [0.4, 1.5], [0.05, 0.02], 0.5)];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Physics {
    Plain,
    Own,
}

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

fn diffusion(coefficient: impl Fn(Point) -> f64, f: fn(Point) -> f64, p: Point) -> f64 {
    (0..2).map(|a| slope(a, |p| coefficient(p) * slope(a, f, p), p)).sum()
}

fn tracer([x, y, t]: Point) -> f64 {
    0.3 * y + 0.5 * (2.0 * PI * x - t + 0.4).cos() * (1.5 * y + t).sin()
}

/// What multiplies the viscosity and the conductivity, and the weight of a unit of volume.
fn thinning(temperature: f64, shear_rate: f64) -> f64 {
    (1.8 - temperature).exp() * (1.0 + shear_rate * shear_rate).powf(-0.2)
}

fn warming(temperature: f64) -> f64 {
    temperature * temperature / 3.0
}

fn weight(phi: f64, temperature: f64) -> f64 {
    CONTRAST * phi - (temperature - 1.7).powi(2)
}

fn psi(p: Point) -> f64 {
    let phi = phi(p);
    -5.0 * PI * PI * GAMMA[0] * (phi - 0.5) - 2.0 * GAMMA[1] * phi * (1.0 - phi) * (1.0 - 2.0 * phi)
}

fn strain(a: usize, b: usize, p: Point) -> f64 {
    slope(b, |p| velocity(p)[a], p)
}

/// Σ f(a, b) over all pairs of axes.
fn contract(f: impl Fn(usize, usize) -> f64) -> f64 {
    f(0, 0) + f(0, 1) + f(1, 0) + f(1, 1)
}

fn stress(physics: Physics, [a, b]: [usize; 2], p: Point) -> f64 {
    let rate = || contract(|a, b| strain(a, b, p) * (strain(a, b, p) + strain(b, a, p))).sqrt();
    let viscosity = material(VISCOSITY, p)
        * if physics == Physics::Own { thinning(temperature(p), rate()) } else { 1.0 };
    viscosity * (strain(a, b, p) + strain(b, a, p))
        - GAMMA[0] * temperature(p) * slope(a, phi, p) * slope(b, phi, p)
}

fn with_own_physics(problem: ProblemBuilder<f64, 2>) -> ProblemBuilder<f64, 2> {
    let at = |[a, b]: [f64; 2], phi: f64| b + (a - b) * phi;
    let problem = problem
        .viscosity(Property::of_shear_rate(move |phi, t, rate| {
            at(VISCOSITY, phi) * thinning(t, rate)
        }))
        .conductivity(Property::of_temperature(move |phi, t| at(CONDUCTIVITY, phi) * warming(t)))
        .density_contrast(0.0)
        .density_law(weight);
    TRACERS.into_iter().fold(problem, |problem, (name, solubility, diffusivity, weight)| {
        let conductivity = move |p| material(solubility, p) * material(diffusivity, p);
        let source = move |[x, y]: [f64; 2], t: f64| {
            let p = [x, y, t];
            // The solubility is also carried by the diffusion of φ.
            let drift: f64 = (0..2)
                .map(|a| material(MOBILITY, p) * slope(a, psi, p) * slope(a, tracer, p))
                .sum();
            material(solubility, p) * following_the_flow(tracer, p)
                + (solubility[0] - solubility[1]) * drift
                - diffusion(conductivity, tracer, p)
        };
        let inflow =
            move |[x, y]: [f64; 2], t: f64| conductivity([x, y, t]) * slope(1, tracer, [x, y, t]);
        let settings = Tracer::new(Property::per_fluid(diffusivity[0], diffusivity[1]))
            .solubility(solubility[0], solubility[1]);
        let held = Profile::new(|[x, y], t| tracer([x, y, t]));
        problem.tracer(
            name,
            settings
                .weight(weight)
                .source(source)
                .fixed(Side::Bottom, held)
                .flux(Side::Top, inflow),
        )
    })
}

fn solve(physics: Physics, [cells, steps]: [usize; 2], scheme: SchemeKind) -> State<f64, 2> {
    let property = |[a, b]: [f64; 2]| Property::per_fluid(a, b);
    let is_own = physics == Physics::Own;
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
            following_the_flow(phi, [x, y, t])
                + diffusion(|p| material(MOBILITY, p), psi, [x, y, t])
        }))
        .heat_source(Profile::new(move |[x, y], t| {
            let p = [x, y, t];
            let conductivity =
                |p| material(CONDUCTIVITY, p) * if is_own { warming(temperature(p)) } else { 1.0 };
            let work = contract(|a, b| stress(physics, [a, b], p) * strain(a, b, p));
            CAPACITY * following_the_flow(temperature, p)
                - work
                - diffusion(conductivity, temperature, p)
        }))
        .body_force(Profile::new(move |[x, y], t| {
            let p = [x, y, t];
            let of_tracers: f64 =
                TRACERS.iter().map(|it| it.3 * material(it.1, p) * tracer(p)).sum();
            let load = if is_own {
                weight(phi(p), temperature(p)) + of_tracers
            } else {
                CONTRAST * phi(p) - temperature(p)
            };
            from_fn(|a| {
                following_the_flow(|p| velocity(p)[a], p)
                    - (0..2).map(|b| slope(b, |p| stress(physics, [a, b], p), p)).sum::<f64>()
                    + [0.0, load][a]
            })
        }));
    let problem = if is_own { with_own_physics(problem) } else { problem }.build().unwrap();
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
    let state =
        problem.tracer_names().fold(state, |it, name| it.tracer(name, |[x, y]| tracer([x, y, t])));
    state.velocity(|[x, y]| velocity([x, y, t])).build().unwrap()
}

/// Of the distances within two pairs of states, and of those in each tracer if there are any.
fn assert_orders(
    gaps: [[&State<f64, 2>; 2]; 2],
    of_tracer: impl Fn(usize, &str) -> f64,
    context: &str,
) {
    let [coarse, fine] = gaps.map(|[a, b]| distances(a, b));
    assert_second_order(coarse, fine, context);
    if gaps[0][0].tracer("salt").is_ok() {
        let [coarse, fine] = [0, 1].map(|rung| TRACERS.map(|it| of_tracer(rung, it.0)));
        assert_second_order(coarse, fine, context);
    }
}

fn cases() -> impl Iterator<Item = (Physics, SchemeKind)> {
    [Physics::Plain, Physics::Own]
        .into_iter()
        .flat_map(|physics| MAIN.map(|scheme| (physics, scheme)))
}

#[test]
fn converges_to_the_solution_at_second_order() {
    for (physics, scheme) in cases() {
        let ours = [24, 48].map(|cells| solve(physics, [cells, cells / 2], scheme));
        let right = ours
            .each_ref()
            .map(|it| exact(&Problem::builder(it.grid().clone()).build().unwrap(), END));
        let error = |rung: usize, name: &str| {
            (Field::from_fn(ours[rung].grid(), |[x, y]| tracer([x, y, END]))
                - ours[rung].tracer(name).unwrap())
            .norm()
        };
        assert_orders(
            [0, 1].map(|i| [&ours[i], &right[i]]),
            error,
            &format!("{physics:?}, {scheme}"),
        );
    }
}

#[test]
fn converges_at_second_order_in_time_alone() {
    for (physics, scheme) in cases() {
        let states = [32, 64, 128].map(|steps| solve(physics, [12, steps], scheme));
        let gap = |i: usize, name: &str| {
            (states[i].tracer(name).unwrap() - states[i + 1].tracer(name).unwrap()).norm()
        };
        assert_orders(
            [0, 1].map(|i| [&states[i], &states[i + 1]]),
            gap,
            &format!("{physics:?}, {scheme}"),
        );
    }
}
