//! Anderson acceleration of the sweeps.

use super::Scales;
use crate::error::Result;
use crate::grid::{Array, Axis, Grid, larger};
use crate::model::{Flow, Problem, State};
use crate::real::Real;
use crate::schemes::Step;
use crate::schemes::recipe::{Pressure, Recipe};
use crate::solvers::{Anderson, Vector};

pub(super) struct Accelerator<T: Real, const D: usize> {
    anderson: Anderson<Unknowns<T, D>>,
    slots: Vec<Slot>,
    /// Holds tiny stand-ins, and trades them for the state's arrays when it is needed whole.
    borrowed: Unknowns<T, D>,
}

#[derive(Clone, Copy)]
enum Slot {
    Phase,
    Temperature,
    Velocity(usize),
    Pressure,
}

impl Slot {
    fn of<T: Real, const D: usize>(self, state: &mut State<T, D>) -> &mut Array<T, D> {
        match self {
            Self::Phase => &mut state.phase.array,
            Self::Temperature => &mut state.temperature.array,
            Self::Velocity(axis) => state.velocity.at_mut(axis),
            Self::Pressure => &mut state.pressure.array,
        }
    }
}

/// The unknowns of a step as one vector, each with the weight that makes it comparable.
#[derive(Clone)]
struct Unknowns<T: Real, const D: usize>(Vec<(Array<T, D>, f64)>);

impl<T: Real, const D: usize> Vector for Unknowns<T, D> {
    fn check_compatible(&self, _: &Self) -> Result<()> {
        Ok(())
    }

    fn dot(&self, other: &Self) -> f64 {
        // Wall faces hold zeros, so one point for each cell covers every array.
        let product = |a: &Array<T, D>, b: &Array<T, D>| a.grid().integrate(a.lazy() * b.lazy());
        self.0
            .iter()
            .zip(&other.0)
            .map(|((a, weight), (b, _))| weight * weight * product(a, b))
            .sum()
    }

    fn max_abs(&self) -> f64 {
        self.0.iter().map(|(array, weight)| weight * array.max_abs()).fold(0.0, larger)
    }

    fn combine(&mut self, keep: f64, add: f64, other: &Self) {
        for ((array, weight), other) in self.0.iter_mut().zip(&other.0) {
            array.combine(keep, add, &other.0);
            *weight = other.1;
        }
    }
}

impl<T: Real, const D: usize> Accelerator<T, D> {
    pub fn new(problem: &Problem<T, D>, recipe: Recipe, depth: usize) -> Result<Self> {
        let flows = problem.flow == Flow::Solved;
        let scalars = [
            (Slot::Phase, problem.two_fluids),
            (Slot::Temperature, problem.has_heat()),
            (Slot::Pressure, flows && recipe.pressure != Pressure::Incremental),
        ];
        let candidates =
            scalars.into_iter().chain((0..D).map(|axis| (Slot::Velocity(axis), flows)));
        let slots: Vec<Slot> = candidates.filter(|(_, used)| *used).map(|(slot, _)| slot).collect();
        let on = |grid: &Grid<T, D>| {
            let array = |slot: &Slot| match *slot {
                Slot::Velocity(axis) => (Array::at_faces(grid, axis), 1.0),
                _ => (Array::at_cells(grid), 1.0),
            };
            Unknowns(slots.iter().map(array).collect())
        };
        let tiny = Grid::new(std::array::from_fn(|_| Axis::walled(2, 1.0)))?;
        Ok(Self {
            anderson: Anderson::new(&on(problem.grid()), depth)?,
            borrowed: on(&tiny),
            slots,
        })
    }

    pub fn start(&mut self, step: &Step<'_, T, D>, scales: Scales) {
        self.anderson.reset();
        let length = step.problem.grid().volume().powf(1.0 / D as f64);
        for (slot, (_, weight)) in self.slots.iter().zip(&mut self.borrowed.0) {
            *weight = match slot {
                Slot::Phase => 1.0,
                Slot::Temperature => scales.temperature.recip(),
                Slot::Velocity(_) => scales.velocity.recip(),
                Slot::Pressure => step.dt / (length * scales.velocity),
            };
        }
    }

    pub fn before(&mut self, next: &mut State<T, D>) -> Result<()> {
        self.with_unknowns(next, |anderson, unknowns| anderson.before(unknowns))
    }

    /// Replaces the result of a sweep by the accelerated iterate.
    pub fn after(&mut self, problem: &Problem<T, D>, next: &mut State<T, D>) -> Result<()> {
        let coldest = problem.is_full().then(|| T::of(next.temperature.min() / 2.0));
        self.with_unknowns(next, Anderson::after)?;
        if let Some(floor) = coldest {
            // A mix may overshoot, and the next sweep needs a positive T to start from.
            next.temperature.array.update(crate::grid::lazy::constant(floor), |t, floor| {
                if t < floor { floor } else { t }
            });
        }
        Ok(())
    }

    fn with_unknowns(
        &mut self,
        next: &mut State<T, D>,
        work: impl FnOnce(&mut Anderson<Unknowns<T, D>>, &mut Unknowns<T, D>) -> Result<()>,
    ) -> Result<()> {
        self.trade(next);
        let result = work(&mut self.anderson, &mut self.borrowed);
        self.trade(next);
        result
    }

    fn trade(&mut self, next: &mut State<T, D>) {
        for (slot, (array, _)) in self.slots.iter().zip(&mut self.borrowed.0) {
            std::mem::swap(slot.of(next), array);
        }
    }
}
