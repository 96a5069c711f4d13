//! Keeping the stage at the middle of the step as the unknowns change.

use super::bulk::Bulk;
use super::floors::Floor;
use crate::error::Result;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Block};
use crate::model::equations::{Forms, Level, Mean, Phases, Stage};
use crate::model::{FacePhase, Problem, State, wetting};
use crate::real::{Real, inverse_logmean};
use crate::schemes::Step;
use crate::schemes::recipe::Recipe;

pub(super) fn midpoint<T: Real, const D: usize>(old: &Array<T, D>, new: &Array<T, D>) -> lazy!(T) {
    (old.lazy() + new.lazy()) * T::of(0.5)
}

/// xⁿ + ω(xⁿ − xⁿ⁻¹).
#[inline(always)]
pub(super) fn ahead<T: Real>([now, before]: [T; 2], ratio: T) -> T {
    now + ratio * (now - before)
}

pub(super) fn extrapolate<'a, T: Real, const D: usize>(
    step: &Step<'a, T, D>,
    field: impl Fn(&'a State<T, D>) -> &'a Array<T, D>,
    floor: Floor<T>,
    out: &mut Array<T, D>,
) {
    #[inline(never)]
    fn write<T: Real, const D: usize>(
        levels: [&Array<T, D>; 2],
        ratio: T,
        floor: Floor<T>,
        out: &mut Array<T, D>,
    ) {
        out.assign(pointwise(levels, move |x| floor.lift(ahead(x, ratio), x[0])));
    }
    let (previous, ratio) = step.previous();
    write([field(step.current), field(previous)], T::of(ratio), floor, out);
}

pub(super) struct Levels<T: Real, const D: usize> {
    pub stage: Stage<T, D>,
    pub bulk: Bulk<T, D>,
}

impl<T: Real, const D: usize> Levels<T, D> {
    pub fn new(problem: &Problem<T, D>, recipe: Recipe) -> Self {
        let temperature =
            if problem.is_full() { recipe.forms.temperature } else { Mean::Arithmetic };
        let at_rest = Forms { face_phase: Some(FacePhase::Average), ..Forms::EXACT };
        let forms = if problem.has_flow() { recipe.forms } else { at_rest };
        Self {
            stage: Stage::new(problem, Forms { temperature, ..forms }),
            bulk: Bulk::new(problem, recipe.bulk),
        }
    }

    pub fn follow_all(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        level: Level,
    ) -> Result<()> {
        self.follow_temperature(step, next);
        if step.problem.has_flow() {
            self.follow_velocity(step, next);
        }
        if step.problem.two_fluids { self.follow_phase(step, next, level) } else { Ok(()) }
    }

    /// Also advances φ on the wetting walls.
    pub fn follow_phase(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        level: Level,
    ) -> Result<()> {
        wetting::advance(step.problem, step.current, next, step.dt)?;
        let cells = |out: &mut Block<'_, T>| {
            out.assign(midpoint(&step.current.phase.array, &next.phase.array))
        };
        let on_walls = |[values, speeds]: [&mut [T]; 2]| {
            wetting::midway([step.current, next], values);
            wetting::speeds_between([step.current, next], step.dt, speeds);
            Ok(())
        };
        let ends = [&step.current.phase.array, &next.phase.array];
        let phases = Phases { ends, cells: &cells, level, on_walls: &on_walls };
        self.stage.set_phase(step.problem, phases, &|out| self.bulk.write(step, next, out))
    }

    /// Of the stand-ins for F′, only q's depends on T.
    pub fn follow_q(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<()> {
        if step.problem.two_fluids && next.quadratised.is_some() {
            self.stage.set_bulk(step.problem, &|out| self.bulk.write(step, next, out))?;
        }
        Ok(())
    }

    pub fn follow_temperature(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) {
        let levels @ [old, new] = [&step.current.temperature.array, &next.temperature.array];
        let mean = self.stage.parts().heat.mean;
        self.stage.set_temperature(step.problem, &|out| match mean {
            Mean::Arithmetic => out.assign(midpoint(old, new)),
            Mean::Logarithmic => out.assign(pointwise(
                levels,
                #[inline(always)]
                |[old, new]| inverse_logmean(old, new).recip(),
            )),
        });
    }

    pub fn follow_velocity(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) {
        self.stage.set_velocity(step.problem, &|a, out| {
            out.assign(midpoint(step.current.velocity.at(a), next.velocity.at(a)));
        });
    }
}
