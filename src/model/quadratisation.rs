//! The entropy quadratisation (EQ) behind Schemes II and III.
//!
//! With e = C_A·T and s₀ = C_A(ln(T/T_M) + 1) − F(φ), the variable
//!
//! q = √(C₀ − s₀ − γ₂φ² − γ₃e²)
//!
//! makes the entropy quadratic: S = ∫ C₀ − q² − γ₂φ² − γ₃e² − γ₁|∇φ|²/2. The schemes advance q as a
//! field of its own, so it drifts from its definition, and the two entropies drift apart.
//!
//! For another potential, half of F″ in the wells stands for γ₂. Where T is not absolute, q holds
//! no thermal part.
//!
//! ```
//! use thermophase::{model::quadratisation::Quadratisation, prelude::*};
//!
//! # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
//! let problem = Problem::builder(grid).build()?;
//! let state = State::builder(&problem).phase(shapes::layer(0.5, 0.1)).build()?;
//! let eq = Quadratisation::new(&problem, &state)?;
//!
//! // δS/δe = −2q·q_e − 2γ₃e is 1/T.
//! assert!((-2.0 * eq.q(0.3, 2.0) * eq.q_e(0.3, 2.0) - 0.2 * 2.0 - 0.5).abs() < 1e-14);
//! assert!((eq.quadratised_entropy() - eq.true_entropy()).abs() < 1e-12);
//! # Ok::<(), thermophase::Error>(())
//! ```

use super::state::Quadratised;
use super::{EntropyChange, Problem, State, Thermal, Well, entropy, with_well};
use crate::error::{Error, Result};
use crate::grid::lazy::pointwise;
use crate::grid::{Array, Field};
use crate::real::{Real, root_near_zero};

/// The quadratisation of one state. See the [module](self).
#[derive(Clone, Debug)]
pub struct Quadratisation<'a, T: Real, const D: usize> {
    problem: &'a Problem<T, D>,
    state: State<T, D>,
    carried: Quadratised<T, D>,
}

impl<'a, T: Real, const D: usize> Quadratisation<'a, T, D> {
    /// Takes the q that the state's scheme carries, or q's definition if it carries none.
    ///
    /// # Errors
    /// If the state does not fit the problem, or a fixed C₀ is too small for it.
    pub fn new(problem: &'a Problem<T, D>, state: &State<T, D>) -> Result<Self> {
        let mut state = state.closed_copy(problem)?;
        let carried = state.quadratised.take().map_or_else(|| define(problem, &state), Ok)?;
        Ok(Self { problem, state, carried })
    }

    /// C₀.
    pub fn offset(&self) -> f64 {
        self.carried.offset
    }

    /// The definition of q at a given φ and T.
    pub fn q(&self, phase: f64, temperature: f64) -> f64 {
        with_well!(self.problem.bulk, f64, |well| self.formulas().q(well, phase, temperature))
    }

    /// ∂q/∂φ at a given φ and T.
    pub fn q_phi(&self, phase: f64, temperature: f64) -> f64 {
        with_well!(self.problem.bulk, f64, |well| self.formulas().q_phi(well, phase, temperature))
    }

    /// ∂q/∂e at a given φ and T.
    pub fn q_e(&self, phase: f64, temperature: f64) -> f64 {
        with_well!(self.problem.bulk, f64, |well| self.formulas().q_e(well, phase, temperature))
    }

    /// The field q of the state.
    pub fn field(&self) -> Field<T, D> {
        &self.carried.deviation + T::of(self.offset().sqrt())
    }

    /// The entropy of the state's φ and T.
    pub fn true_entropy(&self) -> f64 {
        entropy::total(self.problem, &self.state)
    }

    /// The entropy written with [`field`](Self::field): the one in the law of Scheme II.
    pub fn quadratised_entropy(&self) -> f64 {
        volume_part(self.problem, &self.state, &self.carried)
            - entropy::surface_part(self.problem, &self.state)
    }

    fn formulas(&self) -> Formulas<f64> {
        Formulas::new(self.problem, self.offset())
    }
}

/// The formulas at one point.
#[derive(Clone, Copy)]
pub(crate) struct Formulas<T> {
    /// √C₀.
    root: T,
    /// γ₂ for the double well.
    phase_weight: T,
    /// γ₃.
    energy_weight: T,
    /// C_A and T_M.
    thermal: [T; 2],
    is_absolute: bool,
}

impl<T: Real> Formulas<T> {
    pub fn new<U: Real, const D: usize>(problem: &Problem<U, D>, offset: f64) -> Self {
        let heat_capacity = if problem.is_full() { problem.heat_capacity } else { 0.0 };
        Self {
            root: T::of(offset.sqrt()),
            phase_weight: T::of(problem.bulk.curvature / 2.0),
            energy_weight: T::of(problem.energy_coefficient),
            thermal: [heat_capacity, problem.reference_temperature].map(T::of),
            is_absolute: problem.is_full(),
        }
    }

    /// A temperature that is safe to invert. Where T is not absolute, C_A = 0 cancels its terms.
    #[inline(always)]
    fn usable(self, temperature: T) -> T {
        if self.is_absolute { temperature } else { T::one() }
    }

    /// γ₂φ² + γ₃e².
    #[inline(always)]
    fn squares(self, phase: T, temperature: T) -> T {
        self.phase_weight * phase * phase
            + self.energy_weight * (self.thermal[0] * temperature).powi(2)
    }

    /// q² − C₀ by the definition.
    #[inline(always)]
    fn excess(self, well: impl Well<T>, phase: T, temperature: T) -> T {
        let thermal = entropy::thermal_density(self.thermal, self.usable(temperature));
        well.value(phase) - thermal - self.squares(phase, temperature)
    }

    /// q² − C₀ from q − √C₀.
    #[inline(always)]
    fn excess_of(self, deviation: T) -> T {
        deviation * (deviation + self.root + self.root)
    }

    /// q − √C₀ from q² − C₀.
    #[inline(always)]
    fn deviation_of(self, excess: T) -> T {
        root_near_zero(T::one(), self.root + self.root, -excess)
    }

    #[inline(always)]
    fn q(self, well: impl Well<T>, phase: T, temperature: T) -> T {
        (self.root * self.root + self.excess(well, phase, temperature)).sqrt()
    }

    #[inline(always)]
    pub fn q_phi(self, well: impl Well<T>, phase: T, temperature: T) -> T {
        (well.slope(phase) * T::of(0.5) - self.phase_weight * phase)
            / self.q(well, phase, temperature)
    }

    /// −2q·q_e = 1/T + 2γ₃e.
    #[inline(always)]
    fn heat_slope(self, temperature: T) -> T {
        self.usable(temperature).recip()
            + T::of(2.0) * self.energy_weight * self.thermal[0] * temperature
    }

    #[inline(always)]
    pub fn q_e(self, well: impl Well<T>, phase: T, temperature: T) -> T {
        let slope = if self.is_absolute { self.heat_slope(temperature) } else { T::zero() };
        slope * T::of(-0.5) / self.q(well, phase, temperature)
    }

    /// The new q − √C₀, with q_e at the midpoint, so that δS/δe is exactly 1/T^½.
    #[inline(always)]
    pub fn advance(self, deviation: T, by_phase: T, [old, new]: [T; 2]) -> T {
        let by_heat = self.heat_slope((old + new) * T::of(0.5)) * self.thermal[0] * (new - old);
        let twice = (self.root + deviation) * T::of(2.0);
        deviation + root_near_zero(T::one(), twice - by_phase, by_heat - twice * by_phase)
    }

    /// The new q − √C₀ with a given q_e, as the paper prints it.
    #[inline(always)]
    pub fn advance_linearly(self, deviation: T, by_phase: T, q_e: T, [old, new]: [T; 2]) -> T {
        deviation + by_phase + q_e * self.thermal[0] * (new - old)
    }

    /// 2q^½·q_φ + 2γ₂φ^½, which stands for F′.
    #[inline(always)]
    pub fn bulk_slope(self, [old, new]: [T; 2], q_phi: T, phase: T) -> T {
        (self.root + self.root + old + new) * q_phi + T::of(2.0) * self.phase_weight * phase
    }
}

/// The C₀ for a state whose least q² − C₀ is `least`: the `current` one, if that will do.
fn fitting_offset<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    current: f64,
    least: f64,
) -> Result<f64> {
    match problem.quadratisation_offset {
        Some(fixed) if fixed + least > 0.0 => Ok(fixed),
        Some(fixed) => Err(Error::parameter(
            "the quadratisation offset C₀",
            fixed,
            format!("above {:.3e} for this state; leave it unset, and it grows to fit", -least),
        )),
        None if -least > current / 4.0 => Ok(-16.0 * least),
        None => Ok(current),
    }
}

/// q by its definition.
#[inline(never)]
pub(crate) fn define<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> Result<Quadratised<T, D>> {
    /// The paper's C₀.
    const OFFSET: f64 = 1e3;
    let formulas = Formulas::<T>::new(problem, OFFSET);
    let excess = with_well!(problem.bulk, T, |well| {
        state.phase.zip_map(&state.temperature, |phase, t| formulas.excess(well, phase, t))?
    });
    excess.array.check("the bulk entropy", crate::error::Allowed::Finite)?;
    let offset = fitting_offset(problem, OFFSET, excess.min())?;
    let formulas = Formulas::<T>::new(problem, offset);
    Ok(Quadratised { offset, deviation: excess.map(|excess| formulas.deviation_of(excess)) })
}

/// Raises C₀ if q has come near zero. q² − C₀ stays as it is, and so does the entropy.
#[inline(never)]
pub(crate) fn refit<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    q: &mut Quadratised<T, D>,
) -> Result<()> {
    let old = Formulas::<T>::new(problem, q.offset);
    let least = old.excess_of(T::of(q.deviation.min())).as_f64();
    let offset = fitting_offset(problem, q.offset, least)?;
    if offset != q.offset {
        let new = Formulas::<T>::new(problem, offset);
        for index in q.deviation.indices() {
            q.deviation[index] = new.deviation_of(old.excess_of(q.deviation[index]));
        }
        q.offset = offset;
    }
    Ok(())
}

fn arrays<'a, T: Real, const D: usize>(
    state: &'a State<T, D>,
    q: &'a Quadratised<T, D>,
) -> [&'a Array<T, D>; 3] {
    [&q.deviation.array, &state.phase.array, &state.temperature.array]
}

/// The Boussinesq variance is quadratic already, and stands beside q.
fn variance_weight<T: Real, const D: usize>(problem: &Problem<T, D>) -> T {
    T::of(if problem.thermal == Thermal::Boussinesq { problem.heat_capacity / 2.0 } else { 0.0 })
}

fn volume_part<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
    q: &Quadratised<T, D>,
) -> f64 {
    let (formulas, variance) = (Formulas::<T>::new(problem, q.offset), variance_weight(problem));
    -problem.grid().integrate(pointwise(arrays(state, q), move |[deviation, phase, t]| {
        formulas.excess_of(deviation) + formulas.squares(phase, t) + variance * t * t
    }))
}

/// The entropies after a step, and the change in the one that the states carry.
#[inline(never)]
pub(crate) fn entropy_change<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    states @ [old, new]: [&State<T, D>; 2],
) -> EntropyChange {
    let surface = entropy::surface_part(problem, new);
    let true_value = entropy::volume_part(problem, new) - surface;
    let (Some(old_q), Some(new_q)) = (&old.quadratised, &new.quadratised) else {
        let change = entropy::change(problem, states);
        return EntropyChange { value: true_value, true_value, drift: 0.0, change };
    };
    let [before, after] = [old_q, new_q].map(|q| Formulas::<T>::new(problem, q.offset));
    let ([q0, phase0, t0], [q1, phase1, t1]) = (arrays(old, old_q), arrays(new, new_q));
    let variance = variance_weight(problem);
    let loss = problem.grid().integrate(pointwise(
        [q0, q1, phase0, phase1, t0, t1],
        #[inline(always)]
        move |[q0, q1, phase0, phase1, t0, t1]| {
            (after.excess_of(q1) - before.excess_of(q0))
                + (after.squares(phase1, t1) - before.squares(phase0, t0))
                + variance * (t1 - t0) * (t1 + t0)
        },
    ));
    let value = volume_part(problem, new, new_q) - surface;
    let change = -loss - entropy::surface_change(problem, states);
    EntropyChange { value, true_value, drift: value - true_value, change }
}
