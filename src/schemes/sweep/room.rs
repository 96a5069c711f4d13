//! Room for the residual of one equation at a time, which its solve turns into a correction.

use std::array::from_fn;

use crate::grid::{Array, Grid, VectorField};
use crate::real::Real;

/// The equations take turns, so they share arrays.
pub(super) struct Room<T: Real, const D: usize>(VectorField<T, D>);

impl<T: Real, const D: usize> Room<T, D> {
    pub fn new(grid: &Grid<T, D>) -> Self {
        Self(VectorField::zeros(grid))
    }

    pub fn on_faces(&mut self) -> &mut VectorField<T, D> {
        (0..D).for_each(|a| self.0.at_mut(a).relocate(from_fn(|b| a == b)));
        &mut self.0
    }

    pub fn in_cells(&mut self) -> [&mut Array<T, D>; 2] {
        self.0.arrays_mut().for_each(|it| it.relocate([false; D]));
        let mut arrays = self.0.arrays_mut();
        from_fn(|_| arrays.next().expect("a vector has two components or more"))
    }
}
