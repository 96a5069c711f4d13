//! A scheme of your own: variable-step BDF2, from the public API alone.
//!
//! With ω the ratio of this step to the last, BDF2 solves x = base + τ·rate(x), where
//!
//! ```text
//! base = ((1 + ω)²·xⁿ − ω²·xⁿ⁻¹)/(1 + 2ω),    τ = Δt·(1 + ω)/(1 + 2ω).
//! ```
//!
//! On a first step ω = 0, which is backward Euler. `main` measures the order.

use std::f64::consts::PI;

use thermophase::Result;
use thermophase::model::{Budgets, Rates, TracerBudget};
use thermophase::prelude::*;
use thermophase::schemes::{Effort, Promise, Step, Stepper};

/// The scheme, as users pass it to `Simulation::new`.
#[derive(Clone, Copy, Debug)]
pub struct Bdf2;

/// Its scratch. The simulation keeps the history, so retries and checkpoints need no code here.
struct Bdf2Stepper<T: Real, const D: usize> {
    rates: Rates<T, D>,
    base: State<T, D>,
}

/// From an extrapolated guess, one correction is second order already. Another adds stability.
const CORRECTIONS: usize = 2;

impl<T: Real, const D: usize> Scheme<T, D> for Bdf2 {
    fn name(&self) -> &str {
        "BDF2"
    }

    fn stepper(&self, problem: &Problem<T, D>) -> Result<Box<dyn Stepper<T, D>>> {
        let base = State::builder(problem).build()?;
        Ok(Box::new(Bdf2Stepper { rates: Rates::new(problem), base }))
    }
}

impl<T: Real, const D: usize> Stepper<T, D> for Bdf2Stepper<T, D> {
    fn start(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        self.rates.set_pressure(problem, state)
    }

    fn advance(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<Effort> {
        let (problem, current, (previous, omega)) =
            (step.problem(), step.current(), step.previous());
        let memory = omega * omega / (1.0 + 2.0 * omega);
        let tau = step.dt() * (1.0 + omega) / (1.0 + 2.0 * omega);
        self.base.assign_combination((1.0 + memory, current), (-memory, previous))?;

        next.assign_combination((1.0 + omega, current), (-omega, previous))?;
        // An extrapolated pressure would make the projection unstable.
        next.reduced_pressure_mut().copy_from(current.reduced_pressure())?;
        for _ in 0..CORRECTIONS {
            self.rates.advance_walls(problem, current, next)?;
            self.rates.correct(problem, &self.base, tau, next)?;
        }
        self.rates.advance_walls(problem, current, next)?;
        Ok(Effort::sweeps(CORRECTIONS))
    }

    fn budgets(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<Budgets> {
        self.rates.budgets(step.problem(), step.current(), next)
    }

    fn tracer_budgets(&self) -> &[TracerBudget] {
        self.rates.tracer_budgets()
    }

    fn promise(&self) -> Promise {
        Promise::Consistency
    }
}

fn wavy_layer(dt: f64) -> Result<Simulation<f64, 2>> {
    let grid = Grid::new([Axis::periodic(64, 2.0), Axis::walled(32, 1.0)])?;
    let problem =
        Problem::builder(grid).rayleigh(1e4).interface(4e-3, 1.0).mobility(1e-3).build()?;
    let state = State::builder(&problem)
        .phase(|[x, y]: [f64; 2]| 0.5 + 0.5 * ((y - 0.5 - 0.1 * (PI * x).cos()) / 0.09).tanh())
        .temperature(|[_, y]| 1.5 + 0.5 * (PI * y).cos())
        .build()?;
    let mut simulation = Simulation::new(problem, state, Bdf2, FixedStep::new(dt))?;
    simulation.run_until(1.0).map(|()| simulation)
}

fn main() -> Result<()> {
    println!("      Δt  change in v  order  entropy defect");
    let (mut coarse, mut last_change) = (wavy_layer(0.04)?, None);
    for dt in [0.02, 0.01, 0.005, 0.0025] {
        let fine = wavy_layer(dt)?;
        let change = (fine.state().velocity() - coarse.state().velocity()).norm();
        let order =
            last_change.map_or(String::new(), |last: f64| format!("{:.2}", (last / change).log2()));
        let defect = fine.report().map_or(f64::NAN, Report::entropy_defect);
        println!("{dt:8} {change:12.3e} {order:>6} {defect:15.2e}");
        (coarse, last_change) = (fine, Some(change));
    }
    Ok(())
}
