//! Fields as elements of an inner-product space.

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

impl<T: Real, const D: usize> Array<T, D> {
    fn arrays(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self)
    }

    fn arrays_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        std::iter::once(self)
    }
}

vector!([T: Real, const D: usize] Array<T, D>);
vector!([T: Real, const D: usize, L: Location] Field<T, D, L>);
vector!([T: Real, const D: usize] VectorField<T, D>);
