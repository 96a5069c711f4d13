//! Anderson acceleration of the sweeps.

use super::convergence::ConvergenceTest;
use crate::error::Result;
use crate::grid::{Array, Axis, Grid, larger};
use crate::model::{Problem, State, Unknown, equations::positivity::around_mix};
use crate::real::Real;
use crate::schemes::Step;
use crate::solvers::{Anderson, Vector};

/// Acceleration pays only when a sweep leaves more than this share of the change.
const SLOW: f64 = 0.4;

pub(super) struct Accelerator<T: Real, const D: usize> {
    /// `None` at a depth of zero.
    anderson: Option<Anderson<Unknowns<T, D>>>,
    is_on: bool,
    /// Each component of each unknown, and `None` for the pressure.
    slots: Vec<Option<(Unknown, usize)>>,
    /// Holds tiny stand-ins, and trades them for the state's arrays when it is needed whole.
    borrowed: Unknowns<T, D>,
}

/// The unknowns of a step as one vector, each with the weight that makes it comparable.
#[derive(Clone)]
struct Unknowns<T: Real, const D: usize>(Vec<(Array<T, D>, f64)>);

impl<T: Real, const D: usize> Vector for Unknowns<T, D> {
    fn check_compatible(&self, _: &Self) -> Result<()> {
        Ok(())
    }

    fn dot(&self, other: &Self) -> f64 {
        // One point for each cell leaves out only faces on the boundary, which follow the others.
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
    pub fn new(problem: &Problem<T, D>, with_pressure: bool, depth: usize) -> Result<Self> {
        let components = |it: Unknown| (0..it.components::<D>()).map(move |a| Some((it, a)));
        let slots = Vec::from_iter(
            problem.unknowns().flat_map(components).chain(with_pressure.then_some(None)),
        );
        let on = |grid: &Grid<T, D>| {
            let array = |slot: &Option<(Unknown, usize)>| match *slot {
                Some((unknown, axis)) if !unknown.is_scalar() => (Array::at_faces(grid, axis), 1.0),
                _ => (Array::at_cells(grid), 1.0),
            };
            Unknowns(slots.iter().map(array).collect())
        };
        let anderson =
            (depth > 0).then(|| Anderson::new(&on(problem.grid()), depth)).transpose()?;
        Ok(Self { anderson, is_on: false, borrowed: on(&problem.grid().miniature()), slots })
    }

    pub fn stop(&mut self) {
        self.is_on = false;
    }

    /// Weighs the unknowns as the test of convergence does.
    fn start(&mut self, step: &Step<'_, T, D>, test: &ConvergenceTest) {
        self.is_on = self.anderson.as_mut().map(Anderson::reset).is_some();
        let sides = step.problem.grid().axes().iter().map(Axis::length);
        let mass =
            sides.product::<f64>().powf(1.0 / D as f64) * step.problem.flow.density.typical();
        for (slot, (_, weight)) in self.slots.iter().zip(&mut self.borrowed.0) {
            let size = slot
                .map_or(test.sizes[Unknown::Velocity] * mass / step.dt, |(it, _)| test.sizes[it]);
            // A field of no size holds only zeros, so any weight will do.
            *weight = if size > 0.0 { size.recip() } else { 0.0 };
        }
    }

    /// Once the sweeps contract slowly, replaces each one's result by a mix. Says whether it did.
    pub fn mix(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        test: &ConvergenceTest,
    ) -> Result<bool> {
        let mixes = self.is_on;
        if mixes {
            around_mix(step.problem, next, |next| self.with_unknowns(next, Anderson::after))?;
        } else if test.history.sweeps > 1 && test.history.contraction > SLOW {
            self.start(step, test);
        }
        self.with_unknowns(next, |anderson, unknowns| anderson.before(unknowns)).map(|()| mixes)
    }

    fn with_unknowns(
        &mut self,
        next: &mut State<T, D>,
        work: impl FnOnce(&mut Anderson<Unknowns<T, D>>, &mut Unknowns<T, D>) -> Result<()>,
    ) -> Result<()> {
        let (Some(anderson), true) = (&mut self.anderson, self.is_on) else { return Ok(()) };
        let mut trade = |unknowns: &mut Unknowns<T, D>| {
            for (slot, (array, _)) in self.slots.iter().zip(&mut unknowns.0) {
                match *slot {
                    Some((unknown, a)) => std::mem::swap(next.array_mut(unknown, a), array),
                    None => std::mem::swap(&mut next.pressure.array, array),
                }
            }
        };
        trade(&mut self.borrowed);
        let result = work(anderson, &mut self.borrowed);
        trade(&mut self.borrowed);
        result
    }
}
