//! The mean pressure gradient that the user chose along the periodic axes.

use super::term::{Rate, Term};
use crate::grid::{Block, lazy::constant};
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::real::Real;

/// −G, for the mean gradient G. The periodic pressure that steps solve for cannot hold it.
#[derive(Clone, Debug)]
pub(super) struct MeanPressureGradient<const D: usize>(pub [f64; D]);

impl<T: Real, const D: usize> Term<T, D> for MeanPressureGradient<D> {
    fn add(&self, rate: Rate, _: At<'_, T, D>, out: &mut Block<'_, T>) {
        if let Rate::Force(a) = rate
            && self.0[a] != 0.0
        {
            out.subtract(constant(T::of(self.0[a])));
        }
    }

    fn account(&self, Ledger { at, energy, .. }: &mut Ledger<'_, T, D>) {
        for a in (0..D).filter(|&a| self.0[a] != 0.0) {
            energy.work -= self.0[a] * at.motion.velocity.at(a).integral();
        }
    }
}
