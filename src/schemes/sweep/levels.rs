//! Keeping the stage at the middle of the step as the unknowns change.

use crate::error::Result;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Block};
use crate::model::equations::corrector::Corrector;
use crate::model::equations::forms::{Level, Mean};
use crate::model::equations::interface::{PhaseInput, Sample, derivative::BulkDerivative};
use crate::model::{State, Unknown};
use crate::real::{Real, inverse_logmean};
use crate::schemes::Step;

pub(super) fn midpoint<T: Real, const D: usize>(old: &Array<T, D>, new: &Array<T, D>) -> lazy!(T) {
    (old.lazy() + new.lazy()) * T::of(0.5)
}

/// The equations, with their fields midway between the current state and the next.
pub(super) struct Levels<T: Real, const D: usize> {
    pub equations: Corrector<T, D>,
    pub derivative: BulkDerivative<T, D>,
}

impl<T: Real, const D: usize> Levels<T, D> {
    pub fn follow_all(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        level: Level,
    ) -> Result<()> {
        self.follow_temperature(step, next, level);
        if step.problem.has_flow() {
            self.follow_velocity(step, next, level);
        }
        (0..next.tracers.len()).for_each(|index| self.follow_tracer(step, next, index));
        if step.problem.solves_for(Unknown::Phase) {
            self.follow_phase(step, next, level)?;
        } else if level == Level::Extrapolated {
            self.derivative.linearise(step.problem, [step.current, next]);
        }
        if level == Level::Extrapolated {
            self.equations.stage.complete_guess(step.problem)
        } else {
            Ok(())
        }
    }

    pub fn follow_tracer(&mut self, step: &Step<'_, T, D>, next: &State<T, D>, index: usize) {
        let [old, new] = [step.current, next].map(|it| it.array(Unknown::Tracer(index), 0));
        self.equations.stage.set_tracer(step.problem, index, &|out| out.assign(midpoint(old, new)));
    }

    /// Also finds ϑ, in the cells and on the relaxing walls, and what is linearised about it.
    pub fn follow_phase(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        level: Level,
    ) -> Result<()> {
        let Step { problem, current, dt, .. } = *step;
        next.follow_phase(problem);
        next.advance_walls(problem, current, dt)?;
        // With q̄_φ from the guess alone, the thin profile of immiscible fluids would drag like a mass.
        if level == Level::Extrapolated || problem.interface.is_immiscible() {
            self.derivative.linearise(problem, [current, next]);
        }
        let slope = |out: &mut Block<'_, T>| {
            self.derivative.write(problem, step.previous(), [current, next], out)
        };
        let (ends, sample) = (
            [&current.phase.array, &next.phase.array],
            Sample::Between([current, next], dt, &slope),
        );
        self.equations.stage.set_phase(problem, PhaseInput { ends, sample, level })
    }

    pub fn follow_temperature(&mut self, step: &Step<'_, T, D>, next: &State<T, D>, level: Level) {
        let ends @ [old, new] = [&step.current.temperature.array, &next.temperature.array];
        let mean = self.equations.stage.fields().heat.mean;
        self.equations.stage.set_temperature(step.problem, level, &|out| match mean {
            Mean::Arithmetic => out.assign(midpoint(old, new)),
            Mean::Logarithmic => out.assign(pointwise(
                ends,
                #[inline(always)]
                |[old, new]| inverse_logmean(old, new).recip(),
            )),
        });
    }

    pub fn follow_velocity(&mut self, step: &Step<'_, T, D>, next: &State<T, D>, level: Level) {
        self.equations.stage.set_velocity(step.problem, level, &|a, out| {
            out.assign(midpoint(step.current.velocity.at(a), next.velocity.at(a)));
        });
    }

    /// Gives the solved step its q, if the scheme has one, and the stage the ψ that goes with it.
    pub fn finish(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let Step { problem, current, .. } = *step;
        self.derivative.finish(problem, current, next)?;
        if next.quadratised.is_none() || !problem.solves_for(Unknown::Phase) {
            return Ok(());
        }
        let slope = |out: &mut Block<'_, T>| {
            self.derivative.write(problem, step.previous(), [current, next], out)
        };
        self.equations.stage.set_slope(problem, Sample::Between([current, next], step.dt, &slope))
    }
}
