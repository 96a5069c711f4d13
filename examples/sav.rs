//! A scheme with a scalar auxiliary variable (SAV), and a law for its own modified entropy.
//!
//! For the Cahn–Hilliard equation, the number r = √(∫F + 1) stands for the bulk energy. With
//! b = F′(φⁿ)/√(∫F(φⁿ) + 1), a step is
//!
//! ```text
//! φⁿ⁺¹ − φⁿ = Δt·M·Δ(rⁿ⁺¹·b − γ₁Δφⁿ⁺¹),    rⁿ⁺¹ − rⁿ = ½∫b·(φⁿ⁺¹ − φⁿ).
//! ```
//!
//! That takes two direct solves, and the modified entropy 1 − r² − ∫γ₁|∇φ|²/2 never falls, at any Δt.
//! The state keeps r, so retries and checkpoints need no code here, and the simulation checks the law.

use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::model::{Budgets, DoubleWell, Potential, Rates};
use thermophase::operators::{gradient, inner, laplacian};
use thermophase::prelude::*;
use thermophase::schemes::{Effort, Promise, Step, Stepper};
use thermophase::solvers::{DirectSolver, Equation};

/// The scheme, for an isothermal problem without flow, with a uniform mobility and plain walls.
#[derive(Clone, Copy, Debug)]
pub struct Sav;

struct SavStepper {
    walls: Boundary<2>,
    solver: DirectSolver<f64, 2>,
    rates: Rates<f64, 2>,
}

impl Scheme<f64, 2> for Sav {
    fn name(&self) -> &str {
        "SAV"
    }

    fn stepper(&self, problem: &Problem<f64, 2>) -> Result<Box<dyn Stepper<f64, 2>>> {
        let walls = Boundary::uniform(problem.grid(), Condition::Neumann(0.0));
        let solver = DirectSolver::new(problem.grid(), &walls, Equation::poisson())?;
        Ok(Box::new(SavStepper { walls, solver, rates: Rates::new(problem) }))
    }
}

/// What r stands for.
fn root(problem: &Problem<f64, 2>, phase: &Field<f64, 2>) -> f64 {
    (problem.interface().bulk_coefficient() * phase.map(|it| DoubleWell.value(it)).integral() + 1.0)
        .sqrt()
}

fn r(state: &State<f64, 2>) -> f64 {
    state.auxiliary_number("r").unwrap_or(f64::NAN)
}

impl Stepper<f64, 2> for SavStepper {
    fn start(&mut self, problem: &Problem<f64, 2>, state: &mut State<f64, 2>) -> Result<()> {
        *state.auxiliary_number_mut("r") = root(problem, state.phase());
        Ok(())
    }

    fn advance(&mut self, step: &Step<'_, f64, 2>, next: &mut State<f64, 2>) -> Result<Effort> {
        let (problem, phase) = (step.problem(), step.current().phase());
        let (interface, reach) = (problem.interface(), step.dt() * problem.mobility().at(0.5));
        let b = phase.map(|it| DoubleWell.derivative(it))
            * (interface.bulk_coefficient() / root(problem, phase));
        self.solver.set_equation(Equation::fourth_order(
            1.0,
            0.0,
            reach * interface.gradient_coefficient(),
        ))?;
        // The new φ is `smoothed` plus the new r times `driven`.
        let smoothed = self.solver.solve(phase)?;
        let driven = self.solver.solve(&(reach * laplacian(&b, &self.walls)?))?;
        let new = (r(step.current()) + inner(&b, &(&smoothed - phase))? / 2.0)
            / (1.0 - inner(&b, &driven)? / 2.0);
        *next.phase_mut() = smoothed + new * driven;
        *next.auxiliary_number_mut("r") = new;
        Ok(Effort::sweeps(1))
    }

    fn budgets(&mut self, step: &Step<'_, f64, 2>, next: &State<f64, 2>) -> Result<Budgets> {
        self.rates.budgets(step.problem(), step.current(), next)
    }

    fn modified_entropy(
        &mut self,
        problem: &Problem<f64, 2>,
        state: &State<f64, 2>,
    ) -> Result<f64> {
        let steepness = gradient(state.phase(), &self.walls)?.norm().powi(2);
        Ok(1.0 - r(state).powi(2) - problem.interface().gradient_coefficient() * steepness / 2.0)
    }

    fn promise(&self) -> Promise {
        Promise::ModifiedEntropy { solved_to: 0.0 }
    }
}

fn main() -> Result<()> {
    let grid = Grid::new([Axis::periodic(64, 1.0), Axis::walled(64, 1.0)])?;
    let problem = Problem::builder(grid).isothermal(1.0).no_flow().mobility(1e-3).build()?;
    let state = State::builder(&problem).phase(|x| 0.5 + 0.05 * shapes::noise(1)(x)).build()?;
    let mut simulation = Simulation::new(problem, state, Sav, FixedStep::new(0.05))?;
    println!(" time  modified entropy  true entropy");
    for end in [5.0, 10.0, 20.0, 40.0] {
        simulation.run_until(end)?;
        if let Some(Budgets { entropy, .. }) = simulation.report().and_then(Report::budgets) {
            println!("{end:5} {:17.6} {:13.6}", entropy.value, entropy.true_value);
        }
    }
    Ok(())
}
