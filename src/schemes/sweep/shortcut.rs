//! Stopping the sweeps once the step is as good as solved, and its budget shows it.

use crate::model::Budgets;

/// What may be left of the error in a field: this share of its amplitude, and this share of the first
/// sweep's change, which measures the error of the step itself.
pub(super) const OF_AMPLITUDE: f64 = 1e-5;
const OF_FIRST_CHANGE: f64 = 3e-3;
/// The share of the entropy production that the defect may be.
const OF_PRODUCTION: f64 = 1e-9;
/// Early sweeps may contract faster than later ones will, so none is credited with more than this.
const BEST_CONTRACTION: f64 = 0.05;

/// Follows the changes of a step's sweeps, as shares of the amplitudes.
pub(super) struct Shortcut {
    largest: f64,
    last: f64,
    /// The budget has no chance while the change is above this.
    hopeless: f64,
}

impl Shortcut {
    pub fn new() -> Self {
        Self { largest: 0.0, last: 0.0, hopeless: f64::INFINITY }
    }

    /// Whether the sweeps to come would change too little to matter.
    pub fn is_near(&mut self, change: f64) -> bool {
        let contraction = (change / self.last).max(BEST_CONTRACTION);
        (self.largest, self.last) = (self.largest.max(change), change);
        let left = change * contraction / (1.0 - contraction);
        contraction < 0.5
            && left <= OF_AMPLITUDE.min(OF_FIRST_CHANGE * self.largest)
            && change < self.hopeless
    }

    /// Whether the entropy law holds well enough. Mixing should be round-off, so it counts too.
    pub fn accepts(&mut self, Budgets { entropy, .. }: &Budgets) -> bool {
        let missed = entropy.defect().abs() + entropy.mixing.abs();
        let allowed = OF_PRODUCTION * entropy.production();
        self.hopeless = 2.0 * self.last * allowed / missed;
        missed <= allowed
    }
}
