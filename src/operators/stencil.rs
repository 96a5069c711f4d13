//! The paper's operators on lazy formulas, from which every fused kernel is composed.
//!
//! They read one ghost deep, and trust the caller to have filled the ghosts.

#![allow(non_snake_case, reason = "the paper tells A from a and D from d by case")]

use std::array::from_fn;

use crate::grid::Grid;
use crate::grid::lazy::{Formula, Lazy, lazy, sum_of_few, sum_over_axes};
use crate::real::Real;

#[derive(Clone, Copy)]
pub(crate) struct Stencils<T, const D: usize> {
    strides: [isize; D],
    inverse_widths: [T; D],
}

impl<T: Real, const D: usize> Grid<T, D> {
    #[inline(never)]
    pub(crate) fn stencils(&self) -> Stencils<T, D> {
        Stencils {
            strides: self.layout().strides.map(|stride| stride as isize),
            inverse_widths: from_fn(|axis| T::of(self.metric().width(axis).recip())),
        }
    }
}

#[inline(always)]
pub(crate) fn average<T: Real>(lower: T, upper: T) -> T {
    (lower + upper) * T::of(0.5)
}

impl<T: Real, const D: usize> Stencils<T, D> {
    pub(super) fn difference(self, axis: usize) -> impl Fn(T, T) -> T + Copy + Send + Sync {
        let inverse_width = self.inverse_widths[axis];
        move |lower, upper| (upper - lower) * inverse_width
    }

    /// One axis's part of Δ_h at a point.
    pub(super) fn second_difference(self, axis: usize, [lower, own, upper]: [T; 3]) -> T {
        (lower + upper - own * T::of(2.0)) * self.inverse_widths[axis].powi(2)
    }

    /// Divides by the width of each cell.
    pub fn over_width(self, axis: usize, centres: lazy!(T)) -> lazy!(T) {
        centres * self.inverse_widths[axis]
    }

    /// Combines the centres on either side of each face.
    pub fn to_faces(
        self,
        axis: usize,
        centres: lazy!(T),
        combine: impl Fn(T, T) -> T + Copy + Send + Sync,
    ) -> lazy!(T) {
        centres.pair([-self.strides[axis], 0], combine)
    }

    /// Combines the faces on either side of each centre.
    pub fn to_centres(
        self,
        axis: usize,
        faces: lazy!(T),
        combine: impl Fn(T, T) -> T + Copy + Send + Sync,
    ) -> lazy!(T) {
        faces.pair([0, self.strides[axis]], combine)
    }

    pub fn A(self, axis: usize, centres: lazy!(T)) -> lazy!(T) {
        self.to_faces(axis, centres, average)
    }

    pub fn D(self, axis: usize, centres: lazy!(T)) -> lazy!(T) {
        self.to_faces(axis, centres, self.difference(axis))
    }

    pub fn a(self, axis: usize, faces: lazy!(T)) -> lazy!(T) {
        self.to_centres(axis, faces, average)
    }

    pub fn d(self, axis: usize, faces: lazy!(T)) -> lazy!(T) {
        self.to_centres(axis, faces, self.difference(axis))
    }

    /// δ², the second difference by index.
    pub fn bend(self, axis: usize, values: lazy!(T)) -> lazy!(T) {
        values.pair([-self.strides[axis], self.strides[axis]], |a, b| a + b) - values * T::of(2.0)
    }

    /// The skew form N(w)v for the component of v along `axis`. Its terms in v at the point itself
    /// cancel, which leaves each neighbour weighted by the flow through the side between the two.
    pub fn advection<F: Formula<T>>(
        self,
        axis: usize,
        w: impl Fn(usize) -> Lazy<T, F>,
        v: lazy!(T),
    ) -> lazy!(T) {
        self.sum(move |b| {
            let (flow, step) = (self.A(axis, w(b)), self.strides[b]);
            (flow.shifted(step) * v.shifted(step) - flow * v.shifted(-step))
                * (self.inverse_widths[b] * T::of(0.5))
        })
    }

    /// Σ_a term(a).
    pub fn sum<F: Formula<T>, G: Fn(usize) -> Lazy<T, F>>(
        self,
        term: G,
    ) -> Lazy<T, impl Formula<T> + use<T, D, F, G>> {
        sum_over_axes::<T, F, D>(term)
    }

    /// Σ_{b≠axis} term(b).
    pub fn sum_across<F: Formula<T>>(
        self,
        axis: usize,
        term: impl Fn(usize) -> Lazy<T, F>,
    ) -> lazy!(T) {
        sum_of_few::<T, F, D, 2>(move |rank| term(rank + usize::from(rank >= axis)))
    }

    /// Σ_{a<b} term(a, b).
    pub fn sum_pairs<F: Formula<T>>(self, term: impl Fn(usize, usize) -> Lazy<T, F>) -> lazy!(T) {
        sum_of_few::<T, F, D, 3>(move |rank| term(PAIRS[rank].0, PAIRS[rank].1))
    }

    /// Σ_a d_a flux(a).
    pub fn div<F: Formula<T>>(self, flux: impl Fn(usize) -> Lazy<T, F>) -> lazy!(T) {
        self.sum(move |axis| self.d(axis, flux(axis)))
    }

    /// Δ_h, at any location.
    pub fn laplacian(self, values: lazy!(T)) -> lazy!(T) {
        self.sum(move |axis| self.bend(axis, values) * self.inverse_widths[axis].powi(2))
    }
}

pub(crate) const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

/// The pairs of axes a < b. Each has its own set of edges.
pub(crate) fn axis_pairs<const D: usize>() -> impl Iterator<Item = (usize, usize)> {
    PAIRS.into_iter().filter(|&(_, b)| b < D)
}

/// The rank among [`axis_pairs`] of two axes in either order.
pub(crate) fn pair_rank(a: usize, b: usize) -> usize {
    a + b - 1
}
