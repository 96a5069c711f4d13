//! The rates and the budgets that a stage gives.

use super::{Held, InBlock, Mean, Parts, Stage};
use crate::grid::{Array, Block, VectorField};
use crate::model::equations::terms::{At, Rate};
use crate::model::equations::{entropy::EntropyChange, ledger::Ledger};
use crate::model::{Budgets, Problem, State};
use crate::real::Real;

impl<T: Real, const D: usize> Stage<T, D> {
    /// Refreshes the flux of mass or of heat capacity that a rate needs. The forces share one.
    fn carry(&mut self, rate: Rate) -> Option<&mut Held<T, D>> {
        let Parts { phase, heat, motion, .. } = &mut self.parts;
        let (held, velocity) = match rate {
            Rate::Heat => (heat.capacity.as_mut()?, &motion.velocity),
            Rate::Force(0) => {
                (motion.density.as_mut()?, motion.frozen.as_ref().unwrap_or(&motion.velocity))
            }
            _ => return None,
        };
        held.carry(phase, velocity);
        Some(held)
    }

    /// Writes ∂v/∂t along each axis, times the typical density, with the force of `pressure`.
    #[inline(never)]
    pub fn forces(
        &mut self,
        (problem, pressure): (&Problem<T, D>, Option<&Array<T, D>>),
        out: &mut VectorField<T, D>,
        finish: &(dyn Fn(usize, &mut Block<'_, T>) + Sync),
    ) {
        (0..D).for_each(|a| self.prepare(problem, Rate::Force(a)));
        out.in_blocks(&|a, force| {
            match pressure {
                Some(p) => force.update(p.grid().stencils().D(a, p.lazy()), |_, slope| -slope),
                None => force.clear(),
            }
            self.add_terms(problem, Rate::Force(a), force);
            self.parts.motion.density.iter().for_each(|it| it.divide(a, force));
            finish(a, force);
        });
    }

    /// Writes ∂T/∂t, times the typical heat capacity. `step` is T at its ends, and its size.
    #[inline(never)]
    pub fn heating(
        &mut self,
        problem: &Problem<T, D>,
        step: Option<([&Array<T, D>; 2], f64)>,
        out: &mut Array<T, D>,
        finish: InBlock<'_, T>,
    ) {
        self.prepare(problem, Rate::Heat);
        let heat = &self.parts.heat;
        out.in_blocks(|heating| {
            heating.clear();
            self.add_terms(problem, Rate::Heat, heating);
            if let Some(capacity) = &heat.capacity {
                if let (Some((levels, dt)), Mean::Logarithmic) = (step, heat.mean) {
                    heating.subtract(heat.lag(levels) * capacity.change() * T::of(dt.recip()));
                }
                capacity.divide(0, heating);
            }
            finish(heating);
        });
    }

    /// Writes ∂φ/∂t.
    pub fn phase_rate(
        &mut self,
        problem: &Problem<T, D>,
        out: &mut Array<T, D>,
        finish: InBlock<'_, T>,
    ) {
        self.prepare(problem, Rate::Phase);
        out.in_blocks(|rate| {
            rate.clear();
            self.add_terms(problem, Rate::Phase, rate);
            finish(rate);
        });
    }

    #[inline(never)]
    fn prepare(&mut self, problem: &Problem<T, D>, rate: Rate) {
        self.carry(rate).into_iter().for_each(Held::scale);
        let at = At::new(problem, &self.parts);
        self.terms.iter_mut().for_each(|term| term.prepare(rate, at));
    }

    /// Adds the terms of a prepared rate.
    #[inline(never)]
    fn add_terms(&self, problem: &Problem<T, D>, rate: Rate, out: &mut Block<'_, T>) {
        let (at, both) = (At::new(problem, &self.parts), [rate, Rate::Release]);
        let parts = &both[..1 + usize::from(rate == Rate::Heat && problem.is_full())];
        self.terms.iter().for_each(|term| parts.iter().for_each(|&it| term.add(it, at, out)));
    }

    /// The budgets of a step between two closed states, with this stage as its midpoint.
    #[inline(never)]
    pub fn budgets(
        &mut self,
        problem: &Problem<T, D>,
        (states, dt): ([&State<T, D>; 2], f64),
        change: EntropyChange,
        scratch: &mut Array<T, D>,
    ) -> Budgets {
        self.carry(Rate::Heat);
        self.carry(Rate::Force(0));
        let mut ledger = Ledger::new(At::new(problem, &self.parts), (states, dt), scratch, None);
        self.terms.iter().for_each(|term| term.account(&mut ledger));
        ledger.close(change)
    }

    /// The entropy production in each cell of the state that the stage has loaded.
    #[inline(never)]
    pub fn production(&self, problem: &Problem<T, D>, state: &State<T, D>) -> Array<T, D> {
        let [mut scratch, mut out] = [(); 2].map(|()| Array::at_cells(problem.grid()));
        let at = At::new(problem, &self.parts);
        let mut ledger = Ledger::new(at, ([state; 2], 1.0), &mut scratch, Some(&mut out));
        self.terms.iter().for_each(|term| term.account(&mut ledger));
        out
    }
}
