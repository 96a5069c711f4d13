//! The fast path: two real rows of n points in one complex FFT of length n.
//!
//! Makhoul's reordering (even points up, odd points back down) turns a cosine transform into a real
//! FFT and a twiddle. With h = ⌊n/2⌋, a row's modes are stored as the real parts of frequencies
//! 1…h, then their imaginary parts, with frequency 0 last. For even n, frequency h has no imaginary
//! part and frequency 0 takes its slot.

use std::f64::consts::PI;

use pulp::{Arch, Scalar, Simd, WithSimd, bytemuck};
use rustfft::{FftPlanner, num_complex::Complex};

use super::{FftPair, Line, Rows, rotation};
use crate::grid::lanes::Lanes;
use crate::real::Real;
use crate::solvers::slab::Direction;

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
pub(in crate::solvers) struct Folded<T> {
    pub(super) fft: FftPair<T>,
    pub(super) fold: Fold,
    /// For frequencies 1…h, real and imaginary parts apart so that they load as vectors.
    twiddles: [Vec<T>; 2],
    /// 1, and the factor of every other point. The compiler must not know the first.
    signs: [T; 2],
}

impl<T: Real> Folded<T> {
    pub(super) fn new(line: Line<'_>, fold: Fold, planner: &mut FftPlanner<T>) -> (Self, Vec<f64>) {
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

    pub fn run(&self, direction: Direction, rows: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        Arch::new().dispatch(Pair(self, direction, rows, scratch));
    }

    /// Makhoul's order, from the pair of points `from` on. Returns the first pair that is left.
    #[inline(always)]
    fn pack<S: Simd>(&self, simd: S, from: usize, [a, b]: [&[T]; 2], signal: &mut [T]) -> usize {
        let (width, [one, sign]) =
            (2 * Lanes::<T, S>::COUNT, self.signs.map(|it| Lanes::splat(simd, it)));
        let (up, down) = ends(signal, 2 * from);
        let rows = a[2 * from..].chunks_exact(width).zip(b[2 * from..].chunks_exact(width));
        let (left, places) =
            (up.len() % width / 2, up.chunks_exact_mut(width).zip(down.rchunks_exact_mut(width)));
        for ((a, b), (up, down)) in rows.zip(places) {
            let ([a_even, a_odd], [b_even, b_odd]) =
                (Lanes::load_apart(a, one), Lanes::load_apart(b, one));
            Lanes::store_together([a_even, b_even], one, up);
            Lanes::store_together([a_odd.reversed(), b_odd.reversed()], sign, down);
        }
        signal.len() / 4 - left
    }

    #[inline(always)]
    fn unpack<S: Simd>(
        &self,
        simd: S,
        from: usize,
        [a, b]: [&mut [T]; 2],
        signal: &mut [T],
    ) -> usize {
        let (width, [one, sign]) =
            (2 * Lanes::<T, S>::COUNT, self.signs.map(|it| Lanes::splat(simd, it)));
        let (up, down) = ends(signal, 2 * from);
        let rows = a[2 * from..].chunks_exact_mut(width).zip(b[2 * from..].chunks_exact_mut(width));
        let (left, places) =
            (up.len() % width / 2, up.chunks_exact(width).zip(down.rchunks_exact(width)));
        for ((a, b), (up, down)) in rows.zip(places) {
            let ([a_even, b_even], [a_odd, b_odd]) =
                (Lanes::load_apart(up, one), Lanes::load_apart(down, sign));
            Lanes::store_together([a_even, a_odd.reversed()], one, a);
            Lanes::store_together([b_even, b_odd.reversed()], one, b);
        }
        signal.len() / 4 - left
    }

    /// Takes the spectrum of a + ib apart into twice those of a and b, and twiddles them.
    #[inline(always)]
    pub(super) fn separate<S: Simd>(&self, simd: S, spectrum: &[Complex<T>], [a, b]: Rows<'_, T>) {
        let (n, half, values) =
            (spectrum.len(), spectrum.len() / 2, bytemuck::cast_slice(spectrum));
        let done = self.separate_from(simd, 0, values, [a, b]);
        self.separate_from(Scalar, done, values, [a, b]);
        if n.is_multiple_of(2) {
            let nyquist = spectrum[half] + spectrum[half];
            (a[half - 1], b[half - 1]) = (nyquist.re, nyquist.im);
        }
        let mean = spectrum[0] + spectrum[0];
        (a[n - 1], b[n - 1]) = (mean.re, mean.im);
    }

    #[inline(always)]
    fn separate_from<S: Simd>(
        &self,
        simd: S,
        mut k: usize,
        spectrum: &[T],
        [a, b]: Rows<'_, T>,
    ) -> usize {
        let (count, half, one) =
            (Lanes::<T, S>::COUNT, self.twiddles[0].len(), Lanes::splat(simd, self.signs[0]));
        let (cos, sin) = (&self.twiddles[0][..half], &self.twiddles[1][..half]);
        let ([a_re, a_im], [b_re, b_im]) = (halves(a, half), halves(b, half));
        while k + count <= half {
            let [re, im] = Lanes::load_apart(&spectrum[2 * k + 2..], one);
            let [mirror_re, mirror_im] =
                Lanes::load_apart(&spectrum[spectrum.len() - 2 * (k + count)..], one);
            let (mirror_re, mirror_im) = (mirror_re.reversed(), mirror_im.reversed());
            let (cos, sin) = (Lanes::load(simd, &cos[k..]), Lanes::load(simd, &sin[k..]));
            let (x, y) = (re + mirror_re, im - mirror_im);
            (cos * x - sin * y).store(&mut a_re[k..]);
            cos.mul_add(y, sin * x).store(&mut a_im[k..]);
            let (x, y) = (im + mirror_im, mirror_re - re);
            (cos * x - sin * y).store(&mut b_re[k..]);
            cos.mul_add(y, sin * x).store(&mut b_im[k..]);
            k += count;
        }
        k
    }

    /// The inverse of [`Self::separate`], scaled for the inverse FFT.
    #[inline(always)]
    pub(super) fn merge<S: Simd>(&self, simd: S, [a, b]: Rows<'_, T>, spectrum: &mut [Complex<T>]) {
        let (n, half, values) =
            (spectrum.len(), spectrum.len() / 2, bytemuck::cast_slice_mut(spectrum));
        let scale = T::of(0.5 / n as f64);
        let done = self.merge_from(Lanes::splat(simd, scale), 0, [a, b], values);
        self.merge_from(Lanes::splat(Scalar, scale), done, [a, b], values);
        if n.is_multiple_of(2) {
            spectrum[half] = Complex::new(a[half - 1], b[half - 1]) * scale;
        }
        let mean = Complex::new(a[n - 1], b[n - 1]) * scale;
        spectrum[0] = if self.fold == Fold::Differenced { Complex::default() } else { mean };
    }

    #[inline(always)]
    fn merge_from<S: Simd>(
        &self,
        scale: Lanes<T, S>,
        mut k: usize,
        [a, b]: Rows<'_, T>,
        spectrum: &mut [T],
    ) -> usize {
        let (count, half, simd) = (Lanes::<T, S>::COUNT, self.twiddles[0].len(), scale.simd());
        let (cos, sin) = (&self.twiddles[0][..half], &self.twiddles[1][..half]);
        let ([a_re, a_im], [b_re, b_im], end) = (halves(a, half), halves(b, half), spectrum.len());
        while k + count <= half {
            let (cos, sin) = (Lanes::load(simd, &cos[k..]), Lanes::load(simd, &sin[k..]));
            let (x, y) = (Lanes::load(simd, &a_re[k..]), Lanes::load(simd, &a_im[k..]));
            let of_a = [cos.mul_add(x, sin * y), cos * y - sin * x];
            let (x, y) = (Lanes::load(simd, &b_re[k..]), Lanes::load(simd, &b_im[k..]));
            let of_b = [cos.mul_add(x, sin * y), cos * y - sin * x];
            Lanes::store_together(
                [of_a[0] - of_b[1], of_a[1] + of_b[0]],
                scale,
                &mut spectrum[2 * k + 2..],
            );
            let mirror = [(of_a[0] + of_b[1]).reversed(), (of_b[0] - of_a[1]).reversed()];
            Lanes::store_together(mirror, scale, &mut spectrum[end - 2 * (k + count)..]);
            k += count;
        }
        k
    }
}

struct Pair<'a, T>(&'a Folded<T>, Direction, Rows<'a, T>, &'a mut [Complex<T>]);

impl<T: Real> WithSimd for Pair<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(it, direction, [a, b], scratch) = self;
        let n = it.fft.len;
        let (signal, scratch) = scratch.split_at_mut(n);
        // For odd n, the last point has no odd partner.
        let lone = (n % 2 == 1).then_some(n / 2);
        if direction == Direction::Forward {
            if it.fold == Fold::Differenced {
                faces_to_cells(a);
                faces_to_cells(b);
            }
            if it.fold == Fold::Periodic {
                for (out, (&re, &im)) in signal.iter_mut().zip(a.iter().zip(&*b)) {
                    *out = Complex::new(re, im);
                }
            } else {
                let done = it.pack(simd, 0, [a, b], bytemuck::cast_slice_mut(signal));
                it.pack(Scalar, done, [a, b], bytemuck::cast_slice_mut(signal));
                lone.into_iter().for_each(|at| signal[at] = Complex::new(a[n - 1], b[n - 1]));
            }
            it.fft.forward.process_with_scratch(signal, scratch);
            return it.separate(simd, signal, [a, b]);
        }
        it.merge(simd, [a, b], signal);
        it.fft.inverse.process_with_scratch(signal, scratch);
        if it.fold == Fold::Periodic {
            for (value, (re, im)) in signal.iter().zip(a.iter_mut().zip(b)) {
                (*re, *im) = (value.re, value.im);
            }
            return;
        }
        let done = it.unpack(simd, 0, [a, b], bytemuck::cast_slice_mut(signal));
        it.unpack(Scalar, done, [a, b], bytemuck::cast_slice_mut(signal));
        lone.into_iter().for_each(|at| (a[n - 1], b[n - 1]) = (signal[at].re, signal[at].im));
        if it.fold == Fold::Differenced {
            cells_to_faces([a, b]);
        }
    }
}

/// The places of the even points and of the odd, without the outer `skipped` of each.
#[inline(always)]
fn ends<T>(signal: &mut [T], skipped: usize) -> (&mut [T], &mut [T]) {
    let (len, half) = (signal.len(), signal.len() / 4 * 2);
    let (up, down) = signal.split_at_mut(len - half);
    (&mut up[skipped..half], &mut down[..half - skipped])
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
