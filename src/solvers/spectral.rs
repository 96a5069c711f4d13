//! Solves along the last axis by transforming it like the others.

use super::Equation;
use super::direction::Direction;
use super::slab::{BLOCK, TransformScratch};
use super::strip::ModeStrip;
use super::transform::Transform;
use crate::grid::{parallel::Threads, vectorised};
use crate::real::Real;

#[derive(Clone, Copy)]
pub(super) struct SpectralSolver<'a, T> {
    pub transform: &'a Transform<T>,
    pub equation: Equation,
    pub threads: Threads,
}

impl<T: Real> SpectralSolver<'_, T> {
    /// Solves for the modes of a strip, whose eigenvalues within a slab are given.
    pub fn solve(
        self,
        mut values: ModeStrip<'_, T>,
        eigenvalues: &[T],
        scratch: &mut [TransformScratch<T>],
    ) {
        let (modes, parts) = (eigenvalues.len(), scratch.len());
        if parts > 1 && modes > 4 * BLOCK {
            let cut = (modes * (parts / 2) / parts).next_multiple_of(BLOCK);
            let values = values.rows_range_pair_mut(..cut, cut..);
            let (eigenvalues, scratch) =
                (eigenvalues.split_at(cut), scratch.split_at_mut(parts / 2));
            self.threads.join(
                || self.solve(values.0, eigenvalues.0, scratch.0),
                || self.solve(values.1, eigenvalues.1, scratch.1),
            );
            return;
        }
        let (scratch, slabs) = (&mut scratch[0], values.ncols());
        for (first, block) in (0..).step_by(BLOCK).zip(eigenvalues.chunks(BLOCK)) {
            for slab in 0..slabs {
                let from: &[T] = values.column(slab).into();
                for (mode, &value) in from[first..][..block.len()].iter().enumerate() {
                    scratch.turned[mode * slabs + slab] = value;
                }
            }
            scratch.turned_rows(self.transform, Direction::Forward, block.len());
            self.divide(&mut scratch.turned, block);
            scratch.turned_rows(self.transform, Direction::Backward, block.len());
            for slab in 0..slabs {
                let to: &mut [T] = values.column_mut(slab).into();
                for (mode, value) in to[first..][..block.len()].iter_mut().enumerate() {
                    *value = scratch.turned[mode * slabs + slab];
                }
            }
        }
    }

    fn divide(self, rows: &mut [T], within_slab: &[T]) {
        let along = &self.transform.eigenvalues;
        let ([a, b, c], sign) = (self.equation.coefficients.map(T::of), T::of(self.equation.sign));
        vectorised(
            #[inline(always)]
            || {
                for (row, &within) in rows.chunks_exact_mut(self.transform.points).zip(within_slab)
                {
                    for (value, &along) in row.iter_mut().zip(along) {
                        let lambda = within + T::of(along);
                        let symbol = sign * (a + lambda * (b + c * lambda));
                        *value = if symbol == T::zero() { symbol } else { *value / symbol };
                    }
                }
            },
        );
    }
}
