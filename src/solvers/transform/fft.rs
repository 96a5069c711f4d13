//! The complex FFT that the fast transforms are built on.

use std::{f64::consts::PI, sync::Arc};

use rustfft::{Fft, FftPlanner, num_complex::Complex};

use crate::real::Real;

/// Two rows of a line's length, transformed in place. The modes come first in each.
pub(in crate::solvers) type RowPair<'a, T> = [&'a mut [T]; 2];

/// A complex FFT in both directions.
#[derive(Clone)]
pub(super) struct FftPair<T> {
    pub len: usize,
    pub forward: Arc<dyn Fft<T>>,
    pub inverse: Arc<dyn Fft<T>>,
}

impl<T: Real> FftPair<T> {
    pub fn new(len: usize, planner: &mut FftPlanner<T>) -> Self {
        Self { len, forward: planner.plan_fft_forward(len), inverse: planner.plan_fft_inverse(len) }
    }

    /// Room for the signal, and then for rustfft or a second signal.
    pub fn scratch_len(&self) -> usize {
        let own = self.forward.get_inplace_scratch_len().max(self.forward.len());
        self.forward.len() + own.max(self.inverse.get_inplace_scratch_len())
    }
}

/// `size`·exp(iπ·`half_turns`).
pub(super) fn rotation<T: Real>(size: f64, half_turns: f64) -> Complex<T> {
    let (sin, cos) = (PI * half_turns).sin_cos();
    Complex::new(T::of(size * cos), T::of(size * sin))
}
