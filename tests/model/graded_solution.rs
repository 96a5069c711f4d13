//! A manufactured solution on smoothly graded grids, in 2D, 3D and (r, z).
//!
//! Its sources come from the continuous equations in Cartesian space, differentiated numerically. A
//! body of revolution is such a solution too, read on the plane y = 0.

use std::{array::from_fn, f64::consts::PI};

use thermophase::prelude::*;

use crate::cases::*;

const GAMMA: [f64; 2] = [2e-3, 0.2];
const CAPACITY: f64 = 0.7;
const VISCOSITY: [f64; 2] = [0.08, 0.03];
const CONDUCTIVITY: [f64; 2] = [0.03, 0.06];
const MOBILITY: f64 = 2e-2;
const END: f64 = 0.1;

/// x, y, z and t.
type Point = [f64; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Plane,
    Solid,
    Round,
}

fn slope(axis: usize, f: impl Fn(Point) -> f64, p: Point) -> f64 {
    let at = |shift: f64| f(from_fn(|a| p[a] + if a == axis { shift } else { 0.0 }));
    (at(4e-4) - at(-4e-4)) / 8e-4
}

impl Shape {
    /// cos πx, cos πx·cos πy or cos πr, with its Laplacian.
    fn wave(self, [x, y, ..]: Point) -> [f64; 2] {
        let cos = |x: f64| (PI * x).cos();
        match (self, x.hypot(y)) {
            (Self::Plane, _) => [cos(x), -PI * PI * cos(x)],
            (Self::Solid, _) => [cos(x) * cos(y), -2.0 * PI * PI * cos(x) * cos(y)],
            (Self::Round, r) => {
                let over_radius = if r == 0.0 { PI } else { (PI * r).sin() / r };
                [cos(r), -PI * (PI * cos(r) + over_radius)]
            }
        }
    }

    /// Neither φ nor ψ has a slope on a wall.
    fn phi_and_psi(self, p @ [x, y, z, t]: Point) -> [f64; 2] {
        let ([wave, bend], size, cos) = (self.wave(p), 0.3 * (1.0 - 2.0 * t), (PI * z).cos());
        let (mut phi, mut laplacian) =
            (0.5 + size * wave * cos, size * cos * (bend - PI * PI * wave));
        if self == Self::Round {
            // The slope of Δcos πr on the outer wall is π², and this takes it away.
            let rest = 1.0 - x * x - y * y;
            let (patch, bend) = (rest.powi(3), 24.0 * rest * (1.0 - rest) - 12.0 * rest * rest);
            phi += PI * PI / 48.0 * size * cos * patch;
            laplacian += PI * PI / 48.0 * size * cos * (bend - PI * PI * patch);
        }
        [phi, GAMMA[0] * laplacian - 2.0 * GAMMA[1] * phi * (1.0 - phi) * (1.0 - 2.0 * phi)]
    }

    fn phi(self, p: Point) -> f64 {
        self.phi_and_psi(p)[0]
    }

    fn temperature(self, p @ [.., z, t]: Point) -> f64 {
        2.0 - 0.5 * z + 0.3 * self.wave(p)[0] * (2.0 * z + 3.0 * t).sin()
    }

    fn velocity(self, [x, y, z, t]: Point) -> [f64; 3] {
        let hump = |x: f64| [(PI * x).sin().powi(2), PI * (2.0 * PI * x).sin()];
        let ([up, up_slope], size) = (hump(z), 0.1 * (2.0 * t).cos());
        if self == Self::Round {
            let rest = 1.0 - x * x - y * y;
            let outward = -rest * rest * up_slope;
            return [x * outward, y * outward, (6.0 * rest - 4.0) * rest * up]
                .map(|it| 2.0 * size * it);
        }
        let ([along, along_slope], [across, across_slope]) =
            (hump(x), if self == Self::Solid { hump(y) } else { [1.0, 0.0] });
        let v = if self == Self::Solid { 0.5 * along * across * up_slope } else { 0.0 };
        [along * across * up_slope, v, -(along_slope * across + 0.5 * along * across_slope) * up]
            .map(|it| size * it)
    }

    fn material(self, [a, b]: [f64; 2], p: Point) -> f64 {
        b + (a - b) * self.phi(p)
    }

    fn following(self, f: impl Fn(Point) -> f64 + Copy, p: Point) -> f64 {
        slope(3, f, p) + (0..3).map(|a| self.velocity(p)[a] * slope(a, f, p)).sum::<f64>()
    }

    fn diffusion(self, k: [f64; 2], f: impl Fn(Point) -> f64 + Copy, p: Point) -> f64 {
        (0..3).map(|a| slope(a, |p| self.material(k, p) * slope(a, f, p), p)).sum()
    }

    fn strain(self, a: usize, b: usize, p: Point) -> f64 {
        slope(b, |p| self.velocity(p)[a], p)
    }

    fn stress(self, a: usize, b: usize, p: Point) -> f64 {
        let steepness = |axis| slope(axis, |p| self.phi(p), p);
        self.material(VISCOSITY, p) * (self.strain(a, b, p) + self.strain(b, a, p))
            - GAMMA[0] * self.temperature(p) * steepness(a) * steepness(b)
    }
}

fn point<const D: usize>(x: [f64; D], t: f64) -> Point {
    [x[0], if D == 3 { x[1] } else { 0.0 }, x[D - 1], t]
}

fn components<const D: usize>(of: impl Fn(usize) -> f64) -> [f64; D] {
    from_fn(|a| of(if a == D - 1 { 2 } else { a }))
}

/// The errors of φ, T and v, in L² and then at their largest.
fn errors<const D: usize>(it: Shape, cells: usize, scheme: SchemeKind) -> [f64; 6] {
    let axes = from_fn(|a| {
        let bend = |s: f64| s + [0.3, -0.25, 0.35][a] * s * (s - 1.0);
        let axis = Axis::from_faces((0..=cells).map(|i| bend(i as f64 / cells as f64)));
        if a == 0 && it == Shape::Round { axis.radial() } else { axis }
    });
    let (grid, property) =
        (Grid::<f64, D>::new(axes).unwrap(), |[a, b]: [f64; 2]| Property::per_fluid(a, b));
    let held = Wall::no_slip().temperature(Profile::new(move |x, t| it.temperature(point(x, t))));
    let problem = grid
        .walls()
        .fold(Problem::builder(grid), |all, side| all.wall(side, held.clone()))
        .interface(GAMMA[0], GAMMA[1])
        .heat_capacity(CAPACITY)
        .viscosity(property(VISCOSITY))
        .conductivity(property(CONDUCTIVITY))
        .mobility(MOBILITY)
        .gravity([0.0; D])
        .phase_source(Profile::new(move |x, t| {
            let p = point(x, t);
            it.following(|p| it.phi(p), p)
                + it.diffusion([MOBILITY; 2], |p| it.phi_and_psi(p)[1], p)
        }))
        .heat_source(Profile::new(move |x, t| {
            let (p, temperature) = (point(x, t), |p| it.temperature(p));
            let work: f64 =
                (0..9).map(|k| it.stress(k / 3, k % 3, p) * it.strain(k / 3, k % 3, p)).sum();
            CAPACITY * it.following(temperature, p)
                - work
                - it.diffusion(CONDUCTIVITY, temperature, p)
        }))
        .body_force(Profile::new(move |x, t| {
            let p = point(x, t);
            let pull = |a| (0..3).map(|b| slope(b, |p| it.stress(a, b, p), p)).sum::<f64>();
            components(|a| it.following(|p| it.velocity(p)[a], p) - pull(a))
        }))
        .build()
        .unwrap();
    let exact = |t| {
        let state = State::builder(&problem).phase(|x| it.phi(point(x, t)));
        let state = state.temperature(|x| it.temperature(point(x, t)));
        state.velocity(|x| components(|a| it.velocity(point(x, t))[a])).build().unwrap()
    };
    let step = FixedStep::new(END / (cells / 4) as f64);
    let mut run = Simulation::new(problem.clone(), exact(0.0), scheme, step).unwrap();
    run.run_until(END).unwrap();
    let (ours, exact) = (run.state(), exact(END));
    let [phase, temperature, velocity] = distances(ours, &exact);
    let largest = [ours.phase() - exact.phase(), ours.temperature() - exact.temperature()]
        .map(|it| it.max_abs());
    [
        phase,
        temperature,
        velocity,
        largest[0],
        largest[1],
        (ours.velocity() - exact.velocity()).max_abs(),
    ]
}

/// The largest errors count too, since L² gives the axis little weight. They lie in thin layers on
/// the walls, and reach their order on finer grids.
fn assert_orders<const D: usize>(shape: Shape, cells: usize, scheme: SchemeKind, least: [f64; 2]) {
    let [coarse, fine] = [cells, 2 * cells].map(|cells| errors::<D>(shape, cells, scheme));
    let orders: [f64; 6] = from_fn(|i| (coarse[i] / fine[i]).log2());
    println!("{shape:?}, {scheme}: {orders:.2?}");
    assert!((0..6).all(|i| orders[i] > least[i / 3]));
}

#[test]
fn converges_at_second_order_on_coarse_grids() {
    for scheme in MAIN {
        assert_orders::<2>(Shape::Plane, 24, scheme, [1.8, 1.5]);
        assert_orders::<2>(Shape::Round, 24, scheme, [1.8, 1.5]);
    }
    assert_orders::<3>(Shape::Solid, 8, SchemeKind::II, [1.5, 1.0]);
}

#[test]
#[ignore = "takes minutes"]
fn converges_at_second_order_on_fine_grids() {
    assert_orders::<2>(Shape::Plane, 96, SchemeKind::II, [1.97, 1.9]);
    assert_orders::<2>(Shape::Round, 96, SchemeKind::II, [1.97, 1.9]);
    assert_orders::<3>(Shape::Solid, 24, SchemeKind::II, [1.9, 1.6]);
}
