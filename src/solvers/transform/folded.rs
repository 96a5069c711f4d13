//! The fast path: two real rows of n points in one complex FFT of length n.
//!
//! Makhoul's reordering (even points up, odd points back down) turns a cosine transform into a real
//! FFT and a twiddle. With h = ⌊n/2⌋, a row's modes are stored as the real parts of frequencies
//! 1…h, then their imaginary parts, with frequency 0 last. For even n, frequency h has no imaginary
//! part and frequency 0 takes its slot.

use std::f64::consts::PI;

use pulp::{Arch, Simd, WithSimd, bytemuck};
use rustfft::{FftPlanner, num_complex::Complex};

use super::fft::{FftPair, RowPair, rotation};
use crate::grid::lanes::in_spans;
use crate::real::Real;
use crate::solvers::{direction::Direction, line::GridLine};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fold {
    Periodic,
    /// Cosines.
    Even,
    /// Sines, which are cosines once every other point changes sign.
    Odd,
    /// Sines on faces. Their differences are cosines on cells.
    Differenced,
}

#[derive(Clone)]
pub(in crate::solvers) struct FoldedFft<T> {
    pub(super) fft: FftPair<T>,
    pub(super) fold: Fold,
    /// For frequencies 1…h, real and imaginary parts apart so that they load as vectors.
    twiddles: [Vec<T>; 2],
    /// 1, and the factor of every other point. The compiler must not know the first.
    signs: [T; 2],
}

impl<T: Real> FoldedFft<T> {
    pub(super) fn new(
        line: GridLine<'_>,
        fold: Fold,
        planner: &mut FftPlanner<T>,
    ) -> (Self, Vec<f64>) {
        let (n, half) = (line.cells, line.cells / 2);
        let twiddle = |k: usize| match fold == Fold::Periodic {
            true => rotation::<T>(1.0, 0.0),
            false => rotation(1.0, -(k as f64) / (2 * n) as f64),
        };
        let mut frequencies: Vec<usize> = (1..=half).chain((n - half..n).rev()).collect();
        frequencies.truncate(n - 1);
        frequencies.push(0);

        let angle = |k: usize| match fold {
            Fold::Periodic => 2.0 * PI * k.min(n - k) as f64 / n as f64,
            Fold::Odd => PI * (n - k) as f64 / n as f64,
            // The mean of a difference is zero: any regular eigenvalue serves that slot.
            Fold::Differenced if k == 0 => PI,
            Fold::Even | Fold::Differenced => PI * k as f64 / n as f64,
        };
        let folded = Self {
            fft: FftPair::new(n, planner),
            fold,
            twiddles: [
                (1..=half).map(|k| twiddle(k).re).collect(),
                (1..=half).map(|k| twiddle(k).im).collect(),
            ],
            signs: [1.0, if fold == Fold::Odd { -1.0 } else { 1.0 }].map(T::of),
        };
        (folded, frequencies.into_iter().map(|k| line.eigenvalue(angle(k))).collect())
    }

    pub fn run(&self, direction: Direction, rows: RowPair<'_, T>, scratch: &mut [Complex<T>]) {
        Arch::new().dispatch(RowPairKernel(self, direction, rows, scratch));
    }

    /// Puts a + ib in Makhoul's order.
    #[inline(always)]
    fn pack<S: Simd>(&self, simd: S, [a, b]: [&[T]; 2], signal: &mut [Complex<T>]) {
        let n = signal.len();
        if self.fold == Fold::Periodic {
            return signal
                .iter_mut()
                .zip(a.iter().zip(b))
                .for_each(|(out, (&re, &im))| *out = Complex::new(re, im));
        }
        // For odd n, the last point has no partner.
        signal[n / 2] = Complex::new(a[n - 1], b[n - 1]);
        let (up, down) = bytemuck::cast_slice_mut(signal).split_at_mut(2 * (n - n / 2));
        in_spans!(T, simd, n / 2, |pairs| {
            let (span, one, sign) =
                (pairs.doubled(), pairs.splat(self.signs[0]), pairs.splat(self.signs[1]));
            let (a, b, mut up, mut down) =
                (span.of(a), span.of(b), span.of_mut(up), span.mirrored(n / 2 * 2).of_mut(down));
            for i in 0..pairs.count {
                let ([a_even, a_odd], [b_even, b_odd]) = (a.apart(i, one), b.apart(i, one));
                up.set_together(i, [a_even, b_even], one);
                down.set_together(pairs.count - 1 - i, [a_odd.reversed(), b_odd.reversed()], sign);
            }
        });
    }

    #[inline(always)]
    fn unpack<S: Simd>(&self, simd: S, signal: &[Complex<T>], [a, b]: RowPair<'_, T>) {
        let n = signal.len();
        if self.fold == Fold::Periodic {
            return signal
                .iter()
                .zip(a.iter_mut().zip(b))
                .for_each(|(it, (re, im))| (*re, *im) = (it.re, it.im));
        }
        (a[n - 1], b[n - 1]) = (signal[n / 2].re, signal[n / 2].im);
        let (up, down) = bytemuck::cast_slice(signal).split_at(2 * (n - n / 2));
        in_spans!(T, simd, n / 2, |pairs| {
            let (span, one, sign) =
                (pairs.doubled(), pairs.splat(self.signs[0]), pairs.splat(self.signs[1]));
            let (mut a, mut b, up, down) =
                (span.of_mut(a), span.of_mut(b), span.of(up), span.mirrored(n / 2 * 2).of(down));
            for i in 0..pairs.count {
                let ([a_even, b_even], [a_odd, b_odd]) =
                    (up.apart(i, one), down.apart(pairs.count - 1 - i, sign));
                a.set_together(i, [a_even, a_odd.reversed()], one);
                b.set_together(i, [b_even, b_odd.reversed()], one);
            }
        });
    }

    /// Takes the spectrum of a + ib apart into twice those of a and b, and twiddles them.
    #[inline(always)]
    pub(super) fn separate<S: Simd>(
        &self,
        simd: S,
        spectrum: &[Complex<T>],
        [a, b]: RowPair<'_, T>,
    ) {
        let (n, half, values) =
            (spectrum.len(), spectrum.len() / 2, bytemuck::cast_slice(&spectrum[1..]));
        let ((a_re, a_im), (b_re, b_im)) = (a.split_at_mut(half), b.split_at_mut(half));
        in_spans!(T, simd, half, |span| {
            let (up, down) =
                (span.doubled().of(values), span.doubled().mirrored(2 * n - 2).of(values));
            let (cos, sin, one) =
                (span.of(&self.twiddles[0]), span.of(&self.twiddles[1]), span.splat(self.signs[0]));
            let (mut a_re, mut a_im, mut b_re, mut b_im) =
                (span.of_mut(a_re), span.of_mut(a_im), span.of_mut(b_re), span.of_mut(b_im));
            for k in 0..span.count {
                let ([re, im], [mirror_re, mirror_im]) =
                    (up.apart(k, one), down.apart(span.count - 1 - k, one));
                let (mirror_re, mirror_im, cos, sin) =
                    (mirror_re.reversed(), mirror_im.reversed(), cos.at(k), sin.at(k));
                let (x, y) = (re + mirror_re, im - mirror_im);
                a_re.set(k, cos * x - sin * y);
                a_im.set(k, cos.mul_add(y, sin * x));
                let (x, y) = (im + mirror_im, mirror_re - re);
                b_re.set(k, cos * x - sin * y);
                b_im.set(k, cos.mul_add(y, sin * x));
            }
        });
        if n.is_multiple_of(2) {
            let nyquist = spectrum[half] + spectrum[half];
            (a[half - 1], b[half - 1]) = (nyquist.re, nyquist.im);
        }
        let mean = spectrum[0] + spectrum[0];
        (a[n - 1], b[n - 1]) = (mean.re, mean.im);
    }

    /// The inverse of [`Self::separate`], scaled for the inverse FFT.
    #[inline(always)]
    pub(super) fn merge<S: Simd>(
        &self,
        simd: S,
        [a, b]: RowPair<'_, T>,
        spectrum: &mut [Complex<T>],
    ) {
        let (n, half, scale) =
            (spectrum.len(), spectrum.len() / 2, T::of(0.5 / spectrum.len() as f64));
        let values = bytemuck::cast_slice_mut(&mut spectrum[1..]);
        in_spans!(T, simd, half, |span| {
            let (cos, sin, scale) =
                (span.of(&self.twiddles[0]), span.of(&self.twiddles[1]), span.splat(scale));
            let (a_re, a_im, b_re, b_im) =
                (span.of(a), span.of(&a[half..]), span.of(b), span.of(&b[half..]));
            for k in 0..span.count {
                let (cos, sin, x, y) = (cos.at(k), sin.at(k), a_re.at(k), a_im.at(k));
                let of_a = [cos.mul_add(x, sin * y), cos * y - sin * x];
                let (x, y) = (b_re.at(k), b_im.at(k));
                let of_b = [cos.mul_add(x, sin * y), cos * y - sin * x];
                span.doubled().of_mut(values).set_together(
                    k,
                    [of_a[0] - of_b[1], of_a[1] + of_b[0]],
                    scale,
                );
                let mirror = [(of_a[0] + of_b[1]).reversed(), (of_b[0] - of_a[1]).reversed()];
                span.doubled().mirrored(2 * n - 2).of_mut(values).set_together(
                    span.count - 1 - k,
                    mirror,
                    scale,
                );
            }
        });
        if n.is_multiple_of(2) {
            spectrum[half] = Complex::new(a[half - 1], b[half - 1]) * scale;
        }
        let mean = Complex::new(a[n - 1], b[n - 1]) * scale;
        spectrum[0] = if self.fold == Fold::Differenced { Complex::default() } else { mean };
    }
}

struct RowPairKernel<'a, T>(&'a FoldedFft<T>, Direction, RowPair<'a, T>, &'a mut [Complex<T>]);

impl<T: Real> WithSimd for RowPairKernel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(it, direction, [a, b], scratch) = self;
        let (signal, scratch) = scratch.split_at_mut(it.fft.len);
        if direction == Direction::Forward {
            if it.fold == Fold::Differenced {
                faces_to_cells(a);
                faces_to_cells(b);
            }
            it.pack(simd, [a, b], signal);
            it.fft.forward.process_with_scratch(signal, scratch);
            it.separate(simd, signal, [a, b]);
        } else {
            it.merge(simd, [a, b], signal);
            it.fft.inverse.process_with_scratch(signal, scratch);
            it.unpack(simd, signal, [a, b]);
            if it.fold == Fold::Differenced {
                cells_to_faces([a, b]);
            }
        }
    }
}

#[inline(always)]
fn faces_to_cells<T: Real>(row: &mut [T]) {
    let n = row.len() - 1;
    (row[0], row[n]) = (T::zero(), T::zero());
    for i in 0..n {
        row[i] = row[i + 1] - row[i];
    }
}

/// Undoes [`faces_to_cells`] by summing. Differencing again would reach the same modes, but
/// multiply round-off by n. The sums start from both walls, so that four run side by side.
#[inline(always)]
fn cells_to_faces<T: Real>([a, b]: RowPair<'_, T>) {
    let n = a.len() - 1;
    let mut rows = [a, &mut b[..=n]];
    let mut sums = [[T::zero(); 2]; 2];
    for (low, high) in (0..n / 2).zip((0..n).rev()) {
        for (row, [up, down]) in rows.iter_mut().zip(&mut sums) {
            (row[low], *up) = (*up, *up + row[low]);
            *down -= row[high];
            row[high] = *down;
        }
    }
    for (row, [up, _]) in rows.into_iter().zip(sums) {
        (row[n / 2], row[n]) = (up, T::zero());
    }
}
