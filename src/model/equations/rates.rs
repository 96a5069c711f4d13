//! The model's right-hand sides, as building blocks for schemes of your own.

use super::corrector::{Corrector, Implicit};
use super::ledger::Interval;
use super::stiff::{Guess, Stiff};
use super::{forms::Forms, interface::quadratisation, positivity::Positivity, stage::RateInput};
use crate::error::{Allowed, Error, Result};
use crate::grid::{Field, VectorField};
use crate::id::Id;
use crate::model::{
    Budgets, Flow, InterfaceKind, Problem, State, TracerBudget, Unknown, throughflow, wetting,
};
use crate::operators::stencil::average;
use crate::real::Real;

/// The rates of change of a state, with solvers for their stiff parts.
///
/// Every wall, material, source, tracer and smaller model is accounted for, so a scheme written with these
/// serves them all. What a model does not solve for has the rate zero. No method allocates.
/// `examples/bdf2.rs` builds a whole scheme from this type.
///
/// ```
/// use thermophase::{model::Rates, prelude::*};
///
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// let problem = Problem::builder(grid).heat_source(3.0).build()?;
/// let mut rates = Rates::new(&problem);
/// rates.evaluate(&problem, &State::builder(&problem).build()?)?;
/// assert_eq!(rates.temperature().mean(), 3.0);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rates<T: Real, const D: usize> {
    problem: Id,
    /// A checkpoint may change the interface model under a running scheme.
    interface: InterfaceKind,
    corrector: Corrector<T, D>,
    /// Each field is the rate of its namesake.
    rates: State<T, D>,
    /// Scratch, and the time that was last evaluated.
    work: State<T, D>,
}

impl<T: Real, const D: usize> Rates<T, D> {
    /// Allocates for a problem. Every later call must be given that problem, or a clone of it.
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>) -> Self {
        let (mut work, mut rates) = (State::blank(problem), State::blank(problem));
        work.wall_phase.values = vec![T::zero(); wetting::value_count(problem)];
        work.adopt_walls(problem);
        rates.temperature.fill(T::zero());
        let corrector = Corrector::new(problem, Forms::EXACT, [Stiff::final_accuracy(problem); 2]);
        Self { problem: problem.id, interface: problem.interface.kind, corrector, rates, work }
    }

    fn check(&self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.work.grid().check_same(problem.grid())?;
        let [count, expected] = [state, &self.work].map(|it| it.wall_phase.values.len());
        if problem.id != self.problem || problem.grid().ranks().any(count != expected) {
            return Err(Error::setting(
                "the rates, the state and the problem were not made for each other",
                "build the state and the rates from this problem",
            ));
        }
        state.check(problem)
    }

    fn follow_interface(&mut self, problem: &Problem<T, D>) {
        if problem.id == self.problem && problem.interface.kind != self.interface {
            *self = Self::new(problem);
        }
    }

    /// Evaluates the rates at a state, and at its time.
    ///
    /// # Errors
    /// If the state is out of range or not the problem's, or a user's closure gives a bad value.
    #[inline(never)]
    pub fn evaluate(&mut self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.follow_interface(problem);
        self.check(problem, state)?;
        let (Corrector { stage, scratch, .. }, pressure) =
            (&mut self.corrector, &mut self.work.pressure.array);
        stage.load(problem, state)?;
        pressure.copy_from(&state.pressure.array);
        pressure.wrap();
        for unknown in problem.unknowns() {
            let input = RateInput { pressure: Some(&*pressure), step: None };
            stage.rate((problem, unknown), input, scratch, &|_, _| ())?;
            if unknown == Unknown::Velocity {
                stage.close_rate((problem, input.pressure), scratch.on_faces())?;
            }
            let scale = problem.inertia(unknown).typical().recip();
            for (a, rate) in scratch.of(unknown).enumerate() {
                self.rates.array_mut(unknown, a).combine(0.0, scale, rate);
            }
        }
        Ok(())
    }

    /// ∂φ/∂t.
    pub fn phase(&self) -> &Field<T, D> {
        &self.rates.phase
    }

    /// ∂T/∂t.
    pub fn temperature(&self) -> &Field<T, D> {
        &self.rates.temperature
    }

    /// ∂v/∂t, with the state's own pressure and before any projection. On an inlet or an outlet it is the
    /// boundary's own.
    pub fn velocity(&self) -> &VectorField<T, D> {
        &self.rates.velocity
    }

    /// ∂s/∂t of a tracer.
    ///
    /// # Errors
    /// If there is none of this name.
    pub fn tracer(&self, name: &str) -> Result<&Field<T, D>> {
        self.rates.tracer(name)
    }

    /// Moves `guess` toward the solution x of x = `base` + `tau`·rate(x), at the time of `guess`.
    ///
    /// This evaluates the rates at the guess, and corrects φ, T, v and the tracers with their stiff parts taken
    /// implicitly. Then it projects v and updates p. It also moves the inlets and outlets on. Nearly every implicit scheme is a few of these.
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate), or if `tau` is not positive or a Krylov solve fails.
    #[inline(never)]
    pub fn correct(
        &mut self,
        problem: &Problem<T, D>,
        base: &State<T, D>,
        tau: f64,
        guess: &mut State<T, D>,
    ) -> Result<()> {
        Allowed::Positive.check("the implicit step τ", tau)?;
        base.check_shape(problem)?;
        if problem.flow.kind == Flow::Solved {
            guess.check_shape(problem)?;
            throughflow::advance(
                problem,
                (&base.velocity, [tau; 2]),
                (&mut guess.velocity, guess.time),
            )?;
        }
        self.evaluate(problem, guess)?;
        let curvature = problem.interface.potential.curvature;
        let equation = Implicit { problem, base, span: tau, tau, curvature };
        for unknown in problem.unknowns() {
            self.corrector.residual_of((equation, unknown), guess, &self.rates);
            self.corrector.correct((equation, unknown), guess, Positivity::NONE)?;
        }
        let impulse = &mut self.work.pressure.array;
        match problem.flow.kind {
            Flow::Solved => {
                self.corrector.project((problem, tau), guess, (impulse, Guess::Zero))?
            }
            Flow::Prescribed => self.corrector.prescribe(problem, guess, impulse)?,
            Flow::None => {}
        }
        Ok(())
    }

    /// Gives a state the pressure that keeps its acceleration divergence-free.
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate).
    pub fn set_pressure(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        self.follow_interface(problem);
        self.check(problem, state)?;
        self.corrector.stage.load(problem, state)?;
        if problem.solves_for(Unknown::Velocity) {
            self.corrector.pressure(problem, &mut state.pressure.array)?;
        }
        Ok(())
    }

    /// Advances φ on the walls that have a contact angle, from `old` to the φ and time of `new`.
    /// Call it whenever the φ of `new` has changed.
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate), or if the grid is too coarse for the angle.
    pub fn advance_walls(
        &self,
        problem: &Problem<T, D>,
        old: &State<T, D>,
        new: &mut State<T, D>,
    ) -> Result<()> {
        self.check(problem, old).and(self.check(problem, new))?;
        let dt = Allowed::Positive.check("the time between the states", new.time - old.time)?;
        new.follow_phase(problem);
        new.advance_walls(problem, old, dt)
    }

    /// The budgets between two states as a simulation hands them to a scheme, with every term taken
    /// at their midpoint. The defects of a second-order scheme are then O(Δt²).
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate).
    #[inline(never)]
    pub fn budgets(
        &mut self,
        problem: &Problem<T, D>,
        old: &State<T, D>,
        new: &State<T, D>,
    ) -> Result<Budgets> {
        self.check(problem, old).and(self.check(problem, new))?;
        let dt = Allowed::Positive.check("the time between the states", new.time - old.time)?;
        self.follow_interface(problem);
        let middle = &mut self.work;
        middle.assign_combination((0.5, old), (0.5, new))?;
        middle.time = old.time + dt / 2.0;
        wetting::combine(
            [&old.wall_phase, &new.wall_phase],
            &mut middle.wall_phase.values,
            average,
        );
        middle.adopt_walls(problem);
        self.corrector.stage.load_between(problem, middle, [old, new])?;
        let change = quadratisation::entropy_change(problem, [old, new]);
        Ok(self.corrector.stage.budgets(
            problem,
            Interval { states: [old, new], dt, pressure_weight: 0.5 },
            change,
            &mut middle.pressure.array,
        ))
    }

    /// The tracers' part of the last [`budgets`](Self::budgets), for
    /// [`Stepper::tracer_budgets`](crate::schemes::Stepper::tracer_budgets) to pass on.
    pub fn tracer_budgets(&self) -> &[TracerBudget] {
        self.corrector.stage.tracer_budgets()
    }
}
