//! Changing the state between steps.

use super::control::First;
use super::measures::gap;
use super::{Audit, Onset, Simulation};
use crate::error::Result;
use crate::model::equations::roughness::is_rough;
use crate::model::{Flow, Problem, State, Unknown};
use crate::real::Real;
use crate::schemes::Stepper;

/// Makes a user's state one that the scheme can step from.
pub(super) fn start<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    stepper: &mut dyn Stepper<T, D>,
    state: &mut State<T, D>,
) -> Result<()> {
    state.check(problem)?;
    if problem.flow.kind == Flow::Prescribed {
        problem.sample_velocity(state.time, &mut state.velocity)?;
    }
    state.prepare(problem)?;
    complete(problem, stepper, state)
}

fn complete<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    stepper: &mut dyn Stepper<T, D>,
    state: &mut State<T, D>,
) -> Result<()> {
    stepper.start(problem, state)?;
    state.check(problem).and_then(|()| state.auxiliary.check())?;
    state.close(problem)
}

/// A state with the same fields, and all that follows from them as a first step would have it.
pub(crate) fn started_afresh<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    stepper: &mut dyn Stepper<T, D>,
    state: &State<T, D>,
) -> Result<State<T, D>> {
    let mut fresh = state.clone();
    fresh.forget_steps(problem)?;
    complete(problem, stepper, &mut fresh).map(|()| fresh)
}

/// The share of a field's size beyond which an edit makes the history worthless.
pub(super) const LARGE: f64 = 0.05;

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Changes φ, T, v, tracers or auxiliary values. The velocity is then projected, and all that follows
    /// from the fields is refreshed. An auxiliary value that the edit sets is taken as it is.
    ///
    /// An edit that changes nothing has no effect. After a small one the run keeps its order and
    /// its step. After one of over 5% of a field's size it starts afresh, as a new run would. So it
    /// does under adaptive control after one that is large beside the field's variation.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// # let problem = Problem::builder(grid).build()?;
    /// # let state = State::builder(&problem).build()?;
    /// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// simulation.edit(|state| state.temperature_mut()[[8, 8]] += 0.5)?;
    /// assert!(simulation.edit(|state| state.temperature_mut().fill(-1.0)).is_err());
    /// assert_eq!(simulation.state().temperature().max(), 1.5);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`StateBuilder::build`](crate::model::StateBuilder::build). The edit is then undone.
    pub fn edit(&mut self, change: impl FnOnce(&mut State<T, D>)) -> Result<()> {
        self.next.copy_from(&self.current);
        change(&mut self.next);
        let outcome = self.take_edit();
        self.next.copy_from(&self.current);
        outcome
    }

    /// The edited state is the next one.
    #[inline(never)]
    fn take_edit(&mut self) -> Result<()> {
        let Self { problem, current, next: edited, .. } = self;
        edited.time = current.time;
        edited.check(problem)?;
        if !edited.auxiliary.is_empty() {
            current.check_room_for_copies(1)?;
        }
        let by_hand = edited.auxiliary.changed_from(&current.auxiliary);
        by_hand.check()?;
        // An edit that has put another state in this one's place must not lose the rest.
        edited.auxiliary.copy_from(&current.auxiliary);
        edited.auxiliary.take(&by_hand);
        self.take_edited_fields()?;
        if !by_hand.is_empty() {
            self.previous.auxiliary.shift([&self.current.auxiliary, &by_hand]);
            self.current.auxiliary.take(&by_hand);
        }
        Ok(())
    }

    fn take_edited_fields(&mut self) -> Result<()> {
        let Self { problem, current, next: edited, .. } = self;
        if problem.flow.kind == Flow::Prescribed {
            edited.velocity.copy_from(&current.velocity)?;
        }
        if problem.fields().all(|it| gap(it, [current, edited]) == 0.0) {
            return Ok(());
        }
        let is_flow_changed = gap(Unknown::Velocity, [current, edited]) != 0.0;
        current.check_room_for_copies(4)?;
        self.lineage.edited = Some(self.clock.steps);
        if self.clock.history.is_none() || self.is_large() {
            return self.restart_from(self.next.clone());
        }
        let Self { problem, stepper, current, next: edited, .. } = self;
        edited.prepare(problem)?;
        if !is_flow_changed {
            edited.velocity.copy_from(&current.velocity)?;
        }
        complete(problem, &mut **stepper, edited)?;
        let unedited = started_afresh(problem, &mut **stepper, current)?;
        match self.shifted(&self.problem, [&unedited, &self.next]) {
            Some(levels) => self.go_on_with(levels),
            None => self.restart_from(self.next.clone())?,
        }
        Ok(())
    }

    /// The previous and the current state, each moved by what a change does to a fresh start. That keeps
    /// all that the steps have carried. `None` if they would not suit the problem.
    pub(super) fn shifted(
        &self,
        problem: &Problem<T, D>,
        starts: [&State<T, D>; 2],
    ) -> Option<[State<T, D>; 2]> {
        let mut levels = [self.previous.clone(), self.current.clone()];
        for level in &mut levels {
            level.shift(starts);
            level.check(problem).and_then(|()| level.close(problem)).ok()?;
        }
        Some(levels)
    }

    pub(super) fn go_on_with(&mut self, levels: [State<T, D>; 2]) {
        [self.previous, self.current] = levels;
        self.extents.measure(&self.current);
    }

    fn is_large(&mut self) -> bool {
        self.next_extents.measure(&self.next);
        self.problem.fields().any(|unknown| {
            let (change, mut size) =
                (gap(unknown, [&self.current, &self.next]), self.scales().magnitude(unknown));
            if !unknown.is_scalar() {
                // A flow that crosses a hundredth of a cell in a step is slight, whatever was there.
                size = size.max(0.2 * self.problem.grid().metric().finest() / self.clock.planned);
            }
            // A change by the same amount everywhere leaves nothing rough.
            let [old, new] = [&self.extents, &self.next_extents].map(|it| it.range(unknown));
            let [lower, upper] = [new[0] - old[0], new[1] - old[1]];
            let even = if lower * upper > 0.0 { lower.abs().min(upper.abs()) } else { 0.0 };
            change > LARGE * size || self.is_abrupt(unknown, change - even)
        })
    }

    /// Whether a change to a field is more than an adaptive step would make of itself.
    pub(super) fn is_abrupt(&self, unknown: Unknown, change: f64) -> bool {
        self.control.safeguards().is_some_and(|it| {
            let size = self.scales().resolvable(unknown, self.clock.planned, it.tolerance);
            change > it.tolerance.sqrt().clamp(0.01, LARGE) * size
        })
    }

    #[inline(never)]
    pub(super) fn restart_from(&mut self, mut state: State<T, D>) -> Result<()> {
        start(&self.problem, &mut *self.stepper, &mut state)?;
        self.begin_with(state)
    }

    /// Goes on from a started state, with no history.
    pub(crate) fn begin_with(&mut self, state: State<T, D>) -> Result<()> {
        let is_rough = self.control.safeguards().is_some() && is_rough(&self.problem, &state)?;
        self.previous.copy_from(&state);
        self.next.copy_from(&state);
        self.extents.measure(&state);
        (self.onset, self.audit) =
            (Onset::new(&self.problem, state.time), Audit::new(&self.problem, &self.extents));
        (self.current, self.clock.history) = (state, None);
        // The plan suited another state.
        self.clock.planned = self.clock.planned.min(self.open(is_rough)?);
        Ok(())
    }

    /// Plans a first step.
    pub(super) fn open(&mut self, is_rough: bool) -> Result<f64> {
        let quickest = self.quickest_step();
        self.onset.first = if is_rough { quickest } else { self.onset.first };
        let is_chosen = self.control.safeguards().is_some_and(|it| it.first == First::Chosen);
        self.control.first_step(is_chosen.then_some(quickest))
    }
}
