//! The remaining sine and cosine transforms, through a zero-padded FFT of length 2n.
//!
//! Mode k at point j is cos(θ_k·(j + s) − δ), with θ_k = π(k + κ)/n. A cosine is two exponentials,
//! so each mode is a combination of two frequencies of the FFT.

use std::{f64::consts::PI, ops::Range};

use num_traits::Zero;
use rustfft::{FftPlanner, num_complex::Complex};

use super::fft::{FftPair, RowPair, rotation};
use crate::boundary::RobinCoefficient;
use crate::real::Real;
use crate::solvers::line::GridLine;

#[derive(Clone)]
pub(super) struct PaddedFft<T> {
    pub fft: FftPair<T>,
    unknowns: Range<usize>,
    /// For each point, its weight and the rotation that shifts frequencies by κ.
    points: Vec<(T, Complex<T>)>,
    modes: Vec<PaddedMode<T>>,
}

#[derive(Clone)]
struct PaddedMode<T> {
    /// Where +θ and −θ fall in the FFT.
    frequencies: [usize; 2],
    /// Half of exp(−i(θs − δ)).
    phase: Complex<T>,
    inverse_norm: T,
}

impl<T: Real> PaddedFft<T> {
    pub fn new(
        line: GridLine<'_>,
        ends: [RobinCoefficient; 2],
        planner: &mut FftPlanner<T>,
    ) -> (Self, Vec<f64>) {
        let (n, mixed) = (line.cells, ends[0] != ends[1]);
        let shift = if mixed { 0.5 } else { 0.0 };
        let first_point = if line.on_walls { 0.0 } else { 0.5 };
        let lag = if ends[0] == RobinCoefficient::FIXED { 0.5 } else { 0.0 };
        let half_turns = |k: usize| (k as f64 + shift) / n as f64;
        let mode = |k: usize| PaddedMode {
            frequencies: [k, (2 * n - k - usize::from(mixed)) % (2 * n)],
            phase: rotation(0.5, lag - half_turns(k) * first_point),
            inverse_norm: T::of(if !mixed && k.is_multiple_of(n) { 1.0 } else { 2.0 } / n as f64),
        };
        let point = |j: usize| (T::of(line.weight(j)), rotation(1.0, -half_turns(0) * j as f64));
        let modes = 0..line.unknowns().len();
        let padded = Self {
            fft: FftPair::new(2 * n, planner),
            unknowns: line.unknowns(),
            points: (0..line.points()).map(point).collect(),
            modes: modes.clone().map(mode).collect(),
        };
        (padded, modes.map(|k| line.eigenvalue(PI * half_turns(k))).collect())
    }

    pub fn forward(&self, [a, b]: RowPair<'_, T>, scratch: &mut [Complex<T>]) {
        let (signal, scratch) = scratch.split_at_mut(self.fft.forward.len());
        signal.fill(Complex::zero());
        for j in self.unknowns.clone() {
            let (weight, rotation) = self.points[j];
            signal[j] = Complex::new(a[j], b[j]) * rotation * weight;
        }
        self.fft.forward.process_with_scratch(signal, scratch);
        for (k, mode) in self.modes.iter().enumerate() {
            let [plus, minus] = mode.frequencies;
            let both = signal[plus] * mode.phase + signal[minus] * mode.phase.conj();
            (a[k], b[k]) = (both.re, both.im);
        }
    }

    pub fn backward(&self, [a, b]: RowPair<'_, T>, scratch: &mut [Complex<T>]) {
        let (signal, scratch) = scratch.split_at_mut(self.fft.forward.len());
        signal.fill(Complex::zero());
        for (k, mode) in self.modes.iter().enumerate() {
            let both = Complex::new(a[k], b[k]) * mode.inverse_norm;
            let [plus, minus] = mode.frequencies;
            signal[plus] += both * mode.phase.conj();
            signal[minus] += both * mode.phase;
        }
        self.fft.inverse.process_with_scratch(signal, scratch);
        for (j, (_, rotation)) in self.points.iter().enumerate() {
            let known = !self.unknowns.contains(&j);
            let both = if known { Complex::zero() } else { signal[j] * rotation.conj() };
            (a[j], b[j]) = (both.re, both.im);
        }
    }
}
