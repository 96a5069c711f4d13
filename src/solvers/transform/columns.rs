//! The fast path along y: two neighbouring columns of a plane are one complex signal as they lie.

use pulp::{Arch, Simd, WithSimd, bytemuck};
use rustfft::num_complex::Complex;

use super::folded::{Fold, FoldedFft};
use crate::real::Real;
use crate::solvers::direction::Direction;

/// Pairs of columns that are moved at a time: a cache line of them.
pub(in crate::solvers) const PAIRS: usize = 4;

/// A plane with its rows `pitch` apart. Transformed, it starts with the modes of each column in turn.
pub(in crate::solvers) struct Columns<'a, T> {
    pub plane: &'a mut [T],
    pub pitch: usize,
    pub count: usize,
    /// Room for the columns, up to a whole number of [`PAIRS`], and for one more.
    pub signals: &'a mut [T],
    pub scratch: &'a mut [Complex<T>],
}

impl<T: Real> FoldedFft<T> {
    pub fn run_columns(&self, direction: Direction, columns: Columns<'_, T>) {
        Arch::new().dispatch(ColumnsKernel(self, direction, columns));
    }

    /// The point that has a place in the signal.
    #[inline(always)]
    fn point(&self, place: usize) -> usize {
        let is_up = 2 * place < self.fft.len;
        let folded = if is_up { 2 * place } else { 2 * (self.fft.len - place) - 1 };
        if self.fold == Fold::Periodic { place } else { folded }
    }

    /// Lets `copy` go between each point of the signals and its place in the plane.
    #[inline(always)]
    fn exchange(
        &self,
        signals: &mut [Complex<T>],
        (plane, pitch): (&mut [T], usize),
        copy: impl Fn(&mut [Complex<T>], &mut [Complex<T>]),
    ) {
        let n = self.fft.len;
        let plane: &mut [Complex<T>] = bytemuck::cast_slice_mut(&mut plane[..n * pitch]);
        for (group, signals) in signals.chunks_exact_mut(PAIRS * n).enumerate() {
            let (a, signals) = signals.split_at_mut(n);
            let (b, signals) = signals.split_at_mut(n);
            let (c, d) = signals.split_at_mut(n);
            let mut signals = [a, b, c, &mut d[..n]];
            for place in 0..n {
                let row = &mut plane[self.point(place) * pitch / 2 + PAIRS * group..][..PAIRS];
                for (signal, there) in signals.iter_mut().zip(row) {
                    copy(std::slice::from_mut(&mut signal[place]), std::slice::from_mut(there));
                }
            }
        }
    }

    /// Turns sines into cosines, or back.
    #[inline(always)]
    fn refold(&self, direction: Direction, plane: &mut [T], [count, pitch]: [usize; 2]) {
        let n = self.fft.len;
        let mut with_next = |row: usize, combine: fn(T, T) -> (T, T)| {
            let (lower, upper) = plane[row * pitch..].split_at_mut(pitch);
            for (lower, upper) in lower[..count].iter_mut().zip(upper) {
                (*lower, *upper) = combine(*lower, *upper);
            }
        };
        match (self.fold, direction) {
            (Fold::Odd, _) => (0..n / 2).for_each(|pair| with_next(2 * pair, |l, u| (l, -u))),
            (Fold::Differenced, Direction::Forward) => {
                with_next(0, |_, u| (T::zero(), u));
                with_next(n - 1, |l, _| (l, T::zero()));
                (0..n).for_each(|row| with_next(row, |l, u| (u - l, u)));
            }
            (Fold::Differenced, Direction::Backward) => {
                with_next(n - 1, |l, _| (l, T::zero()));
                (1..n).rev().for_each(|row| with_next(row, |l, u| (u - l, u)));
                with_next(0, |_, u| (T::zero(), u));
            }
            _ => {}
        }
    }
}

struct ColumnsKernel<'a, T>(&'a FoldedFft<T>, Direction, Columns<'a, T>);

impl<T: Real> WithSimd for ColumnsKernel<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(it, direction, Columns { plane, pitch, count, signals, scratch }) = self;
        let (n, padded) = (it.fft.len, count.next_multiple_of(2 * PAIRS));
        let (signals, spare) = signals.split_at_mut(padded * n);
        let signals: &mut [Complex<T>] = bytemuck::cast_slice_mut(signals);
        let used = count.div_ceil(2) * n;
        if direction == Direction::Backward {
            spare[..n].fill(T::zero());
            for (modes, spectrum) in plane[..count * n].chunks_mut(2 * n).zip(signals.chunks_mut(n))
            {
                let (a, b) = modes.split_at_mut(n);
                it.merge(simd, [a, if b.is_empty() { spare } else { b }], spectrum);
            }
            it.fft.inverse.process_with_scratch(&mut signals[..used], scratch);
            it.exchange(signals, (plane, pitch), |signal, plane| plane.copy_from_slice(signal));
            return it.refold(direction, plane, [count, pitch]);
        }
        it.refold(direction, plane, [count, pitch]);
        if count % 2 == 1 {
            (0..n).for_each(|row| plane[row * pitch + count] = T::zero());
        }
        it.exchange(signals, (plane, pitch), |signal, plane| signal.copy_from_slice(plane));
        it.fft.forward.process_with_scratch(&mut signals[..used], scratch);
        for (modes, spectrum) in plane[..count * n].chunks_mut(2 * n).zip(signals.chunks(n)) {
            let (a, b) = modes.split_at_mut(n);
            it.separate(simd, spectrum, [a, if b.is_empty() { spare } else { b }]);
        }
    }
}
