//! The loop: step control, rejection, schedules and observers.

mod adaptive;
mod audit;
mod clock;
mod collapse;
mod continuation;
mod control;
mod editing;
mod forcing_scan;
mod inputs;
pub(crate) mod lineage;
mod mark;
mod measures;
mod observers;
mod onset;
mod origin;
mod planning;
mod report;
mod schedule;
mod set_up;
mod steady;
mod stepping;
mod wall_inputs;

pub use adaptive::{EntropyRateStep, ErrorControlledStep};
pub use control::{FixedStep, Safeguards, StepControl, Trial, Verdict};
pub use lineage::Load;
pub use mark::Mark;
pub use observers::{Ending, Next, Observer, Observers};
pub use report::Report;
pub use schedule::Schedule;
pub use steady::SteadyState;

#[cfg(feature = "io")]
pub(crate) use editing::started_afresh;
pub(crate) use {audit::Audit, clock::Clock, onset::Onset};

use std::{fmt, sync::Arc};

use crate::error::{Allowed, Error, Result};
use crate::id::Id;
use crate::model::equations::{
    roughness::is_rough,
    scales::{Extents, Scales},
};
use crate::model::{Diagnostics, PerUnknown, Problem, State, TracerBudget};
use crate::ranks::Ranks;
use crate::real::Real;
use crate::schemes::{Scheme, Stepper};
use collapse::Collapse;
use lineage::{Life, Lineage};
use mark::Shelf;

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
    /// Those that go with the report. There are none if it has no budgets, or the scheme keeps none.
    pub(crate) tracer_budgets: Vec<TracerBudget>,
    pub(crate) lineage: Lineage,
    pub(crate) life: Arc<Life>,
    pub(crate) stepper: Box<dyn Stepper<T, D>>,
    /// Where that stepper will wait for a rewind, should another take its place.
    shelf: Shelf<T, D>,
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
        let mut extents = Extents::new(&problem);
        extents.measure(&state);
        let mut simulation = Self {
            id: Id::unique(),
            onset: Onset::new(&problem, state.time),
            audit: Audit::new(&problem, &extents),
            effects: problem.per_unknown(|_| 0.0),
            collapse: Collapse::default(),
            next_extents: extents.clone(),
            extents,
            has_closures: problem.has_closures(),
            tracer_budgets: Vec::with_capacity(problem.tracers.len()),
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
            shelf: Shelf::default(),
            scheme_name: scheme.name().to_owned(),
            courant_number: scheme.courant_number(),
            accounting: Accounting::default(),
            landings: Vec::new(),
        };
        simulation.clock.planned = simulation.open(is_rough)?;
        Ok(simulation)
    }

    /// Takes a problem that the current state belongs to, and remakes all that follows from the two.
    pub(crate) fn take_problem(&mut self, problem: Problem<T, D>) {
        self.next.copy_from(&self.current);
        self.extents = Extents::new(&problem);
        self.extents.measure(&self.current);
        (self.next_extents, self.effects) = (self.extents.clone(), problem.per_unknown(|_| 0.0));
        self.tracer_budgets = Vec::with_capacity(problem.tracers.len());
        (self.has_closures, self.problem) = (problem.has_closures(), problem);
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

    /// A tracer's budgets over the last step.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// let problem = Problem::builder(grid).tracer("dye", Tracer::new(0.01)).build()?;
    /// let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).tracer("dye", |[_, y]| y).build()?;
    /// let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// simulation.step()?;
    /// let variance = simulation.tracer_budget("dye")?.variance;
    /// assert!(variance.defect().abs() < 1e-8 * variance.dissipation);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no tracer of this name, or no [report](Self::report) with budgets, or if a scheme of
    /// your own does not [pass them on](Stepper::tracer_budgets).
    pub fn tracer_budget(&self, name: &str) -> Result<TracerBudget> {
        self.tracer_budgets.get(self.problem.find_tracer(name)?).copied().ok_or_else(|| {
            Error::setting(
                format!("there is no budget of the tracer {name:?}"),
                "take a step with accounting on, and let a scheme of your own give `tracer_budgets`",
            )
        })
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
