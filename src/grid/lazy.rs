//! Formulas over arrays that compute nothing until a kernel runs them.
//!
//! `(a.lazy() * b.lazy() + c)` is a tree of types. A kernel places the tree at the start of a run of
//! memory, and cuts its slices to the run's length. After inlining that is one loop with no bounds
//! checks, which the compiler vectorises: fusion without `unsafe`.

use std::{marker::PhantomData, ops};

use super::Array;
use super::layout::{GridPoint, Shift};
use super::run::{Constant, Map, PlacedFormula, Pointwise, Sum, WeightedRun, Zip};
use super::weights::Weights;
use crate::real::Real;

/// A formula with a value at every point of a grid's layout.
pub(crate) trait Formula<T>: Copy + Send + Sync {
    const READS_METRIC: bool = false;

    type Placed: PlacedFormula<T>;

    /// The formula from a point on. This part of a kernel is the same for every instruction set.
    fn place(&self, start: GridPoint) -> Self::Placed;
}

/// Gives a [`Formula`] its arithmetic.
#[derive(Clone, Copy)]
pub(crate) struct Lazy<T, F>(F, PhantomData<T>);

/// The type of some lazy formula.
macro_rules! lazy {
    ($real:ty) => { $crate::grid::lazy::Lazy<$real, impl $crate::grid::lazy::Formula<$real>> };
}
pub(crate) use lazy;

impl<T: Real, const D: usize> Array<T, D> {
    #[inline(never)]
    pub fn lazy(&self) -> Lazy<T, &[T]> {
        Lazy::new(self.data())
    }
}

impl<V: Copy + Send + Sync, F: Formula<V>> Lazy<V, F> {
    fn new(formula: F) -> Self {
        Self(formula, PhantomData)
    }

    /// Applies `function` at each point. Mark a long closure `#[inline(always)]`, or it stays a
    /// call and the loop stays scalar.
    pub fn map<T: Copy + Send + Sync>(
        self,
        function: impl Fn(V) -> T + Copy + Send + Sync,
    ) -> lazy!(T) {
        Lazy::new(Map(self.0, function, PhantomData))
    }

    /// The same with the point's weights. The last argument says whether the kernel has its general
    /// form. Otherwise x is uniform, and so not radial.
    pub fn weigh<T: Real, const N: usize>(
        self,
        weights: &Weights<T, N>,
        function: impl Fn(V, [T; N], bool) -> T + Copy + Send + Sync,
    ) -> lazy!(T) {
        Lazy::new(WeightedFormula(self, weights, function))
    }

    /// This value and another.
    pub fn and<U: Copy + Send + Sync>(self, other: lazy!(U)) -> lazy!((V, U)) {
        Lazy::new(Zip(self.0, other.0))
    }
}

impl<T: Real, F: Formula<T>> Lazy<T, F> {
    #[inline(always)]
    pub(super) fn place(&self, start: GridPoint) -> F::Placed {
        self.0.place(start)
    }

    /// The value at one point, slowly.
    pub fn at(&self, spot: GridPoint) -> T {
        self.place(spot).cut::<true>(1)(0)
    }

    pub fn squared(self) -> lazy!(T) {
        self.map(|value| value * value)
    }

    pub fn abs(self) -> lazy!(T) {
        self.map(|value| value.abs())
    }

    /// The values at two points near each point.
    pub fn pair(self, moves: [Shift; 2]) -> lazy!((T, T)) {
        Lazy::new(ShiftedPair(self.0, moves))
    }
}

/// The same value everywhere.
pub(crate) fn constant<T: Real>(value: T) -> Lazy<T, Constant<T>> {
    Lazy::new(Constant(value))
}

/// Applies `function` to the values of several arrays at each point.
pub(crate) fn pointwise<T: Real, const D: usize, const N: usize>(
    arrays: [&Array<T, D>; N],
    function: impl Fn([T; N]) -> T + Copy + Send + Sync,
) -> lazy!(T) {
    Lazy::new(Pointwise(arrays.map(Array::data), function))
}

/// The sum of one term in 2D, or of `IN_3D` terms in 3D.
pub(crate) fn sum_of_few<T: Real, F: Formula<T>, const D: usize, const IN_3D: usize>(
    term: impl Fn(usize) -> Lazy<T, F>,
) -> Lazy<T, Sum<F, D, 1, IN_3D>> {
    Lazy::new(Sum::new(|index| term(index).0))
}

/// The sum of one term for each axis.
pub(crate) fn sum_over_axes<T: Real, F: Formula<T>, const D: usize>(
    term: impl Fn(usize) -> Lazy<T, F>,
) -> Lazy<T, Sum<F, D, 2, 3>> {
    Lazy::new(Sum::new(|axis| term(axis).0))
}

impl<T: Real> Formula<T> for &[T] {
    type Placed = Self;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self {
        &self[start.offset..]
    }
}

impl<T: Real> Formula<T> for Constant<T> {
    type Placed = Self;

    #[inline(always)]
    fn place(&self, _: GridPoint) -> Self {
        *self
    }
}

impl<T, V, A, G> Formula<T> for Map<V, A, G>
where
    V: Copy + Send + Sync,
    A: Formula<V>,
    G: Fn(V) -> T + Copy + Send + Sync,
{
    const READS_METRIC: bool = A::READS_METRIC;
    type Placed = Map<V, A::Placed, G>;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self::Placed {
        Map(self.0.place(start), self.1, PhantomData)
    }
}

#[derive(Clone, Copy)]
struct WeightedFormula<'a, T, V, A, G, const N: usize>(Lazy<V, A>, &'a Weights<T, N>, G);

impl<'a, T: Real, V, A, G, const N: usize> Formula<T> for WeightedFormula<'a, T, V, A, G, N>
where
    V: Copy + Send + Sync,
    A: Formula<V>,
    G: Fn(V, [T; N], bool) -> T + Copy + Send + Sync,
{
    const READS_METRIC: bool = true;
    type Placed = WeightedRun<'a, T, V, A::Placed, G, N>;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self::Placed {
        WeightedRun(self.0.0.place(start), self.1.place(start), self.2, PhantomData)
    }
}

impl<U, V, A: Formula<U>, B: Formula<V>> Formula<(U, V)> for Zip<A, B> {
    const READS_METRIC: bool = A::READS_METRIC || B::READS_METRIC;
    type Placed = Zip<A::Placed, B::Placed>;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self::Placed {
        Zip(self.0.place(start), self.1.place(start))
    }
}

#[derive(Clone, Copy)]
struct ShiftedPair<A>(A, [Shift; 2]);

impl<T, A: Formula<T>> Formula<(T, T)> for ShiftedPair<A> {
    const READS_METRIC: bool = A::READS_METRIC;
    type Placed = Zip<A::Placed, A::Placed>;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self::Placed {
        Zip(self.0.place(start.moved(self.1[0])), self.0.place(start.moved(self.1[1])))
    }
}

impl<T: Real, G, const N: usize> Formula<T> for Pointwise<'_, T, G, N>
where
    G: Fn([T; N]) -> T + Copy + Send + Sync,
{
    type Placed = Self;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self {
        let mut placed = *self;
        for values in &mut placed.0 {
            *values = values.place(start);
        }
        placed
    }
}

impl<T: Real, A: Formula<T>, const D: usize, const IN_2D: usize, const IN_3D: usize> Formula<T>
    for Sum<A, D, IN_2D, IN_3D>
{
    const READS_METRIC: bool = A::READS_METRIC;
    type Placed = Sum<A::Placed, D, IN_2D, IN_3D>;

    #[inline(always)]
    fn place(&self, start: GridPoint) -> Self::Placed {
        Sum::new(
            #[inline(always)]
            |term| self.0[term].place(start),
        )
    }
}

macro_rules! arithmetic {
    ($($operation:ident $method:ident $node:ident),*) => {$(
        #[derive(Clone, Copy)]
        pub(crate) struct $node<A, B>(A, B);

        impl<T: Real, A: Formula<T>, B: Formula<T>> Formula<T> for $node<A, B> {
            const READS_METRIC: bool = A::READS_METRIC || B::READS_METRIC;
            type Placed = $node<A::Placed, B::Placed>;

            #[inline(always)]
            fn place(&self, start: GridPoint) -> Self::Placed {
                $node(self.0.place(start), self.1.place(start))
            }
        }

        impl<T: Real, A: PlacedFormula<T>, B: PlacedFormula<T>> PlacedFormula<T> for $node<A, B> {
            #[inline(always)]
            fn cut<const VARYING: bool>(&self, len: usize) -> impl Fn(usize) -> T {
                let (left, right) = (self.0.cut::<VARYING>(len), self.1.cut::<VARYING>(len));
                #[inline(always)]
                move |i| ops::$operation::$method(left(i), right(i))
            }
        }

        impl<T: Real, A: Formula<T>, B: Formula<T>> ops::$operation<Lazy<T, B>> for Lazy<T, A> {
            type Output = Lazy<T, $node<A, B>>;

            fn $method(self, other: Lazy<T, B>) -> Self::Output {
                Lazy::new($node(self.0, other.0))
            }
        }

        impl<T: Real, A: Formula<T>> ops::$operation<T> for Lazy<T, A> {
            type Output = Lazy<T, $node<A, Constant<T>>>;

            fn $method(self, other: T) -> Self::Output {
                Lazy::new($node(self.0, Constant(other)))
            }
        }
    )*};
}

arithmetic!(Add add Plus, Sub sub Minus, Mul mul Times, Div div Over);
