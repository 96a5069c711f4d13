//! Transforming slabs, the layers across the last axis, along all of their own axes.

use rustfft::num_complex::Complex;

use super::direction::Direction;
use super::transform::{
    Transform,
    columns::{Columns, PAIRS},
    product,
};
use crate::grid::memory::{LINE, aligned};
use crate::real::Real;

/// Columns that are turned into rows at a time: a cache line of them.
pub(super) const BLOCK: usize = 8;

/// What one thread needs to run transforms.
#[derive(Clone)]
pub(super) struct TransformScratch<T> {
    complex: Vec<Complex<T>>,
    /// The partner of a row that has none, or the rows of a dense product.
    spare: Vec<T>,
    /// Columns, turned into rows.
    pub turned: Vec<T>,
}

impl<T: Real> TransformScratch<T> {
    pub fn new() -> Self {
        Self { complex: Vec::new(), spare: Vec::new(), turned: Vec::new() }
    }

    /// Makes room for `transform`, run on `turned_rows` turned columns.
    pub fn fit(&mut self, transform: &Transform<T>, turned_rows: usize) {
        // NaN shows up any read before a write.
        let dirt = T::nan();
        let complex = self.complex.len().max(transform.scratch_len() + LINE);
        self.complex.resize(complex, Complex::new(dirt, dirt));
        let rows = if transform.dense().is_some() { product::ROWS } else { 1 };
        self.spare.resize(self.spare.len().max(rows * transform.points), dirt);
        self.turned.resize(self.turned.len().max(transform.points * turned_rows + LINE), dirt);
    }

    /// Transforms `count` rows that start `pitch` apart.
    pub fn rows(
        &mut self,
        transform: &Transform<T>,
        direction: Direction,
        data: &mut [T],
        [count, pitch]: [usize; 2],
    ) {
        if let Some(dense) = transform.dense() {
            return dense.run(direction, data, [count, pitch], &mut self.spare);
        }
        let points = transform.points;
        let mut rows = data.chunks_mut(pitch).take(count).map(|row| &mut row[..points]);
        while let Some(first) = rows.next() {
            let partner = if transform.pairs_rows { rows.next() } else { None };
            let second = partner.unwrap_or_else(|| {
                self.spare[..points].fill(T::zero());
                &mut self.spare[..points]
            });
            transform.run(direction, [first, second], aligned(&mut self.complex));
        }
    }

    /// [`Self::rows`] on the turned columns.
    pub fn turned_rows(&mut self, transform: &Transform<T>, direction: Direction, count: usize) {
        let mut turned = std::mem::take(&mut self.turned);
        self.rows(transform, direction, &mut turned, [count, transform.points]);
        self.turned = turned;
    }
}

/// The transforms along the axes of a slab. A transformed slab holds its modes at its start.
#[derive(Clone)]
pub(super) struct SlabTransform<T> {
    pub x: Transform<T>,
    /// In 3D.
    pub y: Option<Transform<T>>,
    /// The distances between rows and between slabs.
    pub pitch: usize,
    pub stride: usize,
}

impl<T: Real> SlabTransform<T> {
    /// Of −Δ within a slab, in the order of the modes. In 3D, y is fastest.
    pub fn eigenvalues(&self) -> Vec<f64> {
        let along_y = self.y.as_ref().map_or(&[0.0][..], |y| &y.eigenvalues);
        self.x.eigenvalues.iter().flat_map(|x| along_y.iter().map(move |y| x + y)).collect()
    }

    pub fn fit(&self, scratch: &mut TransformScratch<T>) {
        scratch.fit(&self.x, 0);
        self.y.iter().for_each(|y| scratch.fit(y, self.x.modes().next_multiple_of(2 * PAIRS) + 1));
    }

    /// Transforms the `count` slabs that `data` starts with.
    pub fn run(
        &self,
        direction: Direction,
        data: &mut [T],
        count: usize,
        scratch: &mut TransformScratch<T>,
    ) {
        let Some(y) = &self.y else {
            return scratch.rows(&self.x, direction, data, [count, self.stride]);
        };
        let columns = self.x.modes();
        for slab in data.chunks_mut(self.stride).take(count) {
            if direction == Direction::Forward {
                scratch.rows(&self.x, direction, slab, [y.points, self.pitch]);
            }
            if let Some(folded) = y.folded() {
                let (signals, scratch) =
                    (aligned(&mut scratch.turned), aligned(&mut scratch.complex));
                let plane =
                    Columns { plane: slab, pitch: self.pitch, count: columns, signals, scratch };
                folded.run_columns(direction, plane);
            } else if direction == Direction::Forward {
                turn((slab, self.pitch), (&mut scratch.turned, y.points), [y.points, columns]);
                scratch.turned_rows(y, direction, columns);
                let rows = slab.chunks_exact_mut(y.modes()).zip(scratch.turned.chunks(y.points));
                rows.take(columns).for_each(|(to, from)| to.copy_from_slice(&from[..y.modes()]));
            } else {
                let rows = slab.chunks_exact(y.modes()).zip(scratch.turned.chunks_mut(y.points));
                rows.take(columns).for_each(|(from, to)| to[..y.modes()].copy_from_slice(from));
                scratch.turned_rows(y, direction, columns);
                turn((&scratch.turned, y.points), (slab, self.pitch), [columns, y.points]);
            }
            if direction == Direction::Backward {
                scratch.rows(&self.x, direction, slab, [y.points, self.pitch]);
            }
        }
    }
}

/// Transposes `rows` × `columns` values between two arrays, each given with its pitch.
pub(super) fn turn<T: Real>(
    (from, from_pitch): (&[T], usize),
    (to, to_pitch): (&mut [T], usize),
    [rows, columns]: [usize; 2],
) {
    let whole = rows - rows % BLOCK;
    for first in (0..whole).step_by(BLOCK) {
        let block: [&[T]; BLOCK] =
            std::array::from_fn(|row| &from[(first + row) * from_pitch..][..columns]);
        for column in 0..columns {
            let to = &mut to[column * to_pitch + first..][..BLOCK];
            for row in 0..BLOCK {
                to[row] = block[row][column];
            }
        }
    }
    for row in whole..rows {
        for column in 0..columns {
            to[column * to_pitch + row] = from[row * from_pitch + column];
        }
    }
}
