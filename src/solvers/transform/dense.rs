//! Robin ends, whose eigenvectors no FFT reaches: O(n) for each point, and O(n³) to plan.

use std::ops::Range;

use rustfft::num_complex::Complex;

use super::bidiagonal::Bidiagonal;
use super::{Line, Rows};
use crate::grid::vectorised;
use crate::real::Real;

#[derive(Clone)]
pub(super) struct Dense<T> {
    unknowns: Range<usize>,
    /// Square matrices, column by column.
    to_modes: Vec<T>,
    to_points: Vec<T>,
}

impl<T: Real> Dense<T> {
    pub fn new(line: Line) -> (Self, Vec<f64>) {
        let (unknowns, chain) = (line.unknowns(), line.chain());
        let count = unknowns.len();
        // −Δ, made symmetric by the roots of the masses, is BᵀB for this bidiagonal B.
        let roots: Vec<f64> = chain.masses.iter().map(|mass| mass.sqrt()).collect();
        let pivots: Vec<f64> = chain.pivots(0.0.into()).map(|pivot| pivot.re.sqrt()).collect();
        let above =
            |i: usize| roots.get(i + 1).map_or(0.0, |it| -chain.links[i] / (pivots[i] * it));
        let Bidiagonal { diagonal, mut vectors, .. } = Bidiagonal::decompose(
            (0..count).map(|i| pivots[i] / roots[i]).collect(),
            (0..count).map(above).collect(),
        );
        let eigenvalues: Vec<f64> = diagonal.iter().map(|value| value * value).collect();
        for (mode, eigenvalue) in vectors.chunks_exact_mut(count).zip(&eigenvalues) {
            mode.iter_mut().zip(&roots).for_each(|(value, root)| *value /= root);
            // On a stiff wall a mode is tiny and the data are huge, so its digits matter there.
            let ends = [(0, 1, 0), (count - 1, count.saturating_sub(2), 1)];
            for (end, inner, side) in ends.into_iter().filter(|_| line.has_stiff_wall()) {
                let (link, inertia) = (chain.links[end.min(inner)], eigenvalue * chain.masses[end]);
                if chain.grips[side] > 4.0 * (link + inertia) {
                    mode[end] = link * mode[inner] / (chain.grips[side] + link - inertia);
                }
            }
        }
        let weighted = |k: usize| chain.masses[k / count] * vectors[k % count * count + k / count];
        let to_modes = (0..count * count).map(weighted).map(T::of).collect();
        (
            Self { unknowns, to_modes, to_points: vectors.into_iter().map(T::of).collect() },
            eigenvalues,
        )
    }

    pub fn forward(&self, rows: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        multiply(&self.to_modes, rows, [self.unknowns.clone(), 0..self.unknowns.len()], scratch);
    }

    pub fn backward(&self, rows: Rows<'_, T>, scratch: &mut [Complex<T>]) {
        multiply(&self.to_points, rows, [0..self.unknowns.len(), self.unknowns.clone()], scratch);
    }
}

fn multiply<T: Real>(
    matrix: &[T],
    [a, b]: Rows<'_, T>,
    [from, to]: [Range<usize>; 2],
    scratch: &mut [Complex<T>],
) {
    let count = from.len();
    for (saved, i) in scratch.iter_mut().zip(from) {
        *saved = Complex::new(a[i], b[i]);
    }
    a.fill(T::zero());
    b.fill(T::zero());
    vectorised(
        #[inline(always)]
        || {
            let (a, b) = (&mut a[to.start..][..count], &mut b[to.start..][..count]);
            for (column, &input) in matrix.chunks_exact(count).zip(&*scratch) {
                for i in 0..count {
                    a[i] += column[i] * input.re;
                    b[i] += column[i] * input.im;
                }
            }
        },
    );
}
