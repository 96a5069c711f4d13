//! Watching a run: callbacks, writers and stop conditions.

use std::{fmt, time::Duration, time::Instant};

use super::clock::coincide;
use super::planning::Goal;
use super::{Schedule, Simulation};
use crate::error::Result;
use crate::id::Id;
use crate::real::Real;

/// What an observer wants of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Go on.
    Continue,
    /// Stop, once the other observers have seen this step.
    Stop,
}

/// Why [`Simulation::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The run reached its end time.
    Reached,
    /// An observer stopped it sooner.
    Stopped,
}

/// Something that looks at a run on a [`Schedule`]. For a closure, use [`Observers::call`].
///
/// An error from any method ends the run with the state intact. Add `&mut observer` to read it
/// after the run. On several ranks it runs on each, and an error or a stop on one holds for all.
///
/// ```
/// use thermophase::{Result, prelude::*};
///
/// struct Warmest(f64);
///
/// impl Observer<f64, 2> for Warmest {
///     fn observe(&mut self, simulation: &Simulation<f64, 2>) -> Result<Next> {
///         self.0 = self.0.max(simulation.state().temperature().max());
///         Ok(Next::Continue)
///     }
/// }
///
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).heat_source(1.0).build()?;
/// # let state = State::builder(&problem).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.1))?;
/// let mut warmest = Warmest(0.0);
/// simulation.run(1.0, Observers::new().add(Schedule::every_steps(1), &mut warmest))?;
/// assert!(warmest.0 > 1.9);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[diagnostic::on_unimplemented(note = "to add a closure, use `Observers::call`")]
pub trait Observer<T: Real, const D: usize> {
    /// Looks at the simulation when the schedule is due.
    ///
    /// # Errors
    /// Any. If the run is taken up again, the observer is first shown this step once more.
    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next>;

    /// Runs before any observer [begins](Self::begin). A writer refuses here the files that are
    /// not the run's, while no other has changed its own.
    ///
    /// # Errors
    /// Any.
    fn reserve(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
        let _ = simulation;
        Ok(())
    }

    /// Runs at the start of each [`Simulation::run`] toward `end`.
    ///
    /// # Errors
    /// Any.
    fn begin(&mut self, simulation: &Simulation<T, D>, end: f64) -> Result<()> {
        let _ = (simulation, end);
        Ok(())
    }

    /// Runs when a run has reached its end or been stopped, but not when it has failed.
    ///
    /// # Errors
    /// Any.
    fn finish(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
        let _ = simulation;
        Ok(())
    }

    /// Whether to run after all other observers. A checkpoint must: a run restored from it takes
    /// its step as seen by them.
    fn runs_last(&self) -> bool {
        false
    }
}

macro_rules! forward_observer {
    ($pointer:ty) => {
        impl<T: Real, const D: usize, O: Observer<T, D> + ?Sized> Observer<T, D> for $pointer {
            fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
                (**self).observe(simulation)
            }

            fn reserve(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
                (**self).reserve(simulation)
            }

            fn begin(&mut self, simulation: &Simulation<T, D>, end: f64) -> Result<()> {
                (**self).begin(simulation, end)
            }

            fn finish(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
                (**self).finish(simulation)
            }

            fn runs_last(&self) -> bool {
                (**self).runs_last()
            }
        }
    };
}

forward_observer!(&mut O);
forward_observer!(Box<O>);

/// The observers of a run, each with its schedule. They run in the order in which they were added,
/// except that [checkpoints run last](Observer::runs_last).
///
/// ```
/// # use thermophase::prelude::*;
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.03))?;
/// let mut energies = Vec::new();
/// simulation.run(
///     1.0,
///     Observers::new()
///         .add(Schedule::every_steps(10), SteadyState::new(1e-6))
///         .call(Schedule::every_time(0.25), |simulation| {
///             energies.push(simulation.kinetic_energy());
///             Ok(Next::Continue)
///         }),
/// )?;
/// assert_eq!(energies.len(), 5);
/// # Ok::<(), thermophase::Error>(())
/// ```
pub struct Observers<'a, T: Real, const D: usize>(Vec<Entry<'a, T, D>>);

struct Entry<'a, T: Real, const D: usize> {
    schedule: Schedule,
    observer: Box<dyn Observer<T, D> + 'a>,
    /// The simulation and the step that it was last offered.
    seen: Option<(Id, u64)>,
    /// When it last ran.
    since: Instant,
}

struct Callback<F>(F);

impl<T: Real, const D: usize, F: FnMut(&Simulation<T, D>) -> Result<Next>> Observer<T, D>
    for Callback<F>
{
    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        self.0(simulation)
    }
}

impl<'a, T: Real, const D: usize> Observers<'a, T, D> {
    /// None yet.
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds an observer.
    pub fn add(&mut self, schedule: Schedule, observer: impl Observer<T, D> + 'a) -> &mut Self {
        self.0.push(Entry {
            schedule,
            observer: Box::new(observer),
            seen: None,
            since: Instant::now(),
        });
        self.0.sort_by_key(|entry| entry.observer.runs_last());
        self
    }

    /// Adds a closure, which may borrow from its surroundings.
    pub fn call(
        &mut self,
        schedule: Schedule,
        callback: impl FnMut(&Simulation<T, D>) -> Result<Next> + 'a,
    ) -> &mut Self {
        self.add(schedule, Callback(callback))
    }

    /// Runs those that are due and have not yet seen this step.
    fn notify(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        let (step, mut next) = (simulation.steps(), Next::Continue);
        let ranks = simulation.ranks();
        // A checkpoint of the start may have been saved before any observer ran.
        let was_seen =
            step > 0 && simulation.life.restored.as_ref().is_some_and(|it| it.step == step);
        for entry in &mut self.0 {
            let is_new = entry.seen != Some((simulation.id, step)) && !was_seen;
            let waited =
                || Duration::from_secs_f64(ranks.largest(entry.since.elapsed().as_secs_f64()));
            if is_new && entry.schedule.is_due(step, simulation.time(), waited) {
                if ranks.any(ranks.agree(entry.observer.observe(simulation))? == Next::Stop) {
                    next = Next::Stop;
                }
                entry.since = Instant::now();
            }
            entry.seen = Some((simulation.id, step));
        }
        Ok(next)
    }
}

impl<T: Real, const D: usize> Default for Observers<'_, T, D> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const D: usize> fmt::Debug for Observers<'_, T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|entry| &entry.schedule)).finish()
    }
}

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Steps until `end` as [`run_until`](Self::run_until) does, with observers. See [`Observers`]
    /// for an example.
    ///
    /// # Errors
    /// If `end` or a schedule is out of range, or a step or an observer fails. Calling this again
    /// goes on from the last good step.
    #[inline(never)]
    pub fn run(&mut self, end: f64, observers: &mut Observers<'_, T, D>) -> Result<Ending> {
        self.check_end(end)?;
        observers
            .0
            .iter()
            .try_for_each(|entry| entry.schedule.check(end.abs().max(self.time().abs())))?;
        let (_running, ranks) = (self.life.run(), self.ranks().clone());
        observers.0.iter_mut().try_for_each(|entry| ranks.agree(entry.observer.reserve(self)))?;
        observers
            .0
            .iter_mut()
            .try_for_each(|entry| ranks.agree(entry.observer.begin(self, end)))?;
        let ending = loop {
            let next = observers.notify(self)?;
            if coincide(self.time(), end) {
                break Ending::Reached;
            }
            if next == Next::Stop {
                break Ending::Stopped;
            }
            let scheduled = observers.0.iter().map(|entry| entry.schedule.next_time(self.time()));
            let target = scheduled.fold(end, f64::min);
            let target = if coincide(target, end) { end } else { target };
            self.step_toward(Goal { target, end })?;
        };
        observers.0.iter_mut().try_for_each(|entry| ranks.agree(entry.observer.finish(self)))?;
        Ok(ending)
    }
}
