//! What bounds the next step of an adaptive rule before it is tried: the scheme's limits, a gentle
//! start, and the forcing.

use super::adaptive::CEILING;
use super::clock::coincide;
use super::control::First;
use super::forcing_scan::{Findings, ForcingScan};
use super::{Safeguards, Simulation};
use crate::error::{Allowed, Result};
use crate::model::{Unknown, equations::scales::Scales};
use crate::real::Real;

/// The next time to land on, and the end of the run. Either may be infinite.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub target: f64,
    pub end: f64,
}

/// What the attempts at one step share.
pub(super) struct StepPlan {
    pub dt: f64,
    pub target: f64,
    pub safeguards: Option<Safeguards>,
}

impl StepPlan {
    pub fn checks_first_step(&self) -> bool {
        self.safeguards.is_some_and(|it| it.first != First::Given)
    }
}

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Makes every run land on these times, in place of any that were named before. Adaptive
    /// control starts gently again from each, so name the start of any pulse that is brief.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
    /// let flash = Profile::new(|_, t| if (500.0..500.001).contains(&t) { 1e3 } else { 0.0 });
    /// let problem = Problem::builder(grid).one_fluid().heat_source(flash).build()?;
    /// # let state = State::builder(&problem).build()?;
    /// let control = ErrorControlledStep::new(1e-3);
    /// let mut simulation = Simulation::new(problem, state, SchemeII::default(), control)?;
    /// simulation.land_on([500.0, 500.001])?;
    /// simulation.run_until(1000.0)?;
    /// assert!((simulation.state().temperature().mean() - 2.0).abs() < 1e-6);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn land_on(&mut self, times: impl IntoIterator<Item = f64>) -> Result<()> {
        let checked =
            times.into_iter().map(|time| Allowed::Finite.check("a time to land on", time));
        self.landings = checked.collect::<Result<_>>()?;
        self.landings.sort_by(f64::total_cmp);
        Ok(())
    }

    pub(super) fn plan(&mut self, goal: Goal) -> Result<StepPlan> {
        let (now, safeguards) = (self.time(), self.control.safeguards());
        let passed = self.landings.partition_point(|&time| time < now || coincide(time, now));
        let target = earlier(goal.target, self.landings.get(passed).copied());
        let mut plan = StepPlan { dt: self.clock.planned, target, safeguards };
        let Some(Safeguards { tolerance, .. }) = safeguards else { return Ok(plan) };

        plan.dt = plan.dt.min(self.stepper.step_limit(&self.problem, &self.current));
        self.meet_wall_arrays(plan.dt.min(target - now))?;
        let mut is_at_jump = self.landings[..passed].last().is_some_and(|&it| coincide(it, now));
        loop {
            if is_at_jump && self.onset.time != now {
                self.meet_jump(blur(now, plan.dt.min(target - now)))?;
            }
            plan.dt = plan.dt.min(self.onset.longest_step(now));
            is_at_jump = self.resolve_forcing(&mut plan, goal.end, tolerance);
            if !is_at_jump {
                return Ok(plan);
            }
        }
    }

    /// The step in which no mode rings, as far as the clock can count it.
    pub(super) fn quickest_step(&self) -> f64 {
        let quickest = self.scales().fastest_rate().recip();
        quickest.max(1e3 * blur(self.time(), 0.0)).min(CEILING)
    }

    /// Shortens the plan until the forcing is nearly straight within it, or ends it at a jump.
    /// Says whether a jump lies at the very start, which must be met first.
    fn resolve_forcing(&mut self, plan: &mut StepPlan, end: f64, tolerance: f64) -> bool {
        if !self.has_closures {
            return false;
        }
        let (now, is_fresh, mut is_at_jump) = (self.time(), self.onset.time == self.time(), false);
        let wish = plan.dt.min(plan.target - now);
        let reach = wish.max((now - self.onset.time) / 4.0);
        let context = [self.onset.time.max(now - reach), end.min(now + reach)];
        let scales = Scales::new(&self.problem, &self.extents, &self.current);
        let size_of = &|unknown| scales.resolvable(unknown, wish, tolerance);
        let (mut length, unresolved) = (wish, (plan.dt, plan.target));
        // What no step could resolve, such as noise, is left to the rule's own estimate.
        for _ in 0..40 {
            let edge = blur(now, length);
            let looks_back = !is_fresh && !is_at_jump;
            let span = [if looks_back { now - edge } else { now + edge }, now + length - edge];
            let Findings { error, jump } = ForcingScan { span, context, size_of, tolerance }
                .of(&self.problem, &mut self.effects);
            match jump {
                _ if error <= tolerance => {
                    self.foresee_buoyancy(length);
                    return is_at_jump;
                }
                _ if length < 1e-9 * wish + 1e3 * blur(now, 0.0) => break,
                Some(time) if time <= now + edge && looks_back => is_at_jump = true,
                Some(time) if time > now + edge => {
                    (plan.target, length) = (earlier(plan.target, Some(time)), time - now);
                }
                _ => {
                    length *= (0.7 * tolerance / error).sqrt().max(0.25);
                    plan.dt = length;
                }
            }
        }
        (plan.dt, plan.target) = unresolved;
        self.effects.fill(0.0);
        false
    }

    /// What is about to warm the fluid, or to weigh on it, is about to move it too.
    fn foresee_buoyancy(&mut self, dt: f64) {
        let (flow, finest) = (self.scales().flow(), self.problem.grid().metric().finest());
        let duration = dt.min(finest.powi(2) / flow.kinematic_viscosity());
        let tracers = self.problem.tracers.iter().enumerate();
        let loads = tracers.map(|(index, it)| {
            it.weight.abs() * it.solubility.largest() * self.effects[Unknown::Tracer(index)]
        });
        let load = flow.lift() * self.effects[Unknown::Temperature] + loads.sum::<f64>();
        self.effects[Unknown::Velocity] +=
            flow.gravity_strength() * load / flow.density.largest() * duration;
    }

    /// Starts afresh from the same φ and T, with the forcing as it is a moment later.
    pub(super) fn meet_jump(&mut self, moment: f64) -> Result<()> {
        self.follow_forcing(moment)?;
        self.clock.history = None;
        self.onset.restart(self.time(), self.quickest_step());
        Ok(())
    }

    pub(crate) fn follow_forcing(&mut self, moment: f64) -> Result<()> {
        let now = self.time();
        self.next.copy_from(&self.current);
        self.next.time += moment;
        self.stepper.meet_jump(&self.problem, &mut self.next)?;
        self.next.time = now;
        self.close_next()?;
        self.swap_with_next();
        Ok(())
    }
}

/// A time too short to matter to a step of this length.
fn blur(now: f64, length: f64) -> f64 {
    (8.0 * f64::EPSILON * (now.abs() + length)).max(1e-9 * length)
}

/// The target, unless another time comes clearly before it.
fn earlier(target: f64, other: Option<f64>) -> f64 {
    let is_clear = |&time: &f64| time < target && (target.is_infinite() || !coincide(time, target));
    other.filter(is_clear).unwrap_or(target)
}
