//! The steps beyond which what a scheme extrapolates at an interface starts to grow.
//! `docs/schemes.md` derives them.

use super::{derivative::BulkSlope, properties::shear_viscosity};
use crate::grid::{Grid, lazy::lazy};
use crate::model::equations::waves::{FlowCoupling, stable_step};
use crate::model::{Problem, State, Unknown, order};
use crate::real::Real;

/// The least of the limits, for a scheme with this stand-in for F′.
#[inline(never)]
pub(crate) fn of<T: Real, const D: usize>(
    (slope, coupling): (BulkSlope, FlowCoupling),
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    if problem.interface_model().is_none() {
        return f64::INFINITY;
    }
    // A secant extrapolates nothing, and neither does any stand-in for immiscible fluids.
    let extrapolates = slope != BulkSlope::Secant && !problem.interface.is_immiscible();
    let mut limit = if extrapolates { checkerboard(slope, problem, state) } else { f64::INFINITY };
    if problem.solves_for(Unknown::Velocity) {
        let steepest = problem.grid().maximum(steepness(state));
        limit = limit.min(gravity(coupling, problem, steepest));
        if extrapolates {
            let temperatures = state.temperature.array.range();
            limit = limit.min(recoil(problem, steepest, temperatures));
            if coupling == FlowCoupling::Explicit {
                limit = limit.min(capillary(problem, state, steepest, temperatures));
            }
        } else if coupling == FlowCoupling::Explicit {
            limit = limit.min(of_layers(problem, state, steepest));
        }
    }
    limit
}

/// Waves of gravity have ω² = A·g·k, for the Atwood number A, up to the k = 2/w that an interface holds.
fn gravity<T: Real, const D: usize>(
    coupling: FlowCoupling,
    problem: &Problem<T, D>,
    steepest: f64,
) -> f64 {
    let (flow, wavenumber) =
        (&problem.flow, 4.0 * steepest.sqrt() / problem.interface.potential.gap());
    let mass = flow.density.at(0.5);
    let swing = flow.gravity_strength() * flow.contrast().abs() / (2.0 * mass) * wavenumber;
    coupling.step_for(swing, [2.0 * flow.viscosity.at_share(0.5) / mass * wavenumber.powi(2), 0.0])
}

/// Σ4/h² in the cells where `cause` is, each counted by its share of the largest.
fn shortest_wave<T: Real, const D: usize>(grid: &Grid<T, D>, cause: lazy!(T)) -> f64 {
    match if grid.is_graded() { grid.maximum(cause) } else { 0.0 } {
        largest if largest > 0.0 => grid.maximum(cause * grid.stencils().shortest_wave()) / largest,
        _ => grid.metric().shortest_wave(),
    }
}

/// Δt·M·(F″ − its implicit part)·Σ4/h² < 1, at every φ that the state holds.
fn checkerboard<T: Real, const D: usize>(
    slope: BulkSlope,
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    let [least, largest] = state.phase.array.range();
    let implicit = slope.implicit_share() * problem.interface.potential.curvature;
    let phases = (0..=16).map(|i| least + (largest - least) * f64::from(i) / 16.0);
    let excess = |phase| {
        problem.interface.mobility.at(phase)
            * (problem.interface.potential.curvature_at(phase) - implicit)
    };
    let (phase, [low, high]) =
        (state.phase.array.lazy(), problem.interface.potential.wells.map(T::of));
    let overshoot = phase.map(move |it| (low - it).max(it - high));
    let rate = phases.map(excess).fold(0.0, f64::max) * shortest_wave(problem.grid(), overshoot);
    rate.abs().recip()
}

/// |∇ϑ|².
fn steepness<T: Real, const D: usize>(state: &State<T, D>) -> lazy!(T) {
    let s = state.grid().stencils();
    s.sum(move |a| s.D(a, state.order().lazy()).squared())
}

/// The time in which tension moves an interface by its width. A thin liquid does not damp what a
/// longer step extrapolates: one-pass stirs, and Schemes II and III make the interface heavy.
fn recoil<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    steepest: f64,
    temperatures: [f64; 2],
) -> f64 {
    let mass = problem.flow.density.at(0.5);
    let stress = problem.interface.tension.strongest(temperatures)
        * problem.interface.gradient_coefficient
        * steepest;
    let by_inertia = (mass / (4.0 * steepest * stress)).sqrt();
    let by_viscosity = problem.flow.viscosity.at_share(0.5) / stress;
    let is_thin = problem.is_mixture() || by_viscosity < by_inertia / 4.0;
    if is_thin { by_inertia + by_viscosity } else { f64::INFINITY }
}

/// An interface carries two waves: ripples, and sound along it, since stretching cools it.
fn capillary<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
    steepest: f64,
    temperatures: [f64; 2],
) -> f64 {
    let stiffness = problem.interface.gradient_coefficient;
    let (density, shortest) =
        (stiffness * steepest, shortest_wave(problem.grid(), steepness(state)));
    let [mass, capacity] = [problem.flow.density, problem.heat.capacity].map(|it| it.at(0.5));
    let pull = problem.interface.tension.strongest(temperatures) * density / mass;
    let [viscosity, mobility, conductivity] =
        [&problem.flow.viscosity, &problem.interface.mobility, &problem.heat.conductivity]
            .map(|it| it.at_share(0.5));
    let viscosity = viscosity / mass;
    let ripples = (0..12).map(|octave| {
        let wave = shortest / f64::from(1 << octave);
        stable_step(pull * wave, (viscosity + mobility * stiffness * wave) * wave)
    });
    let sound = problem.heat.is_absolute().then(|| {
        let cooling = temperatures[1] * (problem.interface.tension.slope * density).powi(2);
        let swing = cooling / (4.0 * capacity * mass) * shortest;
        stable_step(swing, (viscosity + conductivity / capacity) * shortest)
    });
    ripples.chain(sound).fold(f64::INFINITY, f64::min)
}

/// The capillary limit for immiscible fluids: that of the worst layer across the profile.
fn of_layers<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
    steepest: f64,
) -> f64 {
    let k = |n: &str, d: f64| std::env::var(n).map_or(d, |it| it.parse::<f64>().unwrap());
    let (interface, shortest) =
        (&problem.interface, shortest_wave(problem.grid(), steepness(state)));
    let pull = interface.tension.strongest(state.temperature.array.range())
        * interface.gradient_coefficient;
    let mobility = interface.mobility.at(0.5) / order::STEEPEST.powi(2);
    let layers = (1..8).map(|i| {
        let order = f64::from(i) / 8.0;
        let (phase, steepness) =
            (order::fraction(order), steepest * (4.0 * order * (1.0 - order)).powi(2));
        let mass = problem.flow.density.at(phase);
        let viscosity = shear_viscosity(&problem.flow.viscosity, phase) / mass;
        let ripples = (0..6).map(|octave| {
            let wave = shortest / f64::from(1 << octave);
            stable_step(
                pull * steepness / mass * wave,
                (viscosity + mobility * interface.gradient_coefficient * wave) * wave,
            )
        });
        ripples.fold(f64::INFINITY, f64::min)
    });
    k("LIMIT", 1.0) * layers.fold(f64::INFINITY, f64::min)
}
