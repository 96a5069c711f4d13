//! The fast path: two real rows of n points in one complex FFT of length n.
//!
//! Makhoul's reordering (even points up, odd points back down) turns a cosine transform into a real
//! FFT and a twiddle. With h = ⌊n/2⌋, a row's modes are stored as the real parts of frequencies
//! 1…h, then their imaginary parts, with frequency 0 last. For even n, frequency h has no imaginary
//! part and frequency 0 takes its slot.

use std::f64::consts::PI;

use rustfft::{FftPlanner, num_complex::Complex};

use super::{FftPair, Line, Rows, rotation};
use crate::grid::vectorised;
use crate::real::Real;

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
pub(super) struct Folded<T> {
    pub fft: FftPair<T>,
    fold: Fold,
    /// For frequencies 1…h, real and imaginary parts apart so that they load as vectors.
    twiddles: [Vec<T>; 2],
    /// The factor of each mode on the way back.
    scales: Vec<T>,
}

impl<T: Real> Folded<T> {
    pub fn new(line: Line<'_>, fold: Fold, planner: &mut FftPlanner<T>) -> (Self, Vec<f64>) {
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
        let scale = |&k: &usize| match fold {
            Fold::Differenced if k == 0 => 0.0,
            _ => 0.5 / n as f64,
        };
        let folded = Self {
            fft: FftPair::new(n, planner),
            fold,
            twiddles: [
                (1..=half).map(|k| twiddle(k).re).collect(),
                (1..=half).map(|k| twiddle(k).im).collect(),
            ],
            scales: frequencies.iter().map(scale).map(T::of).collect(),
        };
        (folded, frequencies.into_iter().map(|k| line.eigenvalue(angle(k))).collect())
    }

    pub fn forward(&self, [a, b]: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        let (signal, scratch) = scratch.split_at_mut(self.scales.len());
        vectorised(
            #[inline(always)]
            || {
                if self.fold == Fold::Differenced {
                    faces_to_cells(a);
                    faces_to_cells(b);
                }
                self.pack(a, b, signal, scratch);
                self.fft.forward.process_with_scratch(signal, scratch);
                self.separate(signal, a, b);
            },
        );
    }

    pub fn backward(&self, [a, b]: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        let (signal, scratch) = scratch.split_at_mut(self.scales.len());
        vectorised(
            #[inline(always)]
            || {
                self.merge(a, b, signal);
                self.fft.inverse.process_with_scratch(signal, scratch);
                self.unpack(signal, a, b);
                if self.fold == Fold::Differenced {
                    cells_to_faces([a, b]);
                }
            },
        );
    }

    #[inline(always)]
    fn odd_sign(&self) -> T {
        if self.fold == Fold::Odd { -T::one() } else { T::one() }
    }

    #[inline(always)]
    fn pack(&self, a: &[T], b: &[T], signal: &mut [Complex<T>], scratch: &mut [Complex<T>]) {
        let n = signal.len();
        if self.fold == Fold::Periodic {
            return interleave(a, b, signal);
        }
        // Reordering does not vectorise, so a plain pass brings the rows in from memory first.
        interleave(a, b, &mut scratch[..n]);
        let ((up, down), sign) = (signal.split_at_mut(n - n / 2), self.odd_sign());
        up[n - n / 2 - 1] = scratch[n - 1];
        let pairs = scratch[..n].as_chunks::<2>().0;
        for ((up, down), &[even, odd]) in up.iter_mut().zip(down.iter_mut().rev()).zip(pairs) {
            (*up, *down) = (even, odd * sign);
        }
    }

    #[inline(always)]
    fn unpack(&self, signal: &[Complex<T>], a: &mut [T], b: &mut [T]) {
        let (n, half) = (signal.len(), signal.len() / 2);
        let (a, b) = (&mut a[..n], &mut b[..n]);
        if self.fold == Fold::Periodic {
            for i in 0..n {
                (a[i], b[i]) = (signal[i].re, signal[i].im);
            }
            return;
        }
        let (up, down) = signal.split_at(n - half);
        (a[n - 1], b[n - 1]) = (up[n - half - 1].re, up[n - half - 1].im);
        let pairs = a.as_chunks_mut::<2>().0.iter_mut().zip(b.as_chunks_mut::<2>().0);
        let sign = self.odd_sign();
        for ((up, down), (a, b)) in up.iter().zip(down.iter().rev()).zip(pairs) {
            *a = [up.re, sign * down.re];
            *b = [up.im, sign * down.im];
        }
    }

    /// Takes the spectrum of a + ib apart into twice those of a and b, and twiddles them.
    #[inline(always)]
    fn separate(&self, spectrum: &mut [Complex<T>], a: &mut [T], b: &mut [T]) {
        let (n, half) = (spectrum.len(), spectrum.len() / 2);
        // Loops that run forward vectorise whole, so turn the upper half around. For even n that
        // moves frequency h, which is its own mirror, to the end.
        spectrum[n - half..].reverse();
        let (up, down) = (&spectrum[1..][..half], &spectrum[n - half..][..half]);
        let (cos, sin) = (&self.twiddles[0][..half], &self.twiddles[1][..half]);
        let ([a_re, a_im], [b_re, b_im]) = (halves(a, half), halves(b, half));
        for k in 0..half {
            let (z, mirror, twiddle) = (up[k], down[k], Complex::new(cos[k], sin[k]));
            let of_a = twiddle * Complex::new(z.re + mirror.re, z.im - mirror.im);
            let of_b = twiddle * Complex::new(z.im + mirror.im, mirror.re - z.re);
            (a_re[k], a_im[k], b_re[k], b_im[k]) = (of_a.re, of_a.im, of_b.re, of_b.im);
        }
        if n.is_multiple_of(2) {
            let nyquist = spectrum[n - 1] + spectrum[n - 1];
            (a[half - 1], b[half - 1]) = (nyquist.re, nyquist.im);
        }
        let mean = spectrum[0] + spectrum[0];
        (a[n - 1], b[n - 1]) = (mean.re, mean.im);
    }

    /// The inverse of [`Self::separate`], with the modes' scales.
    #[inline(always)]
    fn merge(&self, a: &mut [T], b: &mut [T], spectrum: &mut [Complex<T>]) {
        let (n, half) = (spectrum.len(), spectrum.len() / 2);
        let (cos, sin) = (&self.twiddles[0][..half], &self.twiddles[1][..half]);
        let (re_scale, im_scale) = (&self.scales[..half], &self.scales[half..][..half]);
        let (nyquist, mean) =
            (Complex::new(a[half - 1], b[half - 1]), Complex::new(a[n - 1], b[n - 1]));
        // Three simple loops vectorise; one loop with both outputs does not.
        let ([a_re, a_im], [b_re, b_im]) = (halves(a, half), halves(b, half));
        for k in 0..half {
            let twiddle = Complex::new(cos[k], -sin[k]);
            let of_a = twiddle * Complex::new(a_re[k] * re_scale[k], a_im[k] * im_scale[k]);
            let of_b = twiddle * Complex::new(b_re[k] * re_scale[k], b_im[k] * im_scale[k]);
            (a_re[k], a_im[k]) = (of_a.re - of_b.im, of_a.im + of_b.re);
            (b_re[k], b_im[k]) = (of_a.re + of_b.im, of_b.re - of_a.im);
        }
        interleave(a_re, a_im, &mut spectrum[1..][..half]);
        interleave(b_re, b_im, &mut spectrum[n - half..]);
        spectrum[n - half..].reverse();
        if n.is_multiple_of(2) {
            spectrum[half] = nyquist * self.scales[half - 1];
        }
        spectrum[0] = mean * self.scales[n - 1];
    }
}

#[inline(always)]
fn interleave<T: Real>(re: &[T], im: &[T], out: &mut [Complex<T>]) {
    for (out, (&re, &im)) in out.iter_mut().zip(re.iter().zip(im)) {
        *out = Complex::new(re, im);
    }
}

#[inline(always)]
fn halves<T>(row: &mut [T], half: usize) -> [&mut [T]; 2] {
    let (first, second) = row.split_at_mut(half);
    [first, &mut second[..half]]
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
fn cells_to_faces<T: Real>([a, b]: Rows<'_, T>) {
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
