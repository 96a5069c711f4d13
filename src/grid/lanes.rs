//! A register of numbers, for the loops that the compiler does not vectorise well.
//!
//! Such a loop runs with wide registers as far as they fit, and then with `Scalar` ones. It first
//! cuts each slice to the same number of registers, which leaves it no bounds to check.

use std::ops;

use pulp::{Simd, bytemuck};

use crate::real::Real;

#[derive(Clone, Copy)]
pub(crate) struct Lanes<T: Real, S: Simd>(S, T::Register<S>);

/// Some of a slice, as whole registers.
#[derive(Clone, Copy)]
pub(crate) struct Registers<'a, T: Real, S: Simd>(S, &'a [T::Register<S>]);
pub(crate) struct RegistersMut<'a, T: Real, S: Simd>(S, &'a mut [T::Register<S>]);

/// The registers that fit in a range of a slice.
#[derive(Clone, Copy)]
pub(crate) struct Span<S> {
    simd: S,
    start: usize,
    /// In registers, and the first index beyond them.
    pub count: usize,
    pub end: usize,
}

impl<S: Simd> Span<S> {
    #[inline(always)]
    pub fn new<T: Real>(simd: S, ops::Range { start, end }: ops::Range<usize>) -> Self {
        let count = (end - start) / Lanes::<T, S>::COUNT;
        Self { simd, start, count, end: start + count * Lanes::<T, S>::COUNT }
    }

    /// The same span of an array that has two values for each index.
    #[inline(always)]
    pub fn doubled(self) -> Self {
        Self { start: 2 * self.start, count: 2 * self.count, end: 2 * self.end, ..self }
    }

    /// The same span counted from the end of `len` values.
    #[inline(always)]
    pub fn mirrored(self, len: usize) -> Self {
        Self { start: len - self.end, end: len - self.start, ..self }
    }

    #[inline(always)]
    pub fn of<T: Real>(self, values: &[T]) -> Registers<'_, T, S> {
        Registers(self.simd, &bytemuck::cast_slice(&values[self.start..self.end])[..self.count])
    }

    #[inline(always)]
    pub fn of_mut<T: Real>(self, values: &mut [T]) -> RegistersMut<'_, T, S> {
        let registers = bytemuck::cast_slice_mut(&mut values[self.start..self.end]);
        RegistersMut(self.simd, &mut registers[..self.count])
    }

    #[inline(always)]
    pub fn splat<T: Real>(self, value: T) -> Lanes<T, S> {
        Lanes(self.simd, T::lanes_splat(self.simd, value))
    }
}

impl<T: Real, S: Simd> Registers<'_, T, S> {
    #[inline(always)]
    pub fn at(self, i: usize) -> Lanes<T, S> {
        Lanes(self.0, self.1[i])
    }

    #[inline(always)]
    pub fn pair(self, i: usize) -> [Lanes<T, S>; 2] {
        let [first, second] = self.1.as_chunks().0[i];
        [Lanes(self.0, first), Lanes(self.0, second)]
    }

    /// The even values of a pair and the odd ones, times `factor`.
    #[inline(always)]
    pub fn apart(self, i: usize, factor: Lanes<T, S>) -> [Lanes<T, S>; 2] {
        let [first, second] = self.pair(i);
        let pair = [first * factor, second * factor];
        [Lanes::pick(pair, |i| 2 * i), Lanes::pick(pair, |i| 2 * i + 1)]
    }
}

impl<T: Real, S: Simd> RegistersMut<'_, T, S> {
    #[inline(always)]
    pub fn at(&self, i: usize) -> Lanes<T, S> {
        Lanes(self.0, self.1[i])
    }

    #[inline(always)]
    pub fn set(&mut self, i: usize, lanes: Lanes<T, S>) {
        self.1[i] = lanes.1;
    }

    /// The reverse of [`Registers::apart`].
    #[inline(always)]
    pub fn set_together(&mut self, i: usize, pair: [Lanes<T, S>; 2], factor: Lanes<T, S>) {
        let source = |i| i / 2 + i % 2 * Lanes::<T, S>::COUNT;
        let (first, second) =
            (Lanes::pick(pair, source), Lanes::pick(pair, |i| source(i + Lanes::<T, S>::COUNT)));
        self.1.as_chunks_mut().0[i] = [(first * factor).1, (second * factor).1];
    }
}

impl<T: Real, S: Simd> Lanes<T, S> {
    pub const COUNT: usize = size_of::<T::Register<S>>() / size_of::<T>();

    #[inline(always)]
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }

    /// Lane i takes the value at `source(i)` in two registers side by side. That is a shuffle or two
    /// if the registers come from arithmetic and go to arithmetic, and otherwise a move for each lane.
    #[inline(always)]
    fn pick(pair: [Self; 2], source: impl Fn(usize) -> usize) -> Self {
        let mut picked = pair[0];
        let lanes: &mut [T] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut picked.1));
        for (i, lane) in lanes.iter_mut().enumerate() {
            *lane = pair[source(i) / Self::COUNT].values()[source(i) % Self::COUNT];
        }
        picked
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self::pick([self; 2], |i| Self::COUNT - 1 - i)
    }

    /// With NaN it gives either value, as [`max`](Self::max) does.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, T::lanes_min(self.0, [self.1, other.1]))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, T::lanes_max(self.0, [self.1, other.1]))
    }

    /// `self·factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, T::lanes_times_plus(self.0, [self.1, factor.1, term.1]))
    }
}

impl<S: Simd> Lanes<f64, S> {
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }

    /// The reciprocal, or zero in the lanes that hold zero.
    #[inline(always)]
    pub fn recip_or_zero(self) -> Self {
        let (Self(simd, values), zero) = (self, self.0.splat_f64s(0.0));
        let is_zero = simd.equal_f64s(values, zero);
        Self(simd, simd.select_f64s(is_zero, zero, simd.div_f64s(simd.splat_f64s(1.0), values)))
    }

    /// Puts zero in the lanes whose magnitude is below `least`.
    #[inline(always)]
    pub fn zero_below(self, least: f64) -> Self {
        let Self(simd, values) = self;
        let is_small = simd.less_than_f64s(simd.abs_f64s(values), simd.splat_f64s(least));
        Self(simd, simd.select_f64s(is_small, simd.splat_f64s(0.0), values))
    }
}

macro_rules! arithmetic {
    ($($operation:ident $method:ident $of_registers:ident),*) => {$(
        impl<T: Real, S: Simd> ops::$operation for Lanes<T, S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, T::$of_registers(self.0, [self.1, other.1]))
            }
        }
    )*};
}

arithmetic!(Add add lanes_plus, Sub sub lanes_minus, Mul mul lanes_times, Div div lanes_over);

/// Runs `$work` on each of the two [`Span`]s that cover `0..$len`.
macro_rules! in_spans {
    ($real:ty, $simd:expr, $len:expr, |$span:ident| $work:expr) => {{
        let len = $len;
        let $span = $crate::grid::lanes::Span::new::<$real>($simd, 0..len);
        $work;
        if $span.end < len {
            let $span = $crate::grid::lanes::Span::new::<$real>(pulp::Scalar, $span.end..len);
            $work;
        }
    }};
}
pub(crate) use in_spans;
