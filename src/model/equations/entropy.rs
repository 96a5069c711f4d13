//! The true entropy of a state, and its change over a step.
//!
//! S = ∫ s(T) − f − ∫f_w, with f = F(φ) + γ₁|∇φ|²/2. The thermal part s is C_A(ln(T/T_M) + 1) in
//! the full model, −C_A·T²/2 in the Boussinesq model, and absent from the isothermal one.
//! A mixture has C(φ) for C_A, and in the full model β times f and f_w.
//! States must be closed.

use crate::grid::Array;
use crate::grid::lazy::{lazy, pointwise};
use crate::model::{Problem, State, Thermal, Well, wetting, with_well};
use crate::real::{Real, ln_ratio};

/// The left-hand side of a scheme's entropy law.
#[derive(Clone, Copy)]
pub(crate) struct EntropyChange {
    pub value: f64,
    pub true_value: f64,
    pub drift: f64,
    pub change: f64,
}

/// Writes f, with its ghosts.
#[inline(never)]
pub(super) fn write_density<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &Array<T, D>,
    out: &mut Array<T, D>,
) {
    let gradient = gradient_density(problem, phase);
    with_well!(problem.bulk, T, |well| out
        .assign(gradient + phase.lazy().map(move |x| well.value(x))));
    out.mirror();
}

/// γ₁|∇φ|²/2 in the cells.
fn gradient_density<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &Array<T, D>,
) -> lazy!(T) {
    let s = problem.grid().stencils();
    s.sum(move |a| s.a(a, s.D(a, phase.lazy()).squared()))
        * T::of(problem.gradient_coefficient / 2.0)
}

/// C_A(ln(T/T_M) + 1), from C_A and T_M.
#[inline(always)]
pub(super) fn thermal_density<T: Real>([heat_capacity, reference]: [T; 2], temperature: T) -> T {
    heat_capacity * (ln_ratio(reference, temperature) + T::one())
}

/// s(T) for a unit of heat capacity.
pub(super) fn per_capacity<T: Real, const D: usize>(
    problem: &Problem<T, D>,
) -> impl Fn(T) -> T + Copy + Send + Sync + use<T, D> {
    let (is_absolute, constants) =
        (problem.is_full(), [1.0, problem.reference_temperature].map(T::of));
    #[inline(always)]
    move |t| if is_absolute { thermal_density(constants, t) } else { t * t * T::of(-0.5) }
}

/// The change in ∫s(T) where the heat capacity varies.
#[inline(never)]
pub(super) fn mixed_change<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [old, new]: [&State<T, D>; 2],
) -> f64 {
    let (law, density, is_absolute) =
        (problem.capacity.formula(), per_capacity(problem), problem.is_full());
    problem.grid().integrate(pointwise(
        [&old.phase, &new.phase, &old.temperature, &new.temperature].map(|it| &it.array),
        #[inline(always)]
        move |[phase0, phase1, t0, t1]| {
            let gain =
                if is_absolute { ln_ratio(t0, t1) } else { (t0 - t1) * (t0 + t1) * T::of(0.5) };
            law(phase1) * gain + (law(phase1) - law(phase0)) * density(t0)
        },
    ))
}

/// The part of −S that φ's gradient and the walls hold.
#[inline(never)]
pub(super) fn surface_part<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    if !problem.two_fluids {
        return 0.0;
    }
    problem.grid().integrate(gradient_density(problem, &state.phase.array))
        + wetting::energy(problem, &state.wall_phase.values)
}

#[inline(never)]
pub(super) fn surface_change<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [old, new]: [&State<T, D>; 2],
) -> f64 {
    if !problem.two_fluids {
        return 0.0;
    }
    let [before, after] = [old, new].map(|state| gradient_density(problem, &state.phase.array));
    let [wall_before, wall_after] =
        [old, new].map(|state| wetting::energy(problem, &state.wall_phase.values));
    problem.grid().integrate(after - before) + (wall_after - wall_before)
}

/// ∫F.
#[inline(never)]
pub(super) fn bulk_part<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    let phase = state.phase.array.lazy();
    match problem.two_fluids {
        true => with_well!(problem.bulk, T, |well| problem
            .grid()
            .integrate(phase.map(move |x| well.value(x)))),
        false => 0.0,
    }
}

/// The part of S that needs no gradient: ∫ s(T) − F.
#[inline(never)]
pub(super) fn volume_part<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    let temperature = &state.temperature.array;
    let constants = [problem.heat_capacity, problem.reference_temperature].map(T::of);
    let thermal = match problem.thermal {
        _ if !problem.capacity.is_uniform() => {
            let capacity = state.phase.array.lazy().map(problem.capacity.formula());
            problem.grid().integrate(capacity * temperature.lazy().map(per_capacity(problem)))
        }
        Thermal::Full => problem.grid().integrate(temperature.lazy().map(
            #[inline(always)]
            move |t| thermal_density(constants, t),
        )),
        Thermal::Boussinesq => -problem.heat_capacity / 2.0 * temperature.dot(temperature),
        Thermal::Isothermal(_) => 0.0,
    };
    thermal - problem.interface_law().slope * bulk_part(problem, state)
}

/// ∫f, without the walls' own part.
pub(crate) fn of_interfaces<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    of_interfaces_and_walls(problem, state) - wetting::energy(problem, &state.wall_phase.values)
}

pub(super) fn of_interfaces_and_walls<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    bulk_part(problem, state) + surface_part(problem, state)
}

/// About the entropy that evening out T would produce.
#[inline(never)]
pub(crate) fn of_unevenness<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> f64 {
    let (temperature, mean) = (state.temperature.array.lazy(), state.temperature.mean());
    let variance = problem.grid().integrate((temperature - T::of(mean)).squared());
    problem.heat_capacity * variance / if problem.is_full() { 2.0 * mean * mean } else { 2.0 }
}

pub(crate) fn total<T: Real, const D: usize>(problem: &Problem<T, D>, state: &State<T, D>) -> f64 {
    volume_part(problem, state) - problem.interface_law().slope * surface_part(problem, state)
}

/// Differences are taken cell by cell, or the totals would swallow the digits.
#[inline(never)]
pub(crate) fn change<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    states: [&State<T, D>; 2],
) -> f64 {
    let grid = problem.grid();
    let temperatures = states.map(|state| &state.temperature.array);
    let thermal = match problem.thermal {
        _ if !problem.capacity.is_uniform() => {
            mixed_change(problem, states) / problem.heat_capacity
        }
        Thermal::Full => grid.integrate(pointwise(
            temperatures,
            #[inline(always)]
            |[old, new]| ln_ratio(old, new),
        )),
        Thermal::Boussinesq => {
            grid.integrate(pointwise(temperatures, |[old, new]| (old - new) * (old + new))) / 2.0
        }
        Thermal::Isothermal(_) => 0.0,
    };
    problem.heat_capacity * thermal
        - problem.interface_law().slope * interface_change(problem, states)
}

/// The change in ∫f and ∫f_w.
#[inline(never)]
pub(super) fn interface_change<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    states: [&State<T, D>; 2],
) -> f64 {
    let grid = problem.grid();
    let phases = states.map(|state| &state.phase.array);
    let bulk = match problem.two_fluids {
        true => with_well!(problem.bulk, T, |well| {
            grid.integrate(pointwise(phases, move |[old, new]| well.value(new) - well.value(old)))
        }),
        false => 0.0,
    };
    bulk + surface_change(problem, states)
}
