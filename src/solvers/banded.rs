//! Banded solves along the last axis, vectorised across the modes of a slab.
//!
//! The factors are formed on the fly, so new coefficients need no new plan. With L the matrix of −Δ
//! along the axis, a mode of eigenvalue λ sees a + b(λ + L) + c(λ + L)².

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rustfft::num_complex::Complex;

use super::elimination::{EliminationRow, substitute};
use super::{Equation, direction::Direction, line::GridLine, strip::ModeStrip};
use crate::grid::{lanes::in_spans, parallel::Threads};
use crate::real::Real;

/// The rows of L and L², each from two left of the diagonal to two right of it.
#[derive(Clone)]
pub(super) struct Bands {
    rows: Vec<[[f64; 5]; 2]>,
    weights: Vec<f64>,
    /// If it is uniform.
    spacing: Option<f64>,
}

impl Bands {
    pub fn new(line: GridLine<'_>) -> Self {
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
            spacing: line.axis.is_uniform().then(|| line.axis.spacing()),
        }
    }

    /// On a uniform axis the factors settle, as fast as the equation forgets a wall. These slabs have
    /// those of the slab before them to round-off, and keep none of their own.
    pub fn settled<T: Real>(&self, equation: Equation) -> Range<usize> {
        // With a negative b, the mode that forgets slowest need not be the lowest.
        let Some(spacing) = self.spacing.filter(|_| equation.coefficients[1] >= 0.0) else {
            return 0..0;
        };
        let decay = |shift: Complex<f64>| (shift * spacing * spacing / 2.0 + 1.0).acosh().re.abs();
        let decays = || equation.factors().1.into_iter().flatten().map(decay);
        let first =
            4.0 - 0.6 * T::epsilon().as_f64().ln() / decays().reduce(f64::min).unwrap_or(0.0);
        let end = self.rows.len().saturating_sub(2);
        // After too quick a decay the factors are tiny, and may have underflowed.
        if first < end as f64 && decays().all(|it| it < 16.0) { first as usize..end } else { 0..0 }
    }
}

/// The systems of some modes, with the data that is turned into their solution.
pub(super) struct BandedSystems<'a, T: Real> {
    pub bands: &'a Bands,
    pub equation: Equation,
    pub eigenvalues: &'a [T],
    /// The mode whose system maps constants to zero, if it is among these.
    pub singular: Option<usize>,
    pub values: ModeStrip<'a, T>,
    /// The first and second superdiagonals of the upper factor, whose diagonal is 1.
    pub upper: [ModeStrip<'a, T>; 2],
    /// From [`Bands::settled`].
    pub settled: Range<usize>,
    /// A slab of zeros, to stand for those beyond either end.
    pub zeros: &'a [T],
}

#[inline(always)]
fn slab_or<'a, T: Real>(strip: &'a ModeStrip<'_, T>, slab: usize, zeros: &'a [T]) -> &'a [T] {
    let values = if slab < strip.ncols() { strip.column(slab).into() } else { zeros };
    &values[..zeros.len()]
}

#[inline(always)]
fn two_slabs<'a, T: Real>(
    strip: &'a ModeStrip<'_, T>,
    [a, b]: [usize; 2],
    zeros: &'a [T],
) -> [&'a [T]; 2] {
    [slab_or(strip, a, zeros), slab_or(strip, b, zeros)]
}

impl<T: Real> BandedSystems<'_, T> {
    fn is_wide(&self) -> bool {
        self.equation.coefficients[2] != 0.0
    }

    /// Where the factors of a slab are kept.
    #[inline(always)]
    fn kept(settled: &Range<usize>, slab: usize) -> usize {
        if settled.contains(&slab) { settled.start - 1 } else { slab }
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
        let part = |modes: Range<usize>, values, upper| BandedSystems {
            bands: self.bands,
            equation: self.equation,
            eigenvalues: &self.eigenvalues[modes.clone()],
            singular: self.singular.filter(|mode| modes.contains(mode)).map(|m| m - modes.start),
            values,
            upper,
            settled: self.settled.clone(),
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
        Arch::new().dispatch(BandedKernel(self, Direction::Forward, slabs));
        if let (true, Some(mode)) = (reaches_end, self.singular) {
            self.centre(mode);
        }
    }

    #[inline(always)]
    fn eliminate_slab<S: Simd, const WIDE: bool>(&mut self, simd: S, slab: usize) {
        let (modes, [first, second]) = (self.eigenvalues.len(), &mut self.upper);
        let (zeros, before) = (&self.zeros[..modes], [slab.wrapping_sub(1), slab.wrapping_sub(2)]);
        let kept = [Self::kept(&self.settled, before[0]), Self::kept(&self.settled, before[1])];
        let (y, y_done) = self.values.columns_range_pair_mut(slab, ..slab);
        let (u, u_done) = first.columns_range_pair_mut(slab, ..slab);
        let (mut w, w_done) = (&mut [][..], &mut None);
        let mut w_before = [zeros; 2];
        if WIDE {
            let (own, done) = second.columns_range_pair_mut(slab, ..slab);
            (w, w_before) =
                (&mut <&mut [T]>::from(own)[..modes], two_slabs(w_done.insert(done), kept, zeros));
        }
        let mut row = EliminationRow {
            own: [&mut <&mut [T]>::from(y)[..modes], &mut <&mut [T]>::from(u)[..modes], w],
            before: [two_slabs(&y_done, before, zeros), two_slabs(&u_done, kept, zeros), w_before],
            eigenvalues: self.eigenvalues,
            equation: self.equation,
            bands: &self.bands.rows[slab],
        };
        if self.settled.contains(&slab) {
            in_spans!(T, simd, modes, |span| row.eliminate_settled::<_, WIDE>(span));
        } else {
            in_spans!(T, simd, modes, |span| row.eliminate::<_, WIDE>(span));
        }
    }

    /// The singular mode's last pivot is zero, so its last value is free: choose the zero mean.
    fn centre(&mut self, mode: usize) {
        let last = self.values.ncols() - 1;
        let (mut next, mut after, mut sum) = (0.0, 0.0, 0.0);
        for slab in (0..last).rev() {
            let at = |strip: &ModeStrip<'_, T>| strip[(mode, slab)].as_f64();
            let far = if self.is_wide() { at(&self.upper[1]) * after } else { 0.0 };
            (next, after) = (at(&self.values) - at(&self.upper[0]) * next - far, next);
            sum += self.bands.weights[slab] * next;
        }
        self.values[(mode, last)] = T::of(-sum / self.bands.weights.iter().sum::<f64>());
        let diagonals = 1 + usize::from(self.is_wide());
        self.upper[..diagonals].iter_mut().for_each(|upper| upper[(mode, last)] = T::zero());
    }

    /// Back substitution. The slabs above these must be done.
    #[inline(never)]
    pub fn substitute(&mut self, slabs: Range<usize>) {
        Arch::new().dispatch(BandedKernel(self, Direction::Backward, slabs));
    }

    #[inline(always)]
    fn substitute_slab<S: Simd, const WIDE: bool>(&mut self, simd: S, slab: usize) {
        let (zeros, kept) =
            (&self.zeros[..self.eigenvalues.len()], Self::kept(&self.settled, slab));
        let (x, done) = self.values.columns_range_pair_mut(slab, slab + 1..);
        let (x, known) = (&mut <&mut [T]>::from(x)[..zeros.len()], two_slabs(&done, [0, 1], zeros));
        let far = if WIDE { slab_or(&self.upper[1], kept, zeros) } else { zeros };
        let factors = [slab_or(&self.upper[0], kept, zeros), far];
        in_spans!(T, simd, zeros.len(), |span| substitute::<T, _, WIDE>(span, x, factors, known));
    }
}

struct BandedKernel<'a, 'b, T: Real>(&'a mut BandedSystems<'b, T>, Direction, Range<usize>);

impl<T: Real> WithSimd for BandedKernel<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(systems, direction, Range { start, end }) = self;
        for slab in start..end {
            match (direction, systems.is_wide()) {
                (Direction::Forward, true) => systems.eliminate_slab::<S, true>(simd, slab),
                (Direction::Forward, false) => systems.eliminate_slab::<S, false>(simd, slab),
                (_, true) => systems.substitute_slab::<S, true>(simd, start + end - 1 - slab),
                (_, false) => systems.substitute_slab::<S, false>(simd, start + end - 1 - slab),
            }
        }
    }
}
