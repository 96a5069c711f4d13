//! Robin ends, whose eigenvectors no FFT reaches: O(n) for each point, and O(n³) to plan.

use std::ops::Range;

use nalgebra::DMatrix;
use rustfft::num_complex::Complex;

use super::{Line, Rows};
use crate::grid::vectorised;
use crate::real::Real;

#[derive(Clone)]
pub(super) struct Dense<T> {
    unknowns: Range<usize>,
    /// Square matrices, column by column.
    to_modes: Vec<T>,
    to_points: Vec<T>,
}

impl<T: Real> Dense<T> {
    pub fn new(line: Line) -> (Self, Vec<f64>) {
        let unknowns = line.unknowns();
        let (first, count) = (unknowns.start, unknowns.len());
        let root = |i: usize| line.weight(first + i).sqrt();
        let symmetric = |i, j| root(i) * line.entry(first + i, first + j) / root(j);
        let eigen = DMatrix::from_fn(count, count, symmetric).symmetric_eigen();
        let flatten = |matrix: DMatrix<f64>| matrix.iter().copied().map(T::of).collect();
        let vectors = &eigen.eigenvectors;
        let dense = Self {
            unknowns,
            to_modes: flatten(DMatrix::from_fn(count, count, |k, i| vectors[(i, k)] * root(i))),
            to_points: flatten(DMatrix::from_fn(count, count, |i, k| vectors[(i, k)] / root(i))),
        };
        (dense, eigen.eigenvalues.iter().copied().collect())
    }

    pub fn forward(&self, rows: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        multiply(&self.to_modes, rows, [self.unknowns.clone(), 0..self.unknowns.len()], scratch);
    }

    pub fn backward(&self, rows: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        multiply(&self.to_points, rows, [0..self.unknowns.len(), self.unknowns.clone()], scratch);
    }
}

fn multiply<T: Real>(
    matrix: &[T],
    [a, b]: Rows<'_, T>,
    [from, to]: [Range<usize>; 2],
    scratch: &mut [Complex<T>],
) {
    let count = from.len();
    for (saved, i) in scratch.iter_mut().zip(from) {
        *saved = Complex::new(a[i], b[i]);
    }
    a.fill(T::zero());
    b.fill(T::zero());
    vectorised(
        #[inline(always)]
        || {
            let (a, b) = (&mut a[to.start..][..count], &mut b[to.start..][..count]);
            for (column, &input) in matrix.chunks_exact(count).zip(&*scratch) {
                for i in 0..count {
                    a[i] += column[i] * input.re;
                    b[i] += column[i] * input.im;
                }
            }
        },
    );
}
