//! The lengths, areas and volumes of cells. The rest of the crate asks here, and not an axis.

use super::{Axis, Border, Grid};
use crate::real::Real;

#[derive(Clone, Copy)]
pub(crate) struct Metric<const D: usize> {
    widths: [f64; D],
}

impl<T: Real, const D: usize> Grid<T, D> {
    pub(crate) fn metric(&self) -> Metric<D> {
        Metric { widths: self.axes().each_ref().map(Axis::spacing) }
    }
}

impl<const D: usize> Metric<D> {
    /// Of the cells along an axis, for the stencils and the direct solver.
    pub fn width(self, axis: usize) -> f64 {
        self.widths[axis]
    }

    /// Of the cells along a wall. It is also the distance from each to its ghost.
    pub fn depth(self, wall: Border) -> f64 {
        self.widths[wall.axis]
    }

    pub fn finest(self) -> f64 {
        self.widths.into_iter().fold(f64::INFINITY, f64::min)
    }

    pub fn coarsest(self) -> f64 {
        self.widths.into_iter().fold(0.0, f64::max)
    }

    /// Σ4/h², which bounds the eigenvalues of −Δ.
    pub fn shortest_wave(self) -> f64 {
        self.widths.iter().map(|width| 4.0 / width.powi(2)).sum()
    }

    pub(super) fn cell_volume(self) -> f64 {
        self.widths.iter().product()
    }

    pub(super) fn face_area(self, wall: Border) -> f64 {
        self.cell_volume() / self.depth(wall)
    }
}
