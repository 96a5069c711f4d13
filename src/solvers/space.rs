//! What the iterative solvers need of vectors, operators and preconditioners.

use crate::error::Result;
use crate::grid::{Array, Field, Location, VectorField, larger};
use crate::real::Real;

/// An element of an inner-product space. Implement it to solve for several fields at once.
pub trait Vector: Clone {
    /// Checks that the other methods may combine `self` with `other`.
    ///
    /// # Errors
    /// If the two belong to different spaces.
    fn check_compatible(&self, other: &Self) -> Result<()>;

    /// The inner product.
    fn dot(&self, other: &Self) -> f64;

    /// The largest magnitude of an entry, or NaN if there is one.
    fn max_abs(&self) -> f64;

    /// Sets `self` to `keep·self + add·other`. With `keep = 0` it must forget even a NaN.
    fn combine(&mut self, keep: f64, add: f64, other: &Self);
}

macro_rules! vector {
    ([$($generics:tt)*] $vector:ty) => {
        impl<$($generics)*> Vector for $vector {
            fn check_compatible(&self, other: &Self) -> Result<()> {
                let mut arrays = self.arrays().chain(other.arrays());
                arrays.try_for_each(|array| self.grid().check_same(array.grid()))
            }

            fn dot(&self, other: &Self) -> f64 {
                self.arrays().zip(other.arrays()).map(|(a, b)| a.dot(b)).sum()
            }

            fn max_abs(&self) -> f64 {
                self.arrays().map(Array::max_abs).fold(0.0, larger)
            }

            fn combine(&mut self, keep: f64, add: f64, other: &Self) {
                self.arrays_mut().zip(other.arrays()).for_each(|(a, b)| a.combine(keep, add, b));
            }
        }
    };
}

vector!([T: Real, const D: usize, L: Location] Field<T, D, L>);
vector!([T: Real, const D: usize] VectorField<T, D>);

/// A linear map that need not have a matrix. Any closure `|x, out| …` is one.
pub trait LinearOperator<V> {
    /// Writes the image of `x` to `out`.
    ///
    /// # Errors
    /// Whatever the operator meets. The solver stops and passes it on.
    fn apply(&mut self, x: &V, out: &mut V) -> Result<()>;
}

impl<V, F: FnMut(&V, &mut V) -> Result<()>> LinearOperator<V> for F {
    fn apply(&mut self, x: &V, out: &mut V) -> Result<()> {
        self(x, out)
    }
}

/// A fixed linear map close to an operator's inverse. A [`DirectSolver`](super::DirectSolver) is
/// one, and so is any closure `|residual, out| …`.
pub trait Preconditioner<V> {
    /// Writes the approximate solution for `residual` to `out`.
    ///
    /// # Errors
    /// Whatever the preconditioner meets. The solver stops and passes it on.
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()>;
}

impl<V, F: FnMut(&V, &mut V) -> Result<()>> Preconditioner<V> for F {
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()> {
        self(residual, out)
    }
}

/// The preconditioner that does nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Identity;

impl<V: Vector> Preconditioner<V> for Identity {
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()> {
        out.check_compatible(residual)?;
        out.combine(0.0, 1.0, residual);
        Ok(())
    }
}
