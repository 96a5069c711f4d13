//! The momentum and pressure lines of a sweep.

use super::Sweep;
use super::levels::midpoint;
use super::scalars::residual;
use crate::error::Result;
use crate::model::{Flow, Problem, State};
use crate::real::Real;
use crate::schemes::Step;
use crate::schemes::recipe::Pressure;

impl<T: Real, const D: usize> Sweep<T, D> {
    pub(super) fn iterates_pressure(&self) -> bool {
        self.recipe.pressure != Pressure::Incremental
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
        self.start_ratio(problem, state)
    }

    /// Corrects ṽ, which the next state's velocity holds during the sweeps.
    pub(super) fn correct_momentum(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        let (problem, s) = (step.problem, step.problem.grid().stencils());
        let pressure = if self.iterates_pressure() {
            next.pressure.array.wrap();
            &next.pressure
        } else {
            // The stage holds the projected u, and this equation is for ṽ^½.
            self.update_velocity(step, next);
            &step.current.pressure
        };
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
    pub(super) fn project(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let (problem, s) = (step.problem, step.problem.grid().stencils());
        let divergence = s.div(|a| next.velocity.at(a).lazy());
        if self.recipe.pressure == Pressure::Incremental {
            // ṽ stays the unknown, so only u is projected. χ waits in the pressure's place.
            let chi = &mut next.pressure.array;
            chi.assign(divergence);
            self.stiff.projector.potential(chi, &mut self.stiff.workspace);
            for (a, u) in self.stage.velocity.arrays_mut().enumerate() {
                let middle = midpoint(step.current.velocity.at(a), next.velocity.at(a));
                u.assign(middle - s.D(a, chi.lazy()) * T::of(0.5));
            }
            self.stage.velocity_changed(problem);
            return Ok(());
        }

        self.scalar.array.assign(divergence);
        match self.compressibility(problem) {
            Some(epsilon) => self.relax_compressible_pressure(step, next, epsilon)?,
            None => {
                // The viscous term makes the update exact away from walls.
                let (stage, divergence) = (&self.stage, self.scalar.array.lazy());
                // The momentum correction has been used, so its storage is free.
                let stress = self.vector.at_mut(0);
                stress.in_blocks(|out| {
                    out.assign(divergence);
                    stage.with_viscous_pressure(out, |divergence, viscosity| {
                        -divergence * viscosity
                    });
                });
                next.pressure.array.add(stress.lazy());
                self.stiff.projector.potential(&mut self.scalar.array, &mut self.stiff.workspace);
                next.pressure.array.combine(1.0, step.dt.recip(), &self.scalar.array);
            }
        }
        next.velocity.subtract_gradient(&self.scalar.array);
        self.update_velocity(step, next);
        Ok(())
    }

    /// Turns the unknowns ṽ and p* into vⁿ⁺¹ and what the next step needs of the pressure.
    pub(super) fn finish_flow(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) {
        let problem = step.problem;
        if problem.flow == Flow::Solved && self.recipe.pressure == Pressure::Incremental {
            next.velocity.subtract_gradient(&next.pressure.array);
            next.pressure.array.combine(2.0 / step.dt, 1.0, &step.current.pressure.array);
        }
        self.finish_ratio(step, next);
    }
}
