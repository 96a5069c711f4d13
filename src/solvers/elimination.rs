//! One row of Gaussian elimination on banded systems, for many modes side by side.
//!
//! Each loop starts at a given mode, takes whole registers, and returns the first mode that is left.

use pulp::Simd;

use super::Equation;
use crate::grid::lanes::Lanes;
use crate::real::Real;

pub(super) struct Row<'a, T> {
    /// The data y, and the superdiagonals u and w of the upper factor. Only a `WIDE` system has w.
    pub own: [&'a mut [T]; 3],
    /// The same in the last row, and in the one before.
    pub before: [[&'a [T]; 2]; 3],
    pub eigenvalues: &'a [T],
    pub equation: Equation,
    /// This row of L and of L².
    pub bands: &'a [[f64; 5]; 2],
}

/// A register's worth of modes, from this one on.
#[derive(Clone, Copy)]
struct Modes<S>(S, usize);

impl<S: Simd> Modes<S> {
    #[inline(always)]
    fn of<T: Real>(self, values: &[T]) -> Lanes<T, S> {
        Lanes::load(self.0, &values[self.1..])
    }

    #[inline(always)]
    fn all<T: Real>(self, value: f64) -> Lanes<T, S> {
        Lanes::splat(self.0, T::of(value))
    }
}

impl<T: Real> Row<'_, T> {
    #[inline(always)]
    pub fn eliminate<S: Simd, const WIDE: bool>(&mut self, simd: S, mut i: usize) -> usize {
        let Self {
            own: [y, u, w],
            before: [[y1, y2], [u1, u2], [w1, w2]],
            bands: [once, twice],
            ..
        } = self;
        let ([a, b, c], count) = (self.equation.coefficients, Lanes::<T, S>::COUNT);
        while i + count <= y.len() {
            let at = Modes(simd, i);
            let lambda = at.of(self.eigenvalues);
            let slope =
                if WIDE { at.all::<T>(b) + at.all::<T>(c + c) * lambda } else { at.all::<T>(b) };
            let (mut left, mut right) =
                (slope * at.all::<T>(once[1]), slope * at.all::<T>(once[3]));
            let mut pivot = at.all::<T>(a) + at.all::<T>(b) * lambda + slope * at.all::<T>(once[2]);
            let mut data = at.all::<T>(self.equation.sign) * at.of(y);
            if WIDE {
                let far = at.all::<T>(c * twice[0]);
                left = left + (at.all::<T>(c * twice[1]) - far * at.of(u2));
                right = right + (at.all::<T>(c * twice[3]) - left * at.of(w1));
                pivot = pivot
                    + (at.all::<T>(c) * (lambda * lambda + at.all::<T>(twice[2]))
                        - far * at.of(w2));
                data = data - far * at.of(y2);
            }
            let inverse = at.all::<T>(1.0) / (pivot - left * at.of(u1));
            ((data - left * at.of(y1)) * inverse).store(&mut y[i..]);
            (right * inverse).store(&mut u[i..]);
            if WIDE {
                (at.all::<T>(c * twice[4]) * inverse).store(&mut w[i..]);
            }
            i += count;
        }
        i
    }

    /// Where the factors are those of the last row. The matrix is symmetric there, so the upper one
    /// gives the lower one and the pivot.
    #[inline(always)]
    pub fn eliminate_settled<S: Simd, const WIDE: bool>(&mut self, simd: S, mut i: usize) -> usize {
        let Self { own: [y, ..], before: [[y1, y2], [u, _], [w, _]], bands: [once, twice], .. } =
            self;
        let ([_, b, c], count) = (self.equation.coefficients, Lanes::<T, S>::COUNT);
        let outermost = if WIDE { c * twice[4] } else { b * once[3] };
        let scale = Lanes::splat(simd, T::of(self.equation.sign / outermost));
        while i + count <= y.len() {
            let at = Modes(simd, i);
            let near = at.of(if WIDE { w } else { u }) * scale * at.of(y) - at.of(u) * at.of(y1);
            if WIDE { near - at.of(w) * at.of(y2) } else { near }.store(&mut y[i..]);
            i += count;
        }
        i
    }
}

/// Back substitution from the next two rows, which are `known`.
#[inline(always)]
pub(super) fn substitute<T: Real, S: Simd, const WIDE: bool>(
    simd: S,
    mut i: usize,
    x: &mut [T],
    [u, w]: [&[T]; 2],
    known: [&[T]; 2],
) -> usize {
    while i + Lanes::<T, S>::COUNT <= x.len() {
        let at = Modes(simd, i);
        let near = at.of(x) - at.of(u) * at.of(known[0]);
        if WIDE { near - at.of(w) * at.of(known[1]) } else { near }.store(&mut x[i..]);
        i += Lanes::<T, S>::COUNT;
    }
    i
}
