//! Going back to an earlier moment of a run, in memory.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::collapse::Collapse;
use super::lineage::Lineage;
use super::{Audit, Clock, Onset, Report, Simulation};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::model::{Problem, State, TracerBudget};
use crate::real::Real;
use crate::schemes::Stepper;

/// Holds a stepper that has been replaced, for as long as a mark may need it back.
pub(super) type Shelf<T, const D: usize> = Arc<Mutex<Option<Box<dyn Stepper<T, D>>>>>;

/// A copy of a run at one moment, from [`Simulation::mark`].
#[derive(Clone)]
#[must_use = "a mark does nothing until a run is rewound to it"]
pub struct Mark<T: Real, const D: usize> {
    run: Id,
    /// It holds the sources and wall values that the host has set.
    problem: Problem<T, D>,
    shelf: Shelf<T, D>,
    scheme: (String, f64),
    previous: State<T, D>,
    current: State<T, D>,
    clock: Clock,
    collapse: Collapse,
    onset: Onset,
    audit: Audit,
    control: Vec<f64>,
    report: (Option<Report>, Vec<TracerBudget>),
    lineage: Lineage,
}

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Copies the run, so that [`rewind`](Self::rewind) can bring it back to this moment.
    ///
    /// A host code that is coupled to the fluid can then take each step again, until the two agree.
    /// `examples/coupled_slab.rs` does so.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// # let problem = Problem::builder(grid).build()?;
    /// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
    /// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// let mark = simulation.mark();
    /// let first = simulation.step()?;
    /// simulation.rewind(&mark)?;
    /// assert_eq!(simulation.step()?, first);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    #[inline(never)]
    pub fn mark(&self) -> Mark<T, D> {
        Mark {
            run: self.id,
            problem: self.problem.clone(),
            shelf: self.shelf.clone(),
            scheme: (self.scheme_name.clone(), self.courant_number),
            previous: self.previous.clone(),
            current: self.current.clone(),
            clock: self.clock,
            collapse: self.collapse.clone(),
            onset: self.onset.clone(),
            audit: self.audit.clone(),
            control: self.control.memory(),
            report: (self.report, self.tracer_budgets.clone()),
            lineage: self.lineage.clone(),
        }
    }

    /// Brings the run to a [mark](Self::mark), bit for bit, as often as you like.
    ///
    /// That takes back the steps and edits since, the sources and wall values that were set, and any
    /// [change of the problem](Self::set_problem). A writer drops the results ahead of the mark when it
    /// next runs.
    ///
    /// # Errors
    /// If the mark is of another simulation.
    #[inline(never)]
    pub fn rewind(&mut self, mark: &Mark<T, D>) -> Result<()> {
        if mark.run != self.id {
            let remedy = "rewind the one that made it, or pass the run on through a checkpoint";
            return Err(Error::setting("the mark is of another simulation", remedy));
        }
        let shelved = mark.shelf.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(stepper) = shelved {
            self.replace_stepper(stepper, mark.shelf.clone());
        }
        (self.scheme_name, self.courant_number) = mark.scheme.clone();
        self.previous.copy_from(&mark.previous);
        self.current.copy_from(&mark.current);
        self.take_problem(mark.problem.clone());
        (self.clock, self.collapse) = (mark.clock, mark.collapse.clone());
        (self.onset, self.audit) = (mark.onset.clone(), mark.audit.clone());
        self.control.set_memory(&mark.control);
        self.report = mark.report.0;
        self.tracer_budgets.extend(&mark.report.1);
        // Files may bear a name that the run has taken since the mark.
        let birth = if mark.lineage.birth.get().is_some() { &mark.lineage } else { &self.lineage }
            .birth
            .clone();
        self.lineage = Lineage { birth, ..mark.lineage.clone() };
        self.life.note_rewind();
        Ok(())
    }

    /// Puts the present stepper on its shelf, and takes up another, with the shelf that goes with it.
    pub(super) fn replace_stepper(&mut self, stepper: Box<dyn Stepper<T, D>>, shelf: Shelf<T, D>) {
        let (stepper, shelf) = (
            std::mem::replace(&mut self.stepper, stepper),
            std::mem::replace(&mut self.shelf, shelf),
        );
        *shelf.lock().unwrap_or_else(PoisonError::into_inner) = Some(stepper);
    }
}

impl<T: Real, const D: usize> Mark<T, D> {
    /// The state at the mark.
    pub fn state(&self) -> &State<T, D> {
        &self.current
    }
}

impl<T: Real, const D: usize> fmt::Debug for Mark<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mark")
            .field("time", &self.current.time)
            .field("steps", &self.clock.steps)
            .finish_non_exhaustive()
    }
}
