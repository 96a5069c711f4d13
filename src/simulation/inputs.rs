//! Sources that a host code sets between steps.

use super::Simulation;
use super::measures::distance;
use crate::error::{Allowed, Error, Result};
use crate::grid::{Array, Field, VectorField};
use crate::model::{Flow, Unknown};
use crate::real::Real;

/// The most that a source changes by.
fn change<T: Real, const D: usize>(old: Option<&Array<T, D>>, new: &Array<T, D>) -> f64 {
    old.map_or_else(|| new.max_abs(), |old| distance([old, new]))
}

/// Each field set here adds to the profile of the same name, and holds until it is set again.
/// Only the first setting allocates.
impl<T: Real, const D: usize> Simulation<T, D> {
    /// Whether a source that changes by this much makes a jump that adaptive control must meet.
    fn is_jump(&self, unknown: Unknown, change: f64) -> bool {
        let effect = change * self.clock.planned / self.problem.inertia(unknown).least();
        self.clock.history.is_some() && self.is_abrupt(unknown, effect)
    }

    fn set_source(&mut self, unknown: Unknown, source: &Field<T, D>) -> Result<()> {
        self.check_input(
            self.problem.source_name(unknown),
            self.problem.solves_for(unknown),
            source.arrays(),
        )?;
        let old = &mut self.problem.sources[unknown].field;
        let change = change(old.as_ref().map(|old| &old.array), &source.array);
        old.get_or_insert_with(|| source.clone()).copy_from(source)?;
        if self.is_jump(unknown, change) { self.meet_jump(0.0) } else { Ok(()) }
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
        self.set_source(Unknown::Temperature, source)
    }

    /// Adds a field to ∂φ/∂t.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or there is one fluid.
    pub fn set_phase_source(&mut self, source: &Field<T, D>) -> Result<()> {
        self.set_source(Unknown::Phase, source)
    }

    /// Adds a field to a tracer's [source](crate::model::Tracer::source), as a reaction would.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or there is no such tracer.
    pub fn set_tracer_source(&mut self, name: &str, source: &Field<T, D>) -> Result<()> {
        self.set_source(Unknown::Tracer(self.problem.find_tracer(name)?), source)
    }

    /// Adds a field to the forces.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or the flow is not solved for.
    pub fn set_body_force(&mut self, force: &VectorField<T, D>) -> Result<()> {
        self.check_input(
            "the body force",
            self.problem.solves_for(Unknown::Velocity),
            force.arrays(),
        )?;
        let old = &mut self.problem.body_force.field;
        let changes = (0..D).map(|a| change(old.as_ref().map(|old| old.at(a)), force.at(a)));
        let change = changes.fold(0.0, f64::max);
        old.get_or_insert_with(|| force.clone()).copy_from(force)?;
        if self.is_jump(Unknown::Velocity, change) {
            return self.meet_jump(0.0);
        }
        // A pressure that is only ever corrected would swing about its new value from step to step.
        if change > force.max_abs() / 4.0 { self.follow_forcing(0.0) } else { Ok(()) }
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
            self.problem.flow.kind == Flow::Prescribed,
            velocity.arrays(),
        )?;
        self.problem
            .prescribed_velocity
            .field
            .get_or_insert_with(|| velocity.clone())
            .copy_from(velocity)?;
        if self.steps() == 0 { self.restart_from(self.current.clone()) } else { Ok(()) }
    }

    fn check_input<'a>(
        &self,
        name: &'static str,
        is_used: bool,
        mut arrays: impl Iterator<Item = &'a Array<T, D>>,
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
