//! Taking a step: attempt, check, judge, and only then keep.

use super::audit::Case;
use super::clock::{Tick, coincide};
use super::measures::{Solved, gaps};
use super::planning::{Goal, Onset, Plan};
use super::{Accounting, Extents, Report, Simulation, Trial, Verdict};
use crate::error::{Allowed, Error, Result};
use crate::grid::{larger, parallel::Threads};
use crate::model::{State, names};
use crate::real::Real;
use crate::schemes::{Effort, Step, Stepper};

/// Halved this often, a step is a millionth of what was planned.
const MAX_REJECTIONS: usize = 20;

#[expect(clippy::large_enum_variant, reason = "a box would allocate in every step")]
enum Attempt {
    Kept(Report),
    /// The control wants the step again, at this size.
    Refused {
        dt: f64,
    },
}

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Takes one step. Under adaptive control, a step that fails is retried smaller.
    ///
    /// # Errors
    /// [`Error::Step`] if the step does not converge, leaves T ≤ 0 or a NaN, blows up or breaks a
    /// law of its scheme. Another error names a user's closure that gave a bad value, or a supply
    /// too weak for the precision. The simulation is then unchanged.
    pub fn step(&mut self) -> Result<Report> {
        self.step_toward(Goal { target: f64::INFINITY, end: f64::INFINITY })
    }

    /// Steps until the time is exactly `end`. The last two steps share what remains, so that
    /// neither is a sliver.
    ///
    /// # Errors
    /// If `end` is not finite or not ahead of the start, or as [`step`](Self::step).
    pub fn run_until(&mut self, end: f64) -> Result<()> {
        self.check_end(end)?;
        while !coincide(self.time(), end) {
            self.step_toward(Goal { target: end, end })?;
        }
        Ok(())
    }

    /// The largest |∂x/∂t| over φ, T and v in the last step, unless the run has just (re)started.
    #[inline(never)]
    pub fn rate_of_change(&self) -> Option<f64> {
        let span = self.clock.history?;
        Some(gaps([&self.current, &self.previous]).into_iter().fold(0.0, larger) / span)
    }

    /// A finished run may be asked for its end again, as a resumed one will be.
    pub(super) fn check_end(&self, end: f64) -> Result<()> {
        Allowed::Finite.check("the end time", end)?;
        let is_there = coincide(self.time(), end);
        if (end < self.time() && !is_there) || (is_there && self.steps() == 0) {
            return Err(Error::parameter(
                "the end time",
                end,
                format!("after t = {}", self.time()),
            ));
        }
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn step_toward(&mut self, goal: Goal) -> Result<Report> {
        if cfg!(feature = "io") {
            self.birth();
        }
        let grid = self.problem.grid();
        let threads = if grid.ranks().allow_any_thread() { grid.threads() } else { Threads::ONE };
        threads.enter(|| {
            let (time, mut plan) = (self.time(), self.plan(goal)?);
            for rejections in 0.. {
                let tick = self.clock.tick(time, plan.dt, plan.target)?;
                let (retry, cause) = match self.attempt(tick, &mut plan, rejections) {
                    Ok(Attempt::Kept(report)) => return Ok(report),
                    Ok(Attempt::Refused { dt }) => (Some(dt), None),
                    // A first step may be only a guess, and wrong by many orders.
                    Err(fault) if is_numerical(&fault) => {
                        let is_guess = self.clock.history.is_none() && plan.checks_first_step();
                        let failed = if is_guess { tick.dt / 8.0 } else { tick.dt };
                        (self.control.after_failure(failed), Some(self.problem.blame_width(fault)))
                    }
                    Err(fault @ Error::BrokenLaw { .. }) => (None, Some(fault)),
                    Err(fault) => return Err(fault),
                };
                let Some(dt) = retry.filter(|_| rejections < MAX_REJECTIONS) else {
                    let refused = || {
                        Error::setting(
                            "the step control refused every size",
                            "loosen its tolerance",
                        )
                    };
                    return Err(Error::Step {
                        time,
                        dt: tick.dt,
                        cause: Box::new(cause.unwrap_or_else(refused)),
                    });
                };
                plan.dt = dt;
            }
            unreachable!("the loop returns after a bounded number of rejections")
        })
    }

    fn attempt(&mut self, tick: Tick, plan: &mut Plan, rejections: usize) -> Result<Attempt> {
        let (effort, extents) = self.solve(tick, plan)?;
        let step = Step {
            problem: &self.problem,
            current: &self.current,
            previous: self.clock.history.map(|span| (&self.previous, span)),
            dt: tick.dt,
        };
        let promise = self.stepper.promise();
        let case = Case { step, next: &self.next, extents: [&self.extents, &extents], promise };
        let (suspects, is_reported) =
            (self.audit.suspects(case), self.accounting == Accounting::EveryStep);
        let budgets =
            (is_reported || suspects.any()).then(|| self.stepper.budgets(&step, &self.next));
        let budgets = budgets.transpose()?;
        let audit = self.audit.after(case, &suspects, budgets.as_ref())?;

        let planned = match self.review(tick, plan, effort, &extents) {
            Verdict::Accept { next } => {
                Allowed::Positive.check("the step that the control planned", next)?
            }
            Verdict::Retry { dt } => return Ok(Attempt::Refused { dt }),
        };
        (self.extents, self.audit, self.onset) = (extents, audit, plan.onset);
        std::mem::swap(&mut self.current, &mut self.next);
        match &mut self.clock.history {
            // Extrapolating from a tiny step would magnify its noise, so the older state stays.
            Some(span) if tick.dt < 0.1 * plan.dt && tick.dt < 0.1 * *span => *span += tick.dt,
            history => {
                *history = Some(tick.dt);
                std::mem::swap(&mut self.previous, &mut self.next);
            }
        }
        (self.clock.planned, self.clock.carry) = (planned, tick.carry);
        self.clock.steps += 1;
        let report = Report {
            step: self.clock.steps,
            time: tick.time,
            dt: tick.dt,
            effort,
            rejections,
            budgets: budgets.filter(|_| is_reported),
        };
        Ok(Attempt::Kept(*self.report.insert(report)))
    }

    /// Fills the next state. With no history to estimate its error from, half the step is taken
    /// too, into the room of the previous state.
    fn solve(&mut self, tick: Tick, plan: &mut Plan) -> Result<(Effort, Extents)> {
        let Self { problem, current, previous, next, stepper, clock, .. } = self;
        let step = Step { problem, current, previous: None, dt: tick.dt };
        let is_checked = clock.history.is_none() && plan.checks_first_step();
        if is_checked {
            let half = Step { dt: tick.dt / 2.0, ..step };
            advance(&mut **stepper, &half, current.time + half.dt, previous)?;
            previous.check(problem)?;
        }
        let step = Step { previous: clock.history.map(|span| (&*previous, span)), ..step };
        let effort = advance(&mut **stepper, &step, tick.time, next)?;
        let extents = self.close_next()?;
        if is_checked && plan.onset.until <= self.time() {
            plan.onset = Onset { foreseen: extents.spread(), until: tick.time, ..plan.onset };
        }
        Ok((effort, extents))
    }

    /// Checks the next state, and fills its ghosts.
    pub(super) fn close_next(&mut self) -> Result<Extents> {
        self.next.check_grid(self.problem.grid())?;
        let extents = Extents::of(&self.next);
        let is_cold = self.problem.is_full() && extents.temperature[0] <= 0.0;
        if is_cold || !extents.spread().iter().all(|size| size.is_finite()) {
            self.next.check(&self.problem)?;
        }
        self.problem.check_tension(extents.temperature)?;
        self.next.close(&self.problem).map(|()| extents)
    }

    fn review(&mut self, tick: Tick, plan: &Plan, effort: Effort, extents: &Extents) -> Verdict {
        let Self { problem, previous, current, next, clock, control, .. } = self;
        let (states, history) = ([&*previous, current, next], clock.history);
        let trial = &Trial {
            time: tick.time,
            dt: tick.dt,
            planned: plan.dt,
            sweeps: effort.sweeps,
            courant_number: self.courant_number,
            measures: &Solved { problem, states, history, plan, extents, dt: tick.dt },
        };
        match plan.safeguards.and_then(|it| it.caps).map(|it| it.accept(trial, f64::INFINITY)) {
            Some(Verdict::Accept { next: cap }) => match control.review(trial) {
                Verdict::Accept { next } if next > cap => Verdict::Accept { next: cap },
                verdict => verdict,
            },
            capped => capped.unwrap_or_else(|| control.review(trial)),
        }
    }
}

fn advance<T: Real, const D: usize>(
    stepper: &mut dyn Stepper<T, D>,
    step: &Step<'_, T, D>,
    time: f64,
    out: &mut State<T, D>,
) -> Result<Effort> {
    out.time = time;
    let effort = step.problem.grid().ranks().agree(stepper.advance(step, out))?;
    // A stepper may have overwritten the whole state, its time included.
    out.time = time;
    Ok(effort)
}

/// Whether a smaller step might cure a failure.
fn is_numerical(fault: &Error) -> bool {
    match fault {
        Error::NotConverged { .. } | Error::BlowUp { .. } => true,
        Error::FieldValue { name, .. } => names::ALL.contains(name),
        _ => false,
    }
}
