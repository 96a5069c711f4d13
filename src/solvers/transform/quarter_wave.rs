//! The transform between a Neumann end and a Dirichlet one, as a channel with open ends needs.
//!
//! For even n the DCT-IV of a row is a complex FFT of length n/2 between two twiddles, and is its own
//! inverse. A row with its ends the other way round is read backward. A row on faces is differenced.

use std::f64::consts::PI;

use rustfft::{FftPlanner, num_complex::Complex};

use super::fft::{FftPair, RowPair, rotation};
use crate::boundary::RobinCoefficient;
use crate::grid::vectorised;
use crate::real::Real;
use crate::solvers::{direction::Direction, line::GridLine};

#[derive(Clone)]
pub(super) struct QuarterWave<T> {
    fft: FftPair<T>,
    /// Before the FFT, after it, and after it on the way back.
    twiddles: [Vec<Complex<T>>; 3],
    /// Whether the row starts at its Dirichlet end.
    starts_fixed: bool,
    on_walls: bool,
}

impl<T: Real> QuarterWave<T> {
    pub fn new(
        line: GridLine<'_>,
        first_end: RobinCoefficient,
        planner: &mut FftPlanner<T>,
    ) -> (Self, Vec<f64>) {
        let n = line.cells as f64;
        let twiddles = [(1.0, 0.25), (1.0, 0.0), (2.0 / n, 0.0)].map(|(size, shift)| {
            (0..line.cells / 2).map(|j| rotation(size, -(j as f64 + shift) / n)).collect()
        });
        let (fft, starts_fixed) =
            (FftPair::new(line.cells / 2, planner), first_end == RobinCoefficient::FIXED);
        let eigenvalues = (0..line.cells).map(|k| line.eigenvalue(PI * (k as f64 + 0.5) / n));
        (Self { fft, twiddles, starts_fixed, on_walls: line.on_walls }, eigenvalues.collect())
    }

    pub fn scratch_len(&self) -> usize {
        self.fft.scratch_len() + self.fft.len
    }

    pub fn run(&self, direction: Direction, mut rows: RowPair<'_, T>, scratch: &mut [Complex<T>]) {
        let (n, is_forward) = (2 * self.fft.len, direction == Direction::Forward);
        // Differences have no slope where the faces are fixed.
        let is_reversed = self.starts_fixed != self.on_walls;
        let (signals, scratch) = scratch.split_at_mut(n);
        vectorised(
            #[inline(always)]
            || {
                for (row, signal) in rows.iter_mut().zip(signals.chunks_exact_mut(n / 2)) {
                    if is_forward && self.on_walls {
                        row[if self.starts_fixed { 0 } else { n }] = T::zero();
                        (0..n).for_each(|i| row[i] = row[i + 1] - row[i]);
                    }
                    let (pairs, _) = row[..n].as_chunks::<2>();
                    for (((out, up), down), twiddle) in
                        signal.iter_mut().zip(pairs).zip(pairs.iter().rev()).zip(&self.twiddles[0])
                    {
                        let (re, im) = if is_forward && is_reversed {
                            (down[1], up[0])
                        } else {
                            (up[0], down[1])
                        };
                        *out = Complex::new(re, im) * twiddle;
                    }
                }
                self.fft.forward.process_with_scratch(signals, scratch);
                signals.chunks_exact_mut(n / 2).for_each(|signal| {
                    signal
                        .iter_mut()
                        .zip(&self.twiddles[2 - usize::from(is_forward)])
                        .for_each(|(it, twiddle)| *it *= twiddle);
                });
                for (row, signal) in rows.iter_mut().zip(signals.chunks_exact(n / 2)) {
                    for ((out, up), down) in row[..n]
                        .as_chunks_mut::<2>()
                        .0
                        .iter_mut()
                        .zip(signal)
                        .zip(signal.iter().rev())
                    {
                        *out = if !is_forward && is_reversed {
                            [-up.im, down.re]
                        } else {
                            [up.re, -down.im]
                        };
                    }
                }
            },
        );
        if !is_forward && self.on_walls {
            self.sum_from_fixed_end(rows);
        }
    }

    /// Turns the differences back into values on the faces.
    fn sum_from_fixed_end(&self, [a, b]: RowPair<'_, T>) {
        let (n, mut sums) = (2 * self.fft.len, (T::zero(), T::zero()));
        (a[n], b[n]) = sums;
        let points = a[..=n].iter_mut().zip(&mut b[..=n]);
        if self.starts_fixed {
            points.for_each(|(a, b)| ((*a, *b), sums) = (sums, (sums.0 + *a, sums.1 + *b)));
        } else {
            for (a, b) in points.rev() {
                sums = (sums.0 - *a, sums.1 - *b);
                (*a, *b) = sums;
            }
        }
    }
}
