//! The momentum and pressure lines of a sweep.

use super::Sweep;
use super::levels::midpoint;
use super::scalars::residual;
use crate::error::Result;
use crate::grid::Array;
use crate::grid::lazy::{lazy, pointwise};
use crate::model::{EntropyChange, Flow, Problem, State};
use crate::real::{Real, ln_ratio};
use crate::schemes::Step;
use crate::schemes::recipe::Pressure;

/// The auxiliary field r of Scheme III.
const RATIO: &str = "pressure_over_temperature";

/// The T in r = p/T, which is 1 where T is not absolute.
fn divisor<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    temperature: &Array<T, D>,
) -> lazy!(T) {
    let is_absolute = problem.is_full();
    temperature.lazy().map(move |t| if is_absolute { t } else { T::one() })
}

fn ratio<T: Real, const D: usize>(state: &State<T, D>) -> &Array<T, D> {
    &state.auxiliary(RATIO).expect("Scheme III starts every state with r").array
}

impl<T: Real, const D: usize> Sweep<T, D> {
    pub(super) fn iterates_pressure(&self) -> bool {
        self.recipe.pressure != Pressure::Incremental
    }

    /// ε, if the scheme has one and there is a flow for it to act on.
    fn compressibility(&self, problem: &Problem<T, D>) -> Option<f64> {
        match self.recipe.pressure {
            Pressure::Compressible { epsilon } if problem.flow == Flow::Solved => Some(epsilon),
            _ => None,
        }
    }

    pub(super) fn start_flow(
        &mut self,
        problem: &Problem<T, D>,
        state: &mut State<T, D>,
    ) -> Result<()> {
        self.stage.load(problem, state)?;
        if problem.flow == Flow::Solved {
            self.stiff.pressure(
                (problem, &self.stage),
                &mut self.vector,
                &mut state.pressure.array,
            );
        }
        if self.compressibility(problem).is_some() {
            self.scalar
                .array
                .assign(state.pressure.array.lazy() / divisor(problem, &state.temperature.array));
            state.auxiliary_mut(RATIO).copy_from(&self.scalar)?;
        }
        Ok(())
    }

    /// Corrects ṽ, which the next state's velocity holds during the sweeps.
    pub(super) fn correct_momentum(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        let (problem, s) = (step.problem, step.problem.grid().stencils());
        self.update_velocity(step, next);
        if self.iterates_pressure() {
            next.pressure.array.wrap();
        }
        let pressure =
            if self.iterates_pressure() { &next.pressure } else { &step.current.pressure };
        let advecting = self.advecting.as_ref().unwrap_or(&self.stage.velocity);
        for (a, force) in self.vector.arrays_mut().enumerate() {
            self.stage.force(problem, advecting, a, force, &|force| {
                force.subtract(s.D(a, pressure.array.lazy()));
                residual(force, step.dt, [step.current.velocity.at(a), next.velocity.at(a)]);
            });
        }
        self.stiff.solve_momentum((problem, &self.stage), step.dt / 2.0, &mut self.vector)?;
        for (a, component) in next.velocity.arrays_mut().enumerate() {
            component.add(self.vector.at(a).lazy());
            component.seal();
        }
        Ok(())
    }

    /// Finds χ, updates p*, and gives the stage the velocity u that carries φ and T.
    pub(super) fn project(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) {
        let (problem, s) = (step.problem, step.problem.grid().stencils());
        let chi = if self.iterates_pressure() {
            &mut self.scalar.array
        } else {
            &mut next.pressure.array
        };
        chi.assign(s.div(|a| next.velocity.at(a).lazy()));
        if self.recipe.pressure == Pressure::Incremental {
            // ṽ stays the unknown, so only u is projected. χ waits in the pressure's place.
            let chi = &mut next.pressure.array;
            self.stiff.projector.potential(chi, &mut self.stiff.workspace);
            for (a, u) in self.stage.velocity.arrays_mut().enumerate() {
                let middle = midpoint(step.current.velocity.at(a), next.velocity.at(a));
                u.assign(middle - s.D(a, chi.lazy()) * T::of(0.5));
            }
            return self.stage.velocity_changed(problem);
        }

        match self.compressibility(problem) {
            Some(epsilon) => self.relax_compressible_pressure(step, next, epsilon),
            None => {
                // The viscous term makes the update exact away from walls.
                self.stage.subtract_viscous_pressure(&self.scalar.array, &mut next.pressure.array);
                self.stiff.projector.potential(&mut self.scalar.array, &mut self.stiff.workspace);
                next.pressure.array.combine(1.0, step.dt.recip(), &self.scalar.array);
            }
        }
        next.velocity.subtract_gradient(&self.scalar.array);
        self.update_velocity(step, next);
    }

    /// Moves p* toward χ = (4ε/Δt)(p*/T* − rⁿ), and leaves the part of χ that ṽ must lose.
    fn relax_compressible_pressure(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        epsilon: f64,
    ) {
        let (problem, s) = (step.problem, step.problem.grid().stencils());
        let (chi, pressure) = (&mut self.scalar.array, &mut next.pressure.array);
        self.stiff.projector.potential(chi, &mut self.stiff.workspace);
        let (compliance, dt) = (T::of(4.0 * epsilon / step.dt), T::of(step.dt));
        let temperature = &self.stage.temperature;
        let shed_allowed = |from: &mut Array<T, D>, pressure: &Array<T, D>| {
            let allowed =
                pressure.lazy() / divisor(problem, temperature) - ratio(step.current).lazy();
            from.update(allowed * compliance, |chi, allowed| chi - allowed);
        };

        let [excess, bend] = &mut self.compression[..] else { return };
        excess.copy_from(chi);
        shed_allowed(excess, pressure);
        excess.offset(-excess.mean());
        excess.mirror();
        bend.assign(s.laplacian(excess.lazy()) * dt);
        self.stage.subtract_viscous_pressure(bend, excess);
        pressure
            .add(excess.lazy() / (divisor(problem, temperature).map(T::recip) * compliance + dt));
        pressure.offset(-pressure.mean());
        shed_allowed(chi, pressure);
        chi.wrap();
    }

    /// Adds `weight` times what keeps the entropy law when u is not divergence-free: −(p* + C_A·T*·ln T*)·div u, or
    /// C_A·T*·div u/2 for the Boussinesq variance.
    pub(super) fn add_compression_heating(
        &mut self,
        problem: &Problem<T, D>,
        next: &State<T, D>,
        weight: f64,
    ) {
        if self.compressibility(problem).is_none() {
            return;
        }
        let (s, stage) = (problem.grid().stencils(), &self.stage);
        let (capacity, is_absolute) = (T::of(problem.heat_capacity()), problem.is_full());
        let release = pointwise(
            [&next.pressure.array, &stage.temperature],
            #[inline(always)]
            move |[pressure, t]| {
                let absolute = -pressure - capacity * t * ln_ratio(T::one(), t);
                if is_absolute { absolute } else { capacity * t * T::of(0.5) }
            },
        );
        self.scalar.array.add(release * s.div(|a| stage.velocity.at(a).lazy()) * T::of(weight));
    }

    /// Turns the unknowns ṽ and p* into vⁿ⁺¹ and what the next step needs of the pressure.
    pub(super) fn finish_flow(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) {
        let problem = step.problem;
        if problem.flow == Flow::Solved && self.recipe.pressure == Pressure::Incremental {
            next.velocity.subtract_gradient(&next.pressure.array);
            next.pressure.array.combine(2.0 / step.dt, 1.0, &step.current.pressure.array);
        }
        if self.compressibility(problem).is_some() {
            self.stiff.project(&mut next.velocity, &mut self.scalar.array);
            let middle = next.pressure.array.lazy() / divisor(problem, &self.stage.temperature);
            self.scalar.array.assign(middle * T::of(2.0) - ratio(step.current).lazy());
            next.auxiliary_mut(RATIO).array.copy_from(&self.scalar.array);
        }
    }

    /// Takes (ε/2)‖Dr‖² off the entropy of Scheme III.
    pub(super) fn modify_entropy(
        &self,
        problem: &Problem<T, D>,
        states: [&State<T, D>; 2],
        entropy: &mut EntropyChange,
    ) {
        if let Some(epsilon) = self.compressibility(problem).filter(|_| problem.is_full()) {
            let (grid, s) = (problem.grid(), problem.grid().stencils());
            let [old, new] =
                states.map(|state| s.sum(move |a| s.D(a, ratio(state).lazy()).squared()));
            entropy.value -= epsilon / 2.0 * grid.integrate(new);
            entropy.change -= epsilon / 2.0 * grid.integrate(new - old);
        }
    }
}
