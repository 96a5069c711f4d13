//! The model's right-hand sides, as building blocks for schemes of your own.

use super::{Forms, Guess, Stage, Stiff, quadratisation};
use crate::error::{Allowed, Error, Result};
use crate::grid::{Field, VectorField};
use crate::id::Id;
use crate::model::{Budgets, Flow, Problem, State, wetting};
use crate::real::Real;

/// The rates of change of a state, with solvers for their stiff parts.
///
/// Every wall, material, source and smaller model is accounted for, so a scheme written with these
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
    stage: Stage<T, D>,
    stiff: Stiff<T, D>,
    phase: Field<T, D>,
    temperature: Field<T, D>,
    velocity: VectorField<T, D>,
    /// Scratch, and the time that was last evaluated.
    work: State<T, D>,
}

impl<T: Real, const D: usize> Rates<T, D> {
    /// Allocates for a problem. Every later call must be given that problem, or a clone of it.
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>) -> Self {
        let (grid, stage) = (problem.grid(), Stage::new(problem, Forms::EXACT));
        let mut work = State::blank(problem);
        work.wall_phase.values.clone_from(&stage.parts().phase.on_walls);
        work.wall_phase.adopt(problem, &work.phase.array);
        Self {
            problem: problem.id,
            stiff: Stiff::new(problem, &stage, Stiff::final_accuracy(problem)),
            stage,
            phase: Field::zeros(grid),
            temperature: Field::zeros(grid),
            velocity: VectorField::zeros(grid),
            work,
        }
    }

    fn check(&self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.phase.grid().check_same(problem.grid())?;
        let [count, expected] = [state, &self.work].map(|it| it.wall_phase.values.len());
        if problem.id != self.problem || problem.grid().ranks().any(count != expected) {
            return Err(Error::setting(
                "the rates, the state and the problem were not made for each other",
                "build the state and the rates from this problem",
            ));
        }
        state.check(problem)
    }

    /// Evaluates the rates at a state, and at its time.
    ///
    /// # Errors
    /// If the state is out of range or not the problem's, or a user's closure gives a bad value.
    #[inline(never)]
    pub fn evaluate(&mut self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.check(problem, state)?;
        self.stage.load(problem, state)?;
        if problem.two_fluids {
            self.stage.phase_rate(problem, &mut self.phase.array, &|_| ());
        }
        if problem.has_heat() {
            self.stage.heating(problem, None, &mut self.temperature.array, &|_| ());
            self.temperature /= T::of(problem.heat_capacity);
        }
        if problem.flow == Flow::Solved {
            let pressure = &mut self.work.pressure.array;
            pressure.copy_from(&state.pressure.array);
            pressure.wrap();
            self.stage.forces((problem, Some(pressure)), &mut self.velocity, &|_, _| ());
            if problem.is_mixture() {
                self.velocity /= T::of(problem.density.typical());
            }
            self.velocity.seal();
        }
        Ok(())
    }

    /// ∂φ/∂t.
    pub fn phase(&self) -> &Field<T, D> {
        &self.phase
    }

    /// ∂T/∂t.
    pub fn temperature(&self) -> &Field<T, D> {
        &self.temperature
    }

    /// ∂v/∂t, with the state's own pressure and before any projection.
    pub fn velocity(&self) -> &VectorField<T, D> {
        &self.velocity
    }

    /// Moves `guess` toward the solution x of x = `base` + `tau`·rate(x), at the time of `guess`.
    ///
    /// This evaluates the rates at the guess, and corrects φ, T and v with their stiff parts taken
    /// implicitly. Then it projects v and updates p. Nearly every implicit scheme is a few of these.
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
        base.check_grid(problem.grid())?;
        self.evaluate(problem, guess)?;
        let (work, stiff, at) = (&mut self.work, &mut self.stiff, (problem, &self.stage));
        work.assign_combination((1.0, base), (-1.0, guess))?;
        if problem.two_fluids {
            work.phase.array.combine(1.0, tau, &self.phase.array);
            let arrays = [&mut work.phase.array, &mut work.pressure.array];
            stiff.solve_phase(at, [tau, problem.bulk.curvature], arrays)?;
            guess.phase += &work.phase;
        }
        if problem.has_heat() {
            work.temperature.array.combine(1.0, tau, &self.temperature.array);
            stiff.solve_heat(at, tau, &mut work.temperature.array)?;
            guess.temperature += &work.temperature;
        }
        match problem.flow {
            Flow::Solved => {
                crate::solvers::Vector::combine(&mut work.velocity, 1.0, tau, &self.velocity);
                stiff.solve_momentum(at, tau, &mut work.velocity)?;
                guess.velocity += &work.velocity;
                let impulse = &mut work.pressure.array;
                guess.velocity.seal();
                stiff.find_impulse(at.1, &guess.velocity, impulse, Guess::Zero)?;
                stiff.add_impulse(&mut guess.velocity, -1.0, impulse);
                guess.pressure.array.combine(1.0, problem.density.typical() / tau, impulse);
            }
            Flow::Prescribed => {
                problem.sample_velocity(guess.time, &mut guess.velocity)?;
                stiff.project(&mut guess.velocity, &mut work.pressure.array);
            }
            Flow::None => {}
        }
        Ok(())
    }

    /// Gives a state the pressure that keeps its acceleration divergence-free.
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate).
    pub fn set_pressure(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        self.check(problem, state)?;
        self.stage.load(problem, state)?;
        if problem.flow == Flow::Solved {
            let (forces, pressure) = (&mut self.work.velocity, &mut state.pressure.array);
            self.stiff.pressure((problem, &mut self.stage), forces, pressure)?;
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
        wetting::advance(problem, old, new, dt)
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
        let middle = &mut self.work;
        middle.assign_combination((0.5, old), (0.5, new))?;
        middle.time = old.time + dt / 2.0;
        wetting::midway([old, new], &mut middle.wall_phase.values);
        middle.wall_phase.adopt(problem, &middle.phase.array);
        self.stage.load_between(problem, middle, [old, new])?;
        let change = quadratisation::entropy_change(problem, [old, new]);
        Ok(self.stage.budgets(problem, ([old, new], dt), change, &mut middle.pressure.array))
    }
}
