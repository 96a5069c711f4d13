//! What a step did.

use crate::model::Budgets;
use crate::schemes::Effort;

/// The account of one step.
///
/// The shortcuts into the budgets give NaN while [`Accounting`](super::Accounting) is off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Report {
    pub(super) step: u64,
    pub(super) time: f64,
    pub(super) dt: f64,
    pub(super) effort: Effort,
    pub(super) rejections: usize,
    pub(super) budgets: Option<Budgets>,
}

impl Report {
    /// The number of the step, from 1.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The time after the step.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The size of the step.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The passes over the equations that solved it.
    pub fn sweeps(&self) -> usize {
        self.effort.sweeps
    }

    /// The Krylov iterations inside those sweeps. Uniform fluids with simple walls need none.
    pub fn krylov_iterations(&self) -> usize {
        self.effort.krylov_iterations
    }

    /// The larger attempts that were thrown away first.
    pub fn rejections(&self) -> usize {
        self.rejections
    }

    /// All the budgets, unless accounting is off.
    pub fn budgets(&self) -> Option<&Budgets> {
        self.budgets.as_ref()
    }

    /// The rate at which the step produced entropy.
    pub fn entropy_production(&self) -> f64 {
        self.budgets.map_or(f64::NAN, |budgets| budgets.entropy.production())
    }

    /// How far the step is from the entropy law, as a rate.
    pub fn entropy_defect(&self) -> f64 {
        self.budgets.map_or(f64::NAN, |budgets| budgets.entropy.defect())
    }
}
