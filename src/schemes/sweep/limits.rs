//! The steps beyond which what a recipe extrapolates starts to grow. `docs/schemes.md` has all.

use crate::grid::{Grid, lazy::lazy};
use crate::model::{Flow, Problem, State};
use crate::real::Real;
use crate::schemes::recipe::{BulkSlope, Passes, Recipe};

/// The share of a limit that is used. At the limit itself, the mode would never decay.
const MARGIN: f64 = 0.8;

#[inline(never)]
pub(super) fn of<T: Real, const D: usize>(
    recipe: &Recipe,
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    if !problem.two_fluids || recipe.bulk == BulkSlope::Secant {
        return f64::INFINITY;
    }
    let mut limit = checkerboard(recipe.bulk, problem, state);
    if problem.flow == Flow::Solved {
        let steepest = problem.grid().maximum(steepness(state));
        let temperatures = state.temperature.array.range();
        limit = limit.min(recoil(problem, steepest, temperatures));
        if recipe.passes == Passes::One {
            limit = limit.min(capillary(problem, state, steepest, temperatures));
        }
    }
    MARGIN * limit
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
    let implicit = slope.implicit_share() * problem.bulk.curvature;
    let phases = (0..=16).map(|i| least + (largest - least) * f64::from(i) / 16.0);
    let excess = |phase| problem.mobility.at(phase) * (problem.bulk.curvature_at(phase) - implicit);
    let (phase, [low, high]) = (state.phase.array.lazy(), problem.bulk.wells.map(T::of));
    let overshoot = phase.map(move |it| (low - it).max(it - high));
    let rate = phases.map(excess).fold(0.0, f64::max) * shortest_wave(problem.grid(), overshoot);
    rate.abs().recip()
}

/// |∇φ|².
fn steepness<T: Real, const D: usize>(state: &State<T, D>) -> lazy!(T) {
    let s = state.grid().stencils();
    s.sum(move |a| s.D(a, state.phase.array.lazy()).squared())
}

/// The time in which tension moves an interface by its width. A thin liquid does not damp what a
/// longer step extrapolates: one-pass stirs, and Schemes II and III make the interface heavy.
fn recoil<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    steepest: f64,
    temperatures: [f64; 2],
) -> f64 {
    let mass = problem.density.at(0.5);
    let stress = problem.tension.strongest(temperatures) * problem.gradient_coefficient * steepest;
    let by_inertia = (mass / (4.0 * steepest * stress)).sqrt();
    let by_viscosity = problem.viscosity.at_share(0.5) / stress;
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
    let stiffness = problem.gradient_coefficient;
    let (density, shortest) =
        (stiffness * steepest, shortest_wave(problem.grid(), steepness(state)));
    let [mass, capacity] = [problem.density, problem.capacity].map(|it| it.at(0.5));
    let pull = problem.tension.strongest(temperatures) * density / mass;
    let [viscosity, mobility, conductivity] =
        [&problem.viscosity, &problem.mobility, &problem.conductivity].map(|it| it.at_share(0.5));
    let viscosity = viscosity / mass;
    let ripples = (0..12).map(|octave| {
        let wave = shortest / f64::from(1 << octave);
        stable_step(pull * wave, (viscosity + mobility * stiffness * wave) * wave)
    });
    let sound = problem.is_full().then(|| {
        let cooling = temperatures[1] * (problem.tension.slope * density).powi(2);
        let swing = cooling / (4.0 * capacity * mass) * shortest;
        stable_step(swing, (viscosity + conductivity / capacity) * shortest)
    });
    ripples.chain(sound).fold(f64::INFINITY, f64::min)
}

/// For a wave with ω² = `swing` and an extrapolated force. With a = (ωΔt)² and g = `damping`·Δt, it
/// decays while a² + ag < 4g + 2g².
fn stable_step(swing: f64, damping: f64) -> f64 {
    // From the sum of the damped and the undamped limit, each turn halves the error.
    let start = damping / swing + (4.0 * damping / swing.powi(2)).cbrt();
    (0..6).fold(start, |dt, _| {
        let g = damping * dt;
        (((4.0 * g + 2.25 * g * g).sqrt() - g / 2.0) / swing).sqrt()
    })
}
