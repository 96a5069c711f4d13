//! The part of a vector that lies along the interface, in the cells.

use std::array::from_fn;

use crate::boundary::RobinCoefficient;
use crate::grid::lazy::lazy;
use crate::grid::{Array, Grid};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct Tangent<T: Real, const D: usize> {
    pub vector: [Array<T, D>; D],
    /// A scalar on its way to become the vector, and then the vector's normal component.
    pub scalar: Array<T, D>,
}

impl<T: Real, const D: usize> Tangent<T, D> {
    pub fn new(grid: &Grid<T, D>) -> Self {
        Self { vector: from_fn(|_| Array::at_cells(grid)), scalar: Array::at_cells(grid) }
    }

    /// Sets the vector to a(D·) of the scalar, with no slope on the walls.
    #[inline(never)]
    pub fn take_gradient(&mut self) {
        self.scalar.mirror();
        let s = self.scalar.grid().stencils();
        for (a, out) in self.vector.iter_mut().enumerate() {
            out.assign(s.a(a, s.D(a, self.scalar.lazy())));
        }
    }

    /// Replaces the vector by `weight`·P of it, with P = I − n⊗n. Its mean on each wall becomes zero.
    #[inline(never)]
    pub fn project(&mut self, normal: &[Array<T, D>; D], weight: &Array<T, D>) {
        let s = weight.grid().stencils();
        self.scalar.assign(s.sum(|a| normal[a].lazy() * self.vector[a].lazy()));
        for (out, normal) in self.vector.iter_mut().zip(normal) {
            out.update(normal.lazy() * self.scalar.lazy(), |own, across| own - across);
            out.update(weight.lazy(), |own, weight| own * weight);
            out.close(|_| Some(|_| RobinCoefficient::FIXED.toward(0.0)));
        }
    }

    /// div(A·) of the projected vector. It is minus the adjoint of the gradient above.
    pub fn divergence(&self) -> lazy!(T) {
        let s = self.scalar.grid().stencils();
        s.div(move |a| s.A(a, self.vector[a].lazy()))
    }
}
