//! The phase and temperature lines of a sweep.

use super::Sweep;
use crate::error::Result;
use crate::grid::{Array, Block};
use crate::model::State;
use crate::real::Real;
use crate::schemes::Step;

/// Turns a rate into the residual xⁿ − xⁿ⁺¹ + `weight`·rate.
#[inline(never)]
pub(super) fn residual<T: Real, const D: usize>(
    rate: &mut Block<'_, T>,
    weight: f64,
    [old, new]: [&Array<T, D>; 2],
) {
    let weight = T::of(weight);
    rate.update(old.lazy() - new.lazy(), move |rate, gap| gap + weight * rate);
}

impl<T: Real, const D: usize> Sweep<T, D> {
    pub(super) fn correct_phase(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        let problem = step.problem;
        let levels = [&step.current.phase.array, &next.phase.array];
        self.stage
            .phase_rate(problem, &mut self.scalar.array, &|rate| residual(rate, step.dt, levels));
        let curvature = self.recipe.bulk.implicit_share() * problem.bulk.curvature;
        self.stiff.solve_phase(
            (problem, &self.stage),
            [step.dt / 2.0, curvature],
            &mut self.scalar,
        )?;
        next.phase.array.add(self.scalar.array.lazy());
        Ok(())
    }

    /// An iterate that another sweep will follow is kept positive. A final one is left to be judged.
    pub(super) fn correct_temperature(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        is_iterate: bool,
    ) -> Result<()> {
        let problem = step.problem;
        let levels = [&step.current.temperature.array, &next.temperature.array];
        let weight = step.dt / problem.heat_capacity();
        self.stage
            .heating(problem, &mut self.scalar.array, &|heating| residual(heating, weight, levels));
        self.add_compression_heating(problem, next, weight);
        self.stiff.solve_heat((problem, &self.stage), step.dt / 2.0, &mut self.scalar)?;
        let has_floor = is_iterate && problem.is_full();
        next.temperature.array.update(self.scalar.array.lazy(), move |old, change| {
            let (new, floor) = (old + change, old * T::of(0.25));
            if has_floor && new < floor { floor } else { new }
        });
        if is_iterate {
            self.update_temperature(step, next);
        }
        Ok(())
    }
}
