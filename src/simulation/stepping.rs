//! Taking a step: attempt, check, judge, and only then keep.

use super::audit::Examined;
use super::clock::{Tick, coincide};
use super::measures::{Earlier, Estimate, Solved, gap};
use super::planning::{Goal, StepPlan};
use super::set_up::check_width;
use super::{Accounting, Report, Simulation, Trial, Verdict};
use crate::error::{Allowed, Error, Result};
use crate::grid::{larger, parallel::Threads};
use crate::model::{Budgets, State, Unknown, equations::scales::Scales, unknown};
use crate::real::Real;
use crate::schemes::{Effort, Promise, Step, Stepper};

/// Halved this often, a step is a millionth of what was planned.
const MAX_REJECTIONS: usize = 20;
/// An error estimate above this share of the tolerance is what keeps the step from growing.
const BINDING: f64 = 0.1;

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
    /// [`Error::Step`] if the step does not converge, leaves T ≤ 0 or a NaN, takes a property out of its
    /// range, blows up or breaks a law of its scheme, or if the step has collapsed for good. Another error
    /// names a user's closure that gave a bad value, or a source so small that rounding erases it. The simulation is then unchanged.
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

    /// The largest |∂x/∂t| over φ, T, v and the tracers in the last step, unless the run has just (re)started.
    #[inline(never)]
    pub fn rate_of_change(&self) -> Option<f64> {
        let span = self.clock.history?;
        let gaps = self.problem.fields().map(|it| gap(it, [&self.current, &self.previous]));
        Some(gaps.fold(0.0, larger) / span)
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
            let failure = |dt, cause| Error::Step { time, dt, cause: Box::new(cause) };
            if let Some(it) = plan.safeguards {
                let quickest = self.quickest_step();
                self.collapse
                    .check(plan.dt, quickest, it.tolerance)
                    .map_err(|it| failure(plan.dt, it))?;
            }
            let foreseen_until = self.onset.until;
            for rejections in 0.. {
                let tick = self.clock.tick(time, plan.dt, plan.target)?;
                self.problem.wall_arrays.step_end = tick.time;
                let attempt = self.attempt(tick, &plan, rejections);
                self.problem.wall_arrays.end_step(matches!(attempt, Ok(Attempt::Kept(_))));
                let (retry, cause) = match attempt {
                    Ok(Attempt::Kept(report)) => return Ok(report),
                    Ok(Attempt::Refused { dt }) => (Some(dt), None),
                    // A first step may be only a guess, and wrong by many orders.
                    Err(fault) if is_numerical(&fault) => {
                        self.collapse.cause = Some("one failed attempt after another");
                        let is_guess = self.clock.history.is_none() && plan.checks_first_step();
                        let failed = if is_guess { tick.dt / 8.0 } else { tick.dt };
                        // An interface may have formed since the start, or moved into coarse cells.
                        let width = check_width(&self.problem, &self.current);
                        (self.control.after_failure(failed), width.err().or(Some(fault)))
                    }
                    Err(fault @ (Error::BrokenLaw { .. } | Error::Mixing { .. })) => {
                        (None, Some(fault))
                    }
                    Err(fault) => return Err(fault),
                };
                let Some(dt) = retry.filter(|_| rejections < MAX_REJECTIONS) else {
                    // What a failed first attempt foresaw is forgotten with it.
                    self.onset.until = self.onset.until.min(foreseen_until);
                    let refused = || {
                        Error::setting(
                            "the step control refused every size",
                            "loosen its tolerance",
                        )
                    };
                    return Err(failure(tick.dt, cause.unwrap_or_else(refused)));
                };
                plan.dt = dt;
            }
            unreachable!("the loop returns after a bounded number of rejections")
        })
    }

    fn attempt(&mut self, tick: Tick, plan: &StepPlan, rejections: usize) -> Result<Attempt> {
        let effort = self.solve(tick, plan)?;
        let budgets = self.examine(tick.dt)?;
        let (verdict, estimate) = self.review(tick, plan, effort);
        let planned = match verdict {
            Verdict::Accept { next } => {
                Allowed::Positive.check("the step that the control planned", next)?
            }
            Verdict::Retry { dt } => return Ok(Attempt::Refused { dt }),
        };
        if let Some(Estimate { error, unknown, unrest }) = estimate {
            self.onset.unrest = unrest;
            if plan.safeguards.is_some_and(|it| error > BINDING * it.tolerance) {
                self.collapse.cause = Some(self.problem.name_of(unknown));
            }
        }
        self.audit.keep();
        self.tracer_budgets.clear();
        if budgets.is_some() {
            self.tracer_budgets
                .extend(self.stepper.tracer_budgets().iter().take(self.problem.tracers.len()));
        }
        self.swap_with_next();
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
            budgets,
        };
        Ok(Attempt::Kept(*self.report.insert(report)))
    }

    /// Fills the next state. With no history to estimate its error from, half the step is taken
    /// too, into the room of the previous state.
    fn solve(&mut self, tick: Tick, plan: &StepPlan) -> Result<Effort> {
        let Self { problem, current, previous, next, stepper, clock, .. } = self;
        let since_abrupt_start =
            plan.safeguards.is_none().then_some(current.time - self.onset.time);
        let step = Step { problem, current, previous: None, dt: tick.dt, since_abrupt_start };
        let is_checked = clock.history.is_none() && plan.checks_first_step();
        if is_checked {
            let half = Step { dt: tick.dt / 2.0, ..step };
            advance(&mut **stepper, &half, current.time + half.dt, previous)?;
            previous.check(problem)?;
        }
        let step = Step { previous: clock.history.map(|span| (&*previous, span)), ..step };
        let effort = advance(&mut **stepper, &step, tick.time, next)?;
        self.close_next()?;
        if is_checked && self.onset.until <= self.time() {
            self.onset
                .foreseen
                .iter_mut()
                .for_each(|(it, size)| *size = self.next_extents.amplitude(it));
            self.onset.until = tick.time;
        }
        Ok(effort)
    }

    /// Checks and measures the next state, and fills its ghosts.
    pub(super) fn close_next(&mut self) -> Result<()> {
        let Self { problem, next, next_extents: extents, .. } = self;
        next.check_shape(problem)?;
        extents.measure(next);
        let temperatures = extents.range(Unknown::Temperature);
        let is_finite = problem.fields().all(|it| extents.amplitude(it).is_finite());
        if !is_finite || !problem.heat.allowed().contains(temperatures[0]) {
            next.check(problem)?;
        }
        problem.check_tension(temperatures)?;
        next.auxiliary.check()?;
        next.close(problem)
    }

    pub(super) fn swap_with_next(&mut self) {
        std::mem::swap(&mut self.current, &mut self.next);
        std::mem::swap(&mut self.extents, &mut self.next_extents);
    }

    /// Audits the next state, and returns the budgets if they are to be reported.
    fn examine(&mut self, dt: f64) -> Result<Option<Budgets>> {
        let Self { problem, previous, current, next, stepper, .. } = self;
        let step = Step {
            problem,
            current,
            previous: self.clock.history.map(|span| (&*previous, span)),
            dt,
            since_abrupt_start: None,
        };
        let extents = [&self.extents, &self.next_extents];
        let case = Examined { step, next, extents, promise: stepper.promise() };
        let is_reported = self.accounting == Accounting::EveryStep;
        let mut budgets = is_reported.then(|| account(&mut **stepper, case)).transpose()?;
        self.audit.examine(case, &mut |unknown| {
            let known = *budgets.insert(budgets.map_or_else(|| account(&mut **stepper, case), Ok)?);
            let own = if let Unknown::Tracer(index) = unknown {
                stepper.tracer_budgets().get(index)
            } else {
                None
            };
            Ok((known, own.copied()))
        })?;
        budgets.iter().try_for_each(|it| case.check_laws(it, stepper.tracer_budgets()))?;
        Ok(budgets.filter(|_| is_reported))
    }

    fn review(
        &mut self,
        tick: Tick,
        plan: &StepPlan,
        effort: Effort,
    ) -> (Verdict, Option<Estimate>) {
        let Self { problem, previous, current, next, clock, control, onset, effects, .. } = self;
        let first = if plan.checks_first_step() { Earlier::HalfStep } else { Earlier::Nothing };
        let solved = Solved {
            problem,
            states: [previous, current, next],
            earlier: clock.history.map_or(first, Earlier::By),
            dt: tick.dt,
            tolerance: plan.safeguards.map_or(1e-3, |it| it.tolerance),
            scales: Scales::new(problem, &self.next_extents, current),
            onset,
            effects,
            estimate: None.into(),
        };
        let trial = &Trial {
            time: tick.time,
            dt: tick.dt,
            planned: plan.dt,
            sweeps: effort.sweeps,
            courant_number: self.courant_number,
            measures: &solved,
        };
        let verdict = match plan
            .safeguards
            .and_then(|it| it.caps)
            .map(|it| it.accept(trial, f64::INFINITY))
        {
            Some(Verdict::Accept { next: cap }) => match control.review(trial) {
                Verdict::Accept { next } if next > cap => Verdict::Accept { next: cap },
                verdict => verdict,
            },
            capped => capped.unwrap_or_else(|| control.review(trial)),
        };
        (verdict, solved.estimate.get())
    }
}

/// The budgets of a step, with the entropy that its scheme's promise is about.
fn account<T: Real, const D: usize>(
    stepper: &mut dyn Stepper<T, D>,
    Examined { step, next, promise, .. }: Examined<'_, T, D>,
) -> Result<Budgets> {
    let mut budgets = stepper.budgets(&step, next)?;
    if let Promise::ModifiedEntropy { .. } = promise {
        let mut of = |state| {
            Allowed::Finite
                .check("the modified entropy", stepper.modified_entropy(step.problem, state)?)
        };
        let (old, new, entropy) = (of(step.current)?, of(next)?, &mut budgets.entropy);
        (entropy.value, entropy.rate, entropy.drift) =
            (new, (new - old) / step.dt, new - entropy.true_value);
    }
    Ok(budgets)
}

fn advance<T: Real, const D: usize>(
    stepper: &mut dyn Stepper<T, D>,
    step: &Step<'_, T, D>,
    time: f64,
    out: &mut State<T, D>,
) -> Result<Effort> {
    out.time = time;
    out.auxiliary.copy_from(&step.current.auxiliary);
    let effort = step.problem.grid().ranks().agree(stepper.advance(step, out))?;
    // A stepper may have overwritten the whole state, its time included.
    out.time = time;
    Ok(effort)
}

/// Whether a smaller step might cure a failure.
fn is_numerical(fault: &Error) -> bool {
    match fault {
        Error::NotConverged { .. } | Error::BlowUp { .. } | Error::Property { .. } => true,
        Error::FieldValue { name, .. } => unknown::is_solved_for(name),
        Error::Parameter { name, .. } => name.starts_with(unknown::AUXILIARY),
        _ => false,
    }
}
