//! Changing a simulation between steps.

use super::Simulation;
use crate::error::{Allowed, Error, Result};
use crate::grid::{Field, VectorField};
use crate::model::{Flow, Problem, State};
use crate::real::Real;
use crate::schemes::Stepper;

/// Makes a user's state one that the scheme can step from.
pub(super) fn start<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    stepper: &mut dyn Stepper<T, D>,
    state: &mut State<T, D>,
) -> Result<()> {
    state.check(problem)?;
    if problem.flow == Flow::Prescribed {
        problem.sample_velocity(state.time, &mut state.velocity)?;
    }
    state.prepare(problem)?;
    stepper.start(problem, state)?;
    state.check(problem)?;
    state.close(problem);
    Ok(())
}

/// Each field set here adds to the profile of the same name, and holds until it is set again.
/// Only the first setting allocates.
impl<T: Real, const D: usize> Simulation<T, D> {
    /// Changes φ, T or v. The velocity is then projected, and the scheme starts afresh: its
    /// pressure and q are recomputed and its history is dropped. The clock goes on, with a step
    /// no larger than the control's first.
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
        let mut state = self.current.clone();
        change(&mut state);
        self.restart_from(state)
    }

    #[inline(never)]
    fn restart_from(&mut self, mut state: State<T, D>) -> Result<()> {
        state.time = self.current.time;
        start(&self.problem, &mut *self.stepper, &mut state)?;
        // The plan suited another state, and no error estimate will check the next step.
        self.clock.planned = self.clock.planned.min(self.control.first_step(None)?);
        self.previous.clone_from(&state);
        self.next.clone_from(&state);
        self.current = state;
        self.clock.history = None;
        Ok(())
    }

    /// Adds a field to C_A·∂T/∂t.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// # let problem = Problem::builder(grid).build()?;
    /// # let state = State::builder(&problem).phase(shapes::layer(0.5, 0.1)).build()?;
    /// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// for _ in 0..3 {
    ///     let absorbed = simulation.state().phase() * 0.1;
    ///     simulation.set_heat_source(&absorbed)?;
    ///     assert!(simulation.step()?.budgets().is_some_and(|budgets| budgets.energy.source > 0.0));
    /// }
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or the model is isothermal.
    pub fn set_heat_source(&mut self, source: &Field<T, D>) -> Result<()> {
        self.check_input("the heat source", self.problem.has_heat(), source.arrays())?;
        self.problem.heat_source.field.get_or_insert_with(|| source.clone()).copy_from(source)
    }

    /// Adds a field to ∂φ/∂t.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or there is one fluid.
    pub fn set_phase_source(&mut self, source: &Field<T, D>) -> Result<()> {
        self.check_input("the phase source", self.problem.two_fluids, source.arrays())?;
        self.problem.phase_source.field.get_or_insert_with(|| source.clone()).copy_from(source)
    }

    /// Adds a field to the forces.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or the flow is not solved for.
    pub fn set_body_force(&mut self, force: &VectorField<T, D>) -> Result<()> {
        self.check_input("the body force", self.problem.flow == Flow::Solved, force.arrays())?;
        self.problem.body_force.field.get_or_insert_with(|| force.clone()).copy_from(force)
    }

    /// Adds a field to the prescribed velocity, as it will be at the end of the next step. Set
    /// before the first step, it is the initial velocity too.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or the problem has no
    /// [`prescribed_velocity`](crate::model::ProblemBuilder::prescribed_velocity).
    pub fn set_prescribed_velocity(&mut self, velocity: &VectorField<T, D>) -> Result<()> {
        self.check_input(
            "the prescribed velocity",
            self.problem.flow == Flow::Prescribed,
            velocity.arrays(),
        )?;
        self.problem
            .prescribed_velocity
            .field
            .get_or_insert_with(|| velocity.clone())
            .copy_from(velocity)?;
        if self.steps() == 0 { self.edit(|_| ()) } else { Ok(()) }
    }

    fn check_input<'a>(
        &self,
        name: &'static str,
        is_used: bool,
        mut arrays: impl Iterator<Item = &'a crate::grid::Array<T, D>>,
    ) -> Result<()> {
        if !is_used {
            let cause = format!("this model has no use for {name}");
            return Err(Error::setting(
                cause,
                "build the problem with the equation that it enters",
            ));
        }
        arrays.try_for_each(|array| {
            self.problem.grid().check_same(array.grid())?;
            array.check_quickly(name, Allowed::Finite)
        })
    }
}
