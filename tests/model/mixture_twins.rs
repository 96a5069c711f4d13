//! The readable twins of a mixture's kernels, in a uniform periodic box.
//!
//! Every quantity is held as a field of cells: a face or an edge belongs to the cell above it. The
//! budgets in `recomputed.rs` hold the same kernels on walls and graded grids.

#![allow(non_snake_case, reason = "the paper tells A from a and D from d by case")]

use std::array::from_fn;
use std::f64::consts::TAU;

use thermophase::model::Rates;
use thermophase::prelude::*;

use crate::random::{Draw, for_seeds};

const ZETA: f64 = 0.01;
const SPACING: f64 = 0.1;
const ROOM: f64 = 1.5;

/// Q′(ϑ).
fn steepness(order: f64) -> f64 {
    ZETA + 6.0 * (1.0 - ZETA) * (order * (1.0 - order)).abs()
}

/// Q(ϑ).
fn fraction_of(order: f64) -> f64 {
    let cubic = order * order * (3.0 - 2.0 * order);
    let rising = match order {
        ..0.0 => -cubic,
        1.0.. => 2.0 - cubic,
        _ => cubic,
    };
    ZETA * order + (1.0 - ZETA) * rising
}

/// Its inverse, by bisection.
pub fn order_of(fraction: f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| match (low + high) / 2.0 {
        middle if fraction_of(middle) < fraction => [middle, high],
        middle => [low, middle],
    };
    (0..64).fold([-1.0, 2.0], halve)[1]
}

type Cells<const N: usize> = Field<f64, N>;
type Vector<const N: usize> = [Cells<N>; N];

/// The values `by` cells further along an axis.
fn shifted<const N: usize>(axis: usize, field: &Cells<N>, by: isize) -> Cells<N> {
    let (count, mut out) = (field.grid().cells()[axis] as isize, field.clone());
    for cell in field.indices() {
        let mut other = cell;
        other[axis] = (cell[axis] as isize + by).rem_euclid(count) as usize;
        out[cell] = field[other];
    }
    out
}

fn A<const N: usize>(axis: usize, field: &Cells<N>) -> Cells<N> {
    (field + shifted(axis, field, -1)) / 2.0
}

fn a<const N: usize>(axis: usize, field: &Cells<N>) -> Cells<N> {
    (field + shifted(axis, field, 1)) / 2.0
}

fn D<const N: usize>(axis: usize, field: &Cells<N>) -> Cells<N> {
    (field - shifted(axis, field, -1)) / SPACING
}

fn d<const N: usize>(axis: usize, field: &Cells<N>) -> Cells<N> {
    (shifted(axis, field, 1) - field) / SPACING
}

fn sum<const N: usize>(term: impl Fn(usize) -> Cells<N>) -> Cells<N> {
    (1..N).fold(term(0), |total, axis| total + term(axis))
}

/// A sum over the axes other than `i`.
fn across<const N: usize>(i: usize, term: impl Fn(usize) -> Cells<N>) -> Cells<N> {
    sum(|j| term(j) * f64::from(i != j))
}

fn div<const N: usize>(flux: impl Fn(usize) -> Cells<N>) -> Cells<N> {
    sum(|i| d(i, &flux(i)))
}

fn larger<const N: usize>(first: &Cells<N>, second: &Cells<N>) -> Cells<N> {
    (first + second + (first - second).map(f64::abs)) / 2.0
}

/// What the damping adds to `physical` on the links below each value, or above it if `by` is 1.
fn damping<const N: usize>(
    (axis, by): (usize, isize),
    values: &Cells<N>,
    [flux, physical]: [&Cells<N>; 2],
) -> Cells<N> {
    let (below, above) = (D(axis, values), d(axis, values));
    let roughness =
        ((&above - &below) / (above.map(f64::abs) + below.map(f64::abs))).map(|it| it * it);
    let rougher = larger(&roughness, &shifted(axis, &roughness, by));
    larger(&(rougher * flux.map(f64::abs) * (SPACING / 2.0)), physical) - physical
}

/// Each pair holds a value in fluid A and in fluid B.
struct Fluids {
    density: [f64; 2],
    viscosity: [f64; 2],
    capacity: [f64; 2],
    conductivity: [f64; 2],
    expansion: [f64; 2],
    interface: Interface,
    /// β, with Λ = 1 at [`ROOM`].
    slope: f64,
    /// That of fluids that dissolve.
    mobility: Option<f64>,
}

fn linear<const N: usize>([of_a, of_b]: [f64; 2], phase: &Cells<N>) -> Cells<N> {
    of_b + (of_a - of_b) * phase
}

/// The interface of a state.
struct Layer<'a, const N: usize> {
    fluids: &'a Fluids,
    phase: &'a Cells<N>,
    order: Cells<N>,
    psi: Cells<N>,
    normal: Vector<N>,
    /// φ_f.
    carried: Vector<N>,
}

impl<'a, const N: usize> Layer<'a, N> {
    fn new(fluids: &'a Fluids, phase: &'a Cells<N>) -> Self {
        let (interface, dissolves) = (fluids.interface, fluids.mobility.is_some());
        let order = phase.map(|it| if dissolves { it } else { order_of(it) });
        let bulk = order.map(|it| 2.0 * it * (1.0 - it) * (1.0 - 2.0 * it));
        let psi = (interface.gradient_coefficient() * div(|i| D(i, &order))
            - interface.bulk_coefficient() * bulk)
            / order.map(|it| if dissolves { 1.0 } else { steepness(it) });
        let slope: Vector<N> = from_fn(|i| a(i, &D(i, &order)));
        let length = sum(|i| &slope[i] * &slope[i]) + (0.02 / interface.width()).powi(2);
        let normal = slope.map(|it| it / length.map(f64::sqrt));
        let carried = from_fn(|i| {
            let bend = |field: &Cells<N>| d(i, &D(i, field)) * SPACING.powi(2);
            A(i, &(phase - bend(phase) / 6.0 + bend(&bend(phase)) / 30.0))
        });
        Self { fluids, phase, order, psi, normal, carried }
    }

    fn is_immiscible(&self) -> f64 {
        f64::from(self.fluids.mobility.is_none())
    }

    /// J, and J·Dψ in the cells.
    fn diffusion(&self) -> (Vector<N>, Cells<N>) {
        let Fluids { interface, viscosity, density, mobility, .. } = self.fluids;
        if let Some(mobility) = mobility {
            let flux: Vector<N> = from_fn(|i| *mobility * D(i, &self.psi));
            let loss = sum(|i| a(i, &(&flux[i] * D(i, &self.psi))));
            return (flux, loss);
        }
        let (eta, rho, w) =
            (viscosity[0].max(viscosity[1]), density[0].max(density[1]), interface.width());
        let inertia = (rho * interface.tension() * w).sqrt();
        let (M_n, M_t) =
            (w * w / (4.0 * eta + inertia / 20.0), w * w / (10.0 * eta + 5.0 * inertia));
        let s = self.order.map(steepness);
        let r: Vector<N> = from_fn(|i| (&s * shifted(i, &s, -1)).map(f64::sqrt) / steepness(0.5));
        let slope: Vector<N> = from_fn(|i| &r[i] * D(i, &self.psi));
        let g = sum(|i| &self.normal[i] * a(i, &slope[i]));
        (
            from_fn(|i| &r[i] * (M_t * &slope[i] + A(i, &(M_n * &self.normal[i] * &g)))),
            M_t * sum(|i| a(i, &(&slope[i] * &slope[i]))) + M_n * &g * &g,
        )
    }

    /// P·b, for a vector in the cells.
    fn along(&self, vector: Vector<N>) -> Vector<N> {
        let normal_part = sum(|i| &self.normal[i] * &vector[i]);
        from_fn(|i| &vector[i] - &self.normal[i] * &normal_part)
    }

    /// G·b, for a vector on the faces.
    fn tension(&self, b: &Vector<N>) -> Vector<N> {
        let (gamma, slope) = (self.fluids.interface.gradient_coefficient(), |i| D(i, &self.order));
        let bulk = self.order.map(|it| (it * (1.0 - it)).powi(2));
        let f = self.fluids.interface.bulk_coefficient() * bulk
            + gamma / 2.0 * sum(|i| a(i, &(slope(i) * slope(i))));
        from_fn(|i| {
            let shear = across(i, |j| a(j, &(A(j, &slope(i)) * A(i, &slope(j)) * A(i, &b[j]))));
            (A(i, &f) - gamma * slope(i) * slope(i)) * &b[i] - gamma * shear
        })
    }

    /// λ.
    fn contrast(&self) -> f64 {
        (self.fluids.viscosity[1] / self.fluids.viscosity[0]).clamp(1.0 / 60.0, 60.0)
    }

    /// σ₁(φ − H).
    fn lead(&self) -> Cells<N> {
        let viscous =
            self.phase * self.contrast() / (self.phase * self.contrast() + 1.0 - self.phase);
        (self.phase - viscous) * (self.fluids.interface.tension() * self.is_immiscible())
    }

    /// η in the cells, or on the edges of two axes.
    fn viscosity(&self, edge: Option<[usize; 2]>) -> Cells<N> {
        let (lambda, n) = (self.contrast(), &self.normal);
        let R = 1.0 + self.phase * (1.0 - self.phase) * ((1.0 - lambda).powi(2) / lambda);
        let slant = |i: usize, j: usize| 4.0 * &n[i] * &n[i] * &n[j] * &n[j];
        let power = match edge {
            None => sum(|i| across(i, |j| slant(i, j))).map(|it| (it / 2.0).min(1.0)),
            Some([i, j]) => 1.0 - slant(i, j),
        };
        let own = linear(self.fluids.viscosity, self.phase)
            / (power * R.map(f64::ln) * self.is_immiscible()).map(f64::exp);
        edge.map_or(own.clone(), |[i, j]| 1.0 / A(i, &A(j, &(1.0 / &own))))
    }
}

/// The rates of φ, of T, and of v before any pressure, and the heat of the flow's damping.
fn twin<const N: usize>(
    (fluids, gravity): (&Fluids, [f64; N]),
    [phase, T]: [&Cells<N>; 2],
    v: &Vector<N>,
) -> ([Cells<N>; 2], Vector<N>, f64) {
    let layer = Layer::new(fluids, phase);
    let (Layer { psi, carried, normal: n, .. }, is_immiscible) = (&layer, layer.is_immiscible());
    let (J, diffusion_loss) = layer.diffusion();
    let transport = div(|i| &carried[i] * &v[i]);
    let flux = |it: [f64; 2]| -> Vector<N> {
        from_fn(|i| linear(it, &carried[i]) * &v[i] + (it[0] - it[1]) * &J[i])
    };
    let (mass_flux, capacity_flux) = (flux(fluids.density), flux(fluids.capacity));

    // Capillarity, with the Marangoni force and its shift.
    let (alpha, beta) = (1.0 - fluids.slope * ROOM, fluids.slope);
    let (Lambda, lead) = (alpha + beta * T, layer.lead());
    let (pull, marangoni) = (&Lambda * psi, layer.tension(&from_fn(|i| D(i, &Lambda))));
    let lighter = f64::from(fluids.density[0] < fluids.density[1]);
    let unforced = is_immiscible * phase + (1.0 - is_immiscible) * lighter;
    let t = layer.along(from_fn(|i| a(i, &D(i, &Lambda)))).map(|it| it * &lead);
    let shift = |i: usize| {
        let shear = across(i, |j| d(j, &A(i, &A(j, &(&n[i] * &t[j] + &n[j] * &t[i])))));
        -D(i, &(2.0 * &n[i] * &t[i])) - shear
    };
    let capillary = |i: usize| {
        &carried[i] * D(i, &pull) - D(i, &(&unforced * &pull)) + &marangoni[i] + shift(i)
    };
    let shear_rate = |i: usize, j: usize| D(j, &v[i]) + D(i, &v[j]);
    let traction = layer.along(from_fn(|i| {
        2.0 * &n[i] * d(i, &v[i]) + across(i, |j| &n[j] * a(i, &a(j, &shear_rate(i, j))))
    }));
    let stretched = layer.tension(v);
    let W = psi * &transport + div(|i| &stretched[i] + A(i, &(&lead * &traction[i])));

    // Friction, and what is added to it on coarse cells.
    let (in_cells, on_edges) = (layer.viscosity(None), |i, j| layer.viscosity(Some([i, j])));
    let normal_damping =
        |i: usize| is_immiscible * damping((i, 1), &v[i], [&a(i, &mass_flux[i]), &in_cells]);
    let shear_damping = |i: usize, j: usize| {
        is_immiscible * damping((j, -1), &v[i], [&A(i, &mass_flux[j]), &on_edges(i, j)])
    };
    let viscous = |i: usize| {
        let shear = |j| on_edges(i, j) * shear_rate(i, j) + shear_damping(i, j) * D(j, &v[i]);
        D(i, &((2.0 * &in_cells + normal_damping(i)) * d(i, &v[i])))
            + across(i, |j| d(j, &shear(j)))
    };
    let square = |field: Cells<N>| &field * &field;
    let friction = sum(|i| {
        let shear = across(i, |j| a(i, &a(j, &(on_edges(i, j) * square(shear_rate(i, j))))));
        2.0 * &in_cells * square(d(i, &v[i])) + shear / 2.0
    });
    let damped = sum(|i| {
        let shear = across(i, |j| a(i, &a(j, &(shear_damping(i, j) * square(D(j, &v[i]))))));
        normal_damping(i) * square(d(i, &v[i])) + shear
    });

    let density = linear(fluids.density, phase);
    let lift = linear([0, 1].map(|i| fluids.density[i] * fluids.expansion[i]), phase);
    let weight = &density - lift * (T - ROOM);
    let acceleration = from_fn(|i| {
        let inertia = A(i, &(a(i, &mass_flux[i]) * d(i, &v[i])))
            + across(i, |j| a(j, &(A(i, &mass_flux[j]) * D(j, &v[i]))));
        let buoyancy = (A(i, &weight) - weight.mean()) * gravity[i];
        (capillary(i) + viscous(i) + buoyancy - inertia) / A(i, &density)
    });

    // Conduction is in series across an immiscible layer, and in parallel along it.
    let parallel = linear(fluids.conductivity, phase);
    let series = 1.0 / linear(fluids.conductivity.map(f64::recip), phase);
    let extra = is_immiscible * (&parallel - series);
    let on_faces = |i| 1.0 / A(i, &(1.0 / (&parallel - &extra)));
    let along = layer.along(from_fn(|i| a(i, &D(i, &(1.0 / T)))));
    let heat_flux = |i: usize| {
        let added = is_immiscible * damping((i, -1), T, [&capacity_flux[i], &on_faces(i)]);
        A(i, &(&extra * T * T * &along[i])) - (on_faces(i) + added) * D(i, T)
    };
    let face_temperature = |i| -D(i, &T.map(f64::ln)) / D(i, &(1.0 / T));
    let convection =
        div(|i| face_temperature(i) * &capacity_flux[i]) - T * div(|i| capacity_flux[i].clone());
    let heating =
        beta * T * W + alpha * diffusion_loss + friction + &damped - div(heat_flux) - convection;

    let rates = [-transport - div(|i| J[i].clone()), heating / linear(fluids.capacity, phase)];
    (rates, acceleration, damped.integral())
}

impl Fluids {
    fn drawn(draw: &mut Draw, dissolves: bool) -> Self {
        let mut pair =
            |typical: f64, most: f64| from_fn(|_| typical * most.powf(draw.between(-0.5, 0.5)));
        Self {
            density: pair(1.0, 1000.0),
            viscosity: pair(1e-3, 1e4),
            capacity: pair(1.0, 4000.0),
            conductivity: pair(1e-3, 100.0),
            expansion: pair(0.1, 3.0),
            interface: Interface::new(draw.between(0.01, 0.1), draw.between(0.15, 0.3)),
            slope: draw.between(-0.5, 0.5),
            mobility: dissolves.then(|| draw.between(1e-3, 1e-2)),
        }
    }

    fn mixture(&self) -> Mixture {
        let [a, b] = [0, 1].map(|i| {
            let fluid = Material::new().density(self.density[i]).viscosity(self.viscosity[i]);
            let fluid = fluid.specific_heat(self.capacity[i] / self.density[i]);
            fluid.conductivity(self.conductivity[i]).expansion(self.expansion[i])
        });
        let (tension, width) = (self.interface.tension(), self.interface.width());
        let fluids = Mixture::new(a, b).tension(tension).width(width).at_temperature(ROOM);
        self.mobility
            .into_iter()
            .fold(fluids.tension_slope(self.slope * tension), Mixture::mobility)
    }
}

fn components<const N: usize>(vector: &VectorField<f64, N>) -> Vector<N> {
    let (grid, values) = (vector.grid(), Vec::from_iter(vector.values()));
    from_fn(|i| Field::from_slice(grid, values.chunks(grid.cell_count()).nth(i).unwrap()).unwrap())
}

/// Returns the heat of the flow's damping.
fn check<const N: usize>(seed: u64, dissolves: bool) -> f64 {
    let mut draw = Draw::new(seed);
    let (fluids, gravity) =
        (Fluids::drawn(&mut draw, dissolves), from_fn(|_| draw.between(-1.0, 1.0)));
    let cells: [usize; N] = from_fn(|_| 7 + draw.choice(4));
    let grid = Grid::new(cells.map(|it| Axis::periodic(it, it as f64 * SPACING))).unwrap();
    let problem =
        Problem::builder(grid).mixture(fluids.mixture()).gravity(gravity).build().unwrap();
    let wave = |rank: u64, x: [f64; N]| {
        let turn = (0..N).map(|i| (TAU * x[i] / (cells[i] as f64 * SPACING) + rank as f64).sin());
        0.9 * turn.sum::<f64>() / N as f64 + 0.1 * shapes::noise(seed ^ rank)(x)
    };
    let state = State::builder(&problem)
        .phase(|x| 0.5 + 0.4 * wave(1, x))
        .temperature(|x| ROOM + 0.5 * wave(2, x))
        .velocity(|x| from_fn(|i| wave(3 + i as u64, x)))
        .build()
        .unwrap();
    let mut rates = Rates::new(&problem);
    rates.evaluate(&problem, &state).unwrap();

    let fields = [state.phase(), state.temperature()];
    let (scalars, acceleration, damped) =
        twin((&fluids, gravity), fields, &components(state.velocity()));
    let fused = [rates.phase().clone(), rates.temperature().clone()];
    let fused = fused.into_iter().chain(components(rates.velocity()));
    for (rank, (fused, twin)) in fused.zip(scalars.iter().chain(&acceleration)).enumerate() {
        let miss = (fused - twin).max_abs() / twin.max_abs();
        assert!(miss < 1e-9, "rate {rank} is off by {miss:e}");
    }
    damped
}

#[test]
fn immiscible_fluids_agree_with_their_twins() {
    for_seeds(8, |seed| assert!(check::<2>(seed, false) + check::<3>(seed, false) > 0.0));
}

#[test]
fn dissolving_fluids_agree_with_their_twins() {
    for_seeds(8, |seed| assert_eq!(check::<2>(seed, true) + check::<3>(seed, true), 0.0));
}
