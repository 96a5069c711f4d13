//! A field continued one point past its boundary, without touching its storage.

use super::{Boundary, Closure};
use crate::grid::{Array, End};
use crate::real::Real;

/// The public operators read neighbours through this, so they never depend on stale ghosts.
pub(crate) struct Extension<'a, T: Real, const D: usize> {
    pub array: &'a Array<T, D>,
    pub boundary: &'a Boundary<D>,
}

impl<T: Real, const D: usize> Extension<'_, T, D> {
    /// The value that a Dirichlet wall prescribes at `index`, if the point lies on one.
    pub fn prescribed(&self, index: [usize; D]) -> Option<T> {
        let shape = self.array.shape();
        (0..D).filter(|&axis| self.array.touches_walls(axis)).find_map(|axis| {
            let end = End::BOTH.into_iter().find(|end| end.of(shape[axis]) == index[axis])?;
            let fixed = self.boundary.closure(axis, end) == Closure::FIXED;
            fixed.then(|| T::of(self.wall_value(index, axis, end)))
        })
    }

    pub fn at(&self, index: [usize; D]) -> T {
        self.prescribed(index).unwrap_or(self.array[index])
    }

    /// The next value from `index` toward `end` of `axis`, as `read` gives it inside the box.
    pub fn neighbour(
        &self,
        index: [usize; D],
        (axis, end): (usize, End),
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
        let (spacing, closure) = (grid.spacing(axis), self.boundary.closure(axis, end));
        let (inner, value) = (read(index), self.wall_value(index, axis, end));
        if self.array.touches_walls(axis) {
            // The point is on the wall, so the condition is a centred difference about it.
            moved(false) + (T::of(value) - T::of(closure.0) * inner) * T::of(2.0 * spacing)
        } else if closure == Closure::FIXED {
            T::of(2.0 * value) - inner
        } else {
            let shift = value * spacing / (1.0 + closure.0 * spacing / 2.0);
            T::of(closure.reflection(spacing)) * inner + T::of(shift)
        }
    }

    fn wall_value(&self, index: [usize; D], axis: usize, end: End) -> f64 {
        self.boundary.value(axis, end, || self.array.position_on_wall(index, axis, end))
    }
}
