//! A step, as `docs/schemes.md` writes it: a guess, sweeps over the equations, and a finish.
//!
//! The unknowns live in the next state. Each line of a sweep forms the full residual of one
//! equation, and corrects its unknown through the inverse of that equation's stiff part.

use super::acceleration::Accelerator;
use super::convergence::{ConvergenceTest, Standing};
use super::levels::Levels;
use super::pressure::Pressure;
use crate::error::{Allowed, Result};
use crate::grid::{Array, lazy::pointwise};
use crate::model::equations::positivity::{Positivity, is_pressed};
use crate::model::equations::waves::FlowCoupling;
use crate::model::equations::{
    corrector::Corrector, corrector::Implicit, forms::Level, ledger::Interval,
};
use crate::model::{
    Budgets, InterfaceKind, Problem, State, Unknown, order, quadratisation, throughflow,
};
use crate::operators::stencil::ahead;
use crate::real::Real;
use crate::schemes::{Step, recipe::Recipe};

pub(super) struct Sweep<T: Real, const D: usize> {
    /// The recipe as it was given, the interface model that it was adapted to, and the result.
    pub origin: (Recipe, InterfaceKind),
    pub recipe: Recipe,
    pub levels: Levels<T, D>,
    /// If the flow is solved for.
    pub pressure: Option<Box<dyn Pressure<T, D>>>,
    /// If it is prescribed: the χ that its projection takes out.
    pub impulse: Option<Array<T, D>>,
    pub test: ConvergenceTest,
    pub accelerator: Accelerator<T, D>,
    /// Those of the last step, if they were what stopped its sweeps.
    pub budgets: Option<Budgets>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Another sweep may follow, so the change is measured and T is kept positive.
    Iterate,
    /// The result is left to be judged.
    Only,
}

impl<T: Real, const D: usize> Sweep<T, D> {
    /// Extrapolates the unknowns. Their midpoints are then the paper's x̄, which some forms keep.
    pub fn guess(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let (Step { problem, current, dt, .. }, (previous, ratio)) = (*step, step.previous());
        self.levels.equations.stage.set_time(problem, current.time + dt / 2.0)?;
        for unknown in problem.unknowns() {
            if unknown == Unknown::Phase && problem.interface.is_immiscible() {
                // A line through two values of φ would leave the range of the fluids.
                let (levels, ratio) = ([current.order(), previous.order()], T::of(ratio));
                next.phase
                    .array
                    .assign(pointwise(levels, move |x| order::fraction(ahead(x, ratio))));
                continue;
            }
            let is_heat = unknown == Unknown::Temperature;
            let positivity = if is_heat { Positivity::of_guess(problem) } else { Positivity::NONE };
            for a in 0..unknown.components::<D>() {
                let levels = [current, previous].map(|it| it.array(unknown, a));
                extrapolate(levels, ratio, positivity, next.array_mut(unknown, a));
            }
        }
        if self.pressure.as_ref().is_some_and(|it| it.is_unknown()) {
            let levels = [current, previous].map(|it| &it.pressure.array);
            // An extrapolated pressure that is corrected only once would be unstable.
            let ratio = if self.recipe.coupling == FlowCoupling::Explicit { 0.0 } else { ratio };
            extrapolate(levels, ratio, Positivity::NONE, &mut next.pressure.array);
        }
        self.pressure.iter_mut().for_each(|it| it.begin());
        self.levels.equations.stage.ease_mobility(problem, dt, step.since_abrupt_start);
        self.prescribe(step.problem, next)?;
        self.open_sides(step, next)?;
        self.levels.follow_all(step, next, Level::Extrapolated)
    }

    /// Gives a state the prescribed velocity of its time, if there is one.
    pub fn prescribe(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        let Some(impulse) = &mut self.impulse else { return Ok(()) };
        self.levels.equations.prescribe(problem, state, impulse)
    }

    /// Gives a guess the velocity that the inlets and outlets have at the end of the step.
    fn open_sides(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let Step { problem, current, dt, .. } = *step;
        if self.pressure.is_none() || !problem.boundary.is_open() {
            return Ok(());
        }
        throughflow::advance(
            problem,
            (&current.velocity, [dt, dt / 2.0]),
            (&mut next.velocity, next.time),
        )?;
        // Here the guess itself carries φ, which a divergence would take out of its range.
        if self.recipe.coupling == FlowCoupling::Explicit && problem.interface.is_immiscible() {
            let Corrector { stiff, scratch, .. } = &mut self.levels.equations;
            stiff.project(&mut next.velocity, scratch.in_cells()[0])?;
        }
        Ok(())
    }

    /// One pass over the equations. The velocity of `next` is ṽ until the step is finished.
    pub fn sweep(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<()> {
        step.problem.unknowns().try_for_each(|unknown| self.correct(unknown, step, next, pass))
    }

    /// The one sweep of a scheme that does not iterate.
    pub fn sweep_once(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        if !step.problem.interface.is_immiscible() {
            return self.sweep(step, next, Pass::Only);
        }
        // φ comes first, so that ρ and C are known before they weigh the other two.
        let others = step.problem.unknowns().filter(|it| *it != Unknown::Phase);
        for unknown in [Unknown::Phase].into_iter().chain(others) {
            self.correct(unknown, step, next, Pass::Only)?;
            if unknown == Unknown::Velocity {
                self.settle_pressure(step, next)?;
            }
        }
        Ok(())
    }

    /// Where viscosity is stiff, one projection leaves the flow far from its balance with the pressure.
    /// This corrects the flow again until a projection hardly changes it.
    fn settle_pressure(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        /// Of the speed, or of the first change. Each turn about halves what is left.
        const SETTLED: f64 = 0.01;
        const MOST_TURNS: usize = 30;
        let (flow, width) = (&step.problem.flow, step.problem.interface().width());
        if step.dt * flow.viscosity.at_share(0.5) < flow.density.at(0.5) * width.powi(2) {
            return Ok(());
        }
        let mut largest = 0.0;
        for _ in 0..MOST_TURNS {
            self.correct(Unknown::Velocity, step, next, Pass::Iterate)?;
            let change = self.test.changes[Unknown::Velocity];
            largest = change.max(largest);
            if change <= SETTLED * next.velocity.max_abs().max(largest) {
                break;
            }
        }
        Ok(())
    }

    /// Corrects one unknown toward xⁿ⁺¹ = xⁿ + Δt·rate, and brings the stage up to date.
    fn correct(
        &mut self,
        unknown: Unknown,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<()> {
        let (Self { levels, pressure, test, .. }, Step { problem, current, dt, .. }) =
            (self, *step);
        let curvature = levels.derivative.curvature;
        let line =
            (Implicit { problem, base: current, span: dt, tau: dt / 2.0, curvature }, unknown);
        let is_lagged = pressure.as_ref().is_none_or(|it| !it.is_unknown());
        if unknown == Unknown::Velocity && !is_lagged {
            next.pressure.array.wrap();
        }
        levels.equations.residual(
            line,
            next,
            &if is_lagged { current } else { &*next }.pressure.array,
        )?;
        if let (Unknown::Temperature, Some(pressure)) = (unknown, &pressure) {
            pressure.add_warming((step, next, levels));
        }
        let positivity =
            if pass == Pass::Only { Positivity::NONE } else { Positivity::of_sweep(problem) };
        levels.equations.correct(line, next, positivity)?;
        if pass == Pass::Iterate {
            test.changes[unknown] = levels.equations.change(unknown);
        }
        if unknown == Unknown::Phase && pass == Pass::Only && problem.interface.is_immiscible() {
            let Corrector { stage, scratch, .. } = &mut levels.equations;
            stage.fix_fluxes(problem, [dt / 2.0, curvature], scratch.in_cells());
        }
        match unknown {
            Unknown::Velocity => {
                pressure.iter_mut().try_for_each(|it| it.project((step, next, levels)))?
            }
            Unknown::Phase => levels.follow_phase(step, next, Level::Midpoint)?,
            Unknown::Temperature => levels.follow_temperature(step, next, Level::Midpoint),
            Unknown::Tracer(index) => levels.follow_tracer(step, next, index),
        }
        Ok(())
    }

    /// Sweeps until the equations agree, finishes the step, and returns the count of its sweeps.
    pub fn converge(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<usize> {
        let may_stop_early = self.recipe.may_stop_early(step.problem);
        self.improve_guess(step, next)?;
        self.sweep(step, next, Pass::Iterate)?;
        self.test.begin(step, next);
        self.accelerator.stop();
        loop {
            match self.test.judge() {
                Standing::Solved => break self.finish(step, next)?,
                Standing::Accurate if may_stop_early && self.try_to_finish(step, next)? => break,
                _ => self.sweep_again(step, next)?,
            }
        }
        Ok(self.test.history.sweeps)
    }

    /// The force takes three derivatives of φ, so the first sweep would be wasted on a guessed φ.
    /// Where the pressure is an unknown too, that is what sets the pace, and this gains nothing.
    fn improve_guess(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        if step.previous.is_some() && self.pressure.as_ref().is_some_and(|it| !it.is_unknown()) {
            for unknown in step.problem.unknowns().filter(|it| it.is_scalar()) {
                let pass = if unknown == Unknown::Phase { Pass::Only } else { Pass::Iterate };
                self.correct(unknown, step, next, pass)?;
            }
            self.pressure.iter().for_each(|it| it.foresee((step, next, &mut self.levels)));
        }
        Ok(())
    }

    fn sweep_again(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        /// The sweeps between two looks at whether T wants to be negative, which take a pass each.
        const PATIENCE: usize = 8;
        if self.test.history.sweeps.is_multiple_of(PATIENCE)
            && is_pressed(step.problem, [step.current, next])
        {
            // One more correction, with nothing to hold it back, shows where T wants to go.
            self.correct(Unknown::Temperature, step, next, Pass::Only)?;
            next.temperature.array.check(Unknown::Temperature.name(), Allowed::Positive)?;
        }
        self.test.check_hope()?;
        if self.accelerator.mix(step, next, &self.test)? {
            self.levels.follow_all(step, next, Level::Midpoint)?;
        } else if let Some(pressure) = &self.pressure {
            pressure.unproject((step, next, &mut self.levels));
        }
        self.sweep(step, next, Pass::Iterate)
    }

    /// Turns ṽ into vⁿ⁺¹, and gives the state its pressure and its q.
    pub fn finish(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        self.pressure.iter_mut().try_for_each(|it| it.finish((step, next, &mut self.levels)))?;
        self.levels.finish(step, next)
    }

    /// Finishes the step if its budgets then close, and otherwise leaves it to be swept again.
    fn try_to_finish(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<bool> {
        self.finish(step, next)?;
        next.close(step.problem)?;
        let budgets = self.account(step, next);
        let tracers = self.levels.equations.stage.tracer_budgets();
        self.budgets = self
            .test
            .accepts(&budgets, tracers, (T::epsilon().as_f64(), step.dt))
            .then_some(budgets);
        if let (None, Some(pressure)) = (&self.budgets, &self.pressure) {
            pressure.reopen((step, next, &mut self.levels));
        }
        Ok(self.budgets.is_some())
    }

    /// The budgets of a finished step.
    pub fn account(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Budgets {
        let (problem, states) = (step.problem, [step.current, next]);
        let mut change = quadratisation::entropy_change(problem, states);
        self.pressure.iter().for_each(|it| it.modify_entropy(problem, states, &mut change));
        let (equations, is_lagged) =
            (&mut self.levels.equations, self.pressure.as_ref().is_some_and(|it| !it.is_unknown()));
        let step =
            Interval { states, dt: step.dt, pressure_weight: if is_lagged { 0.5 } else { 1.0 } };
        equations.stage.budgets(problem, step, change, equations.scratch.in_cells()[0])
    }
}

#[inline(never)]
fn extrapolate<T: Real, const D: usize>(
    levels: [&Array<T, D>; 2],
    ratio: f64,
    positivity: Positivity<T>,
    out: &mut Array<T, D>,
) {
    let ratio = T::of(ratio);
    out.assign_all(pointwise(levels, move |x| positivity.keep(ahead(x, ratio), x[0])));
}
