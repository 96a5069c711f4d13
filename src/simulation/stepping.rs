//! Taking a step: attempt, check, judge, and only then keep.

use super::clock::{Tick, coincide};
use super::control::Measures;
use super::{Accounting, Report, Simulation, Trial, Verdict};
use crate::error::{Allowed, Error, Result};
use crate::grid::lazy::pointwise;
use crate::grid::parallel::Threads;
use crate::grid::{Array, larger};
use crate::model::{State, equations::entropy, names};
use crate::real::Real;
use crate::schemes::Step;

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
    /// [`Error::Step`] if the step does not converge, or leaves T ≤ 0 or a NaN; or an error that
    /// names a user's closure that gave a bad value. The simulation is then unchanged.
    pub fn step(&mut self) -> Result<Report> {
        self.step_toward(None)
    }

    /// Steps until the time is exactly `end`. The last two steps share what remains, so that
    /// neither is a sliver.
    ///
    /// # Errors
    /// If `end` is not finite or not ahead of the start, or as [`step`](Self::step).
    pub fn run_until(&mut self, end: f64) -> Result<()> {
        self.check_end(end)?;
        while !coincide(self.time(), end) {
            self.step_toward(Some(end))?;
        }
        Ok(())
    }

    /// The largest |∂x/∂t| over φ, T and v in the last step, unless the run has just (re)started.
    #[inline(never)]
    pub fn rate_of_change(&self) -> Option<f64> {
        let span = self.clock.history?;
        let pairs = evolving(&self.current).zip(evolving(&self.previous));
        let change = |(new, old)| {
            self.problem.grid().maximum(pointwise([new, old], |[new, old]| (new - old).abs()))
        };
        Some(pairs.map(change).fold(0.0, larger) / span)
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
    pub(crate) fn step_toward(&mut self, target: Option<f64>) -> Result<Report> {
        let threads = Threads::for_cells(self.problem.grid().cell_count());
        threads.enter(|| {
            let (time, mut planned) = (self.time(), self.clock.planned);
            for rejections in 0.. {
                let tick = self.clock.tick(time, planned, target)?;
                let (retry, cause) = match self.attempt(tick, planned, rejections) {
                    Ok(Attempt::Kept(report)) => return Ok(report),
                    Ok(Attempt::Refused { dt }) => (Some(dt), None),
                    Err(fault) if is_numerical(&fault) => {
                        (self.control.after_failure(tick.dt), Some(fault))
                    }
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
                planned = dt;
            }
            unreachable!("the loop returns after a bounded number of rejections")
        })
    }

    fn attempt(&mut self, tick: Tick, planned: f64, rejections: usize) -> Result<Attempt> {
        let step = Step {
            problem: &self.problem,
            current: &self.current,
            previous: self.clock.history.map(|span| (&self.previous, span)),
            dt: tick.dt,
        };
        self.next.time = tick.time;
        let effort = self.stepper.advance(&step, &mut self.next)?;
        // A stepper may have overwritten the whole state, its time included.
        self.next.time = tick.time;
        self.next.check(&self.problem)?;
        self.next.close(&self.problem);
        let budgets = match self.accounting {
            Accounting::EveryStep => Some(self.stepper.budgets(&step, &self.next)?),
            Accounting::Off => None,
        };
        let trial = Trial {
            time: tick.time,
            dt: tick.dt,
            planned,
            sweeps: effort.sweeps,
            courant_number: self.courant_number,
            measures: &(step, &self.next),
        };
        self.clock.planned = match self.control.review(&trial) {
            Verdict::Accept { next } => {
                Allowed::Positive.check("the step that the control planned", next)?
            }
            Verdict::Retry { dt } => return Ok(Attempt::Refused { dt }),
        };

        std::mem::swap(&mut self.current, &mut self.next);
        match &mut self.clock.history {
            // Extrapolating from a tiny step would magnify its noise, so the older state stays.
            Some(span) if tick.dt < 0.1 * planned && tick.dt < 0.1 * *span => *span += tick.dt,
            history => {
                *history = Some(tick.dt);
                std::mem::swap(&mut self.previous, &mut self.next);
            }
        }
        self.clock.carry = tick.carry;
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
}

/// Whether a smaller step might cure a failure.
fn is_numerical(fault: &Error) -> bool {
    match fault {
        Error::NotConverged { .. } => true,
        Error::FieldValue { name, .. } => names::ALL.contains(name),
        _ => false,
    }
}

fn evolving<T: Real, const D: usize>(state: &State<T, D>) -> impl Iterator<Item = &Array<T, D>> {
    [&state.phase.array, &state.temperature.array].into_iter().chain(state.velocity.arrays())
}

impl<T: Real, const D: usize> Measures for (Step<'_, T, D>, &State<T, D>) {
    fn courant_rate(&self) -> f64 {
        let (grid, v) = (self.0.problem.grid(), &self.1.velocity);
        let s = grid.stencils();
        grid.maximum(s.sum(|a| s.over_width(a, s.a(a, v.at(a).lazy().abs()))))
    }

    fn entropy_rate(&self) -> f64 {
        entropy::change(self.0.problem, [self.0.current, self.1]) / self.0.dt
    }

    fn error_estimate(&self) -> Option<f64> {
        let (step, next) = self;
        let (previous, ratio) = step.previous.map(|_| step.previous())?;
        let (coldest, warmest) = (next.temperature.min(), next.temperature.max());
        let warmth = warmest - coldest + 0.01 * warmest.abs().max(coldest.abs());
        let speed = next.velocity.max_abs() + 0.01;
        let sizes = [1.0, warmth.max(f64::MIN_POSITIVE)].into_iter().chain([speed; D]);

        let levels = evolving(next).zip(evolving(step.current)).zip(evolving(previous));
        let misses = levels.zip(sizes).map(|(((new, now), old), size)| {
            let ratio = T::of(ratio);
            let miss = pointwise([new, now, old], move |[new, now, old]| {
                (new - now - ratio * (now - old)).abs()
            });
            step.problem.grid().maximum(miss) / size
        });
        Some(misses.fold(0.0, larger) * ratio / (1.0 + ratio))
    }
}
