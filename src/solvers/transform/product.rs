//! Rows times a square matrix, in place. The crates for matrix products allocate in each call.

use pulp::{Arch, Simd, WithSimd};

use crate::grid::lanes::{Lanes, Span};
use crate::real::Real;

/// The most rows in one pass over the matrix, and the columns in one of its panels.
pub(in crate::solvers) const ROWS: usize = 8;
const PANEL: usize = 32;

pub(super) struct PanelMatrix<T> {
    /// Panels of columns, each row by row. The last is padded with zeros.
    panels: Vec<[T; PANEL]>,
    size: usize,
}

/// `count` rows of `data` that start `pitch` apart, with the place in each of the input and output.
pub(super) struct StridedRows<'a, T> {
    pub data: &'a mut [T],
    pub count: usize,
    pub pitch: usize,
    pub input: usize,
    pub output: usize,
}

impl<T: Real> PanelMatrix<T> {
    pub fn new(size: usize, entry: &dyn Fn(usize, usize) -> f64) -> Self {
        let piece = |first: usize, row: usize| {
            std::array::from_fn(|k| {
                T::of(if first + k < size { entry(row, first + k) } else { 0.0 })
            })
        };
        let pieces =
            (0..size).step_by(PANEL).flat_map(|first| (0..size).map(move |row| (first, row)));
        Self { panels: pieces.map(|(first, row)| piece(first, row)).collect(), size }
    }

    /// `scratch` holds [`ROWS`] rows.
    #[inline(never)]
    pub fn multiply(&self, rows: StridedRows<'_, T>, scratch: &mut [T]) {
        Arch::new().dispatch(ProductKernel(self, rows, scratch));
    }

    /// A tile is `HIGH` rows of two registers.
    #[inline(always)]
    fn in_tiles<S: Simd, const HIGH: usize>(
        &self,
        simd: S,
        rows: StridedRows<'_, T>,
        scratch: &mut [T],
    ) {
        let (StridedRows { data, count, pitch, input, output }, size) = (rows, self.size);
        let (saved, lanes) = (&mut scratch.as_chunks_mut::<HIGH>().0[..size], Lanes::<T, S>::COUNT);
        let wide = 2 * lanes;
        for first in (0..count).step_by(HIGH) {
            let height = HIGH.min(count - first);
            for row in 0..HIGH {
                let values = &data[(first + row.min(height - 1)) * pitch + input..][..size];
                saved.iter_mut().zip(values).for_each(|(saved, value)| saved[row] = *value);
            }
            for (start, panel) in (0..).step_by(PANEL).zip(self.panels.chunks_exact(size)) {
                let (mut tiles, width) = ([[T::zero(); PANEL]; HIGH], PANEL.min(size - start));
                for pair in 0..width.div_ceil(wide).min(PANEL / wide) {
                    let columns = Span::new::<T>(simd, pair * wide..(pair + 1) * wide);
                    let mut sums = [[columns.splat(T::zero()); 2]; HIGH];
                    for (entries, values) in panel.iter().zip(&*saved) {
                        let [left, right] = columns.of(entries).pair(0);
                        for row in 0..HIGH {
                            let (value, [a, b]) = (columns.splat(values[row]), sums[row]);
                            sums[row] = [value.mul_add(left, a), value.mul_add(right, b)];
                        }
                    }
                    for row in 0..HIGH {
                        let mut tile = columns.of_mut(&mut tiles[row]);
                        tile.set(0, sums[row][0]);
                        tile.set(1, sums[row][1]);
                    }
                }
                for (row, tile) in tiles.iter().enumerate().take(height) {
                    data[(first + row) * pitch + output + start..][..width]
                        .copy_from_slice(&tile[..width]);
                }
            }
        }
    }
}

struct ProductKernel<'a, T>(&'a PanelMatrix<T>, StridedRows<'a, T>, &'a mut [T]);

impl<T: Real> WithSimd for ProductKernel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(matrix, rows, scratch) = self;
        if const { S::REGISTER_COUNT >= 32 } {
            matrix.in_tiles::<S, ROWS>(simd, rows, scratch);
        } else {
            matrix.in_tiles::<S, { ROWS / 2 }>(simd, rows, scratch);
        }
    }
}
