//! A field continued one point past its boundary, without touching its storage.

use super::{Boundary, RobinCoefficient, WallLaw};
use crate::grid::{Array, Border, End};
use crate::real::Real;

/// The public operators read neighbours through this, so they never depend on stale ghosts. On
/// several ranks, the array must be one [with its neighbours](Array::with_neighbours).
pub(crate) struct Extension<'a, T: Real, const D: usize> {
    pub array: &'a Array<T, D>,
    pub boundary: &'a Boundary<D>,
}

impl<T: Real, const D: usize> Extension<'_, T, D> {
    /// The value that a Dirichlet wall prescribes at `index`, if the point lies on one.
    pub fn prescribed(&self, index: [usize; D]) -> Option<T> {
        let (array, shape) = (self.array, self.array.shape());
        let walls = array.grid().ends().filter(|&Border { axis, end }| {
            array.touches_walls(axis) && end.of(shape[axis]) == index[axis]
        });
        let fixed = walls
            .map(|wall| self.law(index, wall))
            .find(|it| it.closure == RobinCoefficient::FIXED);
        fixed.map(|law| T::of(law.value))
    }

    pub fn at(&self, index: [usize; D]) -> T {
        self.prescribed(index).unwrap_or(self.array.near(index))
    }

    /// The next value from `index` toward `border`, as `read` gives it inside the box.
    pub fn neighbour(
        &self,
        index: [usize; D],
        border @ Border { axis, end }: Border,
        read: impl Fn([usize; D]) -> T,
    ) -> T {
        let (grid, count) = (self.array.grid(), self.array.shape()[axis]);
        let moved = |toward_end: bool| {
            let step = if toward_end == (end == End::Upper) { 1 } else { count - 1 };
            let mut index = index;
            index[axis] = (index[axis] + step) % count;
            read(index)
        };
        if grid.is_periodic(axis) || index[axis] != end.of(count) {
            return moved(true);
        }
        let (law, depth) = (self.law(index, border), grid.metric().depth(border));
        T::of(match self.array.touches_walls(axis) {
            true => {
                // The wall's flux is to be weighted by its own radius, and not as the inner link is.
                let axis = &grid.axes()[axis];
                let reach = axis.radius_at(end) / axis.link(true, end.of(axis.cells()));
                law.ghost_of_face([moved(false), read(index)].map(T::as_f64), reach)
            }
            false => law.ghost(read(index).as_f64(), depth),
        })
    }

    fn law(&self, index: [usize; D], wall: Border) -> WallLaw {
        if self.array.touches_walls(0) && self.array.grid().axis_of_cylinder() == Some(wall) {
            return RobinCoefficient::FIXED.toward(0.0);
        }
        self.boundary.law(wall, || self.array.position_on_wall(index, wall))
    }
}
