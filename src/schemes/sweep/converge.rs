//! Sweeping until the equations agree.

use super::shortcut::Shortcut;
use super::step::Pass;
use super::stopping::{Progress, Scales};
use super::{Sweep, floors};
use crate::error::Result;
use crate::model::{State, equations::Level};
use crate::real::Real;
use crate::schemes::{Step, Stepper};

impl<T: Real, const D: usize> Sweep<T, D> {
    /// Solves and finishes a step, and returns the count of its sweeps.
    pub(super) fn converge(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<usize> {
        let mut progress = Progress::new::<T>(self.recipe.iteration);
        let mut scales = Scales::of(step, next, progress.tolerance);
        let mut shortcut = self.recipe.takes_shortcuts(step.problem).then(Shortcut::new);
        self.accelerator.stop();
        if step.previous.is_some() {
            self.improve_guess(step, next)?;
        }
        loop {
            progress.begin_sweep()?;
            self.accelerator.before(next)?;
            let change = self.sweep(step, next, Pass::Iterate)?;
            let [whole, detail, of_amplitude] = change.relative_to(scales);
            if progress.is_solved([whole, detail]) {
                return self.finish(step, next).map(|()| progress.sweeps);
            }
            if let Some(shortcut) = &mut shortcut
                && shortcut.is_near(of_amplitude)
                && self.try_to_finish(step, next, shortcut)?
            {
                return Ok(progress.sweeps);
            }
            if progress.sweeps == 1 && (step.previous.is_none() || detail > 1.0) {
                // The guess knew nothing of what the forces and sources start.
                (scales, progress.least) =
                    (Scales::of(step, next, progress.tolerance), f64::INFINITY);
            } else if progress.sweeps.is_multiple_of(8) {
                floors::check_not_pressed(step, next, self.room.in_cells()[0])?;
            }
            if self.accelerator.after(step, next, progress.contraction(), scales)? {
                self.levels.follow_all(step, next, Level::Midpoint)?;
            } else if let Some(pressure) = &self.pressure {
                pressure.unproject((step, next, &mut self.levels));
            }
        }
    }

    /// Finishes the step if its budgets then close, and otherwise leaves it to be swept again.
    fn try_to_finish(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        shortcut: &mut Shortcut,
    ) -> Result<bool> {
        self.finish(step, next)?;
        next.close(step.problem)?;
        self.budgets = Some(self.budgets(step, next)?).filter(|it| shortcut.accepts(it));
        if let (None, Some(pressure)) = (&self.budgets, &self.pressure) {
            pressure.reopen(next, &self.stiff);
        }
        Ok(self.budgets.is_some())
    }
}
