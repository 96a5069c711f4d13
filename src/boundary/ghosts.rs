//! Filling the ghost layer that the fused kernels read.

use super::WallLaw;
use crate::grid::{Array, Border, End, VectorField, WallPoint};
use crate::real::Real;

impl<T: Real, const D: usize> Array<T, D> {
    /// Fills the ghosts from each wall's law, or with no slope where it has none. Points that lie
    /// on a wall become zero.
    pub(crate) fn close<L: Fn(WallPoint) -> WallLaw>(
        &mut self,
        laws: impl Fn(Border) -> Option<L>,
    ) {
        let (layout, staggered) = (self.layout(), self.staggered());
        for wall in self.grid().ends().filter(|wall| !staggered[wall.axis]) {
            let law = if self.grid().axis_of_cylinder() == Some(wall) { None } else { laws(wall) };
            let (depth, data) = (self.grid().metric().depth(wall), self.data_mut());
            match law {
                None => layout.along_wall(wall, |point| data[point.ghost] = data[point.inner]),
                Some(law) => layout.along_wall(wall, |point| {
                    data[point.ghost] = T::of(law(point).ghost(data[point.inner].as_f64(), depth));
                }),
            }
        }
        // Last, so that a moving wall does not leak through the corner of its neighbour.
        self.seal();
    }

    /// Gives the ghosts across one side the values of the cells along it.
    pub(crate) fn reflect(&mut self, side: Border) {
        let (layout, data) = (self.layout(), self.data_mut());
        layout.along_wall(side, |point| data[point.ghost] = data[point.inner]);
    }

    /// Copies periodic images and other ranks' slabs into the ghosts, those of wall ghosts included.
    pub(crate) fn wrap(&mut self) {
        (0..D).for_each(|axis| self.wrap_along(axis));
    }

    #[inline(never)]
    fn wrap_along(&mut self, axis: usize) {
        let layout = self.layout();
        if axis == D - 1 && self.grid().ranks().are_many() {
            self.trade_slabs();
        } else if self.grid().is_periodic(axis) {
            let (step, data) = (layout.strides[axis], self.data_mut());
            let period = layout.cells[axis] * step;
            layout.layer(axis, 0, 1, |first| {
                data[first + period] = data[first];
                data[first - step] = data[first + period - step];
            });
        }
    }

    /// Fills the ghosts of a cell field with no slope on the walls, corners included.
    pub(crate) fn mirror(&mut self) {
        (0..D).for_each(|axis| self.mirror_along(axis));
    }

    #[inline(never)]
    pub(crate) fn mirror_along(&mut self, axis: usize) {
        let layout = self.layout();
        if !self.grid().is_periodic(axis) {
            let (step, data) = (layout.strides[axis], self.data_mut());
            let span = (layout.cells[axis] - 1) * step;
            layout.layer(axis, 0, 1, |first| {
                data[first - step] = data[first];
                data[first + span + step] = data[first + span];
            });
        }
        self.wrap_along(axis);
    }

    /// Zeroes the points that lie on walls, and wraps.
    #[inline(never)]
    pub(crate) fn seal(&mut self) {
        let layout = self.layout();
        for axis in 0..D {
            if self.touches_walls(axis) {
                let data = self.data_mut();
                for end in End::BOTH.into_iter().filter(|&end| layout.reaches(Border { axis, end }))
                {
                    layout.layer(axis, end.of(layout.cells[axis] + 1), 1, |offset| {
                        data[offset] = T::zero()
                    });
                }
            }
        }
        self.wrap();
    }
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// Lets none of it through the walls, open or not, and wraps.
    pub(crate) fn seal(&mut self) {
        self.arrays_mut().for_each(Array::seal);
    }

    pub(crate) fn wrap(&mut self) {
        self.arrays_mut().for_each(Array::wrap);
    }
}
