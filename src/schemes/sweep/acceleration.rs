//! Anderson acceleration of the sweeps.

use super::{floors, pressure::Pressure, stopping::Scales};
use crate::error::Result;
use crate::grid::{Array, Axis, Grid, larger};
use crate::model::{Flow, Problem, State};
use crate::real::Real;
use crate::schemes::Step;
use crate::solvers::{Anderson, Vector};

pub(super) struct Accelerator<T: Real, const D: usize> {
    /// `None` at a depth of zero.
    anderson: Option<Anderson<Unknowns<T, D>>>,
    is_on: bool,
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
    pub fn new(
        problem: &Problem<T, D>,
        pressure: Option<&dyn Pressure<T, D>>,
        depth: usize,
    ) -> Result<Self> {
        let scalars = [
            (Slot::Phase, problem.two_fluids),
            (Slot::Temperature, problem.has_heat()),
            (Slot::Pressure, pressure.is_some_and(|it| it.is_unknown())),
        ];
        let candidates = scalars
            .into_iter()
            .chain((0..D).map(|axis| (Slot::Velocity(axis), pressure.is_some())));
        let slots: Vec<Slot> = candidates.filter(|(_, used)| *used).map(|(slot, _)| slot).collect();
        let on = |grid: &Grid<T, D>| {
            let array = |slot: &Slot| match *slot {
                Slot::Velocity(axis) => (Array::at_faces(grid, axis), 1.0),
                _ => (Array::at_cells(grid), 1.0),
            };
            Unknowns(slots.iter().map(array).collect())
        };
        problem.grid().check_memory(if depth == 0 {
            0
        } else {
            (2 * depth.min(16) + 3) * slots.len()
        })?;
        let tiny = Grid::new(std::array::from_fn(|_| Axis::walled(2, 1.0)))?;
        Ok(Self {
            anderson: (depth > 0).then(|| Anderson::new(&on(problem.grid()), depth)).transpose()?,
            is_on: false,
            borrowed: on(&tiny),
            slots,
        })
    }

    /// The most arrays that [`new`](Self::new) allocates, unless the pressure is an unknown.
    pub fn arrays(problem: &Problem<T, D>, depth: usize) -> usize {
        let velocity = if problem.flow == Flow::Solved { D } else { 0 };
        let unknowns = velocity + usize::from(problem.two_fluids) + usize::from(problem.has_heat());
        if depth == 0 { 0 } else { (2 * depth.min(16) + 3) * unknowns }
    }

    pub fn stop(&mut self) {
        self.is_on = false;
    }

    fn start(&mut self, step: &Step<'_, T, D>, scales: Scales) {
        self.is_on = self.anderson.as_mut().map(Anderson::reset).is_some();
        let length = step
            .problem
            .grid()
            .axes()
            .iter()
            .map(Axis::length)
            .product::<f64>()
            .powf(1.0 / D as f64);
        // A field of no size holds only zeros, so any weight will do.
        let [phase, temperature, velocity] =
            scales.whole.map(|size| if size > 0.0 { size.recip() } else { 0.0 });
        for (slot, (_, weight)) in self.slots.iter().zip(&mut self.borrowed.0) {
            *weight = match slot {
                Slot::Phase => phase,
                Slot::Temperature => temperature,
                Slot::Velocity(_) => velocity,
                Slot::Pressure => velocity * step.dt / (length * step.problem.density.typical()),
            };
        }
    }

    pub fn before(&mut self, next: &mut State<T, D>) -> Result<()> {
        self.with_unknowns(next, |anderson, unknowns| anderson.before(unknowns))
    }

    /// Once the sweeps contract slowly, replaces each one's result by a mix. Says whether it did.
    pub fn after(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        contraction: f64,
        scales: Scales,
    ) -> Result<bool> {
        /// Acceleration pays only when a sweep leaves more than this share of the change.
        const SLOW: f64 = 0.4;
        let mixes = self.is_on;
        if mixes {
            floors::around_mix(step.problem, next, |next| {
                self.with_unknowns(next, Anderson::after)
            })?;
        } else if contraction > SLOW {
            self.start(step, scales);
        }
        Ok(mixes)
    }

    fn with_unknowns(
        &mut self,
        next: &mut State<T, D>,
        work: impl FnOnce(&mut Anderson<Unknowns<T, D>>, &mut Unknowns<T, D>) -> Result<()>,
    ) -> Result<()> {
        let (Some(anderson), true) = (&mut self.anderson, self.is_on) else { return Ok(()) };
        let mut trade = |unknowns: &mut Unknowns<T, D>| {
            let arrays = self.slots.iter().zip(&mut unknowns.0);
            arrays.for_each(|(slot, (array, _))| std::mem::swap(slot.of(next), array));
        };
        trade(&mut self.borrowed);
        let result = work(anderson, &mut self.borrowed);
        trade(&mut self.borrowed);
        result
    }
}
