//! One row of Gaussian elimination on banded systems, for many modes side by side.

use pulp::Simd;

use super::Equation;
use crate::grid::lanes::Span;
use crate::real::Real;

pub(super) struct EliminationRow<'a, T> {
    /// The data y, and the superdiagonals u and w of the upper factor. Only a `WIDE` system has w.
    pub own: [&'a mut [T]; 3],
    /// The same in the last row, and in the one before.
    pub before: [[&'a [T]; 2]; 3],
    pub eigenvalues: &'a [T],
    pub equation: Equation,
    /// This row of L and of L².
    pub bands: &'a [[f64; 5]; 2],
}

impl<T: Real> EliminationRow<'_, T> {
    #[inline(always)]
    pub fn eliminate<S: Simd, const WIDE: bool>(&mut self, modes: Span<S>) {
        let Self { own: [y, u, w], before: [[y1, y2], [u1, u2], [w1, w2]], .. } = self;
        let (mut y, mut u, mut w) =
            (modes.of_mut(y), modes.of_mut(u), if WIDE { Some(modes.of_mut(w)) } else { None });
        let (y1, u1, w1, eigenvalues) =
            (modes.of(y1), modes.of(u1), modes.of(w1), modes.of(self.eigenvalues));
        let (y2, u2, w2) = (modes.of(y2), modes.of(u2), modes.of(w2));
        let (Equation { coefficients: [a, b, c], sign }, [once, twice]) =
            (self.equation, *self.bands);
        let of = |value: f64| modes.splat(T::of(value));
        for i in 0..modes.count {
            let lambda = eigenvalues.at(i);
            let slope = if WIDE { of(b) + of(c + c) * lambda } else { of(b) };
            let (mut left, mut right) = (slope * of(once[1]), slope * of(once[3]));
            let mut pivot = of(a) + of(b) * lambda + slope * of(once[2]);
            let mut data = of(sign) * y.at(i);
            if WIDE {
                let far = of(c) * of(twice[0]);
                left = left + (of(c) * of(twice[1]) - far * u2.at(i));
                right = right + (of(c) * of(twice[3]) - left * w1.at(i));
                pivot = pivot + (of(c) * (lambda * lambda + of(twice[2])) - far * w2.at(i));
                data = data - far * y2.at(i);
            }
            let inverse = of(1.0) / (pivot - left * u1.at(i));
            y.set(i, (data - left * y1.at(i)) * inverse);
            u.set(i, right * inverse);
            if let Some(w) = &mut w {
                w.set(i, of(c) * of(twice[4]) * inverse);
            }
        }
    }

    /// Where the factors are those of the last row. The matrix is symmetric there, so the upper one
    /// gives the lower one and the pivot.
    #[inline(always)]
    pub fn eliminate_settled<S: Simd, const WIDE: bool>(&mut self, modes: Span<S>) {
        let Self { own: [y, ..], before: [[y1, y2], [u, _], [w, _]], bands: [once, twice], .. } =
            self;
        let (mut y, y1, y2, u, w) =
            (modes.of_mut(y), modes.of(y1), modes.of(y2), modes.of(u), modes.of(w));
        let Equation { coefficients: [_, b, c], sign } = self.equation;
        let scale = modes.splat(T::of(sign / if WIDE { c * twice[4] } else { b * once[3] }));
        for i in 0..modes.count {
            let near = if WIDE { w } else { u }.at(i) * scale * y.at(i) - u.at(i) * y1.at(i);
            y.set(i, if WIDE { near - w.at(i) * y2.at(i) } else { near });
        }
    }
}

/// Back substitution from the next two rows, which are known.
#[inline(always)]
pub(super) fn substitute<T: Real, S: Simd, const WIDE: bool>(
    modes: Span<S>,
    x: &mut [T],
    [u, w]: [&[T]; 2],
    [x1, x2]: [&[T]; 2],
) {
    let (mut x, x1, x2, u, w) =
        (modes.of_mut(x), modes.of(x1), modes.of(x2), modes.of(u), modes.of(w));
    for i in 0..modes.count {
        let near = x.at(i) - u.at(i) * x1.at(i);
        x.set(i, if WIDE { near - w.at(i) * x2.at(i) } else { near });
    }
}
