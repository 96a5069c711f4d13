//! The storage behind every field, with its location known only at run time so that the crate's
//! formulas can loop over axes.

use std::{array::from_fn, fmt, ops};

use super::layout::{Layout, indices};
use super::{Border, Grid, memory};
use crate::error::{Allowed, Error, Result};
use crate::real::Real;

pub(crate) struct Array<T: Real, const D: usize> {
    grid: Grid<T, D>,
    layout: Layout<D>,
    staggered: [bool; D],
    buffer: Vec<T>,
    /// Values skipped to reach a cache line.
    skip: usize,
}

impl<T: Real, const D: usize> Array<T, D> {
    pub fn zeros(grid: &Grid<T, D>, staggered: [bool; D]) -> Self {
        let layout = Layout::new::<T>(grid.cells());
        let (buffer, skip) = memory::zeroed(layout.len());
        Self { grid: grid.clone(), layout, staggered, buffer, skip }
    }

    pub fn at_cells(grid: &Grid<T, D>) -> Self {
        Self::zeros(grid, [false; D])
    }

    pub fn at_faces(grid: &Grid<T, D>, axis: usize) -> Self {
        Self::zeros(grid, from_fn(|other| other == axis))
    }

    pub fn at_edges(grid: &Grid<T, D>, (a, b): (usize, usize)) -> Self {
        Self::zeros(grid, from_fn(|axis| axis == a || axis == b))
    }

    pub fn grid(&self) -> &Grid<T, D> {
        &self.grid
    }

    pub fn layout(&self) -> Layout<D> {
        self.layout
    }

    pub fn staggered(&self) -> [bool; D] {
        self.staggered
    }

    /// Whether the first and last points along `axis` lie on walls.
    pub fn touches_walls(&self, axis: usize) -> bool {
        self.staggered[axis] && !self.grid.is_periodic(axis)
    }

    pub fn shape(&self) -> [usize; D] {
        from_fn(|axis| self.layout.cells[axis] + usize::from(self.touches_walls(axis)))
    }

    /// All storage, ghosts and padding included.
    #[inline(always)]
    pub fn data(&self) -> &[T] {
        &self.buffer[self.skip..][..self.layout.len()]
    }

    #[inline(always)]
    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.buffer[self.skip..][..self.layout.len()]
    }

    pub fn position(&self, index: [usize; D]) -> [f64; D] {
        from_fn(|a| self.grid.axes()[a].point(self.staggered[a], index[a]))
    }

    /// The foot on a wall of the point `index`.
    pub fn position_on_wall(&self, index: [usize; D], wall: Border) -> [f64; D] {
        let (mut position, normal) = (self.position(index), &self.grid.axes()[wall.axis]);
        position[wall.axis] = normal.face(wall.end.of(normal.cells() + 1));
        position
    }

    /// The indices of the first or last layer of points across an axis.
    pub fn end_points(&self, border: Border) -> impl Iterator<Item = [usize; D]> + use<T, D> {
        let mut layer = self.shape();
        let position = border.end.of(std::mem::replace(&mut layer[border.axis], 1));
        indices(layer).map(move |mut index| {
            index[border.axis] = position;
            index
        })
    }

    fn row_starts(&self) -> impl Iterator<Item = usize> + use<T, D> {
        let (shape, origin) = (self.shape(), self.layout.origin);
        self.layout.rows(shape, shape[D - 1]).map(move |row| origin + row)
    }

    /// The values, x fastest.
    pub fn values(&self) -> impl Iterator<Item = T> {
        let width = self.shape()[0];
        self.row_starts().flat_map(move |start| self.data()[start..][..width].iter().copied())
    }

    /// Overwrites the values, x fastest.
    pub fn set_values(&mut self, mut values: impl Iterator<Item = T>) {
        let width = self.shape()[0];
        for start in self.row_starts() {
            for (slot, value) in self.data_mut()[start..][..width].iter_mut().zip(&mut values) {
                *slot = value;
            }
        }
    }

    pub fn fill_with(&mut self, mut value: impl FnMut([f64; D]) -> T) {
        for index in indices(self.shape()) {
            self[index] = value(self.position(index));
        }
    }

    /// Samples a user's function of position, which must be finite.
    pub fn sample_from(
        &mut self,
        name: &'static str,
        value: impl Fn([f64; D]) -> f64,
    ) -> Result<()> {
        self.fill_with(|position| T::of(value(position)));
        self.check_quickly(name, Allowed::Finite)
    }

    /// Copies the values and ghosts of an array on the same grid.
    pub fn copy_from(&mut self, other: &Self) {
        self.data_mut().copy_from_slice(other.data());
    }

    /// Names the first value outside `allowed`, if there is one.
    pub fn check(&self, name: &'static str, allowed: Allowed) -> Result<()> {
        let mut points = indices(self.shape()).zip(self.values());
        match points.find(|(_, value)| !allowed.contains(value.as_f64())) {
            None => Ok(()),
            Some((index, value)) => Err(Error::FieldValue {
                name,
                index: index.to_vec(),
                value: value.as_f64(),
                requirement: allowed.text(),
            }),
        }
    }

    /// The two points along an axis to interpolate between, and the share of the second. Between a
    /// wall and the nearest point, that lies outside [0, 1].
    pub fn bracket(&self, a: usize, coordinate: f64) -> ([usize; 2], f64) {
        let (axis, count) = (&self.grid.axes()[a], self.shape()[a]);
        let along = axis.index_at(self.staggered[a], coordinate);
        if axis.is_periodic() {
            let along = along.rem_euclid(count as f64);
            let below = (along as usize).min(count - 1);
            ([below, (below + 1) % count], along - below as f64)
        } else {
            let below = (along as usize).min(count - 2);
            ([below, below + 1], along - below as f64)
        }
    }

    /// Interpolates multilinearly.
    pub fn sample(&self, position: [f64; D]) -> T {
        let brackets: [_; D] = from_fn(|a| self.bracket(a, position[a]));
        let weighted = indices([2; D]).map(|corner| {
            let weight = |a: usize| [1.0 - brackets[a].1, brackets[a].1][corner[a]];
            let value = self[from_fn(|a| brackets[a].0[corner[a]])];
            (0..D).map(weight).product::<f64>() * value.as_f64()
        });
        T::of(weighted.sum())
    }
}

impl<T: Real, const D: usize> ops::Index<[usize; D]> for Array<T, D> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: [usize; D]) -> &T {
        &self.buffer[self.skip + self.layout.offset(index)]
    }
}

impl<T: Real, const D: usize> ops::IndexMut<[usize; D]> for Array<T, D> {
    #[inline(always)]
    fn index_mut(&mut self, index: [usize; D]) -> &mut T {
        &mut self.buffer[self.skip + self.layout.offset(index)]
    }
}

impl<T: Real, const D: usize> Clone for Array<T, D> {
    // A new buffer has its own alignment.
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(&self.grid, self.staggered);
        copy.copy_from(self);
        copy
    }
}

impl<T: Real, const D: usize> PartialEq for Array<T, D> {
    fn eq(&self, other: &Self) -> bool {
        self.grid == other.grid && self.values().eq(other.values())
    }
}

impl<T: Real, const D: usize> fmt::Debug for Array<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Enough to read a shrunk test case, and little enough for a terminal.
        const SHOWN: usize = 64;
        write!(f, "{:?} values on {}: ", self.shape(), self.grid)?;
        let mut list = f.debug_list();
        list.entries(self.values().take(SHOWN));
        match self.values().nth(SHOWN) {
            Some(_) => list.finish_non_exhaustive(),
            None => list.finish(),
        }
    }
}
