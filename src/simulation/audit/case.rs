//! A solved step as the audit sees it.

use crate::model::equations::scales::{Extents, Scales};
use crate::model::{Budgets, State, TracerBudget, Unknown};
use crate::real::Real;
use crate::schemes::{Promise, Step};

/// An error may be this many times what round-off leaves, which adds up over the terms of an equation.
pub(super) const OF_ROUND_OFF: f64 = 300.0;

/// A solved step, with the extents on either side of it.
#[derive(Clone, Copy)]
pub(crate) struct Examined<'a, T: Real, const D: usize> {
    pub step: Step<'a, T, D>,
    pub next: &'a State<T, D>,
    pub extents: [&'a Extents; 2],
    pub promise: Promise,
}

/// What a law leaves unexplained, and the sum of the sizes of the terms that drive its change.
#[derive(Clone, Copy)]
pub(super) struct Balance {
    pub defect: f64,
    pub terms: f64,
}

impl Balance {
    pub fn new(defect: f64, terms: &[f64]) -> Self {
        Self { defect, terms: terms.iter().map(|it| it.abs()).sum() }
    }

    /// Of volume, entropy and energy.
    pub fn of_fluids(Budgets { volume: v, entropy: s, energy: e, .. }: &Budgets) -> [Self; 3] {
        [
            Self::new(v.defect(), &[v.wall_flux, v.open_flux, v.source]),
            Self::new(
                s.defect(),
                &[s.production(), s.wall_flux, s.open_flux, s.source, s.stretching],
            ),
            Self::new(
                e.defect(),
                &[e.work, e.wall_work, e.wall_flux, e.open_flux, e.source, e.dissipation],
            ),
        ]
    }

    /// Of the amount and the variance.
    pub fn of_tracer(TracerBudget { amount: a, variance: v }: &TracerBudget) -> [Self; 2] {
        [
            Self::new(a.defect(), &[a.wall_flux, a.open_flux, a.source]),
            Self::new(v.defect(), &[v.dissipation, v.damping, v.wall_flux, v.open_flux, v.source]),
        ]
    }
}

impl<T: Real, const D: usize> Examined<'_, T, D> {
    /// Those of the start (0) or of the end (1).
    pub(super) fn scales(&self, end: usize) -> Scales<'_, T, D> {
        Scales::new(self.step.problem, self.extents[end], self.next)
    }

    /// Whether the ρ, C or K that weighs an unknown is clipped anywhere.
    pub(super) fn is_clipped(&self, unknown: Unknown) -> bool {
        let inertia = self.step.problem.inertia(unknown);
        self.extents.iter().any(|it| inertia.is_clipped(it.range(Unknown::Phase)))
    }
}
