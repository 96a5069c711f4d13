//! Filling the ghost layer that the fused kernels read.

use crate::grid::{Array, End, Grid, VectorField};
use crate::real::Real;

/// One cell's face on a wall.
#[derive(Clone, Copy)]
pub(crate) struct WallPoint {
    /// Its rank among the wall's faces.
    pub rank: usize,
    /// The offset of the cell.
    pub inner: usize,
    /// The offset of the ghost across the wall.
    pub ghost: usize,
}

impl<T: Real, const D: usize> Grid<T, D> {
    /// Visits the cells along a wall, the lowest other axis fastest.
    #[inline(always)]
    pub(crate) fn along_wall(&self, axis: usize, end: End, mut visit: impl FnMut(WallPoint)) {
        let layout = self.layout();
        let mut rank = 0;
        layout.layer(axis, end.of(layout.cells[axis]), 0, |inner| {
            let ghost = match end {
                End::Lower => inner - layout.strides[axis],
                End::Upper => inner + layout.strides[axis],
            };
            visit(WallPoint { rank, inner, ghost });
            rank += 1;
        });
    }
}

impl<T: Real, const D: usize> Array<T, D> {
    /// The foot on a wall of the point `index`.
    pub(crate) fn position_on_wall(&self, index: [usize; D], axis: usize, end: End) -> [f64; D] {
        let (mut position, normal) = (self.position(index), &self.grid().axes()[axis]);
        position[axis] = normal.face(end.of(normal.cells() + 1));
        position
    }

    /// Sets the ghosts across one wall from the values next to it. [`Self::wrap`] must follow.
    pub(crate) fn fill_wall(&mut self, axis: usize, end: End, ghost: impl Fn(WallPoint, T) -> T) {
        let (grid, data) = (self.grid().clone(), self.data_mut());
        grid.along_wall(axis, end, |point| data[point.ghost] = ghost(point, data[point.inner]));
    }

    /// Copies periodic images into the ghosts, those of wall ghosts included.
    #[inline(never)]
    pub(crate) fn wrap(&mut self) {
        let layout = self.layout();
        for axis in 0..D {
            if self.grid().is_periodic(axis) {
                let (step, data) = (layout.strides[axis], self.data_mut());
                let period = layout.cells[axis] * step;
                layout.layer(axis, 0, 1, |first| {
                    data[first + period] = data[first];
                    data[first - step] = data[first + period - step];
                });
            }
        }
    }

    /// Fills the ghosts of a cell field whose normal derivative vanishes on the walls.
    #[inline(never)]
    pub(crate) fn mirror(&mut self) {
        let layout = self.layout();
        for axis in 0..D {
            if !self.grid().is_periodic(axis) {
                let (step, data) = (layout.strides[axis], self.data_mut());
                let span = (layout.cells[axis] - 1) * step;
                layout.layer(axis, 0, 1, |first| {
                    data[first - step] = data[first];
                    data[first + span + step] = data[first + span];
                });
            }
        }
        self.wrap();
    }

    /// Zeroes the points that lie on walls, and wraps.
    #[inline(never)]
    pub(crate) fn seal(&mut self) {
        let layout = self.layout();
        for axis in 0..D {
            if self.touches_walls(axis) {
                let data = self.data_mut();
                for index in [0, layout.cells[axis]] {
                    layout.layer(axis, index, 1, |offset| data[offset] = T::zero());
                }
            }
        }
        self.wrap();
    }
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// Lets nothing through the walls, and wraps.
    pub(crate) fn seal(&mut self) {
        self.arrays_mut().for_each(Array::seal);
    }
}
