//! What a simulation asks of a scheme.

use crate::error::Result;
use crate::model::{Budgets, Diagnostics, Problem, State, TracerBudget};
use crate::real::Real;

/// A way to advance a state. `examples/bdf2.rs` implements one from [`Rates`](crate::model::Rates).
pub trait Scheme<T: Real, const D: usize> {
    /// Names the scheme in checkpoints, which only a scheme of the same name will open.
    fn name(&self) -> &str;

    /// The Courant number Δt·max Σ|v_a|/h_a that adaptive step control keeps to by default.
    fn courant_number(&self) -> f64 {
        0.35
    }

    /// Checks the scheme's settings, and allocates all that it needs for a problem.
    ///
    /// # Errors
    /// If a setting is out of range, or the scheme cannot serve the problem.
    fn stepper(&self, problem: &Problem<T, D>) -> Result<Box<dyn Stepper<T, D>>>;
}

impl<T: Real, const D: usize, S: Scheme<T, D> + ?Sized> Scheme<T, D> for Box<S> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn courant_number(&self) -> f64 {
        (**self).courant_number()
    }

    fn stepper(&self, problem: &Problem<T, D>) -> Result<Box<dyn Stepper<T, D>>> {
        (**self).stepper(problem)
    }
}

/// A scheme at work on one problem.
///
/// A stepper holds scratch only. What must outlive a step goes into the state, as an
/// [auxiliary field](State::auxiliary_mut) or [number](State::auxiliary_number_mut). That is what makes retries and restarts exact.
pub trait Stepper<T: Real, const D: usize>: Send + Sync {
    /// Completes a new or edited state with its pressure and auxiliary fields.
    ///
    /// The state arrives with the auxiliary values that it had. Define anew those that follow from its
    /// fields, and leave those that are a record of the past.
    ///
    /// # Errors
    /// If the scheme cannot start from this state.
    fn start(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()>;

    /// Writes the state after `step` to `next`, which arrives with its time set, with the auxiliary
    /// values of the current state, and with the other fields of some earlier one. Tracers must be
    /// written too, as [`Rates`](crate::model::Rates) does. The simulation checks the result for NaN and for T ≤ 0.
    ///
    /// # Errors
    /// [`Error::NotConverged`](crate::Error::NotConverged) asks for a retry with a smaller step.
    fn advance(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<Effort>;

    /// The budgets of the step that was just advanced. When budgets are off, it is called only to
    /// check a suspect step against a [`promise`](Self::promise).
    ///
    /// # Errors
    /// If a term cannot be evaluated.
    fn budgets(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) -> Result<Budgets>;

    /// The tracers' part of the last [`budgets`](Self::budgets), in the order of their
    /// [names](Problem::tracer_names). By default there is none, and they are neither reported nor judged.
    fn tracer_budgets(&self) -> &[TracerBudget] {
        &[]
    }

    /// The entropy that a [`Promise::ModifiedEntropy`] is about, which may rest on the state's auxiliary
    /// values. By default it is the true one.
    ///
    /// # Errors
    /// If it cannot be evaluated.
    fn modified_entropy(&mut self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<f64> {
        Diagnostics::new(problem, state).map(|it| it.entropy())
    }

    /// What the simulation holds each step to. By default nothing but finite fields and T > 0.
    fn promise(&self) -> Promise {
        Promise::Nothing
    }

    /// The longest stable step from a state, apart from the Courant number. Adaptive control keeps
    /// under it. By default there is none.
    fn step_limit(&self, problem: &Problem<T, D>, state: &State<T, D>) -> f64 {
        let _ = (problem, state);
        f64::INFINITY
    }

    /// Brings what follows from the forcing, such as the pressure, in line with a jump that it has
    /// just made. By default it does nothing.
    ///
    /// # Errors
    /// If a user's closure gives a bad value.
    fn meet_jump(&mut self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        let _ = (problem, state);
        Ok(())
    }
}

/// What a scheme keeps. Each promise includes those above it, but for a modified entropy, which stands
/// in place of the entropy law. A step that breaks one has failed.
/// With budgets off, only a step that looks like a blow-up is judged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Promise {
    /// The budgets are reported, but not judged.
    Nothing,
    /// The budgets hold all that the scheme does, to its order. So growth that they cannot
    /// account for is a blow-up.
    Consistency,
    /// Volume in a sealed box, to round-off.
    Volume,
    /// The entropy law, and the budgets of the tracers.
    Entropy {
        /// The share of their size to which the fields are solved. The defect may be what that
        /// leaves, and 1% of the law's terms.
        solved_to: f64,
    },
    /// Total energy too.
    EntropyAndEnergy {
        /// The share of their size to which the fields are solved. The defect may be what that
        /// leaves, and 1% of the law's terms.
        solved_to: f64,
    },
    /// The scheme's own [`modified_entropy`](Stepper::modified_entropy) never falls, but by what the
    /// budgets book to walls, sources, stretching and mixing. This is the law of a scheme with a scalar
    /// auxiliary variable (SAV). The budgets' entropy and its rate are then the modified ones.
    ModifiedEntropy {
        /// The share of their size to which the fields are solved. The entropy may fall by what that
        /// leaves, and by 1% of those terms.
        solved_to: f64,
    },
}

/// One attempt at a step.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a, T: Real, const D: usize> {
    pub(crate) problem: &'a Problem<T, D>,
    pub(crate) current: &'a State<T, D>,
    pub(crate) previous: Option<(&'a State<T, D>, f64)>,
    pub(crate) dt: f64,
    /// The time since the run began anew, unless its step control has started it gently.
    pub(crate) since_abrupt_start: Option<f64>,
}

impl<'a, T: Real, const D: usize> Step<'a, T, D> {
    /// The problem.
    pub fn problem(&self) -> &'a Problem<T, D> {
        self.problem
    }

    /// The state to advance: xⁿ.
    pub fn current(&self) -> &'a State<T, D> {
        self.current
    }

    /// An earlier state xⁿ⁻¹, and the ratio ω of this step to the time since then.
    ///
    /// On the first step, and on the first after a large edit or a jump, this is the current state with ω = 0.
    pub fn previous(&self) -> (&'a State<T, D>, f64) {
        self.previous.map_or((self.current, 0.0), |(state, span)| (state, self.dt / span))
    }

    /// The step size: Δt.
    pub fn dt(&self) -> f64 {
        self.dt
    }
}

/// The work that a step took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    pub(crate) sweeps: usize,
    pub(crate) krylov_iterations: usize,
}

impl Effort {
    /// A step that went over its equations this many times.
    pub fn sweeps(sweeps: usize) -> Self {
        Self { sweeps, krylov_iterations: 0 }
    }
}
