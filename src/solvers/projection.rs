//! Splitting a velocity into a divergence-free part and a gradient.

use super::{Equation, Plan, Workspace};
use crate::boundary::RobinCoefficient;
use crate::error::{Allowed, Result};
use crate::grid::{Array, Field, Grid, VectorField};
use crate::real::Real;

impl<T: Real, const D: usize> Workspace<T, D> {
    /// Plans a solve in the cells, with no slope on the walls.
    pub fn plan_sealed(&mut self) -> Plan<T, D> {
        self.plan([false; D], [[RobinCoefficient::FREE; 2]; D])
    }
}

/// The projection, for a sealed plan.
impl<T: Real, const D: usize> Plan<T, D> {
    /// Replaces the divergence of a sealed vector by the impulse χ, where Δχ is that divergence.
    pub fn impulse(&self, divergence: &mut Array<T, D>, workspace: &mut Workspace<T, D>) {
        self.solve(Equation::poisson(), divergence, workspace);
        divergence.wrap();
    }

    #[inline(never)]
    pub fn project(
        &self,
        vector: &mut VectorField<T, D>,
        impulse: &mut Array<T, D>,
        workspace: &mut Workspace<T, D>,
    ) {
        vector.impose_wall_velocity();
        vector.write_divergence(impulse);
        self.impulse(impulse, workspace);
        vector.add_gradient(-1.0, impulse);
    }
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// Of a sealed vector.
    #[inline(never)]
    pub(crate) fn write_divergence(&self, out: &mut Array<T, D>) {
        out.assign(self.grid().stencils().div(|axis| self.at(axis).lazy()));
    }

    /// Adds a correction to a velocity.
    pub(crate) fn correct(&mut self, by: &Self) {
        self.arrays_mut().zip(by.arrays()).for_each(|(own, by)| own.add(by.lazy()));
        self.impose_wall_velocity();
    }

    /// Adds `factor` times the gradient of a wrapped field to a velocity.
    #[inline(never)]
    pub(crate) fn add_gradient(&mut self, factor: f64, impulse: &Array<T, D>) {
        let s = impulse.grid().stencils();
        self.in_blocks(&|a, out| out.add(s.D(a, impulse.lazy()) * T::of(factor)));
        self.impose_wall_velocity();
    }
}

/// Makes vector fields divergence-free, with no flow through the walls.
///
/// ```
/// # use thermophase::{grid::*, operators::divergence, solvers::Projection};
/// let grid = Grid::<f64, 2>::new([Axis::periodic(16, 1.0), Axis::walled(9, 1.0)])?;
/// let mut velocity = VectorField::from_fn(&grid, |[x, y]| [x * y, 1.0 - x]);
/// Projection::new(&grid).project(&mut velocity)?;
/// assert!(divergence(&velocity)?.max_abs() < 1e-12);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Projection<T: Real, const D: usize> {
    plan: Plan<T, D>,
    workspace: Workspace<T, D>,
    impulse: Field<T, D>,
}

impl<T: Real, const D: usize> Projection<T, D> {
    /// Plans the projection.
    pub fn new(grid: &Grid<T, D>) -> Self {
        let mut workspace = Workspace::new(grid).frugal();
        Self { plan: workspace.plan_sealed(), workspace, impulse: Field::zeros(grid) }
    }

    /// Zeroes `vector` on the walls and subtracts Dχ, where Δχ = div `vector`. Returns χ, whose
    /// mean is zero.
    ///
    /// # Errors
    /// If the vector is on another grid or not finite. It is then unchanged.
    pub fn project(&mut self, vector: &mut VectorField<T, D>) -> Result<&Field<T, D>> {
        vector.check_on(self.impulse.grid())?;
        vector.arrays().try_for_each(|array| array.check_quickly("the vector", Allowed::Finite))?;
        self.plan.project(vector, &mut self.impulse.array, &mut self.workspace);
        Ok(&self.impulse)
    }
}
