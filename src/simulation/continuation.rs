//! Changing the problem under a running simulation.

use super::editing::{LARGE, start, started_afresh};
use super::{Simulation, set_up};
use crate::error::Result;
use crate::id::hash;
use crate::model::{Problem, State};
use crate::real::Real;
use crate::schemes::Scheme;

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Goes on with another problem on the same grid, as continuation in a parameter needs. The scheme
    /// must be given again, and may be another.
    ///
    /// The fields, the clock and the step control stay. So do the sources and wall values that were set
    /// between steps, where the new problem has the same use for them. Tracers go by their names, and
    /// a new one starts at zero.
    ///
    /// If no parameter changes by over 5%, the run keeps its order and its step, so a problem may drift
    /// at every step. Otherwise it starts afresh, as after a large [edit](Self::edit).
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// let cavity = Problem::builder(grid).one_fluid().wall(Side::Left, Wall::no_slip().temperature(2.0));
    /// let problem = cavity.clone().rayleigh(1e3).build()?;
    /// let state = State::builder(&problem).build()?;
    /// let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.1))?;
    /// for rayleigh in [2e3, 4e3] {
    ///     simulation.run_until(simulation.time() + 1.0)?;
    ///     simulation.set_problem(cavity.clone().rayleigh(rayleigh).build()?, SchemeII::default())?;
    /// }
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the grid differs, or as [`new`](Self::new). The simulation is then unchanged.
    pub fn set_problem(&mut self, problem: Problem<T, D>, scheme: impl Scheme<T, D>) -> Result<()> {
        self.change_problem(problem, &scheme)
    }

    #[inline(never)]
    pub(crate) fn change_problem(
        &mut self,
        mut problem: Problem<T, D>,
        scheme: &dyn Scheme<T, D>,
    ) -> Result<()> {
        self.problem.grid().check_same(problem.grid())?;
        self.current.check_room_for_copies(3)?;
        // A checkpoint may have chosen the interface, and its fields are still here.
        let is_immiscible = self.problem.interface.is_immiscible();
        if self.problem.has_default_interface()
            && problem.has_default_interface()
            && problem.interface.is_immiscible() != is_immiscible
        {
            problem.choose_interface(is_immiscible);
        }
        problem.take_inputs(&self.problem);
        let mut state = self.current.fitted_to(&problem);
        set_up::check(&problem, &state.closed_copy(&problem)?)?;
        let mut stepper = scheme.stepper(&problem)?;
        state.check_room_for_copies(4)?;
        start(&problem, &mut *stepper, &mut state)?;

        let [old, new] = [&self.problem, &problem].map(|it| parameters(it, &self.current));
        let is_near = |(old, new): (&f64, &f64)| {
            old == new || (old - new).abs() <= LARGE * old.abs().min(new.abs())
        };
        let is_slight = old.len() == new.len()
            && old.iter().zip(&new).all(is_near)
            && has_same_fields(&self.problem, &problem);
        let mut levels = None;
        if is_slight && self.clock.history.is_some() && scheme.name() == self.scheme_name {
            let unchanged = started_afresh(&self.problem, &mut *self.stepper, &self.current)?;
            levels = self.shifted(&problem, [&unchanged, &state]);
        }

        self.lineage.forks.push([self.clock.steps, hash(0, new.into_iter().map(f64::to_bits))]);
        self.lineage.edited = Some(self.clock.steps);
        self.replace_stepper(stepper, Default::default());
        (self.scheme_name, self.courant_number) = (scheme.name().into(), scheme.courant_number());
        (self.report, self.current) = (None, state.clone());
        self.take_problem(problem);
        match levels {
            Some(levels) => self.go_on_with(levels),
            None => self.begin_with(state)?,
        }
        Ok(())
    }
}

fn has_same_fields<T: Real, const D: usize>(one: &Problem<T, D>, other: &Problem<T, D>) -> bool {
    let models = |it: &Problem<T, D>| (it.law(), it.flow.kind, it.interface.is_immiscible());
    models(one) == models(other)
        && one.unknowns().eq(other.unknowns())
        && one.tracer_names().eq(other.tracer_names())
}

/// The fingerprint of a problem, and the numbers that a checkpoint keeps beside it.
fn parameters<T: Real, const D: usize>(problem: &Problem<T, D>, state: &State<T, D>) -> Vec<f64> {
    let mut numbers = vec![problem.heat_capacity(), problem.interface.potential.strength];
    numbers.extend(problem.heat.fixed_temperature());
    numbers.extend(
        problem.boundary.iter().flat_map(|it| [it.wall.contact_angle, it.wall.relaxation_rate]),
    );
    problem.fingerprint(state.time, state.conditions(problem), &mut |part| numbers.extend(part));
    numbers
}
