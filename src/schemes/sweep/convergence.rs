//! When the sweeps have solved a step, and when they never will.

use crate::error::{Error, Result};
use crate::grid::larger;
use crate::model::equations::scales::{Extents, ROUND_OFF, Scales};
use crate::model::{Budgets, PerUnknown, Problem, State, TracerBudget};
use crate::real::Real;
use crate::schemes::{Iteration, Step};

/// A field's size counts as at most this many times its variation. Otherwise a millikelvin at 293 K,
/// or a slow flow under large forces, would hide inside the tolerance.
const FAINT: f64 = 1e3;
/// Early sweeps may contract faster than later ones will, so none is credited with more than this.
const BEST_CONTRACTION: f64 = 0.05;
/// Sweeps whose change has risen this far above its least will not come back.
const DIVERGED: f64 = 1e3;
/// An early stop may leave this share of each field's size, and this share of the first sweep's
/// change, which measures the error of the step itself.
const EARLY_OF_SIZE: f64 = 1e-5;
const EARLY_OF_FIRST: f64 = 3e-3;
/// It may leave a defect of this share of the entropy production, as a solved step would.
const EARLY_DEFECT: f64 = 1e-9;

pub(super) enum Standing {
    Solved,
    /// Solved far beyond the accuracy of the step, so only the entropy law needs more sweeps.
    Accurate,
    Unsolved,
}

/// Judges each sweep by one weighted norm of its corrections.
pub(super) struct ConvergenceTest {
    tolerance: f64,
    max_sweeps: usize,
    extents: Extents,
    /// What the norm divides each unknown by.
    pub sizes: PerUnknown<f64>,
    /// The largest correction of each in the last sweep.
    pub changes: PerUnknown<f64>,
    pub history: SweepNorms,
}

/// The norms of a step's sweeps so far.
#[derive(Default)]
pub(super) struct SweepNorms {
    pub sweeps: usize,
    /// The last norm over the one before.
    pub contraction: f64,
    first: f64,
    least: f64,
    last: f64,
    /// The defect falls with the norm, and is not worth computing until that is under this.
    next_trial: f64,
}

impl ConvergenceTest {
    pub fn new<T: Real, const D: usize>(problem: &Problem<T, D>, iteration: Iteration) -> Self {
        let (tolerance, zeros) = (iteration.tolerance_for::<T>(), problem.per_unknown(|_| 0.0));
        let (max_sweeps, extents, history) =
            (iteration.max_sweeps, Extents::new(problem), SweepNorms::default());
        Self { tolerance, max_sweeps, extents, sizes: zeros.clone(), changes: zeros, history }
    }

    /// Takes the sizes after the first sweep, since the guess knew nothing of what the forces start.
    pub fn begin<T: Real, const D: usize>(&mut self, step: &Step<'_, T, D>, iterate: &State<T, D>) {
        self.extents.measure(iterate);
        let scales = Scales::new(step.problem, &self.extents, step.current);
        for (unknown, size) in self.sizes.iter_mut() {
            *size = scales.size(unknown, step.dt).min(FAINT * self.extents.amplitude(unknown))
                + scales.round_off(unknown, step.dt) / self.tolerance;
        }
        self.history = SweepNorms { next_trial: f64::INFINITY, ..SweepNorms::default() };
    }

    pub fn judge(&mut self) -> Standing {
        let changed = self.changes.iter_mut().filter(|(_, change)| **change != 0.0);
        let norm = changed.map(|(it, change)| *change / self.sizes[it]).fold(0.0, larger);
        let it = &mut self.history;
        (it.sweeps, it.contraction) = (it.sweeps + 1, norm / it.last);
        // In the first sweep, the flow has yet to feel what the others have changed.
        it.least = if it.sweeps > 1 { it.least.min(norm) } else { f64::INFINITY };
        (it.first, it.last) = (it.first.max(norm), norm);
        // The sweeps to come add up as a geometric series, if they contract well enough to follow one.
        let rate = it.contraction.max(BEST_CONTRACTION);
        let left = if rate < 0.5 { norm * rate / (1.0 - rate) } else { f64::INFINITY };
        if norm <= self.tolerance {
            Standing::Solved
        } else if left <= EARLY_OF_SIZE.min(EARLY_OF_FIRST * it.first) && norm < it.next_trial {
            Standing::Accurate
        } else {
            Standing::Unsolved
        }
    }

    /// Fails unless another sweep is allowed, and may help.
    pub fn check_hope(&self) -> Result<()> {
        let SweepNorms { sweeps, least, last, .. } = self.history;
        match sweeps < self.max_sweeps && last.is_finite() && last <= DIVERGED * least {
            true => Ok(()),
            false => {
                Err(Error::not_converged("the sweeps of a step", sweeps, last, self.tolerance))
            }
        }
    }

    /// Whether the entropy law and those of the tracers hold well enough to stop. The entropy's mixing
    /// should be round-off, so it counts too. `epsilon` is that of the precision.
    pub fn accepts(
        &mut self,
        Budgets { entropy, .. }: &Budgets,
        tracers: &[TracerBudget],
        (epsilon, dt): (f64, f64),
    ) -> bool {
        let of_entropy =
            [entropy.defect().abs() + entropy.mixing.abs(), EARLY_DEFECT * entropy.production()];
        // A tracer that is uniform or does not diffuse has nothing but round-off to be measured against.
        let of_tracers = tracers.iter().map(|TracerBudget { variance: it, .. }| {
            [
                it.defect().abs(),
                EARLY_DEFECT * (it.dissipation + it.damping) + ROUND_OFF * epsilon * it.value / dt,
            ]
        });
        let failed = of_tracers
            .chain([of_entropy])
            .filter(|[missed, allowed]| missed > allowed || missed.is_nan());
        let shortfall = failed.map(|[missed, allowed]| allowed / missed).reduce(f64::min);
        self.history.next_trial = 2.0 * self.history.last * shortfall.unwrap_or(1.0);
        shortfall.is_none()
    }
}
