//! A formula that is placed at the start of a run of memory, as a loop reads it.

use std::marker::PhantomData;

use super::weights::RunWeights;
use crate::real::Real;

pub(crate) trait PlacedFormula<T>: Copy {
    /// The first `len` values, as a function of the position. If the formula reads the metric, that
    /// must not change within them, or with `VARYING` they must be part of a row.
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T;
}

/// One way out for all of a loop's slices, which keeps its code short.
#[cold]
#[inline(never)]
fn too_short() -> ! {
    unreachable!("an array is padded for every run of a kernel")
}

impl<T: Real> PlacedFormula<T> for &[T] {
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
        let Some(values) = self.get(..len) else { too_short() };
        #[inline(always)]
        move |i| values[i]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Constant<T>(pub(super) T);

impl<T: Real> PlacedFormula<T> for Constant<T> {
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, _: usize) -> impl Fn(usize) -> T {
        let value = self.0;
        #[inline(always)]
        move |_| value
    }
}

#[derive(Clone, Copy)]
pub(super) struct Map<V, A, G>(pub A, pub G, pub PhantomData<V>);

impl<T, V: Copy, A: PlacedFormula<V>, G: Fn(V) -> T + Copy> PlacedFormula<T> for Map<V, A, G> {
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
        let (inner, function) = (self.0.cut::<VARYING>(len), self.1);
        #[inline(always)]
        move |i| function(inner(i))
    }
}

#[derive(Clone, Copy)]
pub(super) struct WeightedRun<'a, T, V, A, G, const N: usize>(
    pub A,
    pub RunWeights<'a, T, N>,
    pub G,
    pub PhantomData<V>,
);

impl<T: Real, V: Copy, A, G, const N: usize> PlacedFormula<T> for WeightedRun<'_, T, V, A, G, N>
where
    A: PlacedFormula<V>,
    G: Fn(V, [T; N], bool) -> T + Copy,
{
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
        let (inner, weights) = (self.0.cut::<VARYING>(len), self.1.cut::<VARYING>(len));
        let function = self.2;
        #[inline(always)]
        move |i| function(inner(i), weights(i), VARYING)
    }
}

impl<T: Real, const N: usize> PlacedFormula<[T; N]> for RunWeights<'_, T, N> {
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> [T; N] {
        let (fixed, rows) =
            (self.fixed, if VARYING { cut_each(self.rows, len) } else { self.rows });
        #[inline(always)]
        move |i| {
            let mut weights = fixed;
            if VARYING {
                for k in 0..N {
                    weights[k] += rows[k][i];
                }
            }
            weights
        }
    }
}

#[inline(always)]
fn cut_each<T, const N: usize>(mut rows: [&[T]; N], len: usize) -> [&[T]; N] {
    for row in &mut rows {
        let Some(values) = row.get(..len) else { too_short() };
        *row = values;
    }
    rows
}

#[derive(Clone, Copy)]
pub(super) struct Zip<A, B>(pub A, pub B);

impl<U, V, A: PlacedFormula<U>, B: PlacedFormula<V>> PlacedFormula<(U, V)> for Zip<A, B> {
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> (U, V) {
        let (first, second) = (self.0.cut::<VARYING>(len), self.1.cut::<VARYING>(len));
        #[inline(always)]
        move |i| (first(i), second(i))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pointwise<'a, T, G, const N: usize>(pub [&'a [T]; N], pub G);

impl<T: Real, G: Fn([T; N]) -> T + Copy, const N: usize> PlacedFormula<T>
    for Pointwise<'_, T, G, N>
{
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
        let (rows, function) = (cut_each(self.0, len), self.1);
        #[inline(always)]
        move |i| {
            let mut values = [T::zero(); N];
            for k in 0..N {
                values[k] = rows[k][i];
            }
            function(values)
        }
    }
}

/// Up to three terms. Their number follows from `D`, but stable Rust cannot size an array by it.
#[derive(Clone, Copy)]
pub(crate) struct Sum<A, const D: usize, const IN_2D: usize, const IN_3D: usize>(pub(super) [A; 3]);

impl<A: Copy, const D: usize, const IN_2D: usize, const IN_3D: usize> Sum<A, D, IN_2D, IN_3D> {
    const TERMS: usize = if D == 2 { IN_2D } else { IN_3D };

    #[inline(always)]
    pub(super) fn new(term: impl Fn(usize) -> A) -> Self {
        let first = term(0);
        let second = if const { Self::TERMS > 1 } { term(1) } else { first };
        Self([first, second, if const { Self::TERMS > 2 } { term(2) } else { first }])
    }
}

impl<T: Real, A: PlacedFormula<T>, const D: usize, const IN_2D: usize, const IN_3D: usize>
    PlacedFormula<T> for Sum<A, D, IN_2D, IN_3D>
{
    #[inline(always)]
    fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
        let first = self.0[0].cut::<VARYING>(len);
        let second =
            if const { Self::TERMS > 1 } { Some(self.0[1].cut::<VARYING>(len)) } else { None };
        let third =
            if const { Self::TERMS > 2 } { Some(self.0[2].cut::<VARYING>(len)) } else { None };
        #[inline(always)]
        move |i| {
            let mut sum = first(i);
            if let (true, Some(term)) = (const { Self::TERMS > 1 }, &second) {
                sum += (*term)(i);
            }
            if let (true, Some(term)) = (const { Self::TERMS > 2 }, &third) {
                sum += (*term)(i);
            }
            sum
        }
    }
}
