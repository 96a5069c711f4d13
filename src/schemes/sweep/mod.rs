//! The Gauss–Seidel sweep that solves a step of every built-in scheme.
//!
//! The unknowns live in the next state. Each line of a sweep forms the full residual of one
//! equation, and corrects its unknown through the inverse of that equation's stiff part.

mod acceleration;
mod bulk;
mod converge;
mod floors;
mod levels;
mod limits;
mod pressure;
mod room;
mod shortcut;
mod step;
mod stopping;

use super::recipe::{Passes, Recipe};
use super::{Effort, Promise, Step, Stepper};
use crate::error::Result;
use crate::grid::Array;
use crate::model::equations::{Stage, Stiff};
use crate::model::{Budgets, Flow, Problem, State, quadratisation};
use crate::real::Real;
use acceleration::Accelerator;
use levels::Levels;
use pressure::Pressure;
use room::Room;
use step::Pass;

struct Sweep<T: Real, const D: usize> {
    recipe: Recipe,
    levels: Levels<T, D>,
    stiff: Stiff<T, D>,
    /// If the flow is solved for.
    pressure: Option<Box<dyn Pressure<T, D>>>,
    /// If it is prescribed: the χ that its projection takes out.
    impulse: Option<Array<T, D>>,
    room: Room<T, D>,
    /// Those of the last step, if its sweeps took a shortcut.
    budgets: Option<Budgets>,
    accelerator: Accelerator<T, D>,
}

#[inline(never)]
pub(super) fn stepper<T: Real, const D: usize>(
    recipe: Recipe,
    problem: &Problem<T, D>,
) -> Result<Box<dyn Stepper<T, D>>> {
    recipe.iteration.check()?;
    recipe.check_serves(problem)?;
    let (grid, depth) =
        (problem.grid(), recipe.iteration.acceleration.unwrap_or(recipe.acceleration));
    // What is still to come counts too, so that a hopeless run is refused at once.
    let rest = Accelerator::arrays(problem, depth) + D + 2;
    grid.check_memory(Stage::arrays(problem) + 2 * D + 4 + rest)?;
    let levels = Levels::new(problem, recipe);
    grid.check_memory(Stiff::arrays(problem, &levels.stage) + 12 + rest)?;
    let pressure = pressure::of(problem, recipe.pressure)?;
    let accuracy = match recipe.passes {
        // Further sweeps mend a rough solve more cheaply than further Krylov iterations.
        Passes::UntilConverged => 0.05,
        // The volume that a reservoir gives is only as exact as the solve.
        Passes::One if problem.has_reservoir() => Stiff::final_accuracy(problem),
        // A lone correction is as small as the error of its step, and needs few digits.
        Passes::One => 0.02,
    };
    Ok(Box::new(Sweep {
        recipe,
        stiff: Stiff::new(problem, &levels.stage, accuracy),
        levels,
        impulse: (problem.flow == Flow::Prescribed).then(|| Array::at_cells(grid)),
        room: Room::new(grid),
        budgets: None,
        accelerator: Accelerator::new(problem, pressure.as_deref(), depth)?,
        pressure,
    }))
}

impl<T: Real, const D: usize> Sweep<T, D> {
    fn find_pressure(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        let stage = &mut self.levels.stage;
        stage.load(problem, state)?;
        if let Some(pressure) = &self.pressure {
            self.stiff.pressure(
                (problem, stage),
                self.room.on_faces(),
                &mut state.pressure.array,
            )?;
            pressure.start(problem, state);
        }
        Ok(())
    }
}

impl<T: Real, const D: usize> Stepper<T, D> for Sweep<T, D> {
    fn start(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        self.find_pressure(problem, state)?;
        self.levels.bulk.start(problem, state)
    }

    fn meet_jump(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        if let Some(impulse) = &mut self.impulse {
            problem.sample_velocity(state.time, &mut state.velocity)?;
            self.stiff.project(&mut state.velocity, impulse);
        }
        self.find_pressure(problem, state)
    }

    fn promise(&self) -> Promise {
        self.recipe.promise::<T>()
    }

    fn step_limit(&self, problem: &Problem<T, D>, state: &State<T, D>) -> f64 {
        limits::of(&self.recipe, problem, state)
    }

    fn advance(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<Effort> {
        (self.stiff.iterations, self.budgets) = (0, None);
        self.guess(step, next)?;
        let sweeps = if self.recipe.passes == Passes::One && step.previous.is_some() {
            self.sweep(step, next, Pass::Only)?;
            self.finish(step, next).map(|()| 1)?
        } else {
            self.converge(step, next)?
        };
        Ok(Effort { sweeps, krylov_iterations: self.stiff.iterations })
    }

    fn budgets(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<Budgets> {
        if let Some(budgets) = self.budgets.take() {
            return Ok(budgets);
        }
        let (problem, states) = (step.problem, [step.current, next]);
        // A lone sweep left T* behind, and the last of many left what q makes of it.
        if self.recipe.passes == Passes::One {
            self.levels.follow_temperature(step, next);
        }
        self.levels.follow_q(step, next)?;
        let mut change = quadratisation::entropy_change(problem, states);
        self.pressure.iter().for_each(|it| it.modify_entropy(problem, states, &mut change));
        Ok(self.levels.stage.budgets(problem, (states, step.dt), change, self.room.in_cells()[0]))
    }
}
