//! The loop: step control, rejection, schedules and observers.

mod adaptive;
mod audit;
mod clock;
mod collapse;
mod control;
mod editing;
mod forcing_scan;
mod inputs;
pub(crate) mod lineage;
mod measures;
mod observers;
mod onset;
mod planning;
mod report;
mod rounding;
mod schedule;
mod set_up;
mod steady;
mod stepping;

pub use adaptive::{EntropyRateStep, ErrorControlledStep};
pub use control::{FixedStep, Safeguards, StepControl, Trial, Verdict};
pub use observers::{Ending, Next, Observer, Observers};
pub use report::Report;
pub use schedule::Schedule;
pub use steady::SteadyState;

#[cfg(feature = "io")]
pub(crate) use editing::started_afresh;
pub(crate) use {audit::Audit, clock::Clock, onset::Onset};

use std::{fmt, sync::Arc};

use crate::error::{Allowed, Result};
use crate::id::Id;
use crate::model::equations::{
    roughness::is_rough,
    scales::{Extents, Scales},
};
use crate::model::{Diagnostics, PerUnknown, Problem, State};
use crate::ranks::Ranks;
use crate::real::Real;
use crate::schemes::{Scheme, Stepper};
use collapse::Collapse;
use lineage::{Life, Lineage};

/// Whether steps compute their [`Budgets`](crate::model::Budgets). The fields are the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accounting {
    /// Every step reports its budgets, and is held to its scheme's laws.
    #[default]
    EveryStep,
    /// Only a step that looks like a blow-up pays for them, and Scheme II, which stops its sweeps by them.
    Off,
}

/// A problem on its way through time. The [crate's front page](crate) shows one at work.
///
/// Whatever fails, the state is left as it was after the last good step.
pub struct Simulation<T: Real, const D: usize> {
    /// Lets observers tell a run that goes on from a new one.
    id: Id,
    pub(crate) problem: Problem<T, D>,
    pub(crate) current: State<T, D>,
    /// Meaningful only while the clock has a history.
    pub(crate) previous: State<T, D>,
    /// Where attempts are made.
    pub(crate) next: State<T, D>,
    pub(crate) clock: Clock,
    /// Of the current state, and of the next.
    pub(crate) extents: Extents,
    next_extents: Extents,
    /// What the forcing is about to do to each field, in the step that is planned.
    effects: PerUnknown<f64>,
    collapse: Collapse,
    pub(crate) onset: Onset,
    pub(crate) audit: Audit,
    pub(crate) control: Box<dyn StepControl>,
    pub(crate) report: Option<Report>,
    pub(crate) lineage: Lineage,
    pub(crate) life: Arc<Life>,
    pub(crate) stepper: Box<dyn Stepper<T, D>>,
    scheme_name: String,
    courant_number: f64,
    accounting: Accounting,
    /// In rising order.
    landings: Vec<f64>,
    /// Whether any forcing is a function, which may vary in time.
    has_closures: bool,
}

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Allocates all that the run needs, and finds the initial pressure.
    ///
    /// # Errors
    /// If the state does not fit the problem, a setting of the scheme or the control is out of
    /// range, a profile gives a bad value at the start, or the run does not fit in memory.
    ///
    /// Also if the set-up is hopeless: a cell is over 2000 times as wide as its neighbour, or the
    /// state has an interface whose width is under a tenth of the spacing where it lies, or in a
    /// mixture is over the longest side of the box.
    pub fn new(
        problem: Problem<T, D>,
        state: State<T, D>,
        scheme: impl Scheme<T, D>,
        control: impl StepControl + 'static,
    ) -> Result<Self> {
        Self::assemble(problem, state, &scheme, Box::new(control))
    }

    #[inline(never)]
    pub(crate) fn assemble(
        problem: Problem<T, D>,
        mut state: State<T, D>,
        scheme: &dyn Scheme<T, D>,
        control: Box<dyn StepControl>,
    ) -> Result<Self> {
        let planned = Allowed::Positive.check("the first step", control.first_step(None)?)?;
        let tolerance = control.safeguards().map_or(1.0, |it| it.tolerance);
        Allowed::Positive.check("the tolerance of the safeguards", tolerance)?;
        state.check_room_for_copies(1)?;
        set_up::check(&problem, &state.closed_copy(&problem)?)?;
        let mut stepper = scheme.stepper(&problem)?;
        state.check_room_for_copies(3)?;
        editing::start(&problem, &mut *stepper, &mut state)?;
        let is_rough = control.safeguards().is_some() && is_rough(&problem, &state)?;
        let (mut extents, mut has_closures) = (Extents::new(&problem), false);
        extents.measure(&state);
        problem.for_each_forcing(&mut |forcing| has_closures |= !forcing.is_constant);
        let mut simulation = Self {
            id: Id::unique(),
            onset: Onset::new(&problem, state.time),
            audit: Audit::new(&problem, &extents),
            effects: problem.per_unknown(|_| 0.0),
            collapse: Collapse::default(),
            next_extents: extents.clone(),
            extents,
            problem,
            previous: state.clone(),
            next: state.clone(),
            current: state,
            clock: Clock::new(planned),
            control,
            report: None,
            lineage: Lineage::default(),
            life: Arc::default(),
            stepper,
            scheme_name: scheme.name().to_owned(),
            courant_number: scheme.courant_number(),
            accounting: Accounting::default(),
            landings: Vec::new(),
            has_closures,
        };
        simulation.clock.planned = simulation.open(is_rough)?;
        Ok(simulation)
    }

    /// Those of the current state.
    fn scales(&self) -> Scales<'_, T, D> {
        Scales::new(&self.problem, &self.extents, &self.current)
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<T, D> {
        &self.problem
    }

    /// The processes that share the run.
    pub fn ranks(&self) -> &Ranks {
        self.problem.grid().ranks()
    }

    /// The state after the last good step.
    pub fn state(&self) -> &State<T, D> {
        &self.current
    }

    /// Ends the run and keeps its state.
    pub fn into_state(self) -> State<T, D> {
        self.current
    }

    /// The state's time. It is an `f64` at either precision, and does not drift.
    pub fn time(&self) -> f64 {
        self.current.time
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// The [name](Scheme::name) of the scheme.
    pub fn scheme_name(&self) -> &str {
        &self.scheme_name
    }

    /// The report of the last step, unless there has been none since the start or a restore.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
    }

    /// ½∫ρ|v|².
    pub fn kinetic_energy(&self) -> f64 {
        self.current.kinetic_energy_of(&self.current.velocity)
    }

    /// Measurements of the state: Nusselt numbers, pressure, vorticity and more.
    ///
    /// # Errors
    /// If a user's closure gives a bad value at this time.
    pub fn diagnostics(&self) -> Result<Diagnostics<'_, T, D>> {
        Diagnostics::new(&self.problem, &self.current)
    }

    /// Turns the budgets on or off.
    pub fn set_accounting(&mut self, accounting: Accounting) {
        self.accounting = accounting;
    }
}

impl<T: Real, const D: usize> fmt::Debug for Simulation<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("problem", &self.problem)
            .field("scheme", &self.scheme_name)
            .field("time", &self.time())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
