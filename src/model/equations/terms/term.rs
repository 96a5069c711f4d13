//! What a term of the equations does.

use std::fmt::Debug;

use dyn_clone::DynClone;

use crate::error::Result;
use crate::grid::Block;
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::model::{Face, Patch, Problem, Unknown};
use crate::real::Real;

dyn_clone::clone_trait_object!(<T: Real, const D: usize> Term<T, D>);

pub(crate) trait Term<T: Real, const D: usize>:
    DynClone + Debug + Send + Sync + 'static
{
    /// Samples what the user gave as a function of time.
    fn set_time(&mut self, _: &Problem<T, D>, _time: f64) -> Result<()> {
        Ok(())
    }

    /// Refreshes what the term keeps of a field that has changed.
    fn follow(&mut self, _: Unknown, _: At<'_, T, D>) {}

    /// Does what takes a pass of its own, each time before `add` is asked for that rate.
    fn prepare(&mut self, _: Rate, _: At<'_, T, D>) {}

    /// Adds the term's part of a rate, if it has one.
    fn add(&self, _: Rate, _: At<'_, T, D>, _: &mut Block<'_, T>) {}

    /// The term's outward force on the half cell behind a face of an opening, for each unit of area.
    fn push(&self, _: At<'_, T, D>, _: &Patch<D>, _: &Face<D>) -> f64 {
        0.0
    }

    /// Books the term's share of the budgets. One that only moves things about has none.
    fn account(&self, _: &mut Ledger<'_, T, D>) {}

    /// What adds the heat that the term releases, for the ledger.
    fn release<'a>(&'a self, at: At<'a, T, D>) -> impl Fn(&mut Block<'_, T>) + Sync
    where
        Self: Sized,
    {
        move |out| self.add(Rate::Release, at, out)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rate {
    /// ∂φ/∂t.
    Phase,
    /// C_A·∂T/∂t. A term leaves out what it counts as the next.
    Heat,
    /// The heat that is made of mechanical energy. Only the full model is warmed by it.
    Release,
    /// ∂v/∂t along an axis.
    Force(usize),
    /// K·∂s/∂t of a tracer.
    Tracer(usize),
    /// No rate: the terms are about to book their shares of the budgets, or to be measured.
    Account,
}

impl Rate {
    /// That of one component of an unknown.
    pub fn of(unknown: Unknown, component: usize) -> Self {
        match unknown {
            Unknown::Phase => Self::Phase,
            Unknown::Temperature => Self::Heat,
            Unknown::Velocity => Self::Force(component),
            Unknown::Tracer(index) => Self::Tracer(index),
        }
    }
}
