//! The Gauss–Seidel sweep that solves a step of every built-in scheme.
//!
//! The unknowns live in the next state. Each line of a sweep forms the full residual of one
//! equation, and corrects its unknown through the inverse of that equation's stiff part.

mod acceleration;
mod compressible;
mod flow;
mod levels;
mod scalars;

use super::recipe::{BulkSlope, Level, Passes, Pressure, Recipe};
use super::{Effort, Step, Stepper};
use crate::error::{Allowed, Error, Result};
use crate::grid::{Array, Field, VectorField, larger};
use crate::model::{Budgets, Flow, Problem, Stage, State, Stiff, names, quadratisation};
use crate::real::Real;
use acceleration::Accelerator;
use compressible::Response;

struct Sweep<T: Real, const D: usize> {
    recipe: Recipe,
    stage: Stage<T, D>,
    stiff: Stiff<T, D>,
    /// v̄.
    advecting: Option<VectorField<T, D>>,
    /// q̄_φ and q̄_e.
    q_phi: Option<Array<T, D>>,
    q_e: Option<Array<T, D>>,
    /// A residual, and then the correction that it calls for.
    scalar: Field<T, D>,
    vector: VectorField<T, D>,
    response: Option<Response<T, D>>,
    accelerator: Option<Accelerator<T, D>>,
}

/// The sizes that changes are measured against.
#[derive(Clone, Copy)]
struct Scales {
    velocity: f64,
    temperature: f64,
}

#[inline(never)]
pub(super) fn stepper<T: Real, const D: usize>(
    recipe: Recipe,
    problem: &Problem<T, D>,
) -> Result<Box<dyn Stepper<T, D>>> {
    recipe.iteration.check()?;
    if let Pressure::Compressible { epsilon } = recipe.pressure {
        Allowed::Positive.check("the compressibility ε", epsilon)?;
    }
    let (grid, depth) =
        (problem.grid(), recipe.iteration.acceleration.unwrap_or(recipe.acceleration));
    grid.check_memory(12 * D + 2 * depth.min(16) * (D + 3))?;

    let extrapolated = |level| (level == Level::Extrapolated).then(|| Array::at_cells(grid));
    let mut stage = Stage::new(problem, recipe.forms);
    stage.carried_phase = extrapolated(recipe.carried_phase);
    stage.carried_temperature = extrapolated(recipe.carried_temperature);
    let q_e = match recipe.bulk {
        BulkSlope::Quadratised { q_e } if problem.two_fluids || problem.is_full() => Some(q_e),
        _ => None,
    };
    // Further sweeps mend a rough solve more cheaply than further Krylov iterations.
    let accuracy =
        if recipe.passes == Passes::One { Stiff::<T, D>::final_accuracy() } else { 0.02 };
    Ok(Box::new(Sweep {
        recipe,
        stiff: Stiff::new(problem, &stage, accuracy),
        stage,
        advecting: (recipe.advecting == Level::Extrapolated).then(|| VectorField::zeros(grid)),
        q_phi: q_e.map(|_| Array::at_cells(grid)),
        q_e: q_e.and_then(extrapolated),
        scalar: Field::zeros(grid),
        vector: VectorField::zeros(grid),
        response: matches!(recipe.pressure, Pressure::Compressible { .. })
            .then(|| Response::new(grid)),
        accelerator: (depth > 0).then(|| Accelerator::new(problem, recipe, depth)).transpose()?,
    }))
}

impl<T: Real, const D: usize> Stepper<T, D> for Sweep<T, D> {
    fn start(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        self.start_flow(problem, state)?;
        if self.q_phi.is_some() {
            state.quadratised = Some(quadratisation::define(problem, state)?);
        }
        Ok(())
    }

    fn advance(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<Effort> {
        self.stiff.iterations = 0;
        self.guess(step, next)?;
        let sweeps = if self.recipe.passes == Passes::One && step.previous.is_some() {
            self.sweep(step, next, None).map(|_| 1)?
        } else {
            self.converge(step, next)?
        };
        self.finish_flow(step, next);
        self.finish_quadratisation(step, next)?;
        Ok(Effort { sweeps, krylov_iterations: self.stiff.iterations })
    }

    fn budgets(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<Budgets> {
        // The last sweep left ψ one temperature behind, and a lone sweep T* too.
        if self.recipe.passes == Passes::One {
            self.update_temperature(step, next);
        }
        self.update_potential(step, next)?;
        let states = [step.current, next];
        let mut change = quadratisation::entropy_change(step.problem, states);
        self.modify_entropy(step.problem, states, &mut change);
        Ok(self.stage.budgets(step.problem, (states, step.dt), change, &mut self.scalar.array))
    }
}

impl<T: Real, const D: usize> Sweep<T, D> {
    /// One pass over the equations. Given `scales`, it returns the largest relative change.
    fn sweep(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        scales: Option<Scales>,
    ) -> Result<f64> {
        let (problem, mut change) = (step.problem, 0.0);
        let mut measure = |relative: &dyn Fn(Scales) -> f64| {
            change = scales.map_or(change, |scales| larger(change, relative(scales)));
        };
        if problem.flow == Flow::Solved {
            self.correct_momentum(step, next)?;
            measure(&|scales| self.vector.max_abs() / scales.velocity);
            self.project(step, next)?;
        }
        if problem.two_fluids {
            self.correct_phase(step, next)?;
            measure(&|_| self.scalar.max_abs());
            self.update_phase(step, next)?;
            self.update_potential(step, next)?;
        }
        if problem.has_heat() {
            self.correct_temperature(step, next, scales.is_some())?;
            measure(&|scales| self.scalar.max_abs() / scales.temperature);
        }
        Ok(change)
    }

    fn converge(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<usize> {
        /// Acceleration pays only when a sweep leaves more than this share of the change.
        const SLOW: f64 = 0.4;
        let (iteration, mut scales) = (self.recipe.iteration, self.scales(step, next));
        let tolerance = iteration.tolerance_for::<T>();
        let (mut change, mut least, mut accelerating) = (f64::INFINITY, f64::INFINITY, false);
        let mut sweeps = 0;
        while sweeps < iteration.max_sweeps && change <= 1e3 * least {
            sweeps += 1;
            if let (true, Some(accelerator)) = (accelerating, &mut self.accelerator) {
                accelerator.before(next)?;
            }
            let last = std::mem::replace(&mut change, self.sweep(step, next, Some(scales))?);
            if change <= tolerance {
                return Ok(sweeps);
            }
            if step.previous.is_none() && sweeps == 1 {
                // With no history, the guess knew nothing of the flow that the forces start.
                scales = self.scales(step, next);
                continue;
            }
            least = least.min(change);
            if sweeps % 8 == 0 {
                self.check_floor(step, next)?;
            }
            match &mut self.accelerator {
                Some(accelerator) if accelerating => {
                    accelerator.after(step.problem, next)?;
                    self.refresh(step, next)?;
                }
                Some(accelerator) if change > SLOW * last => {
                    accelerator.start(step, scales);
                    accelerating = true;
                }
                _ => {}
            }
        }
        Err(Error::not_converged("the sweeps of a step", sweeps, change, tolerance))
    }

    /// Fails if sweep after sweep has pressed T against its floor, and says where it wants to go.
    fn check_floor(&self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<()> {
        if step.problem.is_full() && next.temperature.min() < 1e-4 * step.current.temperature.min()
        {
            let wanted = &next.temperature + &self.scalar;
            wanted.array.check(names::TEMPERATURE, Allowed::Positive)?;
        }
        Ok(())
    }

    fn scales(&self, step: &Step<'_, T, D>, next: &State<T, D>) -> Scales {
        let (problem, grid) = (step.problem, step.problem.grid());
        let temperature = next.temperature.max_abs();
        let mut velocity = 1.0;
        if problem.flow == Flow::Solved {
            // A fluid at rest has no speed to compare with, only forces that cancel. So count the
            // speed that they would give it in a step, and the round-off in their cancelling.
            let finest = (0..D).map(|axis| grid.spacing(axis)).fold(f64::INFINITY, f64::min);
            let shortest =
                grid.axes().iter().map(|axis| axis.length()).fold(f64::INFINITY, f64::min);
            let capillary = if problem.two_fluids { temperature } else { 0.0 };
            let weight: f64 =
                problem.gravity.iter().map(|g| g.abs() * temperature * shortest).sum();
            let stress =
                step.current.pressure.max_abs() + weight + capillary * problem.bulk.strength;
            let noise =
                (stress + capillary * problem.gradient_coefficient / finest.powi(2)) / finest;
            let round_off =
                4.0 * T::epsilon().as_f64() / self.recipe.iteration.tolerance_for::<T>();
            velocity = next.velocity.max_abs() + step.dt * (stress / shortest + round_off * noise);
        }
        let usable = |scale: f64| if scale > 0.0 { scale } else { 1.0 };
        Scales { velocity: usable(velocity), temperature: usable(temperature) }
    }
}
