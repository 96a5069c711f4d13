//! Homogeneous conditions in the cells that may change along a side, and Poisson solves with them.

use super::{ConjugateGradient, Equation, Plan, Tolerance, Workspace};
use crate::boundary::RobinCoefficient;
use crate::error::Result;
use crate::grid::{Array, Grid, lazy::constant};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct Closure<const D: usize> {
    pub ends: [[RobinCoefficient; 2]; D],
    /// For each patch that has no slope, whatever its side has: the offsets of its cells and of their ghosts.
    pub free: Vec<Vec<[usize; 2]>>,
}

impl<const D: usize> Closure<D> {
    pub const SEALED: Self = Self::of_sides([[RobinCoefficient::FREE; 2]; D]);

    pub const fn of_sides(ends: [[RobinCoefficient; 2]; D]) -> Self {
        Self { ends, free: Vec::new() }
    }

    pub fn is_sealed(&self) -> bool {
        self.ends == Self::SEALED.ends
    }

    /// Fills the ghosts.
    #[inline(never)]
    pub fn close<T: Real>(&self, cells: &mut Array<T, D>) {
        if self.is_sealed() {
            return cells.mirror();
        }
        cells.close(|wall| Some(move |_| wall.of(&self.ends).toward(0.0)));
        let data = cells.data_mut();
        self.free.iter().flatten().for_each(|&[inner, ghost]| data[ghost] = data[inner]);
    }
}

/// Finds the impulse χ of a projection, to round-off.
#[derive(Clone, Debug)]
pub(crate) struct ImpulseSolver<T: Real, const D: usize> {
    pub closure: Closure<D>,
    pub plan: Plan<T, D>,
    /// Where a side has two conditions, the direct solve is only a preconditioner.
    method: Option<ConjugateGradient<Array<T, D>>>,
}

impl<T: Real, const D: usize> ImpulseSolver<T, D> {
    pub fn new(grid: &Grid<T, D>, closure: Closure<D>, workspace: &mut Workspace<T, D>) -> Self {
        /// The share of the divergence that may be left.
        const ACCURACY: f64 = 1e-13;
        let tolerance = Tolerance::relative(ACCURACY.max(10.0 * T::epsilon().as_f64()));
        let method = || ConjugateGradient::new(&Array::at_cells(grid), tolerance);
        let plan = workspace.plan([false; D], closure.ends);
        Self { plan, method: (!closure.free.is_empty()).then(method), closure }
    }

    /// Replaces a divergence by the χ whose gradient has it, with its ghosts. Returns the iterations.
    #[inline(never)]
    pub fn solve(
        &mut self,
        values: &mut Array<T, D>,
        workspace: &mut Workspace<T, D>,
    ) -> Result<usize> {
        let (Self { closure, plan, method }, mut iterations) = (self, 0);
        match method {
            None => plan.solve(Equation::poisson(), values, workspace),
            Some(method) => {
                let mut apply = |x: &mut Array<T, D>, out: &mut Array<T, D>| {
                    closure.close(x);
                    out.update(x.grid().stencils().laplacian(x), |_, bend| -bend);
                    Ok(())
                };
                let mut direct = |residual: &mut Array<T, D>, out: &mut Array<T, D>| {
                    out.copy_from(residual);
                    plan.solve(Equation::helmholtz(0.0, 1.0), out, workspace);
                    Ok(())
                };
                values.update(constant(-T::one()), T::mul);
                iterations = method.correct(&mut apply, &mut direct, values)?.iterations();
            }
        }
        closure.close(values);
        Ok(iterations)
    }
}
