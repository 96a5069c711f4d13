//! The terms of the damping, which produce entropy as conduction and friction do.

use super::diffusion::conducted;
use super::term::{Rate, Term};
use crate::grid::Block;
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(super) struct Damping;

impl<T: Real, const D: usize> Term<T, D> for Damping {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        match (rate, &at.heat.damping, &at.motion.damping) {
            (Rate::Heat, Some(it), _) => it.add_diffusion(&at.heat.temperature, out),
            (Rate::Force(a), _, Some(it)) => it.add_force((&at.motion.velocity, a), out),
            (Rate::Release, _, Some(it)) => it.add_heating(&at.motion.velocity, out),
            _ => {}
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        let at = ledger.at;
        for (a, added) in at.heat.damping.iter().flat_map(|it| it.conductivity.arrays().enumerate())
        {
            ledger.entropy.damping += ledger.produce(a, added.lazy() * conducted(at, a));
        }
        if at.motion.damping.is_some() {
            let heat = ledger.total(&self.release(at));
            ledger.energy.damping += heat;
            match at.problem.heat.is_absolute() {
                true => ledger.entropy.damping += ledger.produce_by_heating(&self.release(at)),
                false => ledger.energy.dissipation += heat,
            }
        }
    }
}
