//! Splitting a velocity into a divergence-free part and a gradient.

use super::{Equation, Plan, Workspace};
use crate::boundary::Closure;
use crate::error::{Allowed, Result};
use crate::grid::{Array, Field, Grid, VectorField};
use crate::real::Real;

/// The projection with scratch that its caller shares.
#[derive(Clone, Debug)]
pub(crate) struct Projector<T, const D: usize>(Plan<T, D>);

impl<T: Real, const D: usize> Projector<T, D> {
    pub fn new(workspace: &mut Workspace<T, D>) -> Self {
        Self(workspace.plan([false; D], [[Closure::FREE; 2]; D]))
    }

    /// Replaces the divergence of a sealed vector by χ, where Δχ is that divergence.
    pub fn potential(&self, divergence: &mut Array<T, D>, workspace: &mut Workspace<T, D>) {
        self.0.solve(Equation::poisson(), divergence, workspace);
        divergence.wrap();
    }

    #[inline(never)]
    pub fn project(
        &self,
        vector: &mut VectorField<T, D>,
        potential: &mut Array<T, D>,
        workspace: &mut Workspace<T, D>,
    ) {
        let s = vector.grid().stencils();
        vector.seal();
        potential.assign(s.div(|axis| vector.at(axis).lazy()));
        self.potential(potential, workspace);
        vector.subtract_gradient(potential);
    }
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// Subtracts the gradient of a wrapped field, and seals the walls.
    #[inline(never)]
    pub(crate) fn subtract_gradient(&mut self, potential: &Array<T, D>) {
        let s = potential.grid().stencils();
        for (axis, component) in self.arrays_mut().enumerate() {
            component.update(s.D(axis, potential.lazy()), |old, slope| old - slope);
            component.seal();
        }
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
    projector: Projector<T, D>,
    workspace: Workspace<T, D>,
    potential: Field<T, D>,
}

impl<T: Real, const D: usize> Projection<T, D> {
    /// Plans the projection.
    pub fn new(grid: &Grid<T, D>) -> Self {
        let mut workspace = Workspace::new(grid);
        Self { projector: Projector::new(&mut workspace), workspace, potential: Field::zeros(grid) }
    }

    /// Zeroes `vector` on the walls and subtracts Dχ, where Δχ = div `vector`. Returns χ, whose
    /// mean is zero.
    ///
    /// # Errors
    /// If the vector is on another grid or not finite. It is then unchanged.
    pub fn project(&mut self, vector: &mut VectorField<T, D>) -> Result<&Field<T, D>> {
        vector.check_on(self.potential.grid())?;
        vector.arrays().try_for_each(|array| array.check_quickly("the vector", Allowed::Finite))?;
        self.projector.project(vector, &mut self.potential.array, &mut self.workspace);
        Ok(&self.potential)
    }
}
