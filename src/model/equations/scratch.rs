//! Scratch for the rate or the residual of one equation at a time, which its solve turns into a correction.

use std::array::from_fn;

use crate::grid::{Array, Block, Grid, VectorField};
use crate::model::Unknown;
use crate::real::Real;

/// The equations take turns, so they share arrays.
#[derive(Clone, Debug)]
pub(crate) struct Scratch<T: Real, const D: usize>(VectorField<T, D>);

impl<T: Real, const D: usize> Scratch<T, D> {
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

    /// The components of the unknown that it was last written for.
    pub fn of(&self, unknown: Unknown) -> impl Iterator<Item = &Array<T, D>> {
        self.0.arrays().take(unknown.components::<D>())
    }

    /// Works on each block of each component of an unknown.
    pub fn in_blocks(
        &mut self,
        unknown: Unknown,
        work: &(dyn Fn(usize, &mut Block<'_, T>) + Sync),
    ) {
        match unknown.is_scalar() {
            true => self.in_cells()[0].in_blocks(|out| work(0, out)),
            false => self.on_faces().in_blocks(work),
        }
    }
}
