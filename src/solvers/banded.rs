//! Banded solves along the last axis, vectorised across the modes of a slab.
//!
//! The factors are formed on the fly, so new coefficients need no new plan. With L the matrix of −Δ
//! along the axis, a mode of eigenvalue λ sees a + b(λ + L) + c(λ + L)².

use std::ops::Range;

use nalgebra::{DMatrixViewMut, Dyn, U1};

use super::{Equation, line::Line};
use crate::grid::{parallel::Threads, vectorised};
use crate::real::Real;

/// Some modes of every slab: a matrix with a column for each slab. Views of disjoint modes can go
/// to different threads.
pub(super) type Strip<'a, T> = DMatrixViewMut<'a, T, U1, Dyn>;

pub(super) fn strip<T: Real>(
    data: &mut [T],
    modes: usize,
    [slabs, stride]: [usize; 2],
) -> Strip<'_, T> {
    Strip::from_slice_with_strides_generic(data, Dyn(modes), Dyn(slabs), U1, Dyn(stride))
}

/// The rows of L and L², each from two left of the diagonal to two right of it.
#[derive(Clone)]
pub(super) struct Bands {
    rows: Vec<[[f64; 5]; 2]>,
    weights: Vec<f64>,
}

impl Bands {
    pub fn new(line: Line<'_>) -> Self {
        let unknowns = line.unknowns();
        let row = |row: usize| {
            let band = |entry: &dyn Fn(usize) -> f64| {
                std::array::from_fn(|k| (row + k).checked_sub(2).map_or(0.0, entry))
            };
            let between = (row.saturating_sub(1)..row + 2).filter(|k| unknowns.contains(k));
            [
                band(&|column| line.entry(row, column)),
                band(&|column| {
                    between.clone().map(|k| line.entry(row, k) * line.entry(k, column)).sum()
                }),
            ]
        };
        Self {
            rows: unknowns.clone().map(row).collect(),
            weights: unknowns.clone().map(|point| line.weight(point)).collect(),
        }
    }
}

/// The systems of some modes, with the data that is turned into their solution.
pub(super) struct Systems<'a, T: Real> {
    pub bands: &'a Bands,
    pub equation: Equation,
    pub eigenvalues: &'a [T],
    /// The mode whose system maps constants to zero, if it is among these.
    pub singular: Option<usize>,
    pub values: Strip<'a, T>,
    /// The first and second superdiagonals of the upper factor, whose diagonal is 1.
    pub upper: [Strip<'a, T>; 2],
    /// A slab of zeros, to stand for those beyond either end.
    pub zeros: &'a [T],
}

#[inline(always)]
fn slab_or<'a, T: Real>(strip: &'a Strip<'_, T>, slab: usize, zeros: &'a [T]) -> &'a [T] {
    let values = if slab < strip.ncols() { strip.column(slab).into() } else { zeros };
    &values[..zeros.len()]
}

impl<T: Real> Systems<'_, T> {
    fn is_wide(&self) -> bool {
        self.equation.coefficients[2] != 0.0
    }

    /// Solves every system, sharing the modes among `parts` threads.
    pub fn solve(mut self, threads: Threads, parts: usize) {
        let (modes, slabs) = self.values.shape();
        if parts == 1 || modes < 64 {
            self.eliminate(0..slabs);
            return self.substitute(0..slabs);
        }
        let cut = (modes * (parts / 2) / parts).next_multiple_of(16);
        let [first, second] = &mut self.upper;
        let values = self.values.rows_range_pair_mut(..cut, cut..);
        let first = first.rows_range_pair_mut(..cut, cut..);
        let second = second.rows_range_pair_mut(..cut, cut..);
        let part = |modes: Range<usize>, values, upper| Systems {
            bands: self.bands,
            equation: self.equation,
            eigenvalues: &self.eigenvalues[modes.clone()],
            singular: self.singular.filter(|mode| modes.contains(mode)).map(|m| m - modes.start),
            values,
            upper,
            zeros: self.zeros,
        };
        let lower = part(0..cut, values.0, [first.0, second.0]);
        let upper = part(cut..modes, values.1, [first.1, second.1]);
        threads
            .join(|| lower.solve(threads, parts / 2), || upper.solve(threads, parts - parts / 2));
    }

    /// Forward elimination. The slabs below these must be done.
    #[inline(never)]
    pub fn eliminate(&mut self, slabs: Range<usize>) {
        let reaches_end = slabs.end == self.values.ncols();
        vectorised(
            #[inline(always)]
            || match self.is_wide() {
                true => self.eliminate_with::<true>(slabs),
                false => self.eliminate_with::<false>(slabs),
            },
        );
        if let (true, Some(mode)) = (reaches_end, self.singular) {
            self.centre(mode);
        }
    }

    #[inline(always)]
    fn eliminate_with<const WIDE: bool>(&mut self, slabs: Range<usize>) {
        let modes = self.eigenvalues.len();
        let (eigenvalues, zeros) = (self.eigenvalues, &self.zeros[..modes]);
        let [a, b, c] = self.equation.coefficients.map(T::of);
        let sign = T::of(self.equation.sign);
        let [first, second] = &mut self.upper;
        for slab in slabs {
            let [once, twice] = self.bands.rows[slab].map(|row| row.map(T::of));
            let (y, y_done) = self.values.columns_range_pair_mut(slab, ..slab);
            let (u, u_done) = first.columns_range_pair_mut(slab, ..slab);
            let (w, w_done) = second.columns_range_pair_mut(slab, ..slab);
            let [y, u, w]: [&mut [T]; 3] = [y.into(), u.into(), w.into()];
            let (y, u, w) = (&mut y[..modes], &mut u[..modes], &mut w[..modes]);
            let (last, older) = (slab.wrapping_sub(1), slab.wrapping_sub(2));
            let (y1, y2) = (slab_or(&y_done, last, zeros), slab_or(&y_done, older, zeros));
            let (u1, u2) = (slab_or(&u_done, last, zeros), slab_or(&u_done, older, zeros));
            let (w1, w2) = (slab_or(&w_done, last, zeros), slab_or(&w_done, older, zeros));
            for i in 0..modes {
                let lambda = eigenvalues[i];
                let slope = if WIDE { b + (c + c) * lambda } else { b };
                let (mut left, mut right) = (slope * once[1], slope * once[3]);
                let (mut pivot, mut data) = (a + b * lambda + slope * once[2], sign * y[i]);
                if WIDE {
                    let far = c * twice[0];
                    left += c * twice[1] - far * u2[i];
                    right += c * twice[3] - left * w1[i];
                    pivot += c * (lambda * lambda + twice[2]) - far * w2[i];
                    data -= far * y2[i];
                }
                let inverse = (pivot - left * u1[i]).recip();
                y[i] = (data - left * y1[i]) * inverse;
                u[i] = right * inverse;
                if WIDE {
                    w[i] = c * twice[4] * inverse;
                }
            }
        }
    }

    /// The singular mode's last pivot is zero, so its last value is free: choose the zero mean.
    fn centre(&mut self, mode: usize) {
        let last = self.values.ncols() - 1;
        let (mut next, mut after, mut sum) = (0.0, 0.0, 0.0);
        for slab in (0..last).rev() {
            let at = |strip: &Strip<'_, T>| strip[(mode, slab)].as_f64();
            let far = if self.is_wide() { at(&self.upper[1]) * after } else { 0.0 };
            (next, after) = (at(&self.values) - at(&self.upper[0]) * next - far, next);
            sum += self.bands.weights[slab] * next;
        }
        self.values[(mode, last)] = T::of(-sum / self.bands.weights.iter().sum::<f64>());
        self.upper.iter_mut().for_each(|upper| upper[(mode, last)] = T::zero());
    }

    /// Back substitution. The slabs above these must be done.
    #[inline(never)]
    pub fn substitute(&mut self, slabs: Range<usize>) {
        let (modes, wide) = (self.eigenvalues.len(), self.is_wide());
        vectorised(
            #[inline(always)]
            || {
                let zeros = &self.zeros[..modes];
                for slab in slabs.rev() {
                    let (x, done) = self.values.columns_range_pair_mut(slab, slab + 1..);
                    let x = &mut <&mut [T]>::from(x)[..modes];
                    for (distance, upper) in self.upper[..1 + usize::from(wide)].iter().enumerate()
                    {
                        let (factor, known) =
                            (slab_or(upper, slab, zeros), slab_or(&done, distance, zeros));
                        for i in 0..modes {
                            x[i] -= factor[i] * known[i];
                        }
                    }
                }
            },
        );
    }
}
